"""When the rulebook lets a train onto a line track, and off it again.

Here and in the rest of the engine, a function whose name ends in `_at` returns `now` if the
trainset may go ahead. Otherwise it returns the time to try again, where NEVER means "when a watched
train has moved", and it notes `Trainset.cause` and `Trainset.ready`.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner, store
from railslot.rules.events import departure_event, exit_event, stop_pattern
from railslot.rules.separation import Separation, earliest_behind, in_force, least_times, stricter
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, Trainset


@inner
def run_delay_s(day: Day, run: int) -> int:
    """What a run needs beyond its technical minimum, whatever other trains do."""
    return day.calls[run].kept_s + day.done[exit_event(run)].primary_s


@inner
def technical_s(day: Day, run: int, line: int, enter: int, exit_: int, pattern: int) -> int:
    """A run's technical minimum for a stop pattern, under the restrictions that bear on it."""
    least_s = day.calls[run].technical_s[pattern]
    for row in range(day.segments[line].first_limit, day.segments[line].end_limit):
        limit = day.limits[row]
        if not limit.closes and in_force(enter, exit_, limit.start, limit.end):
            slowed = day.restricted_runs[limit.first_run + day.calls[run].variant]
            least_s = max(least_s, slowed.technical_s[pattern])
    return least_s


@inner
def earliest_exit(
    day: Day, run: int, line: int, enter: int, pattern: int, extra_s: int, exit_: int
) -> int:
    """The first exit from `exit_` on. A later exit may fall under a further restriction."""
    while True:
        needed = enter + technical_s(day, run, line, enter, exit_, pattern) + extra_s
        if needed <= exit_:
            return exit_
        exit_ = needed


@inner
def run_rules(day: Day, run: int, line: int, enter: int, exit_: int) -> tuple[Separation, int]:
    """The separation that a run needs at these times, and when the closures in its way end."""
    planned, opens = day.calls[run], enter
    # `stricter` also turns a record into a `Separation`.
    needed = stricter(planned.separation, planned.separation)
    for row in range(day.segments[line].first_limit, day.segments[line].end_limit):
        limit = day.limits[row]
        if not in_force(enter, exit_, limit.start, limit.end):
            continue
        if limit.closes:
            opens = max(opens, limit.end)
        else:
            restricted = day.restricted_runs[limit.first_run + planned.variant]
            needed = stricter(needed, restricted.separation)
    return needed, opens


@inner
def assumed_exit(day: Day, trainset: Trainset, run: int, line: int, enter: int) -> int:
    """The exit by which the dispatcher judges which restrictions a run will meet."""
    track, planned = day.segments[line], day.calls[run]
    exit_ = day.events[exit_event(run)].time + trainset.shift
    exit_ = max(exit_, enter, day.done[departure_event(run)].assumed_end)
    if track.tail != NONE and track.forward == planned.forward:
        exit_ = max(exit_, day.trainsets[track.tail].ready)
    pattern = stop_pattern(planned.stops, day.calls[run + 1].stops)
    return earliest_exit(day, run, line, enter, pattern, run_delay_s(day, run), exit_)


@inner
def line_free_at(day: Day, number: int, run: int, line: int, now: int) -> int:
    """When the run can enter a line track, behind the runs that have entered before it.

    Also notes in the run's `Visit` the separation that it would keep.
    """
    trainset, track = day.trainsets[number], day.segments[line]
    planned, visit = day.calls[run], day.visits[run]
    visit.separation, free = planned.separation, now
    if track.end_limit > track.first_limit:
        needed, free = run_rules(day, run, line, now, assumed_exit(day, trainset, run, line, now))
        store(visit.separation, needed)
    if free > now:
        trainset.cause, trainset.ready = RESTRICTION, free
        return free
    leader = track.last_run
    while leader != NONE and day.done[exit_event(leader)].time + track.reach_s > now:
        if day.calls[leader].train != planned.train:
            same_way = int(day.calls[leader].forward == planned.forward)
            least = least_times(day.visits[leader].separation, visit.separation, same_way)
            entry, exit_ = departure_event(leader), day.done[exit_event(leader)].time
            if exit_ == NEVER and least.after_exit_s >= 0:
                return _wait_for_exit(day, number, leader, least.after_exit_s, now)
            earliest, _ = earliest_behind((day.done[entry].time, min(exit_, now)), least)
            if earliest > free:
                free = trainset.ready = earliest
                trainset.cause = entry
        leader = day.visits[leader].run_before
    return free


@inner
def exit_free_at(day: Day, number: int, run: int, now: int) -> int:
    """When the run can leave its line track. Nothing overtakes on the line."""
    trainset, planned, visit = day.trainsets[number], day.calls[run], day.visits[run]
    free, leader, reach_s = now, visit.run_before, day.segments[visit.line].reach_s
    while leader != NONE and day.done[exit_event(leader)].time + reach_s > now:
        other = day.calls[leader]
        if other.forward == planned.forward and other.train != planned.train:
            least = least_times(day.visits[leader].separation, visit.separation, 1)
            entry, exit_ = departure_event(leader), day.done[exit_event(leader)].time
            if exit_ == NEVER:
                return _wait_for_exit(day, number, leader, least.after_entry_s, now)
            _, earliest = earliest_behind((day.done[entry].time, exit_), least)
            if earliest > free:
                free = trainset.ready = earliest
                trainset.cause = entry
        leader = day.visits[leader].run_before
    return free


@inner
def _wait_for_exit(day: Day, number: int, leader: int, least_s: int, now: int) -> int:
    trainset, other = day.trainsets[number], day.calls[leader].trainset
    trainset.cause = departure_event(leader)
    trainset.ready = max(day.trainsets[other].ready, now) + least_s
    watch(day, number, other)
    return NEVER
