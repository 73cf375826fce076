"""Letting an event happen, and accounting for the time that it gained or lost.

A run may be held up until it meets a restriction that it was meant to clear, and a train may
still stand on a track when it closes. Then the day begins again, with `assumed_end` set so
that the dispatcher foresees it.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import (
    arrival_event,
    call_of,
    departure_event,
    exit_event,
    is_departure,
    stop_pattern,
)
from railslot.rules.separation import stricter
from railslot.simulation.engine.agenda import EVERYBODY, FINISHED, schedule, stop_watching, wake
from railslot.simulation.engine.event_claims import take_units
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, Segment, Trainset
from railslot.simulation.engine.lookahead import announce, stop_loss_s, withdraw
from railslot.simulation.engine.movements import note_movement
from railslot.simulation.engine.portions import must_stand, recovered_s
from railslot.simulation.engine.spacing import earliest_exit, run_delay_s, run_rules, technical_s
from railslot.simulation.engine.trial import release_all, release_reservation


@inner
def arrival_time(day: Day, trainset: Trainset, call: int, stops: bool, now: int) -> int:
    """The first time from `now` at which a train on the line can stop at a call, or pass it."""
    run = call - 1
    visit, enter = day.visits[run], day.done[departure_event(run)].time
    extra_s, pattern = run_delay_s(day, run) + visit.restart_s, stop_pattern(visit.stops, stops)
    exit_ = max(now, _target(day, trainset, call, stops))
    return earliest_exit(day, run, visit.line, enter, pattern, extra_s, exit_)


@inner
def _target(day: Day, trainset: Trainset, call: int, stops: bool) -> int:
    """The time before which a train does not arrive. It skips a stop at the planned departure."""
    skips = day.calls[call].stops and not stops and not _runs_free(day, trainset, call)
    return day.events[departure_event(call) if skips else arrival_event(call)].time + trainset.shift


@inner
def _runs_free(day: Day, trainset: Trainset, call: int) -> bool:
    """Early freight has no reason to wait for the time of a meet."""
    return trainset.shift < 0 and day.calls[call].freight


@inner
def may_pass(day: Day, trainset: Trainset, call: int, now: int) -> bool:
    """A planned technical stop is left out by a train that would leave it late, or runs free."""
    planned = day.calls[call]
    if planned.must_stop or not planned.stops:
        return not planned.must_stop
    leaves = arrival_time(day, trainset, call, True, now) + planned.least_dwell_s
    return leaves > day.events[departure_event(call)].time or _runs_free(day, trainset, call)


@inner
def departure_time(day: Day, trainset: Trainset, call: int, arrival: int, stops: bool) -> int:
    """The first time at which a train that arrived at `arrival` may leave."""
    planned, event = day.calls[call], departure_event(call)
    if planned.first:
        return max(day.events[event].time + day.done[event].primary_s, arrival)
    if not stops:
        return arrival
    dwell_s = planned.least_dwell_s if planned.stops else day.state[0].technical_stop_s
    leaves = arrival + dwell_s + day.done[event].primary_s
    if not planned.stops or (not planned.must_stop and _runs_free(day, trainset, call)):
        return leaves
    return max(leaves, day.events[event].time + (0 if planned.passenger_stop else trainset.shift))


@inner
def stay_end(day: Day, trainset: Trainset, stops: bool, now: int) -> int:
    """Until when the dispatcher assumes that a train which arrives now will stay."""
    after = day.events[trainset.event].after
    leaves = now if after == NONE else departure_time(day, trainset, call_of(after), now, stops)
    return max(leaves, day.done[trainset.event].assumed_end)


@inner
def arrive(day: Day, number: int, place: int, stops: bool, now: int) -> None:
    """Takes the train into a place. The caller sees to its next try.

    With NONE, it joins the train that holds its track, and its trainset ends.
    """
    trainset = day.trainsets[number]
    event, call = trainset.event, call_of(trainset.event)
    day.visits[call].stops = stops
    if not day.calls[call].first:
        _verify_run(day, call - 1, now)
        _account_run(day, trainset, call, stops, now)
        trainset.shift = min(0, max(trainset.shift, now - day.events[event].time))
    trainset.stays_to, trainset.arrival = stay_end(day, trainset, stops, now), event
    _move(day, number, place, now)
    if place == NONE:
        _finish(day, number)
        return
    if trainset.track != NONE:
        day.segments[trainset.track].entered += 1
        day.segments[trainset.track].head, day.taken_tracks[call] = number, trainset.track
    if day.calls[call].shared:
        day.visits[call].place = place
        _hand_over(day, trainset, day.stays[call].first_portion, now)
    else:
        trainset.ready = departure_time(day, trainset, call, now, stops)


@inner
def _hand_over(day: Day, trainset: Trainset, number: int, now: int) -> None:
    """Readies the trains that leave a shared hold: the set's next one, and its portions."""
    _go_on(day, trainset, now)
    while number != NONE:
        portion = day.trainsets[number]
        portion.arrival, portion.track, portion.since = trainset.arrival, trainset.track, NEVER
        _go_on(day, portion, now)
        stop_watching(day, number)
        schedule(day, number, portion.ready)
        number = portion.next_portion


