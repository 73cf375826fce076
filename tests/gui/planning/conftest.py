import pytest
from PySide6.QtCore import Qt

from tests.builders import line, project, train


@pytest.fixture
def small():
    """Double track A-B-C, 10 min a section, with a train of Red at 8:00 and one of Blue at 9:00."""
    return project(
        line("A B C", tracks=2),
        train("1", "A 8:00, B 8:10, C 8:20", operator="Red"),
        train("2", "A 9:00, B 9:10, C 9:20", operator="Blue"),
    )


@pytest.fixture
def click(qtbot):
    def press(widget, position=None):
        assert widget.isVisible()
        where = {} if position is None else {"pos": position}
        qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, **where)

    return press


@pytest.fixture
def click_row(click):
    def press(view, row):
        click(view.viewport(), view.visualRect(view.model().index(row, 0)).center())

    return press


@pytest.fixture
def enter(qtbot, wait_for_jobs):
    """Types into the focused field, presses Enter, and waits for the answer."""

    def type_and_wait(window, text=""):
        qtbot.keyClicks(window.focusWidget(), text)
        qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Return)
        wait_for_jobs(window)

    return type_and_wait
