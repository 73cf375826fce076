"""The line under a train graph that says what its colours and signs mean."""

from collections.abc import Iterator

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from railslot.drawing.legend import legend_entries, paint_sample
from railslot.drawing.pens import scaled_font
from railslot.drawing.train_graph import Drawing
from railslot.gui.theme import colours, theme
from railslot.gui.widgets import tooltip

_SAMPLE_PX, _GAP_PX, _MARGIN_PX = 16, 12, 8
_MOST_ROWS = 2


class Legend(QWidget):
    """Takes a second row where one is too short, and ends in `…` where two are."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(scaled_font(self.font(), 0.9))
        self.entries: list[tuple[str, str]] = []
        theme().changed.connect(self._relist)
        self._drawing: Drawing | None = None
        self._old = ""

    def describe(self, drawing: Drawing, old: str = "Before") -> None:
        self._drawing, self._old = drawing, old
        self._relist()

    def _relist(self) -> None:
        if drawing := self._drawing:
            self.entries = legend_entries(drawing, colours(), self._old)
            self.setToolTip(tooltip(", ".join(text for _, text in self.entries)))
        self._fit()

    def _places(self) -> Iterator[tuple[int, int, int, str, str]]:
        """The row, left and right edge of each entry."""
        row, x, metrics = 0, _MARGIN_PX, self.fontMetrics()
        for sample, text in self.entries:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 220)
            width = _SAMPLE_PX + 4 + metrics.horizontalAdvance(text)
            if x + width > self.width() - 2 * _MARGIN_PX and x > _MARGIN_PX:
                row, x = row + 1, _MARGIN_PX
            yield row, x, x + width, sample, text
            x += width + _GAP_PX

    def _fit(self) -> None:
        rows = min(max((place[0] for place in self._places()), default=0) + 1, _MOST_ROWS)
        self.setFixedHeight(rows * self.fontMetrics().height() + 8)
        self.update()

    def resizeEvent(self, _: object) -> None:
        self._fit()

    def paintEvent(self, _: QPaintEvent) -> None:
        metrics, end = self.fontMetrics(), 0
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().base))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for row, left, right, sample, text in self._places():
                top = 3 + min(row, _MOST_ROWS - 1) * metrics.height()
                if row < _MOST_ROWS:
                    middle = top + metrics.height() / 2
                    paint_sample(
                        painter, sample, QRectF(left, middle - 4, _SAMPLE_PX, 8), colours()
                    )
                painter.setPen(QColor(colours().muted))
                if row == _MOST_ROWS:
                    painter.drawText(end + 4, top + metrics.ascent(), "…")
                    return
                painter.drawText(left + _SAMPLE_PX + 4, top + metrics.ascent(), text)
                end = right
