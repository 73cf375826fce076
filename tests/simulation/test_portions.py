"""Trains that divide, join and run coupled on simulated days."""

from dataclasses import replace

import pytest

from railslot.errors import InputError
from railslot.model import Link, Restriction, Section, Station, StationTrack, TrainType
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train, with_station
from tests.simulation.cases import late, on_tracks, path, with_tracks
from tests.simulation.impossible_plans import locks_itself_in


def _junction(*tracks, **section):
    """The line A-B-C, with a branch from B to D."""
    network = line(**section)
    branch = Section("B", "D", 10.0, headway_s=120, clearance_s=60, **section)
    network = replace(
        network, stations=(*network.stations, Station("D")), sections=(*network.sections, branch)
    )
    return with_tracks(network, *(tracks or [StationTrack("B", "1")]))


def _dividing(*delays, **fields):
    trains = (
        on_tracks(train("main", "A 8:00, B 8:10-8:14, C 8:24", min_dwell_s=120), B="1"),
        on_tracks(train("portion", "A 8:00, B 8:10-8:16, D 8:26"), B="1"),
    )
    links = (Link("split", "main", "portion", 300),)
    return project(_junction(), *trains, links=links, delays=delays, **fields)


def _joining(*others, network=None, **fields):
    trains = (
        train("main", "C 8:00, B 8:10-8:20, A 8:30"),
        train("portion", "D 8:05, B 8:15-8:20, A 8:30"),
        *others,
    )
    links = (Link("join", "portion", "main", 240),)
    trains = (on_tracks(each, B="1") for each in trains)
    return project(network or _junction(), *trains, links=links, **fields)


def test_portions_that_are_on_time_run_as_planned(ran):
    for planned in (_dividing(), _joining()):
        assert ran(planned).trains == planned.trains


@pytest.mark.parametrize("delayed", ["main", "portion"])
def test_coupled_portions_are_late_together_until_they_part(ran, delayed):
    planned = _dividing(late(delayed, 600))
    day = ran(planned)
    assert path(day, "main") == "A 8:10, B 8:20-8:22, C 8:32"
    assert path(day, "portion") == "A 8:10, B 8:20-8:25, D 8:35"
    result = simulate(planned, runs=1)
    assert [result.account([name]).entry_s for name in ("main", "portion")] == [600, 600]
    assert [each.trains for each in result.track_use() if each.place == "A-B"] == [1]


def test_a_portion_that_is_held_holds_the_train_that_leads_it(ran):
    hold = Restriction("hold", train="portion", end=at("8:10"))
    assert ran(_dividing(restrictions=(hold,))).train("main").departure == at("8:10")


def test_the_rear_portion_cannot_leave_before_the_front_one(ran):
    day = ran(_dividing(late("main", 1800, "dwell")))
    assert [each.calls[1].departure for each in day.trains] == [at("8:42")] * 2


def test_a_train_waits_for_its_portion_however_late_it_is(ran):
    planned = _joining(delays=(late("portion", 4 * 3600),))
    day = ran(planned)
    assert path(day, "main") == "C 8:00, B 8:10-12:19, A 12:29"
    assert path(day, "portion") == "D 12:05, B 12:15-12:19, A 12:29"
    assert simulate(planned, runs=1).counts["broken_links"] == 0


def test_a_portion_does_not_block_the_line_while_the_train_before_it_is_late(ran):
    planned = _joining(delays=(late("main", 3600),))
    assert path(ran(planned), "portion") == "D 9:00, B 9:10-9:14, A 9:24"
    assert simulate(planned, runs=1).causes()["main"] > 0


@pytest.mark.parametrize("dispatching", ["priority", "first_come", "planned_order"])
@pytest.mark.parametrize("tracks", [1, 2])
def test_no_train_comes_between_a_portion_and_the_only_track_of_its_join(ran, tracks, dispatching):
    third = train("third", "D 8:20, B 8:30-8:31, A 8:41")
    planned = _joining(third, network=_junction(tracks=tracks), delays=(late("portion", 3600),))
    day = ran(planned, dispatching=dispatching)
    assert path(day, "portion") == "D 9:05, B 9:15-9:19, A 9:29"
    assert day.train("third").arrival == at("9:31")


def test_portions_are_sent_to_another_track_only_if_it_is_long_enough_for_both(ran):
    in_the_way = train("x", "A 7:40, B 7:50-8:12")
    for length_m, track in ((200, "2"), (199, "1")):
        network = _junction(StationTrack("B", "1"), StationTrack("B", "2", length_m=length_m))
        types = (TrainType("T", length_m=100),)
        day = ran(_joining(in_the_way, network=network, types=types))
        assert [day.train(name).calls[1].platform for name in ("main", "portion")] == [track] * 2


def test_trains_that_part_at_a_pass_stop_only_if_one_must_wait(ran):
    trains = (train("main", "A 8:00, B 8:10, C 8:20"), train("portion", "A 8:00, B 8:10, D 8:20"))
    planned = project(_junction(), *trains, links=(Link("split", "main", "portion"),))
    assert ran(planned).trains == trains
    closure = Restriction("closure", "B", "D", at("8:00"), at("8:30"))
    day = ran(replace(planned, restrictions=(closure,)))
    assert path(day, "portion") == "A 8:00, B 8:10~8:30, D 8:40"


