"""Running times from a train's power, mass, resistance and braking, and curve speeds."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from railslot.model import Section, TrainType

GRAVITY_MS2 = 9.81
KMH = 1 / 3.6
_STEP_M = 25.0
_MOST_STEPS = 2000
# A train too weak for a gradient is taken to crawl up it, so that every run has a time.
_CRAWL_MS = 5 * KMH
# No limit counts as lower, and no stretch is run more slowly, so that every time is finite.
_SLOWEST_KMH = 0.1
_USUAL_SPEED_KMH = {"passenger": 140.0, "freight": 90.0}
_USUAL_ACCELERATION_MS2 = {"passenger": 0.6, "freight": 0.2}
_USUAL_BRAKING_MS2 = {"passenger": 0.6, "freight": 0.35}
_USUAL_ROTATING_MASS_PCT = 6.0
_USUAL_LENGTH_M = 200.0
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

Floats = NDArray[np.float64]


def has_physics(train_type: TrainType, section: Section) -> bool:
    """Whether the given data is enough to calculate a running time that can be relied on."""
    traction = train_type.acceleration_ms2 or (train_type.power_kw and train_type.mass_t)
    speed = train_type.speed_kmh or section.speed_kmh
    measured = section.length_km is not None and "length_km" not in section.inferred
    return bool(traction and speed and measured)


def braking_ms2(train_type: TrainType) -> float:
    return train_type.braking_ms2 or _USUAL_BRAKING_MS2[train_type.train_class]


def acceleration_ms2(train_type: TrainType, speed_ms: float, permille: float = 0.0) -> float:
    """What is left of the tractive force after resistance and gradient, over the moving mass."""
    starting = train_type.acceleration_ms2 or _USUAL_ACCELERATION_MS2[train_type.train_class]
    tonnes, power_kw = train_type.mass_t, train_type.power_kw
    if not (tonnes and power_kw):
        return starting - GRAVITY_MS2 * permille / 1000
    rotating_pct = _given(train_type.rotating_mass_pct, _USUAL_ROTATING_MASS_PCT)
    moving_kg = 10 * tonnes * (100 + rotating_pct)
    force_n = min(moving_kg * starting, 1000 * power_kw / max(speed_ms, 0.1))
    drag = _given(train_type.resistance_c, 3 + 0.025 * (train_type.length_m or _USUAL_LENGTH_M))
    resistance_n = (
        _given(train_type.resistance_a, 12 * tonnes)
        + _given(train_type.resistance_b, 0.15 * tonnes) * speed_ms
        + drag * speed_ms**2
    )
    return (force_n - resistance_n - tonnes * GRAVITY_MS2 * permille) / moving_kg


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


def speed_profile(
    train_type: TrainType, section: Section, forward: bool, entry_kmh: float, exit_kmh: float
) -> tuple[Floats, Floats]:
    """Metres from the entry, and the highest speed there in m/s, given limits at both ends."""
    length_m = 1000 * (section.length_km or 0.0)
    steps = min(max(math.ceil(length_m / _STEP_M), 2), _MOST_STEPS)
    at_m = np.linspace(0, length_m, steps + 1)
    limit_ms, permille = _line(train_type, section, forward, at_m)
    allowed = np.minimum(np.append(limit_ms, exit_kmh * KMH), np.append(entry_kmh * KMH, limit_ms))
    # Braking makes the square of the speed fall in step with the distance.
    braked = 2 * braking_ms2(train_type) * at_m
    squares = np.minimum.accumulate((allowed**2 + braked)[::-1])[::-1] - braked
    speeds = np.sqrt(np.maximum(squares, 0)).tolist()
    step_m = length_m / steps
    for step, rise in enumerate(permille.tolist()):
        speed = speeds[step]
        gain = 2 * step_m * acceleration_ms2(train_type, speed, rise)
        speeds[step + 1] = min(speeds[step + 1], math.sqrt(max(speed**2 + gain, _CRAWL_MS**2)))
    return at_m, np.array(speeds)


def _line(
    train_type: TrainType, section: Section, forward: bool, at_m: Floats
) -> tuple[Floats, Floats]:
    """The speed limit in m/s and the gradient of each step, in running order."""
    middle_km = (at_m[:-1] + at_m[1:]) / 2000
    limit_kmh = np.full(len(middle_km), top_speed_kmh(train_type, section), dtype=float)
    permille = np.full(len(middle_km), section.gradient_permille, dtype=float)
    for limit in sorted(section.speed_limits, key=lambda each: each.at_km):
        limit_kmh[middle_km >= limit.at_km] = top_speed_kmh(train_type, section, limit.speed_kmh)
    for gradient in sorted(section.gradients, key=lambda each: each.at_km):
        permille[middle_km >= gradient.at_km] = gradient.permille
    if not forward:
        limit_kmh, permille = limit_kmh[::-1].copy(), -permille[::-1]
    if section.speed_limits and at_m[1] > 0:
        # A limit holds until the end of the train has left it.
        for _ in range(min(round((train_type.length_m or 0) / at_m[1]), len(limit_kmh))):
            limit_kmh[1:] = np.minimum(limit_kmh[1:], limit_kmh[:-1])
    return limit_kmh * KMH, permille


def running_times_s(
    train_type: TrainType, section: Section, forward: bool, entry_kmh: float, exit_kmh: float
) -> tuple[int, ...]:
    """The four technical minimum times, for a train that passes the ends at up to these speeds."""
    if not section.length_km:
        return (0, 0, 0, 0)
    # The variants of a study, and the sections of a constructed line, have much in common.
    track = replace(section, from_station="A", to_station="B", tracks=1)
    traction = replace(train_type, allowance_pct=0.0)
    return _running_times_s(traction, track, forward, entry_kmh, exit_kmh)


@lru_cache(maxsize=4096)
def _running_times_s(
    train_type: TrainType, section: Section, forward: bool, entry_kmh: float, exit_kmh: float
) -> tuple[int, ...]:
    times = []
    for entry, exit_ in product((entry_kmh, 0.0), (exit_kmh, 0.0)):
        at_m, speeds = speed_profile(train_type, section, forward, entry, exit_)
        mean_ms = np.maximum((speeds[:-1] + speeds[1:]) / 2, _SLOWEST_KMH * KMH)
        times.append(math.ceil(np.sum(np.diff(at_m) / mean_ms) - 1e-6))
    return tuple(times)


def slowed_times_s(
    train_type: TrainType,
    section: Section,
    times_s: tuple[int, ...],
    speed_kmh: float,
    length_km: float | None = None,
) -> tuple[int, ...]:
    """The four times with a speed restriction over `length_km`, or over the whole section.

    Braking for it and regaining speed are charged to this section, even where they lie outside.
    """
    if section.length_km and times_s[0]:
        section_m, usual_ms = 1000 * section.length_km, 1000 * section.length_km / times_s[0]
    else:
        usual_ms = top_speed_kmh(train_type, section) * KMH
        section_m = 1000 * (section.length_km or 0) or usual_ms * times_s[0]
    slow_ms = max(speed_kmh, _SLOWEST_KMH) * KMH
    if slow_ms >= usual_ms:
        return times_s
    slow_m = section_m
    if length_km is not None:
        slow_m = min(section_m, 1000 * length_km + (train_type.length_m or 0))
    crawling_s = slow_m * (1 / slow_ms - 1 / usual_ms)
    change = (usual_ms - slow_ms) ** 2 / (2 * usual_ms)
    braking_s = change / braking_ms2(train_type)
    regaining_s = change / max(acceleration_ms2(train_type, (usual_ms + slow_ms) / 2), 0.05)
    partly = slow_m < section_m
    return tuple(
        time + math.ceil(crawling_s + braking_s * brakes + regaining_s * regains - 1e-6)
        for time, (brakes, regains) in zip(times_s, product((True, partly), repeat=2), strict=True)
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
