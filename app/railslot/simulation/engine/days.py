"""Running whole days, and adding them up."""

from typing import NamedTuple

from railslot.model.clock import NEVER

# The compiled code is cached under the source of what this module imports, so it imports every
# part of the engine.
from railslot.rules.compiled import compiled
from railslot.simulation.engine.agenda import FINISHED, due, retry, schedule
from railslot.simulation.engine.compiling import by_reference, inner
from railslot.simulation.engine.dispatcher import dispatch, entry_time
from railslot.simulation.engine.draws import draw_s, mixed
from railslot.simulation.engine.layout import NONE, Day, Records, record
from railslot.simulation.engine.lookahead import PATIENCE_S
from railslot.simulation.engine.moves import depart  # noqa: F401
from railslot.simulation.engine.routing import FORESIGHT_S
from railslot.simulation.engine.safety import safe_at  # noqa: F401
from railslot.simulation.engine.spacing import expected  # noqa: F401

_SQUARED_UP_TO_S = 3_000_000

# Sums over all days, by step. Whole numbers add up alike in any order, and so on any threads.
TOTAL = record(
    wide="deviation_s late_s late_squares primary_s secondary_s recovered_s caused_s",
    whole="least_s most_s",
)
USE = record(wide="trains busy_s")
COUNTS = record(wide="days deadlocks restarts stalls broken_links added_stops skipped_stops")


class Chance(NamedTuple):
    """The primary delays that may strike, and the least entry delay of each call's train."""

    draws: Records
    rules: Records
    samples: Records
    least_entry_s: Records


class Tally(NamedTuple):
    """What the days add up to. Its size does not depend on their number."""

    counts: Records
    totals: Records
    use: Records
    # Batch, call, then seconds late and times not punctual; and the days in each batch.
    batches: Records
    batch_days: Records
    # Deviations by step in coarse bins, and by train at its last call in fine ones.
    coarse: Records
    coarse_edges: Records
    coarse_bin: Records
    fine: Records
    fine_edges: Records
    # By mover: the days on which it never arrived.
    unfinished: Records


@compiled
def run_days(day: Day, chance: Chance, tally: Tally, seed: int, first: int, end: int) -> None:
    """Simulates the runs from `first` up to `end`. `day` is left as the last one ended."""
    _run_days(by_reference(day), by_reference(chance), by_reference(tally), seed, first, end)


@compiled
def draw_once(chances: Chance, rule: int, key: int) -> int:
    chance = by_reference(chances)
    return draw_s(chance.rules[rule], chance.samples, key)


@inner
def _run_days(day: Day, chance: Chance, tally: Tally, seed: int, first: int, end: int) -> None:
    state, counts = day.state[0], tally.counts[0]
    for run in range(first, end):
        for step in range(len(day.caution)):
            day.caution[step] = -NEVER
        while True:
            _clear(day)
            _disturb(day, chance, mixed(seed, run))
            _start(day)
            _run(day)
            if not state.again:
                break
            counts.restarts += 1
        counts.stalls += state.stalls
        if state.unfinished:
            counts.deadlocks += 1
            for number in range(len(day.movers)):
                tally.unfinished[number] += day.movers[number].step != NONE
        else:
            _add_up(day, tally, run % len(tally.batches))


@inner
def _clear(day: Day) -> None:
    state = day.state[0]
    state.moves = state.waits = state.waiting = state.stalls = state.stamp = state.lowest_order = 0
    state.unfinished, state.in_order = len(day.movers), state.plan_holds
    state.stalled = state.again = False
    state.foresight_s = FORESIGHT_S
    for step in range(len(day.done)):
        done = day.done[step]
        done.time, day.claims[step].spot = NEVER, NONE
        done.primary_s = done.secondary_s = done.recovered_s = 0
    for index in range(len(day.spots)):
        spot = day.spots[index]
        spot.entered = spot.left = 0
        spot.head = spot.tail = spot.last_run = spot.first_claim = NONE
        spot.left_at = spot.last_entry = -NEVER
        spot.next_planned = spot.first_planned
    for row in range(len(day.limits)):
        day.limits[row].overstays = 0
    for way in range(len(day.announced)):
        day.announced[way] = NONE


