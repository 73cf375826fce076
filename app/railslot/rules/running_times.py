"""Technical and planned minimum running times.

The four times of a run are indexed by `2 * stops_at_start + stops_at_end`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from railslot.errors import InputError
from railslot.model import Network, Project, RunningTime, Section, Train, TrainType
from railslot.rules import physics
from railslot.rules.memo import Memo

Times = tuple[int, ...]
Key = tuple[str, str, str]
# A run in the timetable: its type and stations, its stop pattern, and how long it takes.
Run = tuple[Key, int, int]
# Percentages count in these parts, so that 6% of 100 s is 6 s and never rounds up to 7.
_PARTS = 1_000_000


def planned_minimum_s(technical_s: Any, allowance_pct: float) -> Any:
    """A technical minimum plus the allowance, rounded up. Takes a number or an array."""
    return technical_s - (-technical_s * round(allowance_pct * _PARTS / 100)) // _PARTS


def longest_run_s(planned_s: Any, max_stretch_pct: float) -> Any:
    """A planned minimum at full stretch, rounded down. Takes a number or an array."""
    return planned_s + planned_s * round(max_stretch_pct * _PARTS / 100) // _PARTS


class KnownTimes:
    """The technical minimums that do not depend on the trains: from tables and from physics."""

    def __init__(
        self, network: Network, types: tuple[TrainType, ...], runtimes: tuple[RunningTime, ...]
    ) -> None:
        self.network = network
        self.types = {train_type.id: train_type for train_type in types}
        self._found: dict[Key, Times | None] = {}
        self._inferred: dict[Key, Times] = {}
        self._seen: dict[int, tuple[Train, list[Run]]] = {}
        for row in runtimes:
            table = self._inferred if row.inferred else self._found
            table[row.type, row.from_station, row.to_station] = row.times

    def get(self, type_id: str, here: str, there: str) -> Times | None:
        key = (type_id, here, there)
        if key not in self._found:
            train_type, section = self.types[type_id], self.network.section(here, there)
            if physics.has_physics(train_type, section):
                self._found[key] = self.calculate(train_type, here, there)
            else:
                self._found[key] = self._inferred.get(key)
        return self._found[key]

    def unknown_runs(self, trains: tuple[Train, ...]) -> list[Run]:
        """The runs that have no known time. Each train is looked at once."""
        seen = self._seen
        entries = [seen.get(id(train)) or (train, self._unknown_runs(train)) for train in trains]
        self._seen = {id(entry[0]): entry for entry in entries}
        return [run for _, runs in entries for run in runs]

    def _unknown_runs(self, train: Train) -> list[Run]:
        return [run for run in _runs(train) if self.get(*run[0]) is None]

    def calculate(self, train_type: TrainType, here: str, there: str) -> Times:
        """From physics alone, with usual values for what the type lacks."""
        index, forward = self.network.section_index[here, there]
        ends = [self.passing_kmh(*step, train_type) for step in ((here, there), (there, here))]
        return physics.running_times_s(train_type, self.network.sections[index], forward, *ends)

    def passing_kmh(
        self, station: str, other_end: str, train_type: TrainType | None = None
    ) -> float:
        """The highest line speed on the far side of a station."""
        beyond = [name for name in self.network.neighbours[station] if name != other_end]
        sections = [self.network.section(station, name) for name in beyond]
        speeds = [_speed_at(section, station) for section in sections]
        if train_type:
            curves = [physics.curve_speed_kmh(train_type, section) for section in sections]
            speeds = list(map(min, speeds, curves))
        return max(speeds, default=math.inf)


def _speed_at(section: Section, end: str) -> float:
    at_km = 0.0 if end == section.from_station else math.inf
    limits = sorted(
        (each.at_km, each.speed_kmh) for each in section.speed_limits if each.at_km <= at_km
    )
    return limits[-1][1] if limits else section.speed_kmh or math.inf


_known_times = Memo(KnownTimes)


def known_times(project: Project) -> KnownTimes:
    return _known_times(project.network, project.types, project.runtimes)


def technical_times_s(project: Project, type_id: str, here: str, there: str) -> Times:
    """From a table, else from physics, else from the timetable.

    Where the timetable has no such run either, it borrows from the other direction, then from the
    slowest other type, and last calculates with usual values.
    """
    known, train_type = known_times(project), project.train_type(type_id)
    times = known.get(type_id, here, there)
    if times:
        return times
    observed = _only_in_timetable(project)

    def find(name: str) -> Times | None:
        keys = ((name, here, there), (name, there, here))
        return next(filter(None, (known.get(*key) or observed.get(key) for key in keys)), None)

    section = project.network.section(here, there)
    times = find(type_id)
    if not times and not (train_type.speed_kmh and section.length_km):
        times = max(filter(None, map(find, known.types)), default=None)
    if times:
        return times
    if section.length_km is None:
        raise InputError(
            f"There is no running time for {type_id} on {here}-{there}. Give the section a "
            "length, or add a running-time template."
        )
    return known.calculate(train_type, here, there)


def _runs(train: Train) -> Iterator[Run]:
    for call, following in pairwise(train.calls):
        key = (train.type, call.station, following.station)
        yield key, 2 * call.stops + following.stops, following.start - call.end


def timetable_minimums(project: Project) -> dict[Key, Times]:
    """The shortest runs in the timetable, by type and pair of stations."""
    return _shortest(run for train in project.trains for run in _runs(train))


def _shortest(runs: Iterable[Run]) -> dict[Key, Times]:
    shortest: dict[Key, list[float]] = {}
    for key, pattern, taken_s in runs:
        times = shortest.setdefault(key, [math.inf] * 4)
        times[pattern] = min(times[pattern], taken_s)
    return {key: _complete(*times) for key, times in shortest.items()}


def _complete(pass_pass: float, pass_stop: float, stop_pass: float, stop_stop: float) -> Times:
    """Fills in the patterns that no train shows. A stop never makes a run faster."""
    pass_stop, stop_pass = min(pass_stop, stop_stop), min(stop_pass, stop_stop)
    pass_pass = min(pass_pass, pass_stop, stop_pass)
    pass_stop = pass_pass if math.isinf(pass_stop) else pass_stop
    stop_pass = pass_pass if math.isinf(stop_pass) else stop_pass
    stop_stop = pass_stop + stop_pass - pass_pass if math.isinf(stop_stop) else stop_stop
    return (int(pass_pass), int(pass_stop), int(stop_pass), int(stop_stop))


def _shortest_unknown(project: Project) -> dict[Key, Times]:
    return _shortest(known_times(project).unknown_runs(project.trains))


_only_in_timetable = Memo(_shortest_unknown, size=3)


def with_timetable_runtimes(project: Project) -> Project:
    """With the minimums that only the timetable gives kept as inferred templates.

    Otherwise they would follow every edit, and no run could ever be too short.
    """
    inferred = [
        RunningTime(*key, times[0], times[1], times[2], times[3], inferred=True)
        for key, times in _only_in_timetable(project).items()
    ]
    return replace(project, runtimes=(*project.runtimes, *inferred)) if inferred else project
