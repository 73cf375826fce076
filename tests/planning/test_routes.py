"""The route and the ideal path of a request: reversals, turns and parallel lines."""

import random
from dataclasses import replace

import pytest

import railslot
from railslot.design.generation.groups import services_of
from railslot.design.generation.nominal import nominal_path
from railslot.errors import InputError
from railslot.model import ForbiddenTurn, Restriction, StationTrack, TrainType
from railslot.model.day import ServiceDay
from railslot.planning.common.request import Request
from railslot.planning.insertion.ideal_path import ideal_path
from tests.builders import at, line, project, train
from tests.junctions import fork, on_line, random_network, two_lines

FREIGHT = TrainType("T", "freight")


def rerouted(path):
    """The train on each of its other routes, usual or not."""
    ways = path.router.others(path.way, path.kept)
    return [each for way in ways if (each := path.on(way, path.kept))]


def ideal(made, name="N", ends="", **fields):
    ends = {"origin": ends[0], "destination": ends[1], "depart": "8:00"} if ends else {}
    return ideal_path(ServiceDay(made), made, Request(name, **ends, **fields))


def lines(path):
    return [call.section for call in path.calls]


@pytest.mark.parametrize(
    ("train_type", "dwell_s"),
    [(TrainType("T"), 240), (FREIGHT, 900), (TrainType("T", reversal_s=100), 100)],
)
def test_a_new_train_stops_to_reverse(train_type, dwell_s):
    made = project(fork(), types=(train_type,), stop_loss_s=30)
    path = ideal(made, ends="SE").train
    hub = path.calls[1]
    assert (hub.stop, hub.dwell_s, hub.min_dwell_s) == ("technical", dwell_s, dwell_s)
    assert path.runtime_s == 2 * 660 + dwell_s
    assert ideal(made, ends="SN").train.calls[1].stop == "pass"


@pytest.mark.parametrize(("asked_s", "dwell_s"), [(60, 240), (600, 600)])
def test_a_commercial_stop_is_long_enough_to_reverse(asked_s, dwell_s):
    hub = ideal(project(fork()), ends="SE", stops={"H": asked_s}).train.calls[1]
    assert (hub.stop, hub.dwell_s, hub.min_dwell_s) == ("commercial", dwell_s, dwell_s)


def test_a_train_that_goes_out_and_back_reverses_without_any_sides():
    assert ideal(project(line()), ends="AA", via=["B"]).train.calls[1].dwell_s == 240


@pytest.mark.parametrize(
    ("call", "reversal_s", "dwell_s"),
    [("8:10", None, 0), ("8:10~8:11", None, 60), ("8:10", 120, 120), ("8:10-8:11", 120, 120)],
)
def test_a_moved_train_keeps_its_dwell_unless_that_is_a_conflict(call, reversal_s, dwell_s):
    old = train("1", f"S 8:00, H {call}, E 8:21")
    made = project(fork(), old, types=(TrainType("T", reversal_s=reversal_s),))
    assert ideal(made, "1", depart="9:00").train.calls[1].dwell_s == dwell_s
    assert ideal(made, copy_of="1", depart="9:00").train.calls[1].dwell_s == (reversal_s or 240)


def test_the_detour_is_taken_by_the_type_for_which_it_is_quicker_than_reversing():
    network = fork("S-X 9", "X-Y 9", "Y-E 9")
    assert ideal(project(network), ends="SE").train.route == tuple("SHE")
    path = ideal(project(network, types=(FREIGHT,)), ends="SE")
    assert path.train.route == tuple("SXYE")
    assert [(t.route, t.runtime_s) for t in path.other_routes] == [(tuple("SHE"), 2100)]


def test_the_stop_for_a_reversal_does_not_bind_the_other_routes():
    path = ideal(project(fork("S-X 9", "X-Y 9", "Y-E 9")), ends="SE")
    assert [(t.route, t.runtime_s) for t in path.other_routes] == [(tuple("SXYE"), 1800)]


def test_no_route_of_a_request_takes_a_forbidden_turn():
    network = fork("S-X 15", "X-E 15", forbidden_turns=(ForbiddenTurn("H", "S", "E"),))
    made = project(network, train("1", "S 6:00, H 6:10, E 6:20"))
    for path in (ideal(made, ends="SE"), ideal(made, "1"), ideal(made, ends="SE", pattern=1)):
        assert [t.route for t in (path.train, *rerouted(path))] == [tuple("SXE")]


def test_a_new_train_takes_the_quicker_line_or_the_one_asked_for():
    path = ideal(two_lines(), ends="AD")
    assert (lines(path.train), path.train.runtime_s) == (["", "fast", "", ""], 1560)
    assert [(lines(t), t.runtime_s) for t in path.other_routes] == [([""] * 4, 1800)]
    for name, runtime_s in (("B-C", 1800), ("C-B", 1800), ("fast", 1560), ("B-C (fast)", 1560)):
        path = ideal(two_lines(), ends="DA", sections=[name])
        assert (path.train.runtime_s, path.other_routes) == (runtime_s, [])
    with pytest.raises(InputError, match=r"section 'fats'.*fast"):
        ideal(two_lines(), ends="AD", sections=["fats"])


