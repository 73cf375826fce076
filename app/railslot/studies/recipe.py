"""One scenario of a study: what its table of keys asks for, and the timetables that follow."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from railslot.design.generation import nominal
from railslot.design.generation.generator import generate
from railslot.design.generation.groups import GenerationTerms, TrainGroup, labels, services_of
from railslot.design.generation.nominal import GeneratedTimetable
from railslot.design.generation.patterns import Pattern, ordered_services, pattern_timetable
from railslot.design.variants import values
from railslot.design.variants.changes import on_network, vary
from railslot.design.variants.lines import Line
from railslot.design.variants.values import Table
from railslot.errors import InputError, check_known
from railslot.formats.report import at
from railslot.job import CancelledError, Job
from railslot.model import Project, Settings
from railslot.model.checks import check_range
from railslot.model.day import ServiceDay
from railslot.planning.common import warm as planning_warm
from railslot.planning.common.unhindered import free_runtime_s
from railslot.simulation import warm as simulation_warm
from railslot.studies.delay_rules import Disturbance, disturbance_of, rules_for
from railslot.studies.margins import MarginRule, check_margins, with_margins

# What is known of how a timetable was made, and the timetable unless none was accepted.
Made = tuple[dict[str, Any], GeneratedTimetable | None]
_VALUES = ("base", "scenario", "date", "runs", "seed", "delay_pct")
_TABLES = ("line", "types", "sections", "stations", "settings", "delays")
_TRAFFIC = ("groups", "generation", "pattern", "margins")
KEYS = (*_VALUES, *_TABLES, *_TRAFFIC)


@dataclass(frozen=True, slots=True)
class Basics:
    """`scenario` is one of the base project's. `delay_pct` scales the size of primary delays."""

    base: str = ""
    scenario: str = ""
    date: datetime.date | None = None
    runs: int = 100
    seed: int = 0
    delay_pct: float = 100.0

    def __post_init__(self) -> None:
        check_range(self, "Study", "runs", most=10_000_000)
        check_range(self, "Study", "delay_pct", most=10_000)


class Outline(NamedTuple):
    """About how many trains a scenario will run, and the names of its rows of results."""

    trains: int
    traffic: set[str]


