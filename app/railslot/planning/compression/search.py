"""The search for the least extent: first in the given order, then, if it is free, in any."""

import math
import random
from collections.abc import Callable, Collection

from railslot.planning.compression.packing import fit_into, straighten
from railslot.planning.compression.problem import PUSH, CompressionProblem
from railslot.planning.compression.retiming import Keeps, Retiming
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.solver import solve

# What it takes to build and load a model. That cannot be stopped, so it must fit in the time left.
_BUILD_S_PER_CALL = 4e-4
_SMALL_CALLS = 2000
_FIRST_END_TRAINS = 4
_NEIGHBOURHOOD_S = 1.0


class Search:
    """`best` is a timetable without conflicts, once there is one, and none beats `bound`."""

    def __init__(self, problem: CompressionProblem, on_better: Callable[[Solution], None]) -> None:
        self._problem, self._on_better = problem, on_better
        self._draw = random.Random(problem.terms.seed)
        self._all = sorted(problem.freedoms)
        self.best: Solution | None = None if problem.conflicts else Solution(problem)
        self.bound: float = -math.inf
        self.culprits: Collection[int] = ()
        self._in_order = True
        self._closed: Solution | None = None

    @property
    def extent_s(self) -> float:
        return self._problem.extent_s(self.best) if self.best else math.inf

    @property
    def proved(self) -> bool:
        """That `best` is best or, without one, that there is none."""
        return self.bound >= self.extent_s

    def run(self, deadline: Deadline) -> None:
        free = self._problem.terms.order == "free"
        searching = deadline.part(0.9)
        self._in_given_order(searching.part(0.7 if free else 1))
        if free:
            self._in_any_order(searching)
        self._polish(deadline)

    def _take(self, solution: Solution | None) -> bool:
        """Keeps a board that is no worse than the best."""
        if solution is None:
            return False
        rank = (self._problem.extent_s(solution), solution.values()[PUSH])
        if self.best and rank > (self.extent_s, self.best.values()[PUSH]):
            return False
        shorter, self.best = rank[0] < self.extent_s, solution
        if shorter:
            self._on_better(solution)
        return True

    def _reset_bound(self) -> None:
        first, last = self._problem.tightest_frame
        self.bound = last - first

    def _fits(self, trains: Collection[int], deadline: Deadline) -> bool:
        calls = len(self._problem.runs_of(trains))
        return deadline.left_s > calls * _BUILD_S_PER_CALL

    def _in_given_order(self, deadline: Deadline) -> None:
        self._reset_bound()
        if self.best or len(self._problem.calls) > _SMALL_CALLS:
            self._take(self._closed_up(self.best, deadline))
        self._prove(deadline)

    def _closed_up(self, solution: Solution | None, deadline: Deadline) -> Solution | None:
        """The best times for a board's order, tracks and stops; or for those of the input."""
        problem = self._problem
        if not self._fits(self._all, deadline):
            return None
        retiming = Retiming(problem, solution or Solution(problem), self._all, "tracks and stops")
        if self._in_order:
            retiming.keep_order(problem.given_order())
        else:
            retiming.keep_track_order(retiming.present)
        if solution:
            retiming.keep_station_order()
        objective = retiming.extent_then_push() if solution else retiming.extent()
        found = retiming.solve(objective, deadline, in_order=True).solution
        self._closed = found if solution else None
        return found

    def _prove(self, deadline: Deadline) -> None:
        """Solves ever more of the trains at both ends alone, for a bound, and last all of them."""
        problem, count = self._problem, _FIRST_END_TRAINS
        keeps: Keeps = "tracks" if self._in_order else "nothing"
        while not self.proved:
            trains = self._end_trains(count) if self.best else self._all
            if not self._fits(trains, deadline):
                return
            whole = len(trains) == len(self._all)
            retiming = Retiming(problem, Solution(problem), trains, keeps, alone=True)
            if self._in_order:
                retiming.keep_order(problem.given_order(retiming.present))
            extent = retiming.extent()
            retiming.model.require(extent, lo=self.bound)
            share = deadline.part(1 if whole else 0.5)
            found = retiming.solve(extent, share, self.extent_s, in_order=self._in_order)
            self.bound = max(self.bound, found.bound)
            if whole:
                self._take(found.solution)
            if whole or (found.status == "stopped" and not self._in_order):
                return
            count *= 3 if self._in_order else 2

    def _end_trains(self, count: int) -> list[int]:
        problem, inmost = self._problem, self._problem.inmost
        first = sorted(problem.opening, key=lambda train: inmost[train][0])[:count]
        last = sorted(problem.closing, key=lambda train: -inmost[train][1])[:count]
        trains = sorted(problem.freedoms.keys() & {*first, *last})
        return trains if 2 * len(trains) < len(self._all) else self._all

    def _in_any_order(self, deadline: Deadline) -> None:
        self._in_order = False
        self._reset_bound()
        if self.best is None:
            outcome = solve(self._problem, deadline, seed=self._problem.terms.seed, first_plan=True)
            self._take(outcome.solution if outcome.found else None)
            if outcome.status == "infeasible":
                self.bound, self.culprits = math.inf, outcome.culprits
        if self.best:
            self._improve(deadline.part(0.3), rounds=len(self._all) // 3)
            self._prove(deadline.part(0.5 if len(self._all) <= 16 else 0.2))
            self._improve(deadline)

    def _improve(self, deadline: Deadline, rounds: float = math.inf) -> None:
        problem, draw, loose = self._problem, self._draw, 2.0
        while rounds > 0 and self.best and not (self.proved or deadline.passed):
            rounds -= 1
            first, last = problem.frame_of(self.best)
            latest, earliest = problem.tightest_frame
            share = draw.choice((0.0, 0.01, 0.03, 0.1, 0.3, 1.0))
            if draw.random() * (latest - first + last - earliest) < latest - first:
                first += max(round(share * (latest - first)), 1)
            else:
                last -= max(round(share * (last - earliest)), 1)
            solution = fit_into(problem, self.best, (first, last), draw, deadline)
            small = len(problem.calls) <= _SMALL_CALLS
            if self._take(solution) and small:
                self._take(self._closed_up(solution, deadline))
            elif small and self._fits(self._all, deadline):
                solved = self._reorder(round(loose), deadline.part(1, _NEIGHBOURHOOD_S))
                loose = min(loose + 0.2, 8) if solved else max(loose - 1, 1)

    def _reorder(self, count: int, deadline: Deadline) -> bool:
        """HiGHS places a few trains anew, while all others keep their order but not their times."""
        problem, draw, solution = self._problem, self._draw, self.best
        assert solution
        departures = solution.calls["departure"]
        by_time = sorted(self._all, key=lambda train: departures[problem.first_call[train]])
        start = draw.randrange(-count, len(by_time) - count + 1)
        near = by_time[max(start, 0) : max(start, 0) + 2 * count]
        loose = draw.sample(near, min(count, len(near)))
        retiming = Retiming(problem, solution, self._all, "tracks and stops", loose=loose)
        retiming.keep_track_order([train for train in retiming.present if train not in loose])
        for train in loose:
            retiming.keep_apart(train, 3600)
        found = retiming.solve(retiming.extent(), deadline, self.extent_s + 1)
        if found.solution:
            shorter = problem.extent_s(found.solution) < self.extent_s
            self.best = found.solution
            if shorter:
                self._on_better(found.solution)
        return found.status != "stopped"

    def _polish(self, deadline: Deadline) -> None:
        """Within the extent, drops needless stops and closes the trains up."""
        if not self.best:
            return
        problem, before = self._problem, self.best
        order = problem.given_order() if self._in_order else None
        straight = straighten(problem, before, order, deadline.part(0.5))
        self._take(straight)
        settled = (
            before is self._closed and (straight.calls["stops"] == before.calls["stops"]).all()
        )
        if not settled and len(problem.calls) <= _SMALL_CALLS:
            self._take(self._closed_up(self.best, deadline))