@inner
def _disturb(day: Day, chance: Chance, key: int) -> None:
    for row in range(len(chance.draws)):
        draw = chance.draws[row]
        delay_s = draw_s(chance.rules[draw.rule], chance.samples, mixed(key, draw.key))
        if delay_s:
            day.done[draw.step].primary_s += delay_s
    for call in range(len(day.hindrances)):
        run, leaving = day.done[2 * call], day.done[2 * call + 1]
        run.primary_s = max(run.primary_s, 0)
        leaving.primary_s = max(leaving.primary_s, chance.least_entry_s[call])
        if call:
            run.primary_s += day.hindrances[call - 1].extra_run_s
    for row in range(len(day.faults)):
        fault = day.faults[row]
        fault.drawn_s = draw_s(chance.rules[fault.rule], chance.samples, mixed(key, fault.key))


@inner
def _start(day: Day) -> None:
    for number in range(len(day.movers)):
        mover = day.movers[number]
        mover.key = day.heap[number].key = FINISHED << 30
        mover.heap_index = day.heap[number].mover = number
    for number in range(len(day.movers)):
        mover = day.movers[number]
        mover.step = mover.last_step = mover.first_step
        mover.spot = mover.line = mover.cause = mover.yields_to = mover.waiting_index = NONE
        mover.member = mover.seen_moves = NONE
        mover.since = mover.reached = mover.patience = NEVER
        mover.excused_s = mover.watchers = mover.announced = 0
        mover.shift, mover.held = min(0, day.done[mover.step + 1].primary_s), False
        mover.ready = entry_time(day, mover)
        schedule(day, number, mover.ready - PATIENCE_S // 2)


@inner
def _run(day: Day) -> None:
    state, now = day.state[0], 0
    while state.unfinished and not state.again:
        number = day.heap[0].mover
        if due(day, number) < NEVER:
            now = due(day, number)
            dispatch(day, number, now)
        elif state.stalled:
            return
        else:
            # Links can wait for each other in a ring. One is let go, and the rest then hold.
            state.stalled = True
            state.stalls += 1
            for number in range(len(day.movers)):
                if day.movers[number].step != NONE:
                    retry(day, number, now)


@inner
def _add_up(day: Day, tally: Tally, batch: int) -> None:
    counts = tally.counts[0]
    counts.days += 1
    tally.batch_days[batch] += 1
    for call in range(len(day.calls)):
        planned, visit = day.calls[call], day.visits[call]
        leaves_s = day.done[2 * call + 1].time - day.steps[2 * call + 1].time
        arrives_s = day.done[2 * call].time - day.steps[2 * call].time
        skipped = planned.stops and not visit.stops
        counts.skipped_stops += skipped
        counts.added_stops += visit.stops and not planned.stops
        _add_step(day, tally, batch, 2 * call, leaves_s if planned.first or skipped else arrives_s)
        _add_step(day, tally, batch, 2 * call + 1, arrives_s if planned.last else leaves_s)
        if planned.last:
            tally.fine[planned.train, _bin(tally.fine_edges, arrives_s)] += 1
        else:
            tally.use[visit.line].trains += 1
            run_s = day.done[2 * call + 2].time - day.done[2 * call + 1].time
            tally.use[visit.line].busy_s += run_s
        use = tally.use[day.steps[2 * call].spot]
        use.trains += 1
        use.busy_s += day.done[2 * call + 1].time - day.done[2 * call].time
        for row in range(day.hindrances[call].first_link, day.hindrances[call].end_link):
            ready = day.done[day.links[row].step].time + day.links[row].min_time_s
            counts.broken_links += day.done[2 * call + 1].time < ready


@inner
def _add_step(day: Day, tally: Tally, batch: int, step: int, deviation_s: int) -> None:
    total, done = tally.totals[step], day.done[step]
    total.deviation_s += deviation_s
    total.least_s, total.most_s = min(total.least_s, deviation_s), max(total.most_s, deviation_s)
    total.primary_s += done.primary_s
    total.recovered_s += done.recovered_s
    if done.secondary_s:
        total.secondary_s += done.secondary_s
        tally.totals[done.cause].caused_s += done.secondary_s
    if deviation_s > 0:
        total.late_s += deviation_s
        total.late_squares += min(deviation_s, _SQUARED_UP_TO_S) ** 2
    if deviation_s > 0 and not step & 1:
        tally.batches[batch, step >> 1, 0] += deviation_s
        tally.batches[batch, step >> 1, 1] += deviation_s >= day.state[0].punctual_s
    reach_s = len(tally.coarse_bin) >> 1
    tally.coarse[step, tally.coarse_bin[min(max(deviation_s, -reach_s), reach_s) + reach_s]] += 1


@inner
def _bin(edges: Records, value: int) -> int:
    """The number of edges that are at most `value`."""
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) >> 1
        if edges[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low
