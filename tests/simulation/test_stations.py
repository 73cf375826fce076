"""Named tracks, sidings, route conflicts, reversals and turnarounds on simulated days."""

from dataclasses import replace
from pathlib import Path

import pytest

from railslot.errors import InputError
from railslot.formats.files import load
from railslot.model import Link, Restriction, RouteConflict, Section, StationTrack, TrainType
from railslot.paths import EXAMPLES
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import dispatched, simulate
from tests.builders import at, line, project, train, with_section, with_station
from tests.simulation.cases import MIXED, late, on_tracks, path, with_tracks
from tests.simulation.random_stations import new_conflicts


def _two_at_b(late_s, *tracks, **fields):
    """Both are planned on track 1. Train 1 leaves it `late_s` after 8:12, and 2 comes at 8:20."""
    trains = (
        on_tracks(train("1", "A 8:00, B 8:10-8:12, C 8:22", min_dwell_s=120), B="1"),
        on_tracks(train("2", "C 8:10, B 8:20-8:22, A 8:32"), B="1"),
    )
    network = with_tracks(line(tracks=2), *tracks)
    return project(network, *trains, delays=(late("1", late_s, "dwell"),), **fields)


def _platform(day, name, position=1):
    return day.train(name).calls[position].platform


@pytest.mark.parametrize(
    ("late_s", "track", "arrival"), [(300, "1", "8:20"), (420, "1", "8:21"), (421, "2", "8:20")]
)
def test_a_train_waits_a_minute_for_its_track_and_then_takes_another(ran, late_s, track, arrival):
    day = ran(_two_at_b(late_s, StationTrack("B", "1", reoccupation_s=120), StationTrack("B", "2")))
    assert (_platform(day, "2"), day.train("2").calls[1].arrival) == (track, at(arrival))
    assert _platform(day, "1") == "1"


@pytest.mark.parametrize(
    "limit", [{"length_m": 99}, {"platform_m": 0}, {"platform_m": 99}, {"reaches": ("A",)}]
)
def test_a_train_is_not_sent_to_a_track_that_does_not_suit_it(ran, limit):
    tracks = (StationTrack("B", "1", reoccupation_s=120), StationTrack("B", "2", **limit))
    planned = _two_at_b(1080, *tracks, types=(TrainType("T", length_m=100),))
    day = ran(planned)
    assert (_platform(day, "2"), path(day, "2")) == ("1", "C 8:10, B 8:32-8:32, A 8:42")
    assert simulate(planned, runs=1).causes() == {"1": 720}


def test_a_train_takes_the_nearest_track_that_it_is_allowed(ran):
    planned = _two_at_b(1080, *(StationTrack("B", name) for name in "1234"))
    first, second = planned.trains
    calls = list(second.calls)
    calls[1] = replace(calls[1], allowed_platforms=("1", "3", "4"))
    planned = replace(planned, trains=(first, replace(second, calls=tuple(calls))))
    assert _platform(ran(planned), "2") == "3"
    uses = [each for each in simulate(planned, runs=1).track_use() if each.station_track]
    assert [(each.trains, each.busy_s) for each in uses] == [(1, 1200), (0, 0), (1, 120), (0, 0)]


def test_a_train_keeps_off_a_track_that_would_close_under_it(ran):
    works = Restriction("station_closure", "B", start=at("8:15"), end=at("9:00"), station_track="1")
    tracks = (StationTrack("B", "1"), StationTrack("B", "2"), StationTrack("B", "3"))
    assert _platform(ran(_two_at_b(60, *tracks, restrictions=(works,))), "1") == "1"
    day = ran(_two_at_b(1080, *tracks, restrictions=(works,)))
    assert (_platform(day, "1"), _platform(day, "2")) == ("2", "3")


def test_trains_whose_only_track_closes_for_ever_are_named():
    works = Restriction("station_closure", "B", start=at("8:15"), station_track="1")
    tracks = (StationTrack("B", "1"), StationTrack("B", "2", platform_m=0))
    with pytest.raises(InputError, match=r"never ends, and strands 1 train: 2\."):
        simulate(_two_at_b(0, *tracks, restrictions=(works,)))


def test_a_call_moves_off_an_unfit_track_and_stays_where_none_suits():
    wrong, right = StationTrack("B", "1", platform_m=0), StationTrack("B", "2")
    assert check(dispatched(_two_at_b(0, wrong, right))) == []
    planned = _two_at_b(0, wrong, replace(right, platform_m=0))
    assert dispatched(planned).trains == planned.trains


def test_a_call_without_a_track_counts_only_as_a_train(ran):
    planned = _two_at_b(1080, StationTrack("B", "1", reoccupation_s=120))
    day = ran(replace(planned, trains=tuple(on_tracks(each, B="") for each in planned.trains)))
    assert (_platform(day, "2"), day.train("2").calls[1].arrival) == ("", at("8:30:01"))


def test_the_short_train_takes_the_short_track_for_a_meet_that_was_not_planned(ran):
    network = with_tracks(line(), StationTrack("B", "1"), StationTrack("B", "2", length_m=200))
    trains = (
        on_tracks(train("long", "A 7:00, B 7:10~7:12, C 7:22", type="F", min_dwell_s=60), B="1"),
        on_tracks(train("short", "C 8:00, B 8:10-8:12, A 8:22"), B="1"),
    )
    planned = project(network, *trains, types=MIXED, delays=(late("long", 3540),))
    day = ran(planned, dispatching="first_come")
    assert (_platform(day, "long"), _platform(day, "short")) == ("1", "2")
    assert day.train("short").arrival == at("8:22")


