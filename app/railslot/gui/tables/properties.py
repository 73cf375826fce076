"""The fields of the selected records, one under the other, changed for all of them at once."""

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QHeaderView, QTableView

from railslot.gui.document import Document
from railslot.gui.tables.grid import Grid
from railslot.gui.tables.models import PropertiesModel
from railslot.gui.tables.sheet import RecordSheet


class PropertyGrid(Grid):
    cells: PropertiesModel

    def __init__(self, document: Document, sheet: RecordSheet) -> None:
        super().__init__(PropertiesModel(document, sheet))
        self.setAccessibleName(f"Properties of the {sheet.noun}")
        self.verticalHeader().setStyleSheet("QHeaderView { background: palette(base); }")
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)

    def show_records(self, rows: Sequence[int]) -> None:
        self.cells.show(rows)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(300, self.verticalHeader().length() + 2)
