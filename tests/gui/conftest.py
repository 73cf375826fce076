"""A window that keeps to its own folder, and leaves nothing running."""

import gc
import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMenu

from railslot.gui.workbench import Workbench


@pytest.fixture
def new_window(qtbot, tmp_path):
    """Makes shown windows of 1366x768 that share one folder of settings."""
    threads, made = set(threading.enumerate()), []

    def make(project=None):
        workbench = Workbench(tmp_path / "home")
        made.append(workbench)
        if project is not None:
            workbench.document.open(project)
        workbench.show()
        workbench.panels.share_width()
        workbench.activateWindow()
        qtbot.waitUntil(workbench.isActiveWindow)
        return workbench

    yield make
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, QDialog | QMenu):
            widget.hide()
    for workbench in made:
        workbench.files.leave()
        QApplication.processEvents()
        workbench.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    made.clear()
    gc.collect(1)
    leaked = [each.name for each in set(threading.enumerate()) - threads if each.is_alive()]
    assert not leaked, f"threads outlived the window: {leaked}"


@pytest.fixture
def window(new_window):
    """The whole workbench on an empty project. Give it one with `window.document.open`."""
    return new_window()


@pytest.fixture
def wait_for_jobs(qtbot):
    """Waits until a window's jobs have ended and their results are shown."""
    return lambda window, seconds=120: qtbot.waitUntil(
        lambda: not window.jobs.busy, timeout=seconds * 1000
    )


@pytest.fixture
def choose_file(monkeypatch):
    """Answers every file chooser from now on with this path; with None, cancels it."""

    def choose(path):
        name = str(path or "")
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (name, ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([name], ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (name, ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: name)

    return choose


@pytest.fixture
def open_dialog(qtbot):
    """Gives the dialog that is open over a window."""

    def find(window):
        def shown():
            return [each for each in window.findChildren(QDialog) if each.isVisible()]

        qtbot.waitUntil(lambda: bool(shown()))
        return shown()[-1]

    return find


@pytest.fixture
def graph_of(new_window):
    """Opens a project, and gives the window and its train graph, which shows 7:30 to 9:30."""

    def make(project, route=None):
        workbench = new_window(project)
        if route:
            workbench.document.set_route(route.split())
        plot = workbench.show_panel("graph").plot
        QApplication.processEvents()
        plot.set_span(7.5 * 3600, 9.5 * 3600)
        plot.setFocus()
        return workbench, plot

    return make
