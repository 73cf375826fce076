"""Recorded deviations, each at the event of a timetable that answers to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from railslot.errors import InputError
from railslot.model import Call, Project
from railslot.model.clock import DAY_S
from railslot.model.records import Journey, Passage
from railslot.rules.events import arrival_event, departure_event
from railslot.rules.traffic import Ints, traffic_of

Mask = NDArray[np.bool_]
_CLOCK_STEPS_S = (60, 30, 15)
# A clock's step divides this share of the recorded times.
_NEARLY_ALL = 0.95
# A place is seldom timed if less than this share of the journeys that pass it are.
_SELDOM = 0.2


@dataclass(frozen=True)
class Observations:
    """One entry for each recorded time, journey by journey and in running order."""

    journey: Ints
    day: Ints
    event: Ints
    deviation_s: Ints
    is_last: Mask  # It is the journey's arrival at its last call.
    clock_step_s: int  # What the actual times are rounded to; 0 if they are not.

    def where(self, kept: Mask) -> "Observations":
        names = ("journey", "day", "event", "deviation_s", "is_last")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    @property
    def late_s(self) -> Ints:
        return self.deviation_s.clip(0)

    @property
    def journey_count(self) -> int:
        return len(np.unique(self.journey))

    @property
    def steps(self) -> Ints:
        """The entries that have another of their journey after them."""
        return np.flatnonzero(self.journey[1:] == self.journey[:-1])


def observations_of(day: Project, journeys: Sequence[Journey]) -> Observations:
    """Journeys and days are numbered as they come. Those that match no train have no entry."""
    matcher, days = _Matcher(day), dict[str, int]()
    rows = [
        (number, days.setdefault(journey.day, len(days)), *row)
        for number, journey in enumerate(journeys)
        for row in matcher.events(journey)
    ]
    journey, on_day, event, deviation_s, is_last = np.array(rows, np.int64).reshape(-1, 5).T
    return Observations(journey, on_day, event, deviation_s, is_last > 0, _clock_step_s(journeys))


def at_usual_places(seen: Observations, place: Ints) -> Observations:
    """Without the places that are seldom timed, since that happens mostly when something is wrong.

    `place` numbers each event's place. A journey keeps its first and last time.
    """
    steps, size = seen.steps, len(place) + 1
    skips = np.bincount(seen.event[steps] + 1, minlength=size)
    skips = np.cumsum(skips - np.bincount(seen.event[steps + 1], minlength=size))[:-1]
    timed = np.bincount(place[seen.event], minlength=place.max() + 1)
    seldom = timed < _SELDOM * (timed + np.bincount(place, skips))
    between = np.isin(np.arange(len(seen.event)), np.intersect1d(steps, steps + 1))
    return seen.where(~(seldom[place[seen.event]] & between & ~seen.is_last))


def _clock_step_s(journeys: Sequence[Journey]) -> int:
    passages = (passage for journey in journeys for passage in journey.passages)
    times = np.array([t for p in passages for t in (p.arrival, p.departure) if t is not None])
    steps = (s for s in _CLOCK_STEPS_S if (times % s == 0).sum() >= _NEARLY_ALL * len(times))
    return next(steps, 0)


def _apart_s(one: int, other: int) -> int:
    """On the clock, whatever the dates."""
    return abs((one - other + DAY_S // 2) % DAY_S - DAY_S // 2)


class _Matcher:
    """A journey is its own train or else the most alike: by its stations, then by the clock."""

    def __init__(self, day: Project) -> None:
        self.day, self.first_call = day, traffic_of(day).first_call.tolist()
        self.named = {train.label: n for n, train in enumerate(day.trains)} | day.train_index
        self.by_route: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
        for number, train in enumerate(day.trains):
            self.by_route[train.type, train.route].append(number)
        self._station_id, self._alike = cache(self._find_station), cache(self._find_alike)

    def events(self, journey: Journey) -> Iterator[tuple[int, int, bool]]:
        """Each event with its deviation, and whether the journey ends with it."""
        stations = tuple(self._station_id(passage.station) for passage in journey.passages)
        number = self._train(journey, stations)
        if number is None:
            return
        calls = self.day.trains[number].calls
        shared = _shared(stations, self.day.trains[number].route)
        for own, position in shared:
            call, ends = self.first_call[number] + position, own == shared[-1][0] and position > 0
            arrival_s, departure_s = _deviations_s(journey.passages[own], calls, position)
            if arrival_s is not None:
                yield arrival_event(call), arrival_s, ends
            if departure_s is not None:
                yield departure_event(call), departure_s, ends and arrival_s is None

    def _find_station(self, name: str) -> str:
        try:
            return self.day.network.station(name).id
        except InputError:
            return ""

    def _train(self, journey: Journey, stations: tuple[str, ...]) -> int | None:
        own, least = self.named.get(journey.train), min(sum(map(bool, stations)), 2)
        if own is not None and len(_shared(stations, self.day.trains[own].route)) >= least:
            return own

        def apart_s(found: tuple[int, int, int]) -> int:
            number, passage, call = found
            return _apart_s(
                journey.passages[passage].planned, self.day.trains[number].calls[call].end
            )

        alike = self._alike(journey.type, stations, max(least, 1))
        return min(alike, key=apart_s)[0] if alike else own

    def _find_alike(
        self, type_id: str, stations: tuple[str, ...], least: int
    ) -> list[tuple[int, int, int]]:
        """The trains, each with the first station that it shares, by its two positions."""
        ranked: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
        for (own_type, route), numbers in self.by_route.items():
            shared = _shared(stations, route) if type_id in ("", own_type) else []
            if len(shared) >= least:
                same_ends = (route[0] == stations[0]) + (route[-1] == stations[-1])
                ranked[same_ends, len(shared)] += [(number, *shared[0]) for number in numbers]
        return ranked[max(ranked)] if ranked else []


def _shared(stations: tuple[str, ...], route: tuple[str, ...]) -> list[tuple[int, int]]:
    """The positions in both of the stations that they have in the same order."""
    pairs, start = [], 0
    for own, station in enumerate(stations):
        if station in route[start:]:
            start = route.index(station, start) + 1
            pairs.append((own, start - 1))
    return pairs


def _deviations_s(
    passage: Passage, calls: Sequence[Call], position: int
) -> tuple[int | None, int | None]:
    """At the arrival and at the departure of a call. A pass has only the first."""
    call, arrival_s, any_s = calls[position], passage.arrival_deviation_s, passage.deviation_s
    if position == 0:
        return None, passage.departure_deviation_s
    if position == len(calls) - 1 or not call.stops:
        return any_s if arrival_s is None else arrival_s, None
    # Some railways record one time at a stop, and do not say which.
    nearer = _apart_s(passage.planned, call.start) <= _apart_s(passage.planned, call.end)
    if passage.planned_arrival is None and nearer:
        return any_s, None
    return arrival_s, passage.departure_deviation_s
