"""The forces on a train, the speeds that curves allow, and what a speed restriction costs."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import product

from railslot.model import Section, TrainType

GRAVITY_MS2 = 9.81
KMH = 1 / 3.6
# No limit counts as lower, and no stretch is run more slowly, so that every time is finite.
_SLOWEST_KMH = 0.1
_USUAL_SPEED_KMH = {"passenger": 140.0, "freight": 90.0}
_USUAL_ACCELERATION_MS2 = {"passenger": 0.6, "freight": 0.2}
_LEAST_ASSUMED_MS2 = 0.05
_USUAL_BRAKING_MS2 = {"passenger": 0.6, "freight": 0.35}
_USUAL_ROTATING_MASS_PCT = 6.0
_USUAL_LENGTH_M = 200.0
_FASTEST_SEEN_KMH = 350.0
_ROUTE_SETTING_S = 30
# On standard gauge, this much cant in mm balances 1 km/h on a radius of 1 m.
_BALANCING_MM = 11.8
_USUAL_CANT_MM = 150.0
_USUAL_DEFICIENCY_MM = {"passenger": 150.0, "freight": 100.0}
# A freight train at this speed may have no more cant in excess than this.
_SLOW_TRAIN_KMH, _MOST_EXCESS_MM = 90.0, 110.0
# Against crosswind, the deficiency is limited, and by 1 mm more for each km/h above a speed.
_MOST_DEFICIENCY_MM, _CROSSWIND_FROM_KMH = 300.0, 225.0
_SIGNED_STEP_KMH = 5

# From the speed in m/s and the gradient in per mille, the acceleration in m/s².
Acceleration = Callable[[float, float], float]


def may_have_physics(train_type: TrainType) -> bool:
    return bool(train_type.acceleration_ms2 or train_type.has_engine)


def has_physics(train_type: TrainType, section: Section) -> bool:
    """Whether the given data is enough to calculate a running time that can be relied on."""
    speed = train_type.speed_kmh or (section.speed_kmh and "speed_kmh" not in section.inferred)
    measured = section.length_km is not None and "length_km" not in section.inferred
    return bool(may_have_physics(train_type) and (speed or section.speed_limits) and measured)


def braking_ms2(train_type: TrainType) -> float:
    return train_type.braking_ms2 or _USUAL_BRAKING_MS2[train_type.train_class]


def starting_ms2(train_type: TrainType) -> float:
    return train_type.acceleration_ms2 or _USUAL_ACCELERATION_MS2[train_type.train_class]


def acceleration_ms2(train_type: TrainType, speed_ms: float, permille: float = 0.0) -> float:
    """What is left of the tractive force after resistance and gradient, over the moving mass."""
    return acceleration_of(train_type)(speed_ms, permille)


@lru_cache(maxsize=256)
def acceleration_of(train_type: TrainType) -> Acceleration:
    """`acceleration_ms2` for one type, with all that does not change worked out once."""
    starting, tonnes = starting_ms2(train_type), train_type.mass_t or 0.0
    if not train_type.has_engine:
        # A train of which nothing is known is taken to get up any gradient.
        least = -math.inf if train_type.acceleration_ms2 else _LEAST_ASSUMED_MS2
        return lambda _, permille: max(starting - GRAVITY_MS2 * permille / 1000, least)
    rotating_pct = _given(train_type.rotating_mass_pct, _USUAL_ROTATING_MASS_PCT)
    moving_kg = 10 * tonnes * (100 + rotating_pct)
    force_n = _tractive_force(train_type, moving_kg * starting)
    a = _given(train_type.resistance_a, 12 * tonnes)
    b = _given(train_type.resistance_b, 0.15 * tonnes)
    c = _given(train_type.resistance_c, 3 + 0.025 * (train_type.length_m or _USUAL_LENGTH_M))

    def acceleration(speed_ms: float, permille: float) -> float:
        against_n = a + (b + c * speed_ms) * speed_ms + tonnes * GRAVITY_MS2 * permille
        return (force_n(speed_ms) - against_n) / moving_kg

    return acceleration


def _tractive_force(train_type: TrainType, starting_n: float) -> Callable[[float], float]:
    """Newtons at a speed in m/s. Beyond the end of a traction curve, the power stays the same."""
    speeds = [point.speed_kmh * KMH for point in train_type.traction]
    forces = [1000 * point.force_kn for point in train_type.traction]
    power_w = 1000 * (train_type.power_kw or 0)

    def on_curve(speed_ms: float) -> float:
        above = bisect_right(speeds, speed_ms)
        if above == len(speeds):
            return forces[-1] * (speeds[-1] / speed_ms if speeds[-1] else 1)
        if above == 0:
            return forces[0]
        share = (speed_ms - speeds[above - 1]) / (speeds[above] - speeds[above - 1])
        return forces[above - 1] + share * (forces[above] - forces[above - 1])

    return on_curve if speeds else lambda speed_ms: min(starting_n, power_w / max(speed_ms, 0.1))


def cruising_ms(length_m: float, seconds: float, changes_s_per_ms: float) -> float:
    """The steady speed of a run that also loses `changes_s_per_ms` for each m/s of that speed.

    A start at the acceleration a loses v / 2a, and a stop likewise. A run too short to cruise on
    is taken to lose half of its time.
    """
    if seconds <= 0:
        return 0.0
    root = math.sqrt(max(seconds**2 - 4 * changes_s_per_ms * length_m, 0))
    speed_ms = 2 * length_m / (seconds + root) if root else seconds / (2 * changes_s_per_ms)
    return min(speed_ms, _FASTEST_SEEN_KMH * KMH)


def with_mass(train_type: TrainType, mass_t: float) -> TrainType:
    """The same engine with another load. It starts no faster than before, however light."""
    starting = train_type.acceleration_ms2
    starting = starting and round(starting * min((train_type.mass_t or mass_t) / mass_t, 1), 4)
    return replace(train_type, mass_t=mass_t, acceleration_ms2=starting)


def _given(value: float | None, usual: float) -> float:
    return usual if value is None else value


def top_speed_kmh(train_type: TrainType, section: Section, line_kmh: float | None = None) -> float:
    """The highest speed of this type where the line allows `line_kmh`, or the section's speed."""
    limits = (train_type.speed_kmh, line_kmh or section.speed_kmh)
    straight_kmh = min(filter(None, limits), default=_USUAL_SPEED_KMH[train_type.train_class])
    return max(min(straight_kmh, curve_speed_kmh(train_type, section)), _SLOWEST_KMH)


