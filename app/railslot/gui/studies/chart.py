"""A study's chart, whose points can be chosen and opened."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from railslot.charts import Chart, Series
from railslot.gui import theme
from railslot.gui.widgets import tooltip

_LEGEND_COLUMNS = 4


class ChartView(pg.PlotWidget):
    """Its signals give a point's `source`: at a click, and at a double click."""

    chosen = Signal(int)
    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.chart: Chart | None = None
        self._current: int | None = None
        self._ring = pg.ScatterPlotItem(size=16, brush=None)
        self._legend = pg.LegendItem(colCount=_LEGEND_COLUMNS, horSpacing=8)
        # Under the axes, where it hides no point.
        self.plotItem.layout.addItem(self._legend, 4, 1)
        self.plotItem.layout.setContentsMargins(4, 8, 12, 2)
        self.showGrid(x=True, y=True, alpha=0.12)
        self.setMinimumHeight(180)
        self.setAccessibleName("Chart")
        theme.theme().changed.connect(self._draw)
        self._draw()

    def show_chart(self, chart: Chart | None) -> None:
        self.chart = chart
        self._draw()
        self.plotItem.enableAutoRange()

    def mark(self, source: int | None) -> None:
        self._current = source
        series = self.chart.series if self.chart and source is not None else ()
        points = [point for each in series for point in each.points if point.source == source]
        pen = pg.mkPen(theme.colours().text, width=2)
        self._ring.setData([p.x for p in points], [p.y for p in points], pen=pen, brush=None)

    def _draw(self) -> None:
        colours, chart = theme.colours(), self.chart or Chart("", "", "", "", ())
        self.setBackground(colours.base)
        self.plotItem.clear()
        self._legend.clear()
        self._legend.setLabelTextColor(colours.text)
        for side, text in (("bottom", chart.x_label), ("left", chart.y_label)):
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setLabel(escape(text), color=colours.text)
        ticks = [list(enumerate(chart.categories)), []] if chart.categories else None
        self.plotItem.getAxis("bottom").setTicks(ticks)
        self.plotItem.addItem(self._ring, ignoreBounds=True)
        for n, series in enumerate(chart.series):
            if series.points:
                self._add(series, colours.nth(n))
        self.mark(self._current)

    def _add(self, series: Series, colour: str) -> None:
        x, y, spread = np.array([(p.x, p.y, p.spread) for p in series.points]).T
        item = None
        if series.joined:
            item = pg.PlotCurveItem(x, y, pen=pg.mkPen(colour, width=1.5), antialias=True)
            self.plotItem.addItem(item)
        if spread.any():
            self.plotItem.addItem(pg.ErrorBarItem(x=x, y=y, height=2 * spread, pen=colour))
        if series.marked:
            item = pg.ScatterPlotItem(
                x,
                y,
                data=list(series.points),
                size=8,
                pen=None,
                brush=f"{colour}c0",
                hoverable=True,
                hoverSize=12,
                tip=lambda x, y, data: tooltip(data.label),
            )
            item.sigClicked.connect(self._clicked)
            self.plotItem.addItem(item)
        if series.name:
            self._legend.addItem(item, escape(series.name))

    def _clicked(self, _item: Any, spots: Any, event: Any) -> None:
        source = spots[0].data().source
        if source is not None:
            (self.opened if event.double() else self.chosen).emit(source)
