"""The rows of the conflict list, and how each is painted."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPersistentModelIndex,
    QPointF,
    QRect,
    Qt,
)
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from railslot.drawing.sign_painting import paint_sign
from railslot.gui.conflicts.listing import Heading, kind_name, place_name
from railslot.gui.theme import colours
from railslot.gui.widgets import tooltip
from railslot.model import Network
from railslot.model.clock import format_duration, format_time
from railslot.model.period import EqualDays, ServicePeriod, has_dates
from railslot.rules.conflict import Conflict

Index = QModelIndex | QPersistentModelIndex
_INDENT_PX, _PAD_PX = 24, 5
_RIGHT = Qt.AlignmentFlag.AlignRight


class ConflictRows(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Conflict | Heading] = []
        self.network = Network()
        self._period: ServicePeriod | None = None
        self._dates_in_words: dict[EqualDays, str] = {}

    def set_rows(
        self, rows: list[Conflict | Heading], network: Network, period: ServicePeriod | None
    ) -> None:
        """With the same rows, a click or a key that is under way is not disturbed."""
        is_same = rows == self.rows
        if not is_same:
            self.beginResetModel()
        self.rows, self.network, self._period, self._dates_in_words = rows, network, period, {}
        if not is_same:
            self.endResetModel()

    def dates(self, conflict: Conflict) -> str:
        if not (self._period and conflict.dates):
            return ""
        if conflict.dates not in self._dates_in_words:
            words, count = self._period.in_words(conflict.dates), len(conflict.dates)
            total = f"{count:,} dates: " * (
                count > 2 and has_dates(self._period.whole) and " dates " not in words
            )
            self._dates_in_words[conflict.dates] = total + words[0].upper() + words[1:]
        return self._dates_in_words[conflict.dates]

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def title(self, conflict: Conflict) -> str:
        return f"{kind_name(conflict.kind)} · {place_name(self.network, conflict)}"

    def words(self, conflict: Conflict) -> str:
        """A station goes by its name. A section keeps its short ids, unless they are numbers."""
        if len(conflict.stations) == 1 or any(map(str.isdecimal, conflict.stations)):
            conflict = replace(conflict, place=place_name(self.network, conflict))
        note = conflict.accepted
        accepted = "" if note is None else f"Accepted{': ' * bool(note)}{note.rstrip('.')}. "
        return accepted + conflict.description

    def unbroken(self, conflict: Conflict) -> str:
        """The words, with no line break inside the duration."""
        duration = format_duration(conflict.shortfall_s)
        return self.words(conflict).replace(duration, duration.replace(" ", "\N{NO-BREAK SPACE}"))

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row = self.rows[index.row()]
        if isinstance(row, Heading):
            return f"{row.name} ({row.count})" if role == Qt.ItemDataRole.DisplayRole else None
        if role == Qt.ItemDataRole.DisplayRole:
            dates = f". {self.dates(row)}" * bool(row.dates)
            return f"{format_time(row.start)} {self.title(row)}. {self.words(row)}{dates}"
        if role == Qt.ItemDataRole.ToolTipRole:
            times = f"{format_time(row.start)} – {format_time(row.end)}"
            return tooltip(self.title(row), times, self.dates(row), self.words(row))
        return None


def text_rect(row: QRect) -> QRect:
    return row.adjusted(_INDENT_PX, _PAD_PX, -_PAD_PX - 1, -_PAD_PX)


def row_height(model: ConflictRows, metrics: QFontMetrics, width: int) -> int:
    """Enough for the longest wording, up to four lines. One height for all keeps the list quick."""
    conflicts = [row for row in model.rows[:500] if isinstance(row, Conflict)]
    room = text_rect(QRect(0, 0, width, 1000))
    longest = sorted(map(model.unbroken, conflicts), key=len)[-5:]
    needed = [
        metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text).height() for text in longest
    ]
    line = metrics.lineSpacing()
    titles = 1 + any(each.dates for each in conflicts)
    return titles * line + min(max([line, *needed]), 4 * line + 1) + 2 * _PAD_PX + 2


class RowPainter(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        model = index.model()
        assert isinstance(model, ConflictRows)
        row, rect, c = model.rows[index.row()], option.rect, colours()
        chosen = option.state & QStyle.StateFlag.State_Selected
        background = c.stripe if isinstance(row, Heading) else c.base
        painter.save()
        painter.setClipRect(rect)
        painter.fillRect(rect, QColor(c.highlight if chosen else background))
        painter.fillRect(rect.adjusted(0, rect.height() - 1, 0, 0), QColor(c.grid))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.fillRect(rect.adjusted(0, 0, 3 - rect.width(), 0), QColor(c.accent))
        if isinstance(row, Heading):
            painter.setPen(QColor(c.muted))
            painter.drawText(rect.adjusted(8, _PAD_PX, 0, 0), "▸" if row.folded else "▾")
            _paint_title(painter, text_rect(rect), row.name, str(row.count), c.text)
        else:
            _paint_conflict(painter, text_rect(rect), row, model)
        painter.restore()


def _paint_title(painter: QPainter, room: QRect, title: str, aside: str, colour: str) -> None:
    usual = painter.font()
    painter.setPen(QColor(colours().muted))
    painter.drawText(room, _RIGHT, aside)
    width = room.width() - painter.fontMetrics().horizontalAdvance(aside) - 8
    strong = QFont(usual)
    strong.setWeight(QFont.Weight.Medium)
    painter.setFont(strong)
    painter.setPen(QColor(colour))
    painter.drawText(
        room, painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, width)
    )
    painter.setFont(usual)


def _paint_conflict(
    painter: QPainter, room: QRect, conflict: Conflict, model: ConflictRows
) -> None:
    c, accepted = colours(), conflict.accepted is not None
    line = painter.fontMetrics().lineSpacing()
    time = format_time(conflict.start, seconds=False)
    _paint_title(painter, room, model.title(conflict), time, c.muted if accepted else c.text)
    below = room.adjusted(0, line + 1, 0, 0)
    if dates := model.dates(conflict):
        elided = painter.fontMetrics().elidedText(dates, Qt.TextElideMode.ElideRight, room.width())
        painter.drawText(below, elided)
        below.adjust(0, line, 0, 0)
    painter.setPen(QColor(c.muted))
    painter.drawText(below, Qt.TextFlag.TextWordWrap, model.unbroken(conflict))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    paint_sign(painter, QPointF(room.left() - 11, room.top() + line / 2), c, accepted=accepted)
