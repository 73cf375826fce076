from dataclasses import replace

import pytest

from railslot.model import Call, Link, Settings, Train
from railslot.rules import train_columns
from railslot.rules.separation import Separation
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train, with_station
from tests.simulation.cases import MIXED, late, path

MEET = (train("1", "A 8:00, B 8:11~8:13, C 8:25"), train("2", "C 8:01, B 8:12, A 8:23"))


def test_the_example_runs_to_plan_to_the_second(example):
    result = simulate(example, runs=1, delays=False)
    assert (result.mean_delay_s, result.max_delay_s, result.punctuality) == (0, 0, 1)
    assert result.replay(1).trains == example.trains


@pytest.mark.parametrize("dispatching", ["priority", "first_come", "planned_order"])
def test_trains_that_meet_at_speed_in_one_instant_run_to_plan(ran, dispatching):
    network = line(station_tracks=2, headway_s=0, clearance_s=0, blocks=1)
    network = with_station(network, "B", siding_length_m=0)
    trains = [train("1", "A 8:00, B 8:10, C 8:20", type="F"), train("2", "C 8:00, B 8:10, A 8:20")]
    trains += [train("3", "A 8:20, B 8:30, C 8:40"), train("4", "A 8:30, B 8:40, C 8:50")]
    planned = project(network, *trains, types=MIXED)
    assert ran(planned, dispatching=dispatching).trains == planned.trains


@pytest.mark.parametrize(("usable_pct", "delay_s"), [(100, 120), (50, 180), (0, 240)])
def test_a_late_train_recovers_its_usable_allowance_and_its_spare_dwell(usable_pct, delay_s):
    planned = project(
        line(),
        train("1", "A 8:00, B 8:11-8:13, C 8:24", min_dwell_s=60),
        delays=(late("1", 300),),
        settings=Settings(usable_allowance_pct=usable_pct),
    )
    assert simulate(planned, runs=2).mean_delay_s == delay_s


def test_a_follower_is_held_by_exactly_the_headway_and_the_leader_is_charged(ran):
    trains = (train("1", "A 8:00, B 8:10, C 8:20"), train("2", "A 8:03, B 8:13, C 8:23"))
    planned = project(line(tracks=2), *trains, delays=(late("1", 100),))
    assert path(ran(planned), "2") == "A 8:03:40, B 8:13:40, C 8:23:40"
    result = simulate(planned, runs=1)
    assert result.causes("train") == {"1": 40}
    assert result.causes("place") == {"A-B": 40}
    [knock_on] = result.knock_ons(1)
    assert (knock_on.train, knock_on.place, knock_on.seconds) == ("2", "A", 40)


def test_a_meet_moves_to_the_next_loop_and_the_late_train_pays_for_its_stop(ran):
    trains = (
        train("1", "A 8:00, B 8:10:30, C 8:21~8:23, D 8:34"),
        train("2", "D 8:11:30, C 8:22, B 8:32, A 8:42:30"),
    )
    planned = project(line("A B C D", station_tracks=2), *trains, stop_loss_s=30)
    day = ran(replace(planned, delays=(late("1", 900),)))
    assert path(day, "2") == "D 8:11:30, C 8:22, B 8:32, A 8:42:30"
    assert path(day, "1") == "A 8:15, B 8:26~8:33, C 8:43:30, D 8:54"


def test_a_stop_for_a_meet_that_is_over_is_skipped(ran):
    day = ran(project(line(station_tracks=2), *MEET, delays=(late("1", 3600),)))
    assert path(day, "1") == "A 9:00, B 9:10, C 9:20"


def test_a_technical_stop_with_a_minimum_dwell_is_kept(ran):
    calls = (Call("A", None, 0), Call("B", 600, 900, "technical", 120), Call("C", 1500, None))
    day = ran(project(line(), Train("1", "T", calls), delays=(late("1", 3600),)))
    assert path(day, "1") == "A 1:00, B 1:10~1:12, C 1:22"


def _freight_ahead_of_a_fast_train(siding_m):
    network = with_station(line(tracks=2, station_tracks=3), "B", siding_length_m=siding_m)
    trains = (train("F1", "A 7:40, B 7:50, C 8:00", type="F"), train("P", "A 8:07, B 8:12, C 8:17"))
    times = {"run_s": {"T": 300, "F": 600}, "types": MIXED}
    return project(network, *trains, delays=(late("F1", 1200),), **times)


def test_late_freight_is_overtaken_where_the_siding_is_long_enough(ran):
    day = ran(_freight_ahead_of_a_fast_train(700))
    assert path(day, "P") == "A 8:07, B 8:12, C 8:17"
    assert path(day, "F1") == "A 8:00, B 8:10~8:14, C 8:24"


def test_a_train_is_never_put_in_a_siding_that_is_too_short(ran):
    day = ran(_freight_ahead_of_a_fast_train(699))
    assert day.train("F1").calls[1].stop == "pass"


