"""No save removes a file that is not this project's, and no reader drops a column silently."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import railslot
from railslot.formats.overwriting import OverwriteError
from tests.builders import at
from tests.formats.projects import full_project

SAMPLES = Path(__file__).parent / "samples"
TRAINS = "train,station,arrival,departure\n7,Aby,,6:00\n7,Bo,6:10,\n"
CLOSURE = "kind,from,to,start,end\ncloSure,Aby,Bo,22:00,05:00\n"


def write(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def without_restrictions():
    return replace(full_project(), restrictions=(), scenarios=())


@pytest.mark.parametrize(
    "tables",
    [
        {"restrictions": CLOSURE},
        {"stations": "station,tracks\nAby,2\n"},
        {"timetable": TRAINS},
        {"timetable": TRAINS, "restrictions": CLOSURE},
    ],
)
def test_tables_that_a_user_wrote_are_kept(tmp_path, tables):
    before = content(write(tmp_path, **tables))
    with pytest.raises(OverwriteError, match=f"{next(iter(tables))}.csv.* did not write"):
        railslot.save(without_restrictions(), tmp_path)
    assert content(tmp_path) == before


def test_a_table_added_to_a_saved_folder_is_kept(tmp_path):
    railslot.save(without_restrictions(), tmp_path)
    write(tmp_path, restrictions="kind,from,to,start,end,line_track,speed_kmh\nclosure,A,B,,,,\n")
    with pytest.raises(OverwriteError, match=r"holds restrictions\.csv, which"):
        railslot.save(without_restrictions(), tmp_path)


def test_a_folder_of_any_format_version_can_be_saved_again(tmp_path):
    shutil.copytree(SAMPLES / "version-1", tmp_path / "p")
    for project in (without_restrictions(), full_project(), without_restrictions()):
        railslot.save(project, tmp_path / "p")
        assert (tmp_path / "p" / "restrictions.csv").exists() == bool(project.restrictions)


def test_tables_that_were_read_are_replaced_only_by_that_project(tmp_path):
    mine = railslot.load(write(tmp_path, timetable=TRAINS, restrictions=CLOSURE))
    with pytest.raises(OverwriteError):
        railslot.save(without_restrictions(), tmp_path)
    railslot.save(replace(mine, restrictions=()), tmp_path)
    assert railslot.load(tmp_path).restrictions == ()


def test_a_command_may_save_over_its_own_input(tmp_path, cli):
    write(tmp_path, timetable=TRAINS)
    assert cli("move", tmp_path, "--train", "7", "--depart", "7:00", "-o", tmp_path)[0] == 0
    assert railslot.load(tmp_path).train("7").departure == at("7:00")


@pytest.mark.parametrize(("name", "text"), [("mine.csv", TRAINS), ("notes.xml", "Call Monday")])
def test_a_single_file_that_a_user_wrote_is_kept(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(OverwriteError):
        railslot.save(full_project(), tmp_path / name)
    assert (tmp_path / name).read_text() == text


def test_a_request_may_name_its_limits_as_the_timetable_does(tmp_path):
    write(tmp_path, asked="train,earliest_departure,latest_arrival\n7,7:00,9:00\n")
    [request] = railslot.read_requests(tmp_path / "asked.csv")
    assert request.departure_window == (at("7:00"), at("9:00"))
    assert request.arrival_window == (None, at("9:00"))


def test_every_column_that_is_not_read_is_named(tmp_path, cli):
    write(tmp_path, trains=TRAINS, asked="train,depart,deadline\n7,7:00,7:05\n")
    write(tmp_path, old="train,station,arrival,departure,crew\n7,Aby,,5:00,Red\n7,Bo,5:10,,\n")
    trains = tmp_path / "trains.csv"
    assert "columns deadline" in cli("move", trains, "--requests", tmp_path / "asked.csv")[2]
    other = ("--changed-from", tmp_path / "old.csv")
    assert "columns crew" in cli("convert", trains, *other, "-o", tmp_path / "out")[2]


def test_python_logs_the_columns_that_records_do_not_use(tmp_path, caplog):
    write(tmp_path, ran="train,station,planned,actual,cause\n7,Aby,6:00,6:02,Snow\n")
    railslot.read_records(tmp_path / "ran.csv")
    assert "columns cause" in caplog.text


def test_a_possession_may_pass_midnight(tmp_path):
    [closure] = railslot.load(write(tmp_path, timetable=TRAINS, restrictions=CLOSURE)).restrictions
    assert (closure.start, closure.end) == (at("22:00"), at("29:00"))
    with pytest.raises(railslot.InputError, match="For the next day, write 32:00"):
        railslot.Restriction("closure", "A", "B", at("9:00"), at("8:00"))


def test_a_name_that_two_stations_have_is_refused_with_their_ids(tmp_path):
    stations = "station,name\nN17,Newtown\nN42,Newtown\nAby,\nBo,\n"
    network = railslot.load(write(tmp_path, timetable=TRAINS, stations=stations)).network
    with pytest.raises(railslot.InputError, match=r"2 stations named 'newtown'.*N17, N42"):
        network.station("newtown")
    write(tmp_path, timetable=TRAINS.replace("Bo", "Newtown"))
    with pytest.raises(railslot.InputError, match=r"line 3: There are 2 stations.*N17, N42"):
        railslot.load(tmp_path)


def test_a_file_named_example_comes_before_the_shipped_one(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    assert railslot.load("example") == example
    write(tmp_path / "example", timetable=TRAINS)
    assert list(railslot.load("example").train_index) == ["7"]


@pytest.mark.parametrize("table", ["restrictions", "settings"])
def test_a_table_that_was_edited_by_hand_is_not_replaced_by_another_project(tmp_path, table):
    railslot.save(full_project(), tmp_path)
    path = tmp_path / f"{table}.csv"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    railslot.save(full_project(), tmp_path)
    path.write_text(path.read_text().replace("Tamping", "Mine").replace("Sample", "Mine"))
    with pytest.raises(OverwriteError, match=f"{table}.csv"):
        railslot.save(without_restrictions(), tmp_path)
    railslot.save(railslot.load(tmp_path), tmp_path)
    assert "Mine" in path.read_text()


def test_a_timetable_is_not_written_where_a_project_would_take_it_for_another_table(tmp_path):
    write(tmp_path, timetable=TRAINS)
    with pytest.raises(railslot.InputError, match="table of stations"):
        railslot.save(railslot.load(tmp_path), tmp_path / "stations.csv")


@pytest.mark.parametrize("name", ["g.svg", "g.pdf", "g.png", "g.html"])
def test_a_picture_or_report_replaces_only_one_of_ours(tmp_path, cli, name):
    command = ["report", "--runs", 2] if name.endswith("html") else ["plot"]
    words = (command[0], SAMPLES / "version-1", *command[1:], "-o", tmp_path / name)
    assert [cli(*words)[0] for _ in range(2)] == [0, 0]
    (tmp_path / name).write_text("My notes")
    assert (cli(*words)[0], (tmp_path / name).read_text()) == (2, "My notes")


def test_a_type_that_changes_on_the_way_is_reported(read_text):
    rows = "train,type,station,arrival,departure\n7,RE,A,,6:00\n7,RB,B,6:10,\n"
    assert any("one type" in each for each in read_text(rows).report.left_out)
