"""Deadlock prevention, as in the banker's algorithm: every move must leave a *safe sequence*.

That is a sequence of events after which every train is on a safe segment, or is *parked* at a
station that still has a suitable track to spare for every call of the day. From there the trains
can finish one at a time. Each event of the sequence has a *reservation* on the segment that it
enters, with its station track. Only a wait for a portion or a link is not foreseen; see
`standstill`.

A move is safe if it leads to a safe segment, or if it has the first reservation there. Any other
move is tried out: the trains in its way are moved on trial until all are safe or parked, and that
trial goes in front of the other trains' reservations. The first reservation is always allowed, so
some train can always move.

A conflict-free plan is a safe sequence by itself. While its order is kept, nothing is tried out.

A move is given as `place` and `line`: an arrival, a departure, or both. The other one is NONE.
An arrival takes `Trainset.track`.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, departure_event
from railslot.simulation.engine.agenda import EVERYBODY, look_again, wake, watch
from railslot.simulation.engine.layout import NONE, PLANNED_ORDER, Day, Segment, Trainset
from railslot.simulation.engine.routing import FORESIGHT_S
from railslot.simulation.engine.stations import free_tracks
from railslot.simulation.engine.trial import release_all, try_out

# A move that was refused may become safe without any watched train moving, so it is tried again.
_LOOK_AGAIN_S = 60
# After a wait this long, a train no longer makes room for closures that have not begun.
_STUCK_S = 600


@inner
def safe_at(day: Day, number: int, place: int, line: int, now: int) -> int:
    """When the trainset's move cannot end in a deadlock. With `now`, the move must be made."""
    if day.state[0].in_order:
        ahead = _planned_ahead(day, day.trainsets[number], place, line)
        return now if ahead == NONE else _order_left_at(day, number, place, line, ahead, now)
    if day.segments[place if line == NONE else line].is_safe:
        if day.reservations[day.trainsets[number].event].segment != NONE:
            release_all(day, number)
        return now
    return _reserved_at(day, number, place, line, now)


@inner
def reserved_track(day: Day, event: int) -> int:
    """The station track that the safe sequence has for an arrival, or NONE."""
    if day.state[0].in_order:
        return day.stays[call_of(event)].planned_track
    return NONE if day.reservations[event].segment == NONE else day.reservations[event].track


@inner
def _planned_ahead(day: Day, trainset: Trainset, place: int, line: int) -> int:
    """An event that the planned order puts before this move, or NONE.

    A move to another segment than the planned one gets its own event.
    """
    event = trainset.event if line == NONE else departure_event(call_of(trainset.event))
    onto = place if line == NONE else line
    if day.events[event].segment != onto:
        return event
    segment = day.segments[onto]
    if line == NONE and trainset.track != NONE:
        if trainset.track != day.stays[call_of(event)].planned_track:
            return event
        ahead = _first_passed(day, day.segments[trainset.track], event, 0)
        if ahead != NONE:
            return ahead
    # A train may enter a place out of turn if it leaves a track for each that it goes before.
    spare = free_tracks(segment, segment.capacity) - 1 if line == NONE else 0
    return _first_passed(day, segment, event, spare)


@inner
def _first_passed(day: Day, segment: Segment, event: int, spare: int) -> int:
    """The first event, after a `spare` few, that is planned on a segment before this one."""
    for row in range(segment.next_planned, segment.end_planned):
        earlier = day.planned_order[row]
        if earlier == event:
            break
        if day.done[earlier].time == NEVER:
            spare -= 1
            if spare < 0:
                return earlier
        elif row == segment.next_planned:
            segment.next_planned += 1
    return NONE


@inner
def _order_left_at(day: Day, number: int, place: int, line: int, ahead: int, now: int) -> int:
    """The plan stops being the safe sequence only once there is another for all trains."""
    state, other = day.state[0], day.owners[ahead]
    day.trainsets[number].refused = True
    ordered = state.dispatching == PLANNED_ORDER and other != number
    if not (ordered or state.keeps_order) and try_out(day, number, place, line, now):
        state.in_order = False
        wake(day, EVERYBODY, now)
        return now
    if other != number:
        first = day.trainsets[other]
        day.trainsets[number].cause = max(first.last_event, first.first_event)
        watch(day, number, other)
    return NEVER if ordered else look_again(day, number, now + _LOOK_AGAIN_S)


@inner
def _reserved_at(day: Day, number: int, place: int, line: int, now: int) -> int:
    """When the move has the first reservations, or can get them by a trial."""
    state, trainset = day.state[0], day.trainsets[number]
    rival = NONE if place == NONE else _reserved_before(day, trainset.event, place)
    if line == NONE and trainset.track != day.reservations[trainset.event].track:
        rival = number if rival == NONE else rival
    if rival == NONE and line != NONE:
        rival = _reserved_before(day, departure_event(call_of(trainset.event)), line)
    if rival == NONE or try_out(day, number, place, line, now):
        return now
    if len(day.limits) and now - trainset.since >= _STUCK_S:
        # Clearing stations for a closure to come must not lock in the trains that are there.
        state.foresight_s = 0
        found = try_out(day, number, place, line, now)
        state.foresight_s = FORESIGHT_S
        if found:
            return now
    trainset.refused = True
    for index in range(state.involved - 1, 0, -1):
        watch(day, number, day.involved[index])
        trainset.cause = day.trainsets[day.involved[index]].last_event
    if rival != number:
        watch(day, number, rival)
    # Waking on its own bit too lets a new reservation of its own call it back.
    watch(day, number, number)
    return _next_look(day, number, now)


@inner
def _next_look(day: Day, number: int, now: int) -> int:
    """When to try again. Restrictions change what is possible, even while no train moves."""
    again = NEVER
    for row in range(len(day.limits)):
        if now < day.limits[row].end < again:
            again = day.limits[row].end
    if again < NEVER and now - day.trainsets[number].since < _STUCK_S:
        return min(again, now + _LOOK_AGAIN_S)
    return min(again, look_again(day, number, now + _LOOK_AGAIN_S)) if again < NEVER else NEVER


@inner
def _reserved_before(day: Day, event: int, segment: int) -> int:
    """The trainset that goes before an event there, or NONE; its own if it has not reserved."""
    own = day.reservations[event]
    if own.segment != segment:
        return day.owners[event]
    other = day.segments[segment].first_reservation
    while other != NONE:
        reservation = day.reservations[other]
        if reservation.order < own.order and day.owners[other] != day.owners[event]:
            return day.owners[other]
        other = reservation.next
    return NONE
