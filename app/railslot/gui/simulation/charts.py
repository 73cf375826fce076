"""Box plots, bars, and lines along the route. A click on any of them names its trains."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from railslot.drawing.charts.chart import Chart, Point, Scale, Series
from railslot.drawing.charts.layout import ChartLayout
from railslot.drawing.pens import level_lines, stroke, upright_lines
from railslot.gui import theme
from railslot.gui.charts.xy import XYChart
from railslot.simulation.statistics import DelayFigures

_BOX_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
# The share of its row that a bar takes, or the boxes of all cases together.
_THICKNESS = 0.7
_WIDEST_NAME_PX = 180


class NamedChart(XYChart):
    """Its items are the names on one of its axes. A click chooses the nearest."""

    def __init__(self, name: str) -> None:
        super().__init__(name, text_size=1.0)
        self.setMinimumSize(160, 130)

    def item_at(self, position: QPointF) -> int | None:
        layout = self.chart_layout()
        away = [abs(layout.x_of(x) - position.x()) for x in self.chart.x.names]
        away += [abs(layout.y_of(y) - position.y()) for y in self.chart.y.names]
        return int(np.argmin(away)) if away else None

    def show_rows(self, names: Sequence[str], measure: str, *series: Series) -> None:
        """Row n lies at y = -n, so that the first is at the top."""
        elided = self.fontMetrics().elidedText
        short = (elided(name, Qt.TextElideMode.ElideRight, _WIDEST_NAME_PX) for name in names)
        rows = Scale(
            names={-n: name for n, name in enumerate(short)}, limits=(0.4 - len(names), 0.6)
        )
        # A last series that is never seen makes the axis take in zero.
        zero = Series("", (Point(0, 0),), joined=True, marked=False)
        self.show_chart(Chart(x=Scale(measure), y=rows, series=(*series, zero)))


def _bar(layout: ChartLayout, start: float, end: float, y: float, thickness: float) -> QRectF:
    top_left = QPointF(layout.x_of(start), layout.y_of(y + thickness / 2))
    return QRectF(top_left, QPointF(layout.x_of(end), layout.y_of(y - thickness / 2)))


class BarChart(NamedChart):
    def show_bars(self, values: Mapping[str, float], measure: str) -> None:
        points = tuple(Point(value, -n) for n, value in enumerate(values.values()))
        self.show_rows(list(values), measure, Series("", points))

    def paint_data(self, painter: QPainter, layout: ChartLayout) -> None:
        for point in self.points:
            bar = _bar(layout, 0, point.x, point.y, _THICKNESS)
            painter.fillRect(bar, QColor(theme.colours().accent))


class BoxPlot(NamedChart):
    """Boxes hold half the arrivals, and whiskers 90%. Each box is five points of its series."""

    def show_boxes(self, names: Sequence[str], cases: Mapping[str, Sequence[DelayFigures]]) -> None:
        """The last case is the main one."""
        series = []
        for n, (case, groups) in enumerate(cases.items()):
            shift = _THICKNESS * (0.5 - (n + 0.5) / len(cases))
            points = tuple(
                Point(figures.deviation_quantile_s(share) / 60, shift - row)
                for row, figures in enumerate(groups)
                for share in _BOX_SHARES
            )
            name, main = case if len(cases) > 1 else "", n == len(cases) - 1
            series.append(Series(name, points, colour="accent" if main else "muted"))
        self.show_rows(names, "Minutes late at the last station", *series)

    def paint_data(self, painter: QPainter, layout: ChartLayout) -> None:
        colours, cases = theme.colours(), self.chart.series[:-1]
        zero = upright_lines(layout.x_of(np.zeros(1)), layout.top, layout.bottom)
        stroke(painter, zero, colours.muted)
        for n, series in enumerate(cases):
            x, y, _ = series.columns.reshape(3, -1, len(_BOX_SHARES))
            colour = layout.colour_of(n, colours)
            for (low, left, median, right, high), row in zip(x, y[:, 0], strict=True):
                box = _bar(layout, left, right, row, 0.8 * _THICKNESS / len(cases))
                whisker = level_lines(layout.y_of(row[None]), layout.x_of(low), layout.x_of(high))
                stroke(painter, whisker, colour)
                painter.fillRect(box, QColor(colour))
                middle = upright_lines(layout.x_of(median[None]), box.top(), box.bottom())
                stroke(painter, middle, colours.text, 2)
