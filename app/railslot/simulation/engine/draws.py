"""Random draws as pure functions of a key, so that nothing depends on the order of drawing."""

import math

import numpy as np

from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import Record, Records

EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL, UNIFORM, CONSTANT, EMPIRICAL = range(7)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def scramble(one: Record, other: Record) -> Record:
    """One well-mixed unsigned key from two, by the finaliser of SplitMix64. Takes arrays too."""
    key = one * _ODD + other
    key = (key ^ (key >> np.uint64(30))) * _FIRST
    key = (key ^ (key >> np.uint64(27))) * _SECOND
    return key ^ (key >> np.uint64(31))


_scramble = inner(scramble)


@inner
def mixed(one: int, other: int) -> Record:
    return np.int64(_scramble(np.uint64(one), np.uint64(other)))


@inner
def uniform(key: int) -> float:
    """Strictly between 0 and 1."""
    return (((key >> 12) & ((1 << 52) - 1)) + 0.5) / (1 << 52)


@inner
def draw_s(rule: Record, samples: Records, key: int) -> int:
    return _size_s(rule, samples, key) if uniform(key) < rule.share else 0


@inner
def _size_s(rule: Record, samples: Records, key: int) -> int:
    chance, kind = uniform(mixed(key, key + 1)), rule.distribution
    if kind == EXPONENTIAL:
        value = -rule.a * math.log(chance)
    elif kind == WEIBULL:
        value = rule.a * (-math.log(chance)) ** (1 / rule.b)
    elif kind == UNIFORM:
        value = rule.a + chance * (rule.b - rule.a)
    elif kind == CONSTANT:
        value = rule.a
    elif kind == EMPIRICAL:
        value = samples[rule.first_sample + int(chance * rule.samples)]
    else:
        angle = 2 * math.pi * uniform(mixed(key, key + 2))
        value = rule.a + rule.b * math.sqrt(-2 * math.log(chance)) * math.cos(angle)
        if kind == LOGNORMAL:
            value = math.exp(value)
    return math.floor(min(max(value, rule.least), rule.most) + 0.5)
