"""The exact search for one train's cheapest path through given gaps.

It goes call by call and keeps, for each state, the least cost of every second as an envelope.
The work therefore grows with the number of gaps, not with the length of the day. A state is an
event, whether the train stops at that call, and its lane.
"""

from typing import Any

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.path.envelope import (
    NO_COST,
    NO_HINGE,
    Hinge,
    carry,
    charge,
    cheapest,
    distance,
    hinge_cost,
    keep_steps,
    lower,
    step_from,
    step_until,
)
from railslot.planning.engine.problem.records import ANY_LANE, Records
from railslot.rules.compiled import compiled, inner
from railslot.rules.traffic import Ints


@inner
def _hinges(slots: Records, row: int) -> tuple[Hinge, Hinge]:
    slot = slots[row]
    entering = (slot.free_enter_lo, slot.free_enter_hi, slot.price_ahead, slot.price_behind)
    return entering, (slot.free_exit_lo, slot.free_exit_hi, slot.price_ahead, slot.price_behind)


@inner
def _dwell(stops: Records, call: int, stopping: int) -> tuple[tuple[int, int], int]:
    """The least and most dwell, and the cost, of stopping or passing."""
    stop = stops[call]
    if stopping:
        return (stop.min_dwell, stop.max_dwell), stop.stop_cost
    return (0, 0), stop.pass_cost


@compiled
def sweep(
    events: Records, stops: Records, options: Records, slots: Records, stays: Records, pool: Ints
) -> tuple[Ints, int]:
    """Each state's envelope as a range of the pool, and the last event that can be reached."""
    lanes = 1
    for option in options:
        lanes = max(lanes, option.from_lane + 1, option.to_lane + 1)
    states = np.zeros((len(events), 2, lanes, 2), np.int64)
    top = first = end = slot_end = stay_end = 0
    for index in range(len(events)):
        call, event, reached = index // 2, events[index], top
        if index % 2:
            first = stay_end
            while stay_end < len(stays) and stays[stay_end].call == call:
                stay_end += 1
            end = stay_end
        else:
            first = slot_end
            while slot_end < len(slots) and options[slots[slot_end].option].run < call:
                slot_end += 1
            end = slot_end
        for stopping in range(2):
            if not (stops[call].may_stop if stopping else stops[call].may_pass):
                continue
            for lane in range(lanes):
                base = top
                if index == 0:
                    top = lower(pool, base, top, event.lo, event.hi, 0, 0)
                elif index % 2:
                    state = states[index - 1, stopping, lane]
                    takes, cost = _dwell(stops, call, stopping)
                    for stay in stays[first:end]:
                        if stay.lane == ANY_LANE or stay.lane == lane:
                            arrive = (stay.arrive_lo, stay.arrive_hi)
                            depart = (max(stay.depart_lo, event.lo), min(stay.depart_hi, event.hi))
                            step = (arrive, takes, depart, cost + stay.cost, NO_HINGE, NO_HINGE)
                            top = carry(pool, (state[0], state[1]), base, top, *step)
                else:
                    for row in range(first, end):
                        if options[slots[row].option].to_lane == lane:
                            run = (states[index - 1], options, slots, row, stopping)
                            top = _carry_run(pool, base, top, *run)
                if event.stepped:
                    top = keep_steps(pool, base, top, event.step, event.kept)
                top = charge(pool, base, top, event.target, event.below, event.above)
                states[index, stopping, lane, 0], states[index, stopping, lane, 1] = base, top
        if top == reached:
            return states, index - 1
    return states, len(events) - 1


@inner
def _carry_run(
    pool: Ints,
    base: int,
    top: int,
    departures: Ints,
    options: Records,
    slots: Records,
    row: int,
    stopping: int,
) -> int:
    slot = slots[row]
    option = options[slot.option]
    entering, leaving = _hinges(slots, row)
    for stopped in range(2):
        source = (
            departures[stopped, option.from_lane, 0],
            departures[stopped, option.from_lane, 1],
        )
        takes = (option.least[2 * stopped + stopping], option.most[2 * stopped + stopping])
        if source[0] < source[1] and takes[0] <= takes[1]:
            enter, exit_ = (slot.enter_lo, slot.enter_hi), (slot.exit_lo, slot.exit_hi)
            top = carry(
                pool, source, base, top, enter, takes, exit_, option.cost, entering, leaving
            )
    return top


