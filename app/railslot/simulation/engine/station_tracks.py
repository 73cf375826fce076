"""Which station track a train takes, in fact or on trial."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.layout import NONE, PLANNED_ORDER, RESTRICTION, Day, Segment, Stay
from railslot.simulation.engine.movements import route_free_at


@inner
def choose_track_at(day: Day, number: int, stops: bool, now: int, stays_to: int) -> int:
    """When a suitable track and the way to it are free. With `now`, it is `Trainset.track`.

    The train waits for its planned track if that is soon free.
    """
    state, trainset = day.state[0], day.trainsets[number]
    stay, only = day.stays[call_of(trainset.event)], trainset.only_track
    if state.in_order and (state.keeps_order or state.dispatching == PLANNED_ORDER):
        only = stay.planned_track
    free, ready, cause = NEVER, NEVER, trainset.cause
    old_ready, old_cause = trainset.ready, trainset.cause
    # A train that will be shunted aside may have to stop where no track suits that.
    rests = stops and (day.calls[call_of(trainset.event)].may_rest or not trainset.shunts)
    for row in range(stay.first_option, stay.end_option):
        track = day.options[row].track
        if (rests and not day.options[row].may_stop) or (only != NONE and track != only):
            continue
        trainset.track = track
        again = _track_free_at(day, number, day.segments[track], now, stays_to)
        if again == now:
            trainset.ready, trainset.cause = old_ready, old_cause
            return now
        if track == stay.planned_track and day.segments[track].position >= 0:
            latest = min(trainset.since, now) + state.track_change_s
            if trainset.ready <= latest and now < latest:
                return min(again, latest)
        free = min(free, again)
        if trainset.ready < ready:
            ready, cause = trainset.ready, trainset.cause
    trainset.ready, trainset.cause = ready if ready < NEVER else old_ready, cause
    return free


@inner
def _track_free_at(day: Day, number: int, track: Segment, now: int, stays_to: int) -> int:
    trainset = day.trainsets[number]
    for row in range(track.first_limit, track.end_limit):
        limit = day.limits[row]
        if limit.start <= stays_to and now < limit.end:
            trainset.cause, trainset.ready = RESTRICTION, limit.end
            return limit.end
    if track.head != NONE:
        present = day.trainsets[track.head]
        trainset.cause = present.last_event
        trainset.ready = min(max(present.ready, now) + track.reoccupation_s, NEVER)
        watch(day, number, track.head)
        return NEVER
    if now < track.left_at + track.reoccupation_s:
        trainset.cause, trainset.ready = track.left_arrival, track.left_at + track.reoccupation_s
        return trainset.ready
    if day.events[trainset.event].has_routes:
        return route_free_at(day, trainset, trainset.event, trainset.segment, now)
    return now


@inner
def _is_spare(day: Day, stay: Stay, track: int) -> bool:
    """Whether no train is on the track, and a closure of it is only a wait.

    A call whose tracks all close for ever is simply taken to come in time.
    """
    segment = day.segments[track]
    if segment.entered != segment.left:
        return False
    for row in range(stay.first_option, stay.end_option if segment.is_lost else 0):
        if not day.segments[day.options[row].track].is_lost:
            return False
    return True


@inner
def has_spare_track(day: Day, call: int, but: int) -> bool:
    """Whether the call needs no station track, or has a spare one other than `but`."""
    stay = day.stays[call]
    for row in range(stay.first_option, stay.end_option):
        if day.options[row].track != but and _is_spare(day, stay, day.options[row].track):
            return True
    return stay.first_option == stay.end_option


@inner
def can_wait_beside(day: Day, call: int, other: int) -> bool:
    """Whether a call can stop on a spare track that leaves one for the `other` call."""
    stay = day.stays[call]
    for row in range(stay.first_option, stay.end_option):
        track = day.options[row].track
        stops = day.options[row].may_stop and _is_spare(day, stay, track)
        if stops and has_spare_track(day, other, track):
            return True
    return stay.first_option == stay.end_option and has_spare_track(day, other, NONE)


@inner
def _is_reserved(day: Day, place: Segment, track: int) -> bool:
    """Whether a train that the trial does not move counts on the track."""
    event = place.first_reservation
    while event != NONE:
        reservation = day.reservations[event]
        apart = day.trainsets[day.owners[event]].trial != day.state[0].trial
        if apart and reservation.track == track:
            return True
        event = reservation.next
    return False


@inner
def leaves_room(day: Day, place: Segment, taken: int) -> bool:
    """Whether, with a train on `taken`, every call of the day still finds a track that suits it."""
    if taken != NONE and _is_reserved(day, place, taken):
        return False
    for need in range(place.first_need, place.end_need):
        stay, found = day.stays[day.needs[need]], False
        for row in range(stay.first_option, stay.end_option):
            track = day.options[row].track
            if track != taken and _is_spare(day, stay, track):
                found = not _is_reserved(day, place, track)
                if found:
                    break
        if not found:
            return False
    return True


@inner
def trial_track(day: Day, call: int, place: Segment) -> tuple[int, bool]:
    """A spare track for a call on trial, or NONE, and whether the train may stand on it.

    The best is one on which it is in nobody's way.
    """
    stay, best, rests = day.stays[call], NONE, False
    for row in range(stay.first_option, stay.end_option):
        track = day.options[row].track
        if not _is_spare(day, stay, track):
            continue
        if not day.calls[call].may_rest:
            return track, False
        if day.options[row].may_stop and leaves_room(day, place, track):
            return track, True
        if best == NONE or (day.options[row].may_stop and not rests):
            best, rests = track, day.options[row].may_stop
    return best, rests
