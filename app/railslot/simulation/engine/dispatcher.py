"""What the dispatcher does with a train whose time has come.

A pass is an arrival and a departure in one. A train that cannot pass stops if the station has a
place for it and the wait is worth the braking; otherwise it waits on the line.
"""

from railslot.model.clock import NEVER
from railslot.simulation.engine.agenda import due, look_again, retry, schedule, stop_watching, watch
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import EVENT, NONE, Day, Record
from railslot.simulation.engine.lookahead import announce, yields_until
from railslot.simulation.engine.moves import (
    arrival_time,
    arrive,
    depart,
    departure_time,
    may_pass,
    stay_end,
)
from railslot.simulation.engine.routing import (
    closed_until,
    is_own_track,
    likely_line,
    open_line,
    place_after,
    usual_line,
)
from railslot.simulation.engine.safety import safe_at
from railslot.simulation.engine.spacing import (
    assumed_exit,
    exit_free_at,
    line_free_at,
    place_free_at,
)

# A train changes to another track only to save more than this.
_CHANGE_TRACK_S = 60
# A train gives up a connection when it stands in the way and its feeder has been stuck this long.
_STUCK_FEEDER_S = 600


@inner
def dispatch(day: Day, number: int, now: int) -> None:
    """Moves the train if it can, and sets its next try."""
    mover = day.movers[number]
    stop_watching(day, number)
    mover.yields_to = NONE
    if mover.step & 1:
        again = _try_departure(day, number, now)
    elif mover.spot == NONE:
        again = _try_entry(day, number, now)
    else:
        again = _try_arrival(day, number, now)
    if again == now:
        return
    mover.since = min(mover.since, now)
    if mover.cause == EVENT and mover.ready < NEVER:
        mover.excused_s = max(mover.ready - mover.since, mover.excused_s)
    retry(day, number, again)


@inner
def entry_time(day: Day, mover: Record) -> int:
    """When a train comes into the model, with its entry delay."""
    return day.steps[mover.first_step].time + day.done[mover.first_step + 1].primary_s


@inner
def _try_entry(day: Day, number: int, now: int) -> int:
    """A train outside the model holds no track, so it can wait there for as long as it must."""
    mover = day.movers[number]
    call, step = mover.step >> 1, mover.step
    planned, place = day.calls[call], day.steps[step].spot
    announce(day, mover, call)
    if now < entry_time(day, mover):
        schedule(day, number, entry_time(day, mover))
        return now
    leaves = departure_time(day, mover, call, now, 1)
    free = _released_at(day, number, call, leaves)
    if free > leaves:
        return free if free == NEVER else now + free - leaves
    if planned.turn != NONE:
        # At a halt, the train must choose its line track before it comes in.
        mover.line = likely_line(day, call, NONE, leaves, 0)
        place = day.spots[mover.line].place[1 - (planned.way & 1)]
    free = _enter(day, number, place, now)
    if free > now and planned.turn != NONE and mover.line != day.steps[step + 1].spot:
        exit_ = max(leaves + day.steps[step + 2].time - day.steps[step + 1].time, leaves + 1)
        opens = closed_until(day, call, day.steps[step + 1].spot, now, exit_, 0)
        return min(free, max(opens, now + _CHANGE_TRACK_S))
    return free


@inner
def _enter(day: Day, number: int, place: int, now: int) -> int:
    mover = day.movers[number]
    call = mover.step >> 1
    planned = day.calls[call]
    stops = int(planned.stops)
    free = place_free_at(day, number, place, now, stay_end(day, mover, stops, now))
    if free > now:
        return free
    if planned.stays:
        return _stop(day, number, place, stops, now)
    free, line = _find_line(day, number, call, place, now)
    if free > now:
        return free
    arrive(day, number, place, stops, now)
    depart(day, number, line, now)
    return now


