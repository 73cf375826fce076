"""The search space of a leading train whose portions have no path yet.

A portion must take its leader's times wherever they run coupled. So the portion is searched first,
forwards to where it is coupled on, and backwards to where it is left. What each second costs it
there becomes a surcharge for the leader. Then the portion can almost always follow.
"""

from collections.abc import Iterator

import numpy as np

from railslot.planning.engine.path.search import SearchSpace, tighten
from railslot.planning.engine.path.slots import Push
from railslot.planning.engine.path.space import reversed_space, search_space, windows
from railslot.planning.engine.path.sweeping import sweep
from railslot.planning.engine.problem.domain import ARRIVALS, DEPARTURES
from railslot.planning.engine.problem.records import Event, RunOption, StopChoice, Surcharge
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.events import arrival_event
from railslot.rules.records import Rows, copy_rows, rows_of
from railslot.rules.traffic import Ints

# The fields of a `Surcharge`, with or without the portion.
_Row = tuple[int, ...]


def with_portions(
    solution: Solution, train: int, events: Rows[Event], push: Push | None
) -> SearchSpace | None:
    """As `search_space`. A portion that may be left out, and has no path, is left out."""
    if not tighten(events):
        return None
    rows: list[_Row] = []
    followed: list[tuple[Ints, Rows[Event]]] = []
    for portion in solution.waiting_portions(train):
        leading, own = solution.problem.shared.coupled_events(train, portion)
        theirs = _within(windows(solution, portion), own, events[leading])
        space = search_space(solution, portion, theirs, push=push)
        found = _surcharges(space, leading, own) if space else None
        if found is not None:
            rows += [(event, portion, *piece) for event, *piece in found]
            _within(events, leading, theirs[own])
            followed.append((leading, theirs[own]))
            for name in ("kept", "stepped"):
                bound = theirs["stepped"][own] > events["stepped"][leading]
                events[name][leading[bound]] = theirs[name][own[bound]]
        elif solution.problem.freedoms[portion].cancel_cost is None:
            return None
    space = search_space(solution, train, events, push=push)
    if space is None:
        return None
    stops, options = copy_rows(space.stops), copy_rows(space.options)
    for each in followed:
        _no_faster(stops, options, *each)
    return space._replace(stops=stops, options=options, surcharges=rows_of(Surcharge, sorted(rows)))


def _within(events: Rows[Event], chosen: Ints, others: Rows[Event]) -> Rows[Event]:
    events["lo"][chosen] = np.maximum(events["lo"][chosen], others["lo"])
    events["hi"][chosen] = np.minimum(events["hi"][chosen], others["hi"])
    return events


def _no_faster(
    stops: Rows[StopChoice], options: Rows[RunOption], leading: Ints, theirs: Rows[Event]
) -> None:
    """From one `leading` event to the very next, the leader takes what a portion needs."""
    least_s = np.zeros(arrival_event(len(stops)), np.int64)
    follows = np.flatnonzero(np.diff(leading) == 1)
    least_s[leading[follows]] = theirs["least"][follows]
    stops["may_pass"] &= least_s[ARRIVALS] == 0
    stops["min_dwell"] = np.maximum(stops["min_dwell"], least_s[ARRIVALS])
    options["least"] = np.maximum(options["least"], least_s[DEPARTURES][options["run"], None])


def _surcharges(space: SearchSpace, leading: Ints, own: Ints) -> list[_Row] | None:
    """At the `leading` events, for a portion's `own`. None if the portion has no path."""
    events = copy_rows(space.events)
    events["stepped"] = 0  # The step would make a piece of each time, and seldom decides.
    space, rows = space._replace(events=events), list[_Row]()
    for backward, end in ((False, 0), (True, -1)):
        found = sweep(reversed_space(space) if backward else space)
        if not found.arrives:
            return None
        pieces = found.pieces(len(events) - 1 - own[end] if backward else own[end]).tolist()
        if backward:
            pieces = [
                (-hi, -lo, cost + slope * (hi - lo), -slope) for lo, hi, cost, slope in pieces
            ]
        rows += [(leading.item(end), *piece) for piece in pieces]
    return [*rows, *_in_between(events[own[1:-1]], leading[1:-1])]


def _in_between(events: Rows[Event], leading: Ints) -> Iterator[_Row]:
    costs = events[["lo", "hi", "target", "below", "above"]].tolist()
    for event, (lo, hi, target, below, above) in zip(leading.tolist(), costs, strict=True):
        if below or above:
            yield event, lo, min(hi, target), below * (lo - target), below
            yield event, max(lo, target), hi, above * (max(lo, target) - target), above
