from dataclasses import replace

import numpy as np
import pytest

from railslot.drawing.frame import Frame
from railslot.drawing.geometry import route_axis
from railslot.drawing.routes import default_route, default_span, main_routes, route_through
from railslot.drawing.train_graph import Drawing
from railslot.model import Network, Restriction, Section, Station
from railslot.rules.conflicts import find_conflicts
from tests.builders import at, line, project, train, with_section


def network(*sections):
    ends = [name.split("-") for name in sections]
    stations = dict.fromkeys(name for pair in ends for name in pair)
    return Network(tuple(map(Station, stations)), tuple(Section(*pair, 10.0) for pair in ends))


def corners(day, route):
    """The polyline as minutes after 8:00 and rows, with None for a gap."""
    times, y = Drawing(day, route.split(), spacing="even").lines.polyline()
    rows = y * (len(route.split()) - 1)
    return [
        None if np.isnan(t) else ((t - at("8:00")) / 60, round(r))
        for t, r in zip(times, rows, strict=True)
    ]


def test_a_stop_is_a_level_piece():
    day = project(line(), train("1", "A 8:00, B 8:10-8:12, C 8:22"))
    assert corners(day, "A B C") == [(0, 0), (10, 1), (12, 1), (22, 2)]


def test_directions_are_right_on_both_legs_of_a_y_with_one_leg_reversed():
    y = network("A-J", "J-B", "C-J")
    to_b, to_c = train("1", "A 8:00, J 8:10, B 8:20"), train("2", "A 8:00, J 8:10, C 8:20")
    assert corners(project(y, to_b), "A J B") == [(0, 0), (10, 1), (20, 2)]
    assert corners(project(y, to_c), "A J C") == [(0, 0), (10, 1), (20, 2)]
    assert corners(project(y, to_c), "C J B") == [(10, 1), (20, 0)]


def test_a_train_that_leaves_the_route_and_comes_back_has_a_gap():
    day = project(
        network("A-B", "B-C", "C-D", "B-X", "X-C"),
        train("1", "A 8:00, B 8:10, X 8:20, C 8:30, D 8:40"),
    )
    assert corners(day, "A B C D") == [(0, 0), (10, 1), None, (30, 2), (40, 3)]


def test_a_ring_shows_a_stop_at_the_end_that_the_train_is_at():
    day = project(network("A-B", "B-C", "C-A"), train("1", "C 8:00, A 8:10-8:12"))
    assert corners(day, "A B C A") == [(0, 2), (10, 3), (12, 3)]


def test_stations_are_spaced_by_distance_or_by_running_time():
    day = project(with_section(line(), "B-C", length_km=30.0), train("1", "A 8:00, B 8:20, C 8:40"))
    assert route_axis(day, "ABC").y.tolist() == [0, 0.25, 1]
    assert route_axis(day, "ABC", "time").y.tolist() == [0, 0.5, 1]


@pytest.mark.parametrize(
    "fields", [{"length_km": None}, {"length_km": 900.0, "inferred": frozenset({"length_km"})}]
)
def test_an_unknown_or_impossible_length_follows_the_running_time(fields):
    day = project(with_section(line(), "B-C", **fields), train("1", "A 8:00, B 8:10, C 8:40"))
    assert route_axis(day, "ABC").y.tolist() == [0, 0.25, 1]


def test_sections_of_no_length_still_give_a_graph():
    day = project(line(length_km=0.0), train("1", "A 8:00, B 8:00, C 8:00"))
    assert route_axis(day, "ABC").y.tolist() == [0, 0.5, 1]


def test_a_conflict_is_drawn_where_the_two_trains_cross():
    day = project(line("A B"), train("1", "A 8:00, B 8:10"), train("2", "B 8:04, A 8:14"))
    signs = Drawing(day, "AB", conflicts=find_conflicts(day)).conflict_signs
    assert (signs.time.tolist(), signs.y.tolist()) == ([at("8:07")], [pytest.approx(0.7)])


def test_a_tight_buffer_lies_where_the_trains_are_closest():
    day = project(line("A B"), train("1", "A 8:00, B 8:15"), train("2", "A 8:05, B 8:17:10"))
    tight = Drawing(day, "AB").tight_buffers
    assert (tight.slack_s.tolist(), tight.lines.y0.tolist()) == ([10], [1.0])


def test_works_cover_their_sections_in_each_occurrence():
    works = Restriction("closure", "C", "B", at("8:00"), at("9:00"), occurrences=2, every_s=7200)
    areas = Drawing(project(line(), restrictions=(works,)), "ABC").works
    assert [(a.start, a.upper, a.lower) for a in areas] == [
        (at("8:00"), 0.5, 1),
        (at("10:00"), 0.5, 1),
    ]


def test_old_paths_are_drawn_though_the_old_network_was_another():
    before = project(line("X A B"), train("1", "A 8:00, B 8:10"))
    after = project(line("A B C"), train("1", "A 8:05, B 8:15, C 8:25"))
    old = Drawing(after, "ABC", before=before).old_lines
    assert (old.t0.tolist(), old.y0.tolist(), old.y1.tolist()) == ([at("8:00")], [0], [0.5])


def test_a_line_is_cut_at_the_edges_of_the_frame():
    lines = Drawing(project(line("A B"), train("1", "A 8:00, B 8:10")), "AB").lines
    _, px = Frame(0, 0, 100, 128, at("8:05"), at("8:15")).clip(lines)
    assert px.tolist() == [pytest.approx([-1, 63, 50, 114])]


def test_the_default_route_is_the_busy_one_and_the_branch_comes_next():
    main = [train(str(n), f"A {n}:00, J {n}:10, B {n}:20") for n in range(6, 9)]
    day = project(network("A-J", "J-B", "J-C", "C-D"), *main, train("b", "J 9:00, C 9:10"))
    assert main_routes(day, 5) == [("A", "J", "B"), ("J", "C", "D")]
    assert route_through(day, ("D", "C")) == ("D", "C", "J")
    assert default_route(replace(day, trains=())) in (("A", "J", "C", "D"), ("B", "J", "C", "D"))


def test_the_example_opens_on_its_whole_line_in_the_morning(example):
    route = default_route(example)
    start, end = default_span(example, route)
    assert len(route) == len(example.network.stations)
    assert at("5:00") <= start < end <= at("12:00")


def test_lengths_may_be_whole_numbers():
    axis = route_axis(project(line(length_km=10)), tuple("ABC"), "distance")
    assert axis.y.tolist() == [0, 0.5, 1]
