"""The planner's HiGHS model over many trains, with an order to keep and an extent to minimise."""

import math
from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.compression.order import Pair, followers
from railslot.planning.compression.problem import PUSH, CompressionProblem
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.formulation import Formulation
from railslot.planning.engine.milp.model import SolverStatus, Sum
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.path.space import search_space, windows
from railslot.planning.engine.problem.options import admits
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.problem.violations import SeparationViolation, Violation
from railslot.rules.buffers import least_times_of
from railslot.rules.resources import successions

# What the trains keep of their paths on the board, besides the route.
Keeps = Literal["nothing", "tracks", "tracks and stops"]
# Two trains that clash are also kept apart wherever else they come this near.
_NEAR_S = 1800


class Retimed(NamedTuple):
    """No solution is below `bound`. `solution` has the best one found."""

    status: SolverStatus
    bound: float
    solution: Solution | None = None


class Retiming:
    """Moves `trains`. The rest stay as they are or, with `alone`, go if they could have moved.

    The `loose` ones among them keep nothing.
    """

    def __init__(
        self,
        problem: CompressionProblem,
        solution: Solution,
        trains: Collection[int],
        keeps: Keeps,
        *,
        alone: bool = False,
        loose: Collection[int] = (),
    ) -> None:
        self.problem, self.solution, self.trains = problem, solution.copy(), set(trains)
        for train in problem.freedoms.keys() - self.trains if alone else ():
            self.solution.put(train, None)
        self.present = np.flatnonzero(self.solution.present).tolist()
        nobody = np.zeros(len(solution.present), bool)
        spaces = {}
        for train in sorted(trains):
            if space := search_space(solution, train, windows(solution, train), among=nobody):
                spaces[train] = kept_space(
                    space,
                    solution.calls[problem.calls_of(train)],
                    "nothing" if train in loose else keeps,
                )
        self.formulation = Formulation(self.solution, spaces)
        self.model, self.time = self.formulation.model, self.formulation.time
        self._hopeless = len(spaces) < len(trains)
        self._forbidden: set[Violation] = set()

    def keep_order(self, pairs: Iterable[Pair]) -> None:
        """The second run of each pair enters after the first, and on its track keeps clear."""
        calls, traffic, time = self.solution.calls, self.problem.traffic, self.time
        first, second = np.array([*pairs], np.int64).reshape(-1, 2).T
        # Restrictions can only ask for more, and are met as violations.
        columns = (
            first,
            second,
            calls["track"][first] == calls["track"][second],
            *least_times_of(traffic, first, second, traffic.separation),
        )
        for one, other, shared, after_entry, after_exit in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            trains = {traffic.train.item(one), traffic.train.item(other)}
            if self.trains.isdisjoint(trains) or len(trains) == 1:
                continue
            enter, entering = time(2 * one + 1), time(2 * other + 1)
            if not shared:
                self.model.require(entering - enter, lo=1)
                continue
            if after_exit > -NEVER:
                self.model.require(entering - time(2 * one + 2), lo=after_exit)
            if after_entry > after_exit:
                self.model.require(entering - enter, lo=after_entry)
                self.model.require(time(2 * other + 2) - time(2 * one + 2), lo=after_entry)

    def keep_track_order(self, trains: Collection[int]) -> None:
        self.keep_order(followers(self.solution.calls, self.problem.runs_of(trains), "track"))

    def keep_station_order(self) -> None:
        """Leaves no choice of station tracks, so that a board without clashes gives a pure LP."""
        calls = self.solution.calls
        stays = (calls["resource"], calls["arrival"], calls["departure"])
        for call, following in successions(*stays, self.problem.capacities):
            if calls["departure"][call] < calls["arrival"][following]:
                self.model.require(self.time(2 * following) - self.time(2 * call + 1), lo=1)

    def keep_apart(self, train: int, within_s: int, others: Collection[int] | None = None) -> None:
        """Lets HiGHS choose the order of a train and those near it, before they have clashed."""
        self._keep_apart(self.solution, train, within_s, others)

    def _keep_apart(
        self, solution: Solution, train: int, within_s: int, others: Collection[int] | None
    ) -> None:
        for pair in solution.close_runs(train, within_s):
            if others is None or self.problem.traffic.train.item(pair[1]) in others:
                self._forbid(SeparationViolation((min(pair), max(pair))))

    def _forbid(self, violation: Violation) -> None:
        if violation not in self._forbidden:
            self._forbidden.add(violation)
            self.formulation.forbid(violation)

    def extent(self) -> Sum:
        problem, model, first_call = self.problem, self.model, self.problem.first_call
        present, (latest, earliest) = self.solution.present, problem.tightest_frame
        departures = [self.time(2 * first_call[t] + 1) for t in problem.opening if present[t]]
        arrivals = [self.time(2 * first_call[t + 1] - 2) for t in problem.closing if present[t]]
        first = model.variable(min([latest, *(model.span(each)[0] for each in departures)]), latest)
        last = model.variable(
            earliest, max([earliest, *(model.span(each)[1] for each in arrivals)])
        )
        for departure in departures:
            model.require(departure - first, lo=0)
        for arrival in arrivals:
            model.require(last - arrival, lo=0)
        return last - first

    def push(self) -> Sum:
        return self.formulation.measure(PUSH)

    def extent_then_push(self) -> Sum:
        """A second of extent outweighs a second on every time, which ranks the two in an LP."""
        push = self.push()
        return self.extent() * (sum(map(abs, push.terms.values())) + 1) + push

    def solve(
        self, objective: Sum, deadline: Deadline, below: float = math.inf, *, in_order: bool = False
    ) -> Retimed:
        """Adds the clashes of each solution until one has none. `in_order` expects few of them."""
        if self._hopeless:
            return Retimed("infeasible", below)
        bound = -math.inf
        while not deadline.passed:
            answer = self.model.solve(objective, deadline, below)
            bound = max(bound, answer.bound)
            if answer.values is None:
                return Retimed(answer.status, bound)
            solution = self.solution.copy()
            for train, path in self.formulation.paths(answer.values).items():
                solution.put(train, path)
            violations = [
                (t, violation) for t in sorted(self.trains) for violation in solution.violations(t)
            ]
            if not violations:
                return Retimed(answer.status, bound, solution)
            known = len(self._forbidden)
            for train, violation in violations:
                self._forbid(violation)
                if isinstance(violation, SeparationViolation) and not in_order:
                    self._keep_apart(solution, train, _NEAR_S, solution.trains_in(violation))
            if len(self._forbidden) == known:
                break
        return Retimed("stopped", bound)


def kept_space(space: SearchSpace, path: Path, keeps: Keeps) -> SearchSpace:
    """The part of a room that keeps so much of a path."""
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
