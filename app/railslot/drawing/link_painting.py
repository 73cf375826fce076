"""Painting turnarounds and connections."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from railslot.drawing.colours import Colours, blend
from railslot.drawing.frame import EDGE_PX, Frame
from railslot.drawing.geometry import Floats
from railslot.drawing.links import LinkArcs
from railslot.drawing.pens import stroke
from railslot.drawing.train_graph import Drawing

_HEAD_PX = 3.5


def link_entries(drawing: Drawing) -> dict[tuple[str, str], bool]:
    """For the legend: each kind's sample and text, and whether the graph has it."""
    arcs = drawing.link_arcs
    return {
        ("turnaround", "Turnaround"): bool((arcs.turns & ~arcs.put_away).any()),
        ("put away", "Set put away"): bool((arcs.turns & arcs.put_away).any()),
        ("connection", "Connection"): bool((~arcs.turns).any()),
    }


def paint_links(painter: QPainter, frame: Frame, drawing: Drawing, colours: Colours) -> None:
    arcs, (names, group) = drawing.link_arcs, drawing.groups
    for index in np.unique(group[arcs.train[arcs.turns]]).tolist():
        own, colour = (
            arcs.turns & (group[arcs.train] == index),
            drawing.palette(colours)[names[index]],
        )
        pale = blend(colour, colours.base, 0.45)
        stroke(painter, arcs.pixels(frame, own & arcs.put_away), pale, dashed=True)
        stroke(painter, arcs.pixels(frame, own & ~arcs.put_away), blend(colour, colours.base, 0.2))
    if not arcs.turns.all():
        stroke(painter, _arrows(arcs, frame), colours.text)


def _arrows(arcs: LinkArcs, frame: Frame) -> Floats:
    """The connections, each with a head at the train that waits."""
    x, y, side = frame.x(arcs.t1), frame.y(arcs.y1), arcs.side
    heads = (
        np.column_stack((x, y, x + across * _HEAD_PX, y + side * down * _HEAD_PX))[~arcs.turns]
        for across, down in ((-1.3, 0.5), (0.5, 1.3))
    )
    return np.vstack((arcs.pixels(frame, ~arcs.turns), *heads))


def paint_link_sample(painter: QPainter, sample: str, box: QRectF, colours: Colours) -> None:
    frame = Frame(box.left(), box.center().y() + 3 - EDGE_PX, box.width(), 100, 0, 1)
    start, end, no = np.zeros(1), np.ones(1), np.zeros(1, bool)
    arc = LinkArcs(start, start, end, start, -end, np.zeros(1, np.int64), no, no)
    if sample == "connection":
        stroke(painter, _arrows(arc, frame), colours.text)
    elif sample == "turnaround":
        stroke(painter, arc.pixels(frame, ~no), colours.muted)
    else:
        stroke(painter, arc.pixels(frame, ~no)[::2], colours.muted)
