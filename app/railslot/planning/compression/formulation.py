"""The planner's mixed-integer model over many trains, with an order to keep."""

import math
from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from railslot.planning.compression.order import Pair, as_columns, entry_order
from railslot.planning.compression.problem import CompressionProblem
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.activities import joined, separations
from railslot.planning.engine.milp.formulation import Formulation
from railslot.planning.engine.milp.model import SolverStatus, Sum
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.path.space import search_space, windows
from railslot.planning.engine.problem.options import admits
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.problem.violations import SeparationViolation, Violation
from railslot.rules.events import call_of

# What the trains keep of their present paths, besides the route.
Keeps = Literal["nothing", "tracks", "tracks and stops"]
# Two trains that are too close somewhere are also kept apart wherever else they come this near.
_NEAR_S = 1800


class Solved(NamedTuple):
    """No solution is below `bound`. `solution` has the best one found."""

    status: SolverStatus
    bound: float
    solution: Solution | None = None


class CompressionFormulation(Formulation):
    """Moves `trains`. The rest stay as they are or, with `alone`, go if they could have moved.

    They start from `solution`, or else from the old timetable. The `loose` ones keep nothing.
    """

    def __init__(
        self,
        problem: CompressionProblem,
        trains: Collection[int],
        keeps: Keeps,
        solution: Solution | None = None,
        loose: Collection[int] = (),
        *,
        alone: bool = False,
    ) -> None:
        solution = solution or Solution(problem)
        super().__init__("compression", solution.copy())
        self.moving = set(trains)
        for train in problem.freedoms.keys() - self.moving if alone else ():
            self.solution.put(train, None)
        self.present = np.flatnonzero(self.solution.present).tolist()
        self._forbidden: set[Violation] = set()
        nobody = np.zeros(len(solution.present), bool)
        for train in sorted(trains):
            if space := search_space(solution, train, windows(solution, train), among=nobody):
                path = solution.calls[problem.calls_of(train)]
                kept = kept_space(space, path, "nothing" if train in loose else keeps)
                self.add_train(train, kept)

    def keep_order(self, pairs: Collection[Pair]) -> None:
        """The second run of each pair enters after the first, and on its track keeps clear."""
        traffic, tracks = self.problem.traffic, self.solution.calls["track"]
        runs = as_columns(pairs)
        runs = runs[:, np.isin(traffic.train[runs], list(self.moving)).any(axis=0)]
        one_track = tracks[runs[0]] == tracks[runs[1]]
        leaders, behind = runs[:, one_track]
        # Restrictions can only ask for more, and are met as violations.
        apart = separations(traffic, leaders, behind, traffic.separation)
        rows = joined((apart, entry_order(traffic, *runs[:, ~one_track])))
        least_s = traffic.event_times[rows.later] - traffic.event_times[rows.earlier] - rows.slack_s
        columns = (rows.family, rows.earlier, rows.later, least_s)
        for family, earlier, later, lo in zip(*(each.tolist() for each in columns), strict=True):
            name = (family, call_of(earlier), call_of(later))
            self.model.require(name, self.time(later) - self.time(earlier), lo)

    def keep_apart(
        self, solution: Solution, train: int, within_s: int, others: Collection[int] | None = None
    ) -> None:
        """Lets HiGHS choose the order of a train and those near it, before they are too close."""
        for pair in solution.close_runs(train, within_s):
            if others is None or self.problem.traffic.train.item(pair[1]) in others:
                self.forbid(SeparationViolation((min(pair), max(pair))))

    def forbid(self, violation: Violation) -> None:
        if violation not in self._forbidden:
            self._forbidden.add(violation)
            super().forbid(violation)

    def solve(
        self, objective: Sum, deadline: Deadline, below: float = math.inf, *, in_order: bool = False
    ) -> Solved:
        """Forbids the violations of each solution until one has none. `in_order` expects few."""
        if len(self._trains) < len(self.moving):
            return Solved("infeasible", below)
        bound = -math.inf
        while not deadline.passed:
            result = self.model.solve(objective, deadline, below)
            bound = max(bound, result.bound)
            if result.values is None:
                return Solved(result.status, bound)
            solution = self.solution.copy()
            for train, path in self.paths(result.values).items():
                solution.put(train, path)
            violations = [(t, v) for t in sorted(self.moving) for v in solution.violations(t)]
            if not violations:
                return Solved(result.status, bound, solution)
            known = len(self._forbidden)
            for train, violation in violations:
                self.forbid(violation)
                if isinstance(violation, SeparationViolation) and not in_order:
                    self.keep_apart(solution, train, _NEAR_S, solution.trains_in(violation))
            if len(self._forbidden) == known:
                break
        return Solved("stopped", bound)


def kept_space(space: SearchSpace, path: Path, keeps: Keeps) -> SearchSpace:
    """The part of a search space that keeps so much of a path."""
    if keeps == "nothing":
        return space
    options, slots = space.options[space.slots["option"]], space.slots
    run = options["run"]
    kept = options["track"] == path["track"][run]
    if keeps == "tracks":
        return space._replace(slots=slots[kept])
    stops, stopping = space.stops.copy(), path["stops"]
    stops["may_pass"] &= 1 - stopping
    stops["may_stop"] &= stopping
    fits = admits(options, path)
    return space._replace(stops=stops, slots=slots[fits | (kept & ~np.isin(run, run[fits]))])
