"""Which line track a train takes, above all when its planned one is closed."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import Number, departure_event, exit_event
from railslot.rules.separation import in_force
from railslot.simulation.engine.layout import NONE, Day

# Deadlock prevention reckons with a closure this long before it begins, so that the trains that
# are there have time to get away.
FORESIGHT_S = 1800


def directed(section: Number, forward: Number) -> Number:
    """One number for a section and a direction on it. Takes arrays too."""
    return 2 * section + forward


@inner
def opposite(directed_section: int) -> int:
    return directed_section ^ 1


@inner
def place_after(day: Day, run: int, line: int) -> int:
    """The place at which a run on this line track ends."""
    if day.calls[run + 1].shared and line == day.events[departure_event(run)].segment:
        # At a halt, a portion stands on the track of the train that leads it.
        return day.events[exit_event(run)].segment
    track = day.segments[line]
    return track.to_place if day.calls[run].forward else track.from_place


@inner
def usual_line(day: Day, run: int, came_on: int) -> int:
    """The planned line track, or the one that continues the track on which the train came."""
    planned = day.calls[run]
    if planned.continuation != NONE and came_on != NONE:
        if planned.first:
            return came_on
        if came_on != day.events[departure_event(run - 1)].segment:
            track = came_on - day.segments[came_on].first_track
            return day.continuations[planned.continuation, track]
    return day.events[departure_event(run)].segment


@inner
def is_own_track(day: Day, run: int, line: int) -> bool:
    """Whether the line track is meant for the run's direction."""
    track = day.segments[line]
    return track.tracks == 1 or track.usually_forward == day.calls[run].forward


@inner
def closed_until(day: Day, run: int, line: int, enter: int, exit_: int, wary: bool) -> int:
    """When a run can enter a line track, as far as closures go; `enter` if it is open.

    This looks as far ahead as the train must stay on that track. To be `wary` is to count any
    closure that comes soon, and any that never ends.
    """
    opens, lead_s = enter, 0
    shift = min(enter - day.events[departure_event(run)].time, 0)
    while True:
        for row in range(day.segments[line].first_limit, day.segments[line].end_limit):
            limit = day.limits[row]
            met = in_force(enter + lead_s, exit_ + wary * FORESIGHT_S, limit.start, limit.end)
            if limit.closes and limit.end == NEVER and (met or wary):
                return NEVER
            if limit.closes and met:
                opens = max(opens, limit.end - lead_s)
        entered, left = day.events[departure_event(run)], day.events[exit_event(run)]
        run += 1
        if day.calls[run].continuation == NONE:
            return opens
        line, departure = usual_line(day, run, line), departure_event(run)
        enters, leaves = day.events[departure], day.events[exit_event(run)]
        lead_s = max(lead_s + enters.fastest - entered.fastest, enters.time + shift - enter)
        exit_ += leaves.fastest - left.fastest
        exit_ = max(exit_, leaves.time + shift, day.done[departure].assumed_end)


@inner
def open_line(day: Day, run: int, came_on: int, enter: int, exit_: int, wary: bool) -> int:
    """The track that opens first, by preference the usual one, then one of its own direction."""
    best = usual_line(day, run, came_on)
    usual = day.segments[best]
    soonest = closed_until(day, run, best, enter, exit_, wary)
    cannot_change = day.calls[run].continuation != NONE and came_on != NONE
    if soonest == enter or (cannot_change and soonest < NEVER):
        return best
    for own in (True, False):
        for line in range(usual.first_track, usual.first_track + usual.tracks):
            if is_own_track(day, run, line) == own:
                opens = closed_until(day, run, line, enter, exit_, wary)
                if opens < soonest:
                    best, soonest = line, opens
    return best


@inner
def likely_line(day: Day, run: int, came_on: int, enter: int, wary: bool) -> int:
    """The line track that a run would take at `enter`, with no other train in its way."""
    line = usual_line(day, run, came_on)
    if not day.segments[line].near_closure:
        return line
    departure = departure_event(run)
    run_s = day.events[exit_event(run)].fastest - day.events[departure].fastest
    exit_ = max(enter + run_s, day.done[departure].assumed_end)
    return open_line(day, run, came_on, enter, exit_, wary)