def test_a_section_that_is_asked_for_draws_the_route_to_it():
    made = project(fork("S-X 30", "X-N 30"))
    assert ideal(made, ends="SN", sections=["X-N"]).train.route == tuple("SXN")
    with pytest.raises(InputError, match="No route from A to B takes the section fast"):
        ideal(two_lines(), ends="AB", sections=["fast"])


def test_a_moved_train_that_hurries_still_stands_long_enough_to_reverse():
    old = train("1", "S 8:00, H 8:10-8:22, E 8:32", min_dwell_s=60)
    for reversal_s, dwell_s in ((300, 300), (None, 240)):
        made = project(fork(), old, types=(TrainType("T", reversal_s=reversal_s),))
        assert railslot.move(made, "1", depart="9:00").runtime_s == 1200 + dwell_s


def test_a_moved_train_keeps_its_line_unless_another_is_asked_for():
    made = two_lines(train("1", "A 8:00, B 8:11, C 8:23, D 8:34"))
    assert ideal(made, "1").train == made.train("1")
    moved = ideal(made, "1", sections=["fast"]).train
    assert moved == on_line(train("1", "A 8:00, B 8:11, C 8:17, D 8:28"))


def test_a_train_is_planned_on_the_parallel_line_when_its_own_is_closed():
    closure = Restriction("closure", "B", "C", at("7:00"), at("12:00"), section="fast")
    request = {"origin": "A", "destination": "D", "depart": "8:00"}
    plan = railslot.add(two_lines(restrictions=(closure,)), "N", **request)
    assert (plan.status, plan.runtime_s) == ("optimal", 1800)
    assert lines(plan.project.train("N")) == [""] * 4
    plan = railslot.add(two_lines(restrictions=(replace(closure, section=""),)), "N", **request)
    assert (plan.status, plan.runtime_s) == ("optimal", 1560)


def test_generated_trains_stop_to_reverse():
    group = railslot.TrainGroup("G", "T", "S", "E", 3600)
    day = project(fork(), types=(TrainType("T", reversal_s=200),))
    assert nominal_path(day, services_of(day, [group])[0]).runtime_s == 1400
    network = fork(
        "S-X 9", "X-Y 9", "Y-E 9", junctions="N", forbidden_turns=(ForbiddenTurn("H", "E", "S"),)
    )
    both = services_of(project(network), [replace(group, both_ways=True)])
    assert [each.via for each in both] == [("H",), ("Y", "X")]


@pytest.mark.parametrize("seed", range(30))
def test_on_any_network_each_route_of_a_request_is_free_of_conflicts_of_its_own(seed):
    draw = random.Random(seed)
    unit = TrainType("T", speed_kmh=100.0, acceleration_ms2=0.5, reversal_s=draw.choice((1, 600)))
    made = railslot.Project(random_network(draw), (unit,))
    origin, stop, destination = draw.sample("ABCDEF", 3)
    try:
        made.network.route(origin, destination, [stop])
    except InputError:
        with pytest.raises(InputError, match="is forbidden"):
            ideal(made, ends=origin + destination, via=[stop])
        return
    path = ideal(made, ends=origin + destination, stops={stop: 60})
    for each in (path.train, *rerouted(path)):
        assert railslot.check(made.with_trains([each])) == []
        assert [c.station for c in each.calls if c.stop == "commercial"] == [
            origin,
            stop,
            destination,
        ]
    plan = railslot.add(
        made, "N", origin=origin, destination=destination, stops={stop: 60}, depart=0
    )
    assert (plan.runtime_s, railslot.check(plan.project)) == (path.train.runtime_s, [])


def test_a_train_reverses_at_a_junction_where_it_is_asked_to_stop():
    made = project(fork(junctions="H"))
    assert ideal(made, ends="SE").train.route == tuple("SHNHE")
    plan = railslot.add(made, "N", origin="S", destination="E", depart="8:00", stops={"H": 60})
    assert (plan.project.train("N").route, plan.runtime_s) == (tuple("SHE"), 1200 + 240)
    assert ideal(made, ends="SN", stops={"H": 60}).train.runtime_s == 1200 + 60


@pytest.mark.parametrize(
    "fields",
    [
        {"origin": "S", "destination": "N"},
        {"origin": "H", "destination": "N"},
        {"origin": "S", "destination": "E", "via": ["N"]},
        {"origin": "S", "destination": "E", "stops": {"N": 60}},
    ],
)
def test_there_is_no_plan_if_no_track_reaches_a_neighbour(fields):
    made = project(fork(station_tracks=(StationTrack("H", "1", reaches=("S", "E")),)))
    plan = railslot.add(made, "1", depart="8:00", **fields)
    assert plan.status == "infeasible"
    assert "track 1 does not reach N" in plan.reason


def test_a_forbidden_turn_without_a_way_around_is_refused():
    made = project(replace(line("A B C"), forbidden_turns=(ForbiddenTurn("B", "A", "C"),)))
    with pytest.raises(InputError, match="the turn A-B-C is forbidden"):
        railslot.add(made, "1", origin="A", destination="C", depart="8:00")
