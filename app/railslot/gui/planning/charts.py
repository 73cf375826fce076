"""Runtime against buffer, and runtime against departure time."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from railslot.drawing.pens import level_lines, shade, stroke, upright_lines
from railslot.gui import theme
from railslot.gui.details.chart import Chart
from railslot.gui.fields import short_time
from railslot.gui.planning.parts import clock_duration
from railslot.model.clock import format_duration
from railslot.planning.insertion.alternatives import FreePaths

_STEPS_S = (5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)
_PAD_PX, _REACH_PX = 6, 40


def _ticks(low: float, high: float, most: float) -> list[int]:
    step = next((s for s in _STEPS_S if (high - low) / s <= most), int(high - low) + 1)
    return list(range(-int(-low // step) * step, int(high) + 1, step))


class RuntimeChart(Chart):
    """Points to choose from, with the runtime upwards."""

    caption = ""

    def __init__(self) -> None:
        super().__init__()
        self.across, self.runtimes_s = np.zeros(0), np.zeros(0)
        self._least_s, self._most_s = 0.0, 1.0

    def set_points(self, across: Sequence[int], runtimes_s: Sequence[int]) -> None:
        self.across, self.runtimes_s = np.array(across), np.array(runtimes_s)
        self.current = None
        least_s, most_s = min(runtimes_s, default=0), max(runtimes_s, default=0)
        margin_s = max((most_s - least_s) * 0.1, 30)
        self._least_s, self._most_s = max(least_s - margin_s, 0), most_s + margin_s

    def tick_text(self, value: int) -> str:
        return clock_duration(value)

    def inner(self) -> QRectF:
        metrics = self.fontMetrics()
        left = metrics.horizontalAdvance(clock_duration(self._most_s)) + 2 * _PAD_PX
        line = metrics.height() + _PAD_PX
        return QRectF(self.rect()).adjusted(left, line, -3 * _PAD_PX, -line)

    def y_of(self, runtime_s: np.ndarray) -> np.ndarray:
        share = (runtime_s - self._least_s) / (self._most_s - self._least_s)
        return np.asarray(self.inner().bottom() - share * self.inner().height())

    def point_of(self, item: int) -> QPointF:
        return QPointF(self.x_of(self.across[item]), float(self.y_of(self.runtimes_s[item])))

    def starts(self) -> list[float]:
        return list(self.across.tolist())

    def item_at(self, position: QPointF) -> int | None:
        """The nearest sideways, with the height to choose among close ones."""
        sideways = np.abs(self.x_of(self.across) - position.x())
        if not len(sideways) or sideways.min() > _REACH_PX:
            return None
        return int(np.argmin(sideways + 0.05 * np.abs(self.y_of(self.runtimes_s) - position.y())))

    def paint(self, painter: QPainter) -> None:
        self._paint_axes(painter)
        painter.setClipRect(self.inner().adjusted(-_PAD_PX, -_PAD_PX, _PAD_PX, 0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.paint_data(painter)
        if self.current is not None:
            painter.setPen(QPen(QColor(theme.colours().text), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self.point_of(self.current), 6, 6)

    def paint_data(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _paint_axes(self, painter: QPainter) -> None:
        inner, colours, line = self.inner(), theme.colours(), self.fontMetrics().height()
        across = _ticks(self.low, self.high, inner.width() / 55)
        upwards = _ticks(self._least_s, self._most_s, inner.height() / (1.8 * line))
        xs, ys = self.x_of(np.array(across)), self.y_of(np.array(upwards))
        stroke(painter, upright_lines(xs, inner.top(), inner.bottom()), colours.grid)
        stroke(painter, level_lines(ys, inner.left(), inner.right()), colours.grid)
        painter.setPen(QColor(colours.muted))
        painter.drawText(QPointF(_PAD_PX, line), self.caption)
        for value, x in zip(across, xs.tolist(), strict=True):
            box = QRectF(x - 40, inner.bottom() + 2, 80, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, self.tick_text(value))
        for value, y in zip(upwards, ys.tolist(), strict=True):
            box = QRectF(0, y - line / 2, inner.left() - _PAD_PX, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, clock_duration(value))


class TradeOffChart(RuntimeChart):
    caption = "Runtime, by least buffer"
    narrowest = 10.0

    def set_plans(self, buffers_s: Sequence[int], runtimes_s: Sequence[int]) -> None:
        self.set_points(buffers_s, runtimes_s)
        self.limits = (min(0, *buffers_s), max(buffers_s) * 1.05 + self.narrowest)
        self.show_span(*self.limits)

    def details(self, item: int) -> list[str]:
        figures = (("Buffer", self.across), ("Runtime", self.runtimes_s))
        return [f"{name} {format_duration(values[item])}" for name, values in figures]

    def paint_data(self, painter: QPainter) -> None:
        accent = QColor(theme.colours().accent)
        points = [self.point_of(int(item)) for item in np.argsort(self.across)]
        painter.setPen(QPen(accent, 1.2))
        painter.drawPolyline(points)
        painter.setBrush(accent)
        for point in points:
            painter.drawEllipse(point, 3, 3)


class FreePathsChart(RuntimeChart):
    """Its points are the ends of each stretch of free departures, and the minutes between."""

    caption = "Best runtime, by departure"
    narrowest = 300.0

    def __init__(self) -> None:
        super().__init__()
        self._pieces = np.zeros((0, 4))
        self.chosen.connect(self._move_to)

    def set_paths(self, pieces: Sequence[FreePaths], span: tuple[int, int]) -> None:
        rows = [(p.first, p.first_runtime_s, p.last, p.last_runtime_s) for p in pieces]
        self._pieces = np.array(rows, dtype=float).reshape(-1, 4)
        points: dict[int, int] = {}
        for piece, (first, first_s, last, last_s) in zip(pieces, rows, strict=True):
            apart_s = math.lcm(60, piece.step_s)
            times = [first, *range(first - first % apart_s + apart_s, last, apart_s), last]
            runtimes = np.interp(times, (first, last), (first_s, last_s)).round().astype(int)
            points.update(zip(times, runtimes.tolist(), strict=True))
        self.set_points(list(points), list(points.values()))
        self.limits = span
        self.show_span(*span)

    def tick_text(self, value: int) -> str:
        return short_time(value)

    def details(self, item: int) -> list[str]:
        leaves, runtime_s = int(self.across[item]), int(self.runtimes_s[item])
        return [
            f"Leave {short_time(leaves)}, arrive {short_time(leaves + runtime_s)}",
            f"Runtime {format_duration(runtime_s)}",
        ]

    def _move_to(self, item: int) -> None:
        self.current = item
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = self._pressed is not None and not self._dragged
        super().mouseReleaseEvent(event)
        if clicked and (item := self.item_at(event.position())) is not None:
            self.opened.emit(item)

    def paint_data(self, painter: QPainter) -> None:
        colours, bottom = theme.colours(), self.inner().bottom()
        lines = np.empty_like(self._pieces)
        lines[:, ::2] = self.x_of(self._pieces[:, ::2])
        lines[:, 1::2] = self.y_of(self._pieces[:, 1::2])
        # A single free second is still a path, and must be seen.
        lines[:, 2] = np.maximum(lines[:, 2], lines[:, 0] + 1)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(shade(colours.accent, 0.2))
        for x0, y0, x1, y1 in lines.tolist():
            corners = ((x0, bottom), (x0, y0), (x1, y1), (x1, bottom))
            painter.drawPolygon([QPointF(*corner) for corner in corners])
        stroke(painter, lines, colours.accent, 2.0)
