"""The search for the paths of a service as the dialog describes it. Free of Qt."""

import datetime
from dataclasses import replace

from railslot.job import Job
from railslot.model import OperatingDays, Project
from railslot.model.calendar import dates_between, dates_of
from railslot.model.date_variants import with_dated_changes, with_named_days
from railslot.model.period import calendar_span
from railslot.model.renaming import rename_series
from railslot.model.series_edits import members_by_series, series_name
from railslot.planning.common.result import Plan
from railslot.planning.insertion.api import add
from railslot.planning.insertion.laying_in import Service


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
