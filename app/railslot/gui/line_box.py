"""The choice among parallel lines in a form."""

from contextlib import suppress

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFormLayout

from railslot.errors import InputError
from railslot.gui.document import Document
from railslot.gui.fields import StationPicker
from railslot.model.section import DirectedSection, by_ends


class LineBox(QComboBox):
    """One of the lines between two stations. Its row shows only where there are several."""

    def __init__(self, document: Document, origin: StationPicker, destination: StationPicker):
        super().__init__()
        self.setAccessibleName("Line")
        self._document, self._ends = document, (origin, destination)
        for picker in self._ends:
            picker.currentTextChanged.connect(self._offer)
        document.changed.connect(self._offer)
        self._offer()

    def value(self) -> str:
        """The line's name, as a restriction gives it."""
        return str(self.currentData() or "")

    def set_value(self, name: str) -> None:
        self.setCurrentIndex(max(self.findData(name), 0))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_row()

    def _offer(self) -> None:
        lines: list[DirectedSection] = []
        with suppress(InputError):  # A name that is still being typed.
            ends = (self._ends[0].value(), self._ends[1].value())
            lines = by_ends(self._document.project.network.sections).get(ends, [])
        chosen = self.value()
        self.clear()
        for n, each in enumerate(lines):
            self.addItem(each.section.label, each.section.section if n else "")
        self.set_value(chosen)
        self._show_row()

    def _show_row(self) -> None:
        parent = self.parentWidget()
        for form in parent.findChildren(QFormLayout) if parent else ():
            if form.indexOf(self) >= 0:
                form.setRowVisible(self, self.count() > 1 and form.isRowVisible(self._ends[0]))
