"""Small widgets that all panels share. Whatever they show is plain text, never markup."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QSize, Qt, SignalInstance
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QPalette, QShowEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QLabel,
    QLayout,
    QListWidget,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from railslot.errors import InputError


def tooltip(*lines: str) -> str:
    """Lines for `setToolTip`, in which a name such as `<b>` stays what it is."""
    text = html.escape("\n".join(line for line in lines if line)).replace("\n", "<br>")
    wrapping = "pre-wrap" if any(len(line) > 80 for line in lines) else "pre"
    return f'<p style="white-space:{wrapping}">{text}</p>' if text else ""


def menu_text(text: str) -> str:
    """A user's text for a menu, a tab or a button, where `&` would mark a shortcut."""
    return text.replace("&", "&&")


def set_role(widget: QWidget, role: str) -> None:
    """Chooses one of the looks in the theme's style sheet."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """`role` is `muted`, `heading`, `error` or empty."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(text: str, clicked: Callable[[], object], *, primary: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", "primary" if primary else "")
    made.clicked.connect(lambda: clicked())
    return made


def number_box(
    name: str, value: int, least: int, most: int, *, suffix: str = "", none: str = ""
) -> QSpinBox:
    """With `none`, that text stands for the least value."""
    box = QSpinBox(minimum=least, maximum=most, value=value, suffix=suffix)
    box.setAccessibleName(name)
    box.setSpecialValueText(none)
    return box


def form_layout(parent: QWidget | None = None, *, margins: bool = True) -> QFormLayout:
    """A form that fits a narrow dock."""
    layout = QFormLayout(parent)
    if not margins:
        layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    return layout


def tight_column(parent: QWidget, *parts: QWidget | QLayout | tuple[QWidget, int]) -> None:
    """Stacks the parts with no space around them. A widget may come with its stretch factor."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addWidget(*part)


def scrolled(content: QWidget) -> QScrollArea:
    """Lets a tall form scroll, so that it never forces the window past a small screen."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


def wrapping_list(name: str) -> QListWidget:
    """A list of texts that take as many lines as they need."""
    made = QListWidget()
    made.setAccessibleName(name)
    made.setWordWrap(True)
    made.setSpacing(2)
    made.setTextElideMode(Qt.TextElideMode.ElideNone)
    made.setResizeMode(QListWidget.ResizeMode.Adjust)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return made


class ElidedLabel(QLabel):
    """One line that ends in an ellipsis where room is short."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, self.alignment(), text)


class FormError(QLabel):
    """The reason why a form was refused. Hidden while there is none."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setProperty("role", "error")
        self.hide()

    def show_error(self, error: Exception | str) -> None:
        self.setText(str(error))
        self.setVisible(bool(str(error)))

    def clear(self) -> None:
        self.show_error("")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Shows the bad input found inside, and goes on after the block."""
        self.clear()
        try:
            yield
        except InputError as error:
            self.show_error(error)


class EmptyState(QWidget):
    """Stands in for a view with nothing to show, and says what to do next."""

    def __init__(self, heading: str = "", advice: str = "") -> None:
        super().__init__()
        self.heading, self.advice = label(heading, "heading"), label(advice, "muted")
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(20, 12, 20, 12)
        self._layout.addStretch(2)
        for text in (self.heading, self.advice):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._layout.addWidget(text)
        self._layout.addStretch(3)

    def fill_with_base(self) -> None:
        """Looks like the list or the graph that it stands in for."""
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def set_text(self, heading: str, advice: str) -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)

    def add_button(self, text: str, clicked: Callable[[], object]) -> QPushButton:
        made = button(text, clicked)
        self._layout.insertWidget(self._layout.count() - 1, made, 0, Qt.AlignmentFlag.AlignCenter)
        return made


class View(QWidget):
    """A widget that follows signals, but does its `refresh` only while it can be seen."""

    def __init__(self, *signals: SignalInstance) -> None:
        super().__init__()
        self._stale = True
        for signal in signals:
            signal.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self._stale = False
            self.refresh()


def menu_heading(menu: QMenu, text: str) -> None:
    menu.addSeparator()
    menu.addAction(text).setEnabled(False)


def add_tick(menu: QMenu, text: str, ticked: bool, run: Callable[[], object]) -> QAction:
    action = menu.addAction(text)
    action.setCheckable(True)
    action.setChecked(ticked)
    action.triggered.connect(lambda: run())
    return action