def test_two_long_trains_do_not_meet_where_the_siding_is_too_short(ran):
    trains = (
        train("1", "A 8:00, B 8:10~8:12, C 8:22", type="F"),
        train("2", "C 8:00, B 8:10~8:12, A 8:22", type="F"),
    )
    for siding_m, leaves in ((700, "8:00"), (699, "8:23")):
        network = with_station(line(station_tracks=2), "B", siding_length_m=siding_m)
        assert ran(project(network, *trains, types=MIXED)).train("2").departure == at(leaves)


@pytest.mark.parametrize(("line_track", "arrival"), [(None, "8:21"), (1, "8:21"), (2, "8:20")])
def test_an_arrival_waits_for_a_departure_that_crosses_its_route(ran, line_track, arrival):
    crossing = RouteConflict("B", "departure", "C", "", "arrival", "C", "", 180, line_track)
    planned = _two_at_b(360, StationTrack("B", "1"), StationTrack("B", "2"))
    planned = replace(planned, network=replace(planned.network, route_conflicts=(crossing,)))
    assert ran(planned).train("2").calls[1].arrival == at(arrival)


def test_of_two_movements_in_one_second_each_counts_as_the_first(ran):
    crossing = RouteConflict("B", "arrival", "C", "", "arrival", "A", "", 180)
    network = replace(line(), route_conflicts=(crossing,))
    day = ran(project(network, train("1", "A 8:00, B 8:10"), train("2", "C 8:00, B 8:10")))
    assert [each.arrival for each in day.trains] == [at("8:10"), at("8:10:01")]


@pytest.mark.parametrize(
    ("planned", "expected"),
    [("B 8:10-8:20", "B 8:20-8:25"), ("B 8:10~8:20", "B 8:20~8:25"), ("B 8:10", "B 8:20~8:25")],
)
def test_a_late_train_still_takes_its_time_to_leave_on_the_side_that_it_came(
    ran, planned, expected
):
    network = with_section(with_section(line(), "A-B", to_side="a"), "B-C", from_side="a")
    reversing = train("1", f"A 8:00, {planned}, C 8:30")
    types = (TrainType("T", reversal_s=300),)
    day = ran(project(network, reversing, types=types, delays=(late("1", 600),)))
    assert path(day, "1") == f"A 8:10, {expected}, C 8:35"


def _terminus(*tracks, leaves_from="1", **link):
    """A set turns from `in` to `out`, which leaves at 8:50 instead of 8:20."""
    trains = (
        on_tracks(train("in", "A 8:00, B 8:10"), B="1"),
        on_tracks(train("out", "B 8:20, A 8:30"), B=leaves_from),
        on_tracks(train("next", "A 8:20, B 8:30"), B="1"),
    )
    network = with_tracks(line("A B", tracks=2), *(StationTrack("B", name) for name in tracks))
    links = (Link("turnaround", "in", "out", 300, **link),)
    return project(network, *trains, links=links, delays=(late("out", 1800),))


def test_a_set_holds_its_track_while_it_turns_unless_it_is_put_away(ran):
    assert ran(_terminus("1")).train("next").arrival == at("8:50:01")
    assert ran(_terminus("1", put_away=True)).train("next").arrival == at("8:30")
    day = ran(_terminus("1", "2"))
    assert (_platform(day, "next"), day.train("next").arrival) == ("2", at("8:30"))


def test_a_set_that_is_sent_to_another_track_turns_on_that_one(ran):
    planned = _terminus("1", "2")
    in_the_way = on_tracks(train("x", "A 7:55, B 8:05-8:15"), B="1")
    day = ran(replace(planned, trains=(*planned.trains, in_the_way)))
    assert (_platform(day, "in"), _platform(day, "out", 0)) == ("2", "2")


def test_a_set_that_changes_track_holds_none_even_if_it_comes_back_to_the_same(ran):
    planned = _terminus("1", "2", leaves_from="2")
    in_the_way = on_tracks(train("x", "A 8:30, B 8:40-9:00"), B="2")
    day = ran(replace(planned, trains=(*planned.trains, in_the_way)))
    assert (_platform(day, "in"), _platform(day, "out", 0)) == ("1", "1")
    assert day.links[0].put_away


def test_a_closure_of_one_of_two_parallel_lines_strands_only_its_own_trains(ran):
    network = line("A B")
    network = replace(network, sections=(*network.sections, Section("A", "B", 10.0, section="new")))
    old, new = train("old", "A 8:00, B 8:10"), train("new", "B 8:00, A 8:10")
    new = replace(new, calls=(replace(new.calls[0], section="new"), new.calls[1]))
    planned = project(network, old, new)
    assert ran(planned).trains == planned.trains
    closure = Restriction("closure", "A", "B", section="new")
    with pytest.raises(InputError, match=r"strands 1 train: new\."):
        simulate(replace(planned, restrictions=(closure,)))


@pytest.mark.parametrize("case", "123456")
def test_the_station_cases_gain_no_conflict(case):
    planned = load(Path(__file__).parents[1] / "cases/stations" / case)
    result = simulate(planned, runs=5)
    assert result.deadlocks == 0
    assert [new_conflicts(result.project, result.replay(n + 1)) for n in range(5)] == [[]] * 5


def test_the_example_with_stations_runs_as_planned_and_keeps_the_rules_when_late():
    planned = load(EXAMPLES / "hallsberg-malmo-stations")
    assert dispatched(planned).trains == planned.trains
    day = simulate(planned, runs=1).replay(1)
    assert check(day) == []
    assert day.links == planned.links
