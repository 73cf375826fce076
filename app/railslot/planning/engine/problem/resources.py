"""Links, yard tracks and station entries, as limits on one train among the others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.problem.gaps import Flags
from railslot.planning.engine.problem.records import Records
from railslot.planning.engine.problem.violations import (
    FIXED,
    CapacityViolation,
    PrecedenceViolation,
    Span,
    Violation,
)
from railslot.rules import holds as holding
from railslot.rules.conflicts import linked_calls
from railslot.rules.traffic import Traffic


class Resources:
    """`shortened` has the seconds that each tolerated link lacks, by its two calls."""

    def __init__(self, traffic: Traffic, shortened: Mapping[tuple[int, ...], int]) -> None:
        project = traffic.project
        self._traffic = traffic
        self._links: dict[int, list[PrecedenceViolation]] = defaultdict(list)
        for link, arriving, departing in linked_calls(traffic):
            calls = (arriving, departing)
            for call in calls:
                least_s = link.min_time_s - shortened.get(calls, 0)
                self._links[traffic.train.item(call)].append(PrecedenceViolation(calls, least_s))
        self._spans: dict[int, list[Span]] = defaultdict(list)
        self._capacity: dict[int, int] = {}
        self._own: dict[int, list[tuple[int, Span]]] = defaultdict(list)
        if project.yards or any(station.entry_gap_s for station in project.network.stations):
            self._gather(holding.holds_of(traffic))

    def _gather(self, holds: holding.Holds) -> None:
        rows = np.flatnonzero(holds.place % holding.SLOTS >= holding.ENTRY_SLOT)
        columns = [holds.place, holds.capacity, holds.call, holds.anchor]
        table = np.stack([*columns, holds.start, holds.end, holds.weight], axis=1)[rows]
        for place, capacity, call, anchor, start, end, tracks in table.tolist():
            arrival, departure, train = 2 * call, 2 * call + 1, self._traffic.train.item(call)
            if anchor == holding.CLOSED:
                span = Span(FIXED, start, FIXED, end, tracks)
            elif anchor == holding.AFTER_ARRIVAL:
                span = Span(arrival, 0, arrival, end - start)
            elif anchor == holding.BEFORE_DEPARTURE:
                span = Span(departure, start - end, departure, 0)
            else:
                ready = self._traffic.project.trains[train].earliest_departure
                span = Span(FIXED, ready or 0, departure, 0)
            self._spans[place].append(span)
            self._capacity[place] = capacity
            if anchor != holding.CLOSED:
                self._own[train].append((place, span))

    def bind(self, train: int) -> bool:
        return train in self._links or train in self._own

    def barred(
        self, calls: Records, others: Flags, train: int
    ) -> Iterator[tuple[int, int, int, str]]:
        """Each event of the train with a first and last time that `others` bar to it, and why."""
        trains = self._traffic.project.trains
        for link in self._links.get(train, ()):
            arriving, departing = link.calls
            feeder, waiting = calls["train"][[arriving, departing]].tolist()
            if waiting == train and others[feeder]:
                ready = int(calls["arrival"][arriving]) + link.least_s
                yield 2 * departing + 1, -NEVER, ready - 1, f"the link from {trains[feeder].id}"
            elif feeder == train and others[waiting]:
                due = int(calls["departure"][departing]) - link.least_s
                yield 2 * arriving, due + 1, NEVER, f"the link to {trains[waiting].id}"
        for place, span in self._own.get(train, ()):
            station = self._traffic.project.network.stations[place // holding.SLOTS].id
            entry = place % holding.SLOTS == holding.ENTRY_SLOT
            why = f"another entry at {station}" if entry else f"the yard tracks at {station}"
            for start, end, _ in self._full(calls, others, place, span):
                if span.start_event != FIXED:
                    yield span.end_event, start - span.end_s, end - span.start_s, why
                elif end >= span.start_s:
                    yield span.end_event, start, NEVER, why

    def _full(
        self, calls: Records, others: Flags, place: int, own: Span
    ) -> Iterator[tuple[int, int, list[Span]]]:
        """When the holds of `others` leave no track at a place, and which holds those are."""
        changes = []
        for span in self._spans[place]:
            if span != own and (span.call == FIXED or others[calls["train"][span.call]]):
                start, end = _times(calls, span)
                changes += [(start, span.tracks, span), (end + 1, -span.tracks, span)]
        changes.sort()
        held: list[Span] = []
        for (time, change, span), following in pairwise(changes):
            (held.append if change > 0 else held.remove)(span)
            if following[0] > time and sum(s.tracks for s in held) >= self._capacity[place]:
                yield time, following[0] - 1, list(held)

    def violations(self, calls: Records, present: Flags, train: int) -> Iterator[Violation]:
        for link in self._links.get(train, ()):
            arriving, departing = link.calls
            gap_s = calls["departure"][departing] - calls["arrival"][arriving]
            if gap_s < link.least_s and present[calls["train"][[arriving, departing]]].all():
                yield link
        for place, span in self._own.get(train, ()):
            first, last = _times(calls, span)
            for start, end, held in self._full(calls, present, place, span):
                if start <= last and end >= first:
                    yield CapacityViolation(tuple(sorted((span, *held))))


def _times(calls: Records, span: Span) -> tuple[int, int]:
    def time(event: int) -> int:
        return (
            0 if event == FIXED else int(calls["departure" if event % 2 else "arrival"][event // 2])
        )

    end = time(span.end_event) + span.end_s
    return min(time(span.start_event) + span.start_s, end), end
