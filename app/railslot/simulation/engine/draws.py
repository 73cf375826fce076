"""Random draws as pure functions of a key, so that nothing depends on the order of drawing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.rules.compiled import inner
from railslot.rules.events import Number
from railslot.rules.records import Compact, Int64, Rows
from railslot.rules.traffic import Ints

EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL, UNIFORM, CONSTANT, EMPIRICAL = range(7)
# The constants of SplitMix64.
_ODD = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
# A float holds this many bits of a key exactly.
_FRACTION_BITS = 52
_TINY = 2.0**-_FRACTION_BITS


class Draw(Compact):
    """A primary delay that may strike an event."""

    key: Int64  # Names the train, the place and the kind of delay.
    event: int  # The event that it holds back.
    rule: int  # A row of `Chance.rules`.


class DrawRule(Compact):
    share: float  # How often it strikes, from 0 to 1.
    day_weight: float  # The square root of `DelayRule.day_correlation`.
    a: float  # These two are the distribution's parameters, as `_size_s` reads them.
    b: float
    least_s: float  # A smaller draw is raised to this.
    most_s: float  # A larger draw is cut to this.
    distribution: int  # EXPONENTIAL, LOGNORMAL and so on.
    first_sample: int  # Its first row of `Chance.samples`, if it is EMPIRICAL.
    samples: int  # How many it has.


class Chance(NamedTuple):
    """The primary delays that may strike."""

    draws: Rows[Draw]
    rules: Rows[DrawRule]
    samples: NDArray[np.float64]
    least_entry_s: Ints  # By call. It is negative where a train may begin early.


def scramble(one: Number, other: Number) -> Number:
    """One well-mixed unsigned key from two, by the finaliser of SplitMix64. Takes arrays too."""
    # Unlike the operators, these functions wrap around without a warning.
    key = np.add(np.multiply(one, _ODD), other)
    key = np.multiply(key ^ (key >> np.uint64(30)), _FIRST)
    key = np.multiply(key ^ (key >> np.uint64(27)), _SECOND)
    return key ^ (key >> np.uint64(31))


_scramble = inner(scramble)


@inner
def mixed(one: int, other: int) -> int:
    """As `scramble`, for signed keys."""
    return int(np.int64(_scramble(np.uint64(np.int64(one)), np.uint64(np.int64(other)))))


@inner
def uniform(key: int) -> float:
    """Strictly between 0 and 1, from the key's highest bits."""
    values = 1 << _FRACTION_BITS
    return (((key >> (64 - _FRACTION_BITS)) & (values - 1)) + 0.5) / values


@inner
def normal(key: int, fraction: float) -> float:
    """A standard normal value, by the Box-Muller transform of `fraction` and a further draw."""
    angle = 2 * math.pi * uniform(mixed(key, key + 2))
    return math.sqrt(-2 * math.log(fraction)) * math.cos(angle)


@inner
def draw_s(chance: Chance, rule: int, key: int, badness: float) -> int:
    """The delay that a rule gives for a key; 0 if it does not strike.

    `badness` is a standard normal value that all draws of a day share.
    """
    own, chance_of_more = chance.rules[rule], uniform(key)
    if own.day_weight:
        # A Gaussian copula. Over many days, the share and the sizes stay as the rule states them.
        luck = math.sqrt(1 - own.day_weight**2) * normal(mixed(key, key + 3), chance_of_more)
        chance_of_more = math.erfc((own.day_weight * badness + luck) / math.sqrt(2)) / 2
    if chance_of_more >= own.share:
        return 0
    if not own.day_weight or own.distribution in (NORMAL, LOGNORMAL):
        return _size_s(own, chance.samples, key, uniform(mixed(key, key + 1)))
    fraction = min(max(chance_of_more / own.share, _TINY), 1 - _TINY)
    rises = own.distribution in (UNIFORM, EMPIRICAL)
    return _size_s(own, chance.samples, key, 1 - fraction if rises else fraction)


@inner
def _size_s(rule: DrawRule, samples: NDArray[np.float64], key: int, fraction: float) -> int:
    kind = rule.distribution
    if kind == EXPONENTIAL:
        value = -rule.a * math.log(fraction)
    elif kind == WEIBULL:
        value = rule.a * (-math.log(fraction)) ** (1 / rule.b)
    elif kind == UNIFORM:
        value = rule.a + fraction * (rule.b - rule.a)
    elif kind == CONSTANT:
        value = rule.a
    elif kind == EMPIRICAL:
        value = samples[rule.first_sample + int(fraction * rule.samples)]
    else:
        value = rule.a + rule.b * normal(key, fraction)
        if kind == LOGNORMAL:
            value = math.exp(value)
    return math.floor(min(max(value, rule.least_s), rule.most_s) + 0.5)
