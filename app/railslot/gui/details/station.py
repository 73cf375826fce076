"""The station view: track occupation over time."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from railslot.drawing.colours import blend, group_colours
from railslot.drawing.frame import Frame
from railslot.drawing.labels import time_steps_s, times_in
from railslot.drawing.painting import paint_works
from railslot.drawing.pens import level_lines, stroke, upright_lines
from railslot.gui import theme
from railslot.gui.charts.widget import ChartWidget
from railslot.gui.details.occupation import Occupation, Stay, occupation_of
from railslot.gui.details.view import DetailView
from railslot.gui.document import Document
from railslot.gui.fields import StationPicker
from railslot.model import Project
from railslot.model.clock import format_duration, format_time

_HOUR_S = 3600
_TALLEST_LANE_PX = 44
_THINNEST_STAY_PX = 3
# About this many stays are in view at first.
_FIRST_STAYS = 40


class OccupationChart(ChartWidget):
    def __init__(self) -> None:
        super().__init__("Track occupation", narrowest=120.0)
        self.day, self.occupation = Project(), Occupation()
        self.selected: set[int] = set()
        self._times = np.zeros((0, 3), np.int64)

    def set_occupation(self, day: Project, occupation: Occupation) -> None:
        self.day, self.occupation = day, occupation
        rows = [(stay.start, stay.end, stay.lane) for stay in occupation.stays]
        self._times = np.array(rows, np.int64).reshape(-1, 3)
        if rows:
            starts, ends, _ = self._times.T
            self.horizontal.limits = (starts.min() - 600.0, ends.max() + 600.0)

    def show_busy_hours(self) -> None:
        starts = self._times[:, 0]
        if len(starts) <= _FIRST_STAYS:
            self.show_all()
            return
        spans = starts[_FIRST_STAYS:] - starts[:-_FIRST_STAYS]
        first = int(np.argmax(spans <= 1.15 * spans.min()))
        self.horizontal.show(starts[first] - 120.0, starts[first] + max(float(spans[first]), 900.0))

    def starts(self) -> list[float]:
        return self._times[:, 0].tolist()

    def inner(self) -> QRectF:
        metrics = QFontMetricsF(self.font())
        names = [metrics.horizontalAdvance(lane.name) for lane in self.occupation.lanes]
        inner = QRectF(self.rect()).adjusted(
            min(max(names, default=0), 130) + 16, metrics.height() + 6, -8, -4
        )
        inner.setHeight(min(inner.height(), _TALLEST_LANE_PX * max(len(names), 1)))
        return inner

    def boxes(self) -> np.ndarray:
        """Left, top, right and bottom of each stay's bar."""
        inner = self.inner()
        lane_px = inner.height() / max(len(self.occupation.lanes), 1)
        left, right = self.x_of(self._times[:, :2]).T
        widen = np.maximum(_THINNEST_STAY_PX - (right - left), 0) / 2
        middle = inner.top() + (self._times[:, 2] + 0.5) * lane_px
        half = min(max(lane_px / 2 - 2, 1.0), 10.0)
        return np.column_stack((left - widen, middle - half, right + widen, middle + half))

    def item_at(self, position: QPointF) -> int | None:
        left, top, right, bottom = self.boxes().T
        away = np.maximum(np.maximum(left - position.x(), position.x() - right), 0)
        away[(position.y() < top - 2) | (position.y() > bottom + 2)] = np.inf
        near = len(away) and away.min() <= 5 and position.x() >= self.inner().left()
        return int(np.argmin(away)) if near else None

    def details(self, item: int) -> list[str]:
        stay = self.occupation.stays[item]
        train, name = self.day.trains[stay.train], self.day.network.station
        call, times = train.calls[stay.call], format_time(stay.start)
        if stay.end > stay.start:
            times += f" – {format_time(stay.end)} ({format_duration(stay.end - stay.start)})"
        return [
            f"{train.label}, {train.type}",
            f"{name(train.calls[0].station).label} – {name(train.calls[-1].station).label}",
            f"{f'{call.stop} stop' if call.stops else 'pass'}, {times}".capitalize(),
            "In conflict here" * stay.in_conflict,
        ]

    def paint(self, painter: QPainter) -> None:
        inner = self.inner()
        self._paint_lanes(painter, inner)
        self._paint_times(painter, inner)
        painter.setClipRect(inner)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_closures(painter, inner)
        self._paint_stays(painter, inner)

    def _paint_lanes(self, painter: QPainter, inner: QRectF) -> None:
        colours, lanes, metrics = theme.colours(), self.occupation.lanes, painter.fontMetrics()
        lane_px = inner.height() / max(len(lanes), 1)
        named_every = int(metrics.height() * 0.85 // lane_px) + 1
        for n, lane in enumerate(lanes):
            row = QRectF(inner.left(), inner.top() + n * lane_px, inner.width(), lane_px)
            if lane.excess:
                painter.fillRect(row, QColor(blend(colours.base, colours.conflict, 0.1)))
            if n % named_every == 0:
                text = metrics.elidedText(lane.name, Qt.TextElideMode.ElideRight, 131)
                painter.setPen(QColor(colours.conflict if lane.excess else colours.muted))
                foot = row.center().y() + metrics.ascent() / 2 - 1
                painter.drawText(
                    QPointF(row.left() - 8 - metrics.horizontalAdvance(text), foot), text
                )
        edges = inner.top() + lane_px * np.arange(len(lanes) + 1)
        stroke(painter, level_lines(edges, inner.left(), inner.right()), colours.border)

    def _paint_times(self, painter: QPainter, inner: QRectF) -> None:
        colours, metrics = theme.colours(), painter.fontMetrics()
        span = (self.horizontal.low, self.horizontal.high)
        frame = Frame(inner.left(), inner.top(), inner.width(), inner.height(), *span)
        step_s = time_steps_s(frame, metrics.horizontalAdvance("-00:00:00") + 8)[0]
        times = times_in(frame, step_s)
        stroke(painter, upright_lines(frame.x(times), inner.top(), inner.bottom()), colours.grid)
        for time in times.tolist():
            text = format_time(time, seconds=step_s < 60)
            width = metrics.horizontalAdvance(text)
            if frame.x(time) + width / 2 <= self.width():
                painter.setPen(QColor(colours.muted if time % _HOUR_S else colours.text))
                painter.drawText(QPointF(frame.x(time) - width / 2, inner.top() - 5), text)

    def _paint_closures(self, painter: QPainter, inner: QRectF) -> None:
        lanes, axis = self.occupation.lanes, self.horizontal
        lane_px = inner.height() / max(len(lanes), 1)
        tracks = sum(not lane.excess and not lane.name.startswith("Yard") for lane in lanes)
        for start, end, left_open in self.occupation.closed:
            left, right = self.x_of(max(start, axis.low)), self.x_of(min(end, axis.high))
            box = QRectF(left, inner.top() + left_open * lane_px, right - left, 0)
            box.setBottom(inner.top() + tracks * lane_px)
            if box.isValid():
                paint_works(painter, box, theme.colours())

    def _paint_stays(self, painter: QPainter, inner: QRectF) -> None:
        colours, stays, boxes = theme.colours(), self.occupation.stays, self.boxes()
        palette = group_colours(self.day, "type", colours)
        seen = np.flatnonzero((boxes[:, 2] >= inner.left()) & (boxes[:, 0] <= inner.right()))
        # Going backwards, each stay knows how much room there is for its name.
        next_left = [inner.right()] * len(self.occupation.lanes)
        for n in seen[::-1].tolist():
            stay, (left, top, right, bottom) = stays[n], boxes[n].tolist()
            box = QRectF(left, top, right - left, bottom - top).intersected(inner)
            painter.fillRect(box, QColor(palette[self.day.trains[stay.train].type]))
            if stay.in_conflict or stay.train in self.selected:
                chosen = stay.train in self.selected
                painter.setPen(QPen(QColor(colours.text if chosen else colours.conflict), 1.6))
                painter.drawRect(box.adjusted(-1.5, -1.5, 1.5, 1.5))
            self._name(painter, stay, box, next_left[stay.lane])
            next_left[stay.lane] = left

    def _name(self, painter: QPainter, stay: Stay, box: QRectF, next_left: float) -> None:
        colours, metrics = theme.colours(), painter.fontMetrics()
        if max(box.width(), next_left - box.right()) < 14 or box.height() < metrics.ascent() - 2:
            return
        text = self.day.trains[stay.train].label
        width, foot = metrics.horizontalAdvance(text), box.center().y() + metrics.ascent() / 2 - 1
        if width + 6 <= box.width():
            painter.setPen(QColor(colours.base))
            painter.drawText(QPointF(box.center().x() - width / 2, foot), text)
        elif box.right() + width + 8 <= next_left:
            painter.setPen(QColor(colours.conflict if stay.in_conflict else colours.text))
            painter.drawText(QPointF(box.right() + 4, foot), text)


class StationView(DetailView):
    def __init__(self, document: Document) -> None:
        self.chart = OccupationChart()
        super().__init__(document, StationPicker(document), self.chart)
        self.chart.chosen.connect(self._select)
        self.chart.opened.connect(self._look)

    def pick(self, name: str) -> None:
        self.document.select(stations=[name])

    def refresh(self) -> None:
        document, chart = self.document, self.chart
        day, selection = document.day.project, document.selection
        name = selection.stations[-1] if selection.stations else self.shown
        if not selection.stations and selection.call is not None:
            name = document.selected_trains[0].calls[selection.call].station
        if name not in day.network.station_index:
            self.shown = ""
            self.picker.set_value(None)
            self.summary.clear()
            self.say("No station selected", "Click a station on the map, or choose one above.")
            return
        other, self.shown = name != self.shown, name
        if other or day is not chart.day:
            had_stays = bool(chart.occupation.stays)
            chart.set_occupation(day, occupation_of(day, name, document.conflicts))
            if other or not had_stays:
                chart.show_busy_hours()
            self.picker.set_value(name)
            self._describe()
        self._mark_selection()

    def _describe(self) -> None:
        station, occupation = self.chart.day.network.station(self.shown), self.chart.occupation
        tracks = f"{station.tracks} track{'s' * (station.tracks != 1)}"
        limit = "one train a line track" if station.kind == "halt" else tracks
        parts = (
            f"{station.kind.capitalize()}, "
            + (limit if station.tracks or station.kind == "halt" else "no limit on tracks"),
            f"{occupation.calls:,} call{'s' * (occupation.calls != 1)}",
            f"at most {occupation.most_at_once} at once",
            *["tracks chosen for display"] * any(n.name == "Track 2" for n in occupation.lanes),
        )
        self.summary.setText("  ·  ".join(parts))
        self.say(*(() if occupation.stays else ("No trains", "No train calls here on this day.")))

    def _mark_selection(self) -> None:
        chart, selection = self.chart, self.document.selection
        trains = [chart.day.train_index[name] for name in selection.trains]
        stays = chart.occupation.stays
        own = [
            n
            for n, stay in enumerate(stays)
            if [stay.train] == trains[:1] and selection.call in (None, stay.call)
        ]
        chart.selected = set(trains)
        if chart.current not in own:
            chart.current = own[0] if own else None
            if own:
                chart.horizontal.reveal(stays[own[0]].start)
        chart.update()

    def _select(self, item: int) -> None:
        stay, self.chart.current = self.chart.occupation.stays[item], item
        train = self.chart.day.trains[stay.train]
        self.document.select(trains=[train.id], stations=[self.shown], call=stay.call)

    def _look(self, item: int) -> None:
        stay = self.chart.occupation.stays[item]
        self.document.look_at([self.shown], stay.start, stay.end)
