"""Whether a train should let another go first.

Each train announces its next runs. Before a train takes a line track, the dispatcher weighs the
time that each announced train would lose behind it against the time that it would lose itself.
"""

from railslot.model.clock import NEVER
from railslot.rules.separation import least_times, slack_s
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import (
    FIRST_COME,
    NONE,
    PLANNED_ORDER,
    Day,
    Record,
)
from railslot.simulation.engine.routing import likely_line
from railslot.simulation.engine.spacing import expected

# A train gives way for at most this long at one call.
PATIENCE_S = 1800
# A late train counts for less than a punctual one, and one that is this early for less still.
_EARLY_S = 120
_LATE_WEIGHT, _EARLY_WEIGHT = 0.6, 0.2
# A train that has been waiting for this long counts double, so that none waits for ever.
_AGEING_S = 900


@inner
def announce(day: Day, mover: Record, call: int) -> None:
    """Lists the runs that come into sight from `call`."""
    for run in range(max(mover.announced, call), day.calls[call].horizon):
        way, visit = day.calls[run].way, day.visits[run]
        visit.next_announced, visit.previous_announced = day.announced[way], NONE
        if day.announced[way] != NONE:
            day.visits[day.announced[way]].previous_announced = run
        day.announced[way] = run
    mover.announced = day.calls[call].horizon


@inner
def withdraw(day: Day, run: int) -> None:
    visit = day.visits[run]
    if visit.previous_announced == NONE:
        day.announced[day.calls[run].way] = visit.next_announced
    else:
        day.visits[visit.previous_announced].next_announced = visit.next_announced
    if visit.next_announced != NONE:
        day.visits[visit.next_announced].previous_announced = visit.previous_announced


@inner
def yields_until(day: Day, number: int, call: int, place: int, line: int, now: int) -> int:
    """`now` if the mover may take `line` from `place`; else when to think again."""
    state, mover = day.state[0], day.movers[number]
    if state.stalled or now >= mover.patience:
        return now
    on_time = state.plan_holds and now == day.steps[2 * call + 1].time
    for opposing in range(1 if day.spots[line].haven else 2):
        run = day.announced[day.calls[call].way ^ opposing]
        while run != NONE:
            rival = day.movers[day.calls[run].mover]
            follows_plan = on_time and day.steps[2 * run + 1].rank > day.steps[2 * call + 1].rank
            if day.calls[run].mover != number and not follows_plan and rival.yields_to != number:
                due = expected(day, rival, 2 * run + 1, now)
                wait_s = _wait_for(day, mover, call, place, line, run, due, now)
                if wait_s > 0:
                    mover.patience = min(mover.patience, now + PATIENCE_S)
                    mover.cause, mover.yields_to = 2 * run + 1, day.calls[run].mover
                    mover.ready = now + wait_s
                    watch(day, number, day.calls[run].mover)
                    return min(max(due, now + 30), mover.patience)
            run = day.visits[run].next_announced
    return now


@inner
def _wait_for(
    day: Day, mover: Record, call: int, place: int, line: int, run: int, due: int, now: int
) -> int:
    """How long the mover should wait for the rival's `run`, due at `due`; 0 for not at all."""
    dispatching, own = day.state[0].dispatching, day.calls[call]
    rival = day.movers[day.calls[run].mover]
    own_weight = rival_weight = 0.0
    if dispatching == FIRST_COME:
        if rival.step >> 1 != run or rival.since >= min(mover.since, now):
            return 0
    elif dispatching == PLANNED_ORDER:
        if day.steps[2 * run + 1].rank > day.steps[2 * call + 1].rank:
            return 0
    else:
        own_weight = _weight(day, mover, call, now, now)
        rival_weight = _weight(day, rival, run, due, now)
        reach_s = day.spots[line].reach_s
        ahead_s = day.steps[2 * own.refuge].time - day.steps[2 * call + 1].time + 2 * reach_s
        if rival_weight * (now + ahead_s - due) <= own_weight * (due - now):
            return 0
    if not _can_go_first(day, mover, call, place, line, run, due, now):
        return 0
    rival_loses_s, own_loses_s = _losses(day, mover, call, run, now)
    if own_weight == 0.0:
        return max(own_loses_s, 1)
    if own_loses_s > 0 and not (mover.step & 1 or own.stops):
        own_loses_s += own.technical_s[3] - own.technical_s[0]
    worth_it = rival_weight * rival_loses_s > own_weight * own_loses_s
    return own_loses_s if worth_it else 0


@inner
def _weight(day: Day, mover: Record, call: int, leaves: int, now: int) -> float:
    weight, late_s = day.calls[call].weight, leaves - day.steps[2 * call + 1].time
    if late_s >= day.state[0].punctual_s:
        weight *= _LATE_WEIGHT
    elif late_s < -_EARLY_S:
        weight *= _EARLY_WEIGHT
    if mover.step >> 1 == call and mover.since < now:
        weight *= 1 + (now - mover.since) / _AGEING_S
    return weight


@inner
def _can_go_first(
    day: Day, mover: Record, call: int, place: int, line: int, run: int, due: int, now: int
) -> bool:
    """Whether the rival wants the same track, and can get by while this train waits."""
    own, other = day.calls[call], day.calls[run]
    rival = day.movers[other.mover]
    stuck = rival.waiting_index != NONE and rival.ready < now
    if stuck or due >= NEVER or (rival.cause >> 1 == call and rival.since < NEVER):
        return False
    came_on = rival.line if rival.step >> 1 == run else NONE
    if likely_line(day, run, came_on, due, 0) != line:
        return False
    same_way = other.way == own.way
    if mover.spot == NONE or (same_way and rival.spot == place and rival.step >> 1 == run):
        return True
    spot = day.spots[place]
    if own.may_rest:
        return spot.entered - spot.left + (mover.spot != place) < spot.capacity
    # It waits on the line, which only helps a train that comes by another section.
    return same_way and (other.first or day.calls[run - 1].way != day.calls[call - 1].way)


@inner
def _losses(day: Day, mover: Record, call: int, run: int, now: int) -> tuple[int, int]:
    """What the rival loses if it goes second, and what this train does, up to the next refuge."""
    own, rival = day.calls[call], day.movers[day.calls[run].mover]
    same_way = int(day.calls[run].way == own.way)
    rival_loses_s = own_loses_s = 0
    for mine in range(call, own.refuge):
        first, second = day.calls[mine], day.calls[run]
        shared = day.steps[2 * mine + 1].spot == day.steps[2 * run + 1].spot or mine == call
        if not shared or second.way != first.way ^ (1 - same_way) or 2 * run + 1 < rival.step:
            break
        lead = now - day.steps[2 * call + 1].fastest
        enter = max(day.steps[2 * mine + 1].time + mover.shift, lead + _fastest(day, 2 * mine + 1))
        exit_ = max(day.steps[2 * mine + 2].time + mover.shift, lead + _fastest(day, 2 * mine + 2))
        other_enter = expected(day, rival, 2 * run + 1, now)
        other_exit = expected(day, rival, 2 * run + 2, now)
        times, other_times = (enter, exit_), (other_enter, other_exit)
        ahead_s = slack_s(times, other_times, least_times(first, second, same_way))
        behind_s = slack_s(other_times, times, least_times(second, first, same_way))
        rival_loses_s, own_loses_s = max(rival_loses_s, -ahead_s), max(own_loses_s, -behind_s)
        if not same_way and (second.first or day.calls[run - 1].refuge == run):
            break
        run += 2 * same_way - 1
    return rival_loses_s, own_loses_s


@inner
def _fastest(day: Day, step: int) -> int:
    return day.steps[step].fastest
