"""When the rulebook lets a train onto a line track or into a station.

The functions that end in `_at` return `now`, or else the time to try again, and note the cause.
`NEVER` means when a watched train has moved.
"""

from railslot.model.clock import NEVER
from railslot.rules.separation import in_force, least_times
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import EVENT, NONE, Day, Record


@inner
def expected(day: Day, mover: Record, step: int, now: int) -> int:
    """When a mover would take a later step if nothing more hindered it."""
    least_s = day.steps[step].fastest - day.steps[mover.step].fastest
    return max(day.steps[step].time + mover.shift, max(mover.ready, now) + least_s)


@inner
def run_delay_s(day: Day, call: int) -> int:
    """What a run needs beyond its technical minimum, whatever other trains do."""
    return day.calls[call].kept_s + day.done[2 * call + 2].primary_s


@inner
def technical_s(day: Day, call: int, line: int, enter: int, exit_: int, pattern: int) -> int:
    """A run's technical minimum under the restrictions that bear on it."""
    least_s = day.calls[call].technical_s[pattern]
    for index in range(day.spots[line].first_limit, day.spots[line].end_limit):
        limit = day.limits[index]
        if not limit.closes and in_force(enter, exit_, limit.start, limit.end):
            slowed = day.limited[limit.row + day.calls[call].variant]
            least_s = max(least_s, slowed.technical_s[pattern])
    return least_s


@inner
def earliest_exit(
    day: Day, call: int, line: int, enter: int, pattern: int, extra_s: int, exit_: int
) -> int:
    """The first exit from `exit_` on. A later exit may fall under a further restriction."""
    while True:
        needed = enter + technical_s(day, call, line, enter, exit_, pattern) + extra_s
        if needed <= exit_:
            return exit_
        exit_ = needed


@inner
def run_rules(day: Day, call: int, line: int, enter: int, exit_: int) -> tuple[int, int, int, int]:
    """A run's headway, clearance and block rule, and when a closure in its way ends."""
    planned, opens = day.calls[call], enter
    headway_s, clearance_s, one_block = planned.headway_s, planned.clearance_s, planned.one_block
    for index in range(day.spots[line].first_limit, day.spots[line].end_limit):
        limit = day.limits[index]
        if not in_force(enter, exit_, limit.start, limit.end):
            continue
        if limit.closes:
            opens = max(opens, limit.end)
        else:
            limited = day.limited[limit.row + planned.variant]
            headway_s = max(headway_s, limited.headway_s)
            clearance_s = max(clearance_s, limited.clearance_s)
            one_block = max(one_block, limited.one_block)
    return headway_s, clearance_s, one_block, opens


@inner
def assumed_exit(day: Day, mover: Record, call: int, line: int, enter: int) -> int:
    """The exit by which the dispatcher judges which restrictions a run will meet."""
    spot = day.spots[line]
    exit_ = max(day.steps[2 * call + 2].time + mover.shift, enter, day.caution[2 * call + 1])
    if spot.tail != NONE and spot.forward == day.calls[call].way & 1:
        exit_ = max(exit_, day.movers[spot.tail].ready)
    pattern = 2 * day.calls[call].stops + day.calls[call + 1].stops
    return earliest_exit(day, call, line, enter, pattern, run_delay_s(day, call), exit_)


@inner
def line_free_at(day: Day, number: int, call: int, line: int, now: int) -> int:
    """Also notes the separation that the run would keep, and when the mover expects to leave."""
    mover, spot, visit = day.movers[number], day.spots[line], day.visits[call]
    exit_ = assumed_exit(day, mover, call, line, now) if spot.end_limit > spot.first_limit else now
    visit.headway_s, visit.clearance_s, visit.one_block, free = run_rules(
        day, call, line, now, exit_
    )
    if free > now:
        mover.cause, mover.ready = EVENT, free
        return free
    run = spot.last_run
    while run != NONE and day.done[2 * run + 2].time + spot.reach_s > now:
        before, other = day.visits[run], day.calls[run]
        if other.train != day.calls[call].train:
            same_way = int(other.way == day.calls[call].way)
            after_entry_s, after_exit_s = least_times(before, visit, same_way)
            time = day.done[2 * run + 1].time + after_entry_s
            if after_exit_s >= 0 and day.done[2 * run + 2].time == NEVER:
                mover.cause = 2 * run + 1
                mover.ready = max(day.movers[other.mover].ready, now) + after_exit_s
                watch(day, number, other.mover)
                return NEVER
            if after_exit_s >= 0:
                time = max(time, day.done[2 * run + 2].time + after_exit_s)
            if time > free:
                free = mover.ready = time
                mover.cause = 2 * run + 1
        run = before.run_before
    return free


@inner
def exit_free_at(day: Day, number: int, call: int, now: int) -> int:
    """For the run that leaves `call`: nothing overtakes on the line."""
    mover, visit = day.movers[number], day.visits[call]
    free, run = now, visit.run_before
    while run != NONE and day.done[2 * run + 2].time + day.spots[visit.line].reach_s > now:
        other = day.calls[run]
        if other.way == day.calls[call].way and other.train != day.calls[call].train:
            headway_s = least_times(day.visits[run], visit, 1).after_entry_s
            exit_ = day.done[2 * run + 2].time
            if exit_ == NEVER:
                mover.cause = 2 * run + 1
                mover.ready = max(day.movers[other.mover].ready, now) + headway_s
                watch(day, number, other.mover)
                return NEVER
            if exit_ + headway_s > free:
                free = mover.ready = exit_ + headway_s
                mover.cause = 2 * run + 1
        run = day.visits[run].run_before
    return free


@inner
def uses_entry(day: Day, mover: Record, place: Record) -> bool:
    """Whether an arrival keeps the next one out, at a station without simultaneous entry."""
    return place.entry_gap_s > 0 and mover.spot != NONE and day.spots[mover.spot].tracks == 1


@inner
def place_free_at(day: Day, number: int, index: int, now: int, stays_to: int) -> int:
    """A track that is left is free from the next second, since both ends of a stay count."""
    mover, place = day.movers[number], day.spots[index]
    if uses_entry(day, mover, place) and place.last_entry + place.entry_gap_s > now:
        mover.cause, mover.ready = place.last_entry_step, place.last_entry + place.entry_gap_s
        return mover.ready
    capacity, free = place.capacity, NEVER
    present = place.entered - place.left
    for row in range(place.first_limit, place.end_limit):
        limit = day.limits[row]
        if limit.start <= now < limit.end:
            capacity, free = limit.capacity, limit.end
        elif now < limit.start <= stays_to and _staying(day, place, limit.start) >= limit.capacity:
            capacity, free = 0, limit.end
            break
    if present >= capacity:
        return _wait_for_track(day, number, place, now, free)
    if place.left_at == now and present + place.left_then >= capacity:
        mover.cause = place.left_step
        return now + 1
    return now


@inner
def _staying(day: Day, place: Record, time: int) -> int:
    count, other = 0, place.head
    while other != NONE:
        count += day.movers[other].stays_to >= time
        other = day.movers[other].next
    return count


@inner
def _wait_for_track(day: Day, number: int, place: Record, now: int, free: int) -> int:
    mover, other = day.movers[number], place.head
    mover.cause, mover.ready = EVENT, free
    while other != NONE:
        watch(day, number, other)
        if day.movers[other].ready < mover.ready or mover.cause == EVENT:
            mover.cause = day.movers[other].last_step
            mover.ready = min(max(day.movers[other].ready, now) + 1, free)
        other = day.movers[other].next
    return free
