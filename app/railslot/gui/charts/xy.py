"""A `Chart` in the window, with the same layout as in its SVG file."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPixmap

from railslot.drawing.charts.chart import Chart, Floats, Point
from railslot.drawing.charts.layout import DOT_RADIUS_PX, Anchor, ChartLayout
from railslot.drawing.pens import shade, stamp, stroke
from railslot.gui import theme
from railslot.gui.charts.widget import ChartWidget

_PAD_PX, _RING_PX = 7, 7
_DOT_PICTURE_PX = 2 * DOT_RADIUS_PX
_ANCHOR_SHARES = {"start": 0.0, "middle": 0.5, "end": 1.0}


@lru_cache(maxsize=64)
def _dot(colour: str, scale: float) -> QPixmap:
    """Copying one picture of a dot is many times quicker than drawing each."""
    side = round(_DOT_PICTURE_PX * scale)
    picture = QPixmap(side, side)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(shade(colour, 0.8))
        radius = DOT_RADIUS_PX * scale
        painter.drawEllipse(QPointF(side / 2, side / 2), radius, radius)
    return picture


class _PainterSurface:
    """A `Surface` that paints with Qt."""

    def __init__(self, painter: QPainter) -> None:
        self._painter, self._metrics = painter, QFontMetricsF(painter.font())

    def text(self, x: float, y: float, text: str, colour: str, anchor: Anchor = "middle") -> None:
        left = x - _ANCHOR_SHARES[anchor] * self._metrics.horizontalAdvance(text)
        self._painter.setPen(QColor(colour))
        self._painter.drawText(QPointF(left, y + self._metrics.capHeight() / 2), text)

    def upright_text(self, x: float, y: float, text: str, colour: str) -> None:
        self._painter.rotate(-90)
        self.text(-y, x, text, colour)
        self._painter.rotate(90)

    def rules(self, ends: Floats, colour: str) -> None:
        stroke(self._painter, np.floor(ends) + 0.5, colour)

    def curve(self, corners: Floats, colour: str, *, dashed: bool) -> None:
        pieces = np.hstack((corners[:-1], corners[1:]))
        stroke(self._painter, pieces, colour, 1.0 if dashed else 2.0, dashed=dashed)

    def dots(self, centres: Floats, colour: str, points: tuple[Point, ...] = ()) -> None:
        # Of a large sample, most dots lie out of view or on a pixel that has one already.
        view, (x, y) = self._painter.window(), np.floor(centres.T)
        seen = (x >= 0) & (x < view.width()) & (y >= 0) & (y < view.height())
        y, x = np.divmod(np.unique((y * view.width() + x)[seen]), view.width())
        stamp(self._painter, x + 0.5, y + 0.5, _dot(colour, self._painter.deviceTransform().m11()))


class XYChart(ChartWidget):
    """Its items are the chart's `points`. A `caption` stands above it."""

    caption = ""
    chart = Chart()
    points: tuple[Point, ...] = ()
    _xy: Floats = np.zeros((2, 0))

    def show_chart(self, chart: Chart) -> None:
        self.chart, self.current = chart, None
        # The points of a bare line cannot be chosen.
        series = [each for each in chart.series if each.marked or not each.joined]
        self.points = tuple(point for each in series for point in each.points)
        self._xy = np.hstack([np.zeros((2, 0)), *(each.columns[:2] for each in series)])
        self.horizontal.limits, self.vertical.limits = chart.limits()
        self.show_all()

    def chart_layout(self) -> ChartLayout:
        metrics, x, y = self.fontMetrics(), self.horizontal, self.vertical
        return ChartLayout(
            self.chart,
            (x.low, x.high),
            (y.low, y.high),
            self.width(),
            self.height(),
            top=_PAD_PX + metrics.height() * bool(self.caption),
            text_width=metrics.horizontalAdvance,
            line_height=metrics.height(),
        )

    def inner(self) -> QRectF:
        layout = self.chart_layout()
        return QRectF(QPointF(layout.left, layout.top), QPointF(layout.right, layout.bottom))

    def pixel_of(self, x: float, y: float) -> QPointF:
        layout = self.chart_layout()
        return QPointF(layout.x_of(x), layout.y_of(y))

    def offsets_px(self, position: QPointF) -> tuple[Floats, Floats]:
        """How far each point is from a pixel, across and up or down."""
        layout, (x, y) = self.chart_layout(), self._xy
        return np.abs(layout.x_of(x) - position.x()), np.abs(layout.y_of(y) - position.y())

    def ringed(self) -> list[Point]:
        return [] if self.current is None else [self.points[self.current]]

    def paint_data(self, painter: QPainter, layout: ChartLayout) -> None:
        layout.draw_series(_PainterSurface(painter), theme.colours())

    def paint(self, painter: QPainter) -> None:
        layout, colours, surface = self.chart_layout(), theme.colours(), _PainterSurface(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        surface.text(_PAD_PX, layout.top / 2, self.caption, colours.muted, "start")
        layout.draw_axes(surface, colours)
        painter.setClipRect(self.inner().adjusted(-_PAD_PX, -_PAD_PX, _PAD_PX, 0))
        self.paint_data(painter, layout)
        painter.setPen(QPen(QColor(colours.text), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for point in self.ringed():
            painter.drawEllipse(self.pixel_of(point.x, point.y), _RING_PX, _RING_PX)
