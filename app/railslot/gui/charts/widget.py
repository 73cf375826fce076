"""What all charts in the window share: choosing an item, tooltips, panning and zooming."""

from dataclasses import dataclass
from typing import Any

from PySide6 import QtGui
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtWidgets import QToolTip, QWidget

from railslot.drawing.pens import scaled_font
from railslot.gui import theme
from railslot.gui.widgets import ENTER_KEYS, tooltip

_DRAG_FROM_PX = 4


@dataclass
class AxisRange:
    """An axis shows `low` to `high` of its `limits`. Without `narrowest`, it cannot be zoomed."""

    narrowest: float | None = None
    limits: tuple[float, float] = (0.0, 1.0)
    low: float = 0.0
    high: float = 1.0

    def show(self, low: float, high: float) -> None:
        first, last = self.limits
        width = max(min(high - low, last - first), self.narrowest or last - first)
        self.low = max(min(low, last - width), first)
        self.high = self.low + width

    def pan(self, share: float) -> None:
        by = share * (self.high - self.low)
        self.show(self.low + by, self.high + by)

    def zoom(self, factor: float, share: float) -> None:
        """The value that lies `share` of the way along the axis stays where it is."""
        if self.narrowest:
            width = max((self.high - self.low) / factor, self.narrowest)
            low = self.low + share * (self.high - self.low - width)
            self.show(low, low + width)

    def reveal(self, value: float) -> None:
        if not self.low <= value <= self.high:
            self.pan((value - self.low) / (self.high - self.low) - 0.5)


class ChartWidget(QWidget):
    """A chart of numbered items. A click chooses one, and a double click or Enter opens it."""

    chosen = Signal(int)
    opened = Signal(int)

    def __init__(
        self, name: str, *, narrowest: float | None = None, text_size: float = 0.9
    ) -> None:
        """`narrowest` is of the horizontal axis, and `text_size` a share of the usual size."""
        super().__init__()
        self.horizontal, self.vertical = AxisRange(narrowest), AxisRange()
        self.current: int | None = None
        self._pressed: QPointF | None = None
        self._dragged = False
        self.setAccessibleName(name)
        self.setFont(scaled_font(self.font(), text_size))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumHeight(110)
        theme.theme().changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(600, 210)

    def inner(self) -> QRectF:
        """The part between the axes."""
        return QRectF(self.rect())

    def paint(self, painter: QtGui.QPainter) -> None:
        raise NotImplementedError

    def item_at(self, position: QPointF) -> int | None:
        raise NotImplementedError

    def details(self, item: int) -> list[str]:
        """The lines of an item's tooltip."""
        return []

    def hint(self, position: QPointF) -> list[str]:
        """The lines of the tooltip where there is no item."""
        return []

    def starts(self) -> list[float]:
        """Where each item lies on the horizontal axis, if the arrow keys step through them."""
        return []

    def x_of(self, value: Any) -> Any:
        inner, axis = self.inner(), self.horizontal
        return inner.left() + (value - axis.low) / (axis.high - axis.low) * inner.width()

    def _shares(self, position: QPointF) -> tuple[float, float]:
        """How far along each axis a pixel lies, from 0 to 1."""
        inner = self.inner()
        offset = position - inner.bottomLeft()
        return offset.x() / max(inner.width(), 1), -offset.y() / max(inner.height(), 1)

    def show_all(self) -> None:
        for axis in (self.horizontal, self.vertical):
            axis.show(*axis.limits)
        self.update()

    def _zoom(self, factor: float, about: QPointF) -> None:
        for axis, share in zip((self.horizontal, self.vertical), self._shares(about), strict=True):
            axis.zoom(factor, share)
        self.update()

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self._zoom(1.25 ** (event.angleDelta().y() / 120), event.position())
        # A chart that does not zoom leaves the wheel to the scroll area around it.
        event.setAccepted(bool(self.horizontal.narrowest))

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pressed, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._pressed is None or not self.horizontal.narrowest:
            return
        moved = event.position() - self._pressed
        self._dragged |= abs(moved.x()) >= _DRAG_FROM_PX
        self._dragged |= abs(moved.y()) >= _DRAG_FROM_PX and bool(self.vertical.narrowest)
        if self._dragged:
            across, up = self._shares(self.inner().bottomLeft() - moved)
            self.horizontal.pan(across)
            self.vertical.pan(up)
            self._pressed = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        item = self.item_at(event.position())
        if self._pressed is not None and not self._dragged and item is not None:
            self.chosen.emit(item)
        self._pressed = None

    def mouseDoubleClickEvent(self, event: QtGui.QMouseEvent) -> None:
        item = self.item_at(event.position())
        if item is None:
            self.show_all()
        else:
            self.opened.emit(item)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._step(1 if key == Qt.Key.Key_Right else -1)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._zoom(1 / 1.5 if key == Qt.Key.Key_Minus else 1.5, self.inner().center())
        elif key == Qt.Key.Key_Home:
            self.show_all()
        elif key in ENTER_KEYS and self.current is not None:
            self.opened.emit(self.current)
        else:
            super().keyPressEvent(event)

    def _step(self, by: int) -> None:
        starts, low = self.starts(), self.horizontal.low
        item = sum(start < low for start in starts) if self.current is None else self.current + by
        if 0 <= item < len(starts):
            self.chosen.emit(item)
            self.horizontal.reveal(starts[item])
            self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QtGui.QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            item = self.item_at(QPointF(event.pos()))
            lines = self.hint(QPointF(event.pos())) if item is None else self.details(item)
            QToolTip.showText(event.globalPos(), tooltip(*lines), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            painter.setClipRect(event.rect())
            painter.fillRect(self.rect(), QtGui.QColor(theme.colours().base))
            self.paint(painter)