@inner
def _go_on(day: Day, trainset: Trainset, now: int) -> None:
    call = call_of(trainset.event)
    if call != call_of(trainset.arrival):
        day.visits[call].stops, trainset.shift = must_stand(day, call), 0
    trainset.announced = call
    announce(day, trainset, call)
    trainset.ready = departure_time(day, trainset, call, now, day.visits[call].stops)


@inner
def _finish(day: Day, number: int) -> None:
    day.state[0].unfinished -= 1
    schedule(day, number, FINISHED)


@inner
def _clear_tracks(day: Day, trainset: Trainset, now: int) -> None:
    """For a train that leaves its place."""
    place, arrival = day.segments[trainset.segment], arrival_event(call_of(trainset.event))
    _verify_stay(day, trainset, place, now)
    place.left_then = 1 + (place.left_then if place.left_at == now else 0)
    place.left_at, place.left_arrival = now, arrival
    if trainset.track != NONE:
        track = day.segments[trainset.track]
        _verify_stay(day, trainset, track, now)
        track.left += 1
        track.head, track.left_at, track.left_arrival = NONE, now, arrival


@inner
def shunt(day: Day, number: int, now: int) -> None:
    """Takes a train that waits for another out of the model, from where it will depart."""
    trainset = day.trainsets[number]
    _clear_tracks(day, trainset, now)
    _leave_segment(day, trainset)
    trainset.segment = NONE
    release_all(day, number)
    day.state[0].moves += 1
    wake(day, EVERYBODY, now)


@inner
def depart(day: Day, number: int, line: int, now: int) -> None:
    """Takes the train onto a line track or, with NONE, out of the model. Sets its next try."""
    trainset = day.trainsets[number]
    call = call_of(trainset.event)
    planned, visit = day.calls[call], day.visits[call]
    if trainset.segment != NONE:
        _clear_tracks(day, trainset, now)
    if line == NONE:
        _move(day, number, line, now)
        _finish(day, number)
        return
    _account_stay(day, trainset, call, now)
    restarts = trainset.held and not visit.stops
    visit.restart_s = max(stop_loss_s(planned, True, False), 0) if restarts else 0
    track = day.segments[line]
    visit.line, visit.run_before = line, track.last_run
    track.last_run, track.forward, trainset.line = call, planned.forward, line
    trainset.shift, trainset.held = min(0, now - day.events[trainset.event].time), False
    _move(day, number, line, now)
    trainset.track = NONE
    withdraw(day, call)
    if not day.calls[call + 1].shared:
        announce(day, trainset, call + 1)
    if len(day.faults):
        _add_faults(day, trainset, call, now)
    stops = day.calls[call + 1].stops
    trainset.ready = arrival_time(day, trainset, call + 1, stops, now)
    if stops and may_pass(day, trainset, call + 1, now):
        trainset.ready = min(trainset.ready, arrival_time(day, trainset, call + 1, False, now))
    schedule(day, number, trainset.ready)


@inner
def _move(day: Day, number: int, onto: int, now: int) -> None:
    """Lets the trainset's next event happen, which takes it onto a segment or to NONE."""
    trainsets, trainset = day.trainsets, day.trainsets[number]
    event, planned = trainset.event, day.events[trainset.event]
    if planned.has_routes:
        note_movement(day, event, onto if is_departure(event) else trainset.segment, trainset.track)
    if trainset.segment != NONE:
        _leave_segment(day, trainset)
    if onto != NONE:
        segment = day.segments[onto]
        trainset.ticket, trainset.previous, trainset.next = segment.entered, segment.tail, NONE
        segment.entered += 1
        if segment.tail == NONE:
            segment.head = number
        else:
            trainsets[segment.tail].next = number
        segment.tail = number
    release_reservation(day, event)
    if planned.is_bound:
        take_units(day, event, now)
    day.done[event].time = now
    trainset.segment, trainset.last_event, trainset.event = onto, event, planned.after
    trainset.since, trainset.reached, trainset.excused_s = NEVER, NEVER, 0
    if is_departure(event):
        trainset.patience = NEVER
    day.state[0].moves += 1
    day.state[0].stalled = False
    if trainset.watchers:
        wake(day, trainset.watchers, now)
        trainset.watchers = 0


