"""Small widgets of the planning forms."""

from collections.abc import Callable, Iterable, Sequence

from PySide6 import QtWidgets
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent

from railslot.gui import theme
from railslot.gui.layouts import form_layout, hbox, holding, tight_column
from railslot.gui.widgets import ALIGN_RIGHT, label, tooltip

_MOST_ROWS = 8


def row(*parts: QtWidgets.QWidget | str) -> QtWidgets.QWidget:
    """Fields side by side, with words between them."""
    layout = hbox(margins=0)
    for part in parts:
        if isinstance(part, str):
            layout.addWidget(label(part, "muted", wrap=False))
        else:
            part.setSizePolicy(
                QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed
            )
            layout.addWidget(part, 1)
    return holding(layout)


def clock_duration(duration_s: float) -> str:
    """`4:56:03`, or `3:20` under an hour: short enough for a narrow table."""
    minutes, seconds = divmod(round(abs(duration_s)), 60)
    text = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else str(minutes)
    return f"{'-' * (round(duration_s) < 0)}{text}:{seconds:02d}"


class Fold(QtWidgets.QWidget):
    """Rarely used fields under a heading. While it is shut, a line tells what is set in them."""

    def __init__(self, title: str, describe: Callable[[], str] = str) -> None:
        super().__init__()
        self._describe = describe
        self.heading = QtWidgets.QToolButton(autoRaise=True)
        self.heading.setText(title)
        self.heading.setCheckable(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setStyleSheet("QToolButton:!focus { border: none; }")
        self.form = form_layout(margins=(0, 2, 0, 4))
        self.summary, self._body = label(role="muted"), holding(self.form)
        self.summary.setIndent(20)
        self.setLayout(tight_column(self.heading, self.summary, self._body))
        self.heading.toggled.connect(self.refresh)
        theme.theme().changed.connect(self.refresh)

    def refresh(self) -> None:
        is_open, text = self.heading.isChecked(), self._describe()
        self.heading.setIcon(theme.icon("chevron-down" if is_open else "chevron-right"))
        self._body.setVisible(is_open)
        self.summary.setText(text)
        self.summary.setVisible(bool(text) and not is_open)


class TextField(QtWidgets.QLineEdit):
    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.setAccessibleName(name)


class NamesField(TextField):
    """Names with commas between them."""

    def value(self) -> list[str]:
        return [part.strip() for part in self.text().replace(";", ",").split(",") if part.strip()]

    def set_value(self, names: Iterable[str]) -> None:
        self.setText(", ".join(dict.fromkeys(names)))


class TickList(QtWidgets.QListWidget):
    """A short list to tick in. A click anywhere on a row ticks it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.itemClicked.connect(self._toggle)

    def fill(self, texts: Sequence[str], ticked: Iterable[int]) -> None:
        self.clear()
        chosen = set(ticked)
        for position, text in enumerate(texts):
            item = QtWidgets.QListWidgetItem(text, self)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            item.setToolTip(tooltip(text))
            item.setCheckState(_state(position in chosen))
        rows = max(min(len(texts), _MOST_ROWS), 1)
        self.setFixedHeight(rows * max(self.sizeHintForRow(0), 18) + 2 * self.frameWidth())

    def ticked(self) -> list[int]:
        checked = Qt.CheckState.Checked
        return [n for n in range(self.count()) if self.item(n).checkState() == checked]

    def _toggle(self, item: QtWidgets.QListWidgetItem) -> None:
        item.setCheckState(_state(item.checkState() != Qt.CheckState.Checked))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentRow() >= 0:
            self._toggle(self.item(self.currentRow()))
        else:
            super().keyPressEvent(event)


def _state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked


class Rows(QtWidgets.QTreeWidget):
    """A small table to read and choose from, no taller than its rows."""

    chosen = Signal(int)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setVerticalScrollMode(QtWidgets.QTreeWidget.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet("QHeaderView::section { padding: 3px 2px; }")
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(16)
        self.itemSelectionChanged.connect(self._tell)
        self.itemClicked.connect(self._tell)

    def fill(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[str]],
        tips: Sequence[Sequence[str]] = (),
    ) -> None:
        """The first column takes the room that the others leave."""
        with QSignalBlocker(self):
            self.clear()
        self.setColumnCount(len(headings))
        self.setHeaderLabels(list(headings))
        for n in range(1, len(headings)):
            self.headerItem().setTextAlignment(n, ALIGN_RIGHT)
        for position, cells in enumerate(rows):
            item = QtWidgets.QTreeWidgetItem(self, list(cells))
            for n in range(len(cells)):
                item.setToolTip(n, tooltip(*tips[position]) if tips else "")
                side = Qt.AlignmentFlag.AlignRight if n else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(n, side | Qt.AlignmentFlag.AlignTop)
        self.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QtWidgets.QHeaderView.ResizeMode.Stretch)
        rows_px = sum(self.sizeHintForRow(n) for n in range(min(len(rows), _MOST_ROWS)))
        self.setFixedHeight(self.header().sizeHint().height() + rows_px + 2 * self.frameWidth())
        self.setVisible(bool(rows))

    def position(self) -> int | None:
        items = self.selectedItems()
        return self.indexOfTopLevelItem(items[0]) if items else None

    def mark(self, position: int) -> None:
        """Selects a row without telling anyone."""
        if item := self.topLevelItem(position):
            with QSignalBlocker(self):
                self.setCurrentItem(item)

    def _tell(self) -> None:
        if (position := self.position()) is not None:
            self.chosen.emit(position)
