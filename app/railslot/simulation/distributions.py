"""Delay distributions in the engine's terms, and the keys that tie a draw to its occasion."""

import hashlib
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from railslot.model import DelayRule
from railslot.model.clock import LATEST_TIME_S
from railslot.rules.records import Rows, zero_rows
from railslot.simulation.engine import draws

# No draw is larger, so that times and their squares stay in range.
_LONGEST_DRAW_S = LATEST_TIME_S // 40


@lru_cache(maxsize=100_000)
def key_of(*parts: object) -> int:
    """The same on every machine and at every start, as `hash` is not."""
    text = "\0".join(map(str, parts)).encode("utf-8", "surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "big", signed=True)


def rule_records(rules: Sequence[DelayRule]) -> tuple[Rows[draws.DrawRule], NDArray[np.float64]]:
    """The rules, and the samples of the empirical ones."""
    records, samples = zero_rows(draws.DrawRule, len(rules)), list[float]()
    for record, rule in zip(records, rules, strict=True):
        record.distribution, record.a, record.b = _parameters(rule)
        record.share, record.day_weight = rule.share, math.sqrt(rule.day_correlation)
        bounds = (
            -math.inf if rule.min_s is None else rule.min_s,
            math.inf if rule.max_s is None else rule.max_s,
        )
        record.least_s, record.most_s = np.clip(bounds, -_LONGEST_DRAW_S, _LONGEST_DRAW_S)
        record.first_sample, record.samples = len(samples), len(rule.samples_s)
        samples += sorted(rule.samples_s)
    return records, np.array(samples, np.float64)


def _parameters(rule: DelayRule) -> tuple[int, float, float]:
    name, mean, sd = rule.distribution, rule.mean_s or 0.0, rule.sd_s or 0.0
    if name == "empirical":
        return draws.EMPIRICAL, 0, 0
    if name == "exponential":
        return draws.EXPONENTIAL, mean, 0
    if name == "uniform":
        return draws.UNIFORM, *_uniform_bounds(rule)
    if name == "constant" or not sd:
        return draws.CONSTANT, mean, 0
    if name == "normal":
        return draws.NORMAL, mean, sd
    spread = math.log1p((sd / mean) ** 2)
    if name == "lognormal":
        return draws.LOGNORMAL, math.log(mean) - spread / 2, math.sqrt(spread)
    shape = _weibull_shape(spread)
    return draws.WEIBULL, mean / math.gamma(1 + 1 / shape), shape


def _uniform_bounds(rule: DelayRule) -> tuple[float, float]:
    """By mean and standard deviation; else from least to most; else from 0 to twice the mean."""
    mean = rule.mean_s or 0.0
    if rule.mean_s is not None and rule.sd_s is not None:
        return mean - math.sqrt(3) * rule.sd_s, mean + math.sqrt(3) * rule.sd_s
    if rule.min_s is not None and rule.max_s is not None:
        return rule.min_s, rule.max_s
    return 0, 2 * mean


def _weibull_shape(spread: float) -> float:
    """The shape at which ln(1 + variance / mean²) is `spread`, by bisection."""
    low, high = 0.02, 1e5
    for _ in range(60):
        shape = math.sqrt(low * high)
        wider = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) > spread
        low, high = (shape, high) if wider else (low, shape)
    return shape
