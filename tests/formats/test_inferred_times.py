"""Minimum dwells, the time step, running times and line speeds from a bare timetable."""

import pytest

import railslot
from railslot import TrainType, load, save
from tests.builders import line, project, train

HEAD = "train,type,station,arrival,departure"
STOPS = (
    "1,R,A,,6:00\n1,R,B,6:10,6:12\n1,R,C,6:22,\n"
    "2,R,A,,7:00\n2,R,B,7:10,7:15\n2,R,C,7:25,\n"
    "3,IC,A,,8:00\n3,IC,B,8:08,8:11\n3,IC,C,8:19,\n"
)
LENGTHS = "from,to,length_km\nA,B,15\nB,C,15\n"


def min_dwells(made):
    return [(each.calls[1].min_dwell_s, each.calls[1].min_dwell_inferred) for each in made.trains]


def test_the_minimum_dwell_is_the_shortest_of_that_type_at_that_station(read_text):
    made = read_text(f"{HEAD}\n{STOPS}").project
    assert min_dwells(made) == [(120, True), (120, True), (180, True)]


def test_an_empty_cell_in_the_column_of_minimum_dwells_is_no_minimum(read_text):
    made = read_text(f"{HEAD},min_dwell_s\n" + STOPS.replace("\n", ",\n")).project
    assert min_dwells(made) == [(None, False)] * 3


@pytest.mark.parametrize("name", ["p.railml", "tables", "p.xlsx"])
def test_nothing_is_inferred_for_a_project_that_railslot_saved(tmp_path, name):
    made = railslot.Project(line(), (TrainType("T"),), (train("1", "A 6:00, B 6:10-6:12, C 6:22"),))
    save(made, tmp_path / name)
    back = load(tmp_path / name)
    assert (min_dwells(back), back.settings.time_step_s) == ([(None, False)], 1)


@pytest.mark.parametrize(("seconds", "step_s"), [(0, 60), (30, 30), (45, 15), (18, 6), (7, 1)])
def test_the_time_step_is_the_largest_that_divides_the_contract_times(read_text, seconds, step_s):
    rows = "".join(f"{n},T,A,,{n}:00:{seconds:02}\n{n},T,B,{n}:10:00,\n" for n in range(5, 9))
    settings = read_text(f"{HEAD}\n{rows}").project.settings
    assert (settings.time_step_s, "time_step_s" in settings.inferred) == (step_s, step_s > 1)


def test_passes_and_one_odd_time_do_not_change_the_time_step(read_text):
    rows = "".join(
        f"{n},T,A,,{n}:00,\n{n},T,B,,{n}:05:13,pass\n{n},T,C,{n}:10,,\n" for n in range(5, 15)
    )
    made = read_text(f"{HEAD},stop\n" + rows.replace("9:10,", "9:10:07,")).project
    assert made.settings.time_step_s == 60


def test_given_running_times_mean_that_no_time_step_is_inferred(tmp_path):
    save(project(line("A B"), train("1", "A 6:00, B 6:10")), tmp_path)
    (tmp_path / "settings.csv").unlink()
    assert load(tmp_path).settings.time_step_s == 1


@pytest.mark.parametrize("rows", [STOPS, "1,R,A,,6:00\n1,R,B,,6:10\n1,R,C,6:20,\n"])
def test_all_four_running_times_differ_by_braking_and_starting(folder, rows):
    for row in load(folder(timetable=f"{HEAD}\n{rows}", sections=LENGTHS)).runtimes:
        passing, braking, starting, both = row.times
        assert row.inferred
        assert passing + 15 <= min(braking, starting) <= max(braking, starting) <= both - 15


def test_a_skipped_stop_saves_its_dwell_and_its_braking_and_starting(folder):
    made = load(folder(timetable=f"{HEAD}\n{STOPS}", sections=LENGTHS))
    way = {"type": "R", "origin": "A", "destination": "C", "depart": "12:00", "time_step_s": 1}
    assert railslot.add(made, "9", **way, stops={"B": 120}).runtime_s == 22 * 60
    # At about 95 km/h, with the usual 0.6 m/s² for braking, they are worth some 45 s.
    assert 20 * 60 - 70 <= railslot.add(made, "9", **way).runtime_s <= 20 * 60 - 30


def test_a_faster_type_keeps_to_the_speed_that_the_line_is_seen_to_allow(folder):
    types = "type,speed_kmh\nR,\nIC,\nFast,250\n"
    made = load(folder(timetable=f"{HEAD}\n{STOPS}", sections=LENGTHS, train_types=types))
    plan = railslot.add(made, "9", type="Fast", origin="A", destination="C", depart="12:00")
    # The IC covers each 15 km in 8 min from stop to stop, and 250 km/h would take half of that.
    assert 14 * 60 <= plan.runtime_s <= 16 * 60
    assert any("line speed is not given on A – B, B – C" in each for each in plan.guesses)
