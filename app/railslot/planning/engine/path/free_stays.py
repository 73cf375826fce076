"""The times that other trains leave free for one more, at stations. Compiled."""

from typing import NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.path.slots import ROWS_EACH, with_space
from railslot.planning.engine.problem.close_movements import (
    MovementTable,
    NearMovement,
    barred_times,
    movements_near,
)
from railslot.planning.engine.problem.occupancy import (
    NO_HOLD,
    ClaimTable,
    PlacedClaim,
    claims_near,
    full_periods,
)
from railslot.planning.engine.problem.records import (
    Event,
    Flags,
    FreeStay,
    Opening,
    PathCall,
    StayOption,
)
from railslot.rules.claims import NO_RESOURCE
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import arrival_event, departure_event
from railslot.rules.movements import NO_MOVEMENT
from railslot.rules.records import Rows, dtype_of, new_rows
from railslot.rules.traffic import Ints

_STAY, _OPENING = dtype_of(FreeStay), dtype_of(Opening)
_PLACED_CLAIM, _NEAR_MOVEMENT = dtype_of(PlacedClaim), dtype_of(NearMovement)


class _Around(NamedTuple):
    """What other trains do at a station while a call may be there, from `lo` to `hi`."""

    lo: int
    hi: int
    # The claims on all its tracks as one, on its named tracks, and on those for long trains.
    counted: Rows[PlacedClaim]
    named: Rows[PlacedClaim]
    sidings: Rows[PlacedClaim]
    movements: Rows[NearMovement]


class _OtherEnd(NamedTuple):
    """The call of another train with which a call can make one hold, if that `is_there`."""

    is_there: bool
    # Whether that call ends the hold, and the time of its end of it.
    ends: bool
    time: int
    resource: int
    platform: int
    coupled: bool


@compiled
def free_stays(
    calls: Rows[PathCall],
    claims: ClaimTable,
    movements: MovementTable,
    first_call: int,
    events: Rows[Event],
    options: Rows[StayOption],
    others: Flags,
    firm: Flags,
    price: int,
) -> tuple[Rows[FreeStay], Rows[Opening]]:
    """The times at which each option of a train finds its tracks and routes among the `others`.

    With a `price`, also those at which it would find them if only the `firm` trains were there.
    The train's calls count from `first_call`.
    """
    stays: Rows[FreeStay] = new_rows(ROWS_EACH * len(options), _STAY)
    # The first opening serves every event that no route conflict can bar.
    openings: Rows[Opening] = new_rows(1, _OPENING)
    openings[0].lo, openings[0].hi = -NEVER, NEVER
    count, opened, end = 0, 1, 0
    while end < len(options):
        first, call = end, options[end].call
        while end < len(options) and options[end].call == call:
            end += 1
        own, number = options[first:end], first_call + call
        window = (events[arrival_event(call)].lo, events[departure_event(call)].hi)
        for pushing in range(2 if price and _can_be_barred(claims, own) else 1):
            present = firm if pushing else others
            other = _other_end(calls, present, claims, own[0].hold, number)
            around = _around(calls, present, claims, movements, own, number, window, other)
            for index in range(first, end):
                option = options[index]
                if not option.may_pass and option.min_dwell > option.max_dwell:
                    continue
                openings = with_space(openings, opened, 2 * len(around.movements) + 2)
                arrival = (arrival_event(number), option.arrival_movement)
                arrivals, opened = _add_openings(openings, opened, movements, around, arrival)
                departure = (departure_event(number), option.departure_movement)
                departures, opened = _add_openings(openings, opened, movements, around, departure)
                if arrivals[0] == arrivals[1] or departures[0] == departures[1]:
                    continue
                before = count
                stays, count = _add_stays(stays, count, claims, around, other, option, window)
                for stay in stays[before:count]:
                    stay.call, stay.option, stay.cost = call, index, price * pushing
                    stay.first_arrival, stay.end_arrival = arrivals
                    stay.first_departure, stay.end_departure = departures
    return stays[:count], openings[:opened]


@inner
def _add_openings(
    openings: Rows[Opening], count: int, table: MovementTable, around: _Around, own: tuple[int, int]
) -> tuple[tuple[int, int], int]:
    """For an event and its movement: its first row and the end of its rows, and the new count."""
    event, movement = own
    if movement == NO_MOVEMENT:
        return (0, 1), count
    barred = barred_times(table, around.movements, event, movement)
    end = count + _between(barred, around.lo, around.hi, openings[count:])
    return (count, end), end


@inner
def _can_be_barred(claims: ClaimTable, options: Rows[StayOption]) -> bool:
    last = options[len(options) - 1]
    counted = claims.first[last.resource] < claims.end[last.resource]
    further = max(last.track_resource, last.siding_resource) != NO_RESOURCE
    return bool(counted or further or _has_movement(last))


@inner
def _has_movement(option: StayOption) -> bool:
    return max(option.arrival_movement, option.departure_movement) != NO_MOVEMENT


