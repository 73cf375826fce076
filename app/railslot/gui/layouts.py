"""Qt's layouts, each made in one call from the parts that it holds."""

from typing import TypeVar

from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QLayout,
    QScrollArea,
    QSplitter,
    QStackedLayout,
    QWidget,
)

Layout = TypeVar("Layout", bound=QLayout)
# A widget may come with its stretch factor. A factor alone is empty space that stretches.
Part = QWidget | QLayout | tuple[QWidget, int] | int
STRETCH = 0
# A field may come with its label. Otherwise its accessible name, if it has one, is its label.
FormRow = QWidget | QLayout | tuple[str, QWidget | QLayout]
# Left, top, right and bottom, or one number for all four. None leaves them to the style.
Margins = tuple[int, int, int, int] | int | None


def _with_margins(layout: Layout, margins: Margins) -> Layout:
    if margins is not None:
        layout.setContentsMargins(*(margins,) * 4 if isinstance(margins, int) else margins)
    return layout


def hbox(*parts: Part, margins: Margins = None, spacing: int = -1) -> QBoxLayout:
    """The parts from left to right. A `spacing` of -1 is the usual one."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setSpacing(spacing)
    for part in parts:
        if isinstance(part, int):
            layout.addStretch(part)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addWidget(*part)
    return _with_margins(layout, margins)


def vbox(*parts: Part, margins: Margins = None, spacing: int = -1) -> QBoxLayout:
    """The parts from top to bottom."""
    layout = hbox(*parts, margins=margins, spacing=spacing)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


def tight_column(*parts: Part) -> QBoxLayout:
    return vbox(*parts, margins=0, spacing=0)


def form_layout(*rows: FormRow, margins: Margins = None) -> QFormLayout:
    """A form that fits a narrow dock."""
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    add_rows(layout, *rows)
    return _with_margins(layout, margins)


def add_rows(form: QFormLayout, *rows: FormRow) -> None:
    for row in rows:
        if isinstance(row, tuple):
            form.addRow(row[0], row[1])
        elif isinstance(row, QWidget) and row.accessibleName():
            form.addRow(row.accessibleName(), row)
        else:
            form.addRow(row)


def holding(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder


def stacked(parent: QWidget, *pages: QWidget) -> QStackedLayout:
    """Shows one of the pages at a time."""
    layout = QStackedLayout(parent)
    for page in pages:
        layout.addWidget(page)
    return layout


def split(splitter: QSplitter, *parts: tuple[QWidget, int]) -> QSplitter:
    """Fills a splitter. Each part comes with its size at first."""
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([size for _, size in parts])
    return splitter


def scrolled(content: QWidget) -> QScrollArea:
    """Lets a tall form scroll, so that it never forces the window past a small screen."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area
