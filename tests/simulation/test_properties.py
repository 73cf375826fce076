"""What must hold on any network, however it is disturbed."""

from collections import defaultdict
from dataclasses import replace

import pytest

from railslot.formats.files import load
from railslot.rules.checking import check
from railslot.rules.tracks import may_wait
from railslot.simulation import runner
from railslot.simulation.monte_carlo import dispatched, simulate
from tests.simulation.impossible_plans import avoidable
from tests.simulation.random_projects import (
    random_project,
    with_random_events,
    with_random_links,
    with_random_yards,
)
from tests.simulation.random_stations import (
    new_conflicts,
    random_station_project,
    without_conflicts,
)


def _assert_sound(project, runs=10):
    result = simulate(project, runs=runs, threads=1)
    assert result.deadlocks == 0
    # Only links can bring every train to a stand, until one is let go.
    assert project.links or result._tally.counts["stalls"].item() == 0
    day = result.replay(runs)
    assert [conflict for conflict in check(day) if conflict.kind != "link"] == []
    for planned, ran in zip(result.project.trains, day.trains, strict=True):
        passengers = project.train_type(planned.type).train_class == "passenger"
        for before, after in zip(planned.calls[:-1], ran.calls, strict=False):
            assert not (passengers and before.stop == "commercial" and after.end < before.end)
    _assert_accounted(result)
    return day


def _assert_accounted(result):
    account = result.account()
    gained = account.primary_line_s + account.primary_station_s - account.recovered_line_s
    gained += account.secondary_line_s + account.secondary_station_s - account.recovered_station_s
    assert account.entry_s + gained == pytest.approx(account.exit_s)
    assert account.caused_s == pytest.approx(account.secondary_line_s + account.secondary_station_s)


@pytest.mark.parametrize("line", [True, False])
def test_every_train_arrives_and_keeps_the_rules_under_heavy_delays(line):
    for seed in range(60):
        _assert_sound(random_project(seed, line=line))


def test_every_train_arrives_and_keeps_the_rules_whatever_is_closed():
    for seed in range(100):
        _assert_sound(with_random_events(random_project(seed, line=seed % 2), seed))


def test_every_train_arrives_whatever_it_is_linked_to():
    for seed in range(40):
        _assert_sound(with_random_links(random_project(seed, line=seed % 2), seed))


def test_no_link_of_a_conflict_free_plan_is_given_up():
    plans = [dispatched(with_random_links(random_project(n, line=n % 2), n)) for n in range(40)]
    plans = [each for each in plans if not check(each)]
    assert len(plans) > 25
    assert [simulate(each, runs=10).counts["broken_links"] for each in plans] == [0] * len(plans)


def test_a_conflict_free_plan_with_no_slack_runs_as_planned_and_survives_delays():
    for seed in range(100):
        planned = dispatched(random_project(seed, line=seed % 2))
        assert check(planned) == []
        for dispatching in ("priority", "first_come", "planned_order"):
            assert dispatched(planned, dispatching=dispatching).trains == planned.trains
        _assert_sound(planned, runs=3)


def test_a_plan_made_for_its_restrictions_runs_as_planned():
    for seed in range(60):
        planned = dispatched(with_random_events(random_project(seed), seed))
        certain = [event for event in planned.restrictions if event.kind not in ("fault", "hold")]
        planned = replace(planned, restrictions=tuple(certain))
        assert dispatched(planned).trains == planned.trains


def test_every_train_arrives_and_keeps_the_rules_inside_stations():
    for seed in range(40):
        project = random_station_project(seed, events=seed % 4 == 1)
        result = simulate(project, runs=4, threads=1)
        assert result.deadlocks == 0
        _assert_accounted(result)
        for run in (1, 2):
            assert avoidable(project, new_conflicts(project, result.replay(run))) == []


def test_a_conflict_free_plan_inside_stations_runs_as_planned_and_survives_delays():
    plans = [without_conflicts(random_station_project(n, events=n % 4 == 1)) for n in range(40, 80)]
    assert plans.count(None) <= 2
    for planned in filter(None, plans):
        assert dispatched(planned).trains == planned.trains
        result = simulate(planned, runs=4, threads=1)
        assert result.deadlocks == result._tally.counts["shunted_days"].item() == 0
        assert check(result.replay(4)) == []


def test_a_day_with_portions_is_the_same_whichever_days_ran_before_it():
    for seed in range(20):
        runner = simulate(random_station_project(seed), runs=1)._runner
        in_a_row = [day.done["time"].tolist() for day in runner.days(range(4))]
        assert runner.one_day(3)[0].done["time"].tolist() == in_a_row[3]


def test_unplanned_stops_are_only_where_the_train_fits(example):
    added = 0
    for planned, ran in zip(example.trains, _assert_sound(example, runs=2).trains, strict=True):
        for before, after in zip(planned.calls, ran.calls, strict=True):
            if after.stops and not before.stops:
                added += 1
                station, kind = example.network.station(after.station), example.train_type(ran.type)
                assert may_wait(example.network, station, kind.length_m)
                assert after.dwell_s >= example.settings.technical_stop_s
    assert added > 20


@pytest.mark.parametrize(
    "case", ["cases/small/4", "cases/dispatch/B11", "cases/finland-day", "data/railml/fbs-2.0.xml"]
)
def test_timetables_that_others_wrote_run_without_conflicts(shared, case):
    _assert_sound(load(shared / case), runs=2)


def test_random_trains_take_every_branch_of_a_junction_of_three_lines():
    junctions = 0
    for seed in range(60):
        beside = defaultdict(set)
        for train in random_project(seed).trains:
            for before, here, after in zip(
                train.route, train.route[1:], train.route[2:], strict=False
            ):
                beside[here] |= {before, after}
        junctions += any(len(names) >= 3 for names in beside.values())
    assert junctions >= 15


def test_the_agenda_of_a_large_day_gives_the_same_result(monkeypatch):
    plans = [with_random_events(random_project(seed), seed) for seed in range(15)]
    plans += [with_random_yards(random_station_project(seed), seed) for seed in range(15)]
    small = [simulate(each, runs=5).per_step("deviation_s").tolist() for each in plans]
    monkeypatch.setattr(runner, "LARGE_CALLS", 0)
    assert [simulate(each, runs=5).per_step("deviation_s").tolist() for each in plans] == small
