"""Working the train graph with the mouse, as a planner does."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from railslot.model.clock import as_time

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def point(plot, time, station, towards=None):
    """The pixel of a time at a station (a name or a row), or midway to another."""
    axis, frame = plot.drawing.axis, plot.frame
    rows = [
        name if isinstance(name, int) else axis.rows(name)[0]
        for name in (station, station if towards is None else towards)
    ]
    return QPoint(round(frame.x(as_time(time))), round(frame.y(axis.y[rows].mean())))


def later(plot, at, by_s):
    return at + QPoint(round(by_s * plot.frame.px_per_s), 0)


def _surface(plot):
    """The train graph paints on its viewport, and a chart on itself."""
    return plot.viewport() if hasattr(plot, "viewport") else plot


def click(plot, at, keys=NO_KEY):
    QTest.mouseClick(_surface(plot), LEFT, keys, at)


def press(plot, at, keys=NO_KEY):
    QTest.mousePress(_surface(plot), LEFT, keys, at)


def move(plot, at, keys=NO_KEY, buttons=LEFT):
    place = QPointF(at), QPointF(_surface(plot).mapToGlobal(at))
    event = QMouseEvent(QMouseEvent.Type.MouseMove, *place, Qt.MouseButton.NoButton, buttons, keys)
    QApplication.sendEvent(_surface(plot), event)


def release(plot, at):
    QTest.mouseRelease(_surface(plot), LEFT, NO_KEY, at)


def drag(plot, start, end, keys=NO_KEY):
    press(plot, start, keys)
    move(plot, (start + end) / 2)
    move(plot, end)
    release(plot, end)


def wheel(plot, at, notches, keys=NO_KEY):
    place = QPointF(at), QPointF(_surface(plot).mapToGlobal(at))
    turn = QPoint(), QPoint(0, round(120 * notches))
    phase = Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        _surface(plot), QWheelEvent(*place, *turn, Qt.MouseButton.NoButton, keys, phase, False)
    )


def keys(window, text):
    """Presses keys such as `Ctrl+Z` on whatever has the focus in the window."""
    QTest.keySequence(window.focusWidget() or window, text)


def fill(dialog, **values):
    """Types into a form's fields, by their labels, and confirms it."""
    for name, text in values.items():
        field = dialog.rows[name.replace("_", " ")]
        if hasattr(field, "isEditable") and not field.isEditable():
            field.setCurrentIndex(text if isinstance(text, int) else field.findText(text))
            continue
        QTest.keySequence(field, "Ctrl+A")
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        if popup := QApplication.activePopupWidget():
            popup.hide()
    QTest.mouseClick(dialog.confirm, LEFT)


def answer(box, text):
    (button,) = (each for each in box.buttons() if each.text() == text)
    QTest.mouseClick(button, LEFT)
