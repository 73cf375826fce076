"""A mixed-integer model in plain sums, and its solution by HiGHS."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from railslot.planning.engine.deadline import Deadline

SolverStatus = Literal["optimal", "infeasible", "stopped"]

# The models are small and are solved many times over, so set-up costs more than search.
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.98,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Sum:
    """A constant plus multiples of variables."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: float = 0, terms: dict[int, float] | None = None) -> None:
        self.constant, self.terms = constant, terms or {}

    def plus(self, other: "Sum", factor: float) -> "Sum":
        terms = dict(self.terms) if other.terms else self.terms
        for column, each in other.terms.items():
            if value := terms.pop(column, 0) + factor * each:
                terms[column] = value
        return Sum(self.constant + factor * other.constant, terms)

    def __add__(self, other: "Sum | float") -> "Sum":
        return (
            self.plus(other, 1)
            if isinstance(other, Sum)
            else Sum(self.constant + other, self.terms)
        )

    def __sub__(self, other: "Sum | float") -> "Sum":
        return self.plus(other, -1) if isinstance(other, Sum) else self + -other

    def __mul__(self, factor: float) -> "Sum":
        return ZERO.plus(self, factor)

    def at(self, values: NDArray[np.float64]) -> int:
        return round(self.constant + sum(values[c] * each for c, each in self.terms.items()))


ONE, ZERO = Sum(1), Sum(0)


