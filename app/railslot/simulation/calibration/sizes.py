"""Distributions of delay as weighted values, which the fit can reshape."""

from dataclasses import dataclass

import numpy as np

from railslot.simulation.calibration.observations import Mask
from railslot.simulation.statistics import Floats

# Delays are counted at these sizes. One between two of them counts partly at each, which keeps the
# mean, and makes the counts nearly the same whether or not the times were rounded.
KNOTS_S = np.array([0, 30, 90, 180, 360, 720, 1500, 3600, 9000, 86_400.0])
_POSITIONS = np.arange(len(KNOTS_S))
_BOUND_ROUNDS = 30


def positions(delays_s: Floats) -> Floats:
    """Where each delay lies among the knots: 2.5 is halfway between the third and the fourth."""
    return np.interp(delays_s, KNOTS_S, _POSITIONS)


def counted(at: Floats, weights: Floats | float = 1.0) -> Floats:
    """The weight at each knot, of delays at these positions."""
    below, weights = at.astype(int).ravel(), np.broadcast_to(weights, at.shape).ravel()
    above = weights * (at.ravel() - below)
    size = len(KNOTS_S)
    counts = (
        np.bincount(below, weights - above, size) + np.bincount(below + 1, above, size + 1)[:-1]
    )
    return counts.astype(float)


def factors_at(at: Floats, factors: Floats) -> Floats:
    return np.interp(at, _POSITIONS, factors)


@dataclass(frozen=True)
class Sizes:
    """Rising values, and their probabilities."""

    values_s: Floats
    weights: Floats

    @classmethod
    def of(cls, values_s: Floats, weights: Floats, at_most: Mask | None = None) -> "Sizes":
        """A value that is only `at_most` so large gives its weight to those below it."""
        bounded = np.zeros(len(values_s), bool) if at_most is None else at_most
        values, index = np.unique(
            np.append(values_s.round(), [0] * int(bounded.any())), return_inverse=True
        )
        index = index[: len(values_s)]
        exact = np.bincount(index, weights * ~bounded, len(values))
        bounds = np.bincount(index, weights * bounded, len(values))
        found = exact + (values == 0) * max(bounds.sum() / 100, 1e-9) * bounded.any()
        for _ in range(_BOUND_ROUNDS if bounded.any() else 0):
            # The self-consistent estimate for censored values.
            found = exact + found * np.cumsum((bounds / np.cumsum(found))[::-1])[::-1]
        return cls(values[found > 0], found[found > 0] / found.sum())

    @property
    def mean_s(self) -> float:
        return float(self.values_s @ self.weights)

    def mixed_with(self, other: "Sizes", share: float) -> "Sizes":
        weights = np.append(self.weights * (1 - share), other.weights * share)
        return Sizes.of(np.append(self.values_s, other.values_s), weights)

    def reshaped(self, factors: Floats) -> "Sizes":
        """With each value's probability times the factor at its size."""
        weights = self.weights * factors_at(positions(self.values_s), factors)
        return Sizes(self.values_s, weights / weights.sum())

    def part(self, above_s: float, up_to_s: float, most: int) -> tuple[float, tuple[float, ...]]:
        """The probability of a range, and equally likely values for it that keep its mean."""
        inside = (self.values_s > above_s) & (self.values_s <= up_to_s)
        values_s, weights = self.values_s[inside], self.weights[inside]
        if len(values_s) < 2:
            return float(weights.sum()), tuple(values_s.tolist())
        shares, sums = (np.append(0, np.cumsum(each)) for each in (weights, weights * values_s))
        cuts = np.linspace(0, shares[-1], most + 1)
        means_s = np.diff(np.interp(cuts, shares, sums)) / np.diff(cuts)
        return float(shares[-1]), tuple((means_s.round() + 0.0).tolist())
