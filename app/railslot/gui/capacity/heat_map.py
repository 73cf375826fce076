"""Occupancy by section and hour, as coloured cells."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    qGray,
)
from PySide6.QtWidgets import QToolTip, QWidget

from railslot.analysis.capacity.heat_map import HOUR_S, OccupancyMap
from railslot.drawing.colours import blend
from railslot.drawing.pens import scaled_font
from railslot.gui.theme import colours, theme
from railslot.gui.widgets import tooltip

Cell = tuple[int, int]
_ROW_PX, _MOST_ROW_PX, _PAD_PX = 15, 28, 6
_LIGHT_GREY = 145
_CENTRE = Qt.AlignmentFlag.AlignCenter
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}


class HeatMap(QWidget):
    """The bottleneck has a frame. A click, or Enter, chooses a cell."""

    chosen = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.hours: OccupancyMap | None = None
        self.current: Cell | None = None
        self._names: list[str] = []
        self._left_px = 0
        self.setAccessibleName("Occupancy by section and hour")
        self.setFont(scaled_font(self.font(), 0.85))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        theme().changed.connect(self.update)

    def show_map(self, hours: OccupancyMap | None) -> None:
        self.hours, self.current = hours, None
        self._names = [f"{here} → {there}" for here, there in hours.sections] if hours else []
        widest = max(map(self.fontMetrics().horizontalAdvance, self._names), default=0)
        self._left_px = min(widest, 200) + 2 * _PAD_PX
        self.setMinimumHeight(_ROW_PX * (len(self._names) + 1))
        self.update()

    def _size(self) -> tuple[float, float]:
        columns = len(self.hours.edges) - 1 if self.hours else 1
        height = min(self.height() / (len(self._names) + 1), _MOST_ROW_PX)
        return max(self.width() - self._left_px - _PAD_PX, 1) / columns, height

    def rect_of(self, row: int, column: int) -> QRectF:
        width, height = self._size()
        return QRectF(self._left_px + column * width, (row + 1) * height, width, height)

    def _cell_at(self, at: QPointF) -> Cell | None:
        width, height = self._size()
        return self._within(int(at.y() // height) - 1, int((at.x() - self._left_px) // width))

    def _within(self, row: int, column: int) -> Cell | None:
        rows, columns = self.hours.occupancy.shape if self.hours else (0, 0)
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(colours().base))
            if self.hours:
                self._paint_hours(painter, self.hours)
                for row in range(len(self._names)):
                    if (
                        event.rect().bottom()
                        >= self.rect_of(row, 0).top()
                        >= event.rect().top() - _MOST_ROW_PX
                    ):
                        self._paint_row(painter, self.hours, row)
                self._paint_frames(painter, self.hours)

    def _paint_hours(self, painter: QPainter, hours: OccupancyMap) -> None:
        painter.setPen(QColor(colours().muted))
        roomy = self._size()[0] > self.fontMetrics().horizontalAdvance("00:00") + _PAD_PX
        for column, time in enumerate(hours.edges[:-1]):
            text = f"{time // HOUR_S}:{time % HOUR_S // 60:02d}" if roomy else str(time // HOUR_S)
            painter.drawText(self.rect_of(-1, column), _CENTRE, text)

    def _paint_row(self, painter: QPainter, hours: OccupancyMap, row: int) -> None:
        look, line = colours(), self.rect_of(row, 0)
        room = QRectF(0, line.top(), self._left_px - _PAD_PX, line.height())
        name = self.fontMetrics().elidedText(
            self._names[row], Qt.TextElideMode.ElideMiddle, int(room.width())
        )
        painter.setPen(QColor(look.text))
        painter.drawText(room, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name)
        for column, share in enumerate(hours.occupancy[row].tolist()):
            rect = self.rect_of(row, column).adjusted(0, 0, -1, -1)
            fill = QColor(blend(look.stripe, look.level(share), min(5 * share, 1)))
            painter.fillRect(rect, fill)
            if share and rect.width() >= self.fontMetrics().horizontalAdvance("00"):
                painter.setPen(QColor("black" if qGray(fill.rgb()) > _LIGHT_GREY else "white"))
                painter.drawText(rect, _CENTRE, f"{100 * share:.0f}")

    def _paint_frames(self, painter: QPainter, hours: OccupancyMap) -> None:
        fullest = divmod(int(hours.occupancy.argmax()), len(hours.edges) - 1)
        for cell, colour in (
            (fullest if hours.bottleneck else None, colours().text),
            (self.current, colours().accent),
        ):
            if cell:
                painter.setPen(QPen(QColor(colour), 2))
                painter.drawRect(self.rect_of(*cell).adjusted(0, 0, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.current = cell = self._cell_at(event.position())
        self.update()
        if cell:
            self.chosen.emit(*cell)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _STEPS:
            (row, column), (down, right) = self.current or (0, 0), _STEPS[key]
            self.current = self._within(row + down, column + right) or self.current
            self.update()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current:
            self.chosen.emit(*self.current)
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent):
            return super().event(event)
        cell, lines = self._cell_at(QPointF(event.pos())), []
        if cell and self.hours:
            lines = [self.hours.cell(*cell).description, f"Trains: {self.hours.trains[cell]}"]
        QToolTip.showText(event.globalPos(), tooltip(*lines), self)
        return True
