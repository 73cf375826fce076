"""What the dispatcher does with a train whose time has come.

A pass is an arrival and a departure in one. A train that cannot pass stops if the station has a
track for it and the wait is worth the braking; otherwise it waits on the line.

A function that tries a move returns `now` if the train has moved, and else the time to try again.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, departure_event, exit_event, is_departure
from railslot.simulation.engine.agenda import retry, schedule, stop_watching
from railslot.simulation.engine.event_claims import yard_near_at
from railslot.simulation.engine.event_rules import (
    awaited,
    event_free_at,
    lesson_allows_at,
    precedences_met_at,
)
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, Trainset
from railslot.simulation.engine.lookahead import (
    announce,
    leader_near_at,
    stop_loss_s,
    turn_comes_at,
)
from railslot.simulation.engine.movements import route_free_at
from railslot.simulation.engine.moves import (
    arrival_time,
    arrive,
    depart,
    departure_time,
    may_pass,
    shunt,
    stay_end,
)
from railslot.simulation.engine.portions import must_stand
from railslot.simulation.engine.routing import (
    closed_until,
    is_own_track,
    likely_line,
    open_line,
    opposite,
    place_after,
    usual_line,
)
from railslot.simulation.engine.safety import reserved_track, safe_at
from railslot.simulation.engine.spacing import assumed_exit, exit_free_at, line_free_at
from railslot.simulation.engine.station_tracks import choose_track_at
from railslot.simulation.engine.stations import track_free_at

# A train changes to another track only to save more than this.
_CHANGE_TRACK_S = 60


@inner
def dispatch(day: Day, number: int, now: int) -> None:
    """Moves the train if it can, and sets its next try."""
    trainset = day.trainsets[number]
    stop_watching(day, number)
    trainset.yields_to, trainset.yard_user, trainset.refused = NONE, NONE, False
    if is_departure(trainset.event):
        again = _try_departure(day, number, now)
    else:
        again = _try_coming(day, number, now)
        if again > now and trainset.refused:
            again = min(again, _try_reserved_track(day, number, now))
    if again == now:
        return
    trainset.since = min(trainset.since, now)
    if trainset.cause == RESTRICTION and trainset.ready < NEVER:
        trainset.excused_s = max(trainset.ready - trainset.since, trainset.excused_s)
    retry(day, number, again)


@inner
def _try_coming(day: Day, number: int, now: int) -> int:
    if day.trainsets[number].segment == NONE:
        return _try_entry(day, number, now)
    return _try_arrival(day, number, now)


@inner
def _try_reserved_track(day: Day, number: int, now: int) -> int:
    """The safe sequence may count on another station track, which must then be tried too."""
    trainset = day.trainsets[number]
    trainset.only_track = reserved_track(day, trainset.event)
    again = NEVER if trainset.only_track == NONE else _try_coming(day, number, now)
    trainset.only_track = NONE
    return again


@inner
def entry_time(day: Day, trainset: Trainset) -> int:
    """When a train comes into the model, with its entry delay."""
    delay_s = day.done[departure_event(call_of(trainset.first_event))].primary_s
    return day.events[trainset.first_event].time + delay_s


@inner
def _try_entry(day: Day, number: int, now: int) -> int:
    """A train outside the model holds no track, so it can wait there for as long as it must."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    planned, departure = day.calls[call], day.events[departure_event(call)]
    if not planned.shared:
        announce(day, trainset, call)
    if now < entry_time(day, trainset):
        schedule(day, number, entry_time(day, trainset))
        return now
    leaves = departure_time(day, trainset, call, now, True)
    free = _hold_ends_at(day, number, call, leaves)
    if free == leaves and departure.is_bound and not planned.shared:
        free = precedences_met_at(day, number, departure_event(call), leaves)
    if free > leaves:
        return free if free == NEVER else now + free - leaves
    if planned.continuation == NONE:
        return _enter(day, number, day.events[trainset.event].segment, now)
    # At a halt, the train must choose its line track before it comes in.
    trainset.line = likely_line(day, call, NONE, leaves, False)
    track = day.segments[trainset.line]
    free = _enter(day, number, track.from_place if planned.forward else track.to_place, now)
    if free > now and trainset.line != departure.segment:
        exit_ = leaves + max(day.events[exit_event(call)].time - departure.time, 1)
        opens = closed_until(day, call, departure.segment, now, exit_, False)
        return min(free, max(opens, now + _CHANGE_TRACK_S))
    return free


@inner
def _enter(day: Day, number: int, place: int, now: int) -> int:
    """Takes a train into the model at `place`, and straight on unless it has a stay there."""
    call = call_of(day.trainsets[number].event)
    stops = day.calls[call].stops
    free = _arrival_free_at(day, number, place, stops, now)
    if free > now:
        return free
    if day.calls[call].stays:
        return _stop(day, number, place, stops, now)
    free, line = _find_line(day, number, call, place, now)
    if free == now:
        arrive(day, number, place, stops, now)
        depart(day, number, line, now)
    return free


