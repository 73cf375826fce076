"""Solves a problem: ruin and recreate for plans, and HiGHS to improve and to prove them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.row_generation import RowGeneration, Verdict
from railslot.planning.engine.neighbourhood.ruin_and_recreate import RuinAndRecreate
from railslot.planning.engine.path.pathfinder import best_path
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.status import Status

_MOVES_PER_TRAIN = 30
_FIRST_BINARIES = 160
_MOST_EFFORT = 2**16
_NEIGHBOURHOOD_S = 0.5


@dataclass(frozen=True, eq=False)
class Outcome:
    """`solution` is the best reached; it is a plan if `found`.

    `gap` is the share of the first measure that a better plan could still save. `culprits` are
    trains that cannot all run.
    """

    status: Status
    solution: Solution
    gap: float | None = None
    culprits: tuple[int, ...] = ()

    @property
    def found(self) -> bool:
        return self.gap is not None

    def unproved(self, deadline: Deadline) -> "Outcome":
        """The same, for when part of what could be tried was not."""
        status: Status = "feasible" if self.found else "timeout"
        return replace(self, status="cancelled" if deadline.job.cancelled else status)


def solve(
    problem: Problem,
    deadline: Deadline,
    *,
    seed: int = 0,
    on_better: Callable[[Outcome], None] | None = None,
    first_plan: bool = False,
    start: Solution | None = None,
) -> Outcome:
    """The best plan by the deadline. With `first_plan`, it stops as soon as it has any.

    `start` is a plan for the same trains to begin from, such as that of a tighter problem.
    """
    if len(problem.freedoms) == len(problem.requested) == 1 and not deadline.passed:
        # For one train among fixed ones, the search is exact.
        solution, train = Solution(problem), problem.requested[0]
        solution.put(train, best_path(solution, train))
        if solution.is_whole():
            return Outcome("optimal", solution, 0.0)
        return Outcome("infeasible", solution, culprits=(train,))
    return _Solver(problem, deadline, seed, on_better, start).run(first_plan)


class _Solver:
    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        seed: int,
        on_better: Callable[[Outcome], None] | None,
        start: Solution | None,
    ) -> None:
        self._problem, self._deadline, self._on_better = problem, deadline, on_better
        solution = Solution(problem)
        for train in (*start.changed, *start.removed()) if start else ():
            solution.put(train, start.path(train) if start else None)
        _lift_troubled(solution)
        self._recreator = RuinAndRecreate(solution, seed, self._report)
        self._proof: RowGeneration | None = None

    def _report(self, solution: Solution) -> None:
        if self._on_better and solution.is_whole():
            self._on_better(Outcome("feasible", solution, self._gap(solution)))

    def _gap(self, solution: Solution) -> float:
        proof, value = self._proof, solution.values()[0]
        if proof and proof.level:
            return 0.0
        floor = sum(self._problem.domain(t).costs[0].floor for t in self._problem.requested)
        bound = max(floor, proof.bound) if proof and not solution.removed() else floor
        return min(max(value - bound, 0) / abs(value), 1.0) if value else 0.0

    def run(self, first_plan: bool) -> Outcome:
        problem, recreator, deadline = self._problem, self._recreator, self._deadline
        recreator.start(deadline)
        if not problem.old_is_best:
            recreator.tidy(sorted(problem.freedoms))
        self._proof = RowGeneration(problem.freedoms, lambda: recreator.best, recreator.offer)
        optional = any(each.cancel_cost is not None for each in problem.freedoms.values())
        verdict: Verdict = "stopped"
        effort = 1
        while verdict == "stopped" and not deadline.passed:
            if first_plan and recreator.best.is_whole():
                break
            troubled = max(len(recreator.best.changed) + len(recreator.best.removed()), 2)
            began_s = deadline.spent_s
            recreator.improve(_MOVES_PER_TRAIN * troubled * effort, deadline.part(0.4), first_plan)
            turn_s = deadline.spent_s - began_s
            if first_plan and recreator.best.is_whole():
                break
            if not (optional and recreator.best.removed()):
                binaries = _FIRST_BINARIES * effort
                verdict = self._proof.run(deadline.part(0.75), most_binaries=binaries)
            if verdict == "stopped" and recreator.best.is_whole():
                self._improve_parts(deadline.part(0.5, turn_s))
            effort = min(2 * effort, _MOST_EFFORT)
        recreator.tidy(sorted(recreator.best.changed))
        return self._outcome(verdict)

    def _improve_parts(self, deadline: Deadline) -> None:
        """Lets HiGHS find the best paths for a few neighbouring trains at a time."""
        recreator, size = self._recreator, 4.0
        while not deadline.passed:
            recreator.solution = recreator.best.copy()
            trains = [t for t in recreator.cluster(round(size)) if recreator.best.present[t]]
            if len(trains) >= len(self._problem.freedoms) or not recreator.best.changed:
                return
            proof = RowGeneration(trains, lambda: recreator.best, recreator.offer)
            verdict = proof.run(deadline.part(1, _NEIGHBOURHOOD_S), self._problem.main_levels)
            size = min(size + 0.25, 20) if verdict == "proved" else max(size - 1, 2)

    def _outcome(self, verdict: Verdict) -> Outcome:
        solution = self._recreator.best
        if verdict == "proved":
            return Outcome("optimal", solution, 0.0)
        if solution.is_whole():
            return Outcome("feasible", solution, self._gap(solution)).unproved(self._deadline)
        if verdict == "infeasible":
            culprits = self._proof.culprits if self._proof else solution.removed()
            return Outcome("infeasible", solution, culprits=tuple(sorted(culprits)))
        return Outcome("timeout", solution).unproved(self._deadline)


def _lift_troubled(solution: Solution) -> None:
    """Lifts trains until no conflict is left that must go, the lowest ranking and latest first."""
    problem = solution.problem
    trains = problem.project.trains
    for train in sorted(
        problem.troubled, key=lambda t: (problem.freedoms[t].weight, -trains[t].departure)
    ):
        faulty = train in problem.faulty and train not in solution.changed
        if solution.present[train] and (faulty or next(solution.violations(train), None)):
            solution.put(train, None)
