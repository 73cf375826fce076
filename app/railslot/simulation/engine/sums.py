"""Adding a finished day to the sums over all days.

Whole numbers add up alike in any order, and so on any number of threads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, departure_event, exit_event
from railslot.rules.records import Compact, Int64, Rows
from railslot.rules.traffic import Ints
from railslot.simulation.engine.layout import Day

# A longer delay is cut to this before it is squared, to keep the sum within 64 bits.
_SQUARED_UP_TO_S = 3_000_000
# The last axis of `Tally.batches`: seconds late, and times not punctual.
LATE_S, NOT_PUNCTUAL = range(2)


class EventTotal(Compact):
    deviation_s: Int64  # From the planned time; early is negative.
    late_s: Int64  # Early counts as 0.
    late_squares: Int64  # For the standard deviation.
    primary_s: Int64  # These three are the fields of `ActualEvent`.
    secondary_s: Int64
    recovered_s: Int64
    caused_s: Int64  # The secondary delay of others that names this event as its cause.
    least_s: int  # The lowest deviation on any day.
    most_s: int  # The highest.


class SegmentUse:
    trains: int  # How many have entered.
    busy_s: int  # The time that they spent there.


class Counts:
    days: int  # On which every train arrived.
    deadlocks: int  # The other days.
    restarts: int  # The times that a day began again.
    stalls: int  # The times that all trains stood still.
    ordered_days: int  # These two are the days on which all kept their order, or one was shunted.
    shunted_days: int
    broken_links: int  # The precedences that were given up, other than after a limited wait.
    added_stops: int  # Where a pass was planned.
    skipped_stops: int  # Where a stop was planned.


class Tally(NamedTuple):
    """What the days add up to. Its size does not depend on their number."""

    counts: Rows[Counts]  # One row.
    totals: Rows[EventTotal]  # By event.
    use: Rows[SegmentUse]  # By segment.
    batches: Ints  # By batch of days and call, for its arrival.
    batch_days: Ints  # The days in each batch.
    coarse: NDArray[Any]  # By event: a histogram of its deviation.
    coarse_edges: Ints
    coarse_bin: NDArray[np.int8]  # The bin of each second of deviation, with 0 in the middle.
    fine: NDArray[Any]  # By train: a histogram of its deviation at the last call.
    fine_edges: Ints
    unfinished: Ints  # By trainset: the days on which it never arrived.
    missed: Ints  # By precedence: the days on which it was given up.


@inner
def add_up(day: Day, tally: Tally, batch: int) -> None:
    """Adds a day on which every train has arrived."""
    counts = tally.counts[0]
    counts.days += 1
    tally.batch_days[batch] += 1
    for call in range(len(day.calls)):
        planned, visit = day.calls[call], day.visits[call]
        arrival, departure = arrival_event(call), departure_event(call)
        arrived, left = day.done[arrival].time, day.done[departure].time
        arrives_s, leaves_s = arrived - day.events[arrival].time, left - day.events[departure].time
        skipped = planned.stops and not visit.stops
        measured_s = leaves_s if planned.first or skipped else arrives_s
        _add_event(day, tally, arrival, measured_s)
        _add_event(day, tally, departure, arrives_s if planned.last else leaves_s)
        if measured_s > 0:
            tally.batches[batch, call, LATE_S] += measured_s
            tally.batches[batch, call, NOT_PUNCTUAL] += measured_s >= day.state[0].punctual_s
        if planned.last:
            tally.fine[planned.train, _bin(tally.fine_edges, arrives_s)] += 1
        elif day.events[departure].is_own:
            _add_use(tally, visit.line, day.done[exit_event(call)].time - left)
        # Coupled trains count as one.
        if day.events[arrival].is_own or day.events[departure].is_own:
            counts.skipped_stops += skipped
            counts.added_stops += visit.stops and not planned.stops
            _add_use(tally, day.events[arrival].segment, left - arrived)
            if planned.has_track:
                track = day.taken_tracks[call_of(day.stays[call].hold_arrival)]
                _add_use(tally, track, left - arrived)
    for row in range(len(day.precedences)):
        precedence = day.precedences[row]
        ready = day.done[precedence.earlier_event].time + precedence.least_s
        if day.done[precedence.later_event].time < ready:
            tally.missed[row] += 1
            counts.broken_links += abs(precedence.latest) == NEVER


@inner
def _add_use(tally: Tally, segment: int, busy_s: int) -> None:
    tally.use[segment].trains += 1
    tally.use[segment].busy_s += busy_s


@inner
def _add_event(day: Day, tally: Tally, event: int, deviation_s: int) -> None:
    total, done = tally.totals[event], day.done[event]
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
    reach_s = len(tally.coarse_bin) // 2
    tally.coarse[event, tally.coarse_bin[min(max(deviation_s, -reach_s), reach_s) + reach_s]] += 1


@inner
def _bin(edges: Ints, value: int) -> int:
    """The number of edges that are at most `value`."""
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) // 2
        if edges[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low
