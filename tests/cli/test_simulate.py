import csv

import pytest

from railslot.formats.files import load, read, save
from railslot.model import Restriction
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train
from tests.simulation.cases import late
from tests.simulation.test_delay_causes import QUEUE
from tests.simulation.test_links import changing

TRAINS = [train(str(n), f"A {n}:00, B {n}:11, C {n}:22") for n in range(1, 21)]


@pytest.fixture
def folder(tmp_path):
    closure = Restriction("closure", "B", "C", at("8:00"), at("8:30"))
    save(project(line(tracks=2), *TRAINS, restrictions=(closure,)), tmp_path / "line")
    return tmp_path / "line"


def test_the_example_runs_to_plan_without_delays(cli, example_path):
    status, result, _ = cli("simulate", example_path, "--no-delays", "--runs", 1, "--json")
    keys = ("runs", "deadlocks", "mean_delay_s", "max_delay_s", "punctuality")
    assert (status, *map(result.get, keys)) == (0, 1, 0, 0, 0, 1)


def test_200_disturbed_days_end_with_every_train_arrived(cli, example_path):
    _, result, _ = cli("simulate", example_path, "--json")
    assert (result["runs"], result["deadlocks"], result["trains"]) == (200, 0, 655)
    assert 0.5 < result["punctuality"] < 1


def test_one_seed_gives_one_result_and_the_defaults_are_stated(cli, folder):
    runs = [cli("simulate", folder, "--seed", seed, "--json") for seed in (1, 1, 2)]
    first, again, other = (result | {"seconds": 0, "seed": 0} for _, result, _ in runs)
    assert first == again != other
    assert "Half the trains enter late" in runs[0][2]


def test_an_exported_run_is_that_run_and_passes_the_check(cli, folder, tmp_path):
    assert cli("simulate", folder, "--runs", 5, "--export-run", 3, "-o", tmp_path / "day")[0] == 0
    assert cli("check", tmp_path / "day")[0] == 0
    ran = simulate(load(folder), runs=3).replay(3)
    assert load(tmp_path / "day").trains == ran.trains
    cli("simulate", folder, "--export-run", 3, "--with-plan", "-o", tmp_path / "both.railml")
    both = read(tmp_path / "both.railml")
    assert both.project.trains == load(folder).trains
    assert [t.arrival for t in both.simulated.trains] == [t.arrival for t in ran.trains]


def test_events_are_set_beside_the_normal_case_with_a_forecast(cli, folder):
    words = ("simulate", folder, "--no-delays", "--compare", "--forecast", 8, "--by", "train")
    _, result, _ = cli(*words, "--threshold", "20min", "--json")
    affected = result["comparison"]["affected"]["passenger"]
    assert result["affected"] == ["8"]
    assert (affected["normal"]["mean_delay_s"], affected["events"]["mean_delay_s"]) == (0, 1080)
    assert (result["punctuality"], result["forecast"][-1]["median"]) == (1, "08:40:00")
    assert "affected passenger, with events" in cli(*words)[1]


@pytest.mark.parametrize(
    ("name", "text", "causes"),
    [
        (
            "delays",
            "kind,mean_s,distribution\nrun,5,constant\nrun,-5,exponential\n",
            ["delays.csv, line 3", "mean_s"],
        ),
        ("restrictions", "kind,from,to\nclosure,A,Q\n", ["restrictions.csv, line 2", "'Q'"]),
        ("restrictions", "kind,from,to,start\nclosure,A,B,19:30\n", ["never ends", ": 20."]),
    ],
)
def test_bad_rules_and_events_are_refused_and_nothing_is_written(cli, folder, name, text, causes):
    (folder / f"{name}.csv").write_text(text)
    status, _, error = cli("simulate", folder, "--export-run", 1, "-o", folder.parent / "day")
    assert (status, (folder.parent / "day").exists()) == (2, False)
    assert all(cause in error.replace(str(folder), "") for cause in causes)


@pytest.mark.parametrize(
    "words", [["--export-run", 1], ["--runs", 2, "--export-run", 3, "-o", "x"]]
)
def test_an_export_needs_a_run_and_a_place(cli, folder, words):
    assert cli("simulate", folder, *words)[0] == 2


def test_calibrate_writes_the_project_with_its_new_rules(cli, folder, tmp_path):
    with (tmp_path / "records.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["date", "train", "station", "planned", "actual"])
        for day in range(1, 13):
            for n in range(1, 8):
                rows.writerow([f"2024-05-{day:02}", n, "A", f"{n}:00", f"{n}:02:30"])
                rows.writerow([f"2024-05-{day:02}", n, "B", f"{n}:11", f"{n}:12:30"])
    words = ("calibrate", tmp_path / "records.csv", "--timetable", folder, "--runs", 2)
    status, result, _ = cli(*words, "-o", tmp_path / "fitted", "--json")
    assert (status, result["rmse_mean_s"]) == (0, 0)
    assert result["rules"] == [{"kind": "entry", "type": "T", "share": 1, "mean_s": 150}]
    assert set(load(tmp_path / "fitted").delays[0].samples_s) == {150}
    assert (result["punctuality_observed"], result["punctuality_simulated"]) == (1, 1)
    assert "observed 90 s, simulated 90 s" in cli(*words, "--report", tmp_path / "fit.html")[1]
    assert (tmp_path / "fit.html").read_text().count("<svg") == 3
    assert cli(*words, "--report", tmp_path / "fit.txt")[0] == 2
    assert cli(*words[:2], "--runs", 2, "-o", tmp_path / "usual")[0] == 0
    assert [train.departure // 3600 for train in load(tmp_path / "usual").trains] == [*range(1, 8)]


def test_missed_connections_are_counted(cli, tmp_path):
    save(changing(late("1", 900)), tmp_path / "line")
    assert "the wait has no limit" in cli("simulate", tmp_path / "line", "--runs", 2)[1]
    _, result, _ = cli("simulate", tmp_path / "line", "--connection-wait", "5min", "--json")
    assert result["missed_connections"] == 1
    assert result["connections"] == [
        {"from_train": "1", "to_train": "2", "station": "B", "max_wait_s": 300, "missed": 1}
    ]


def test_a_late_train_is_explained_down_to_the_primary_delay(cli, tmp_path):
    save(QUEUE, tmp_path / "line")
    command = ("simulate", tmp_path / "line", "--dispatching", "planned_order", "--explain", "1")
    assert cli(*command, "--day", 2)[1].splitlines()[-3:] == [
        "On day 2, train 1 reaches C 1 min 50 s late.",
        "08:04:50  At A, waited for 0 (2 min 50 s late): 1 min 50 s",
        "    08:02:50  Primary delay at the start, at A: 2 min 50 s",
    ]
    found = cli(*command, "--json")[1]["explanation"]
    assert (found["delay_s"], found["causes"][0]["because"][0]["kind"]) == (110, "entry")


def test_without_a_day_the_worst_one_is_explained(cli, folder):
    _, result, _ = cli("simulate", folder, "--explain", "3", "--by", "train", "--json")
    assert result["explanation"]["delay_s"] == result["by"]["train"]["3"]["max_delay_s"] > 0
