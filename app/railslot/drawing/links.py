"""Where turnarounds and connections lie in a train graph. Free of Qt."""

from typing import NamedTuple

import numpy as np

from railslot.drawing.frame import Frame
from railslot.drawing.geometry import Flags, Floats, Lines
from railslot.model.resources import COUPLING_KINDS
from railslot.rules.holds import linked_calls
from railslot.rules.traffic import Ints, Traffic

# An arc rises by this share of its width, within these limits.
_RISE, _LEAST_PX, _MOST_PX = 0.25, 4.0, 12.0
_ANGLES = np.linspace(np.pi, 0, 9)


class LinkArcs(NamedTuple):
    """Each leads from an arrival to a departure, on the `side` that is away from the runs."""

    t0: Floats
    y0: Floats
    t1: Floats
    y1: Floats
    side: Floats
    # The train that arrives.
    train: Ints
    # A set turns. The others are connections: of passengers, a locomotive, a driver or wagons.
    turns: Flags
    put_away: Flags

    def pixels(self, frame: Frame, chosen: Flags) -> Floats:
        """Rows of x0, y0, x1, y1 for those that are in view."""
        chosen = chosen & (self.t1 >= frame.start) & (self.t0 <= frame.end)
        t0, y0, t1, y1, side = (column[chosen, None] for column in self[:5])
        along, width = (1 + np.cos(_ANGLES)) / 2, frame.x(t1) - frame.x(t0)
        rise = np.clip(_RISE * width, _LEAST_PX, _MOST_PX) * side * np.sin(_ANGLES)
        x, y = frame.x(t0) + along * width, frame.y(y0 + along * (y1 - y0)) + rise
        px = np.stack((x[:, :-1], y[:, :-1], x[:, 1:], y[:, 1:]), axis=2).reshape(-1, 4)
        return px[(px[:, 2] >= frame.left) & (px[:, 0] <= frame.right)]


def link_arcs(traffic: Traffic, lines: Lines) -> LinkArcs:
    """A link is drawn if either of its trains runs to or from its station on the route."""
    rows = [
        (arriving, departing, link.kind == "turnaround", link.put_away)
        for link, arriving, departing in linked_calls(traffic)
        if link.kind not in COUPLING_KINDS
    ]
    arriving, departing, turns, put_away = np.array(rows, np.int64).reshape(-1, 4).T
    piece = np.full(len(traffic.train), -1)
    if rows:
        piece[lines.call[lines.is_run]] = np.flatnonzero(lines.is_run)
    comes, leaves = piece[arriving - 1], piece[departing]
    wait_s = traffic.departure[departing] - traffic.arrival[arriving]
    here = traffic.station[arriving] == traffic.station[departing]
    drawn = np.where(here, np.maximum(comes, leaves), np.minimum(comes, leaves)) >= 0
    drawn &= wait_s >= 0
    comes, leaves, wait_s, has_come = comes[drawn], leaves[drawn], wait_s[drawn], comes[drawn] >= 0
    t0 = np.where(has_come, lines.t1[comes], lines.t0[leaves] - wait_s)
    y0 = np.where(has_come, lines.y1[comes], lines.y0[leaves])
    y1 = np.where(leaves >= 0, lines.y0[leaves], y0)
    beyond = y0 - np.where(has_come, lines.y0[comes], lines.y1[leaves])
    kinds = (turns[drawn] > 0, put_away[drawn] > 0)
    side = np.where(beyond < 0, -1.0, 1.0)
    return LinkArcs(t0, y0, t0 + wait_s, y1, side, traffic.train[arriving[drawn]], *kinds)
