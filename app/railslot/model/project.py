"""The project: everything that a planner saves, as one value."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, Literal

from railslot.errors import unknown
from railslot.model.calendar import OperatingDays
from railslot.model.checks import check_choice, check_named, check_range, check_unique
from railslot.model.delays import DelayRule
from railslot.model.network import Network
from railslot.model.references import check_names, check_restriction, check_timetable
from railslot.model.resources import Link, YardTracks
from railslot.model.restrictions import Restriction
from railslot.model.rolling_stock import RunningTime, TrainType
from railslot.model.timetable import Train

Dispatching = Literal["priority", "first_come", "planned_order"]


@dataclass(frozen=True, slots=True)
class Settings:
    technical_stop_s: int = 30
    max_stretch_pct: float = 50.0
    # The share of a run's allowance that a late train can recover.
    usable_allowance_pct: float = 100.0
    # A train is punctual when it is less than this late.
    punctual_s: int = 360
    dispatching: Dispatching = "priority"
    # The train graph marks buffers below this.
    tight_buffer_s: int = 30
    # Each contract time that a plan sets is a multiple of this.
    time_step_s: int = 1
    inferred: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        check_range(self, "Settings", "technical_stop_s", "tight_buffer_s", most=86_400)
        check_range(self, "Settings", "punctual_s", least=1, most=86_400)
        check_range(self, "Settings", "time_step_s", least=1, most=3600)
        check_range(self, "Settings", "max_stretch_pct", most=10_000)
        check_range(self, "Settings", "usable_allowance_pct", most=100)
        check_choice("Settings", "dispatching", self.dispatching, Dispatching)


@dataclass(frozen=True, slots=True)
class AcceptedConflict:
    """A conflict that the planner has seen and lets stand. `trains` is sorted."""

    kind: str
    place: str
    trains: tuple[str, ...]
    note: str = ""


@dataclass(frozen=True, slots=True)
class Scenario:
    """A named variant of a project. It has no scenarios of its own."""

    name: str
    project: "Project"
    note: str = ""

    def __post_init__(self) -> None:
        check_named("scenario", self.name)
        if self.project.scenarios:
            object.__setattr__(self, "project", replace(self.project, scenarios=()))


@dataclass(frozen=True)
class Project:
    """A network and its timetable. Change it with `dataclasses.replace` or the methods here.

    With a `calendar`, `date` is the day being worked on; see `model.day`.
    """

    network: Network = field(default_factory=Network)
    types: tuple[TrainType, ...] = ()
    trains: tuple[Train, ...] = ()
    runtimes: tuple[RunningTime, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    delays: tuple[DelayRule, ...] = ()
    links: tuple[Link, ...] = ()
    yards: tuple[YardTracks, ...] = ()
    calendar: tuple[OperatingDays, ...] = ()
    date: datetime.date | None = None
    accepted: tuple[AcceptedConflict, ...] = ()
    settings: Settings = field(default_factory=Settings)
    name: str = ""
    note: str = ""
    scenarios: tuple[Scenario, ...] = ()

    def __post_init__(self) -> None:
        network, trains, days = self.network, self.train_index, {each.id for each in self.calendar}
        if len(trains) < len(self.trains):
            check_unique("train", (train.id for train in self.trains))
        check_unique("train type", (train_type.id for train_type in self.types))
        check_unique("set of operating days", (each.id for each in self.calendar))
        check_unique("scenario", (scenario.name for scenario in self.scenarios))
        check_timetable(network, self.types, days, self.runtimes, self.trains)
        for restriction in self.restrictions:
            check_restriction(network, trains, days, restriction)
        for rule in self.delays:
            places = (rule.from_station, rule.to_station, rule.towards)
            check_names("Delay rule", "station", network.station_index, *places)
            check_names("Delay rule", "train type", self.type_index, rule.type)
            check_names("Delay rule", "train", trains, rule.train)
        for link in self.links:
            check_names(link.label, "train", trains, link.from_train, link.to_train)
            check_names(link.label, "station", network.station_index, link.station)
        for yard in self.yards:
            check_names("Yard tracks", "station", network.station_index, yard.station)

    def __repr__(self) -> str:
        stations = len(self.network.stations)
        return f"<Project {self.name!r}: {stations} stations, {len(self.trains)} trains>"

    def __getstate__(self) -> dict[str, Any]:
        # What was derived is cheaper to work out again than to send to another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def train_index(self) -> dict[str, int]:
        return dict(zip(map(attrgetter("id"), self.trains), count()))

    @cached_property
    def type_index(self) -> dict[str, int]:
        return {train_type.id: index for index, train_type in enumerate(self.types)}

    @cached_property
    def operators(self) -> tuple[str, ...]:
        return tuple(sorted({train.operator for train in self.trains} - {""}))

    def train(self, train_id: str) -> Train:
        if train_id not in self.train_index:
            raise unknown("train", train_id, self.train_index)
        return self.trains[self.train_index[train_id]]

    def train_type(self, type_id: str) -> TrainType:
        if type_id not in self.type_index:
            raise unknown("train type", type_id, self.type_index)
        return self.types[self.type_index[type_id]]

    def scenario(self, name: str) -> "Project":
        for scenario in self.scenarios:
            if scenario.name == name:
                return scenario.project
        raise unknown("scenario", name, (scenario.name for scenario in self.scenarios))

    def trains_not_in(self, other: "Project") -> list[Train]:
        """The trains that are new, or differ from those with their ids in `other`."""
        shared = set(map(id, other.trains))
        return [
            train
            for train in self.trains
            if id(train) not in shared
            and (train.id not in other.train_index or other.train(train.id) != train)
        ]

    def with_trains(self, trains: Iterable[Train]) -> "Project":
        """These trains in place of those with the same ids; new ones come last."""
        changed = {train.id: train for train in trains}
        kept = list(self.trains)
        for train_id in changed.keys() & self.train_index.keys():
            kept[self.train_index[train_id]] = changed.pop(train_id)
        return replace(self, trains=(*kept, *changed.values()))

    def without_trains(self, train_ids: Iterable[str]) -> "Project":
        """Without these trains, and without the links, rules and notes that name them."""
        gone = {self.train(train_id).id for train_id in train_ids}
        return replace(
            self,
            trains=tuple(train for train in self.trains if train.id not in gone),
            links=tuple(k for k in self.links if gone.isdisjoint((k.from_train, k.to_train))),
            delays=tuple(rule for rule in self.delays if rule.train not in gone),
            restrictions=tuple(r for r in self.restrictions if r.train not in gone),
            accepted=tuple(note for note in self.accepted if gone.isdisjoint(note.trains)),
        )

    def with_scenario(self, name: str, project: "Project", note: str = "") -> "Project":
        """With `project` kept as a scenario, in place of any with this name."""
        scenarios = {scenario.name: scenario for scenario in self.scenarios}
        scenarios[name] = Scenario(name, project, note)
        return replace(self, scenarios=tuple(scenarios.values()))
