"""The line under a train graph that says what its colours and signs mean."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from railslot.gui.colours import Colours
from railslot.gui.graph import painting, sign_painting
from railslot.gui.graph.axes import single_track_colour
from railslot.gui.graph.drawing import Drawing
from railslot.gui.graph.pens import scaled_font, shade, stroke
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


def legend_entries(drawing: Drawing, c: Colours, old: str = "Before") -> list[tuple[str, str]]:
    """The sample and the text of each entry. A sample is a sign's name, or a line's colour."""
    tracks = {section.tracks == 1 for section in drawing.axis.sections}
    signs = {
        ("old", old): drawing.before is not None,
        ("conflict", "Conflict"): drawing.conflict_signs.conflicts,
        ("tight", "Tight buffer"): drawing.buffers and len(drawing.tight_buffers.lines),
        ("works", "Works"): drawing.works,
        ("single", "Single track"): len(tracks) == 2,
    }
    return [
        *(("band" if each.until else "overlay", each.label) for each in drawing.overlays),
        *(entry for entry, there in signs.items() if there),
        *((colour, name) for name, colour in drawing.legend(c).items()),
    ]


def paint_sample(painter: QPainter, sample: str, box: QRectF, c: Colours) -> None:
    middle = QPointF(box.center())
    line = np.array([[box.left(), middle.y(), box.right(), middle.y()]])
    if sample == "conflict":
        sign_painting.paint_sign(painter, middle, c)
    elif sample == "tight":
        sign_painting.paint_tight_sign(painter, middle, c)
    elif sample == "works":
        painting.paint_works(painter, box, c)
    elif sample in ("single", "band"):
        painter.setPen(QColor(c.border))
        painter.setBrush(
            shade(c.text, 0.22) if sample == "band" else QColor(single_track_colour(c))
        )
        painter.drawRect(box)
    elif sample in ("old", "overlay"):
        stroke(painter, line, c.text, 1.4, dashed=sample == "old")
    else:
        stroke(painter, line, sample, 3.0)
