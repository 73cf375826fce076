"""Whether a train should let another go first.

Each train announces its next runs. Before a train takes a line track, the dispatcher weighs the
time that each announced train, its *rival*, would lose behind it against the time that it would
lose itself. Here `call` is where the train is, and `run` is the rival's run.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import (
    arrival_event,
    call_of,
    departure_event,
    exit_event,
    is_departure,
    stop_pattern,
)
from railslot.rules.separation import least_times, slack_s
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.layout import (
    FIRST_COME,
    NONE,
    PLANNED_ORDER,
    Day,
    PlannedCall,
    Trainset,
)
from railslot.simulation.engine.routing import likely_line, opposite
from railslot.simulation.engine.station_tracks import can_wait_beside, has_spare_track
from railslot.simulation.engine.stations import free_tracks

# A train gives way for at most this long at one call.
_PATIENCE_S = 1800
# A train that gives way thinks again when its rival is due, but no sooner than this, to save work.
_THINK_AGAIN_S = 30
# A late train counts for less than a punctual one, and one that is this early for less still.
_EARLY_S = 120
_LATE_WEIGHT, _EARLY_WEIGHT = 0.6, 0.2
# A train that has been waiting for this long counts double, so that none waits for ever.
_AGEING_S = 900


@inner
def announce(day: Day, trainset: Trainset, call: int) -> None:
    """Lists the runs that come into sight from `call`."""
    for run in range(max(trainset.announced, call), day.calls[call].horizon):
        section, visit = day.calls[run].directed_section, day.visits[run]
        visit.next_announced, visit.previous_announced = day.announced[section], NONE
        if day.announced[section] != NONE:
            day.visits[day.announced[section]].previous_announced = run
        day.announced[section] = run
    trainset.announced = day.calls[call].horizon


@inner
def withdraw(day: Day, run: int) -> None:
    """Takes a run that has begun off its list."""
    visit = day.visits[run]
    if visit.previous_announced == NONE:
        day.announced[day.calls[run].directed_section] = visit.next_announced
    else:
        day.visits[visit.previous_announced].next_announced = visit.next_announced
    if visit.next_announced != NONE:
        day.visits[visit.next_announced].previous_announced = visit.previous_announced


@inner
def stop_loss_s(run: PlannedCall, at_start: bool, at_end: bool) -> int:
    """How much longer a run takes with these stops than with none."""
    without_s = run.technical_s[stop_pattern(False, False)]
    return run.technical_s[stop_pattern(at_start, at_end)] - without_s


@inner
def turn_comes_at(day: Day, number: int, call: int, place: int, line: int, now: int) -> int:
    """When the trainset need not give way any more, and may take `line` from `place`."""
    state, trainset = day.state[0], day.trainsets[number]
    if state.stalled or now >= trainset.patience:
        return now
    departure, section = day.events[departure_event(call)], day.calls[call].directed_section
    on_time, behind = state.plan_holds and now == departure.time, NONE
    if day.calls[call].shared:
        if day.stays[call].must_pass:
            return now
        # The portion that leaves its track last cannot go first.
        behind = day.events[day.stays[call].hold_arrival].after
    # No opposing train comes on a safe track.
    for opposing in range(1 if day.segments[line].is_safe else 2):
        run = day.announced[opposite(section) if opposing else section]
        while run != NONE:
            other, entry = day.calls[run].trainset, departure_event(run)
            follows = entry == behind or (on_time and day.events[entry].rank > departure.rank)
            if other != number and not follows and day.trainsets[other].yields_to != number:
                due = _expected(day, day.trainsets[other], entry, now)
                wait_s = _wait_s(day, trainset, call, place, line, run, due, now)
                if wait_s > 0:
                    trainset.patience = min(trainset.patience, now + _PATIENCE_S)
                    trainset.cause, trainset.yields_to, trainset.ready = entry, other, now + wait_s
                    watch(day, number, other)
                    return min(max(due, now + _THINK_AGAIN_S), trainset.patience)
            run = day.visits[run].next_announced
    return now


@inner
def leader_near_at(day: Day, trainset: Trainset, call: int, now: int) -> int:
    """When a portion can go on to its join, and not have to wait on the line for a late train."""
    own = day.stays[call].joins_by
    if own == NONE:
        return now
    first = day.stays[call_of(own)].hold_arrival
    leader = day.trainsets[day.owners[first]]
    # A leader that is held up may be waiting for this very portion.
    if day.done[first].time < NEVER or leader.since < NEVER:
        return now
    on_its_way = day.calls[call_of(leader.event)].train == day.calls[call_of(first)].train
    behind_s = day.events[leader.event].fastest if on_its_way else 0
    due = leader.ready + day.events[first].fastest - behind_s
    if due <= day.events[first].time:
        return now
    run, other = day.calls[call_of(own) - 1], day.calls[max(call_of(first) - 1, 0)]
    if run.directed_section == other.directed_section:
        due += least_times(other.separation, run.separation, 1).after_entry_s
    leaves = due - day.events[own].fastest + day.events[departure_event(call)].fastest
    if leaves > now:
        trainset.cause, trainset.ready = leader.last_event, leaves
    return max(leaves, now)


@inner
def _expected(day: Day, trainset: Trainset, event: int, now: int) -> int:
    """When a later event of a trainset would happen if nothing more hindered it."""
    least_s = day.events[event].fastest - day.events[trainset.event].fastest
    return max(day.events[event].time + trainset.shift, max(trainset.ready, now) + least_s)


@inner
def _wait_s(
    day: Day, trainset: Trainset, call: int, place: int, line: int, run: int, due: int, now: int
) -> int:
    """How long the train should wait for the rival's run, due at `due`; 0 for not at all."""
    dispatching, own = day.state[0].dispatching, day.calls[call]
    rival, departure = day.trainsets[day.calls[run].trainset], day.events[departure_event(call)]
    own_weight = rival_weight = 0.0
    if dispatching == FIRST_COME:
        if call_of(rival.event) != run or rival.since >= min(trainset.since, now):
            return 0
    elif dispatching == PLANNED_ORDER:
        if day.events[departure_event(run)].rank > departure.rank:
            return 0
    else:
        own_weight = _weight(day, trainset, call, now, now)
        rival_weight = _weight(day, rival, run, due, now)
        # A quick bound first: the rival waits at most until the train is clear of the next passing
        # place, and the train waits at least until the rival is due.
        arrives = day.events[arrival_event(own.passing_place)].time
        clear = now + arrives - departure.time + 2 * day.segments[line].reach_s
        if rival_weight * (clear - due) <= own_weight * (due - now):
            return 0
    if not _can_go_first(day, trainset, call, place, line, run, due, now):
        return 0
    rival_loses_s, own_loses_s = _losses(day, trainset, call, run, now)
    if own_weight == 0.0:
        return max(own_loses_s, 1)
    if own_loses_s > 0 and not (is_departure(trainset.event) or own.stops):
        own_loses_s += stop_loss_s(own, True, True)
    worth_it = rival_weight * rival_loses_s > own_weight * own_loses_s
    return own_loses_s if worth_it else 0


