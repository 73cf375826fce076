"""Least-squares regressions on a table of results, from formulas such as `ln(y) ~ a * b`."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np

from railslot.errors import InputError, unknown
from railslot.simulation.statistics import Floats

Row = Mapping[str, Any]
_VARIABLE = re.compile(r"(?:(ln|scaled)\(\s*(\w+)\s*\)|(\w+))")
_ENTER_P, _LEAVE_P = 0.05, 0.10
_MOST_CROSSED = 6
INTERCEPT = "intercept"


@dataclass(frozen=True, slots=True)
class Variable:
    """A column as it is, its logarithm, or `scaled` to run from 0 to 1."""

    column: str
    function: str = ""

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


@dataclass(frozen=True, slots=True)
class Formula:
    text: str
    response: Variable
    terms: tuple[tuple[Variable, ...], ...]

    @property
    def variables(self) -> set[Variable]:
        return {self.response, *(variable for term in self.terms for variable in term)}


@dataclass(frozen=True, slots=True)
class Coefficient:
    """One term of a fitted formula.

    Attributes:
        term: The term's name, or `intercept`.
        estimate: Its coefficient.
        error: The standard error of the estimate, or None with no more rows than terms.
        p: The two-sided p value, or None with no more rows than terms.
    """

    term: str
    estimate: float
    error: float | None
    p: float | None


@dataclass(frozen=True, slots=True)
class Fit:
    """One formula, fitted by least squares.

    Attributes:
        formula: The formula as it was written.
        subset: Which rows it was fitted to, in words. It is empty for all rows.
        rows: The number of rows that were used.
        left_out: The number of rows that lacked a usable value.
        r_squared: The share of the variance that it explains, or None if nothing varies.
        coefficients: Its terms. There are none with fewer than two rows.
    """

    formula: str
    subset: str
    rows: int
    left_out: int
    r_squared: float | None
    coefficients: tuple[Coefficient, ...]

    @property
    def equation(self) -> str:
        """The fitted formula with its numbers."""
        parts = [
            f"{c.estimate:+.4g}{'' if c.term == INTERCEPT else ' ' + c.term}"
            for c in self.coefficients
        ]
        right = " ".join(f"{part[0]} {part[1:]}" for part in parts).removeprefix("+ ")
        return f"{self.formula.partition('~')[0].strip()} = {right}" if parts else "too few rows"


def parse_formula(text: str, columns: Collection[str]) -> Formula:
    """`a + b` has two terms, `a:b` is a product, and `a * b` is short for `a + b + a:b`."""

    def variable(word: str) -> Variable:
        match = _VARIABLE.fullmatch(word.strip())
        if not match:
            raise InputError(f"'{word.strip()}' is not a column, ln(column) or scaled(column).")
        if (name := match[2] or match[3]) not in columns:
            raise unknown("column", name, columns)
        return Variable(name, match[1] or "")

    left, tilde, right = text.partition("~")
    if not tilde:
        raise InputError(f"'{text}' is not a formula. Write it as mean_delay_s ~ a + b.")
    terms: list[tuple[Variable, ...]] = []
    for part in right.split("+"):
        crossed = [tuple(map(variable, each.split(":"))) for each in part.split("*")]
        if len(crossed) > _MOST_CROSSED:
            raise InputError(f"At most {_MOST_CROSSED} columns can be crossed with *.")
        for size in range(1, len(crossed) + 1):
            terms += [sum(chosen, ()) for chosen in combinations(crossed, size)]
    return Formula(text, variable(left), tuple(dict.fromkeys(terms)))


def fit(formula: Formula, rows: Sequence[Row], *, stepwise: bool = False, subset: str = "") -> Fit:
    """A column of text enters as one term for each of its values but the first.

    `stepwise` lets terms in at p 0.05, the strongest first, and out again at p 0.10.
    """
    usable = [row for row in rows if all(_is_usable(row, each) for each in formula.variables)]
    usable = [row for row in usable if not isinstance(row[formula.response.column], str)]
    if len(usable) < 2:
        return Fit(formula.text, subset, len(usable), len(rows) - len(usable), None, ())
    (response,) = _columns(formula.response, usable).values()
    design = {INTERCEPT: np.ones(len(usable))}
    for term in formula.terms:
        for parts in product(*(_columns(variable, usable).items() for variable in term)):
            column = np.prod([values for _, values in parts], axis=0)
            if _adds_to(design, column):
                design[":".join(name for name, _ in parts)] = column
    chosen = _stepwise(design, response) if stepwise else list(design)
    coefficients, r_squared = _least_squares(design, chosen, response)
    return Fit(formula.text, subset, len(usable), len(rows) - len(usable), r_squared, coefficients)


def _is_usable(row: Row, variable: Variable) -> bool:
    value = row.get(variable.column)
    if value is None or isinstance(value, str):
        return value is not None and not variable.function
    return value > 0 or variable.function != "ln"


def _columns(variable: Variable, rows: Sequence[Row]) -> dict[str, Floats]:
    cells = [row[variable.column] for row in rows]
    if any(isinstance(cell, str) for cell in cells):
        return {
            f"{variable}={level}": np.array([cell == level for cell in cells], float)
            for level in list(dict.fromkeys(cells))[1:]
        }
    values = np.array(cells, float)
    if variable.function == "scaled":
        values = (values - values.min()) / (np.ptp(values) or 1.0)
    return {str(variable): np.log(values) if variable.function == "ln" else values}


def _unit_columns(columns: Sequence[Floats]) -> tuple[Floats, Floats]:
    matrix = np.column_stack(columns)
    norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    return matrix / norms, norms


def _adds_to(design: Mapping[str, Floats], column: Floats) -> bool:
    matrix, _ = _unit_columns([*design.values(), column])
    return bool(np.linalg.matrix_rank(matrix, tol=1e-9) > len(design))


def _least_squares(
    design: Mapping[str, Floats], names: Sequence[str], response: Floats
) -> tuple[tuple[Coefficient, ...], float | None]:
    matrix, norms = _unit_columns([design[name] for name in names])
    inverse = np.linalg.pinv(matrix)
    estimates = inverse @ response
    residual = float(np.sum((response - matrix @ estimates) ** 2))
    total, degrees = float(np.sum((response - response.mean()) ** 2)), len(response) - len(names)
    # A perfect fit leaves rounding errors, which must not pass for significant terms.
    variance = max(residual, 1e-20 * float(response @ response), 1e-300) / max(degrees, 1)
    errors = np.sqrt(variance * np.sum(inverse**2, axis=1))
    rows = zip(names, estimates.tolist(), errors.tolist(), norms.tolist(), strict=True)
    coefficients = tuple(
        Coefficient(name, value / norm, error / norm, two_sided_p(value / error, degrees))
        if degrees
        else Coefficient(name, value / norm, None, None)
        for name, value, error, norm in rows
    )
    return coefficients, max(round(1 - residual / total, 12), 0.0) if np.ptp(response) else None


def _stepwise(design: Mapping[str, Floats], response: Floats) -> list[str]:
    def strength(each: Coefficient) -> float:
        return abs(each.estimate) / each.error if each.error else 0.0

    chosen, seen = [INTERCEPT], set[frozenset[str]]()
    while frozenset(chosen) not in seen:
        seen.add(frozenset(chosen))
        outside = (name for name in design if name not in chosen)
        tried = [_least_squares(design, [*chosen, name], response)[0][-1] for name in outside]
        best = max(tried, key=strength, default=None)
        inside = _least_squares(design, chosen, response)[0][1:]
        worst = min(inside, key=strength, default=None)
        if best and best.p is not None and best.p < _ENTER_P:
            chosen.append(best.term)
        elif worst and worst.p is not None and worst.p > _LEAVE_P:
            chosen.remove(worst.term)
    return [name for name in design if name in chosen]


def two_sided_p(t: float, degrees: int) -> float:
    """The chance of a larger |t| under Student's distribution with these degrees of freedom."""
    # For whole degrees of freedom, the distribution function is a finite series in this angle.
    angle, odd = math.atan(abs(t) / math.sqrt(degrees)), degrees % 2
    term, total = math.cos(angle) ** odd, 0.0
    for power in range(odd, degrees - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    inside = math.sin(angle) * total
    return max(1 - (2 / math.pi * (angle + inside) if odd else inside), 0.0)
