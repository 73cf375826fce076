"""Recorded times that cannot be true, such as one with a wrong date."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from railslot.model.records import Journey

# A time that is this far from its plan has the wrong date.
_WRONG_DATE_S = 20 * 3600
# Neighbouring clocks and rounding may disagree by this much.
_CLOCK_ERROR_S = 600
# A loss of more than this, and of more than the planned time, needs a later time to confirm it.
_UNCONFIRMED_S = 7200


@dataclass(frozen=True, slots=True)
class WildRow:
    """A recorded time that was set aside.

    Attributes:
        train: The train, as the records name it.
        day: The day of its journey.
        station: The station, as the records name it.
        event: `arrival` or `departure`.
        deviation_s: How much later than planned the time is.
        reason: Why it cannot be true, in words.
    """

    train: str
    day: str
    station: str
    event: str
    deviation_s: int
    reason: str


class _Time(NamedTuple):
    position: int
    event: str
    planned: int
    deviation_s: int

    @property
    def actual(self) -> int:
        return self.planned + self.deviation_s


def without_wild_rows(journeys: Iterable[Journey]) -> tuple[list[Journey], list[WildRow]]:
    """The journeys keep their planned times, and all other actual ones."""
    kept, rows = [], []
    for journey in journeys:
        passages, wild = list(journey.passages), _wild_times(journey)
        for time, reason in wild:
            passage = passages[time.position]
            names = (journey.train, journey.day, passage.station, time.event)
            rows.append(WildRow(*names, time.deviation_s, reason))
            arrives = time.event == "arrival"
            passages[time.position] = (
                passage._replace(arrival=None) if arrives else passage._replace(departure=None)
            )
        kept.append(replace(journey, passages=tuple(passages)) if wild else journey)
    return kept, rows


def _wild_times(journey: Journey) -> list[tuple[_Time, str]]:
    times = [
        _Time(n, event, planned, actual - planned)
        for n, each in enumerate(journey.passages)
        for event, planned, actual in (
            ("arrival", each.planned_arrival, each.arrival),
            ("departure", each.planned_departure, each.departure),
        )
        if planned is not None and actual is not None
    ]
    wild = [(t, "20 h or more from its plan") for t in times if abs(t.deviation_s) >= _WRONG_DATE_S]
    times = [time for time in times if abs(time.deviation_s) < _WRONG_DATE_S]
    while odd := _out_of_order(times):
        wild.append((odd, "out of order with the train's other times"))
        times.remove(odd)
    if len(times) > 1:
        before, last = times[-2:]
        if last.deviation_s - before.deviation_s > max(
            _UNCONFIRMED_S, last.planned - before.planned
        ):
            wild.append((last, "over 2 h lost at once, which no later time confirms"))
    return wild


def _out_of_order(times: list[_Time]) -> _Time | None:
    """Of two times that run backwards, the one that is less like those around them."""
    for n, pair in enumerate(pairwise(times)):
        if pair[1].actual < pair[0].actual - _CLOCK_ERROR_S:
            around = times[max(n - 2, 0) : n] + times[n + 2 : n + 4]
            usual_s = median([time.deviation_s for time in around] or [0])
            return max(pair, key=lambda time: abs(time.deviation_s - usual_s))
    return None
