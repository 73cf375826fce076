"""Deadlock prevention, as in the banker's algorithm: every move must leave a *safe sequence*.

That is a sequence of events after which every train is on a safe segment, or is *parked* at a
station with a track to spare. From there the trains can finish one at a time. Each event of the
sequence has a *reservation* on the segment that it enters.

A move is safe if it leads to a safe segment, or if it has the first reservation there. Any other
move is tried out: the trains in its way are moved on trial until all are safe or parked, and that
trial goes in front of the other trains' reservations. The first reservation is always allowed, so
some train can always move.

A conflict-free plan is a safe sequence by itself. While its order is kept, nothing is tried out.

A move is given as `place` and `line`: an arrival, a departure, or both. The other one is NONE.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, departure_event, is_departure
from railslot.simulation.engine.agenda import EVERYBODY, look_again, wake, watch
from railslot.simulation.engine.layout import NONE, PLANNED_ORDER, Day, Segment, Trainset
from railslot.simulation.engine.routing import FORESIGHT_S, likely_line, opposite, place_after
from railslot.simulation.engine.stations import free_tracks, open_tracks

# What a train on trial runs to: a place to park, one where it meets a train, or the next segment.
_PARK, _MEET, _NEXT = range(3)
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
            _release_all(day, number)
        return now
    return _reserved_at(day, number, place, line, now)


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
    # A train may enter a place out of turn if it leaves a track for each that it goes before.
    spare = free_tracks(segment, segment.capacity) - 1 if line == NONE else 0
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
    state, other = day.state[0], day.calls[call_of(ahead)].trainset
    ordered = state.dispatching == PLANNED_ORDER and other != number
    if not ordered and _try_out(day, number, place, line, now):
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
    if rival == NONE and line != NONE:
        rival = _reserved_before(day, departure_event(call_of(trainset.event)), line)
    if rival == NONE or _try_out(day, number, place, line, now):
        return now
    if len(day.limits) and now - trainset.since >= _STUCK_S:
        # Clearing stations for a closure to come must not lock in the trains that are there.
        state.foresight_s = 0
        found = _try_out(day, number, place, line, now)
        state.foresight_s = FORESIGHT_S
        if found:
            return now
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
        return day.calls[call_of(event)].trainset
    other = day.segments[segment].first_reservation
    while other != NONE:
        reservation = day.reservations[other]
        if reservation.order < own.order and reservation.trainset != own.trainset:
            return reservation.trainset
        other = reservation.next
    return NONE


@inner
def release_reservation(day: Day, event: int) -> None:
    """Takes an event out of the safe sequence, if it is in it."""
    reservation = day.reservations[event]
    if reservation.segment == NONE:
        return
    if reservation.previous == NONE:
        day.segments[reservation.segment].first_reservation = reservation.next
    else:
        day.reservations[reservation.previous].next = reservation.next
    if reservation.next != NONE:
        day.reservations[reservation.next].previous = reservation.previous
    reservation.segment = NONE


@inner
def _release_all(day: Day, number: int) -> None:
    event = day.trainsets[number].event
    while event != NONE and day.reservations[event].segment != NONE:
        release_reservation(day, event)
        event = day.events[event].after


@inner
def _try_out(day: Day, number: int, place: int, line: int, now: int) -> bool:
    """Looks for a safe sequence that begins with this move, and keeps it if there is one."""
    state = day.state[0]
    state.trial += 1
    state.involved = state.trial_moves = 0
    _involve(day, number)
    for other in range(len(day.trainsets) if state.in_order else 0):
        segment = day.trainsets[other].segment
        if segment != NONE and not day.segments[segment].is_safe:
            _involve(day, other)
    for segment in (place, line):
        if segment != NONE:
            _trial_move(day, number, segment)
    found = _settle_all(day, now)
    moves = state.trial_moves
    _undo(day, 0)
    if found:
        _keep_trial(day, moves)
    return found


@inner
def _keep_trial(day: Day, moves: int) -> None:
    """Puts the first `moves` of the trial in front of the safe sequence."""
    state = day.state[0]
    asking = day.trainsets[day.involved[0]]
    for index in range(state.involved):
        _release_all(day, day.involved[index])
        # It may now come first, and so may those that its old reservations held back.
        asking.watchers |= day.trainsets[day.involved[index]].watchers
    state.lowest_order -= moves
    for index in range(moves):
        move = day.trial_moves[index]
        if move.segment != NONE:
            reservation, segment = day.reservations[move.event], day.segments[move.segment]
            reservation.segment, reservation.trainset = move.segment, move.trainset
            reservation.order = state.lowest_order + index
            reservation.next, reservation.previous = segment.first_reservation, NONE
            if reservation.next != NONE:
                day.reservations[reservation.next].previous = move.event
            segment.first_reservation = move.event


@inner
def _settle_all(day: Day, now: int) -> bool:
    """Whether all involved trains can be moved until they are safe or parked.

    A round that gets nowhere is followed by one with a nearer goal.
    """
    state, goal = day.state[0], _PARK
    while goal <= _NEXT:
        before, unsettled, index = state.trial_moves + state.involved, 0, 0
        while index < state.involved:
            number = day.involved[index]
            index += 1
            if not _is_settled(day, day.trainsets[number], now):
                unsettled += 1
                if _advance(day, number, goal, now) and goal != _PARK:
                    break
        if not unsettled:
            return True
        goal = _PARK if state.trial_moves + state.involved > before else goal + 1
    return False


@inner
def _involve(day: Day, number: int) -> None:
    state = day.state[0]
    if day.trainsets[number].trial != state.trial:
        day.trainsets[number].trial = state.trial
        day.involved[state.involved] = number
        state.involved += 1


@inner
def _involve_users(day: Day, segment: Segment) -> None:
    """Involves the trains on a segment and, at a place, those that have reserved it."""
    other, event = segment.head, segment.first_reservation
    while other != NONE:
        _involve(day, other)
        other = day.trainsets[other].next
    while event != NONE and not segment.is_line:
        _involve(day, day.reservations[event].trainset)
        event = day.reservations[event].next


@inner
def _spare_tracks(day: Day, place: Segment, now: int) -> int:
    """With closures that come soon or never end. A full closure that ends is only a wait."""
    soon, _ = open_tracks(day, place, now, now + day.state[0].foresight_s)
    for_ever, _ = open_tracks(day, place, NEVER - 1, NEVER - 1)
    return free_tracks(place, max(min(soon, for_ever), 1))


@inner
def _is_settled(day: Day, trainset: Trainset, now: int) -> bool:
    """Whether the train has ended, is on a safe segment, or is parked."""
    if trainset.segment == NONE or day.segments[trainset.segment].is_safe:
        return True
    place = day.segments[trainset.segment]
    if place.is_line:
        return False
    spare, event = _spare_tracks(day, place, now), place.first_reservation
    while event != NONE:
        spare -= day.trainsets[day.reservations[event].trainset].trial != day.state[0].trial
        event = day.reservations[event].next
    return spare > 0


@inner
def _advance(day: Day, number: int, goal: int, now: int) -> bool:
    """Runs a train on trial to its goal. If it is blocked, it stays, and its blockers join in."""
    trainset, start = day.trainsets[number], day.state[0].trial_moves
    while True:
        call, arrives = call_of(trainset.event), not is_departure(trainset.event)
        if arrives:
            onto = place_after(day, call - 1, trainset.segment)
        elif day.calls[call].last:
            onto = NONE
        else:
            onto = likely_line(day, call, trainset.line, now, True)
        blocked = _blocking_segment(day, trainset, onto, now)
        if blocked != NONE:
            _undo(day, start)
            _involve_users(day, day.segments[blocked])
            if not day.segments[trainset.segment].is_line:
                _involve_users(day, day.segments[trainset.segment])
            return False
        _trial_move(day, number, onto)
        if arrives and not day.calls[call].may_rest:
            continue
        if goal == _NEXT or _is_settled(day, trainset, now):
            return True
        if goal == _MEET and arrives and _meets(day, number, call - 1):
            return True


@inner
def _blocking_segment(day: Day, trainset: Trainset, onto: int, now: int) -> int:
    """The segment whose trains keep this one from moving `onto` the next, or NONE."""
    here = day.segments[trainset.segment]
    if here.is_line and trainset.ticket != here.left:
        return trainset.segment
    if onto == NONE:
        return NONE
    segment = day.segments[onto]
    if not segment.is_line:
        return NONE if _spare_tracks(day, segment, now) > 0 else onto
    follows = segment.forward == day.calls[call_of(trainset.event)].forward
    return NONE if segment.entered == segment.left or (follows and not segment.one_block) else onto


@inner
def _meets(day: Day, number: int, run: int) -> bool:
    """Whether a train at the same place is bound for the section of the run that has just ended."""
    place, oncoming = day.trainsets[number].segment, opposite(day.calls[run].directed_section)
    _involve_users(day, day.segments[place])
    for index in range(day.state[0].involved):
        other = day.trainsets[day.involved[index]]
        beside = day.involved[index] != number and other.segment == place
        if beside and day.calls[call_of(other.event)].directed_section == oncoming:
            return True
    return False


@inner
def _trial_move(day: Day, number: int, onto: int) -> None:
    state, trainset = day.state[0], day.trainsets[number]
    move = day.trial_moves[state.trial_moves]
    state.trial_moves += 1
    move.trainset, move.event, move.segment = number, trainset.event, onto
    move.old_segment, move.old_line = trainset.segment, trainset.line
    move.old_ticket = trainset.ticket
    if trainset.segment != NONE:
        day.segments[trainset.segment].left += 1
    if onto != NONE:
        segment = day.segments[onto]
        move.old_forward, trainset.ticket = segment.forward, segment.entered
        segment.entered += 1
        if segment.is_line:
            segment.forward, trainset.line = day.calls[call_of(trainset.event)].forward, onto
    trainset.segment, trainset.event = onto, day.events[trainset.event].after


@inner
def _undo(day: Day, down_to: int) -> None:
    """Takes back the trial's moves until `down_to` are left."""
    state = day.state[0]
    while state.trial_moves > down_to:
        state.trial_moves -= 1
        move = day.trial_moves[state.trial_moves]
        trainset = day.trainsets[move.trainset]
        trainset.event, trainset.segment = move.event, move.old_segment
        trainset.line, trainset.ticket = move.old_line, move.old_ticket
        if move.segment != NONE:
            day.segments[move.segment].entered -= 1
            day.segments[move.segment].forward = move.old_forward
        if move.old_segment != NONE:
            day.segments[move.old_segment].left -= 1
