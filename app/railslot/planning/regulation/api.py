"""Making a timetable free of conflicts."""

import datetime
from collections.abc import Collection, Sequence

from railslot.errors import unknown
from railslot.job import Job
from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.model.day import ServiceDay
from railslot.planning.common.objectives import REGULATION
from railslot.planning.common.request import Terms, Time
from railslot.planning.common.result import Plan
from railslot.rules.conflict import Conflict


def regulate(
    project: Project,
    *,
    objective: str = "deviation",
    max_shift_s: int | None = None,
    frame: tuple[Time, Time] | None = None,
    conflicts: Collection[Conflict] | None = None,
    adjust: Sequence[str] = ("*",),
    locked: Sequence[str] = (),
    wrong_line: bool = False,
    time_limit_s: float = 30,
    seed: int = 0,
    date: datetime.date | str | None = None,
    time_step_s: int | None = None,
    job: Job | None = None,
) -> Plan:
    """Clears all conflicts that are not accepted, or those in a `frame`, or the given ones.

    The objective is `deviation` or `lateness`, weighted by priority. Other conflicts may stay, and
    none is added. The other keywords are as in `Terms`.
    """
    from railslot.planning.common.warm import warm_up
    from railslot.planning.engine.deadline import Deadline
    from railslot.planning.regulation.problem import clear_conflicts

    if objective not in REGULATION:
        raise unknown("objective", objective, REGULATION)
    terms = Terms(
        objective=objective,
        adjust=adjust,
        frame=frame,
        max_shift_s=NEVER if max_shift_s is None else max_shift_s,
        locked=locked,
        wrong_line=wrong_line,
        time_limit_s=time_limit_s,
        seed=seed,
        time_step_s=time_step_s,
    )
    day = ServiceDay(project, date)
    warm_up()
    return clear_conflicts(day, conflicts, terms, Deadline(time_limit_s, job))
