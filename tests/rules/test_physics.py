"""Physics over a train's whole way."""

import csv
import random
from dataclasses import replace

import pytest

import railslot
from railslot import (
    Gradient,
    InputError,
    Network,
    Project,
    Restriction,
    SpeedLimit,
    Station,
    TractiveEffort,
    TrainType,
)
from railslot.model.splicing import halves
from tests.builders import line

# 20 m/s: 500 s for 10 km, 20 s lost in starting and 10 s in braking.
SIMPLE = TrainType("T", speed_kmh=72, acceleration_ms2=0.5, braking_ms2=1.0)
HEAVY = TrainType("T", "freight", speed_kmh=100, mass_t=2000, power_kw=3600, length_m=600)


def cut_up(project, km):
    """Its one section, in parts of this length."""
    (rest,), parts = project.network.sections, []
    while rest.length_km > km + 1e-6:
        part, rest = halves(rest, f"X{len(parts)}", km / rest.length_km)
        parts.append(part)
    stations = (*project.network.stations, *(Station(part.to_station) for part in parts))
    return replace(project, network=Network(stations, (*parts, rest)))


def fitted(project, ends="AB", **request):
    return railslot.add(project, "1", origin=ends[0], destination=ends[1], depart=0, **request)


def alone(train_type, **section):
    return Project(line("A B", **section), (train_type,))


def test_a_start_and_a_stop_are_charged_in_full_past_short_sections():
    # Starting takes 400 m and braking 200 m.
    assert fitted(cut_up(alone(SIMPLE, length_km=2), 0.1)).runtime_s == 100 + 20 + 10


@pytest.mark.parametrize("seed", range(12))
def test_timing_points_do_not_change_the_time_of_a_line(seed):
    draw = random.Random(seed)
    places = sorted(draw.sample(range(1, 60), 6))
    whole = alone(
        draw.choice((SIMPLE, HEAVY)),
        length_km=30,
        speed_limits=tuple(SpeedLimit(at / 2, draw.choice((40, 80, 120))) for at in places[::2]),
        gradients=tuple(Gradient(at / 2, draw.randint(-10, 10)) for at in places[1::2]),
    )
    ends, parts = draw.choice(("AB", "BA")), cut_up(whole, draw.choice((0.5, 1.3, 5)))
    assert fitted(parts, ends).runtime_s == pytest.approx(fitted(whole, ends).runtime_s, abs=1)


def test_a_planned_path_keeps_the_rules_and_runs_as_planned():
    parts = cut_up(alone(HEAVY, length_km=12, gradient_permille=8), 1)
    planned = fitted(parts, stops={"X4": 60}).project
    assert railslot.check(planned) == []
    assert railslot.simulate(planned, runs=1, delays=()).mean_delay_s == 0


def test_a_traction_curve_replaces_power_and_starting_acceleration():
    # 100 kN on 400 t give 0.25 m/s², so starting to 20 m/s loses 40 s.
    free = {f"resistance_{name}": 0.0 for name in "abc"} | {"rotating_mass_pct": 0.0}
    curve = (TractiveEffort(0, 100), TractiveEffort(72, 100))
    engine = replace(SIMPLE, mass_t=400, power_kw=10, traction=curve, **free)
    assert fitted(alone(engine)).runtime_s == 500 + 40 + 10


def test_a_limit_may_hold_in_one_direction_only():
    # 1 km at 10 m/s adds 50 s; braking to it 2.5 s and regaining speed 5 s.
    one_way = alone(SIMPLE, speed_limits_back=(SpeedLimit(4, 36), SpeedLimit(5, 72)))
    assert [fitted(one_way, ends).runtime_s for ends in ("AB", "BA")] == [530, 588]


def test_a_speed_restriction_over_several_sections_is_braked_for_once():
    slow = replace(alone(SIMPLE), restrictions=(Restriction("speed", "A", "B", speed_kmh=36),))
    assert fitted(cut_up(slow, 2)).runtime_s == pytest.approx(fitted(slow).runtime_s, abs=2)


@pytest.mark.parametrize("km", [1000, 5, 0.5])
def test_a_speed_restriction_on_the_whole_way_is_as_slow_as_that_line_speed(km):
    slow = (Restriction("speed", "A", "B", speed_kmh=60),)
    restricted = cut_up(replace(alone(HEAVY, length_km=20), restrictions=slow), km)
    expected_s = fitted(alone(HEAVY, length_km=20, speed_kmh=60)).runtime_s
    assert fitted(restricted).runtime_s == pytest.approx(expected_s, rel=0.01)


def test_a_train_that_would_stall_is_refused_but_may_run_downhill():
    steep = alone(replace(HEAVY, mass_t=4000), gradient_permille=25)
    with pytest.raises(InputError, match="stall as it leaves A, towards B"):
        fitted(steep)
    assert fitted(steep, "BA").found


def test_speed_carries_a_train_over_a_ramp_on_which_it_could_not_start():
    ramp = alone(HEAVY, length_km=20, gradients=(Gradient(9.7, 30), Gradient(10.4, 0)))
    assert fitted(cut_up(ramp, 10)).found
    with pytest.raises(InputError, match="stall"):
        fitted(cut_up(ramp, 10), stops={"X0": 60})


@pytest.mark.parametrize("km", [1000, 5, 0.5])
def test_the_cases_of_trainruns_come_within_one_and_a_half_percent(shared, km):
    folder = shared / "cases" / "physics"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        plan = fitted(cut_up(railslot.load(folder / row["case"]), km), ("S0", "S1"))
        assert plan.runtime_s == pytest.approx(int(row["seconds"]), rel=0.015), row["case"]
