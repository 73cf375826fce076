from dataclasses import replace

import pytest

from railslot.errors import InputError
from railslot.model import Restriction, TrainType
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import normal_case, simulate
from tests.builders import at, line, project, train, with_station
from tests.simulation.cases import late, path

EAST, WEST = train("east", "A 8:00, B 8:10, C 8:20"), train("west", "C 8:01, B 8:11, A 8:21")
HOUR = {"start": at("8:00"), "end": at("9:00")}


def _with(*events, trains=(EAST,), network=None, **fields):
    return project(network or line(tracks=2), *trains, restrictions=events, **fields)


def test_a_train_waits_for_a_full_closure_and_that_is_primary_delay(ran):
    planned = _with(Restriction("closure", "B", "C", **HOUR))
    assert path(ran(planned), "east") == "A 8:00, B 8:10~9:00, C 9:10"
    account = simulate(planned, runs=1, delays=False).account()
    assert (account.primary_station_s, account.secondary_station_s) == (3000, 0)


def test_with_one_track_closed_trains_share_the_other(ran):
    day = ran(_with(Restriction("closure", "B", "C", line_track=1, **HOUR), trains=(EAST, WEST)))
    assert path(day, "east") == "A 8:00, B 8:10~8:12, C 8:22"
    assert [call.line_track for call in day.train("east").calls] == [1, 2, None]
    assert day.train("west") == WEST


@pytest.mark.parametrize("station", [{"crossover": False}, {"kind": "halt"}])
def test_wrong_line_running_begins_at_the_last_crossover(ran, station):
    network = with_station(line(tracks=2), "B", **station)
    day = ran(_with(Restriction("closure", "B", "C", line_track=1, **HOUR), network=network))
    assert [call.line_track for call in day.train("east").calls] == [2, 2, None]


def test_sections_worked_as_one_single_track_allow_no_meet_between(ran):
    event = Restriction("single_track", "A", "C", line_track=1, **HOUR)
    day = ran(_with(event, trains=(EAST, WEST)))
    assert day.train("west").departure == at("8:21")


def test_a_train_that_would_be_caught_on_the_line_by_a_closure_is_kept_out(ran):
    network = with_station(line(tracks=2), "B", tracks=1)
    trains = (train("1", "B 7:40-7:45, C 7:55"), train("2", "A 7:45, B 7:55, C 8:05"))
    event = Restriction("closure", "A", "B", **HOUR)
    held = Restriction("closure", "B", "C", at("7:00"), at("8:30"))
    assert path(ran(_with(event, held, trains=trains, network=network)), "2").startswith("A 9:00")


def test_a_closed_station_takes_no_train(ran):
    assert path(ran(_with(Restriction("station_closure", "B", **HOUR))), "east") == (
        "A 8:00, B 9:00, C 9:10"
    )


def test_a_failed_block_takes_one_train_at_a_time(ran):
    trains = (EAST, train("next", "A 8:03, B 8:13"))
    day = ran(_with(Restriction("block_failure", "A", "B", **HOUR), trains=trains))
    assert day.train("next").departure == at("8:11")


def test_a_speed_restriction_costs_more_over_a_longer_stretch_and_only_while_it_lasts(ran):
    def arrival(**fields):
        return ran(_with(Restriction("speed", "A", "B", speed_kmh=30, **fields))).trains[0].arrival

    assert at("8:20") + 600 < arrival() < at("8:20") + 630
    # Half the stretch saves 300 s, but a train that starts outside it has 3 s of braking to do.
    assert arrival() - arrival(length_km=5) == 297
    assert arrival(start=at("8:10")) == at("8:20")


def test_a_fault_delays_each_train_that_passes_while_it_lasts():
    trains = (EAST, WEST, train("starts", "B 8:30, C 8:40"), train("later", "A 8:55, B 9:05"))
    result = simulate(
        _with(Restriction("fault", "B", mean_s=240, **HOUR), trains=trains), delays=False
    )
    assert [each.mean_delay_s for each in result.by("train").values()] == [240, 240, 240, 0]
    assert result.affected(0) == ("east", "west", "starts")


def test_works_recur(ran):
    event = Restriction("closure", "A", "B", at("6:00"), at("6:30"), occurrences=3, every_s=3600)
    assert ran(_with(event)).trains[0].departure == at("8:30")


def test_works_end_late_at_random_and_each_day_is_exported_with_its_own():
    event = Restriction(
        "closure", "A", "B", at("7:00"), at("8:00"), distribution="exponential", mean_s=600
    )
    result = simulate(_with(event), runs=1000, delays=False)
    assert result.mean_delay_s == pytest.approx(600, abs=60)
    day = result.replay(7)
    assert day.trains[0].departure == day.restrictions[0].end > at("8:00")


def test_works_strike_on_a_share_of_the_days_at_a_random_place():
    event = Restriction("closure", "A", "C", share=0.6, random_place=True, **HOUR)
    figures = simulate(_with(event), runs=1000, delays=False).overall
    shares = [figures.punctuality_at(seconds) for seconds in (60, 3060, 3660)]
    assert shares == pytest.approx([0.4, 0.7, 1], abs=0.05)


def test_a_heavier_train_loses_time_by_a_percentage_or_by_its_physics(ran):
    assert ran(_with(Restriction("heavy_train", train="east", extra_pct=10))).trains[0].arrival == (
        at("8:22")
    )
    types = (TrainType("T", "freight", speed_kmh=100, mass_t=800, power_kw=3000),)
    events = [
        Restriction("heavy_train", train="east", mass_t=mass_t) for mass_t in (800, 1200, 2400)
    ]
    arrivals = [ran(_with(event, types=types)).trains[0].arrival for event in events]
    assert at("8:20") == arrivals[0] < arrivals[1] < arrivals[2]
    with pytest.raises(InputError, match="no mass_t and power_kw"):
        simulate(_with(events[0]))


@pytest.mark.parametrize("fields", [{"end": at("8:30")}, {"mean_s": 1800}])
def test_a_yard_holds_a_train(ran, fields):
    assert ran(_with(Restriction("hold", train="east", **fields))).trains[0].departure == at("8:30")


def test_a_closure_that_never_ends_is_reported_with_the_trains_that_it_strands():
    event = Restriction("closure", "B", "C", start=at("8:15"), name="Landslip")
    with pytest.raises(InputError, match=r"Landslip never ends, and strands 1 train: east\."):
        simulate(_with(event, trains=(EAST, WEST)))
    with pytest.raises(InputError, match="strands 1 train on days with delay: west"):
        simulate(_with(event, trains=(WEST,), delays=(late("west", 600),)))


def test_one_track_that_is_closed_for_ever_strands_nobody(ran):
    day = ran(_with(Restriction("closure", "A", "C", line_track=1), trains=(EAST, WEST)))
    assert day.train("east").arrival == at("8:22")


def test_the_five_cases_of_the_example_make_the_affected_trains_later(example):
    normal = simulate(example, runs=6)
    assert len(example.scenarios) == 5
    for scenario in example.scenarios:
        assert replace(normal_case(scenario.project), scenarios=example.scenarios) == example
        result = simulate(scenario.project, runs=6)
        trains = result.affected()
        assert result.figures(trains).mean_delay_s > normal.figures(trains).mean_delay_s
        assert result.account().entry_s == normal.account().entry_s
        assert (result.deadlocks, check(result.replay(1))) == (0, [])
