"""Some months side by side, in which dates are clicked or dragged over."""

import datetime
from collections.abc import Iterator, Mapping

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from railslot.gui.theme import colours
from railslot.gui.widgets import tooltip
from railslot.model.calendar import EVERY_DAY, dates_between, days_later
from railslot.model.day_words import WEEKDAYS, date_in_words, month_in_words

MONTHS = 3
# A month has seven columns and a gap. Its rows are its name, the weekdays and up to six weeks.
_COLUMNS, _ROWS = 7.6, 8
_CENTRE = Qt.AlignmentFlag.AlignCenter
_KEY_DAYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -7, Qt.Key.Key_Down: 7}
_KEY_DAYS |= {Qt.Key.Key_PageUp: -28, Qt.Key.Key_PageDown: 28}
_WHEEL_NOTCH = 120


def month_later(date: datetime.date, months: int) -> datetime.date:
    """Its first day."""
    number = min(max(date.year * 12 + date.month - 1 + months, 12), datetime.MAXYEAR * 12 + 11)
    return datetime.date(number // 12, number % 12 + 1, 1)


class MonthsView(QWidget):
    """Shows `days` and `holidays`. It only reports what is clicked, and changes neither."""

    # From a first to a last date, and whether they are to be in the set.
    marked = Signal(object, object, bool)
    turned = Signal()

    def __init__(self, date: datetime.date) -> None:
        super().__init__()
        self.days = EVERY_DAY
        self.holidays: Mapping[datetime.date, str] = {}
        self.first_month = month_later(date, 0)
        # The date that the keys work on, and the one at which the last click or drag began.
        self.current = self._anchor = date
        self._dragging, self._adding, self._wheel = False, True, 0
        self.setAccessibleName("Dates")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(round(MONTHS * _COLUMNS * (line + 9)), _ROWS * (line + 7))

    def turn(self, months: int) -> None:
        self.first_month = month_later(self.first_month, months)
        self.turned.emit()
        self.update()

    def go_to(self, date: datetime.date) -> None:
        self.current, months = date, self._month_number(date)
        self.turn(months - min(max(months, 0), MONTHS - 1))

    def _month_number(self, date: datetime.date) -> int:
        return (date.year - self.first_month.year) * 12 + date.month - self.first_month.month

    def _cell(self, month: int, row: int, column: int, columns: int = 1) -> QRect:
        width, height = int(self.width() / (MONTHS * _COLUMNS)), self.height() // _ROWS
        left = round((month * _COLUMNS + column + (_COLUMNS - 7) / 2) * width)
        return QRect(left, row * height, columns * width, height)

    def rect_of(self, date: datetime.date) -> QRect:
        week = (date.day - 1 + date.replace(day=1).weekday()) // 7
        return self._cell(self._month_number(date), 2 + week, date.weekday())

    def _shown(self) -> Iterator[datetime.date]:
        dates = dates_between(self.first_month, days_later(self.first_month, 31 * MONTHS))
        return (date for date in dates if self._month_number(date) < MONTHS)

    def _date_at(self, at: QPoint) -> datetime.date | None:
        return next((date for date in self._shown() if self.rect_of(date).contains(at)), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        c = colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(c.base))
            for month in range(MONTHS):
                painter.setPen(QColor(c.text))
                title = month_in_words(month_later(self.first_month, month))
                painter.drawText(self._cell(month, 0, 0, 7), _CENTRE, title)
                painter.setPen(QColor(c.muted))
                for day, name in enumerate(WEEKDAYS):
                    painter.drawText(self._cell(month, 1, day), _CENTRE, name[:2])
            for date in self._shown():
                self._paint_date(painter, date)

    def _paint_date(self, painter: QPainter, date: datetime.date) -> None:
        c, cell, is_in = (
            colours(),
            self.rect_of(date).adjusted(1, 1, -1, -1),
            self.days.includes(date),
        )
        first, last = sorted((self._anchor, self.current))
        is_dragged = self._dragging and first <= date <= last
        if is_in or is_dragged:
            painter.fillRect(cell, QColor(c.highlight if is_dragged else c.accent))
        if date in self.holidays:
            painter.fillRect(cell.adjusted(0, cell.height() - 3, 0, 0), QColor(c.warning))
        painter.setPen(QColor(c.on_accent if is_in and not is_dragged else c.text))
        painter.drawText(cell, _CENTRE, str(date.day))
        if date == self.current and self.hasFocus():
            painter.setPen(QColor(c.text))
            painter.drawRect(cell.adjusted(-1, -1, 0, 0))

    def _begin(self, date: datetime.date, keys: Qt.KeyboardModifier) -> None:
        """With Shift, it goes on from the last click."""
        self.current = date
        if not keys & Qt.KeyboardModifier.ShiftModifier:
            self._anchor, self._adding = date, not self.days.includes(date)

    def _finish(self) -> None:
        self._dragging = False
        self.marked.emit(*sorted((self._anchor, self.current)), self._adding)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        date = self._date_at(event.position().toPoint())
        if date and event.button() == Qt.MouseButton.LeftButton:
            self._dragging = True
            self._begin(date, event.modifiers())
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging and (date := self._date_at(event.position().toPoint())):
            self.current = date
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._finish()

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches, self._wheel = divmod(self._wheel + event.angleDelta().y(), _WHEEL_NOTCH)
        self.turn(-notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if days := next((n for key, n in _KEY_DAYS.items() if key == event.key()), 0):
            self.go_to(days_later(self.current, days))
        elif event.key() == Qt.Key.Key_Space:
            self._begin(self.current, event.modifiers())
            self._finish()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (date := self._date_at(event.pos())):
            text = tooltip(date_in_words(date), self.holidays.get(date, ""))
            QToolTip.showText(event.globalPos(), text, self, self.rect_of(date))
            return True
        return super().event(event)