@inner
def _arrival_free_at(day: Day, number: int, place: int, stops: bool, now: int) -> int:
    trainset = day.trainsets[number]
    is_bound = day.events[trainset.event].is_bound
    free = event_free_at(day, number, trainset.event, now) if is_bound else now
    if free == now and day.state[0].has_lessons:
        free = lesson_allows_at(day, number, trainset.event, now)
    if free > now:
        return free
    planned, call = day.events[trainset.event], call_of(trainset.event)
    if planned.after == NONE:
        return _join_at(day, trainset, now)
    stays_to = stay_end(day, trainset, stops, now)
    free = track_free_at(day, number, day.segments[place], now, stays_to)
    if free == now and day.calls[call].has_track:
        return choose_track_at(day, number, stops, now, stays_to)
    if free == now and planned.has_routes:
        return route_free_at(day, trainset, trainset.event, trainset.segment, now)
    return free


@inner
def _join_at(day: Day, trainset: Trainset, now: int) -> int:
    """For a portion that comes onto the track of the train that it joins."""
    if not day.events[trainset.event].has_routes:
        return now
    first = day.stays[call_of(trainset.event)].hold_arrival
    is_known = day.calls[call_of(first)].has_track and day.done[first].time < NEVER
    trainset.track = day.taken_tracks[call_of(first)] if is_known else NONE
    return route_free_at(day, trainset, trainset.event, trainset.segment, now)


@inner
def _try_arrival(day: Day, number: int, now: int) -> int:
    """For a train on the line: it passes if it may and can, and else it stops or waits."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    planned, place = day.calls[call], place_after(day, call - 1, trainset.segment)
    free = exit_free_at(day, number, call - 1, now)
    if free > now:
        return free
    if planned.last or not may_pass(day, trainset, call, now):
        stops = must_stand(day, call) if planned.shared else planned.stops
        return _try_stop(day, number, place, stops, now)
    passes = arrival_time(day, trainset, call, False, now)
    if passes > now:
        trainset.ready = passes
        return passes
    trainset.reached = min(trainset.reached, now)
    free = _arrival_free_at(day, number, place, False, now)
    if free > now:
        return free
    # Where trains free each other's line in one instant, a punctual one comes in on trust.
    trusted = planned.tied and now == day.events[trainset.event].time
    trusted = trusted and day.done[trainset.event].assumed_end < now
    if trusted and day.state[0].in_order and _stop(day, number, place, False, now) == now:
        return now
    free, line = _find_line(day, number, call, place, now)
    if free == now:
        arrive(day, number, place, False, now)
        depart(day, number, line, now)
        return now
    waits_for_line = line != NONE and trainset.ready <= now
    if trusted and waits_for_line and _stop(day, number, place, False, now) == now:
        return now
    return _wait_or_stop(day, number, place, free, now)


@inner
def _wait_or_stop(day: Day, number: int, place: int, free: int, now: int) -> int:
    """For a train that cannot pass before `free`."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    braking_s = max(stop_loss_s(day.calls[call - 1], False, True), 0)
    # Up to here, easing off on the line costs less than a stop.
    standstill = trainset.reached + braking_s + day.state[0].technical_stop_s
    cause, ready = trainset.cause, trainset.ready
    if not (day.calls[call].may_rest or (trainset.shunts and awaited(day, trainset) != NONE)):
        trainset.held = max(ready, now) > standstill
        return free
    oncoming = opposite(day.calls[call].directed_section)
    opposed = cause >= 0 and day.calls[call_of(cause)].directed_section == oncoming
    meets = opposed and free == NEVER and not day.segments[trainset.segment].is_safe
    if max(ready, now + 1) <= standstill and trainset.yields_to == NONE and not meets:
        return min(free, standstill)
    stops = _try_stop(day, number, place, True, now)
    if stops == now or stops < free:
        trainset.cause = cause
        trainset.ready = trainset.ready if stops == now else min(ready, stops)
    return min(stops, free)


@inner
def _try_stop(day: Day, number: int, place: int, stops: bool, now: int) -> int:
    """Takes a train on the line into `place`. `stops` is false if it passes out of the model."""
    trainset = day.trainsets[number]
    free = arrival_time(day, trainset, call_of(trainset.event), stops, now)
    if free == now:
        free = _arrival_free_at(day, number, place, stops, now)
    return free if free > now else _stop(day, number, place, stops, now)


