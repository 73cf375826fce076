"""Checking one date, or many."""

import datetime
from collections.abc import Iterable
from dataclasses import replace

from railslot.job import CancelledError, Job
from railslot.model import Project
from railslot.model.clock import DAY_S
from railslot.model.day import Run, ServiceDay, run_named
from railslot.model.day_words import Dates
from railslot.model.period import EqualDays, ServicePeriod, period_of
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import day_conflicts


def check(
    project: Project,
    *,
    date: datetime.date | str | None = None,
    dates: Dates | None = None,
    weekdays: str = "",
    all_dates: bool = False,
    job: Job | None = None,
) -> list[Conflict]:
    """Finds every conflict of a timetable, on one date or on many.

    Args:
        project: The project to check.
        date: The date to check, as a date or as "2026-03-02". It matters only in a project with a
            calendar. Default: the project's chosen date, or else the first with most trains.
        dates: Several dates to check in its place: a list, or a text such as
            `2027-01-04..2027-03-26,2027-05-01`. Each conflict is then given once, with its `dates`.
            Default: none.
        weekdays: Only these weekdays of the `dates` or of the whole calendar, such as `Mon-Fri`.
            Default: all.
        all_dates: Whether to check every date of the calendar. Default: False.
        job: A `Job` that follows the work and can cancel it. Default: none.

    Returns:
        The conflicts in order of time, also those that the planner has accepted.

    Raises:
        InputError: A date cannot be read, or there are dates but no calendar.
        CancelledError: The job was cancelled.
    """
    period = period_of(project, dates, weekdays, all_dates)
    return period_conflicts(period, job) if period else day_conflicts(ServiceDay(project, date))


def period_conflicts(period: ServicePeriod, job: Job | None = None) -> list[Conflict]:
    """Each conflict once, with its dates. Equal days are checked only once."""
    job, found = job or Job(), []
    # Days on the same weekday share most trains, and the check is quicker for it.
    groups = sorted(period.equal_days(), key=lambda dates: dates[0].weekday())
    for number, dates in enumerate(groups):
        if job.cancelled:
            raise CancelledError("The check was cancelled.")
        job.report(f"Checking {len(groups)} different days", number / len(groups))
        day = ServiceDay(period.whole, dates[0])
        found.append((dates, day_conflicts(day)))
    return with_dates(period, found)


def with_dates(
    period: ServicePeriod, found: Iterable[tuple[EqualDays, list[Conflict]]]
) -> list[Conflict]:
    """One list from the dates and the conflicts of each group of equal days.

    A conflict at night is seen from two dates. It belongs to the later date of its trains or, if
    the period lacks that, to the one from which it is seen.
    """
    seen: dict[object, tuple[bool, Conflict, set[datetime.date]]] = {}
    for dates, conflicts in found:
        for conflict in conflicts:
            runs = [run_named(period.whole, name) for name in conflict.trains]
            later = max(run.days_later for run in runs)
            calls = sorted(
                zip((Run(name, n - later) for name, n in runs), conflict.calls, strict=True)
            )
            times = (conflict.start - later * DAY_S, conflict.shortfall_s)
            key = (conflict.kind, conflict.place, *times, *calls)
            is_own, first, on = seen.get(key, (False, conflict, set()))
            on.update(d for d in dates if not (later and period.date_after(d, later)))
            seen[key] = (is_own or not later, first if is_own or later else conflict, on)
    dated = (replace(each, dates=tuple(sorted(on))) for _, each, on in seen.values() if on)
    return sorted(dated, key=lambda c: (c.start, c.kind, c.place, c.trains, c.dates))