@inner
def _try_arrival(day: Day, number: int, now: int) -> int:
    mover = day.movers[number]
    call = mover.step >> 1
    planned, place = day.calls[call], place_after(day, call - 1, mover.spot)
    free = exit_free_at(day, number, call - 1, now)
    if free > now:
        return free
    if planned.last or not may_pass(day, mover, call, now):
        return _try_stop(day, number, place, int(planned.stops), now)
    passes = arrival_time(day, mover, call, 0, now)
    if passes > now:
        mover.ready = passes
        return passes
    mover.reached = min(mover.reached, now)
    free = place_free_at(day, number, place, now, stay_end(day, mover, 0, now))
    if free > now:
        return free
    trusted = _is_trusted(day, call, now)
    if trusted and day.state[0].in_order and _stop(day, number, place, 0, now) == now:
        return now
    free = _released_at(day, number, call, now)
    if free == now:
        free, line = _find_line(day, number, call, place, now)
        if free == now:
            arrive(day, number, place, 0, now)
            depart(day, number, line, now)
            return now
        if trusted and mover.ready <= now and _stop(day, number, place, 0, now) == now:
            return now
    return _wait_or_stop(day, number, place, free, now)


@inner
def _is_trusted(day: Day, call: int, now: int) -> bool:
    """Where trains free each other's line in one instant, a punctual one comes in on trust."""
    on_time = now == day.steps[2 * call].time and day.caution[2 * call] < now
    return day.calls[call].tied and on_time


@inner
def _wait_or_stop(day: Day, number: int, place: int, free: int, now: int) -> int:
    """For a train that cannot pass before `free`."""
    mover = day.movers[number]
    call, before = mover.step >> 1, day.calls[(mover.step >> 1) - 1]
    braking_s = before.technical_s[1] - before.technical_s[0]
    # Up to here, easing off on the line costs less than a stop.
    standstill = mover.reached + max(braking_s, 0) + day.state[0].technical_stop_s
    if not day.calls[call].may_rest:
        mover.held = max(mover.ready, now) > standstill
        return free
    opposed = mover.cause >= 0 and day.calls[mover.cause >> 1].way == day.calls[call].way ^ 1
    meets = opposed and free == NEVER and not day.spots[mover.spot].haven
    if max(mover.ready, now + 1) <= standstill and mover.yields_to == NONE and not meets:
        return min(free, standstill)
    cause, ready = mover.cause, mover.ready
    stops = _try_stop(day, number, place, 1, now)
    if stops == now or stops < free:
        mover.cause, mover.ready = cause, mover.ready if stops == now else min(ready, stops)
    return min(stops, free)


@inner
def _try_stop(day: Day, number: int, place: int, stops: int, now: int) -> int:
    mover = day.movers[number]
    call = mover.step >> 1
    free = arrival_time(day, mover, call, stops, now)
    if free == now:
        free = place_free_at(day, number, place, now, stay_end(day, mover, stops, now))
    return free if free > now else _stop(day, number, place, stops, now)


@inner
def _stop(day: Day, number: int, place: int, stops: int, now: int) -> int:
    """Takes the train into a free track, unless that could end in a deadlock."""
    mover = day.movers[number]
    call, step = mover.step >> 1, mover.step
    vanishes = day.calls[call].last and not day.calls[call].stays
    vanishes &= day.steps[step].after == step + 1
    free = now if vanishes else safe_at(day, number, place, NONE, now)
    if free > now:
        return free
    stop_watching(day, number)
    arrive(day, number, place, stops, now)
    mover.held = False
    if vanishes:
        depart(day, number, NONE, now)
    else:
        schedule(day, number, mover.ready)
    return now


@inner
def _try_departure(day: Day, number: int, now: int) -> int:
    mover = day.movers[number]
    call, line = mover.step >> 1, NONE
    free = now if day.calls[call].last else _released_at(day, number, call, now)
    if free == now and not day.calls[call].last:
        free, line = _find_line(day, number, call, mover.spot, now)
    if free > now:
        return free
    arrival = day.done[mover.step - 1].time
    if now > arrival and not day.visits[call].stops:
        # It was let in on trust, and had to stop after all.
        day.caution[mover.step - 1] = max(day.caution[mover.step - 1], arrival)
        day.state[0].again = True
    depart(day, number, line, now)
    return now


