"""Sources of primary delay: the events that share one distribution, and their rules."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railslot.model import DelayRule, Project
from railslot.model.delays import DelayKind
from railslot.rules.events import call_of, departure_event
from railslot.rules.traffic import Ints
from railslot.simulation.calibration.evidence import Hours, within
from railslot.simulation.calibration.growth import growth_of, primary_delays, rounding_variance
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.calibration.sizes import Sizes
from railslot.simulation.schedule import Schedule
from railslot.simulation.statistics import Floats

# A place has one rule for everyday delays, and one for the rare long ones.
_EVERYDAY_SAMPLES, _RARE_SAMPLES = 12, 50
_SMALL_S = 60
# Each place also counts so many records of its whole type, which steadies those that have few.
_BORROWED_RECORDS = 3
_SAMPLES = 200
_FEWEST_TIMES = 8


class Place(NamedTuple):
    """Where an event lies. A pass, and the ends of a train, have no `kind` at one of theirs."""

    kind: DelayKind | None
    type: str
    station: str = ""
    following: str = ""


def places_of(day: Project) -> list[Place]:
    """By event: the run that an arrival ends, or the entry or dwell that a departure ends."""
    places = []
    for train in day.trains:
        route = ("", *train.route, "")
        for before, call, after in zip(route, train.calls, route[2:], strict=False):
            places.append(Place("run" if before else None, train.type, before, call.station))
            dwells = bool(after) and call.stop == "commercial"
            kind: DelayKind | None = "dwell" if dwells else None
            places.append(
                Place(kind, train.type, call.station, after)
                if before
                else Place("entry", train.type, call.station)
            )
    return places


def numbered(places: Sequence[Place]) -> Ints:
    numbers = {place: n for n, place in enumerate(dict.fromkeys(places))}
    return np.array([numbers[place] for place in places])


@dataclass(frozen=True)
class Source:
    """Without a station in its place, it holds everywhere."""

    place: Place
    events: Ints
    sizes: Sizes
    hours: Hours | None = None

    def rules(self, day_correlation: float) -> Iterator[DelayRule]:
        kind, type_id, station, following = self.place
        assert kind
        if kind == "entry":
            parts = [self.sizes.part(-math.inf, math.inf, _SAMPLES)]
        elif station:
            parts = self._everyday_and_rare()
        else:
            parts = [self.sizes.part(0, math.inf, _SAMPLES)]
        start, end = self.hours or (None, None)
        for share, samples_s in parts:
            if share := round(share, 5):
                yield DelayRule(
                    *(kind, type_id, share, "empirical"),
                    samples_s=samples_s,
                    from_station=station,
                    to_station=following if kind == "run" else "",
                    towards=following,
                    start=start,
                    end=end,
                    day_correlation=round(day_correlation, 3),
                )

    def _everyday_and_rare(self) -> list[tuple[float, tuple[float, ...]]]:
        """The draws of two rules add up, so a rare delay is stated as what it adds."""
        sizes = self.sizes
        low_s, high_s = sizes.values_s[np.searchsorted(np.cumsum(sizes.weights), (0.25, 0.75))]
        limit_s = high_s + 2 * (high_s - low_s) + _SMALL_S
        share, everyday_s = sizes.part(0, limit_s, _EVERYDAY_SAMPLES)
        rare, rare_s = sizes.part(limit_s, math.inf, _RARE_SAMPLES)
        share /= 1 - rare
        mean_s = round(share * sum(everyday_s) / max(len(everyday_s), 1))
        return [(share, everyday_s), (rare, tuple(each - mean_s for each in rare_s))]

    def reshaped(self, factors: Floats) -> "Source":
        return replace(self, sizes=self.sizes.reshaped(factors))

    def by_hours(self, hours: Hours, departures: Ints) -> Iterator["Source"]:
        """As two sources: in these hours, and in the rest of the day."""
        leaves = call_of(self.events) - (self.place.kind == "run")
        inside = within(departures[leaves], hours)
        if inside.all() or not inside.any():
            yield self
            return
        yield replace(self, events=self.events[inside], hours=hours)
        yield replace(self, events=self.events[~inside], hours=(hours[1], hours[0]))


class RecordedSources:
    """Sources as the records give them, with knock-on delay still counted as primary."""

    def __init__(self, schedule: Schedule, seen: Observations, places: Sequence[Place]) -> None:
        self.seen, self.growth = seen, growth_of(schedule, seen)
        self.delay_s, self.at_most = primary_delays(schedule, self.growth)
        self.events: dict[Place, list[int]] = defaultdict(list)
        for event, place in enumerate(places):
            if place.kind:
                self.events[place].append(event)
        # Where the records begin further along, a journey's first time stands for its entry.
        self.firsts = np.setdiff1d(np.arange(len(seen.event)), seen.steps + 1)
        train = schedule.traffic.train[call_of(seen.event[self.firsts])]
        self.entries = departure_event(schedule.first[train])

    def of_type(self, kind: DelayKind, type_id: str, *, by_place: bool) -> list[Source]:
        """Empty if the records do not show this kind of delay."""
        own = {p: np.array(e) for p, e in self.events.items() if p[:2] == (kind, type_id)}
        found = {place: self._recorded(kind, events) for place, events in own.items()}
        known = [each for each in found.values() if each]
        if sum(count for _, count in known) < _FEWEST_TIMES:
            return []
        values_s = np.concatenate([sizes.values_s for sizes, _ in known])
        whole = Sizes.of(values_s, np.concatenate([sizes.weights * n for sizes, n in known]))
        if not by_place:
            return [Source(Place(kind, type_id), np.concatenate([*own.values()]), whole)]
        sources = []
        for place, events in own.items():
            sizes, count = found[place] or (whole, 0)
            borrowed = _BORROWED_RECORDS / (count + _BORROWED_RECORDS)
            sources.append(Source(place, events, sizes.mixed_with(whole, borrowed)))
        return sources

    def _recorded(self, kind: DelayKind, events: Ints) -> tuple[Sizes, int] | None:
        if kind == "entry":
            own = np.isin(self.entries, events)
            exact = own & (self.seen.event[self.firsts] == self.entries)
            values_s = self.seen.deviation_s[self.firsts[exact if exact.any() else own]]
            count = len(values_s)
            return (Sizes.of(values_s.astype(float), np.ones(count)), count) if count else None
        own = np.isin(self.growth.event, events)
        if not own.any():
            return None
        # A run with much more allowance than usual mostly waits for some other train.
        spare_s = self.growth.spare_s * self.growth.part
        own &= spare_s <= np.median(spare_s[own]) + _SMALL_S
        part, at_most = self.growth.part[own], self.at_most[own]
        delay_s = _unrounded(self.delay_s[own], at_most, self.seen.clock_step_s).clip(0)
        # Between two recorded times, a small delay is spread over the runs. A large one hits one.
        small_s = np.minimum(delay_s, self.growth.spare_s[own].clip(0) + _SMALL_S)
        both_s = np.append(small_s * part, small_s * part + delay_s - small_s)
        return Sizes.of(both_s, np.append(1 - part, part), np.tile(at_most, 2)), len(part)


def _unrounded(delay_s: Floats, at_most: Mask, clock_step_s: int) -> Floats:
    """Draws the usual values together, by as much as the rounding has spread them."""
    if not clock_step_s or (~at_most).sum() < _FEWEST_TIMES:
        return delay_s
    usual = ~at_most & (
        abs(delay_s - np.quantile(delay_s[~at_most], 0.5, method="lower")) <= 1.5 * clock_step_s
    )
    mean_s, variance = delay_s[usual].mean(), max(delay_s[usual].var(), 1)
    kept = max(1 - rounding_variance(clock_step_s) / variance, 0.1) ** 0.5
    return np.where(usual, mean_s + kept * (delay_s - mean_s), delay_s)
