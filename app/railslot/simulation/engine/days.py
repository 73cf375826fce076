"""Running whole days: the engine's entry points, and its event loop."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import by_reference, compiled, inner
from railslot.rules.events import arrival_event, call_of, departure_event, is_departure
from railslot.simulation.engine.agenda import clear_agenda, due, first_due, retry, schedule
from railslot.simulation.engine.dispatcher import dispatch, entry_time
from railslot.simulation.engine.draws import Chance, draw_s, mixed, normal, uniform
from railslot.simulation.engine.halts import verify_halts
from railslot.simulation.engine.layout import NONE, Day
from railslot.simulation.engine.lessons import begin_day, try_planned_order
from railslot.simulation.engine.portions import complete_day
from railslot.simulation.engine.prefetching import prefetch_named
from railslot.simulation.engine.routing import FORESIGHT_S
from railslot.simulation.engine.standstill import learn_from_standstill
from railslot.simulation.engine.sums import Tally, add_up

# A train is announced this long before it comes into the model, so that others can give way.
_NOTICE_S = 900


@compiled
def run_days(day: Day, chance: Chance, tally: Tally, seed: int, first: int, end: int) -> None:
    """Simulates the days from `first` up to `end`, and adds them to `tally`.

    `day` is left as the last one ended.
    """
    _run_days(by_reference(day), by_reference(chance), by_reference(tally), seed, first, end)


@compiled
def draw_once(chance: Chance, rule: int, key: int) -> int:
    """`draw_s` for a caller in Python."""
    return draw_s(by_reference(chance), rule, key, 0.0)


@inner
def _run_days(day: Day, chance: Chance, tally: Tally, seed: int, first: int, end: int) -> None:
    state, counts = day.state[0], tally.counts[0]
    for run in range(first, end):
        begin_day(day)
        while True:
            _clear(day)
            _disturb(day, chance, mixed(seed, run))
            _start(day)
            _run(day)
            if not state.unfinished:
                complete_day(day)
                if not state.again:
                    verify_halts(day)
                state.again |= state.in_vain and try_planned_order(day)
            elif (len(day.precedences) or len(day.queued)) and not state.again:
                state.again = learn_from_standstill(day)
            if not state.again:
                break
            counts.restarts += 1
        counts.stalls += state.stalls
        counts.ordered_days += state.keeps_order
        counts.shunted_days += state.shunted
        if state.unfinished:
            counts.deadlocks += 1
            for number in range(len(day.trainsets)):
                tally.unfinished[number] += day.trainsets[number].event != NONE
        else:
            add_up(day, tally, run % len(tally.batches))


@inner
def _clear(day: Day) -> None:
    state = day.state[0]
    state.moves = state.waits = state.waiting = state.stalls = state.trial = state.lowest_order = 0
    state.unfinished, state.starts = len(day.trainsets), state.starts + 1
    state.in_order = state.keeps_order or (state.plan_holds and not state.shunted)
    state.stalled = state.again = state.in_vain = False
    state.foresight_s = FORESIGHT_S
    for event in range(len(day.done)):
        done = day.done[event]
        done.time, day.reservations[event].segment = NEVER, NONE
        done.primary_s = done.restricted_s = done.secondary_s = done.recovered_s = 0
    for row in range(len(day.segments)):
        segment = day.segments[row]
        segment.entered = segment.left = 0
        segment.head = segment.tail = segment.last_run = segment.first_reservation = NONE
        segment.left_at, segment.next_planned = -NEVER, segment.first_planned
    for row in range(len(day.resources)):
        day.resources[row].end_occupancy = day.resources[row].first_claimed
    for row in range(len(day.limits)):
        day.limits[row].overstays = 0
    for station in range(len(day.last_movement)):
        day.last_movement[station] = NONE
    for section in range(len(day.announced)):
        day.announced[section] = NONE


@inner
def _disturb(day: Day, chance: Chance, key: int) -> None:
    """Draws the primary delays of the day that has this key."""
    badness = normal(key, uniform(key))
    for row in range(len(chance.draws)):
        draw = chance.draws[row]
        delay_s = draw_s(chance, draw.rule, mixed(key, draw.key), badness)
        if delay_s:
            day.done[draw.event].primary_s += delay_s
    for call in range(len(day.calls)):
        arrival, departure = day.done[arrival_event(call)], day.done[departure_event(call)]
        arrival.primary_s = max(arrival.primary_s, 0)
        departure.primary_s = max(departure.primary_s, chance.least_entry_s[call])
        if call:
            arrival.restricted_s = day.hindrances[call - 1].extra_run_s
            arrival.primary_s += arrival.restricted_s
    for row in range(len(day.faults)):
        fault = day.faults[row]
        fault.drawn_s = draw_s(chance, fault.rule, mixed(key, fault.key), badness)


@inner
def _start(day: Day) -> None:
    """Puts every trainset outside the model, and on the agenda."""
    clear_agenda(day)
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        trainset.event = trainset.last_event = trainset.first_event
        trainset.segment = trainset.line = trainset.cause = trainset.yields_to = NONE
        trainset.waiting_index = trainset.trial = trainset.seen_moves = NONE
        trainset.track = trainset.only_track = trainset.needed = trainset.yard_user = NONE
        trainset.since = trainset.reached = trainset.patience = NEVER
        trainset.excused_s = trainset.watchers = trainset.announced = 0
        entry_delay_s = day.done[departure_event(call_of(trainset.event))].primary_s
        trainset.shift, trainset.held = min(0, entry_delay_s), False
        trainset.ready = entry_time(day, trainset)
        # A portion is put on the agenda by the train that brings it.
        schedule(day, number, NEVER if is_departure(trainset.event) else trainset.ready - _NOTICE_S)


@inner
def _run(day: Day) -> None:
    """Dispatches until all trains have ended, none can move, or the day must begin again."""
    state, now = day.state[0], 0
    while state.unfinished and not state.again:
        number = first_due(day)
        if number != NONE:
            now = due(day, number)
            if state.is_large:
                prefetch_named(day)
            dispatch(day, number, now)
        elif state.stalled:
            return
        else:
            # One train that may give up its wait is let go, and the rest then hold.
            state.stalled = True
            state.stalls += 1
            for number in range(len(day.trainsets)):
                if day.trainsets[number].event != NONE:
                    retry(day, number, now)