@inner
def _leave_segment(day: Day, trainset: Trainset) -> None:
    segment = day.segments[trainset.segment]
    segment.left += 1
    if trainset.previous == NONE:
        segment.head = trainset.next
    else:
        day.trainsets[trainset.previous].next = trainset.next
    if trainset.next == NONE:
        segment.tail = trainset.previous
    else:
        day.trainsets[trainset.next].previous = trainset.previous


@inner
def _add_faults(day: Day, trainset: Trainset, run: int, now: int) -> None:
    for row in range(day.hindrances[run].first_fault, day.hindrances[run].end_fault):
        fault, stops = day.faults[row], day.calls[run + 1].stops
        passes = now if fault.at_departure else arrival_time(day, trainset, run + 1, stops, now)
        if fault.start <= passes < fault.end:
            day.done[exit_event(run)].primary_s += fault.drawn_s
            day.done[exit_event(run)].restricted_s += fault.drawn_s


@inner
def _verify_run(day: Day, run: int, now: int) -> None:
    """Begins the day again if a run that ends now has met a restriction that it did not keep."""
    visit, entry = day.visits[run], departure_event(run)
    if day.segments[visit.line].end_limit == day.segments[visit.line].first_limit:
        return
    kept, enter = visit.separation, day.done[entry].time
    needed, opens = run_rules(day, run, visit.line, enter, now)
    if opens > enter or stricter(needed, kept) != stricter(kept, kept):
        day.done[entry].assumed_end = now
        day.state[0].again = True


@inner
def _verify_stay(day: Day, trainset: Trainset, place: Segment, now: int) -> None:
    """Begins the day again if a stay that ends now was one too many when tracks were closed."""
    for row in range(place.first_limit, place.end_limit):
        limit, arrival = day.limits[row], trainset.arrival
        if day.done[arrival].time < limit.start <= now:
            limit.overstays += 1
            day.done[arrival].assumed_end = max(day.done[arrival].assumed_end, limit.start)
            day.state[0].again |= limit.overstays > limit.capacity


@inner
def _account_run(day: Day, trainset: Trainset, call: int, stops: bool, now: int) -> None:
    """Braking for an unplanned stop and starting from it count as lost to its cause."""
    run = call - 1
    planned, visit, enter = day.calls[run], day.visits[run], day.done[departure_event(run)].time
    pattern = stop_pattern(visit.stops and planned.stops, stops and day.calls[call].stops)
    least_s = technical_s(day, run, visit.line, enter, now, pattern)
    unhindered = max(_target(day, trainset, call, stops), enter + least_s + run_delay_s(day, run))
    slowed_s = least_s - planned.technical_s[pattern] - planned.planned_loss_s
    day.done[trainset.event].primary_s += max(slowed_s, 0)
    day.done[trainset.event].restricted_s += max(slowed_s, 0)
    _account(day, trainset, unhindered, now)


@inner
def _account_stay(day: Day, trainset: Trainset, call: int, now: int) -> None:
    planned = day.calls[call]
    arrival, departure = day.done[arrival_event(call)], day.done[departure_event(call)]
    arrived = -NEVER if planned.first else day.done[trainset.arrival].time
    stops = planned.stops and day.visits[call].stops
    unhindered = departure_time(day, trainset, call, arrived, stops)
    if planned.first:
        # The entry delay is kept at the arrival, which has no use for its own account.
        arrival.primary_s, departure.primary_s = departure.primary_s, 0
    _account(day, trainset, unhindered, now)
    if planned.first:
        departure.recovered_s = 0


@inner
def _account(day: Day, trainset: Trainset, unhindered: int, now: int) -> None:
    """Splits the time that the trainset's next event has lost into primary and secondary delay."""
    event = trainset.event
    done, lost_s = day.done[event], max(now - unhindered, 0)
    restricted_s = lost_s if trainset.cause < 0 else min(trainset.excused_s, lost_s)
    done.recovered_s = recovered_s(day, event, now, done.primary_s + lost_s)
    done.primary_s += restricted_s
    done.restricted_s += restricted_s
    done.secondary_s = lost_s - restricted_s
    done.cause = trainset.cause if done.secondary_s else RESTRICTION
