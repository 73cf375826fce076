"""The main job, from end to end, through the widgets alone."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from railslot.formats.files import save
from tests.builders import at
from tests.gui.driving import LEFT, keys


def test_open_pick_a_conflict_add_a_train_accept_simulate_save_reopen(
    new_window, example, tmp_path, choose_file, wait_for_jobs
):
    path = tmp_path / "late.railml"
    save(example.with_trains([example.train("503").shifted(420)]), path)
    window = new_window()
    document = window.document
    choose_file(path)
    keys(window, "Ctrl+O")
    wait_for_jobs(window)
    conflicts = list(document.conflicts)

    table = window.panel("conflicts").table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(0)).center())
    start, end = window.panel("graph").plot.span
    assert start < conflicts[0].start < end < start + 3600

    keys(window, "Ctrl+T")
    form = window.panel("add-train").form
    for field, text in (
        (form.origin, "Av"),
        (form.destination, "Hm"),
        (form.type, "Local"),
        (form.depart, "2:00"),
    ):
        field.setFocus()
        keys(window, "Ctrl+A")
        QTest.keyClicks(field, text)
        if suggestions := QApplication.activePopupWidget():
            suggestions.hide()
    QTest.keyClick(form.depart, Qt.Key.Key_Return)
    wait_for_jobs(window, 300)
    (added,) = document.preview.trains
    QTest.mouseClick(window.preview_bar.accept, LEFT)
    train = document.project.train(added)
    assert (train.route[0], train.route[-1], train.departure) == ("Av", "Hm", at("2:00"))
    assert document.conflicts == conflicts

    keys(window, "F5")
    simulate = window.panel("simulate")
    simulate.runs.setValue(10)
    QTest.mouseClick(simulate.start, LEFT)
    wait_for_jobs(window, 300)
    assert "%" in simulate.headline.text()

    keys(window, "Ctrl+S")
    wait_for_jobs(window)
    saved = document.root
    window.close()
    window = new_window()
    keys(window, "Ctrl+O")
    wait_for_jobs(window)
    assert window.document.root == saved