def total(sums: Iterable[Sum]) -> Sum:
    constant: float = 0
    terms: dict[int, float] = {}
    for each in sums:
        constant += each.constant
        for column, factor in each.terms.items():
            terms[column] = terms.get(column, 0) + factor
    return Sum(constant, {column: factor for column, factor in terms.items() if factor})


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` is a whole number that no solution is below. `values` is the best one found."""

    status: SolverStatus
    bound: float
    values: NDArray[np.float64] | None = None


class Model:
    """With its integers fixed, a model must have a whole-numbered optimum, as timetables do."""

    def __init__(self) -> None:
        self._lo: list[float] = []
        self._hi: list[float] = []
        self._integers: list[int] = []
        self.binaries = 0
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._contradicts = False

    def variable(self, lo: float, hi: float) -> Sum:
        if lo == hi:
            return Sum(lo)
        self._lo.append(lo)
        self._hi.append(hi)
        return Sum(0, {len(self._lo) - 1: 1})

    def integer(self, lo: int, hi: int) -> Sum:
        if lo != hi:
            self._integers.append(len(self._lo))
        return self.variable(lo, hi)

    def binary(self) -> Sum:
        self.binaries += 1
        return self.integer(0, 1)

    def require_multiple(self, time: Sum, step: int, or_else: int) -> None:
        """`time` is a multiple of `step`, or else exactly `or_else`."""
        lo, hi = map(int, self.span(time))
        if not (lo <= or_else <= hi and or_else % step):
            first, last = -(-lo // step), hi // step
            self._contradicts |= first > last
            steps = self.integer(0, max(last - first, 0)) + first
            self.require(time - steps * step, 0, 0)
        elif lo < hi:
            near, rest = divmod(or_else, step)
            steps, stays = self.integer(lo // step - near, hi // step - near), self.binary()
            self.require(time - (steps + near) * step - stays * rest, 0, 0)
            self.require_if(stays, steps, 0)
            self.require_if(stays, steps * -1, 0)

    def one_of(self, count: int, *, whole: bool = True) -> list[Sum]:
        """Flags of which exactly one is set."""
        if count == 1:
            return [ONE]
        flags = [self.binary() if whole else self.variable(0, 1) for _ in range(count - 1)]
        self.require(total(flags), hi=1)
        self._contradicts |= count == 0
        return [*flags, ONE - total(flags)][:count]

    def span(self, expression: Sum) -> tuple[float, float]:
        """The least and the most that the variables' bounds allow."""
        least = most = expression.constant
        for column, factor in expression.terms.items():
            low, high = (self._lo, self._hi) if factor > 0 else (self._hi, self._lo)
            least += factor * low[column]
            most += factor * high[column]
        return least, most

    def require(self, expression: Sum, lo: float = -math.inf, hi: float = math.inf) -> None:
        least, most = self.span(expression)
        self._contradicts |= most < lo or least > hi
        if least < lo or most > hi:
            self._rows.append(
                (expression.terms, lo - expression.constant, hi - expression.constant)
            )

    def require_if(self, flag: Sum, expression: Sum, lo: float) -> None:
        """`expression` is at least `lo` where the flag is set, by the smallest big M there is."""
        least = self.span(expression)[0]
        if least < lo:
            self.require(expression.plus(flag, least - lo), least)

    def solve(self, objective: Sum, deadline: Deadline, below: float = math.inf) -> Answer:
        """Minimises. Only solutions `below` a value count, which gives HiGHS a warm bound."""
        least = self.span(objective)[0]
        if self._contradicts or least >= below:
            return Answer("infeasible", below)
        if not self._lo:
            return Answer("optimal", least, np.zeros(0))
        highs = self._load(objective)
        try:
            return self._run(highs, deadline, least, below)
        finally:
            highs.clear()  # It is in a reference cycle, and would hold its memory for long.

    def _run(self, highs: Any, deadline: Deadline, least: float, below: float) -> Answer:
        highs.setOptionValue("time_limit", max(deadline.left_s, 0.001))
        if self._integers and below < math.inf:
            highs.setOptionValue("objective_bound", below - 0.99)

        def interrupt(event: Any) -> None:
            if deadline.passed:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(interrupt)
        highs.run()
        status, info = _status(highs), highs.getInfo()
        found = info.primal_solution_status == 2 and info.objective_function_value < below - 0.5
        if status == "infeasible" or (status == "optimal" and not found):
            return Answer("infeasible", below)
        bound = info.mip_dual_bound if self._integers else info.objective_function_value
        proves = status == "optimal" or (self._integers and math.isfinite(bound))
        bound = min(max(math.ceil(bound - 1e-4), least), below) if proves else least
        values = self._whole(highs) if found else None
        return Answer("stopped" if values is None else status, bound, values)

    def _load(self, objective: Sum) -> Any:
        import highspy

        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self._lo), len(self._rows)
        cost = np.zeros(len(self._lo))
        cost[list(objective.terms)] = list(objective.terms.values())
        lp.col_cost_, lp.offset_ = cost, objective.constant
        lp.col_lower_, lp.col_upper_ = self._lo, self._hi
        lp.row_lower_ = [row[1] for row in self._rows]
        lp.row_upper_ = [row[2] for row in self._rows]
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(row[0]) for row in self._rows)])
        matrix.index_ = [column for row in self._rows for column in row[0]]
        matrix.value_ = [factor for row in self._rows for factor in row[0].values()]
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.passModel(lp)
        self._set_whole(highs, True)
        return highs

    def _set_whole(self, highs: Any, whole: bool) -> None:
        columns = np.array(self._integers, np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), whole, np.uint8))

    def _whole(self, highs: Any) -> NDArray[np.float64] | None:
        """The solution at a vertex. Tolerances times a big M could otherwise hide a second."""
        values = np.array(highs.getSolution().col_value)
        if np.abs(values - values.round()).max() > 1e-7:
            columns = np.array(self._integers, np.int32)
            fixed = values[columns].round()
            self._set_whole(highs, False)
            highs.changeColsBounds(len(columns), columns, fixed, fixed)
            highs.setOptionValue("objective_bound", math.inf)
            highs.setOptionValue("time_limit", highs.getRunTime() + 1)
            highs.run()
            if _status(highs) != "optimal":
                return None
            values = np.array(highs.getSolution().col_value)
        # Rounding all alike, away from the usual halves, keeps every least time between two.
        return np.floor(values + 0.382)


def _status(highs: Any) -> SolverStatus:
    statuses: dict[str, SolverStatus] = {
        "kOptimal": "optimal",
        "kInfeasible": "infeasible",
        "kUnboundedOrInfeasible": "infeasible",  # Every variable is bounded.
        "kObjectiveBound": "infeasible",
    }
    return statuses.get(highs.getModelStatus().name, "stopped")
