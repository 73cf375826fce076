"""Curve speeds, and the checks on the Green Train that Sipilä (2015) allows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railslot.model import Section, TrainType
from railslot.rules import physics
from railslot.rules.speed_profile import SpeedProfile

GREEN = TrainType(
    "Green",
    speed_kmh=320,
    mass_t=360,
    power_kw=15.3 * 360,
    acceleration_ms2=0.6,
    braking_ms2=0.6,
    rotating_mass_pct=5.6,
    resistance_a=2400,
    resistance_b=60,
    resistance_c=6.5,
)


def times_s(train_type, section):
    return SpeedProfile(train_type, [(section, True)], (False, False)).times_s(0)


def curve_kmh(radius_m, most_cant_mm, deficiency_mm):
    cant_mm = physics.design_cant_mm(radius_m, most_cant_mm)
    section = Section("A", "B", curve_radius_m=radius_m, cant_mm=cant_mm)
    return physics.curve_speed_kmh(replace(GREEN, cant_deficiency_mm=deficiency_mm), section)


@pytest.mark.parametrize(("permille", "seconds"), [(0, 336), (6, 675)])
def test_a_gradient_of_six_doubles_the_time_to_280_kmh(permille, seconds):
    step_ms = 280 / 3.6 / 2800
    middles = step_ms * (np.arange(2800) + 0.5)
    by_speed_s = sum(step_ms / physics.acceleration_ms2(GREEN, v, permille) for v in middles)
    assert round(by_speed_s) == seconds
    section = Section("A", "B", 50.0, gradient_permille=permille)
    at_m, speeds = np.array(SpeedProfile(GREEN, [(section, True)], (True, False)).points(0)).T
    times = np.append(0, np.cumsum(2 * np.diff(at_m) / (speeds[:-1] + speeds[1:])))
    assert np.interp(280 / 3.6, speeds, times) == pytest.approx(by_speed_s, abs=1)


@pytest.mark.parametrize(("speed_kmh", "radius_m"), [(250, 2335), (280, 3017)])
def test_the_least_radius_for_a_speed_without_tilt(speed_kmh, radius_m):
    assert curve_kmh(radius_m, 160, 165) == speed_kmh
    assert curve_kmh(radius_m - 1, 160, 165) == speed_kmh - 5


def test_the_cap_on_cant_binds_from_1912_m():
    assert physics.design_cant_mm(1911, 160) == 160
    assert physics.design_cant_mm(1912, 160) < 160


def test_tilting_profiles_differ_little_and_merge_at_high_speed():
    spreads = {
        radius: curve_kmh(radius, 160, 300) - curve_kmh(radius, 160, 245)
        for radius in range(300, 4001, 50)
    }
    assert (min(spreads.values()), max(spreads.values())) == (0, 15)
    assert not any(spread for radius, spread in spreads.items() if radius >= 2400)


@given(st.floats(150, 12_000), st.floats(0, 180), st.floats(50, 400))
def test_the_curve_speed_is_the_highest_step_within_both_limits(radius_m, cant_mm, deficiency_mm):
    def allowed(kmh):
        needed_mm = 11.8 * kmh**2 / radius_m - physics.design_cant_mm(radius_m, cant_mm)
        return needed_mm <= min(deficiency_mm, 300 - max(0, kmh - 225)) + 1e-6

    assert curve_kmh(radius_m, cant_mm, deficiency_mm) == max(filter(allowed, range(5, 900, 5)))


def test_tilt_shortens_the_run_through_a_curve():
    section = Section("A", "B", 10.0, speed_kmh=250, curve_radius_m=1000, cant_mm=150)
    upright, tilting = (replace(GREEN, cant_deficiency_mm=mm) for mm in (150, 245))
    # 10 km at 155 and at 180 km/h.
    assert (times_s(upright, section)[0], times_s(tilting, section)[0]) == (233, 200)


@pytest.mark.parametrize("field", ["speed_kmh", "power_kw", "acceleration_ms2", "braking_ms2"])
@pytest.mark.parametrize("length_km", [1e-300, 1e-7, 20_000])
@pytest.mark.parametrize("value", [1e-300, 1e-7])
def test_extreme_values_still_give_a_time(field, length_km, value):
    train_type = replace(GREEN, **{field: value})
    times = times_s(train_type, Section("A", "B", length_km))
    assert all(0 <= time < 10**9 for time in times)
