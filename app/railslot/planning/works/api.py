"""Making a timetable for one or more possessions."""

from typing import Unpack

from railslot.job import Job
from railslot.model import Project
from railslot.planning.works.result import WorksPlan
from railslot.planning.works.terms import Strategy, WorksKeywords, WorksTerms


def works(
    project: Project,
    strategy: Strategy = "reschedule",
    *,
    job: Job | None = None,
    **terms: Unpack[WorksKeywords],
) -> WorksPlan:
    """A timetable for each stage of the work. The keywords are the fields of `WorksTerms`."""
    from railslot.planning.common.warm import warm_up
    from railslot.planning.engine.deadline import Deadline
    from railslot.planning.works.plans import answer

    checked = WorksTerms(strategy=strategy, **terms)
    if strategy != "supplements":
        warm_up()
    return answer(project, checked, Deadline(checked.time_limit_s, job))
