"""The part of the request form that makes a series of a new train."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox

from railslot.gui.fields import DurationField, TimeField, explain
from railslot.gui.layouts import add_rows
from railslot.gui.planning.parts import Fold, row
from railslot.model.clock import as_time
from railslot.planning.common.request import Request


class SeriesFields(Fold):
    def __init__(self) -> None:
        super().__init__("Series", self._summarise)
        self.every = DurationField("Every", placeholder="once")
        self.until = TimeField("Until", placeholder="last departure")
        self.with_return = QCheckBox("Also the other way")
        self.symmetry = QDoubleSpinBox(minimum=0, maximum=59.5, decimals=1)
        self.symmetry.setAccessibleName("Symmetry minute")
        self.symmetry.setEnabled(False)
        self.with_return.toggled.connect(self.symmetry.setEnabled)
        explain(Request, with_return=self.with_return, symmetry_minute=self.symmetry)
        times = ("Every", row(self.every, "until", self.until))
        add_rows(self.form, times, self.with_return, self.symmetry)

    def _summarise(self) -> str:
        parts = [f"every {self.every.text()} until {self.until.text()}"] * bool(self.every.text())
        return ", ".join(parts + ["and back"] * self.with_return.isChecked())

    def values(self) -> dict[str, Any]:
        """As fields of a `Request`."""
        return {
            "every_s": self.every.optional(),
            "until": self.until.optional(),
            "with_return": self.with_return.isChecked(),
            "symmetry_minute": self.symmetry.value(),
        }

    def set_request(self, request: Request) -> None:
        self.every.set_value(request.every_s)
        self.until.set_value(None if request.until is None else as_time(request.until))
        self.with_return.setChecked(request.with_return)
        self.symmetry.setValue(request.symmetry_minute)
        self.refresh()