def _parting_at_a_pass(portion, *tracks, **fields):
    trains = (train("main", "A 8:00, B 8:10, C 8:20"), train("portion", portion))
    return project(
        _junction(*tracks),
        *(on_tracks(each, B="1") for each in trains),
        links=(Link("split", "main", "portion"),),
        types=(TrainType("T", length_m=100),),
        **fields,
    )


def test_trains_that_part_on_too_short_a_track_wait_on_the_line_and_then_pass(ran):
    planned = _parting_at_a_pass("A 8:00, B 8:10, D 8:20", StationTrack("B", "1", length_m=50))
    assert ran(planned).trains == planned.trains
    closure = Restriction("closure", "B", "D", at("8:25"), at("8:40"))
    day = ran(replace(planned, restrictions=(closure,), delays=(late("main", 900),)))
    assert path(day, "main") == "A 8:15, B 8:40, C 8:50"
    assert path(day, "portion") == "A 8:15, B 8:40, D 8:50"


@pytest.mark.parametrize(("main_to", "portion_to"), ["CD", "DC"])
def test_a_train_that_passes_does_not_wait_for_a_portion_that_it_leaves(ran, main_to, portion_to):
    planned = _parting_at_a_pass("A 8:00, B 8:10-8:10, D 8:20", StationTrack("B", "1", 150))
    trains = (
        train("main", f"A 8:00, B 8:10, {main_to} 8:21"),
        train("portion", f"A 8:00, B 8:10-8:10, {portion_to} 8:20"),
    )
    trains = tuple(on_tracks(each, B="1") for each in trains)
    day = ran(replace(planned, trains=trains, delays=(late("portion", 60, "dwell"),)))
    assert path(day, "main") == f"A 8:00, B 8:10, {main_to} 8:21"
    assert path(day, "portion") == f"A 8:00, B 8:10-8:11, {portion_to} 8:21"


def test_a_set_that_turns_at_a_halt_leaves_only_from_a_track_that_is_free(ran):
    network = with_station(line(tracks=2), "B", kind="halt")
    out, back = train("out", "A 8:00, B 8:10"), train("back", "B 8:30, A 8:40")
    back = replace(back, calls=(replace(back.calls[0], line_track=1), back.calls[1]))
    trains = (out, back, train("other", "C 8:15, B 8:25-8:35, A 8:45"))
    planned = project(network, *trains, links=(Link("turnaround", "out", "back"),))
    assert ran(planned).trains == trains
    # With its own track closed, the set leaves on the one where the other train stands.
    closure = Restriction("closure", "A", "B", at("8:20"), at("12:00"), line_track=1)
    day = ran(replace(planned, restrictions=(closure,)))
    assert at("8:35") < day.train("back").departure < at("8:40")


def test_a_train_waits_further_back_if_it_would_block_its_own_connection(ran):
    trains = (
        train("feeder", "C 8:00, B 8:10-8:12, D 8:22"),
        train("onward", "A 8:05, B 8:15-8:20, D 8:30"),
    )
    links = (Link("connection", "feeder", "onward", 300, "B"),)
    trains = (on_tracks(each, B="1") for each in trains)
    day = ran(project(_junction(), *trains, links=links, delays=(late("feeder", 3600),)))
    assert day.train("feeder").calls[1].arrival == at("9:10")
    assert day.train("onward").calls[1].departure == at("9:20")


def test_a_portion_is_shunted_aside_where_the_plan_leaves_no_other_way(caplog):
    # The portion must pass B, where the train that it is to join stands on the only track.
    trains = (
        train("main", "A 8:00, B 8:10-8:50, A 9:00"),
        train("portion", "A 8:00, B 8:10-8:12, C 8:22"),
        train("back", "C 8:25, B 8:35, D 8:45"),
        train("again", "D 8:46, B 8:48-8:50, A 9:00"),
    )
    links = (
        Link("split", "main", "portion", station="B"),
        Link("turnaround", "portion", "back"),
        Link("turnaround", "back", "again"),
        Link("join", "again", "main", station="B"),
    )
    result = simulate(project(_junction(), *trains, links=links), runs=1, delays=False)
    day = result.replay(1)
    # The track is cleared at 8:50, when the train is due to leave. A turn and three runs remain.
    assert day.train("main").arrival == day.train("again").arrival == at("9:21:01")
    assert "shunted aside" in caplog.text
    assert locks_itself_in(result.project)
    two_tracks = _junction(StationTrack("B", "1"), StationTrack("B", "2"))
    assert not locks_itself_in(replace(result.project, network=two_tracks))


def test_couplings_that_would_each_have_to_come_first_are_named():
    trains = (
        train("1", "A 8:00, B 8:10-8:20, C 8:30-8:40, D 8:50"),
        train("2", "C 8:00, D 8:10-8:20, C 8:30, B 8:40, A 8:50-9:00, B 9:10"),
    )
    links = (Link("split", "1", "2", station="B"), Link("split", "1", "2", station="D"))
    with pytest.raises(InputError, match="splits and joins of 1, 2 contradict each other"):
        simulate(project(line("A B C D"), *trains, links=links))


def test_a_ring_of_turnarounds_is_opened_where_the_plan_has_no_time_for_it():
    trains = (train("1", "A 8:00, B 8:10"), train("2", "B 8:20, A 8:30"))
    links = (Link("turnaround", "1", "2", 900), Link("turnaround", "2", "1"))
    day = simulate(project(line(), *trains, links=links), runs=1, delays=False).replay(1)
    assert [each.departure for each in day.trains] == [at("8:00"), at("8:25")]
