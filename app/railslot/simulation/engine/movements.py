"""When the route conflicts of a station let a train arrive or depart."""

from railslot.rules.compiled import inner
from railslot.rules.events import call_of, movement_on
from railslot.rules.resources import RELEASE_S
from railslot.rules.station_tracks import NO_TRACK
from railslot.simulation.engine.layout import NONE, Day, Trainset


@inner
def _number(day: Day, event: int, line: int, track: int) -> int:
    movement, line_track = day.movements[event], line - day.segments[line].first_track + 1
    position = NO_TRACK if track == NONE else day.segments[track].position
    return int(movement_on(movement.first, movement.tracks, line_track, position))


@inner
def route_free_at(day: Day, trainset: Trainset, event: int, line: int, now: int) -> int:
    """When the event can happen between a line track and the trainset's station track."""
    movement, own, free = day.movements[event], _number(day, event, line, trainset.track), now
    before = day.last_movement[movement.station]
    while before != NONE and day.done[before].time + movement.reach_s > now:
        other, time = day.movements[before].number, day.done[before].time
        earliest = time + day.gaps_s[day.gap_rows[other] + own]
        # Of two movements in one second, each counts as the first.
        if time == now and day.gaps_s[day.gap_rows[own] + other]:
            earliest = max(earliest, now + RELEASE_S)
        if earliest > free and day.calls[call_of(before)].train != day.calls[call_of(event)].train:
            free = trainset.ready = earliest
            trainset.cause = before
        before = day.movements[before].before
    return free


@inner
def note_movement(day: Day, event: int, line: int, track: int) -> None:
    movement = day.movements[event]
    movement.number = _number(day, event, line, track)
    movement.before = day.last_movement[movement.station]
    day.last_movement[movement.station] = event
