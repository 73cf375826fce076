import csv
import io
from xml.etree import ElementTree

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.job import Job
from railslot.model import DelayRule
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import simulate
from railslot.studies import running, size
from railslot.studies.running import run_study
from railslot.studies.study_file import read_study, shipped_studies
from tests.builders import line, project, train


def totals(result):
    return [row for row in result.rows if row["traffic"] == "all"]


@pytest.fixture
def started(monkeypatch):
    """The levels of the headway in each scenario that is really run."""
    seen, real = [], running._rows

    def spy(recipe, *rest):
        seen.append(recipe.pattern.headway_pct)
        return real(recipe, *rest)

    monkeypatch.setattr(running, "_rows", spy)
    return seen


def test_each_combination_of_levels_gives_tidy_rows_plots_and_a_regression(study_file, tmp_path):
    result = run_study(study_file(), tmp_path / "out")
    levels = [(row["scenario"], row["headway"], row["day"]) for row in totals(result)]
    assert levels == [(1, 100, "calm"), (2, 100, "rough"), (3, 150, "calm"), (4, 150, "rough")]
    rows = list(csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines()))
    assert [(row["traffic"], row["trains"]) for row in rows[:3]] == [
        *(("all", "6"), ("Fast", "3"), ("Slow", "3"))
    ]
    delays = [row["mean_delay_s"] for row in result.rows]
    assert [float(row["mean_delay_s"]) for row in rows] == pytest.approx(delays)
    (fit,) = result.regressions
    calm, rough = (sum(row["mean_delay_s"] for row in totals(result)[n::2]) / 2 for n in (0, 1))
    assert fit.coefficients[2].term == "day=rough"
    assert fit.coefficients[2].estimate == pytest.approx(rough - calm)
    assert rough > calm
    plots = sorted((tmp_path / "out/plots").iterdir())
    assert [path.name for path in plots] == ["by-day.svg", "by-headway.svg", "quality.svg"]
    assert all(ElementTree.parse(path).findall("{*}circle") for path in plots)


def test_the_mix_is_that_of_one_cycle(study_file):
    every, fast, slow = run_study(study_file(), None).rows[:3]
    free_s = [row["runtime_s"] - row["scheduled_delay_s"] for row in (fast, slow)]
    assert (every["sl"], every["mdfr_s"]) == (2, free_s[1] - free_s[0])
    assert every["trains_per_h"] == pytest.approx(3600 / every["headway_s"])


def test_a_scenario_opens_as_the_timetable_that_was_measured(study_file):
    result = run_study(study_file())
    opened = result.project(4)
    assert check(opened) == []
    measured = [each.id for each in opened.trains[2:8]]
    again = simulate(opened, runs=10, seed=3).figures(measured)
    assert again.mean_delay_s == totals(result)[3]["mean_delay_s"]


def test_a_stopped_study_goes_on_without_repeating_work(study_file, tmp_path, started):
    path, out = study_file(), tmp_path / "out"
    job = Job(lambda progress: progress.fraction == 0.5 and job.cancel())
    stopped = run_study(path, out, job=job)
    assert (stopped.status, stopped.finished, len(totals(stopped))) == ("cancelled", 2, 2)
    with (out / "finished.jsonl").open("a") as journal:
        journal.write('{"key": "cut off by a k')
    resumed = run_study(path, out)
    assert (resumed.status, resumed.resumed, started) == ("done", 2, [100, 100, 150, 150])
    assert run_study(path, out).resumed == 4
    assert resumed.rows == run_study(path).rows


def test_an_edit_repeats_only_what_it_changes(study_file, tmp_path, started):
    run_study(study_file(), tmp_path / "out")
    run_study(study_file("[100, 150]", "[120, 100, 150]"), tmp_path / "out")
    assert started[4:] == [120, 120]
    assert run_study(study_file("seed = 3", "seed = 4"), tmp_path / "out").resumed == 0


