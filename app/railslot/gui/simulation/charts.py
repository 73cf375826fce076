"""Box plots, lines along the route, and bars. A click on any of them names its trains."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from railslot.gui import theme
from railslot.simulation.statistics import DelayFigures

_BOX_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Chart(pg.PlotWidget):
    """`chosen` gives the position of the row, or of the station, nearest to a click."""

    chosen = Signal(int)

    def __init__(self, name: str, *, rows: bool) -> None:
        super().__init__(enableMenu=False)
        self._rows, self._positions = rows, list[float]()
        self.legend = pg.LegendItem(colCount=4, horSpacing=8)
        self.plotItem.layout.addItem(self.legend, 4, 1)
        self.plotItem.layout.setContentsMargins(4, 8, 14, 2)
        self.plotItem.hideButtons()
        self.plotItem.invertY(rows)
        self.showGrid(x=rows, y=not rows, alpha=0.15)
        self.setMouseEnabled(x=False, y=False)
        self.setMinimumSize(160, 130)
        self.setAccessibleName(name)
        self.scene().sigMouseClicked.connect(self._clicked)

    def _clicked(self, event: Any) -> None:
        point = self.plotItem.vb.mapSceneToView(event.scenePos())
        if self._positions:
            at = point.y() if self._rows else point.x()
            self.chosen.emit(int(np.abs(np.array(self._positions) - at).argmin()))

    def begin(self, names: Sequence[str], positions: Sequence[float], measure: str) -> None:
        colours, self._positions = theme.colours(), list(positions)
        self.setBackground(colours.base)
        self.plotItem.clear()
        self.legend.clear()
        self.legend.setLabelTextColor(colours.text)
        named, measured = ("left", "bottom") if self._rows else ("bottom", "left")
        for side in (named, measured):
            axis = self.plotItem.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(colours.muted)
            axis.setTextPen(colours.text if side == named else colours.muted)
        self.plotItem.getAxis(measured).setLabel(escape(measure), color=colours.text)
        self.plotItem.getAxis(named).setTicks([list(zip(positions, names, strict=True)), []])
        self.plotItem.enableAutoRange()
        if self._rows:
            widest = max(map(self.fontMetrics().horizontalAdvance, names), default=0)
            self.plotItem.getAxis(named).setWidth(min(widest, 180) + 14)
            self.setYRange(-0.6, len(names) - 0.4, padding=0)

    def boxes(self, names: Sequence[str], cases: Mapping[str, Sequence[DelayFigures]]) -> None:
        """The last case is the main one. Boxes hold half the arrivals, and whiskers 90%."""
        self.begin(names, range(len(names)), "Deviation at the last station (min)")
        colours, height = theme.colours(), 0.7 / len(cases)
        self.plotItem.addItem(pg.InfiniteLine(0, pen=pg.mkPen(colours.muted)))
        for n, (case, figures) in enumerate(cases.items() if names else ()):
            colour = colours.accent if n == len(cases) - 1 else colours.muted
            y = np.arange(len(names)) + (n + 0.5) * height - 0.35
            quantiles = [
                [each.deviation_quantile_s(s) / 60 for each in figures] for s in _BOX_SHARES
            ]
            low, left, median, right, high = np.array(quantiles)
            self._segments((low, high), (y, y), colour, 1)
            box = pg.BarGraphItem(
                x0=left, x1=right, y=y, height=0.8 * height, brush=colour, pen=colour
            )
            self.plotItem.addItem(box)
            self._segments((median, median), (y - 0.4 * height, y + 0.4 * height), colours.text, 2)
            if len(cases) > 1:
                self.legend.addItem(box, escape(case))

    def _segments(self, x: Any, y: Any, colour: str, width: int) -> None:
        points = (np.column_stack(x).ravel(), np.column_stack(y).ravel())
        self.plotItem.addItem(
            pg.PlotCurveItem(*points, connect="pairs", pen=pg.mkPen(colour, width=width))
        )

    def bars(self, values: Mapping[str, float], measure: str) -> None:
        self.begin(list(values), range(len(values)), measure)
        if values:
            shape = {"x0": 0, "x1": list(values.values()), "y": range(len(values)), "height": 0.7}
            self.plotItem.addItem(pg.BarGraphItem(**shape, brush=theme.colours().accent, pen=None))

    def line(
        self, name: str, x: Sequence[float], y: Sequence[float], colour: str, dashed: bool
    ) -> None:
        pen = pg.mkPen(colour, width=1 if dashed else 2, dash=[4, 3] if dashed else None)
        curve = pg.PlotCurveItem(np.array(x), np.array(y), pen=pen, antialias=True)
        self.plotItem.addItem(curve)
        if name:
            self.legend.addItem(curve, escape(name))
