"""A service as the dialog describes it, and the two ways to make its trains. Free of Qt."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from railslot.gui.scope import with_named_days
from railslot.gui.tables.new_trains import calls_and_runs
from railslot.job import Job
from railslot.model import OperatingDays, Project, Train
from railslot.model.calendar import dates_between, dates_of
from railslot.model.clock import next_step
from railslot.model.date_variants import with_dated_changes
from railslot.model.period import calendar_span
from railslot.model.regularity import member_count, member_ids, mirrored_departure, return_id
from railslot.model.renaming import rename_series
from railslot.model.series_edits import members_by_series, series_name, with_new_series
from railslot.model.timetable import laid_out
from railslot.planning.common.result import Plan
from railslot.planning.insertion.api import add
from railslot.planning.platforms.preferences import on_usual_tracks


@dataclass(frozen=True, kw_only=True)
class Service:
    """`train` is the id of the first train. Without a `symmetry_minute` it runs one way."""

    train: str
    type: str
    operator: str
    route_name: str
    route: Sequence[str]
    sections: Sequence[str]
    dwells_s: Mapping[str, int]
    depart: int
    every_s: int
    until: int
    days: OperatingDays
    symmetry_minute: float | None
    time_step_s: int


def first_trains(project: Project, service: Service) -> list[Train]:
    """The first train of each direction, at its shortest planned times.

    Both take as long on each section, so that they mirror each other all the way.
    """
    routes = [service.route, *[service.route[::-1]] * (service.symmetry_minute is not None)]
    ways = [
        calls_and_runs(
            project, service.type, route, service.depart, service.dwells_s, service.sections
        )
        for route in routes
    ]
    runs_s = list(map(max, ways[0][1], ways[-1][1][:: -1 if ways[1:] else 1]))
    calls = laid_out(ways[0][0], runs_s, service.time_step_s)
    out = Train(service.train, service.type, calls, service.operator, route_name=service.route_name)
    if service.symmetry_minute is None:
        return [out]
    leaves = mirrored_departure(
        out.arrival, out.departure, service.every_s, service.symmetry_minute
    )
    first, *others = ways[1][0]
    first = first.shifted(next_step(leaves, service.time_step_s) - first.end)
    return [out, replace(out, calls=laid_out((first, *others), runs_s[::-1], service.time_step_s))]


def laid_in(project: Project, service: Service) -> Project:
    """With the service at its shortest times and on its usual tracks, whatever is in its way."""
    count = member_count(service.depart, service.every_s, service.until)
    project, days_id = with_named_days(project, service.days)
    taken = {*project.train_index, *(train.number for train in project.trains)}
    groups: list[tuple[int, list[Train]]] = []
    for first in first_trains(project, service):
        ids = member_ids(return_id(service.train, taken) if groups else service.train, count, taken)
        taken.update(ids)
        model = replace(on_usual_tracks(project, first), days=days_id)
        members = [replace(model.shifted(n * service.every_s), id=id_) for n, id_ in enumerate(ids)]
        groups.append((service.every_s, members))
    return with_new_series(project, groups)


def searched(project: Project, service: Service, later_s: int, job: Job) -> Plan:
    """A plan with paths for the whole service, whose trains may leave up to `later_s` later."""
    dated, _ = with_named_days(project, service.days)
    plan = add(
        dated,
        service.train,
        type=service.type,
        operator=service.operator,
        origin=service.route[0],
        via=service.route[1:-1],
        destination=service.route[-1],
        sections=service.sections,
        stops=service.dwells_s,
        depart=service.depart,
        depart_until=service.depart + later_s,
        every_s=service.every_s,
        until=service.until,
        with_return=service.symmetry_minute is not None,
        symmetry_minute=service.symmetry_minute or 0,
        time_step_s=service.time_step_s,
        dates=_dates(dated, service.days),
        job=job,
    )
    return replace(plan, project=_as_asked(project, plan, service)) if plan.found else plan


def _dates(project: Project, days: OperatingDays) -> list[datetime.date] | None:
    """For days with an open end, the dates of the calendar stand for all."""
    if not project.calendar:
        return None
    return dates_of(days) or list(filter(days.includes, dates_between(*calendar_span(project))))


def _as_asked(before: Project, plan: Plan, service: Service) -> Project:
    """The plan's project, with the service's names. One path for all dates gets its days too."""
    after = plan.project
    new = [replace(t, route_name=service.route_name) for t in after.trains_not_in(before)]
    if len(new) == len(plan.trains) and not plan.dates_without_path:
        after, days_id = with_named_days(after, service.days)
        new = [replace(train, days=days_id) for train in new]
    after, taken = after.with_trains(new), {each.id for each in after.series}
    for name in dict.fromkeys(train.series for train in new):
        taken.add(better := series_name(after, members_by_series(after)[name], taken))
        after = rename_series(after, {name: better})
    return with_dated_changes(after, ()) if after.calendar else after