@compiled
def trace_back(
    events: Records,
    stops: Records,
    options: Records,
    slots: Records,
    stays: Records,
    pool: Ints,
    states: Ints,
) -> tuple[Ints, Ints, Ints]:
    """A cheapest path of a finished sweep: each event's time, each call's stop, each run's option.

    Among equally cheap steps it takes one on the time step, and the nearest to the event's target.
    """
    calls = len(stops)
    times = np.zeros(len(events), np.int64)
    stopping, chosen = np.zeros(calls, np.int64), np.zeros(calls - 1, np.int64)
    best, ideal, lane = (NO_COST, NEVER), events[-1], 0
    for stopped in range(2):
        for last_lane in range(states.shape[2]):
            state = states[-1, stopped, last_lane]
            cost, time = cheapest(pool, (state[0], state[1]), -NEVER, NEVER, NO_HINGE, ideal)
            if (cost, distance(ideal, time)) < best:
                best = (cost, distance(ideal, time))
                times[-1], stopping[-1], lane = time, stopped, last_lane
    stay_row, slot_row = len(stays) - 1, len(slots) - 1
    for call in range(calls - 1, -1, -1):
        departure, ideal, best = times[2 * call + 1], events[2 * call], (NO_COST, NEVER)
        state, (takes, _) = (
            states[2 * call, stopping[call], lane],
            _dwell(stops, call, stopping[call]),
        )
        while stay_row >= 0 and stays[stay_row].call == call:
            stay = stays[stay_row]
            stay_row -= 1
            in_lane = stay.lane == ANY_LANE or stay.lane == lane
            if in_lane and stay.depart_lo <= departure <= stay.depart_hi:
                lo = max(stay.arrive_lo, departure - takes[1])
                hi = min(stay.arrive_hi, departure - takes[0])
                cost, time = cheapest(pool, (state[0], state[1]), lo, hi, NO_HINGE, ideal)
                if (cost + stay.cost, distance(ideal, time)) < best:
                    best, times[2 * call] = (cost + stay.cost, distance(ideal, time)), time
        arrival, ideal, best = times[2 * call], events[2 * call - 1], (NO_COST, NEVER)
        to_lane = lane
        while slot_row >= 0 and options[slots[slot_row].option].run == call - 1:
            slot = slots[slot_row]
            option, (entering, leaving) = options[slot.option], _hinges(slots, slot_row)
            slot_row -= 1
            if option.to_lane != to_lane or not slot.exit_lo <= arrival <= slot.exit_hi:
                continue
            for stopped in range(2):
                state = states[2 * call - 1, stopped, option.from_lane]
                lo = max(slot.enter_lo, arrival - option.most[2 * stopped + stopping[call]])
                hi = min(slot.enter_hi, arrival - option.least[2 * stopped + stopping[call]])
                cost, time = cheapest(pool, (state[0], state[1]), lo, hi, entering, ideal)
                cost += option.cost + hinge_cost(leaving, arrival)
                if (cost, distance(ideal, time)) < best:
                    best, times[2 * call - 1] = (cost, distance(ideal, time)), time
                    stopping[call - 1], chosen[call - 1] = stopped, slot.option
                    lane = option.from_lane
    return times, stopping, chosen


@inner
def _round_inwards(event: Any) -> None:
    if event.stepped:
        event.lo = step_from(event.lo, event.step, event.kept)
        event.hi = step_until(event.hi, event.step, event.kept)


@compiled
def tighten(events: Records) -> bool:
    """Narrows each event's window by its neighbours'. Returns whether all still have room."""
    for index in range(1, len(events)):
        before, event = events[index - 1], events[index]
        event.lo = max(event.lo, before.lo + before.least)
        event.hi = min(event.hi, before.hi + before.most)
        _round_inwards(event)
    for index in range(len(events) - 2, -1, -1):
        event, after = events[index], events[index + 1]
        event.lo = max(event.lo, after.lo - event.most)
        event.hi = min(event.hi, after.hi - event.least)
        _round_inwards(event)
    space = True
    for event in events:
        space = space and event.lo <= event.hi
    return space