@inner
def _stop(day: Day, number: int, place: int, stops: bool, now: int) -> int:
    """Takes the train into a free track, unless that could end in a deadlock."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    if day.events[trainset.event].after == NONE:
        stop_watching(day, number)
        arrive(day, number, NONE, stops, now)
        return now
    vanishes = day.calls[call].last and not day.calls[call].stays
    if vanishes:
        free = event_free_at(day, number, departure_event(call), now)
    else:
        free = safe_at(day, number, place, NONE, now)
    if free > now:
        return free
    stop_watching(day, number)
    arrive(day, number, place, stops, now)
    trainset.held = False
    if vanishes:
        depart(day, number, NONE, now)
    else:
        schedule(day, number, trainset.ready)
    return now


@inner
def _try_departure(day: Day, number: int, now: int) -> int:
    """For a train at a place, or a portion that stands on another train's track."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    if trainset.shunts and trainset.segment != NONE and awaited(day, trainset) != NONE:
        shunt(day, number, now)
    if day.calls[call].last:
        free, line = event_free_at(day, number, trainset.event, now), NONE
    else:
        free, line = _find_line(day, number, call, trainset.segment, now)
    if free > now:
        return free
    arrival = arrival_event(call)
    if now > day.done[arrival].time and not (day.visits[call].stops or day.calls[call].shared):
        # It was let in on trust, and had to stop after all.
        day.done[arrival].assumed_end = max(day.done[arrival].assumed_end, day.done[arrival].time)
        day.state[0].again = True
    depart(day, number, line, now)
    return now


@inner
def _hold_ends_at(day: Day, number: int, call: int, now: int) -> int:
    """When no `hold` restriction, lesson, yard or join ahead keeps the train from leaving."""
    trainset = day.trainsets[number]
    held_until = day.hindrances[call].held_until if day.state[0].has_holds else now
    if held_until > now:
        trainset.cause, trainset.ready = RESTRICTION, held_until
        return held_until
    if day.state[0].has_lessons:
        free = lesson_allows_at(day, number, departure_event(call), now)
        if free > now:
            return free
    if len(day.claims):
        free = yard_near_at(day, trainset, call, now)
        if free > now:
            return free
    return leader_near_at(day, trainset, call, now) if day.state[0].portions else now


@inner
def _find_line(day: Day, number: int, call: int, place: int, now: int) -> tuple[int, int]:
    """When the train can leave `place`, and on which line track.

    The track is NONE if the train may not leave yet, whatever the line is like.
    """
    trainset = day.trainsets[number]
    # Most days and events need neither of these two calls, and are quicker without them.
    state, free = day.state[0], now
    if state.has_holds or state.has_lessons or state.portions or len(day.claims):
        free = _hold_ends_at(day, number, call, now)
    if free == now and day.events[departure_event(call)].is_bound:
        free = event_free_at(day, number, departure_event(call), now)
    if free > now:
        return free, NONE
    line = usual = usual_line(day, call, trainset.line)
    track = day.segments[usual]
    if track.near_closure:
        exit_ = assumed_exit(day, trainset, call, usual, now)
        if closed_until(day, call, usual, now, exit_, False) > now + _CHANGE_TRACK_S:
            line = open_line(day, call, trainset.line, now, exit_, False)
    free = _line_at(day, number, call, place, line, now)
    if free == now or track.tracks == 1:
        return free, line
    # The safe sequence may count on another track, which must then be tried.
    reserved = usual if day.state[0].in_order else day.reservations[departure_event(call)].segment
    cause, ready, yields_to = trainset.cause, trainset.ready, trainset.yields_to
    changes = day.calls[call].continuation == NONE and ready > now + _CHANGE_TRACK_S
    for other in range(track.first_track, track.first_track + track.tracks):
        parallel = changes and is_own_track(day, call, other) and _is_open(day, call, other, now)
        if other != line and (parallel or (other == reserved and free > ready)):
            free = min(free, _line_at(day, number, call, place, other, now))
            if free == now:
                trainset.cause = cause
                return now, other
    trainset.cause, trainset.ready, trainset.yields_to = cause, ready, yields_to
    return free, line


@inner
def _is_open(day: Day, run: int, line: int, now: int) -> bool:
    if not day.segments[line].near_closure:
        return True
    exit_ = assumed_exit(day, day.trainsets[day.calls[run].trainset], run, line, now)
    return closed_until(day, run, line, now, exit_, False) == now


@inner
def _line_at(day: Day, number: int, call: int, place: int, line: int, now: int) -> int:
    """When the rulebook, the train's rivals and deadlock prevention all let it take `line`."""
    free = line_free_at(day, number, call, line, now)
    if free == now and day.events[departure_event(call)].has_routes:
        free = route_free_at(day, day.trainsets[number], departure_event(call), line, now)
    if free == now:
        free = turn_comes_at(day, number, call, place, line, now)
    if free == now:
        has_arrived = is_departure(day.trainsets[number].event)
        free = safe_at(day, number, NONE if has_arrived else place, line, now)
    if free == now:
        stop_watching(day, number)
    return free
