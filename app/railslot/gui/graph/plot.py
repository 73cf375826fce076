"""A train graph on the screen, with pan, zoom and hover details."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6 import QtGui
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtWidgets import QToolTip

from railslot.drawing import painting, sign_painting
from railslot.drawing.axes import inner_rect
from railslot.drawing.frame import Frame
from railslot.drawing.geometry import Lines
from railslot.drawing.train_graph import Drawing
from railslot.gui.graph.picking import GraphHit, describe, pick
from railslot.gui.graph.picture import Picture, Subject
from railslot.gui.theme import colours, theme
from railslot.gui.widgets import tooltip
from railslot.model import Project
from railslot.model.clock import DAY_S, LATEST_TIME_S

SHORTEST_SPAN_S, LONGEST_SPAN_S = 60, 14 * DAY_S
ZOOM_STEP = 1.25
_PAN_SHARE = 0.1
_REST_MS = 150


class GraphPlot(pg.GraphicsView):
    """pyqtgraph's view box holds the range. The picture is that of `painting`, as in exports."""

    def __init__(self) -> None:
        super().__init__(background=None)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=True)
        self.box.setLimits(xMin=-LATEST_TIME_S, xMax=LATEST_TIME_S, yMin=0, yMax=1, minYRange=0.002)
        self.box.setLimits(minXRange=SHORTEST_SPAN_S, maxXRange=LONGEST_SPAN_S)
        self.box.setRange(xRange=(0, DAY_S), yRange=(0, 1), padding=0)
        self.box.sigRangeChanged.connect(self.redraw)
        self.setCentralItem(self.box)
        self.drawing = Drawing(Project(), ())
        # The trains that are drawn bold, by their position in the day.
        self.marked: list[int] = []
        self.hovered = GraphHit()
        self.picture = Picture()
        self._coming_to_rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._coming_to_rest.timeout.connect(self.redraw)
        # What to do next, for a graph without trains.
        self.advice = ""
        self._inner: QRectF | None = None
        self._grip: QPointF | None = None
        # What was in view before the day was folded.
        self._span_of_day = self.span
        self.setAccessibleName("Train graph")
        self.setMinimumSize(240, 140)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        theme().changed.connect(self.redraw)

    def redraw(self) -> None:
        self.viewport().update()

    def set_drawing(self, drawing: Drawing) -> None:
        if tuple(drawing.route) != tuple(self.drawing.route):
            self.box.setYRange(0, 1, padding=0)
        elif drawing.route and set(drawing.unfolded) != set(self.drawing.unfolded):
            # Unfolding moves every station, and those in view are to stay there.
            old, new = (
                np.ravel([axis.y - axis.reach, axis.y + axis.reach], "F")
                for axis in (self.drawing.axis, drawing.axis)
            )
            upper, lower = self.box.viewRange()[1]
            upper = -np.interp(-upper, -old[::-1], -new[::-1])
            self.box.setYRange(upper, np.interp(lower, old, new), padding=0)
        refolded = drawing.fold_s != self.drawing.fold_s
        if refolded and not self.drawing.fold_s:
            self._span_of_day = self.span
        self.drawing, self._inner, self.hovered, self.marked = drawing, None, GraphHit(), []
        if refolded:
            first, last = (0, drawing.fold_s) if drawing.fold_s else (-LATEST_TIME_S, LATEST_TIME_S)
            self.box.setLimits(xMin=first, xMax=last)
            self.set_span(*self._span_of_day)
        self.redraw()

    def mark(self, trains: list[str] | tuple[str, ...]) -> None:
        index = self.drawing.day.train_index
        self.marked = [index[name] for name in trains if name in index]
        self.redraw()

    @property
    def span(self) -> tuple[float, float]:
        start, end = self.box.viewRange()[0]
        return start, end

    def set_span(self, start: float, end: float, upper: float = 0.0, lower: float = 1.0) -> None:
        """Shows these times, and the route between two heights from 0 to 1."""
        self._coming_to_rest.stop()
        if self.drawing.fold_s:
            start, end = 0, self.drawing.fold_s
        self.box.setRange(xRange=(start, max(end, start + 1)), yRange=(upper, lower), padding=0)

    def fit(self, lines: Lines | None = None) -> None:
        """Shows all of some lines, or of the route's trains."""
        lines = self.drawing.lines if lines is None else lines
        start, end = (lines.t0.min(), lines.t1.max()) if len(lines) else (0, DAY_S)
        margin = max((end - start) * 0.06, 300)
        self.set_span(start - margin, end + margin)

    @property
    def frame(self) -> Frame:
        if self._inner is None:
            rect = QRectF(self.viewport().rect())
            self._inner = inner_rect(rect, self.drawing, QtGui.QFontMetricsF(self.font()))
        inner, (times, heights) = self._inner, self.box.viewRange()
        return Frame(inner.left(), inner.top(), inner.width(), inner.height(), *times, *heights)

    def zoom(self, across: float, down: float = 1.0, at: QPointF | None = None) -> None:
        """Factors above 1 zoom in. The point `at`, or the middle, stays where it is."""
        frame = self.frame
        at = at or QPointF(frame.left + frame.width / 2, frame.top + frame.height / 2)
        span = frame.end - frame.start
        across = span / min(max(span / across, SHORTEST_SPAN_S), LONGEST_SPAN_S)
        centre = QPointF(frame.time_at(max(at.x(), frame.left)), frame.height_at(at.y()))
        self._coming_to_rest.start()
        self.box.scaleBy((1 / across, 1 / down), centre)

    def pan(self, right_px: float, down_px: float) -> None:
        frame = self.frame
        self._coming_to_rest.start()
        self.box.translateBy((round(right_px) / frame.px_per_s, down_px / frame.route_px))

    def hit(self, at: QPointF) -> GraphHit:
        return pick(self.frame, self.drawing, at.x(), at.y(), self.marked)

    def drawBackground(self, painter: QtGui.QPainter, _: QRectF) -> None:
        painter.save()
        painter.resetTransform()
        frame = self.frame
        size, ratio = self.viewport().size(), self.devicePixelRatioF()
        subject = Subject(self.drawing, colours(), tuple(self.marked), size, ratio, self.font())
        self.picture.update(subject, frame, moving=self._coming_to_rest.isActive())
        painter.drawPixmap(0, 0, self.picture.pixmap)
        painter.setFont(self.font())
        painting.enter_frame(painter, frame)
        if self.advice:
            painter.setPen(QtGui.QColor(colours().muted))
            room = QRectF(frame.left + 20, frame.top, frame.width - 40, frame.height * 0.8)
            painter.drawText(
                room, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.advice
            )
        self.paint_over(painter, frame)
        painter.restore()

    def paint_over(self, painter: QtGui.QPainter, frame: Frame) -> None:
        """Paints what changes while the timetable and the range do not."""
        lines = self.drawing.lines
        if self.hovered.train is not None and self.hovered.train not in self.marked:
            self.paint_bold(painter, frame, lines.of_trains([self.hovered.train]), 2.2)
        if self.marked:
            self.paint_bold(painter, frame, lines.of_trains(self.marked), 3.0)
        sign_painting.paint_conflicts(painter, frame, self.drawing.conflict_signs, colours())

    def paint_bold(self, painter: QtGui.QPainter, frame: Frame, lines: Lines, width: float) -> None:
        lines, px = frame.clip(lines)
        if len(np.unique(lines.train)) > 20:
            width = 2.0
        palette = self.drawing.palette(colours())
        painting.paint_by_group(painter, self.drawing, lines, px, palette, width)

    def resizeEvent(self, event: QtGui.QResizeEvent | None) -> None:
        self._inner = None
        super().resizeEvent(event)

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        sideways, notches = event.angleDelta().x() / 120, event.angleDelta().y() / 120
        keys, frame = event.modifiers(), self.frame
        if keys & Qt.KeyboardModifier.ShiftModifier or abs(sideways) > abs(notches):
            self.pan(-(sideways or notches) * frame.width * _PAN_SHARE, 0)
        elif keys & Qt.KeyboardModifier.ControlModifier or event.position().x() < frame.left:
            self.zoom(1, ZOOM_STEP**notches, event.position())
        else:
            self.zoom(ZOOM_STEP**notches, 1, event.position())
        event.accept()

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:
            self._grip = event.position()

    def mouseDoubleClickEvent(self, event: QtGui.QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._grip is not None and event.buttons():
            moved, self._grip = self._grip - event.position(), event.position()
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.pan(moved.x(), moved.y())
        else:
            self.hover(self.hit(event.position()))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        self._grip = None
        self.viewport().unsetCursor()

    def hover(self, hit: GraphHit) -> None:
        if hit.train != self.hovered.train:
            self.redraw()
        self.hovered = hit

    def leaveEvent(self, event: QEvent) -> None:
        self.hover(GraphHit())

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QtGui.QHelpEvent):
            text = tooltip(*describe(self.drawing, self.hit(QPointF(event.pos()))))
            QToolTip.showText(event.globalPos(), text, self)
            return True
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QtGui.QNativeGestureEvent) and event.gestureType() == pinch:
            self.zoom(1 + event.value(), 1 + event.value(), event.position())
            return True
        return super().viewportEvent(event)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        key, frame = Qt.Key, self.frame
        across, down = frame.width * _PAN_SHARE, frame.height * _PAN_SHARE
        moves: dict[int, Callable[[], object]] = {
            key.Key_Left: lambda: self.pan(-across, 0),
            key.Key_Right: lambda: self.pan(across, 0),
            key.Key_Up: lambda: self.pan(0, -down),
            key.Key_Down: lambda: self.pan(0, down),
            key.Key_Plus: lambda: self.zoom(ZOOM_STEP),
            key.Key_Equal: lambda: self.zoom(ZOOM_STEP),
            key.Key_Minus: lambda: self.zoom(1 / ZOOM_STEP),
            key.Key_PageUp: lambda: self.zoom(1, ZOOM_STEP),
            key.Key_PageDown: lambda: self.zoom(1, 1 / ZOOM_STEP),
            key.Key_Home: self.fit,
        }
        if move := moves.get(event.key()):
            move()
        else:
            event.ignore()
