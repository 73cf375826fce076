"""Finds one train's best path among the other trains of a solution, by the exact search."""

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.path import search
from railslot.planning.engine.path.portions import with_portions
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.path.slots import Push
from railslot.planning.engine.path.space import reversed_space, search_space, windows
from railslot.planning.engine.path.sweeping import Sweep, sweep
from railslot.planning.engine.problem import records
from railslot.planning.engine.problem.domain import event_times
from railslot.planning.engine.problem.records import Event, Flags, Path
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.compiled import compiled
from railslot.rules.events import (
    FIRST_DEPARTURE,
    LAST_ARRIVAL,
    arrival_event,
    call_of,
    departure_event,
    is_departure,
)
from railslot.rules.records import Rows, copy_rows, new_rows
from railslot.rules.traffic import Ints

# A requested train is first looked for within this much more than its free runtime.
_LIKELY_WAIT_S = 7200
# With a time step, the search first looks this near to the best path without the step. That is
# worth it for windows some times wider. Where it finds no path, it looks further by a factor.
_NEAR_STEPS, _NEAR_S = 15, 180
_WIDE_FACTOR, _FURTHER_FACTOR = 4, 8


def runtime_s(path: Path) -> int:
    return path["arrival"].item(-1) - path["departure"].item(0)


def best_path(
    solution: Solution,
    train: int,
    reach_s: int = NEVER,
    *,
    push: Push | None = None,
    among: Flags | None = None,
    roughly: bool = False,
) -> Path | None:
    """The train's cheapest path, or None if it has none. See `search_space` for `push` and `among`.

    Only paths within `reach_s` count: of its old times or, if it is requested, of its free runtime.
    `roughly` is quicker with a time step: it finds a path if there is one, but maybe a dearer one.
    """
    domain = solution.problem.domain(train)
    freedom = domain.freedom
    longest_s = NEVER if freedom.max_runtime_s is None else freedom.max_runtime_s
    limits_s = [longest_s]
    if freedom.requested:
        longest_s = min(longest_s, domain.train.runtime_s + reach_s)
        # A path that ends later than is looked at here takes longer than one found here.
        likely_s = domain.train.runtime_s + _LIKELY_WAIT_S
        limits_s = [likely_s, longest_s] if longest_s > likely_s + _LIKELY_WAIT_S else [longest_s]
    for limit_s in limits_s:
        events = windows(solution, train, NEVER if freedom.requested else reach_s)
        latest = events["hi"]
        whole = latest[LAST_ARRIVAL] <= latest[FIRST_DEPARTURE] + limit_s
        latest[LAST_ARRIVAL] = min(latest[LAST_ARRIVAL], latest[FIRST_DEPARTURE] + limit_s)
        if among is None and solution.waiting_portions(train):
            space = with_portions(solution, train, events, push)
        else:
            space = search_space(solution, train, events, push=push, among=among)
        if space and not freedom.requested and solution.problem.time_step_s > 1:
            path = _stepped_path_in(solution, train, space, roughly)
        else:
            path = path_in(solution, train, space) if space else None
        if path is not None and runtime_s(path) <= (longest_s if whole else limit_s):
            return path
        if whole:
            break
    return None


def _path_of(solution: Solution, train: int, found: Sweep) -> Path:
    space, choices = found.space, search.trace_back(found.space, found.pool, found.states)
    return _fill(solution.old_path(train), space.options, space.stay_options, *choices)


def path_in(solution: Solution, train: int, space: SearchSpace) -> Path | None:
    found = sweep(space)
    return _path_of(solution, train, found) if found.arrives else None


def _stepped_path_in(
    solution: Solution, train: int, space: SearchSpace, roughly: bool
) -> Path | None:
    """The search's work grows with the number of time steps in a window. So wide windows are first
    searched without the step, and then with it near the path that this gives."""
    events = copy_rows(space.events)
    reach_s = max(_NEAR_STEPS * solution.problem.time_step_s, _NEAR_S)
    if (events["hi"] - events["lo"]).max() <= _WIDE_FACTOR * reach_s:
        return path_in(solution, train, space)
    events["stepped"] = 0
    found = sweep(space._replace(events=events))
    if not found.arrives:
        return None
    least_cost, times = found.least_cost, event_times(_path_of(solution, train, found))
    while True:
        events = copy_rows(space.events)
        events["lo"] = np.maximum(events["lo"], times - reach_s)
        events["hi"] = np.minimum(events["hi"], times + reach_s)
        found, whole = sweep(space._replace(events=events)), np.array_equal(events, space.events)
        if found.arrives and (roughly or whole or found.least_cost == least_cost):
            return _path_of(solution, train, found)
        if whole:
            return None
        reach_s = NEVER if found.arrives else _FURTHER_FACTOR * reach_s


def as_path(
    solution: Solution, train: int, times: Ints, stopping: Ints, chosen: Ints, ways: Ints
) -> Path:
    """The path with these times of its events, stops, and options of its runs and of its calls."""
    domain, old = solution.problem.domain(train), solution.old_path(train)
    return _fill(old, domain.options, domain.stays, times, stopping, chosen, ways)


@compiled
def _fill(
    old: Path,
    options: Rows[records.RunOption],
    stays: Rows[records.StayOption],
    times: Ints,
    stopping: Ints,
    chosen: Ints,
    ways: Ints,
) -> Path:
    path: Path = new_rows(len(old), old.dtype)
    for index in range(len(old)):
        path[index] = old[index]
        call = path[index]
        call.arrival = int(times[arrival_event(index)])
        call.departure = int(times[departure_event(index)])
        call.stops = stopping[index]
        call.resource, call.platform = stays[ways[index]].resource, stays[ways[index]].platform
        if index < len(chosen) and not call.is_portion:
            option = options[chosen[index]]
            call.track, call.separation = option.track, option.separation
    return path


def narrowed_space(
    solution: Solution, train: int, events: Rows[Event], among: Flags
) -> SearchSpace | None:
    """As `search_space`, without the times, slots and stays that no whole path uses."""
    space = search_space(solution, train, events, among=among)
    if space is None:
        return None
    keep, run = np.ones(len(space.slots), bool), space.options["run"][space.slots["option"]]
    earliest, latest = events["lo"], events["hi"]
    for backward in (False, True):
        found = sweep(reversed_space(space) if backward else space)
        if not found.arrives:
            return None
        for event in range(len(events)):
            pieces = found.pieces(len(events) - 1 - event if backward else event)
            lo, hi = (-pieces["hi"], -pieces["lo"]) if backward else (pieces["lo"], pieces["hi"])
            earliest[event] = max(earliest[event], lo.min())
            latest[event] = min(latest[event], hi.max())
            side = "enter" if is_departure(event) else "exit"
            rows = np.flatnonzero(run == call_of(event - 1))
            if len(rows) > 1:
                first, last = (space.slots[f"{side}_{end}"][rows, None] for end in ("lo", "hi"))
                keep[rows] &= ((first <= hi) & (last >= lo)).any(axis=1)
    stays, call = space.stays, space.stays["call"]
    used = np.ones(len(stays), bool)
    for side, event in (("arrive", arrival_event(call)), ("depart", departure_event(call))):
        used &= (stays[f"{side}_lo"] <= latest[event]) & (stays[f"{side}_hi"] >= earliest[event])
    return space._replace(slots=space.slots[keep], stays=stays[used])