@inner
def _released_at(day: Day, number: int, call: int, now: int) -> int:
    """When neither a yard nor a link to another train holds a departure."""
    mover, hindrance = day.movers[number], day.hindrances[call]
    if hindrance.held_until > now:
        mover.cause, mover.ready = EVENT, hindrance.held_until
        return hindrance.held_until
    return _linked_at(day, number, call, now) if hindrance.end_link > hindrance.first_link else now


@inner
def _linked_at(day: Day, number: int, call: int, now: int) -> int:
    mover, free = day.movers[number], now
    for row in range(day.hindrances[call].first_link, day.hindrances[call].end_link):
        link = day.links[row]
        arrival, other = day.done[link.step].time, day.calls[link.step >> 1].mover
        if arrival < NEVER:
            if arrival + link.min_time_s > free:
                free = mover.ready = arrival + link.min_time_s
                mover.cause = link.step
            continue
        feeder = day.movers[other]
        stuck = due(day, other) == NEVER and feeder.since + _STUCK_FEEDER_S <= now
        if not (day.state[0].stalled or (stuck and mover.watchers and mover.spot != NONE)):
            mover.cause, mover.ready = link.step, max(feeder.ready, now) + link.min_time_s
            watch(day, number, other)
            return NEVER if mover.spot == NONE else look_again(day, number, now + _STUCK_FEEDER_S)
    return free


@inner
def _find_line(day: Day, number: int, call: int, place: int, now: int) -> tuple[int, int]:
    """A track that the train can take now, or else when to try again."""
    mover = day.movers[number]
    line = usual = usual_line(day, call, mover.line)
    spot = day.spots[usual]
    if spot.near_closure:
        line = _line_at_closure(day, mover, call, usual, now)
    free = _line_at(day, number, call, place, line, now)
    if free == now or spot.tracks == 1:
        return free, line
    # The way out may count on another track, which must then be tried.
    claimed = usual if day.state[0].in_order else day.claims[2 * call + 1].spot
    roams = day.calls[call].turn == NONE and mover.ready > now + _CHANGE_TRACK_S
    cause, ready, yields_to = mover.cause, mover.ready, mover.yields_to
    for other in range(spot.first_track, spot.first_track + spot.tracks):
        parallel = (
            roams and is_own_track(day, call, other) and not _is_closed(day, call, other, now)
        )
        if other != line and (parallel or (other == claimed and free > ready)):
            free = min(free, _line_at(day, number, call, place, other, now))
            if free == now:
                mover.cause = cause
                return now, other
    mover.cause, mover.ready, mover.yields_to = cause, ready, yields_to
    return free, line


@inner
def _is_closed(day: Day, call: int, line: int, now: int) -> bool:
    if not day.spots[line].near_closure:
        return False
    exit_ = assumed_exit(day, day.movers[day.calls[call].mover], call, line, now)
    return closed_until(day, call, line, now, exit_, 0) > now


@inner
def _line_at_closure(day: Day, mover: Record, call: int, usual: int, now: int) -> int:
    exit_ = assumed_exit(day, mover, call, usual, now)
    if closed_until(day, call, usual, now, exit_, 0) <= now + _CHANGE_TRACK_S:
        return usual
    return open_line(day, call, mover.line, now, exit_, 0)


@inner
def _line_at(day: Day, number: int, call: int, place: int, line: int, now: int) -> int:
    free = line_free_at(day, number, call, line, now)
    if free == now:
        free = yields_until(day, number, call, place, line, now)
    if free == now:
        free = safe_at(day, number, NONE if day.movers[number].step & 1 else place, line, now)
    if free == now:
        stop_watching(day, number)
    return free
