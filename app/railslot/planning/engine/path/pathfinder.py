"""Finds one train's best path on a board, by the exact search over the gaps."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.path import search
from railslot.planning.engine.path.envelope import COST, HI, LO, SLOPE
from railslot.planning.engine.problem import gaps
from railslot.planning.engine.problem.gaps import Flags
from railslot.planning.engine.problem.records import ANY_LANE, CALL, EVENT, STAY, Records
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.compiled import compiled
from railslot.rules.holds import SLOTS
from railslot.rules.limits import UNLIMITED
from railslot.rules.traffic import Ints

_scratch = threading.local()
_MANY_SLOTS = 1500
_FIRST_POOL_ROWS = 1 << 16
# A requested train is first looked for within this much more than its free runtime.
_LIKELY_WAIT_S = 7200
_NEAR_STEPS, _NEAR_S = 15, 180


class Push(NamedTuple):
    """How far each other train may be pushed aside, and the price per second and per stay."""

    give_s: Ints
    price: Ints
    stay_price: int


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The windows, slots and stays that are open to one train."""

    events: Records
    stops: Records
    options: Records
    slots: Records
    stays: Records


@dataclass(frozen=True, eq=False)
class Sweep:
    """A finished search. It reads the thread's pool, so use it before starting another."""

    space: SearchSpace
    pool: Ints
    states: Ints
    last_event: int

    @property
    def arrives(self) -> bool:
        return self.last_event == len(self.space.events) - 1

    def pieces(self, event: int) -> Ints:
        """The pieces of all the event's states."""
        return np.concatenate([self.pool[a:b] for a, b in self.states[event].reshape(-1, 2)])

    @property
    def least_cost(self) -> int:
        pieces = self.pieces(self.last_event)
        falls = np.minimum(pieces[:, SLOPE], 0) * (pieces[:, HI] - pieces[:, LO])
        return int((pieces[:, COST] + falls).min())

    def path(self, solution: Solution, train: int) -> Records:
        space = self.space
        rows = (space.events, space.stops, space.options, space.slots, space.stays)
        return as_path(solution, train, *search.trace_back(*rows, self.pool, self.states))

    def reach(self, event: int) -> tuple[int, int]:
        pieces = self.pieces(event)
        return int(pieces[:, LO].min()), int(pieces[:, HI].max())


def windows(solution: Solution, train: int, reach_s: int = NEVER) -> Records:
    """A copy of the train's event windows, within `reach_s` of its old times."""
    return _within(solution.problem.domain(train).events, reach_s)


@compiled
def _within(events: Records, reach_s: int) -> Records:
    narrowed = np.empty(len(events), EVENT)
    for index in range(len(events)):
        narrowed[index] = events[index]
        event = narrowed[index]
        event.lo = max(event.lo, event.target - reach_s)
        event.hi = min(event.hi, event.target + reach_s)
    return narrowed


def search_space(
    solution: Solution,
    train: int,
    events: Records,
    *,
    push: Push | None = None,
    among: Flags | None = None,
    buffer_s: int = 0,
) -> SearchSpace | None:
    """What is open within `events`, which this narrows; None if the windows contradict.

    With `among`, only those trains stand in the way, and not where the train has a tolerated
    conflict. Every path that the rules allow is then in the room, as a proof needs.
    `buffer_s` is kept where it is more than the train's own.
    """
    if not search.tighten(events):
        return None
    problem = solution.problem
    domain, tolerated, first = (
        problem.domain(train),
        problem.tolerated(train),
        problem.first_call[train],
    )
    others = (solution.present if among is None else among).copy()
    others[train] = False
    berths, margin_s = domain.berths, max(domain.freedom.buffer_s, buffer_s)
    if among is not None and not domain.freedom.requested:
        tolerated, berths, margin_s = tolerated.copy(), berths.copy(), 0
        tolerated["slack"] = -NEVER
        crowded = [first + call in problem.old_crowds for call in berths["call"].tolist()]
        berths["capacity"][crowded] = 2 * UNLIMITED
    if push is None:
        still = np.zeros(len(others), np.int64)
        push, firm = Push(still, still, 0), others
    else:
        firm = others & (push.give_s == 0)
    around = (tolerated, others, solution.margins, margin_s, push.give_s, push.price)
    slots = gaps.free_slots(
        solution.calls, problem.sections, first, events, domain.options, *around
    )
    if len(slots) > _MANY_SLOTS and len(domain.options) >= len(domain.stops):
        # An envelope grows cheaply at its end, so the tracks' slots are taken in order of time.
        slots = slots[np.lexsort((slots["enter_lo"], domain.options["run"][slots["option"]]))]
    places = (problem.stations, problem.closed, events, berths)
    stays = gaps.free_stays(solution.calls, *places, others, firm, push.stay_price)
    if problem.resources.bind(train):
        for event, start, end, _ in problem.resources.barred(solution.calls, firm, train):
            if among is None or event // 2 not in problem.old_crowds:
                stays = _bar(stays, event - 2 * first, start, end)
    return SearchSpace(events, domain.stops, domain.options, slots, stays)


