"""What the charts of a station and of a train share: one axis that pans and zooms."""

from typing import Any

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QToolTip, QVBoxLayout, QWidget

from railslot.drawing.pens import scaled_font
from railslot.gui import theme
from railslot.gui.document import Document
from railslot.gui.fields import Picker
from railslot.gui.widgets import ElidedLabel, EmptyState, View, tooltip

_DRAG_FROM_PX = 4


class Chart(QWidget):
    """Shows `low` to `high` of `limits`. Its items are numbered in the order of the axis."""

    chosen = Signal(int)
    opened = Signal(int)
    narrowest = 1.0

    def __init__(self) -> None:
        super().__init__()
        self.limits = (0.0, 1.0)
        self.low, self.high = self.limits
        self.current: int | None = None
        self._pressed: QPointF | None = None
        self._dragged = False
        self.setFont(scaled_font(self.font(), 0.9))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumHeight(110)
        theme.theme().changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(600, 210)

    def inner(self) -> QRectF:
        raise NotImplementedError

    def paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def item_at(self, position: QPointF) -> int | None:
        raise NotImplementedError

    def details(self, item: int) -> list[str]:
        raise NotImplementedError

    def starts(self) -> list[float]:
        """Where each item lies on the axis."""
        raise NotImplementedError

    def x_of(self, value: Any) -> Any:
        inner = self.inner()
        return inner.left() + (value - self.low) / (self.high - self.low) * inner.width()

    def value_at(self, x: float) -> float:
        inner = self.inner()
        return self.low + (x - inner.left()) / max(inner.width(), 1) * (self.high - self.low)

    def show_span(self, low: float, high: float) -> None:
        first, last = self.limits
        span = max(min(high - low, last - first), self.narrowest)
        self.low = max(min(low, last - span), first)
        self.high = self.low + span
        self.update()

    def reveal(self, value: float) -> None:
        if not self.low <= value <= self.high:
            half = (self.high - self.low) / 2
            self.show_span(value - half, value + half)

    def zoom(self, factor: float, about: float) -> None:
        factor = min(factor, (self.high - self.low) / self.narrowest)
        self.show_span(about - (about - self.low) / factor, about + (self.high - about) / factor)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), self.value_at(event.position().x()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        self._dragged |= abs(event.position().x() - self._pressed.x()) >= _DRAG_FROM_PX
        if self._dragged:
            by = self.value_at(self._pressed.x()) - self.value_at(event.position().x())
            self._pressed = event.position()
            self.show_span(self.low + by, self.high + by)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        item = self.item_at(event.position())
        if self._pressed is not None and not self._dragged and item is not None:
            self.chosen.emit(item)
        self._pressed = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        item = self.item_at(event.position())
        if item is None:
            self.show_span(*self.limits)
        else:
            self.opened.emit(item)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, middle = event.key(), (self.low + self.high) / 2
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._step(1 if key == Qt.Key.Key_Right else -1)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(1 / 1.5 if key == Qt.Key.Key_Minus else 1.5, middle)
        elif key == Qt.Key.Key_Home:
            self.show_span(*self.limits)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current is not None:
            self.opened.emit(self.current)
        else:
            super().keyPressEvent(event)

    def _step(self, by: int) -> None:
        starts = self.starts()
        item = (
            sum(start < self.low for start in starts) if self.current is None else self.current + by
        )
        if 0 <= item < len(starts):
            self.chosen.emit(item)
            self.reveal(starts[item])

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            item = self.item_at(QPointF(event.pos()))
            lines = [] if item is None else self.details(item)
            QToolTip.showText(event.globalPos(), tooltip(*lines), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.colours().base))
            self.paint(painter)


class ChartView(View):
    """A chart under a picker and a summary. It stays with `shown` until another is selected."""

    def __init__(self, document: Document, picker: Picker, chart: Chart) -> None:
        super().__init__(document.changed, document.selection_changed)
        self.document, self.picker, self.shown = document, picker, ""
        self.summary, self.empty = ElidedLabel(role="muted"), EmptyState()
        self._chart = chart
        picker.setFixedWidth(200)
        bar = QHBoxLayout()
        bar.setContentsMargins(6, 0, 6, 3)
        bar.setSpacing(10)
        bar.addWidget(picker)
        bar.addWidget(self.summary, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(bar)
        column.addWidget(chart, 1)
        column.addWidget(self.empty, 1)
        self.setFocusProxy(chart)
        picker.activated.connect(self._picked)
        document.opened.connect(self._forget)

    def pick(self, name: str) -> None:
        raise NotImplementedError

    def _picked(self) -> None:
        if self.picker.currentIndex() >= 0:
            self.pick(self.picker.value())

    def _forget(self) -> None:
        self.shown = ""

    def say(self, heading: str = "", advice: str = "") -> None:
        """Shows these words in place of the chart or, without any, the chart."""
        self.empty.set_text(heading, advice)
        self.empty.setVisible(bool(heading))
        self._chart.setVisible(not heading)
