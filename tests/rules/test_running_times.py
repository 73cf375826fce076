from dataclasses import replace

import pytest

from railslot import InputError, Project, Restriction, RunningTime, SpeedLimit, TrainType, check
from railslot.rules.physics import headway_s
from railslot.rules.running_times import (
    longest_run_s,
    planned_minimum_s,
    technical_times_s,
    with_timetable_runtimes,
)
from tests.builders import at, line, project, train

# 20 m/s: 500 s for 10 km, 20 s lost in starting and 10 s in braking.
SIMPLE = TrainType("T", speed_kmh=72, acceleration_ms2=0.5, braking_ms2=1.0)
HEAVY = TrainType("T", "freight", speed_kmh=100, mass_t=1600, power_kw=3600, length_m=700)


def times(train_type, ends="AB", **section):
    return technical_times_s(Project(line("A B", **section), (train_type,)), "T", *ends)


@pytest.mark.parametrize(
    ("technical", "pct", "planned"), [(100, 6, 106), (101, 6, 108), (100, 7, 107), (0, 3, 0)]
)
def test_the_allowance_is_rounded_up_but_not_by_floating_point(technical, pct, planned):
    assert planned_minimum_s(technical, pct) == planned


def test_the_stretch_is_rounded_down():
    assert longest_run_s(101, 50) == 151


def test_physics_matches_constant_acceleration():
    assert times(SIMPLE) == (500, 510, 520, 530)


def test_a_lower_limit_costs_its_length_and_the_change_of_speed():
    # 1 km at 10 m/s adds 50 s; braking to it 2.5 s and regaining speed 5 s.
    limits = (SpeedLimit(4, 36), SpeedLimit(5, 72))
    assert (
        times(SIMPLE, speed_limits=limits)[0] == times(SIMPLE, "BA", speed_limits=limits)[0] == 558
    )


def test_mass_and_gradient_slow_a_train():
    level, uphill, downhill = (
        times(HEAVY),
        *(times(HEAVY, e, gradient_permille=10) for e in ("AB", "BA")),
    )
    assert downhill[3] < level[3] < uphill[3]
    assert times(replace(HEAVY, mass_t=800))[3] < level[3]


def test_a_table_ranks_above_physics_and_physics_above_the_timetable():
    timetable = Project(line("A B"), (TrainType("T"),), (train("1", "A 8:00, B 8:12"),))
    frozen = with_timetable_runtimes(timetable)
    physics = replace(frozen, types=(SIMPLE,))
    table = replace(physics, runtimes=(RunningTime("T", "A", "B", 1, 2, 3, 4),))
    assert [
        technical_times_s(p, "T", "A", "B")[3] for p in (timetable, frozen, physics, table)
    ] == [720, 720, 530, 4]


def test_times_from_the_timetable_stay_when_a_train_is_edited():
    frozen = with_timetable_runtimes(
        Project(line("A B"), (TrainType("T"),), (train("1", "A 8:00, B 8:12"),))
    )
    assert [c.kind for c in check(frozen.with_trains([train("1", "A 8:00, B 8:11")]))] == [
        "runtime"
    ]


def test_a_run_with_nothing_to_go_by_is_refused():
    with pytest.raises(InputError, match="no running time for T on A-B"):
        times(TrainType("T"), length_km=None)


def test_a_speed_restriction_lengthens_runs_while_it_is_in_force():
    slow = (Restriction("speed", "A", "B", at("8:00"), at("9:00"), speed_kmh=30),)
    trains = (train("1", "A 8:30, B 8:40"), train("2", "A 9:00, B 9:10"))
    [conflict] = check(project(line("A B"), *trains, restrictions=slow))
    assert (conflict.kind, conflict.trains, conflict.shortfall_s) == ("runtime", ("1",), 600)


def test_headway_may_follow_from_the_block_length():
    # 200 m of braking, the block, and a train of 200 m at 20 m/s, and 30 s to set the route.
    section = line("A B", block_length_m=1000).sections[0]
    assert headway_s(SIMPLE, section) == 100
    assert headway_s(SIMPLE, replace(section, block_length_m=0)) == 50