def test_one_failed_scenario_does_not_end_the_rest(cli, study_file, tmp_path):
    changes = ("headway_pct", "headway_s", "[100, 150]", '[10, "20min"]')
    status, out, err = cli("study", study_file(*changes), "-o", tmp_path / "out", "--json")
    assert (status, out["status"], out["finished"]) == (1, "done", 2)
    assert [failure["scenario"] for failure in out["failures"]] == [1, 2]
    assert "Scenario 1 (headway 10, day calm): No timetable was found" in err
    assert (tmp_path / "out/failures.csv").is_file()
    assert cli("study", study_file(), "-o", tmp_path / "out")[0] == 0
    assert not (tmp_path / "out/failures.csv").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("runs =", "run =", "Unknown key 'run'. Nearest: runs"),
        ("runs = 10", "runs = -1", "runs must be at least 0"),
        ("runs = 10", "runs = true", "runs: this must be a whole number, not true"),
        ("runs = 10", "runs = ", "not a TOML study file"),
        ("runs = 10", 'base = "nowhere"', "base: "),
        ("length_km", "lenght_km", "line: Unknown key 'lenght_km'. Nearest: length_km"),
        ("pattern.headway_pct", "pattern.headway", "pattern: Unknown key 'headway'"),
        ("pattern.headway_pct", "types.Fats.speed_kmh", "train type 'Fats'. Nearest: Fast"),
        ("[100, 150]", "[100, 50]", "factors: headway: level 50: pattern: "),
        ("[100, 150]", '[100, "wide"]', "factors: headway: level wide: "),
        ("[100, 150]", "[100, nan]", "factors: headway: level nan: "),
        ("[100, 150]", "[100, 100]", "a level is given twice"),
        ("[100, 150]", "[]", "give one or more levels"),
        ("delay_pct = 200", "delay = 200", "factors: day: level rough: Unknown key 'delay'"),
        ("delay_pct = 200", "line.loop_spacing_km = 15", "level rough: pattern: Train group F"),
        ("delay_pct = 200", 'settings.dispatching = "fair"', "level rough: settings: dispatching"),
        ("delay_pct = 200", 'delays.x = { kind = "run", mean_s = 1, type = "X" }', "type 'X'"),
        ("factors.headway", "factors.trains", "unlike any column of the results"),
        ('["F", "S"]', '["F", "G"]', "pattern: Unknown train group 'G'"),
        ('type = "Slow", ', "", "groups: S: the key 'type' is missing"),
        ("seed = 3", 'plots.p = { x = "headway", y = "delay" }', "plots: p: Unknown column"),
        ("seed = 3", 'plots."../p" = { x = "day", y = "sl" }', "a plot's name"),
        ("seed = 3", 'plots.p = { x = "day", y = "sl", traffic = "X" }', "Unknown traffic 'X'"),
        ("seed = 3", 'regressions.r.formulas = ["sl ~ dya"]', "Unknown column 'dya'"),
    ],
)
def test_a_wrong_key_or_level_is_named_before_any_work(
    cli, study_file, tmp_path, started, old, new, message
):
    status, _, err = cli("study", study_file(old, new), "-o", tmp_path / "out")
    assert (status, started, (tmp_path / "out").exists()) == (2, [], False)
    assert "small.toml: " in err
    assert message in err


def test_a_large_study_says_how_long_it_would_take_and_asks(cli, study_file, tmp_path, monkeypatch):
    class Keyboard(io.StringIO):
        def isatty(self):
            return True

    words = ("study", study_file(), "-o", tmp_path / "out")
    status, _, err = cli(*words, "--runs", 1_000_000)
    assert status == 2
    assert "4 scenarios, with 40,000,000 trains to run, would take about" in err
    assert "--yes" in err
    monkeypatch.setattr(size, "LARGE_SCENARIOS", 3)
    monkeypatch.setattr("sys.stdin", Keyboard("\ny\n"))
    status, _, err = cli(*words)
    assert (status, "Start? [y/N]" in err, (tmp_path / "out").exists()) == (1, True, False)
    assert cli(*words)[0] == 0
    assert cli(*words[:3], tmp_path / "other", "--yes")[0] == 0


