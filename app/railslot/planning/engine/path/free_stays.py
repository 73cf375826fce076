"""The times that other trains leave free for one more, at stations. Compiled."""

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.path.slots import ROWS_EACH, with_space
from railslot.planning.engine.problem.close_movements import MovementTable, barred_times
from railslot.planning.engine.problem.occupancy import NO_HOLD, ClaimTable, full_periods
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
    count, opened = 0, 1
    for index in range(len(options)):
        option = options[index]
        if not option.may_pass and option.min_dwell > option.max_dwell:
            continue
        for pushing in range(2 if price and _can_be_barred(claims, option) else 1):
            present, bounds = firm if pushing else others, [0, 1, 0, 1]
            for side, movement in enumerate((option.arrival_movement, option.departure_movement)):
                if movement != NO_MOVEMENT:
                    event = arrival_event(option.call) + side
                    lo, hi, own = (
                        events[event].lo,
                        events[event].hi,
                        arrival_event(first_call) + event,
                    )
                    barred = barred_times(calls, present, movements, own, movement, lo, hi)
                    openings = with_space(openings, opened, len(barred) + 1)
                    bounds[2 * side] = opened
                    opened += _between(barred, lo, hi, openings[opened:])
                    bounds[2 * side + 1] = opened
            if bounds[0] == bounds[1] or bounds[2] == bounds[3]:
                continue
            first = count
            stays, count = _add_stays(
                stays, count, calls, present, claims, first_call, events, option
            )
            for stay in stays[first:count]:
                stay.call, stay.option, stay.cost = option.call, index, price * pushing
                stay.first_arrival, stay.end_arrival = bounds[0], bounds[1]
                stay.first_departure, stay.end_departure = bounds[2], bounds[3]
    return stays[:count], openings[:opened]


@inner
def _can_be_barred(claims: ClaimTable, option: StayOption) -> bool:
    counted = claims.first[option.resource] < claims.end[option.resource]
    further = max(option.track_resource, option.siding_resource) != NO_RESOURCE
    has_route = max(option.arrival_movement, option.departure_movement) != NO_MOVEMENT
    return bool(counted or further or has_route)


@inner
def _add_stays(
    stays: Rows[FreeStay],
    count: int,
    calls: Rows[PathCall],
    present: Flags,
    claims: ClaimTable,
    first_call: int,
    events: Rows[Event],
    option: StayOption,
) -> tuple[Rows[FreeStay], int]:
    """Adds the times of an option's stays to `count` rows. Gives the table, and its new count."""
    lo, hi = events[arrival_event(option.call)].lo, events[departure_event(option.call)].hi
    # Where the call can make one hold with another train's: that hold's other end, and its place.
    shares, begins, other_end, resource = False, False, lo, option.resource
    if option.hold != NO_HOLD:
        hold = claims.holds[option.hold]
        begins = hold.first == first_call + option.call
        other = calls[hold.last if begins else hold.first]
        same_track = other.platform == option.platform and other.resource == resource
        shares = present[other.train] and (hold.coupled > 0 or same_track)
        other_end = other.departure if begins else other.arrival
        resource = resource if begins else other.resource
    for as_one in range(2 if shares else 1):
        if as_one:
            span = (min(lo, other_end), max(hi, other_end))
            free = _free_periods(calls, present, claims, option, resource, span, option.hold)
        else:
            free = _free_periods(calls, present, claims, option, option.resource, (lo, hi), NO_HOLD)
        stays = with_space(stays, count, len(free))
        for period in free:
            arrive = depart = (period.lo, period.hi)
            if as_one:
                if not period.lo <= other_end <= period.hi:
                    continue
                arrive = (period.lo, other_end) if begins else (lo, period.hi)
                depart = (period.lo, hi) if begins else (other_end, period.hi)
            elif shares and begins:
                arrive = (max(period.lo, other_end + 1), period.hi)
            elif shares:
                depart = (period.lo, min(period.hi, other_end - 1))
            if arrive[0] <= arrive[1] and depart[0] <= depart[1]:
                stays[count].arrive_lo, stays[count].arrive_hi = arrive
                stays[count].depart_lo, stays[count].depart_hi = depart
                count += 1
    return stays, count


@inner
def _free_periods(
    calls: Rows[PathCall],
    present: Flags,
    claims: ClaimTable,
    option: StayOption,
    resource: int,
    span: tuple[int, int],
    but_hold: int,
) -> Rows[Opening]:
    """The periods within a span, in which a hold that begins and ends finds all that it claims."""
    lo, hi = span
    full = np.empty((0, 2), np.int64)
    for each in (resource, option.track_resource, option.siding_resource):
        if option.claims and each != NO_RESOURCE and claims.first[each] < claims.end[each]:
            after_s = claims.after_s[each]
            periods = full_periods(calls, present, claims, each, 1, lo, hi + after_s, but_hold)
            for row in range(len(periods)):
                periods[row, 0] -= after_s
            full = _appended(full, periods) if len(full) else periods
    free: Rows[Opening] = new_rows(len(full) + 1, _OPENING)
    return free[: _between(full, lo, hi, free)]


@inner
def _appended(periods: Ints, more: Ints) -> Ints:
    both = np.empty((len(periods) + len(more), 2), np.int64)
    for row in range(len(both)):
        source = periods[row] if row < len(periods) else more[row - len(periods)]
        both[row, 0], both[row, 1] = source[0], source[1]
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