@inner
def _other_end(
    calls: Rows[PathCall], present: Flags, claims: ClaimTable, number: int, call: int
) -> _OtherEnd:
    """For a call, and the number of its hold."""
    if number == NO_HOLD:
        return _OtherEnd(False, False, 0, 0, 0, False)
    hold = claims.holds[number]
    ends = hold.first == call
    other = calls[hold.last if ends else hold.first]
    time = other.departure if ends else other.arrival
    return _OtherEnd(
        bool(present[other.train]), ends, time, other.resource, other.platform, hold.coupled > 0
    )


@inner
def _around(
    calls: Rows[PathCall],
    present: Flags,
    claims: ClaimTable,
    movements: MovementTable,
    options: Rows[StayOption],
    call: int,
    window: tuple[int, int],
    other: _OtherEnd,
) -> _Around:
    """Looks once for all the options of a call."""
    (lo, hi), first, track, after_s = window, options[0], NO_RESOURCE, 0
    if other.is_there:
        lo, hi = min(lo, other.time), max(hi, other.time)
    for option in options:
        if option.track_resource != NO_RESOURCE:
            track, after_s = (
                option.track_resource,
                max(after_s, claims.after_s[option.track_resource]),
            )
    counted = claims_near(calls, present, claims, first.resource, lo, hi)
    named = sidings = counted[:0]
    if not first.claims:
        counted = counted[:0]
    else:
        if track != NO_RESOURCE:
            named = claims_near(calls, present, claims, track, lo, hi + after_s)
        if first.siding_resource != NO_RESOURCE:
            sidings = claims_near(calls, present, claims, first.siding_resource, lo, hi)
    if _has_movement(first):
        near = movements_near(calls, present, movements, call, window[0], window[1])
    else:
        near = new_rows(0, _NEAR_MOVEMENT)
    return _Around(lo, hi, counted, named, sidings, near)


@inner
def _add_stays(
    stays: Rows[FreeStay],
    count: int,
    claims: ClaimTable,
    around: _Around,
    other: _OtherEnd,
    option: StayOption,
    window: tuple[int, int],
) -> tuple[Rows[FreeStay], int]:
    """Adds the times of an option's stays to `count` rows. Gives the table, and its new count."""
    same_track = other.platform == option.platform and other.resource == option.resource
    shares, (lo, hi) = other.is_there and (other.coupled or same_track), window
    for as_one in range(2 if shares else 1):
        resource = other.resource if as_one and not other.ends else option.resource
        free = _free_periods(claims, around, option, resource, option.hold if as_one else NO_HOLD)
        stays = with_space(stays, count, len(free))
        for period in free:
            arrive = depart = (max(period.lo, lo), min(period.hi, hi))
            if as_one:
                if not period.lo <= other.time <= period.hi:
                    continue
                arrive = (arrive[0], other.time) if other.ends else (lo, arrive[1])
                depart = (depart[0], hi) if other.ends else (other.time, depart[1])
            elif shares and other.ends:
                arrive = (max(arrive[0], other.time + 1), arrive[1])
            elif shares:
                depart = (depart[0], min(depart[1], other.time - 1))
            if arrive[0] <= arrive[1] and depart[0] <= depart[1]:
                stays[count].arrive_lo, stays[count].arrive_hi = arrive
                stays[count].depart_lo, stays[count].depart_hi = depart
                count += 1
    return stays, count


@inner
def _free_periods(
    claims: ClaimTable, around: _Around, option: StayOption, resource: int, but_hold: int
) -> Rows[Opening]:
    """The periods in which a hold that begins and ends finds all that it claims."""
    full = full_periods(around.counted, resource, claims.capacities[resource] - 1, but_hold)
    for near, each in (
        (around.named, option.track_resource),
        (around.sidings, option.siding_resource),
    ):
        if len(near) and each != NO_RESOURCE:
            periods = full_periods(near, each, claims.capacities[each] - 1, but_hold)
            for row in range(len(periods)):
                periods[row, 0] -= claims.after_s[each]
            full = _appended(full, periods) if len(full) else periods
    free: Rows[Opening] = new_rows(len(full) + 1, _OPENING)
    return free[: _between(full, around.lo, around.hi, free)]


@inner
def _appended(periods: Ints, more: Ints) -> Ints:
    both = np.empty((len(periods) + len(more), 2), np.int64)
    for row in range(len(both)):
        for side in range(2):
            both[row, side] = (
                periods[row, side] if row < len(periods) else more[row - len(periods), side]
            )
    return both


@inner
def _between(barred: Ints, lo: int, hi: int, found: Rows[Opening]) -> int:
    """Writes what barred periods leave of `lo` to `hi` into `found`. Gives the number of rows.

    The periods may overlap. This sorts them, which is quick if they are nearly in order.
    """
    for row in range(1, len(barred)):
        first, last = barred[row, 0], barred[row, 1]
        while row and barred[row - 1, 0] > first:
            barred[row, 0], barred[row, 1] = barred[row - 1, 0], barred[row - 1, 1]
            row -= 1
        barred[row, 0], barred[row, 1] = first, last
    count = 0
    for row in range(len(barred) + 1):
        until = min(barred[row, 0] - 1, hi) if row < len(barred) else hi
        if lo <= until:
            found[count].lo, found[count].hi = lo, until
            count += 1
        if row < len(barred):
            lo = max(lo, barred[row, 1] + 1)
    return count
