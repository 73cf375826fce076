"""A chart of results, in which a point stands for a row of the table."""

import numpy as np
from PySide6.QtCore import QPointF

from railslot.drawing.charts.chart import Chart, Point
from railslot.gui.charts.xy import XYChart

_REACH_PX = 8
_MOST_ZOOM = 1000


class ResultsChart(XYChart):
    """Both axes zoom. The points whose source is `row` have a ring."""

    def __init__(self) -> None:
        super().__init__("Chart", text_size=1.0)
        self.row: int | None = None
        self.setMinimumHeight(180)

    def show_chart(self, chart: Chart) -> None:
        for axis, (low, high) in zip((self.horizontal, self.vertical), chart.limits(), strict=True):
            axis.narrowest = (high - low) / _MOST_ZOOM
        super().show_chart(chart)

    def item_at(self, position: QPointF) -> int | None:
        away = np.hypot(*self.offsets_px(position))
        return int(np.nanargmin(away)) if (away <= _REACH_PX).any() else None

    def details(self, item: int) -> list[str]:
        return [self.points[item].label]

    def ringed(self) -> list[Point]:
        return [] if self.row is None else [p for p in self.points if p.source == self.row]