@pytest.mark.parametrize("dispatching", ["first_come", "planned_order"])
def test_without_priority_the_fast_train_stays_behind(ran, dispatching):
    day = ran(_freight_ahead_of_a_fast_train(700), dispatching=dispatching)
    assert day.train("P").arrival == at("8:22")


def test_planned_order_waits_for_a_late_train_and_first_come_does_not(ran):
    planned = project(line(station_tracks=2), *MEET, delays=(late("2", 3600),))
    assert ran(planned, dispatching="first_come").train("1").arrival == at("8:25")
    assert ran(planned, dispatching="planned_order").train("1").arrival == at("9:22")


def test_of_two_equal_trains_the_punctual_one_goes_first(ran):
    trains = (train("late", "A 7:00, B 7:10"), train("punctual", "B 8:01, A 8:11"))
    day = ran(project(line("A B"), *trains, delays=(late("late", 3600),)))
    assert (day.train("punctual").departure, day.train("late").departure) == (
        at("8:01"),
        at("8:12"),
    )


def test_freight_may_leave_early_but_gives_way_and_passengers_never_do(ran):
    trains = (train("early", "A 9:00, B 9:10", type="F"), train("due", "B 8:03, A 8:13", type="F"))
    planned = project(line("A B"), *trains, train("P", "A 11:00, B 11:10"), types=MIXED)
    day = ran(replace(planned, delays=(late("early", -3600), late("P", -600))))
    assert [each.departure for each in day.trains] == [at("8:14"), at("8:03"), at("11:00")]


def test_two_late_trains_each_way_get_through_two_loops(ran):
    trains = [train(f"e{n}", f"A {n}:00, B {n}:10, C {n}:20, D {n}:30") for n in (1, 2)]
    trains += [train(f"w{n}", f"D {n}:00, C {n}:10, B {n}:20, A {n}:30") for n in (3, 4)]
    delays = [late(t.id, at("8:00") + 120 * (n % 2) - t.departure) for n, t in enumerate(trains)]
    planned = project(line("A B C D", station_tracks=2), *trains, delays=tuple(delays))
    day = ran(planned, dispatching="first_come")
    # Both directions are on the line at once: no direction simply waits for the other.
    assert max(each.departure for each in day.trains) < at("8:30")


def test_the_next_train_is_held_at_the_loop_while_one_is_late_to_turn(ran):
    network = with_station(line(station_tracks=2), "C", tracks=1)
    trains = (
        train("in", "A 8:00, B 8:10, C 8:20"),
        train("out", "C 8:30, B 8:40, A 8:50"),
        train("next", "A 8:28, B 8:38~8:41, C 8:51"),
    )
    planned = project(network, *trains, links=(Link("turnaround", "in", "out", 300),))
    assert ran(planned).trains == trains
    day = ran(replace(planned, delays=(late("out", 3600),)))
    assert path(day, "next") == "A 8:28, B 8:38~9:41, C 9:51"


def test_a_link_passes_delay_on():
    trains = (train("1", "A 8:00, B 8:10"), train("2", "B 8:20, C 8:30"))
    links = (Link("locomotive", "1", "2", 480),)
    result = simulate(project(line(), *trains, links=links, delays=(late("1", 600),)), runs=1)
    assert result.figures(["2"]).mean_delay_s == 480
    assert result.causes() == {"1": 480}


def test_links_that_wait_for_each_other_are_broken_and_counted():
    trains = (train("1", "A 8:00, B 8:10"), train("2", "B 8:20, A 8:30"))
    links = (Link("driver", "1", "2"), Link("driver", "2", "1"))
    result = simulate(project(line(), *trains, links=links), runs=1, delays=False)
    assert (result.deadlocks, result.counts["broken_links"]) == (0, 1)


def test_moving_block_lets_a_follower_come_closer_than_long_blocks(ran):
    trains = (train("1", "A 8:00, B 8:10"), train("2", "A 8:00, B 8:10"))
    days = [ran(project(line("A B", block_length_m=m, speed_kmh=72), *trains)) for m in (0, 2000)]
    moving_s, fixed_s = (abs(day.trains[0].departure - day.trains[1].departure) for day in days)
    assert fixed_s - moving_s == 2000 / 20


@pytest.mark.parametrize(("clearance_s", "first"), [(60, "late"), (600, "due")])
def test_the_dispatcher_weighs_the_stricter_clearance_of_two_trains(
    monkeypatch, clearance_s, first
):
    def by_type(known, type_id, section):
        return Separation(120, clearance_s if type_id == "T" else 60, 0)

    monkeypatch.setattr(train_columns, "usual_separation", by_type)
    # "late" is ready at 8:00, and a second of "due" counts 2.5 / 0.6 times as much as one of its.
    # With 1 min of clearance, "due" loses 2 min behind it, or it loses 20 min by waiting.
    # With 10 min, these are 11 min and 29 min.
    trains = (train("late", "A 7:00, B 7:10", type="F"), train("due", "B 8:09, A 8:19"))
    planned = project(line("A B"), *trains, types=MIXED, delays=(late("late", 3600),))
    day = simulate(planned, runs=1).replay(1)
    assert min(day.trains, key=lambda each: each.departure).id == first