def _bar(stays: Records, event: int, start: int, end: int) -> Records:
    """The stays with the times from `start` to `end` cut out for one event."""
    lo, hi = ("depart_lo", "depart_hi") if event % 2 else ("arrive_lo", "arrive_hi")
    cut = (stays["call"] == event // 2) & (stays[lo] <= end) & (stays[hi] >= start)
    if not cut.any():
        return stays
    before, after = stays[cut], stays[cut]
    before[hi], after[lo] = start - 1, end + 1
    stays = np.concatenate([stays[~cut], before, after], dtype=STAY)
    stays = stays[stays[lo] <= stays[hi]]
    return stays[np.argsort(stays["call"], kind="stable")]


def sweep(space: SearchSpace) -> Sweep:
    if not hasattr(_scratch, "pool"):
        _scratch.pool = np.empty((_FIRST_POOL_ROWS, 4), np.int64)
    while True:
        rows = (space.events, space.stops, space.options, space.slots, space.stays)
        try:
            return Sweep(space, _scratch.pool, *search.sweep(*rows, _scratch.pool))
        except MemoryError:
            _scratch.pool = np.empty((4 * len(_scratch.pool), 4), np.int64)


def best_path(
    solution: Solution,
    train: int,
    reach_s: int = NEVER,
    *,
    push: Push | None = None,
    among: Flags | None = None,
    roughly: bool = False,
) -> Records | None:
    """The train's cheapest path, or None if it has none.

    Only paths within `reach_s` count: of its old times or, if it is requested, of its free runtime.
    `roughly` is quicker with a time step: it finds a path if there is one, but maybe a dearer one.
    """
    domain = solution.problem.domain(train)
    freedom = domain.freedom
    longest_s = NEVER if freedom.max_runtime_s is None else freedom.max_runtime_s
    if freedom.requested:
        longest_s = min(longest_s, domain.train.runtime_s + reach_s)
    limits = [longest_s]
    if freedom.requested:
        # A path that ends later than is looked at here takes longer than one found here.
        likely_s = domain.train.runtime_s + _LIKELY_WAIT_S
        limits = [likely_s, longest_s] if longest_s > likely_s + _LIKELY_WAIT_S else limits
    for limit_s in limits:
        events = windows(solution, train, NEVER if freedom.requested else reach_s)
        latest = events["hi"]
        whole = latest[-2] <= latest[1] + limit_s
        latest[-2] = min(latest[-2], latest[1] + limit_s)
        space = search_space(solution, train, events, push=push, among=among)
        if space and not freedom.requested and solution.problem.time_step_s > 1:
            path = _stepped_path_in(solution, train, space, roughly)
        else:
            path = path_in(solution, train, space) if space else None
        taken_s = NEVER + 1 if path is None else path["arrival"][-1] - path["departure"][0]
        if taken_s <= (longest_s if whole else limit_s):
            return path
        if whole:
            break
    return None


def path_in(solution: Solution, train: int, space: SearchSpace) -> Records | None:
    found = sweep(space)
    return found.path(solution, train) if found.arrives else None


def _stepped_path_in(
    solution: Solution, train: int, space: SearchSpace, roughly: bool
) -> Records | None:
    """The search's work grows with the number of time steps in a window. So wide windows are first
    searched without the step, and then with it near the path that this gives."""
    events = space.events.copy()
    reach_s = max(_NEAR_STEPS * solution.problem.time_step_s, _NEAR_S)
    if (events["hi"] - events["lo"]).max() <= 4 * reach_s:
        return path_in(solution, train, space)
    events["stepped"] = 0
    found = sweep(replace(space, events=events))
    if not found.arrives:
        return None
    least_cost, free = found.least_cost, found.path(solution, train)
    times = np.stack([free["arrival"], free["departure"]], axis=1).ravel()
    while True:
        events = space.events.copy()
        events["lo"] = np.maximum(events["lo"], times - reach_s)
        events["hi"] = np.minimum(events["hi"], times + reach_s)
        found, whole = sweep(replace(space, events=events)), np.array_equal(events, space.events)
        if found.arrives and (roughly or whole or found.least_cost == least_cost):
            return found.path(solution, train)
        if whole:
            return None
        reach_s = NEVER if found.arrives else 8 * reach_s


def as_path(solution: Solution, train: int, times: Ints, stopping: Ints, chosen: Ints) -> Records:
    """The path with these event times, stops and options."""
    domain = solution.problem.domain(train)
    return _fill(solution.old_path(train), domain.options, domain.berths, times, stopping, chosen)


@compiled
def _fill(
    old: Records, options: Records, berths: Records, times: Ints, stopping: Ints, chosen: Ints
) -> Records:
    path = np.empty(len(old), CALL)
    for index in range(len(old)):
        path[index] = old[index]
        call = path[index]
        call.arrival, call.departure = times[2 * index], times[2 * index + 1]
        call.stops = stopping[index]
        if index < len(chosen):
            option = options[chosen[index]]
            call.track, call.headway = option.track, option.headway
            call.clearance, call.one_block = option.clearance, option.one_block
    for berth in berths:
        if berth.lane != ANY_LANE:
            lane = options[chosen[berth.call - 1]].to_lane
            if berth.call == 0:
                lane = options[chosen[0]].from_lane
            path[berth.call].place = berth.place // SLOTS * SLOTS + lane
    return path


def reversed_space(space: SearchSpace) -> SearchSpace:
    """The room with time and the route turned round, to search from the destination back."""

    def mirror(source: Records, *pairs: tuple[str, str], negate: bool = True) -> Records:
        turned, sign = source[::-1].copy(), -1 if negate else 1
        for one, other in pairs:
            turned[one], turned[other] = sign * turned[other], sign * turned[one]
        return turned

    last = len(space.stops) - 1
    events = mirror(space.events, ("lo", "hi"), ("target", "target"), ("below", "above"))
    events["kept"] *= -1
    ends = (("enter_lo", "exit_hi"), ("enter_hi", "exit_lo"))
    options = mirror(space.options, ("from_lane", "to_lane"), negate=False)
    options["run"] = last - 1 - options["run"]
    for name in ("least", "most"):
        events[name], options[name] = np.roll(events[name], -1), options[name][:, [0, 2, 1, 3]]
    slots = mirror(space.slots, *ends)
    slots["option"] = len(options) - 1 - slots["option"]
    slots["price_ahead"] = slots["price_behind"] = 0
    stays = mirror(space.stays, ("arrive_lo", "depart_hi"), ("arrive_hi", "depart_lo"))
    stays["call"] = last - stays["call"]
    return SearchSpace(events, mirror(space.stops), options, slots, stays)


def narrowed_space(
    solution: Solution, train: int, events: Records, among: Flags
) -> SearchSpace | None:
    """As `search_space`, without the times and slots that no whole path uses."""
    space = search_space(solution, train, events, among=among)
    if space is None:
        return None
    keep, run = np.ones(len(space.slots), bool), space.options["run"][space.slots["option"]]
    for backward in (False, True):
        found = sweep(reversed_space(space) if backward else space)
        if not found.arrives:
            return None
        for event in range(len(events)):
            pieces = found.pieces(len(events) - 1 - event if backward else event)
            lo, hi = (
                (-pieces[:, HI], -pieces[:, LO]) if backward else (pieces[:, LO], pieces[:, HI])
            )
            window = events[event]
            window["lo"], window["hi"] = max(window["lo"], lo.min()), min(window["hi"], hi.max())
            side = "enter" if event % 2 else "exit"
            rows = np.flatnonzero(run == (event - 1) // 2)
            if len(rows) > 1:
                first, last = (space.slots[f"{side}_{end}"][rows, None] for end in ("lo", "hi"))
                keep[rows] &= ((first <= hi) & (last >= lo)).any(axis=1)
    return SearchSpace(events, space.stops, space.options, space.slots[keep], space.stays)
