"""Which line track a train takes when its planned one is closed."""

from railslot.model.clock import NEVER
from railslot.rules.separation import in_force
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import NONE, Day

# Deadlock prevention reckons with a closure this long before it begins.
FORESIGHT_S = 1800


@inner
def usual_line(day: Day, call: int, came_on: int) -> int:
    """The planned track, or the one that continues the track on which the train came."""
    planned = day.calls[call]
    if planned.turn == NONE or came_on == NONE:
        return day.steps[2 * call + 1].spot
    if planned.first:
        return came_on
    if came_on == day.steps[2 * call - 1].spot:
        return day.steps[2 * call + 1].spot
    return day.turns[planned.turn, came_on - day.spots[came_on].first_track]


@inner
def is_own_track(day: Day, call: int, line: int) -> bool:
    spot = day.spots[line]
    return spot.tracks == 1 or (line - spot.first_track) & 1 != day.calls[call].way & 1


@inner
def closed_until(day: Day, call: int, line: int, enter: int, exit_: int, wary: int) -> int:
    """When a track opens, as far as the train must stay on it; `enter` if it is open.

    To be `wary` is to count any closure that comes soon, and any that never ends.
    """
    opens, lead_s, shift = enter, 0, min(enter - day.steps[2 * call + 1].time, 0)
    while True:
        for row in range(day.spots[line].first_limit, day.spots[line].end_limit):
            limit = day.limits[row]
            met = in_force(enter + lead_s, exit_ + wary * FORESIGHT_S, limit.start, limit.end)
            if limit.closes and limit.end == NEVER and (met or wary):
                return NEVER
            if limit.closes and met:
                opens = max(opens, limit.end - lead_s)
        call += 1
        if day.calls[call].turn == NONE:
            return opens
        line = usual_line(day, call, line)
        lead_s += day.steps[2 * call + 1].fastest - day.steps[2 * call - 1].fastest
        lead_s = max(lead_s, day.steps[2 * call + 1].time + shift - enter)
        exit_ += day.steps[2 * call + 2].fastest - day.steps[2 * call].fastest
        exit_ = max(exit_, day.steps[2 * call + 2].time + shift, day.caution[2 * call + 1])


@inner
def open_line(day: Day, call: int, came_on: int, enter: int, exit_: int, wary: int) -> int:
    """The track that opens first, by preference the usual one, then one of its own direction."""
    best = usual_line(day, call, came_on)
    spot = day.spots[best]
    soonest = closed_until(day, call, best, enter, exit_, wary)
    bound = day.calls[call].turn != NONE and came_on != NONE
    if soonest == enter or (bound and closed_until(day, call, best, enter, exit_, wary) < NEVER):
        return best
    for own in (True, False):
        for line in range(spot.first_track, spot.first_track + spot.tracks):
            if is_own_track(day, call, line) == own:
                opens = closed_until(day, call, line, enter, exit_, wary)
                if opens < soonest:
                    best, soonest = line, opens
    return best


@inner
def likely_line(day: Day, call: int, came_on: int, enter: int, wary: int) -> int:
    line = usual_line(day, call, came_on)
    if not day.spots[line].near_closure:
        return line
    run_s = day.steps[2 * call + 2].fastest - day.steps[2 * call + 1].fastest
    exit_ = max(enter + run_s, day.caution[2 * call + 1])
    return open_line(day, call, came_on, enter, exit_, wary)


@inner
def place_after(day: Day, call: int, line: int) -> int:
    """The station, or the halt's track, at the end of the run that leaves `call`."""
    return day.spots[line].place[day.calls[call].way & 1]
