import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from railslot.design.improvement import search
from railslot.model import DelayRule
from tests.builders import line, project, train

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def dock(new_window, monkeypatch):
    """1 always starts 100 s late. 2 follows it closely, with 2 min of spare runtime."""
    monkeypatch.setattr(search, "_RUNS_A_ROUND", 4)
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 8:02, B 8:14")
    late = DelayRule("entry", "", 1, "constant", 100, train="1")
    window = new_window(project(line("A B", tracks=2), *trains, delays=(late,)))
    window.action("improve.open").trigger()
    return window.panel("improve")


def first_row(table):
    assert table.isVisible()
    return [table.topLevelItem(0).text(n) for n in range(2)]


def test_passengers_come_from_a_table(dock, qtbot, wait_for_jobs, monkeypatch, tmp_path):
    table = tmp_path / "passengers.csv"
    table.write_text("train,passengers\n1,3\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(table), ""))
    qtbot.mouseClick(dock.browse, LEFT)
    qtbot.mouseClick(dock.go, LEFT)
    wait_for_jobs(dock.workbench)
    assert first_row(dock.figures.stop_delays) == ["By passengers", "1:15"]
    assert "No row matches 1 arrival" in dock.answer.text.text()
    dock.objective.setCurrentIndex(1)
    assert not dock.passengers.isVisible()
    qtbot.mouseClick(dock.go, LEFT)
    wait_for_jobs(dock.workbench)
    assert (dock.result.objective, dock.result.status) == ("last_call", "improved")


def test_an_improvement_is_previewed_and_applied(dock, qtbot, wait_for_jobs):
    window, before = dock.workbench, dock.document.project
    qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    wait_for_jobs(window)
    assert dock.answer.heading.text() == "A better timetable"
    assert dock.result.objective == "all_stops"
    assert first_row(dock.figures.stop_delays) == ["Passenger", "0:50"]
    assert first_row(dock.figures.journeys) == ["To next stop", "11:50"]
    assert first_row(dock.figures.delays) == ["All", "0:50"]
    assert dock.document.project is before
    qtbot.mouseClick(window.preview_bar.apply, LEFT)
    assert dock.document.project.train("1").runtime_s >= 695
    dock.document.undo()
    assert dock.document.project == before


def test_the_selected_train_gets_its_buffer(dock, qtbot, wait_for_jobs):
    dock.document.select(trains=["2"])
    qtbot.mouseClick(dock.way, LEFT, pos=dock.way.tabRect(1).center())
    qtbot.keyClicks(dock.min_buffer, "1")
    qtbot.mouseClick(dock.go, LEFT)
    wait_for_jobs(dock.workbench)
    first, second = dock.document.preview.day.trains
    assert second.departure - first.departure == 120 + 60
    assert dock.result.deviation_s == 60


def test_a_wrong_weight_is_named(dock, qtbot, wait_for_jobs):
    dock.weights.setText("frieght=2")
    qtbot.mouseClick(dock.go, LEFT)
    wait_for_jobs(dock.workbench)
    assert "Nearest: freight" in dock.error.text()
    assert dock.document.preview is None