def test_results_do_not_go_among_other_files(study_file, tmp_path):
    with pytest.raises(InputError, match="holds other files"):
        run_study(study_file(), tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_file_reads_however_it_was_saved(study_file, encoding):
    path = study_file()
    text = 'name = "Malmö"\n' + path.read_text()
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_study(path).name == "Malmö"


def test_a_base_project_is_found_beside_the_file_and_its_edits_are_noticed(study_file, tmp_path):
    def base(delay_s):
        rule = DelayRule("entry", distribution="constant", mean_s=delay_s)
        return project(line("A B"), train("1", "A 8:00, B 8:10"), delays=(rule,))

    factor = '[factors.size]\nkey = "delay_pct"\nlevels = [0, 100, 250]'
    path = study_file(text=f'base = "base"\nruns = 2\n{factor}')
    for delay_s in (100, 200):
        save(base(delay_s), tmp_path / "base")
        result = run_study(path, tmp_path / "out")
        assert [row["mean_delay_s"] for row in totals(result)] == [0, delay_s, 2.5 * delay_s]


def test_a_line_can_come_from_a_table(study_file, tmp_path):
    (tmp_path / "line.csv").write_text("station;km;tracks\nA;0;2\nK20;20,5;\nB;40;\n")
    path = study_file("length_km = 40", 'stations = "line.csv"', "loop_spacing_km = 10", "")
    sections = read_study(path).case(1).recipe.day({}).network.sections
    assert [(each.length_km, each.tracks) for each in sections] == [(20.5, 2), (19.5, 1)]


def test_a_share_per_km_disturbs_every_cut_of_a_line_alike():
    study = read_study("lindfeldt")
    for number in (1, study.scenarios - 1):
        rules = [r for r in study.case(number).recipe.day({}).delays if r.kind == "run"]
        assert sum(rule.share * rule.mean_s for rule in rules) == pytest.approx(51, abs=0.1)


def test_variants_of_a_line_get_the_same_departure_combinations():
    study = read_study("sipila-variants", runs=0)
    table = study.table | {"generation": {**study.table["generation"], "sample": 2, "simulate": 2}}
    factor = {"key": "line.double_track_pct", "levels": [0, 100]}
    result = run_study(table | {"factors": {"double": factor}})
    single, double = (totals(result)[n]["sample_score_pct"] for n in (0, 2))
    assert single > double
    assert len({row["combinations"] for row in result.rows}) == 1
    assert {"HighSpeed", "HighSpeed A-E", "HighSpeed E-A"} < {r["traffic"] for r in result.rows}


@pytest.mark.parametrize("name", shipped_studies())
def test_every_shipped_study_is_sound_and_says_that_it_is_constructed(name):
    assert "constructed" in read_study(name).note


def test_the_shipped_experiment_has_336_scenarios_of_80_runs():
    study = read_study("lindfeldt")
    assert (study.scenarios, study.case(336).recipe.basics.runs) == (336, 80)


def test_the_command_lists_copies_checks_and_exports(cli, study_file, tmp_path):
    assert "lindfeldt" in [each["study"] for each in cli("study", "--json")[1]["studies"]]
    copy = ("study", "lindfeldt", "--copy", "-o", tmp_path / "mine.toml")
    assert (cli(*copy)[0], cli(*copy)[0]) == (0, 2)
    assert read_study(tmp_path / "mine.toml").scenarios == 336
    status, out, _ = cli("study", study_file(), "--check", "-o", tmp_path / "out", "--json")
    assert (status, out["scenarios"], (tmp_path / "out").exists()) == (0, 4, False)
    assert cli("study", study_file(), "--export", 3, "-o", tmp_path / "three.railml")[0] == 0
    assert "headway 150, day calm" in load(tmp_path / "three.railml").note
    assert "Nearest: lindfeldt" in cli("study", "lindfelt")[2]


def test_a_rule_on_margins_moves_trains_before_they_are_simulated():
    close = project(line("A B"), train("1", "A 8:00, B 8:10"), train("2", "A 8:02, B 8:12"))
    levels = {"none": {}, "buffer": {"margins": {"min_buffer_s": 90}}}
    levels["slow"] = {"margins": {"allowance_pct": 10}}
    table = {"runs": 0, "margins": {"trains": ["T"]}, "factors": {"rule": {"levels": levels}}}
    result = run_study(read_study(table, project=close))
    figures = [(row["deviation_s"], row["runtime_s"]) for row in totals(result)]
    assert figures == [(0, 600), (90, 600), (60, 660)]
    first, second = result.project(2).trains
    assert second.departure - first.departure == 210
    with pytest.raises(InputError, match="margins: Unknown train, type or class 'X'"):
        read_study(table | {"margins": {"trains": ["X"]}}, project=close)
