"""The button that starts a study or a generation, with its progress and its Stop."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QWidget

from railslot.gui.jobs import RunningJob
from railslot.gui.layouts import hbox, vbox
from railslot.gui.widgets import ElidedLabel, FormError, button
from railslot.gui.workbench import Workbench
from railslot.job import Job, Progress

_STEPS = 1000


class RunBar(QWidget):
    def __init__(self, workbench: Workbench, verb: str, start: Callable[[], object]) -> None:
        super().__init__()
        self._jobs, self._running = workbench.jobs, list[RunningJob]()
        self.error, self.status = FormError(), ElidedLabel(role="muted")
        self.progress = QProgressBar(maximum=_STEPS, textVisible=False)
        self.progress.setMaximumWidth(160)
        self.run = button(verb, lambda: self.error.attempt(start), primary=True)
        self.stop = button("Stop", self._stop)
        self.row = hbox((self.status, 1), self.progress, self.stop, self.run)
        self.setLayout(vbox(self.error, self.row, margins=(8, 4, 8, 6)))
        self._buttons = [self.run]
        self._show_state()

    def add_button(self, text: str, act: Callable[[], object]) -> QWidget:
        self._buttons.append(button(text, lambda: self.error.attempt(act)))
        self.row.insertWidget(self.row.indexOf(self.run), self._buttons[-1])
        return self._buttons[-1]

    def start(
        self,
        title: str,
        work: Callable[[Job], Any],
        done: Callable[[Any], object],
        *,
        compiled: bool = True,
    ) -> None:
        self._running.append(
            self._jobs.start(
                title,
                work,
                done,
                progress=self._show_progress,
                failed=self.error.show_error,
                finished=self._finished,
                compiled=compiled,
            )
        )
        self.progress.setValue(0)
        self.status.setText(f"{title}…")
        self._show_state()

    def _stop(self) -> None:
        for running in self._running:
            running.cancel()

    def _finished(self) -> None:
        self._running = [each for each in self._running if each.running]
        self.status.setText("")
        self._show_state()

    def _show_progress(self, progress: Progress) -> None:
        self.status.setText(progress.message)
        self.progress.setValue(round(_STEPS * (progress.fraction or 0)))

    def _show_state(self) -> None:
        for widget in (self.progress, self.stop):
            widget.setVisible(bool(self._running))
        for each in self._buttons:
            each.setEnabled(not self._running)
