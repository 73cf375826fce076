"""The timetable as the planner tries it out: trains are lifted off and put back on other paths."""

import copy
from collections.abc import Iterable, Iterator

import numpy as np

from railslot.model import Project
from railslot.planning.engine.problem import gaps
from railslot.planning.engine.problem.domain import SCALES
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.problem.records import Records
from railslot.planning.engine.problem.violations import (
    FIXED,
    CapacityViolation,
    SeparationViolation,
    Span,
    Violation,
)
from railslot.rules.holds import SLOTS

Values = tuple[int, ...]


class Solution:
    """Starts as the project is, without the requested trains.

    A path is a train's rows of `calls`. `changed` has the measures of each train that is not on
    its old path, and `margins` the buffer that each train must keep.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.calls = _copy(problem.calls)
        self.present = np.ones(len(problem.project.trains), bool)
        self.present[problem.requested] = False
        self.margins = np.zeros(len(self.present), np.int64)
        self.changed: dict[int, Values] = {}

    def copy(self) -> "Solution":
        twin = copy.copy(self)
        twin.calls, twin.present = _copy(self.calls), self.present.copy()
        twin.margins, twin.changed = self.margins.copy(), dict(self.changed)
        return twin

    def path(self, train: int) -> Records | None:
        return _copy(self.calls[self.problem.calls_of(train)]) if self.present[train] else None

    def old_path(self, train: int) -> Records:
        return self.problem.calls[self.problem.calls_of(train)]

    def put(self, train: int, path: Records | None) -> None:
        """Puts the train on a path, or lifts it off the board."""
        problem = self.problem
        self.present[train], self.margins[train] = path is not None, 0
        self.changed.pop(train, None)
        if path is None:
            return
        self.calls[problem.calls_of(train)].view(np.int64)[:] = path.view(np.int64)
        freedom = problem.freedoms[train]
        if freedom.requested or path.tobytes() != self.old_path(train).tobytes():
            self.changed[train] = problem.domain(train).values(path)
            self.margins[train] = freedom.buffer_s

    def removed(self) -> list[int]:
        return np.flatnonzero(~self.present).tolist()

    def is_whole(self) -> bool:
        """Whether every train that must run has a path."""
        return all(self.problem.freedoms[t].cancel_cost is not None for t in self.removed())

    def values(self, trains: Iterable[int] | None = None) -> Values:
        """Each measure, summed over these trains or over all."""
        sums = [0] * len(self.problem.measures)
        for train in [*self.changed, *self.removed()] if trains is None else trains:
            for level, value in enumerate(self.changed.get(train, ())):
                sums[level] += value
            if not self.present[train]:
                sums[0] += self.problem.freedoms[train].cancel_cost or 0
        return tuple(sums)

    def cost(self, train: int) -> int:
        """The train's measures as one number."""
        return sum(map(int.__mul__, self.changed.get(train, ()), SCALES))

    def close_runs(self, train: int, within_s: int) -> list[tuple[int, int]]:
        """The train's runs, each with another that it has less than `within_s` to spare from."""
        problem = self.problem
        own = (problem.first_call[train], problem.first_call[train + 1])
        around = (problem.tolerated(train), self.present, self.margins, within_s)
        return gaps.close_runs(self.calls, problem.sections, own, *around)

    def violations(self, train: int) -> Iterator[Violation]:
        """What a train on the board breaks, but for the conflicts that are tolerated."""
        problem = self.problem
        for run, other in self.close_runs(train, 0):
            yield SeparationViolation((min(run, other), max(run, other)))
        own = (problem.first_call[train], problem.first_call[train + 1])
        places = (problem.stations, problem.closed, problem.capacities)
        full = gaps.full_instants(self.calls, *places, own, self.present)
        crowds: list[Violation] = [self._crowd(call, instant) for call, instant in full]
        for violation in (*crowds, *problem.resources.violations(self.calls, self.present, train)):
            if not (isinstance(violation, CapacityViolation) and self._as_it_was(violation)):
                yield violation

    def trains_in(self, violation: Violation) -> list[int]:
        return [self.problem.traffic.train.item(call) for call in violation.calls]

    def _crowd(self, call: int, instant: int) -> CapacityViolation:
        problem, place = self.problem, self.calls["place"][call]
        station = place // SLOTS
        members = problem.stations.members[slice(*problem.stations.starts[station : station + 2])]
        there = self.calls[members]
        held = (there["arrival"] <= instant) & (instant <= there["departure"])
        calls = members[held & (there["place"] == place) & self.present[there["train"]]].tolist()
        spans = [
            Span(FIXED, start, FIXED, end, tracks)
            for at, start, end, tracks in problem.closed.tolist()
            if at == place and start <= instant <= end
        ]
        if problem.old_crowds.keys().isdisjoint(calls):
            # The fewest that are too many make the strongest constraint.
            space = problem.capacities[station] - sum(span.tracks for span in spans)
            calls = [call, *[other for other in calls if other != call][:space]]
        return CapacityViolation(
            tuple(sorted([*spans, *(Span(2 * c, 0, 2 * c + 1, 0) for c in calls)]))
        )

    def _as_it_was(self, crowd: CapacityViolation) -> bool:
        old = self.problem.old_crowds.get(crowd.calls[0], frozenset())
        calls = list(old)
        return old.issuperset(crowd.calls) and all(
            (self.calls[name][calls] == self.problem.calls[name][calls]).all()
            for name in ("arrival", "departure")
        )

    def as_project(self) -> Project:
        """The project with the changed trains, and without those that are off the board."""
        problem, project = self.problem, self.problem.project
        changed = project.with_trains(
            problem.domain(train).as_train(project, self.calls[problem.calls_of(train)])
            for train in self.changed
        )
        left_out = [project.trains[train].id for train in self.removed()]
        return changed.without_trains(left_out) if left_out else changed


def _copy(records: Records) -> Records:
    # Records copy field by field, which is many times slower than copying their bytes.
    return records.view(np.int64).copy().view(records.dtype)
