"""A day folded onto one interval, so that trains that repeat lie on one line. Free of Qt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railslot.drawing.geometry import Lines
from railslot.model import Project
from railslot.model.series_detection import LEAST_MEMBERS


def folded(lines: Lines, fold_s: int) -> Lines:
    """Each piece once for each interval that it reaches into, moved back to the first interval."""
    first = (lines.t0 // fold_s).astype(np.int64)
    counts = np.maximum(np.ceil(lines.t1 / fold_s).astype(np.int64) - first, 1)
    pieces = np.repeat(np.arange(len(lines)), counts)
    turns = first[pieces] + np.arange(len(pieces)) - np.repeat(np.cumsum(counts) - counts, counts)
    order = np.lexsort((pieces, turns, lines.train[pieces]))
    copies, back_s = lines.only(pieces[order]), turns[order] * fold_s
    return replace(copies, t0=copies.t0 - back_s, t1=copies.t1 - back_s)


def pattern_groups(
    day: Project, route: Sequence[str], lines: Lines, fold_s: int
) -> list[list[int]]:
    """The groups of trains that make the pattern, by position in the day. `lines` are not folded.

    A group has one type, and the same contract times on the route within the interval. It has three
    trains or more, or is part of a series that fits the interval.
    """
    on_route, series = set(route), {each.id: each for each in day.series}
    alike: dict[object, list[int]] = defaultdict(list)
    for index, piece in zip(*np.unique(lines.train, return_index=True), strict=True):
        train = day.trains[index]
        stops = (call for call in train.calls[1:-1] if call.stop == "commercial")
        calls = [c for c in (train.calls[0], *stops, train.calls[-1]) if c.station in on_route]
        # At its last stop on the route, it is the same whether a train ends or goes on.
        times = [(c.station, (c.start if c is calls[-1] else c.end) % fold_s) for c in calls]
        way = lines.y0[piece], lines.y1[piece]
        alike[train.type, way, tuple(times) or lines.t0[piece] % fold_s].append(int(index))

    def repeats(group: list[int]) -> bool:
        trains = [day.trains[index] for index in group]
        intervals_s = (series[train.series].interval_s for train in trains if train.series)
        fits = any(max(each, fold_s) % min(each, fold_s) == 0 for each in intervals_s)
        # A train that runs over midnight is there twice, under one number.
        return fits or len({train.label for train in trains}) >= LEAST_MEMBERS

    return list(filter(repeats, alike.values()))
