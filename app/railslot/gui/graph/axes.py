"""The time axis, the station axis and the grid of a train graph."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from railslot.gui.colours import Colours, blend
from railslot.gui.graph.drawing import Drawing
from railslot.gui.graph.frame import Frame
from railslot.gui.graph.labels import Box, labelled_rows, time_steps_s, times_in
from railslot.gui.graph.pens import level_lines, stroke, upright_lines
from railslot.model.clock import format_time

# Between the names and the graph lies a strip that shows the line's tracks.
_STRIP_PX = 20.0
_PAD_PX = 6.0
_WIDEST_NAMES = 0.17
_MOST_DRAWN_TRACKS = 4


def inner_rect(rect: QRectF, drawing: Drawing, metrics: QFontMetricsF) -> QRectF:
    """What is left for the trains beside the two axes."""
    widths = [metrics.horizontalAdvance(station.label) for station in drawing.axis.stations]
    names = min(max(widths, default=0) + 1, max(rect.width() * _WIDEST_NAMES, 60))
    left, top = round(_PAD_PX + names + _STRIP_PX), round(metrics.height() + _PAD_PX)
    return rect.adjusted(left, top, -_PAD_PX, -2)


def paint_axes(
    painter: QPainter, rect: QRectF, frame: Frame, drawing: Drawing, colours: Colours
) -> list[Box]:
    """Paints all that lies under the trains. Returns the box of each label."""
    metrics = QFontMetricsF(painter.font(), painter.device())
    rows = labelled_rows(frame, drawing.axis.y, drawing.ranks, metrics.height())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    _shade_single_track(painter, frame, drawing, colours)
    boxes = _paint_times(painter, rect, frame, colours, metrics)
    y = frame.y(drawing.axis.y)
    named = np.isin(np.arange(len(y)), rows)
    unnamed = y[~named & (y >= frame.top) & (y <= frame.bottom)]
    faint = blend(colours.grid, colours.base, 0.45)
    stroke(painter, level_lines(unnamed, frame.left, frame.right), faint)
    firm = blend(colours.grid, colours.border, 0.5)
    stroke(painter, level_lines(y[named], frame.left, frame.right), firm)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    beside = QRectF(rect.left(), frame.top, frame.left - rect.left(), frame.height).toRect()
    if painter.hasClipping() and not painter.clipRegion().intersects(beside):
        return boxes
    _paint_tracks(painter, frame, drawing, rows, colours)
    return boxes + _paint_names(painter, rect, frame, drawing, rows, colours, metrics)


def _shade_single_track(
    painter: QPainter, frame: Frame, drawing: Drawing, colours: Colours
) -> None:
    single = np.array([section.tracks == 1 for section in drawing.axis.sections])
    if single.all():
        return
    y = frame.y(drawing.axis.y).clip(frame.top, frame.bottom)
    edges = y[np.flatnonzero(np.diff(single, prepend=False, append=False))]
    for upper, lower in edges.reshape(-1, 2).tolist():
        band = QRectF(frame.left, upper, frame.width, lower - upper)
        painter.fillRect(band, QColor(single_track_colour(colours)))


def single_track_colour(colours: Colours) -> str:
    return blend(colours.base, colours.warning, 0.07)


def _paint_times(
    painter: QPainter, rect: QRectF, frame: Frame, colours: Colours, metrics: QFontMetricsF
) -> list[Box]:
    widest = max(format_time(int(frame.start)), format_time(int(frame.end)), key=len)
    step_s, fine_s = time_steps_s(frame, metrics.horizontalAdvance(widest) + 2 * _PAD_PX)
    times = times_in(frame, step_s)
    for each, colour in (
        (times_in(frame, fine_s), blend(colours.grid, colours.base, 0.45)),
        (times, blend(colours.grid, colours.border, 0.5)),
    ):
        stroke(painter, upright_lines(frame.x(each), frame.top, frame.bottom), colour)
    boxes = []
    for time in times.tolist():
        text = format_time(time, seconds=step_s < 60)
        half = metrics.horizontalAdvance(text) / 2
        left, right = frame.x(time) - half, frame.x(time) + half
        if left >= rect.left() and right <= rect.right():
            painter.setPen(QColor(colours.muted if time % 3600 else colours.text))
            painter.drawText(QPointF(left, frame.top - metrics.descent() - 2), text)
            boxes.append((left, frame.top - 2 - metrics.height(), right, frame.top - 2))
    return boxes


def _paint_tracks(
    painter: QPainter, frame: Frame, drawing: Drawing, rows: list[int], colours: Colours
) -> None:
    """One stroke for each line track, and a ring or a tick at each named station."""
    middle = np.floor(frame.left - _STRIP_PX / 2) + 0.5
    y = frame.y(drawing.axis.y).clip(frame.top, frame.bottom).tolist()
    strokes = []
    for step, section in enumerate(drawing.axis.sections):
        tracks = min(section.tracks, _MOST_DRAWN_TRACKS)
        apart = 4 if tracks < 3 else 8 / (tracks - 1)
        for track in range(tracks if y[step + 1] > y[step] else 0):
            x = middle + (track - (tracks - 1) / 2) * apart
            strokes.append((x, y[step], x, y[step + 1]))
    stroke(painter, np.array(strokes), colours.muted)
    boxes = []
    for row in rows:
        half = 0.0 if drawing.axis.stations[row].kind in ("halt", "junction") else 2.0
        boxes.append(QRectF(middle - 5, np.floor(y[row]) + 0.5 - half, 10, 2 * half))
    painter.setPen(QColor(colours.muted))
    painter.setBrush(QColor(colours.base))
    painter.drawRects(boxes)


def _paint_names(
    painter: QPainter,
    rect: QRectF,
    frame: Frame,
    drawing: Drawing,
    rows: list[int],
    colours: Colours,
    metrics: QFontMetricsF,
) -> list[Box]:
    right, half, boxes = frame.left - _STRIP_PX, metrics.height() / 2, []
    room = right - rect.left() - _PAD_PX + 1
    for row in rows:
        station, y = drawing.axis.stations[row], float(frame.y(drawing.axis.y[row]))
        text = metrics.elidedText(station.label, Qt.TextElideMode.ElideRight, room)
        left = right - metrics.horizontalAdvance(text)
        painter.setPen(QColor(colours.text if drawing.ranks[row] > 0.45 else colours.muted))
        painter.drawText(QPointF(left, y - half + metrics.ascent()), text)
        boxes.append((left, y - half, right, y + half))
    return boxes
