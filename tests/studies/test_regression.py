import math
import random

import pytest

from railslot.errors import InputError
from railslot.studies.regression import fit, parse_formula, two_sided_p


def fitted(text, rows, **options):
    return fit(parse_formula(text, list(rows[0])), rows, **options)


def estimates(result):
    return {each.term: pytest.approx(each.estimate, abs=1e-9) for each in result.coefficients}


@pytest.mark.parametrize(
    ("t", "freedom", "p"),
    [(12.706, 1, 0.05), (4.303, 2, 0.05), (2.015, 5, 0.10), (3.169, 10, 0.01), (1.990, 80, 0.05)],
)
def test_p_values_are_those_of_the_printed_tables(t, freedom, p):
    assert two_sided_p(t, freedom) == pytest.approx(p, abs=1e-4)


def test_a_line_through_three_points_by_hand():
    result = fitted("y ~ x", [{"x": 0, "y": 0}, {"x": 1, "y": 2}, {"x": 2, "y": 1}])
    assert estimates(result) == {"intercept": 0.5, "x": 0.5}
    assert result.r_squared == pytest.approx(0.25)
    assert result.coefficients[1].error == pytest.approx(math.sqrt(0.75))
    assert result.equation == "y = 0.5 + 0.5 x"


def test_logarithms_scaling_and_products():
    rows = [
        {"x": x, "m": 10 + 40 * m, "y": math.exp(-3 + 0.25 * x + 0.2 * x * m)}
        for x in range(1, 6)
        for m in (0, 0.25, 1)
    ]
    result = fitted("ln(y) ~ x * scaled(m)", [*rows, {"x": 1, "m": 99, "y": 0}])
    assert estimates(result) == {"intercept": -3, "x": 0.25, "scaled(m)": 0, "x:scaled(m)": 0.2}
    assert (result.rows, result.left_out) == (15, 1)


def test_stepwise_leaves_out_a_term_that_explains_nothing():
    chance = random.Random(1)
    rows = [{"a": a, "b": b} for a in range(10) for b in range(6)]
    rows = [row | {"y": 2 * row["a"] + row["a"] * row["b"] + chance.gauss(0, 1)} for row in rows]
    assert list(estimates(fitted("y ~ a * b", rows, stepwise=True))) == ["intercept", "a", "a:b"]


def test_text_is_compared_with_its_first_value_and_idle_columns_drop_out():
    rows = [
        {"kind": kind, "same": 1, "y": y} for kind, y in zip("aabbc", (1, 3, 6, 8, 0), strict=True)
    ]
    assert estimates(fitted("y ~ kind + same", rows)) == {"intercept": 2, "kind=b": 5, "kind=c": -2}


def test_too_few_rows_claim_nothing():
    rows = [{"x": 0, "y": 1}, {"x": 1, "y": 3}]
    assert [each.p for each in fitted("y ~ x", rows).coefficients] == [None, None]
    assert fitted("y ~ x", rows[:1]).coefficients == ()


@pytest.mark.parametrize("text", ["y = x", "y ~ exp(x)", "y ~ x +", "y ~ z"])
def test_a_bad_formula_is_refused(text):
    with pytest.raises(InputError):
        parse_formula(text, ["x", "y"])
