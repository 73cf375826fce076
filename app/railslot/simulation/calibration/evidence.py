"""Whether the records differ from a simulation by more than chance: by place, hour and day."""

import numpy as np

from railslot.model.clock import DAY_S
from railslot.rules.traffic import Ints
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.calibration.trials import Trial
from railslot.simulation.statistics import Floats

Hours = tuple[int, int]
_HOUR_S = 3600
# Longer delays count as this long, so that no single one decides.
_CAP_S = 600
# A difference is believed beyond so many standard errors. Many spans of hours are tried, and one
# of them is bound to look odd, so they need more.
_SURE, _SURE_OF_HOURS = 2.5, 3.3
# A mean difference of this size is not worth a rule, however sure it is.
_SLIGHT_S = 3
_FEWEST_DAYS, _FEWEST_TIMES = 6, 8
# The spans of hours that are tried. One needs this share of the journeys, and so does the rest.
_LENGTHS_H, _LEAST_SHARE = (3, 5, 8), 0.1


def missed_growth_s(seen: Observations, trial: Trial) -> Floats:
    """By recorded time: how much more the delay grew up to it than it does in the simulation."""
    simulated_s = trial.late_s.clip(max=_CAP_S).mean(axis=0, dtype=float)
    missed_s: Floats = seen.late_s.clip(max=_CAP_S) - simulated_s[seen.event]
    missed_s[seen.steps + 1] -= missed_s[seen.steps]
    return missed_s


def places_differ(seen: Observations, trial: Trial, place: Ints) -> bool:
    """Whether delay grows otherwise than simulated, place by place. `place` is by event."""
    missed_s, at = missed_growth_s(seen, trial), place[seen.event]
    scores = [
        own.mean() ** 2 / (own.var(ddof=1) / len(own) + _SLIGHT_S**2)
        for each in np.unique(at)
        if len(own := missed_s[at == each]) >= _FEWEST_TIMES
    ]
    return len(scores) > 1 and _errors_of_squares(sum(scores), len(scores)) > _SURE


def within(times: Ints, hours: Hours) -> Mask:
    return (times - hours[0]) % DAY_S < (hours[1] - hours[0]) % DAY_S


def odd_hours(last: Observations, trial: Trial, planned: Ints) -> Hours | None:
    """The hours whose trains end later or earlier than simulated, day after day."""
    missed_s = last.late_s.clip(max=_CAP_S) - trial.late_s.clip(max=_CAP_S).mean(axis=0)[last.event]
    scores, size = {}, last.day.max(initial=0) + 1
    for start in range(0, DAY_S, _HOUR_S):
        for length in _LENGTHS_H:
            hours = (start, (start + length * _HOUR_S) % DAY_S)
            cell = 2 * last.day + within(planned[last.event], hours)
            counts = np.bincount(cell, minlength=2 * size).reshape(-1, 2)
            both = counts.min(axis=1) > 0
            means_s = np.bincount(cell, missed_s, 2 * size).reshape(-1, 2)[both] / counts[both]
            enough = counts.sum(axis=0).min() >= _LEAST_SHARE * counts.sum()
            if enough and len(gaps_s := means_s[:, 1] - means_s[:, 0]) >= _FEWEST_DAYS:
                error_s = np.sqrt(gaps_s.var(ddof=1) / len(gaps_s) + _SLIGHT_S**2)
                scores[hours] = _errors_of_t(gaps_s.mean() / error_s, len(gaps_s) - 1)
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > _SURE_OF_HOURS else None


def day_spreads(last: Observations, trial: Trial) -> tuple[float, float]:
    """How much whole days differ in the records, and in the simulation."""
    simulated_s = trial.late_s[:, np.unique(last.event)].clip(max=_CAP_S)
    days = np.repeat(np.arange(len(simulated_s)), simulated_s.shape[1])
    observed = _between_days(last.late_s.clip(max=_CAP_S).astype(float), last.day)
    return observed, _between_days(simulated_s.ravel(), days)


def days_differ(last: Observations, trial: Trial) -> bool:
    days = len(np.unique(last.day))
    if days < _FEWEST_DAYS or len(last.day) < 2 * days:
        return False
    # The variance of a day's mean, as a share of that of one train.
    observed, simulated = (s + (1 - s) * days / len(last.day) for s in day_spreads(last, trial))
    return _errors_of_squares((days - 1) * observed / simulated, days - 1) > _SURE


def _errors_of_squares(total: float, freedom: int) -> float:
    """A chi-squared value as the normal one that is as unlikely, by Wilson and Hilferty."""
    variance = 2 / (9 * freedom)
    return float(((total / freedom) ** (1 / 3) - 1 + variance) / variance**0.5)


def _errors_of_t(t: float, freedom: int) -> float:
    """The same for the size of Student's t."""
    return float(np.sqrt((freedom - 0.5) * np.log1p(t**2 / freedom)))


def _between_days(late_s: Floats, day: Ints) -> float:
    """The share of the variance that lies between days: the intraclass correlation."""
    centred_s, counts = late_s.astype(float) - late_s.mean(), np.bincount(day)
    squares, pairs = centred_s @ centred_s, counts @ (counts - 1)
    if not (squares and pairs):
        return 0.0
    products = (np.bincount(day, centred_s) ** 2).sum() - squares
    return float(np.clip(products / pairs / (squares / len(day)), 0, 1))