@dataclass(frozen=True)
class Recipe:
    basics: Basics
    line: Line | None
    types: Table
    sections: Table
    stations: Table
    settings: Mapping[str, Any]
    delays: tuple[Disturbance, ...] | None
    groups: tuple[TrainGroup, ...]
    terms: GenerationTerms
    pattern: Pattern | None
    margins: MarginRule | None

    def _base_day(self, bases: Mapping[str, Project]) -> ServiceDay:
        project = bases.get(self.basics.base, Project())
        if self.basics.scenario:
            with at("scenario"):
                project = project.scenario(self.basics.scenario)
        return ServiceDay(project, self.basics.date)

    def day(self, bases: Mapping[str, Project], *, for_check: bool = False) -> Project:
        """The base project with the changes made. `for_check` leaves out what takes time."""
        day = self._base_day(bases).project
        day = replace(day, settings=replace(day.settings, **self.settings))
        if self.delays is not None:
            day = replace(day, delays=())
        if self.groups:
            day = nominal.without_traffic(day)
        if for_check and not self.line:
            bare = self._varied(Project(day.network, day.types))
            day = replace(on_network(day, bare.network), types=bare.types)
        else:
            day = self._varied(day, dispatch=not for_check)
        with at("delays"):
            return replace(day, delays=rules_for(day, self.delays, self.basics.delay_pct))

    def _varied(self, day: Project, *, dispatch: bool = False) -> Project:
        changes = {"types": self.types, "sections": self.sections, "stations": self.stations}
        return vary(day, line=self.line, dispatch=dispatch, date=None, **changes)

    def check(self, bases: Mapping[str, Project]) -> Outline:
        """Raises for any name that leads nowhere."""
        day = self.day(bases, for_check=True)
        if not day.network.sections:
            raise InputError("There is no network. Name a base project, or describe a [line].")
        if not self.groups and (self.pattern or self.terms != GenerationTerms()):
            raise InputError("[pattern] and [generation] need [groups].")
        if not (self.groups or day.trains):
            raise InputError("There are no trains. Name a base project, or give [groups].")
        if self.margins:
            with at("margins"):
                check_margins(day, self.margins)
        runs, traffic = max(self.basics.runs, 1), set(day.type_index)
        if self.pattern:
            with at("pattern"):
                cycle = ordered_services(day, self.groups, self.pattern)
            trains = len(cycle) * self.pattern.cycles
            return Outline(trains * runs, traffic.union(labels(cycle)))
        if not self.groups:
            return Outline(len(day.trains) * runs, traffic)
        services = services_of(day, self.groups, self.terms)
        stages = len({service.stage for service in services})
        days = stages * self.terms.sample + runs * max(self.terms.simulate, 1)
        trains = nominal.NominalTimetables(day, services, self.terms).trains
        return Outline(trains * days, traffic.union(labels(services)))

    def warm_up(self, job: Job) -> None:
        simulation_warm.warm_up(job)
        if self.pattern:
            planning_warm.warm_up()

    def timetables(self, bases: Mapping[str, Project], job: Job) -> Iterator[Made]:
        """Each timetable to measure."""
        for facts, timetable in self._made(bases, job):
            if timetable and self.margins:
                changes, timetable = with_margins(timetable, self.margins, job)
                facts = facts | changes
            yield facts, timetable

    def _made(self, bases: Mapping[str, Project], job: Job) -> Iterator[Made]:
        day = self.day(bases)
        if self.pattern:
            timetable, headway_s = pattern_timetable(day, self.groups, self.pattern)
            yield {"timetable": 1, "headway_s": headway_s}, timetable
        elif not self.groups:
            yield {"timetable": 1}, _as_it_is(day, self._base_day(bases).visitors)
        else:
            made = generate(day, self.groups, self.terms, runs=0, seed=self.basics.seed, job=job)
            if made.status == "cancelled":
                raise CancelledError
            stage = made.stages[-1]
            facts = {
                "combinations": stage.combinations,
                "dispatched": stage.dispatched,
                "dispatch_deadlocks": sum(each.deadlocks for each in made.stages),
                "accepted_pct": 100 * stage.accepted / max(stage.dispatched, 1),
                "sample_score_pct": float(np.mean(stage.scores_pct)) if stage.scores_pct else None,
            }
            for each in made.accepted[: max(self.terms.simulate, 1)]:
                own = {"score_pct": each.score_pct, "irregularity_s": each.irregularity_s}
                yield {"timetable": each.rank, **facts, **own}, made._timetable(each.rank)
            if not made.accepted:
                yield facts, None


def recipe_of(table: Table) -> Recipe:
    check_known("key", table, KEYS)
    given = {key: value for key, value in table.items() if value is not False}

    def part(key: str, record_type: type) -> Any:
        with at(key):
            return values.record_of(record_type, given[key]) if key in given else None

    with at("settings"):
        settings = values.fields_in(Settings, given.get("settings", {}))
    if "pattern" in given and "generation" in given:
        raise InputError("Give [pattern] or [generation], not both.")
    return Recipe(
        basics=values.record_of(Basics, {key: given[key] for key in _VALUES if key in given}),
        line=part("line", Line),
        types=given.get("types", {}),
        sections=given.get("sections", {}),
        stations=given.get("stations", {}),
        settings=settings,
        delays=values.made_of(given, "delays", disturbance_of) if "delays" in table else None,
        groups=values.named_records(TrainGroup, given, "groups"),
        terms=part("generation", GenerationTerms) or GenerationTerms(),
        pattern=part("pattern", Pattern),
        margins=part("margins", MarginRule),
    )


def _as_it_is(day: Project, visitors: Collection[str]) -> GeneratedTimetable:
    trains = day.trains
    departure = np.array([train.departure for train in trains], np.int64)
    free_s = [free_runtime_s(day, train, 0, len(train.calls) - 1) for train in trains]
    return GeneratedTimetable(
        project=day,
        service=np.array([day.type_index[train.type] for train in trains], np.int64),
        labels=tuple(day.type_index),
        nominal_departure=departure,
        nominal_arrival=departure + np.array(free_s, np.int64),
        measured=np.flatnonzero([train.id not in visitors for train in trains]),
    )
