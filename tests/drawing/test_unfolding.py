"""Unfolded stations, coupled portions and parallel lines in the train graph."""

from dataclasses import replace

import numpy as np
import pytest

import railslot
from railslot import InputError, Link, Restriction, Section
from railslot.cli.main import main
from railslot.drawing.frame import Frame
from railslot.drawing.geometry import COUPLED, ON_TRACK
from railslot.drawing.train_graph import Drawing
from tests.builders import at, line, project, train
from tests.planning.platforms.stations import on, station

ROUTE, STOP = ["A", "S", "C"], "A 7:55, S 8:00-8:05, C 8:10"


def unfolded(day):
    return Drawing(day, ROUTE, unfolded=["S"], conflicts=railslot.check(day))


def bars(drawing):
    """Each as its train, its track counted from 0, its start and its end."""
    lines, axis = drawing.lines.only(drawing.lines.style == ON_TRACK), drawing.axis
    tracks = np.round((lines.y0 - axis.track_y(1, 0)) / axis.pitch)
    return list(zip(lines.train, tracks, lines.t0, lines.t1, strict=True))


def test_a_train_is_one_unbroken_line_over_its_track():
    drawing = unfolded(station(3, on(2, "1", STOP), on("", "2", "C 8:15, S 8:20, A 8:25")))
    assert bars(drawing) == [(0, 1, at("8:00"), at("8:05")), (1, 3, at("8:20"), at("8:20"))]
    times, y = drawing.lines.of_trains([0]).polyline()
    assert (y[0], y[-1]) == pytest.approx((0, 1))
    assert (np.diff(times) >= 0).all()
    assert (np.diff(y) >= 0).all()


def test_a_set_that_turns_is_one_bar():
    trains = on(1, "in", "A 7:45, S 7:50"), on(1, "out", "S 8:20, A 8:25")
    drawing = unfolded(station(2, *trains, links=(Link("turnaround", "in", "out"),)))
    assert bars(drawing)[0] == (0, 0, at("7:50"), at("8:20"))


def test_a_conflict_and_a_closure_lie_on_their_track():
    closure = Restriction(
        "station_closure", "S", start=at("8:00"), end=at("9:00"), station_track="3"
    )
    drawing = unfolded(station(3, on(3, "1", STOP), restrictions=(closure,)))
    (works,), y = drawing.works, drawing.axis.track_y(1, 2)
    assert (works.label, works.upper, works.lower) == ("Track 3 closed", y, y)
    assert drawing.conflict_signs.y.tolist() == [y]


def test_coupled_portions_run_side_by_side_under_one_label(tmp_path):
    trains = on(1, "1", STOP), on(1, "3", "A 7:55, S 8:00-8:08, D 8:13")
    day = station(2, *trains, links=(Link("split", "1", "3", station="S"),))
    lines = Drawing(day, ROUTE).lines
    runs = lines.only(lines.is_run & (lines.t0 == at("7:55")))
    assert runs.style.tolist() == [0, COUPLED]
    one, other = Frame(0, 0, 800, 400, at("7:50"), at("8:20")).pixels(runs)
    assert np.hypot(*(one - other)[:2]) == pytest.approx(3)
    railslot.plot(day, tmp_path / "graph.svg", route=ROUTE, start="7:50", end="8:20")
    assert ">1+3<" in (tmp_path / "graph.svg").read_text()


def test_a_train_on_a_parallel_line_is_drawn_in_its_direction():
    network = line("A B")
    fast = Section("B", "A", 10.0, section="fast")
    run = train("1", "A 8:00, B 8:10")
    run = replace(run, calls=(replace(run.calls[0], section="fast"), run.calls[1]))
    drawing = Drawing(
        project(replace(network, sections=(*network.sections, fast)), run), ["A", "B"]
    )
    assert (drawing.lines.y0.tolist(), drawing.lines.y1.tolist()) == ([0], [1])
    assert drawing.axis.line_tracks == (2,)


def test_the_command_unfolds_a_station_and_refuses_others(tmp_path, capsys):
    day = station(2, on(2, "7", STOP))
    railslot.save(day, tmp_path / "day")
    words = [
        "plot",
        str(tmp_path / "day"),
        "--from",
        "A",
        "--to",
        "C",
        "-o",
        str(tmp_path / "g.svg"),
    ]
    assert main([*words, "--unfold", "S"]) == 0
    assert ">2<" in (tmp_path / "g.svg").read_text()
    assert main([*words, "--unfold", "A"]) == 2
    assert "A has no named tracks" in capsys.readouterr().err
    network = replace(day.network, station_tracks=(railslot.StationTrack("D", "1"),))
    with pytest.raises(InputError, match="D is not on the route from A to C"):
        railslot.plot(replace(day, network=network), tmp_path / "g.svg", route=ROUTE, unfold=["D"])
