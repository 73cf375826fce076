"""Yard tracks on simulated days."""

from dataclasses import replace

from railslot.model import Link, YardTracks
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import dispatched, simulate
from tests.builders import at, line, project, train, with_station
from tests.simulation.cases import late, path
from tests.simulation.random_projects import random_project, with_random_yards
from tests.simulation.random_stations import random_station_project


def _yard(use, *trains, tracks=2, start=None, end=None, room=1, **fields):
    """C is a yard, where a train holds a track for half an hour."""
    network = line(tracks=tracks, station_tracks=2)
    network = with_station(network, "C", arrival_hold_s=1800, departure_hold_s=1800)
    return project(network, *trains, yards=(YardTracks("C", use, room, start, end),), **fields)


def test_a_train_waits_at_the_last_loop_until_its_yard_has_a_track(ran):
    trains = (train("1", "A 8:00, B 8:10, C 8:20"), train("2", "A 8:40, B 8:50, C 9:00"))
    planned = _yard("arrival", *trains, delays=(late("1", 1500),))
    assert path(ran(planned), "2") == "A 8:40, B 8:50~9:05:01, C 9:15:01"
    (loss,) = simulate(planned, runs=1).knock_ons(1)
    assert (loss.train, loss.seconds, loss.caused_by, loss.caused_at) == ("2", 901, "1", "C")


def test_a_train_is_made_up_only_once_the_one_before_has_left(ran):
    trains = (train("1", "C 8:00, B 8:10"), train("2", "C 8:40, B 8:50"))
    day = ran(_yard("departure", *trains, delays=(late("1", 900),)))
    assert path(day, "2") == "C 8:45:01, B 8:55:01"


def test_a_train_that_stands_ready_keeps_its_track_until_it_leaves(ran):
    trains = (
        train("out", "C 8:00, B 8:10", earliest_departure=at("6:00")),
        train("in", "B 8:00, C 8:10"),
    )
    day = ran(_yard("both", *trains, delays=(late("out", 3600),)))
    assert (path(day, "out"), day.train("in").arrival) == ("C 9:00, B 9:10", at("9:00:01"))
    assert day.train("out").earliest_departure == at("6:00")


def test_on_single_track_the_arriving_train_lets_the_other_out_first(ran):
    trains = (
        train("out", "C 8:00, B 8:10, A 8:20", earliest_departure=at("6:00")),
        train("in", "A 8:02, B 8:12, C 8:22"),
    )
    day = ran(_yard("both", *trains, tracks=1, delays=(late("out", 3600),)))
    assert path(day, "out") == "C 9:00, B 9:10, A 9:20"
    assert path(day, "in") == "A 8:02, B 8:12~9:11, C 9:21"


def test_an_exported_train_is_ready_from_when_it_got_its_track(ran):
    trains = (
        train("1", "C 8:00, B 8:10", earliest_departure=at("7:00")),
        train("2", "C 9:00, B 9:10", earliest_departure=at("8:05")),
    )
    day = ran(_yard("departure", *trains, delays=(late("1", 1200),)))
    assert [each.earliest_departure for each in day.trains] == [at("7:00"), at("8:20:01")]


def test_a_train_does_not_take_the_track_that_its_own_wagons_need(ran):
    trains = (train("in", "B 7:00, C 7:10"), train("out", "C 8:20, B 8:30"))
    links = (Link("wagons", "in", "out", 600),)
    day = ran(_yard("both", *trains, links=links, delays=(late("in", 3600),)))
    assert (day.train("in").arrival, day.train("out").departure) == (at("8:10"), at("9:10:01"))


def test_a_closed_yard_is_waited_for_unless_it_never_opens(ran):
    one = train("1", "B 8:00, C 8:10")
    assert ran(_yard("arrival", one, room=0, end=at("9:00"))).trains[0].arrival == at("9:00")
    day = dispatched(_yard("arrival", one, room=0))
    assert (day.trains, [each.kind for each in check(day)]) == ((one,), ["yard"])


def test_random_days_keep_their_yards_and_a_plan_that_does_runs_to_time():
    for seed in range(40):
        plain = random_station_project(seed) if seed % 2 else random_project(seed, line=seed % 4)
        planned = with_random_yards(plain, seed)
        result = simulate(planned, runs=3, threads=1)
        assert result.deadlocks == 0
        assert "yard" not in {each.kind for each in check(result.replay(3))}
        day = replace(dispatched(planned), delays=())
        assert check(day) or dispatched(day).trains == day.trains
