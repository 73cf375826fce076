import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMenu

from railslot.formats.files import load, save
from railslot.gui import recovery
from railslot.paths import EXAMPLE
from tests.builders import line, project, train
from tests.gui.driving import LEFT, NO_KEY, answer, keys

ONE = train("1", "A 8:00, B 8:10, C 8:20")
DAY = project(line(), ONE)


@pytest.fixture
def saved(tmp_path):
    save(DAY, tmp_path / "day.railml")
    return tmp_path / "day.railml"


@pytest.fixture
def changed(window, saved, wait_for_jobs):
    """A window on the saved file, with one unsaved change."""
    window.files.open(saved)
    wait_for_jobs(window)
    window.document.edit_trains("Move 1", [ONE.shifted(60)])
    return window


def test_a_file_is_opened_changed_and_saved_by_keys(window, saved, choose_file, wait_for_jobs):
    choose_file(saved)
    keys(window, "Ctrl+O")
    wait_for_jobs(window)
    window.document.edit_trains("Move 1", [ONE.shifted(60)])
    assert window.isWindowModified()
    choose_file(None)
    keys(window, "Ctrl+S")
    wait_for_jobs(window)
    assert (load(saved).trains, window.isWindowModified()) == ((ONE.shifted(60),), False)
    keys(window, "Ctrl+Z")
    assert window.isWindowModified()


def test_the_example_is_labelled_and_saved_under_a_new_name(
    window, tmp_path, choose_file, wait_for_jobs
):
    window.files.open(EXAMPLE)
    wait_for_jobs(window)
    assert "constructed" in window.windowTitle()
    assert window.document.path is None
    choose_file(tmp_path / "mine")
    keys(window, "Ctrl+S")
    wait_for_jobs(window)
    assert window.files.recent == [tmp_path / "mine.railml"]


@pytest.mark.parametrize(
    "content", [None, b"<railml version='2.4'><infra", b"\x89PNG\r\n\x1a\n\0\0"]
)
def test_a_bad_file_is_named_in_a_dialog_and_the_project_stays(
    changed, tmp_path, open_dialog, content
):
    before, bad = changed.document.root, tmp_path / "bad.railml"
    if content:
        bad.write_bytes(content)
    changed.files.open(bad)
    assert "bad.railml" in open_dialog(changed).text()
    assert changed.document.root is before


def test_a_save_that_fails_keeps_the_changes_unsaved(changed, saved, open_dialog):
    changed.files.save_to(saved / "inside.railml", then=changed.files.leave)
    assert "inside.railml" in open_dialog(changed).text()
    assert changed.isVisible()
    assert changed.document.modified


def test_save_asks_before_overwriting_another_programs_changes(
    changed, saved, open_dialog, wait_for_jobs
):
    save(DAY.with_trains([ONE.shifted(999)]), saved)
    keys(changed, "Ctrl+S")
    box = open_dialog(changed)
    assert load(saved).trains == (ONE.shifted(999),)
    answer(box, "Overwrite")
    wait_for_jobs(changed)
    assert load(saved).trains == (ONE.shifted(60),)


def test_closing_asks_about_unsaved_changes(changed, saved, open_dialog, qtbot):
    changed.close()
    answer(open_dialog(changed), "Cancel")
    assert changed.isVisible()
    changed.close()
    answer(open_dialog(changed), "Save")
    qtbot.waitUntil(lambda: not changed.isVisible())
    assert load(saved).trains == (ONE.shifted(60),)


def test_a_new_project_drops_changes_only_when_told_to(changed, saved, open_dialog):
    keys(changed, "Ctrl+N")
    assert changed.document.project.trains
    answer(open_dialog(changed), "Discard changes")
    assert (changed.document.project.trains, load(saved).trains) == ((), (ONE,))


def test_a_dropped_file_opens_and_is_recent_at_the_next_start(new_window, saved, wait_for_jobs):
    window, data = new_window(DAY.without_trains(["1"])), QMimeData()
    data.setUrls([QUrl.fromLocalFile(saved)])
    rest = (Qt.DropAction.CopyAction, data, LEFT, NO_KEY)
    # Through the native window, which hands the drop to whatever lies under it: the graph.
    QApplication.sendEvent(window.windowHandle(), QDragEnterEvent(QPointF(700, 400), *rest))
    QApplication.sendEvent(window.windowHandle(), QDropEvent(QPointF(700, 400), *rest))
    wait_for_jobs(window)
    assert window.document.path == saved
    window.close()
    window = new_window()
    (menu,) = (each for each in window.findChildren(QMenu) if each.title() == "Open &recent")
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    wait_for_jobs(window)
    assert window.document.path == saved


def test_a_copy_follows_a_change_within_a_minute_and_goes_on_saving(changed, qtbot, wait_for_jobs):
    autosave = changed.files.autosave
    assert 0 < autosave.timer.remainingTime() < 30_000
    autosave.timer.start(0)
    qtbot.waitUntil(autosave.copy.exists)
    assert recovery.newest_leftover(changed.home) is None, "a running window's copy is its own"
    changed.files.save()
    wait_for_jobs(changed)
    assert not autosave.copy.exists()


KILLED = """
import os, sys, time
from pathlib import Path
from PySide6.QtWidgets import QApplication
from railslot.formats.files import load
from railslot.gui import recovery
from railslot.gui.document import Document

recovery.DELAY_MS = 1
application, document, path = QApplication([]), Document(), Path(sys.argv[2])
autosave = recovery.Autosave(document, Path(sys.argv[1]))
document.open(load(path), path)
document.edit_trains("Move 1", [document.project.train("1").shifted(120)])
while not autosave.copy.exists():
    application.processEvents()
    time.sleep(0.01)
os._exit(9)
"""


def test_work_is_recovered_after_the_process_dies(window, saved, open_dialog, wait_for_jobs):
    command = [sys.executable, "-c", KILLED, str(window.home), str(saved)]
    assert subprocess.run(command, env=os.environ, timeout=120).returncode == 9
    window.files.offer_recovery()
    box = open_dialog(window)
    assert "day.railml" in box.text()
    answer(box, "Recover")
    wait_for_jobs(window)
    document = window.document
    assert (document.project.trains, document.path, document.modified) == (
        (ONE.shifted(120),),
        saved,
        True,
    )
    assert list(window.home.glob("recovery/*/*.railml")) == [window.files.autosave.copy]
