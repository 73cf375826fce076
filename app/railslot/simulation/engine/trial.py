"""Trying a move out for `safety`, and keeping the reservations of the safe sequence."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, is_departure
from railslot.simulation.engine.layout import NONE, Day, Segment, Trainset
from railslot.simulation.engine.routing import likely_line, opposite, place_after
from railslot.simulation.engine.station_tracks import leaves_room, trial_track
from railslot.simulation.engine.stations import free_tracks, open_tracks

# What a train on trial runs to: a place to park, one where it meets a train, or the next segment.
_PARK, _MEET, _NEXT = range(3)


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
def release_all(day: Day, number: int) -> None:
    event = day.trainsets[number].event
    while event != NONE and day.reservations[event].segment != NONE:
        release_reservation(day, event)
        event = day.events[event].after


@inner
def try_out(day: Day, number: int, place: int, line: int, now: int) -> bool:
    """Looks for a safe sequence that begins with this move, and keeps it if there is one."""
    state = day.state[0]
    state.trial += 1
    state.involved = state.trial_moves = 0
    _involve(day, number)
    for other in range(len(day.trainsets) if state.in_order else 0):
        segment = day.trainsets[other].segment
        if segment != NONE and not day.segments[segment].is_safe:
            _involve(day, other)
    if place != NONE:
        _trial_move(day, number, place, day.trainsets[number].track)
    if line != NONE:
        _trial_move(day, number, line, NONE)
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
        release_all(day, day.involved[index])
        # It may now come first, and so may those that its old reservations held back.
        asking.watchers |= day.trainsets[day.involved[index]].watchers
    state.lowest_order -= moves
    for index in range(moves):
        move = day.trial_moves[index]
        if move.segment != NONE:
            reservation, segment = day.reservations[move.event], day.segments[move.segment]
            reservation.segment = move.segment
            reservation.order, reservation.track = state.lowest_order + index, move.track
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
    """Also involves its kin, if they have reservations: these may count on each other."""
    state, kin = day.state[0], number
    while day.trainsets[number].trial != state.trial or kin != number:
        trainset = day.trainsets[kin]
        reserves = trainset.event != NONE and day.reservations[trainset.event].segment != NONE
        if trainset.trial != state.trial and (kin == number or reserves):
            trainset.trial, day.involved[state.involved] = state.trial, kin
            state.involved += 1
        kin = trainset.next_kin


@inner
def _involve_users(day: Day, segment: Segment) -> None:
    """Involves the trains on a segment and, at a place, those that have reserved it."""
    other, event = segment.head, segment.first_reservation
    while other != NONE:
        _involve(day, other)
        other = day.trainsets[other].next
    while event != NONE and not segment.is_line:
        _involve(day, day.owners[event])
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
    if trainset.segment == NONE:
        return trainset.needed != day.state[0].trial or trainset.event != trainset.first_event
    place = day.segments[trainset.segment]
    if place.is_safe or place.is_line:
        return place.is_safe
    spare, event = _spare_tracks(day, place, now), place.first_reservation
    while event != NONE:
        spare -= day.trainsets[day.owners[event]].trial != day.state[0].trial
        event = day.reservations[event].next
    return spare > 0 and (
        place.first_need == place.end_need or leaves_room(day, place, trainset.track)
    )


@inner
def _advance(day: Day, number: int, goal: int, now: int) -> bool:
    """Runs a train on trial to its goal. If it is blocked, it stays, and its blockers join in."""
    trainset, start = day.trainsets[number], day.state[0].trial_moves
    while True:
        call, arrives = call_of(trainset.event), not is_departure(trainset.event)
        planned, track, rests = day.calls[call], NONE, day.calls[call].may_rest
        if planned.shared and not arrives and _waits_for_portion(day, trainset, call):
            return False
        if day.events[trainset.event].after == NONE:
            onto = NONE
        elif arrives:
            onto = place_after(day, call - 1, trainset.segment)
        else:
            onto = likely_line(day, call, trainset.line, now, True)
        blocked = _blocking_segment(day, trainset, onto, now)
        if blocked == NONE and arrives and onto != NONE and planned.has_track:
            track, rests = trial_track(day, call, day.segments[onto])
            blocked = onto if track == NONE else NONE
        if blocked != NONE:
            _undo(day, start)
            _involve_users(day, day.segments[blocked])
            if trainset.segment != NONE and not day.segments[trainset.segment].is_line:
                _involve_users(day, day.segments[trainset.segment])
            return False
        _trial_move(day, number, onto, track)
        if arrives and not rests:
            continue
        if arrives and planned.shared and day.stays[call].first_portion != NONE:
            return True
        if goal == _NEXT or _is_settled(day, trainset, now):
            return True
        if goal == _MEET and arrives and _meets(day, number, call - 1):
            return True


@inner
def _waits_for_portion(day: Day, trainset: Trainset, call: int) -> bool:
    """Whether portions must leave the track before this train can. They join in."""
    waits, holds_track = False, trainset.segment != NONE and not trainset.shunts
    number = day.stays[call].first_portion if holds_track else NONE
    while number != NONE:
        portion = day.trainsets[number]
        if portion.event == portion.first_event:
            waits, portion.needed = True, day.state[0].trial
            _involve(day, number)
        number = portion.next_portion
    return waits


@inner
def _blocking_segment(day: Day, trainset: Trainset, onto: int, now: int) -> int:
    """The segment whose trains keep this one from moving `onto` the next, or NONE."""
    if trainset.segment != NONE:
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
def _trial_move(day: Day, number: int, onto: int, track: int) -> None:
    state, trainset = day.state[0], day.trainsets[number]
    move = day.trial_moves[state.trial_moves]
    state.trial_moves += 1
    move.trainset, move.event, move.segment = number, trainset.event, onto
    move.old_segment, move.old_line = trainset.segment, trainset.line
    move.old_ticket, move.old_track, move.track = trainset.ticket, trainset.track, track
    _count_leaving(day, trainset, 1)
    if track != NONE:
        day.segments[track].entered += 1
    if onto != NONE:
        segment = day.segments[onto]
        move.old_forward, trainset.ticket = segment.forward, segment.entered
        segment.entered += 1
        if segment.is_line:
            segment.forward, trainset.line = day.calls[call_of(trainset.event)].forward, onto
    trainset.segment, trainset.event = onto, day.events[trainset.event].after
    trainset.track = track


@inner
def _count_leaving(day: Day, trainset: Trainset, count: int) -> None:
    if trainset.segment != NONE:
        segment = day.segments[trainset.segment]
        segment.left += count
        if trainset.track != NONE and not segment.is_line:
            day.segments[trainset.track].left += count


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
        trainset.track = move.old_track
        if move.segment != NONE:
            day.segments[move.segment].entered -= 1
            day.segments[move.segment].forward = move.old_forward
        if move.track != NONE:
            day.segments[move.track].entered -= 1
        _count_leaving(day, trainset, -1)
