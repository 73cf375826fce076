"""One step of Newton's method towards the recorded delays at the last calls.

Making the primary delays of one size more likely changes a figure by its covariance with how
often a train drew that size. So one trial gives all the slopes.
"""

import numpy as np

from railslot.rules.traffic import Ints
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.calibration.sizes import KNOTS_S, positions
from railslot.simulation.calibration.trials import Trial
from railslot.simulation.statistics import Floats

# How closely the punctuality, the mean (as a share of itself) and the share of each size of delay
# are to be matched.
_PUNCTUALITY, _MEAN, _SHAPE = 0.004, 0.02, 0.05
# One step may spread the weights of the simulated trains by this variance.
_MOST_VARIANCE = 0.3
_FIRST_DAMPING, _LEAST_COST = 10.0, 0.03
_LEAST_MEAN_S = 10


def changes_for(
    trial: Trial, last: Observations, groups: list[Ints], train: Ints, inside: Mask, limit_s: int
) -> Floats:
    """For each group of events, by what share of itself the probability at each knot is to grow.

    `train` and `inside` are by event. Trains that end `inside` some hours are matched apart.
    """
    drawn = [_drawn(trial, events, train) for events in groups]
    slopes, gaps, spreads = [], [], []
    for flag in np.unique(inside[last.event]):
        own = last.where(inside[last.event] == flag)
        events, records = np.unique(own.event, return_counts=True)
        mean_s = max(own.late_s.mean(), _LEAST_MEAN_S)
        figures = _figures(trial.late_s[:, events], limit_s, mean_s)
        causes = np.concatenate([each[:, train[events]] for each in drawn], axis=2)
        causes -= causes.mean(axis=0)
        usual, shares = figures.mean(axis=0), records / records.sum()
        weighted = ((figures - usual) * shares[:, None]).reshape(-1, figures.shape[2])
        slopes.append(weighted.T @ causes.reshape(len(weighted), -1) / len(figures))
        scaled = (causes * shares[:, None] ** 0.5).reshape(len(weighted), -1)
        spreads.append(scaled.T @ scaled / len(figures))
        gaps.append(
            _figures(own.late_s.astype(float), limit_s, mean_s).mean(axis=0) - shares @ usual
        )
    change = _step(np.concatenate(slopes), np.concatenate(gaps), np.mean(spreads, axis=0))
    return change.reshape(len(groups), -1)


def _step(slope: Floats, gap: Floats, spread: Floats) -> Floats:
    """Damped as in Levenberg and Marquardt's method, until the slopes can be trusted that far.

    A size that a train draws on every run may change less than one that it seldom draws.
    """
    cost, damping = spread + _LEAST_COST * np.eye(len(spread)), _FIRST_DAMPING
    while True:
        change = np.linalg.solve(slope.T @ slope + damping * cost, slope.T @ gap)
        if change.min() >= -1 and change @ spread @ change <= _MOST_VARIANCE:
            return change.astype(float)
        damping *= 1.5


def _figures(late_s: Floats, limit_s: int, mean_s: float) -> Floats:
    """With a further axis for the figures, each in units of how closely it is to be matched."""
    sizes = (1 - abs(positions(late_s)[..., None] - np.arange(len(KNOTS_S)))).clip(0)
    main = np.stack(((late_s < limit_s) / _PUNCTUALITY, late_s / mean_s / _MEAN), axis=-1)
    return np.concatenate((main, sizes / _SHAPE), axis=-1)


def _drawn(trial: Trial, events: Ints, train: Ints) -> Floats:
    """By day, train and knot: how many of its primary delays at these events had that size."""
    at, shape = (
        positions(trial.primary_s[:, events]),
        (len(trial.late_s), train[-1] + 1, len(KNOTS_S)),
    )
    below = np.minimum(at.astype(int), shape[2] - 2)
    cells = ((np.arange(shape[0])[:, None] * shape[1] + train[events]) * shape[2] + below).ravel()
    above, size = (at - below).ravel(), int(np.prod(shape))
    return (np.bincount(cells, 1 - above, size) + np.bincount(cells + 1, above, size)).reshape(
        shape
    )
