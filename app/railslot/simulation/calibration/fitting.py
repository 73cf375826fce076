"""Fitting delay rules to running records, by simulating.

Recorded growth of delay holds knock-on delay, which the simulator adds by itself. So it is only
the start. Each trial then weighs the simulated trains until their delays are distributed as the
recorded ones, and a primary delay becomes as much more likely as the trains that drew it. The last
trials match the delays at the last calls.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from railslot.job import Job
from railslot.model import DelayRule, Project
from railslot.model.delays import DelayKind
from railslot.rules.events import call_of
from railslot.simulation.calibration import evidence
from railslot.simulation.calibration.last_calls import changes_for
from railslot.simulation.calibration.minimums import with_recorded_minimums
from railslot.simulation.calibration.observations import Observations
from railslot.simulation.calibration.sizes import counted, factors_at, positions
from railslot.simulation.calibration.sources import RecordedSources, Source, numbered, places_of
from railslot.simulation.calibration.tracks import with_recorded_tracks
from railslot.simulation.calibration.trials import Trial, trial_of
from railslot.simulation.calibration.waits import regular_waits
from railslot.simulation.schedule import Schedule
from railslot.simulation.statistics import Floats

_TRIALS_OF_TYPES, _TRIALS_OF_PLACES = 3, 6
# The trials that match the last calls, each by how many times the usual days it runs.
_LAST_TRIALS = (1, 1, 1, 2, 3, 6)
# The slopes leave out what a train's delay does to others, so a step can go too far. Steps get
# shorter each time that the mean delay crosses the recorded one.
_FIRST_STEP = 0.85
# Counts are drawn towards no change by this many trains, and no factor is larger than the most.
_STEADYING, _MOST_FACTOR = 1.0, 3.0
_FIRST_CORRELATION, _MOST_CORRELATION = 0.02, 0.6


@dataclass(frozen=True)
class Parts:
    """The parts of the model. The benchmark leaves each out, to see what it is worth."""

    places: bool = True
    hours: bool = True
    bad_days: bool = True
    dwells: bool = True
    rounding: bool = True
    minimums: bool = True
    waits: bool = True
    tracks: bool = True
    last_calls: bool = True


def with_rules(
    project: Project, rules: tuple[DelayRule, ...], fitted: Collection[tuple[str, str]]
) -> Project:
    """In place of those of the `fitted` kinds and types. One for all types stays for the rest."""
    kept = []
    for rule in project.delays:
        own = rule.type or (project.train(rule.train).type if rule.train else "")
        types = [own] if own else list(project.type_index)
        others = [name for name in types if (rule.kind, name) not in fitted]
        kept += [rule] if others == types else [replace(rule, type=name) for name in others]
    return replace(project, delays=(*kept, *rules))


class Fit:
    """The rules for some records. It sees no others."""

    def __init__(
        self, day: Project, seen: Observations, days: int, seed: int, job: Job, parts: Parts
    ) -> None:
        self.days, self.seed, self.job = days, seed, job
        self.seen = seen if parts.rounding else replace(seen, clock_step_s=0)
        self.last = seen.where(seen.is_last)
        self.day = with_recorded_minimums(day, self.seen) if parts.minimums else day
        self.day = with_recorded_tracks(self.day, seen) if parts.tracks else self.day
        self.schedule, places = Schedule(self.day), places_of(day)
        self.place = numbered(places)
        self.train = self.schedule.traffic.train.repeat(2)
        self.type = self.schedule.type.repeat(2)
        growing = self.seen
        if not parts.dwells:
            growing = growing.where(np.append(np.diff(call_of(seen.event)) != 0, True))
        self.recorded = RecordedSources(self.schedule, growing, places)
        self.waits: dict[int, DelayRule] = {}
        self._too_late: dict[int, list[bool]] = defaultdict(list)
        self.by_place: set[str] = set()
        self.hours: evidence.Hours | None = None
        self.day_correlation = self._spread_without = 0.0
        self.sources = self._recorded_sources()
        self._recorded_s = self._growth_s()
        self._choose_parts(parts)
        if parts.waits:
            ids = [day.trains[n].id for n in self.train.tolist()]
            self.waits = dict(regular_waits(self.recorded, self._trial(), places, ids))
        for _ in range(_TRIALS_OF_PLACES if self.by_place else 1):
            self._match_places(self._trial())
        for size in _LAST_TRIALS if parts.last_calls and len(self.last.event) else ():
            self._match_last_calls(self._trial(size))

    @property
    def rules(self) -> tuple[DelayRule, ...]:
        drawn = (rule for each in self.sources for rule in each.rules(self.day_correlation))
        return (*drawn, *self.waits.values())

    @property
    def fitted(self) -> set[tuple[str, str]]:
        return {(source.place.kind or "", source.place.type) for source in self.sources}

    @property
    def project(self) -> Project:
        return with_rules(self.day, self.rules, self.fitted)

    @property
    def primary_share(self) -> dict[str, float]:
        now_s = self._growth_s()
        return {
            n: round(min(now_s[n] / s, 1), 2) if s else 0.0 for n, s in self._recorded_s.items()
        }

    def _growth_s(self) -> dict[str, float]:
        """By class: a day's primary delay on runs and at stops."""
        found: dict[str, float] = defaultdict(float)
        for each in self.sources:
            if each.place.kind != "entry":
                train_class = self.day.train_type(each.place.type).train_class
                found[train_class] += each.sizes.mean_s * len(each.events)
        return found

    def _recorded_sources(self) -> list[Source]:
        types = [self.day.types[n].id for n in np.unique(self.type[self.seen.event])]
        dwells = {rule.type for rule in self.day.delays if rule.kind == "dwell"}
        return [
            source
            for name in types
            for kind in get_args(DelayKind)
            if kind != "dwell" or dwells.isdisjoint(("", name))
            for source in self.recorded.of_type(kind, name, by_place=name in self.by_place)
        ]

    def _trial(self, size: int = 1) -> Trial:
        self.seed += 1
        trial = trial_of(self.project, self.days * size, self.seed, self.job)
        for event, rule in self.waits.items():
            trial.primary_s[:, event] -= rule.samples_s[0]
        # The last trials leave it alone, so that what they match stays matched.
        if self.day_correlation and size == 1:
            observed, simulated = evidence.day_spreads(self.last, trial)
            factor = (observed - self._spread_without) / max(simulated - self._spread_without, 1e-3)
            factor = min(max(factor, 1 / _MOST_FACTOR), _MOST_FACTOR)
            self.day_correlation = min(self.day_correlation * factor**0.5, _MOST_CORRELATION)
        return trial

    def _choose_parts(self, parts: Parts) -> None:
        """Begins with one rule for each type and kind, and adds what that cannot explain."""
        for _ in range(_TRIALS_OF_TYPES - 1):
            self._match_places(self._trial())
        trial, seen = self._trial(), self.seen
        for number in np.unique(self.type[seen.event]) if parts.places else ():
            own = seen.where(self.type[seen.event] == number)
            if evidence.places_differ(own, trial, self.place):
                self.by_place.add(self.day.types[number].id)
        if parts.bad_days and evidence.days_differ(self.last, trial):
            self._spread_without = evidence.day_spreads(self.last, trial)[1]
            self.day_correlation = _FIRST_CORRELATION
        kept = [each for each in self.sources if each.place.type not in self.by_place]
        self.sources = kept + [s for s in self._recorded_sources() if s.place.type in self.by_place]
        planned = self.schedule.events["time"]
        if parts.hours and (hours := evidence.odd_hours(self.last, trial, planned)):
            self.hours, inside = hours, evidence.within(planned, hours)
            departures = self.schedule.traffic.departure
            self.sources = [new for old in self.sources for new in old.by_hours(hours, departures)]
            self.place = 2 * self.place + inside

    def _match_places(self, trial: Trial) -> None:
        """Each source answers for the delays at the next place that has records."""
        weights = self._weights(trial)
        known = np.flatnonzero(np.isin(self.place, self.place[self.seen.event]))
        events = np.arange(len(self.place))
        judged = known[np.minimum(np.searchsorted(known, events), len(known) - 1)]
        judged = np.where((self.train[judged] == self.train) & (judged >= events), judged, events)
        for n, source in enumerate(self.sources):
            at, own = (
                positions(trial.primary_s[:, source.events]),
                weights[:, judged[source.events]],
            )
            self.sources[n] = source.reshaped(_ratios(counted(at, own / own.mean()), counted(at)))

    def _match_last_calls(self, trial: Trial) -> None:
        """Entry delays stay, as they are recorded directly."""
        planned = self.schedule.events["time"]
        inside = (
            evidence.within(planned, self.hours) if self.hours else np.zeros(len(planned), bool)
        )
        for number in np.unique(self.type[self.last.event]):
            groups = defaultdict(list)
            for n, source in enumerate(self.sources):
                if source.place.kind != "entry" and source.place.type == self.day.types[number].id:
                    groups[bool(inside[source.events].mean() > 1 / 2)].append(n)
            events = [np.concatenate([self.sources[n].events for n in g]) for g in groups.values()]
            last = self.last.where(self.type[self.last.event] == number)
            limit_s = self.day.settings.punctual_s
            found = changes_for(trial, last, events, self.train, inside, limit_s) if events else ()
            too_late = self._too_late[number]
            too_late.append(trial.late_s.mean(axis=0)[last.event].mean() > last.late_s.mean())
            step = _FIRST_STEP / (1 + np.count_nonzero(np.diff(too_late)))
            for numbers, changes in zip(groups.values(), found, strict=True):
                for n in numbers:
                    self.sources[n] = self.sources[n].reshaped(1 + step * changes)

    def _weights(self, trial: Trial) -> Floats:
        """By day and event: what gives each place the recorded distribution of delay."""
        seen, weights = self.seen, np.ones_like(trial.late_s)
        records = np.bincount(seen.event, minlength=len(self.place)) / len(weights)
        for place in np.unique(self.place[seen.event]):
            events = np.flatnonzero(self.place == place)
            wanted = counted(positions(seen.late_s[self.place[seen.event] == place].astype(float)))
            at = positions(trial.late_s[:, events])
            weights[:, events] = factors_at(at, _ratios(wanted, counted(at, records[events])))
        return weights


def _ratios(wanted: Floats, now: Floats) -> Floats:
    return ((wanted + _STEADYING) / (now + _STEADYING)).clip(1 / _MOST_FACTOR, _MOST_FACTOR)
