"""The words beside the pointer during a drag."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from railslot.drawing.pens import shade
from railslot.gui.theme import colours


def readout_box(metrics: QFontMetrics, room: QRectF, pointer: QPointF, text: str) -> QRectF:
    width, height = metrics.horizontalAdvance(text) + 14, metrics.height() + 8
    x = max(min(pointer.x() + 16, room.right() - width - 2), room.left() + 2)
    y = min(max(pointer.y() - height - 12, room.top() + 2), room.bottom() - height - 2)
    return QRectF(x, y, width, height)


def paint_readout(painter: QPainter, box: QRectF, text: str) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(shade(colours().text, 0.92))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(colours().base))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
