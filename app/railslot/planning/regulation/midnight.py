"""Which of two dates is to clear a conflict between their trains."""

import datetime
from collections.abc import Sequence

from railslot.model import Project
from railslot.model.calendar import days_later
from railslot.model.clock import NEVER
from railslot.model.day import Run, ServiceDay, visitor_id
from railslot.planning.common.adjustable import priority_weights
from railslot.planning.common.objectives import REGULATION
from railslot.planning.common.request import Terms
from railslot.planning.engine.deadline import Deadline
from railslot.planning.periods.day_terms import on_days
from railslot.planning.regulation.problem import Task, freedoms_of, regulated
from railslot.rules.conflicts import find_conflicts


class CheaperDate:
    """Tries each train alone on its own date. Both dates get one answer for the same trains."""

    def __init__(self, whole: Project, terms: Terms, deadline: Deadline) -> None:
        self._whole, self._terms, self._deadline = whole, terms, deadline
        self._never_early = REGULATION[terms.objective].never_early
        self._weights = priority_weights(whole)
        self._chosen: dict[object, int] = {}

    def __call__(self, date: datetime.date, runs: Sequence[Run]) -> Run:
        key = _seen_from(runs, runs[0])
        if key not in self._chosen:
            costs = [self._cost(date, runs, run) for run in runs]
            self._chosen[key] = costs.index(min(costs))
        return runs[self._chosen[key]]

    def _cost(self, date: datetime.date, runs: Sequence[Run], run: Run) -> tuple[int, int]:
        if self._deadline.passed:
            return NEVER, NEVER
        day = ServiceDay(self._whole, days_later(date, run.days_later))
        terms, train = on_days(day, self._terms), day.project.train(run.train)
        freedoms = {
            name: freedom
            for name, freedom in freedoms_of(day, terms).items()
            if name == train.id or (train.series and day.project.train(name).series == train.series)
        }
        conflicts, names = find_conflicts(day.project), set(map(visitor_id, _seen_from(runs, run)))
        clear = [each for each in conflicts if names.issubset(each.trains)]
        plan = regulated(day, Task(conflicts, clear, freedoms), terms, self._deadline, None)
        if plan.lateness_s is None or plan.deviation_s is None:
            return NEVER, NEVER
        weight = self._weights[train.type]
        return weight * plan.lateness_s * self._never_early, weight * plan.deviation_s


def _seen_from(runs: Sequence[Run], own: Run) -> tuple[Run, ...]:
    return tuple(Run(name, by - own.days_later) for name, by in runs)
