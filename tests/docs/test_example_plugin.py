"""The manual's plug-in package, installed with pip and used beside a broken one."""

import shutil
import subprocess
import sys

import pytest

import railslot
from railslot import plugins
from tests.builders import at, line, project, train
from tests.docs.pages import DOCS

FIGURES = '[project.entry-points."railslot.figures"]\n'
BROKEN = 'lost = "railslot_example.missing:FIGURE"\n'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Installs a copy that also registers a figure which does not exist."""
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(DOCS / "examples" / "plugin", folder / "source")
    declaration = source / "pyproject.toml"
    declaration.write_text(declaration.read_text().replace(FIGURES, FIGURES + BROKEN))
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", *offline]
    subprocess.run([*pip, "--target", folder / "site", source], check=True, timeout=120)
    return folder / "site"


@pytest.fixture(autouse=True)
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    plugins.forget()
    yield
    plugins.forget()


@pytest.fixture
def slow_ahead(tmp_path):
    """A file with one slow train, which leaves A at 8:00."""
    slow = train("1", "A 8:00, B 8:20", type="Slow", operator="Goods")
    path = tmp_path / "slow-ahead.railml"
    railslot.save(project(line("A B"), slow, run_s={"T": 600, "Slow": 1200}), path)
    return path


def test_its_format_is_written_by_suffix_and_read_by_content(tmp_path, cli):
    trains = train("1", "A 8:00, B 8:10-8:12, C 8:20"), train("2", "C 9:00, B 9:10, A 9:20")
    railslot.save(project(line(), *trains), tmp_path / "two.railml")
    assert cli("convert", tmp_path / "two.railml", "-o", tmp_path / "two.runs")[0] == 0
    renamed = (tmp_path / "two.runs").rename(tmp_path / "two.txt")
    assert "1;B;08:12:00;C;08:20:00\n" in renamed.read_text()
    imported = railslot.read(renamed)
    assert imported.format == "runs"
    assert [section.name for section in imported.project.network.sections] == ["A-B", "B-C"]
    for given in trains:
        calls = imported.project.train(given.id).calls
        assert [(c.station, c.arrival, c.departure, c.stop) for c in calls] == [
            (c.station, c.arrival, c.departure, c.stop) for c in given.calls
        ]


def test_a_fault_that_its_format_finds_names_the_file(tmp_path, cli):
    (tmp_path / "cut.runs").write_text("# runs\n1;A;8:00\n")
    status, _, message = cli("info", tmp_path / "cut.runs")
    assert (status, "cut.runs" in message, "Line 2" in message) == (2, True, True)


def test_its_objective_takes_a_longer_runtime_for_an_earlier_arrival():
    # Leaving at 8:00 means waiting at B for the train that comes the other way.
    against = train("1", "C 8:05, B 8:15, A 8:25")
    given = project(line(tracks=1), against)

    def added(objective):
        window = {"depart": "8:00", "depart_until": "9:00", "objective": objective}
        plan = railslot.add(given, "2", type="T", origin="A", destination="C", **window)
        assert plan.status == "optimal"
        return plan.project.train("2")

    assert added("arrival").arrival == at("8:26") < added("runtime").arrival


def test_its_objective_moves_the_other_train_just_enough(slow_ahead, cli):
    request = "--train 2 --type T --from A --to B --depart 7:59 --depart-until 9:00"
    terms = "--objective arrival --adjust Goods --json"
    status, plan, _ = cli("add", slow_ahead, *request.split(), *terms.split())
    assert (status, plan["status"], plan["adjusted"]) == (0, "optimal", ["1"])
    assert (plan["runtime_s"], plan["deviation_s"]) == (600, 120)


def test_its_figure_is_reported_and_the_broken_one_is_skipped(tmp_path, cli):
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 12:00, B 12:10")
    late = railslot.DelayRule("entry", train="1", mean_s=1800, min_s=1800, max_s=1800)
    railslot.save(project(line("A B"), *trains, delays=(late,)), tmp_path / "late.railml")
    status, result, warnings = cli("simulate", tmp_path / "late.railml", "--runs", 3, "--json")
    assert (status, result["figures"]["very_late"]) == (0, 50)
    assert "lost" not in result["figures"]
    assert "Plug-in 'lost from railslot-example' (railslot.figures) is skipped" in warnings


def test_its_panel_follows_the_project_and_selects_trains(new_window, slow_ahead):
    window = new_window()
    window.action("view.operators").trigger()
    operators = window.panel("operators")
    window.document.open(railslot.load(slow_ahead))
    assert [operators.item(row).text() for row in range(operators.count())] == ["Goods"]
    operators.setCurrentRow(0)
    assert window.document.selection.trains == ("1",)


def test_our_own_come_through_the_same_entry_points_and_first():
    formats = [*plugins.load("railslot.formats", railslot.Format)]
    assert ("railml" in formats, formats[-2:]) == (True, ["tables", "runs"])
    panels = [*plugins.load("railslot.panels", railslot.Panel)]
    assert (panels[0], panels[-1]) == ("standard", "operators")