@inner
def _weight(day: Day, trainset: Trainset, call: int, leaves: int, now: int) -> float:
    """What a second counts for a train that would leave a call at `leaves`."""
    weight, late_s = day.calls[call].weight, leaves - day.events[departure_event(call)].time
    if late_s >= day.state[0].punctual_s:
        weight *= _LATE_WEIGHT
    elif late_s < -_EARLY_S:
        weight *= _EARLY_WEIGHT
    if call_of(trainset.event) == call and trainset.since < now:
        weight *= 1 + (now - trainset.since) / _AGEING_S
    return weight


@inner
def _can_go_first(
    day: Day, trainset: Trainset, call: int, place: int, line: int, run: int, due: int, now: int
) -> bool:
    """Whether the rival wants the same track, and can get by while this train waits."""
    own, other = day.calls[call], day.calls[run]
    rival = day.trainsets[other.trainset]
    stuck = rival.waiting_index != NONE and rival.ready < now
    if stuck or due >= NEVER or (call_of(rival.cause) == call and rival.since < NEVER):
        return False
    is_next = call_of(rival.event) == run
    if likely_line(day, run, rival.line if is_next else NONE, due, False) != line:
        return False
    same_way = other.forward == own.forward
    if trainset.segment == NONE or (same_way and rival.segment == place and is_next):
        return True
    if own.may_rest:
        is_there, beside = trainset.segment == place, run if same_way else run + 1
        room = free_tracks(day.segments[place], day.segments[place].capacity) >= 2 - is_there
        if not (room and (own.has_track or day.calls[beside].has_track)):
            return room
        return (
            has_spare_track(day, beside, NONE) if is_there else can_wait_beside(day, call, beside)
        )
    # It waits on the line, which only helps a train that comes by another section.
    came_by = day.calls[call - 1].directed_section
    return same_way and (other.first or day.calls[run - 1].directed_section != came_by)


@inner
def _losses(day: Day, trainset: Trainset, call: int, run: int, now: int) -> tuple[int, int]:
    """What the rival loses if it goes second, and what this train loses if it does.

    Both are in seconds, over the runs that they share up to the next passing place.
    """
    rival = day.trainsets[day.calls[run].trainset]
    same_way = int(day.calls[run].forward == day.calls[call].forward)
    start = now - day.events[departure_event(call)].fastest
    rival_loses_s = own_loses_s = 0
    for own_run in range(call, day.calls[call].passing_place):
        own, other, entry = day.calls[own_run], day.calls[run], departure_event(run)
        enters, exits = day.events[departure_event(own_run)], day.events[exit_event(own_run)]
        shared = enters.segment == day.events[entry].segment or own_run == call
        section = own.directed_section if same_way else opposite(own.directed_section)
        if not shared or other.directed_section != section or entry < rival.event:
            break
        times = (
            max(enters.time + trainset.shift, start + enters.fastest),
            max(exits.time + trainset.shift, start + exits.fastest),
        )
        others = (_expected(day, rival, entry, now), _expected(day, rival, exit_event(run), now))
        ahead_s = slack_s(times, others, least_times(own.separation, other.separation, same_way))
        behind_s = slack_s(others, times, least_times(other.separation, own.separation, same_way))
        rival_loses_s, own_loses_s = max(rival_loses_s, -ahead_s), max(own_loses_s, -behind_s)
        if not same_way and (other.first or day.calls[run - 1].passing_place == run):
            break
        run += 1 if same_way else -1
    return rival_loses_s, own_loses_s
