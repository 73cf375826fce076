from dataclasses import replace

import pytest

from railslot.design.works_strategies.strategies import compare_strategies, find_recovery
from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.job import CancelledError, Job
from railslot.model import DelayRule, Restriction
from tests.builders import line, project, train


def day():
    """Always 5 min late, the east train is punctual until it must wait for the west one."""
    return project(
        line("A B C D", tracks=2),
        train("E", "A 8:00, B 8:10, C 8:20, D 8:30"),
        train("W", "D 8:01, C 8:11, B 8:21, A 8:31"),
        restrictions=(Restriction("closure", "B", "C", line_track=1),),
        delays=(DelayRule("entry", train="E", distribution="constant", mean_s=300),),
    )


def test_strategies_stand_side_by_side_as_scenarios():
    found = compare_strategies(day(), runs=2, recovery_s=0, time_limit_s=2)
    reschedule, _, supplements = found.trials
    assert (found.normal.overall, reschedule.punctuality.overall) == (1, 1)
    assert supplements.punctuality.overall < 1
    assert (reschedule.added_runtime_s, supplements.added_runtime_s) == (600, 0)
    assert [each.name for each in found.project.scenarios] == [
        "Reschedule: Works",
        "Groups: Works",
        "Supplements: Works",
    ]
    assert found.table()[-1] == ("Timetables", "-", "1", "1", "1")


def test_recovery_rises_until_punctuality_is_restored():
    found = find_recovery(day(), "supplements", runs=2)
    needed = found.needed_pct()
    assert needed == max(found.trials) > 0
    assert [t.punctuality.overall == 1 for t in found.trials.values()] == [
        p == needed for p in found.trials
    ]
    assert found.plan.project.train("E").runtime_s == 1800 + 6 * needed


def test_a_strategy_that_strands_trains_is_reported_beside_the_others():
    blocked = replace(day(), restrictions=(Restriction("closure", "B", "C"),))
    blocked = blocked.with_trains([train("L", "A 9:00, B 9:10")])
    reschedule, _, supplements = compare_strategies(blocked, runs=1).trials
    assert (reschedule.lost["cancelled"], supplements.punctuality) == (2, None)
    assert "E" in supplements.reason
    with pytest.raises(InputError, match="single track"):
        find_recovery(blocked, runs=1)


def test_a_comparison_can_be_cancelled():
    job = Job()
    job.cancel()
    with pytest.raises(CancelledError):
        compare_strategies(day(), job=job)


def test_the_command_compares_and_finds_the_recovery_time(cli, tmp_path):
    save(day(), tmp_path / "in")
    out = cli(
        "works", tmp_path / "in", "--compare", "--runs", 2, "-o", tmp_path / "all.railml", "--json"
    )[1]
    assert [each["strategy"] for each in out["strategies"]] == [
        "reschedule",
        "groups",
        "supplements",
    ]
    assert len(load(tmp_path / "all.railml").scenarios) == 3
    report = cli(
        "works", tmp_path / "in", "--strategy", "supplements", "--find-recovery", "--runs", 2
    )[1]
    assert "Recovery time needed, of 10 min" in report
