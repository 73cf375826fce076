"""Plans that are made for one date, brought to the days on which plans are to hold."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from railslot.gui.checking.period_check import shown_dates
from railslot.gui.checking.spreading import Spread, spread
from railslot.gui.scope import Scope
from railslot.gui.workbench import Workbench
from railslot.job import Job
from railslot.model import Project
from railslot.model.day import ServiceDay
from railslot.model.period import ServicePeriod

TITLE = "Checking the other dates"


def in_scope(day: ServiceDay, scope: Scope, planned: Project) -> Callable[[Job], Spread] | None:
    """The work that spreads a whole project, `planned` for this day. None if there is none."""
    if day.date is None or scope.kind == "date":
        return None
    scope.check(day.date)
    after = ServiceDay(planned, day.date)
    own = (t for t in after.project.trains_not_in(day.project) if t.id not in after.visitors)
    stock = replace(
        day.project, types=planned.types, runtimes=planned.runtimes, series=planned.series
    )
    dates = scope.dates or shown_dates(day.whole, day.date)
    period = ServicePeriod(day.whole, dates, is_open=scope.kind == "all")
    return partial(spread, day, stock.with_trains(own), period, dates)


def propose_in_scope(
    workbench: Workbench, name: str, day: ServiceDay, planned: Project, summary: str
) -> None:
    document = workbench.document

    def propose(found: Spread) -> None:
        document.propose(name, found.project, base=day.whole, summary=summary)
        if found.note:
            workbench.tell(found.note, "warning")

    if work := in_scope(day, document.scope, planned):
        workbench.jobs.start(TITLE, work, propose, compiled=False)
    else:
        propose(Spread(planned))
