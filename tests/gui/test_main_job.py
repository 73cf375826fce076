"""The whole job, through the widgets alone."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from railslot.formats.files import save
from railslot.rules.checking import check
from tests.gui.driving import keys

LEFT = Qt.MouseButton.LeftButton


def test_open_pick_a_conflict_add_a_train_simulate_save_and_reopen(
    new_window, example, tmp_path, qtbot, choose_file, wait_for_jobs
):
    given, saved = tmp_path / "given.railml", tmp_path / "planned.railml"
    save(example.with_trains([example.train("4011").shifted(600)]), given)
    window = new_window()
    document = window.document

    def use_tool(key):
        qtbot.mouseClick(window.menus.toolbar.widgetForAction(window.action(key)), LEFT)
        wait_for_jobs(window)

    choose_file(given)
    use_tool("file.open")
    conflicts = document.conflicts
    assert conflicts
    assert all("4011" in conflict.trains for conflict in conflicts)

    table = window.panel("conflicts").table
    first_row = table.visualRect(table.model().index(0, 0))
    qtbot.mouseClick(table.viewport(), LEFT, pos=first_row.center())
    start, end = window.panel("graph").plot.span
    assert start < conflicts[0].start <= conflicts[0].end < end < start + 3 * 3600
    assert set(document.selection.trains) == set(conflicts[0].trains)

    use_tool("planning.add")
    for text in ("Hrbg", "Mgb", "Freight100", "6:00", "9:00"):
        qtbot.keyClicks(window.focusWidget(), text)
        if popup := QApplication.activePopupWidget():
            popup.hide()
        keys(window, "Tab")
    keys(window, "Return")
    wait_for_jobs(window)
    assert document.preview.trains == ("9001",)
    assert "9001" in window.panel("graph").plot.drawing.day.train_index
    assert "9001" not in document.project.train_index
    qtbot.mouseClick(window.preview_bar.apply, LEFT)
    added = document.project.train("9001")
    assert (added.route[0], added.route[-1], added.type) == ("Hrbg", "Mgb", "Freight100")
    assert 6 * 3600 <= added.departure <= 9 * 3600
    assert document.conflicts == conflicts

    use_tool("simulation.open")
    simulation = window.panel("simulate")
    simulation.runs.selectAll()
    qtbot.keyClicks(simulation.runs, "10")
    qtbot.keyClick(simulation.runs, Qt.Key.Key_Return)
    qtbot.mouseClick(simulation.start, LEFT)
    wait_for_jobs(window)
    result = simulation.last.outcome.result
    assert (result.runs, result.deadlocks, "9001" in result.trains) == (10, 0, True)
    assert simulation.headline.text() == f"{result.punctuality:.1%} punctual"

    choose_file(saved)
    keys(window, "Ctrl+Shift+S")
    wait_for_jobs(window)
    assert not window.isWindowModified()

    planned, window = document.project, new_window()
    use_tool("file.open")
    assert window.document.project == planned
    assert check(window.document.project) == conflicts
