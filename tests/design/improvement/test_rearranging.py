"""Moving meets, overtakings and tracks."""

from dataclasses import replace

import pytest

from railslot.design.improvement import rearranging, search
from railslot.model import Series, Settings, StationTrack, TrainType
from railslot.model.regularity import is_regular
from railslot.rules.conflicts import added_conflicts
from tests.builders import at, line, project, train
from tests.design.improvement.test_improving import (
    always_late,
    assert_contracts_kept,
    busy_line,
    improved,
)
from tests.simulation.cases import late, on_tracks, with_tracks
from tests.simulation.random_stations import random_station_project, without_conflicts

pytestmark = pytest.mark.usefixtures("brief_rounds")
IN_ORDER = Settings(dispatching="planned_order")


@pytest.fixture
def overtaking():
    """Freight is 4 min late, and holds the express up for 2 min on the way to the loop at C."""
    types = (TrainType("T"), TrainType("F", train_class="freight"))
    trains = (
        train("freight", "A 8:00, B 8:10, C 8:20~8:26, D 8:38", type="F"),
        train("express", "A 8:08, B 8:16, C 8:24, D 8:32"),
    )
    fields = {"types": types, "delays": (always_late("freight", 240),), "settings": IN_ORDER}
    return project(line("A B C D", tracks=2), *trains, run_s={"T": 480, "F": 600}, **fields)


@pytest.mark.parametrize("objective", ["last_call", "all_stops"])
def test_an_overtaking_moves_to_an_earlier_loop(overtaking, objective):
    assert improved(overtaking, 0, objective=objective, change_tracks=True).status == "unchanged"
    result = improved(overtaking, 0, objective=objective, reorder=True)
    assert result.moves == ("express now goes before freight from B to C.",)
    assert (result.delay_of("passenger").before_s, result.delay_of("passenger").after_s) == (120, 0)
    assert result.changes[0].added_stops == ("B",)
    assert_contracts_kept(overtaking, result.project, 0)


def test_a_locked_train_keeps_its_overtaking(overtaking):
    assert improved(overtaking, 0, reorder=True, locked=["freight"]).status == "unchanged"


@pytest.fixture
def meet():
    """2 is always 7 min late, and 1 waits for it at B."""
    trains = (
        train("1", "A 8:00, B 8:10~8:25, C 8:35, D 8:45"),
        train("2", "D 8:04, C 8:14, B 8:24, A 8:34"),
    )
    return project(line("A B C D"), *trains, delays=(always_late("2", 420),), settings=IN_ORDER)


def test_a_meet_moves_towards_the_late_train(meet):
    result = improved(meet, 900, objective="all_stops", reorder=True)
    assert result.moves == ("1 now goes before 2 from B to C.",)
    assert (result.mean_delay_before_s, result.mean_delay_after_s) == (420, 0)
    assert result.project.train("1").arrival < at("8:35")
    assert_contracts_kept(meet, result.project, 900)


def test_a_series_stays_regular_where_a_meet_would_move_one_member(meet):
    members = [replace(meet.trains[1].shifted(n * 7200), id=f"{n + 2}", series="S") for n in (0, 1)]
    before = replace(meet, trains=(meet.trains[0], *members), series=(Series("S", 7200),))
    after = improved(before, 900, objective="all_stops", reorder=True).project
    assert is_regular(after.trains[1:], after.series[0])


def test_a_train_gets_another_station_track():
    trains = (
        on_tracks(train("1", "A 8:00, B 8:10-8:12, C 8:22", min_dwell_s=120), B="1"),
        on_tracks(train("2", "C 8:10, B 8:20-8:22, A 8:32"), B="1"),
    )
    tracks = StationTrack("B", "1", reoccupation_s=120), StationTrack("B", "2")
    network = with_tracks(line(tracks=2), *tracks)
    before = project(network, *trains, delays=(late("1", 420, "dwell"),))
    assert improved(before, 0, objective="all_stops", reorder=True).status == "unchanged"
    result = improved(before, 0, objective="all_stops", change_tracks=True)
    assert result.moves == ("2 takes track 2 at B, not 1.",)
    assert (result.stop_delays[0].before_s, result.stop_delays[0].after_s) == (120, 105)


def test_a_train_gets_another_line_track():
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 8:02, B 8:12")
    before = project(line("A B", tracks=4), *trains, delays=(always_late("1", 50),))
    result = improved(before, 0, objective="all_stops", change_tracks=True)
    assert result.moves == ("2 takes line track 3 from A to B.",)
    assert (result.mean_delay_before_s, result.mean_delay_after_s) == (50, 25)


@pytest.mark.parametrize("seed", range(12))
def test_no_alternative_breaks_a_limit(seed, monkeypatch):
    """Nearly all alternatives are taken here, whatever they gain."""
    monkeypatch.setattr(rearranging, "_CLEAR_ERRORS", -100)
    monkeypatch.setattr(search, "_ROUNDS", 3)
    before = busy_line(seed) if seed % 2 else without_conflicts(random_station_project(seed))
    options = {"reorder": True, "change_tracks": True, "objective": "all_stops"}
    found = []
    run = search.ImprovementSearch.run
    monkeypatch.setattr(
        search.ImprovementSearch, "run", lambda *a: found.append(run(*a)) or found[0]
    )
    improved(before, 600, **options)
    assert not added_conflicts(before, found[0])
    assert_contracts_kept(before, found[0], 600)
