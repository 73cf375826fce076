"""The terms on which requests are planned or conflicts regulated."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QCheckBox

from railslot.errors import InputError
from railslot.gui.document import Document
from railslot.gui.fields import DurationField, TimeField, explain
from railslot.gui.layouts import add_rows
from railslot.gui.planning.parts import Fold, NamesField, TickList, row
from railslot.gui.widgets import choice, tooltip
from railslot.model.clock import NEVER, format_duration
from railslot.planning.common.objectives import Objective
from railslot.planning.common.request import Terms

_EVERYONE, _EVERYONE_TEXT = "*", "All trains"


class TermsForm(Fold):
    """`regulating` leaves out what only a requested train has."""

    def __init__(
        self,
        document: Document,
        objectives: Mapping[str, Objective],
        usual: Terms,
        *,
        regulating: bool = False,
    ) -> None:
        super().__init__("Objective and other trains", self._summarise)
        self.document, self._usual = document, usual
        self._operators: list[str] = []
        texts = {name: objective.description or name for name, objective in objectives.items()}
        self.objective = choice("Objective", texts, letters=12)
        self.adjust = TickList("Operators whose trains may be adjusted")
        self.start, self.end = (TimeField(f"Frame {n}", placeholder=n) for n in ("start", "end"))
        self.frame = row(self.start, "to", self.end)
        self.max_shift = DurationField("Largest shift", placeholder="no limit")
        self.locked = NamesField("Locked", "trains that must not move")
        self.min_buffer = DurationField("Least buffer", placeholder="none")
        self.wrong_line = QCheckBox("Allow wrong-line running")
        self.time_step = DurationField("Time step")
        self.time_limit = DurationField("Time limit")
        add_rows(self.form, self.objective, ("May adjust", self.adjust), self.max_shift)
        explain(Terms, max_shift_s=self.max_shift, min_buffer_s=self.min_buffer, locked=self.locked)
        explain(
            Terms,
            time_step_s=self.time_step,
            time_limit_s=self.time_limit,
            wrong_line=self.wrong_line,
        )
        if not regulating:
            usual_frame = "Empty: 30 min either side of the departure."
            self.frame.setToolTip(
                tooltip("Only trains that run in this span may be adjusted.", usual_frame)
            )
            add_rows(self.form, ("Frame", self.frame), self.min_buffer)
        add_rows(self.form, self.locked, self.time_step, self.time_limit, self.wrong_line)
        self.reset()
        document.opened.connect(self.reset)
        document.changed.connect(self._follow_operators)
        document.changed.connect(self._follow_time_step)

    def _follow_time_step(self) -> None:
        usual = format_duration(self.document.project.settings.time_step_s)
        if self.time_step.placeholderText() != usual:
            self.time_step.setPlaceholderText(usual)
            self.refresh()

    def reset(self) -> None:
        self.set_terms(self._usual)

    def _adjusted(self) -> list[str]:
        return [self._operators[position] for position in self.adjust.ticked()]

    def _follow_operators(self) -> None:
        if tuple(self._operators[1:]) != self.document.day.project.operators:
            self._tick(self._adjusted())
            self.refresh()

    def _tick(self, names: Sequence[str]) -> None:
        self._operators = [_EVERYONE, *self.document.day.project.operators]
        ticked = [n for n, name in enumerate(self._operators) if name in names]
        self.adjust.fill([_EVERYONE_TEXT, *self._operators[1:]], ticked)

    def _summarise(self) -> str:
        names, shift = self._adjusted(), self.max_shift.text().strip()
        who = "all trains" if _EVERYONE in names else ", ".join(names)
        moving = f"{who} may move{f' {shift}' * bool(shift)}" if names else "no other train moves"
        parts = [self.objective.currentText(), moving]
        if names and self.start.text() and self.isAncestorOf(self.frame):
            parts.append(f"frame {self.start.text()}-{self.end.text()}")
        parts += [f"locked {self.locked.text()}"] * bool(self.locked.value())
        parts += [f"least buffer {self.min_buffer.text()}"] * bool(self.min_buffer.text())
        step = self.time_step.text().strip() or self.time_step.placeholderText()
        parts += [f"time step {step}"] * (step not in ("", "1 s"))
        return "; ".join(parts + ["wrong line"] * self.wrong_line.isChecked())

    def lock(self, train: str) -> None:
        self.locked.set_value([*self.locked.value(), train])
        self.refresh()

    def terms(self) -> Terms:
        framed = self.start.text().strip() or self.end.text().strip()
        shift_s = self.max_shift.optional()
        if not self.time_limit.value():
            raise InputError("Time limit: give the planner some time, such as 10 s.")
        return Terms(
            objective=self.objective.currentData(),
            adjust=self._adjusted(),
            frame=(self.start.value(), self.end.value()) if framed else None,
            max_shift_s=NEVER if shift_s is None else shift_s,
            locked=self.locked.value(),
            min_buffer_s=self.min_buffer.optional() or 0,
            wrong_line=self.wrong_line.isChecked(),
            time_limit_s=self.time_limit.value(),
            time_step_s=self.time_step.optional(),
        )

    def set_terms(self, terms: Terms) -> None:
        self.objective.setCurrentIndex(self.objective.findData(terms.objective))
        self._tick(terms.adjust)
        for field, time in zip((self.start, self.end), terms.frame_s or (None, None), strict=True):
            field.set_value(time)
        self.max_shift.set_value(terms.max_shift_s if terms.max_shift_s < NEVER else None)
        self.locked.set_value(terms.locked)
        self.min_buffer.set_value(terms.min_buffer_s or None)
        self.wrong_line.setChecked(terms.wrong_line)
        self.time_step.set_value(terms.time_step_s)
        self._follow_time_step()
        self.time_limit.setText(format_duration(terms.time_limit_s))
        self.refresh()
