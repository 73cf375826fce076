"""How many tracks a place has free. The rest of the engine asks here."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.resources import RELEASE_S
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, Segment


@inner
def open_tracks(day: Day, place: Segment, first: int, last: int) -> tuple[int, int]:
    """The fewest tracks that are open between two seconds, and when that limit ends, or NEVER."""
    tracks, until = place.capacity, NEVER
    for row in range(place.first_limit, place.end_limit):
        limit = day.limits[row]
        if limit.start <= last and first < limit.end and limit.capacity < tracks:
            tracks, until = limit.capacity, limit.end
    return tracks, until


@inner
def free_tracks(place: Segment, tracks: int) -> int:
    """How many of so many open tracks have no train on them."""
    return tracks - (place.entered - place.left)


@inner
def track_free_at(day: Day, number: int, place: Segment, now: int, stays_to: int) -> int:
    """When the place has a track for a train that would stay until `stays_to`."""
    # The usual case is short enough to be compiled into the caller.
    as_usual = place.first_limit == place.end_limit and now >= place.left_at + RELEASE_S
    if as_usual and free_tracks(place, place.capacity) > 0:
        return now
    return _limited_track_free_at(day, number, place, now, stays_to)


@inner
def _limited_track_free_at(day: Day, number: int, place: Segment, now: int, stays_to: int) -> int:
    tracks, until = open_tracks(day, place, now, now)
    for row in range(place.first_limit, place.end_limit):
        limit = day.limits[row]
        if now < limit.start <= stays_to and _staying(day, place, limit.start) >= limit.capacity:
            return _wait_for_track(day, number, place, now, limit.end)
    free = free_tracks(place, tracks)
    if free <= 0:
        return _wait_for_track(day, number, place, now, until)
    if now < place.left_at + RELEASE_S and free <= place.left_then:
        day.trainsets[number].cause = place.left_arrival
        return place.left_at + RELEASE_S
    return now


@inner
def _staying(day: Day, place: Segment, time: int) -> int:
    """How many of the trains that are here now are assumed to be here at `time`."""
    count, other = 0, place.head
    while other != NONE:
        count += day.trainsets[other].stays_to >= time
        other = day.trainsets[other].next
    return count


@inner
def _wait_for_track(day: Day, number: int, place: Segment, now: int, until: int) -> int:
    """Waits until a limit ends or a train leaves. The one that may leave first is the cause."""
    trainset, other = day.trainsets[number], place.head
    trainset.cause, trainset.ready = RESTRICTION, until
    while other != NONE:
        watch(day, number, other)
        present = day.trainsets[other]
        if present.ready < trainset.ready or trainset.cause == RESTRICTION:
            trainset.cause = present.last_event
            trainset.ready = min(max(present.ready, now) + RELEASE_S, until)
        other = present.next
    return until