def design_cant_mm(radius_m: float, most_mm: float | None = None) -> float:
    """The most cant that a curve can be given, when slow freight trains must use it too."""
    balanced_mm = _BALANCING_MM * _SLOW_TRAIN_KMH**2 / radius_m
    return min(_given(most_mm, _USUAL_CANT_MM), balanced_mm + _MOST_EXCESS_MM)


def curve_speed_kmh(train_type: TrainType, section: Section) -> float:
    """The speed that the section's tightest curve allows this type, in steps of 5 km/h."""
    radius_m = section.curve_radius_m
    if radius_m is None:
        return math.inf
    cant_mm = _given(section.cant_mm, design_cant_mm(radius_m))
    deficiency_mm = _given(
        train_type.cant_deficiency_mm, _USUAL_DEFICIENCY_MM[train_type.train_class]
    )
    reach = radius_m / _BALANCING_MM
    comfort_kmh = math.sqrt(reach * (cant_mm + min(deficiency_mm, _MOST_DEFICIENCY_MM)))
    # The root of v² = reach (cant + most deficiency - (v - where crosswind begins to count)).
    at_rest_mm = cant_mm + _MOST_DEFICIENCY_MM + _CROSSWIND_FROM_KMH
    crosswind_kmh = math.sqrt(reach**2 / 4 + reach * at_rest_mm) - reach / 2
    steps = math.floor(min(comfort_kmh, crosswind_kmh) / _SIGNED_STEP_KMH + 1e-9)
    return float(_SIGNED_STEP_KMH * max(steps, 1))


def slowed_times_s(
    train_type: TrainType,
    section: Section,
    times_s: tuple[int, ...],
    speed_kmh: float,
    length_km: float | None = None,
    goes_on: tuple[bool, bool] = (False, False),
    capped_s: tuple[int, ...] | None = None,
) -> tuple[int, ...]:
    """The four times with a speed restriction over `length_km`, or over the whole section.

    Braking for it and regaining speed are charged to this section, even where they lie outside.
    `goes_on` says whether the restriction also holds before the section, and after it. `capped_s`
    are the times that physics gives the section at the restricted speed, where it gives any.
    """
    if section.length_km and times_s[0]:
        section_m, usual_ms = 1000 * section.length_km, 1000 * section.length_km / times_s[0]
    else:
        usual_ms = top_speed_kmh(train_type, section) * KMH
        section_m = 1000 * (section.length_km or 0) or usual_ms * times_s[0]
    slow_ms = max(speed_kmh, _SLOWEST_KMH) * KMH
    if capped_s:
        times_s = tuple(map(max, times_s, capped_s))
    if slow_ms >= usual_ms:
        return times_s
    slow_m = section_m
    if length_km is not None:
        slow_m = min(section_m, 1000 * length_km + (train_type.length_m or 0))
    crawling_s = 0 if capped_s else slow_m * (1 / slow_ms - 1 / usual_ms)
    change = (usual_ms - slow_ms) ** 2 / (2 * usual_ms)
    braking_s = change / braking_ms2(train_type)
    regaining_s = change / max(acceleration_ms2(train_type, (usual_ms + slow_ms) / 2), 0.05)
    partly = slow_m < section_m
    # Whether the train changes speed for it at each end, if it passes there and if it stops.
    changes = [(partly or not beyond, partly) for beyond in goes_on]
    return tuple(
        time + math.ceil(crawling_s + braking_s * brakes + regaining_s * regains - 1e-6)
        for time, (brakes, regains) in zip(times_s, product(*changes), strict=True)
    )


def headway_s(train_type: TrainType, section: Section) -> int:
    """The section's headway for this type: as given, or the time for which a block is taken."""
    headway = section.headway_s
    if section.block_length_m is not None:
        speed_ms = top_speed_kmh(train_type, section) * KMH
        braking_m = speed_ms**2 / (2 * braking_ms2(train_type))
        taken_m = braking_m + section.block_length_m + (train_type.length_m or _USUAL_LENGTH_M)
        headway = math.ceil(taken_m / speed_ms) + _ROUTE_SETTING_S
    return max(headway, train_type.headway_s or 0)
