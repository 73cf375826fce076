"""The steps that undo and redo take."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtGui import QUndoCommand

from railslot.gui.marks import alike
from railslot.model import Project

_GOING_TO_A_DATE = 1


class State(NamedTuple):
    """All that is saved, and the name of the scenario being worked on."""

    root: Project
    scenario: str

    @property
    def project(self) -> Project:
        """The scenario on the chosen date. The base timetable has the empty name."""
        if not self.scenario:
            return self.root
        project = self.root.scenario(self.scenario)
        return project if project.date == self.root.date else replace(project, date=self.root.date)


class UndoStep(QUndoCommand):
    """Going from date to date is one step, however many dates are looked at."""

    def __init__(
        self, name: str, before: State, after: State, enter: Callable[[State], None]
    ) -> None:
        super().__init__(" ".join(name.split()))
        self._before, self._after, self._enter = before, after, enter
        self._is_looking = before.scenario == after.scenario and alike(
            before.root, after.root, "date"
        )

    def undo(self) -> None:
        self._enter(self._before)

    def redo(self) -> None:
        self._enter(self._after)

    def id(self) -> int:
        return _GOING_TO_A_DATE if self._is_looking else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        assert isinstance(other, UndoStep)
        self._after = other._after
        self.setText(other.text())
        return True
