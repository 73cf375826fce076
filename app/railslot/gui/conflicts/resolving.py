"""The ranked fixes for one conflict. The one that is chosen is previewed in the graph."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from railslot.gui.jobs import RunningJob
from railslot.gui.layouts import STRETCH, hbox, vbox
from railslot.gui.marks import Preview
from railslot.gui.widgets import ENTER_KEYS, button, label, wrapping_list
from railslot.gui.workbench import Workbench
from railslot.job import Job
from railslot.model.clock import format_duration
from railslot.rules.conflict import Conflict

if TYPE_CHECKING:
    from railslot.planning.regulation.fixes import Fix


class FixList(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self.fixes: list[Fix] = []
        self._conflict: Conflict | None = None
        self._running: RunningJob | None = None
        self._preview: Preview | None = None
        self._proposing = False
        self.status = label(role="heading")
        self.list = wrapping_list("Fixes")
        self.list.setAlternatingRowColors(True)
        self.list.currentRowChanged.connect(self._show_fix)
        self.list.itemDoubleClicked.connect(self._apply)
        self.apply = button("Apply", self._apply, primary=True)
        buttons = hbox(STRETCH, self.apply, button("Close", self.dismiss))
        self.setLayout(vbox(self.status, (self.list, 1), buttons, margins=(4, 6, 4, 4)))
        self._document.changed.connect(self._forget)
        self._document.conflict_chosen.connect(self._follow_conflict)
        self._document.preview_changed.connect(self._follow_preview)
        self.hide()

    def search(self, conflict: Conflict) -> None:
        day = self._document.day.project

        def work(job: Job) -> "list[Fix]":
            from railslot.planning.regulation.fixes import fixes

            return fixes(day, conflict, job=job)

        self.dismiss()
        self._conflict = conflict
        self._say("Looking for fixes…")
        self.show()
        self._running = self._workbench.jobs.start(
            "Resolve",
            work,
            self._show_fixes,
            failed=lambda error: self._say(str(error)),
            finished=self._note_cancelling,
        )

    def _say(self, text: str) -> None:
        self.status.setText(text)
        self.list.setVisible(bool(self.fixes))
        self.apply.setVisible(bool(self.fixes))

    def _note_cancelling(self) -> None:
        running = self._running
        if running and not running.running and running.job.cancelled:
            self._say("The search was cancelled.")

    def _show_fixes(self, fixes: "list[Fix]") -> None:
        self.fixes = fixes
        if fixes:
            self._say("Fixes, the best first")
            self.list.addItems([f"{fix.description}\n{_cost(fix)}" for fix in fixes])
            self.list.setCurrentRow(0)
            self.list.setFocus()
        elif not (self._running and self._running.job.cancelled):
            self._say(
                "No fix was found that adds no other conflict. Move a train by hand, regulate "
                "the timetable from the Plan menu, or accept the conflict."
            )

    def _show_fix(self, row: int) -> None:
        if not 0 <= row < len(self.fixes):
            return
        fix, document = self.fixes[row], self._document
        self._proposing = True
        try:
            with self._workbench.messages.refusing():
                whole = document.merged(fix.project)
                document.propose(fix.description, whole, summary=_cost(fix))
                self._preview = document.preview
                if fix.keeps_times:
                    self._workbench.show_panel("station")
        finally:
            self._proposing = False

    def _apply(self) -> None:
        if self._preview:
            self._workbench.attempt(self._document.apply_preview)

    def _follow_conflict(self) -> None:
        if self._document.conflict != self._conflict:
            self.dismiss()

    def _follow_preview(self) -> None:
        if self._preview and not self._proposing and self._document.preview is not self._preview:
            self._forget()

    def dismiss(self) -> None:
        if self._preview and self._document.preview is self._preview:
            self._document.discard_preview()
        self._forget()

    def _forget(self) -> None:
        if self._running:
            self._running.abandon()
        self.fixes, self._running, self._preview, self._conflict = [], None, None, None
        self.list.clear()
        self.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            self._apply()
        elif event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)


def _cost(fix: "Fix") -> str:
    left = f"{fix.conflicts_left or 'no'} conflict{'s' * (fix.conflicts_left != 1)} left"
    change = (
        "No time changes" if fix.keeps_times else f"Deviation {format_duration(fix.deviation_s)}"
    )
    return f"{change}, {left}"
