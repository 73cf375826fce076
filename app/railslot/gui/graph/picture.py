"""The painted timetable, kept so that a hover, a drag or a pan paints only what it changes."""

import math
import time
from dataclasses import dataclass, replace

from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QPainter, QPixmap, QRegion

from railslot.gui.colours import Colours
from railslot.gui.graph.drawing import Drawing
from railslot.gui.graph.frame import Frame
from railslot.gui.graph.labels import Box
from railslot.gui.graph.painting import paint_timetable

# If a whole picture takes longer than this, drafts stand in for it while the graph is moving.
_BUDGET_S = 0.007


@dataclass(frozen=True, slots=True)
class Subject:
    """All that the picture depends on, but for its frame."""

    drawing: Drawing
    colours: Colours
    marked: tuple[int, ...]
    size: QSize
    ratio: float
    font: QFont


class Picture:
    """A draft lacks the train numbers, but for those that a pan carries along."""

    def __init__(self) -> None:
        self.pixmap = QPixmap()
        self.label_boxes: list[Box] = []
        self.is_draft = False
        self._subject: Subject | None = None
        self._frame: Frame | None = None
        self._cost_s = 0.0

    def update(self, subject: Subject, frame: Frame, *, moving: bool) -> None:
        old = self._frame if subject == self._subject else None
        if old == frame and (moving or not self.is_draft):
            return
        self._subject, self._frame = subject, frame
        self.is_draft = old is not None and moving and self._cost_s > _BUDGET_S
        if self.pixmap.size() != subject.size * subject.ratio:
            self.pixmap = QPixmap(subject.size * subject.ratio)
            self.pixmap.fill(QColor(subject.colours.base))
        self.pixmap.setDevicePixelRatio(subject.ratio)
        began = time.perf_counter()
        strip = self._scroll(old, frame, subject.ratio) if old and self.is_draft else None
        same_stations = old and (old.upper, old.lower) == (frame.upper, frame.lower)
        self._paint(subject, frame, strip, stations=not same_stations)
        if not self.is_draft:
            self._cost_s = time.perf_counter() - began

    def _scroll(self, old: Frame, frame: Frame, ratio: float) -> Frame | None:
        """After a pan by whole pixels, moves the picture and gives the strip that is left bare."""
        shift = old.x(frame.start) - old.left
        level = (old.upper, old.lower) == (frame.upper, frame.lower)
        pixels = round(shift * ratio)
        whole = abs(shift * ratio - pixels) < 0.01 and 0 < abs(shift) < frame.width / 2
        if not (level and whole and math.isclose(old.px_per_s, frame.px_per_s)):
            return None
        inner = (frame.left, frame.top, frame.width, frame.height)
        self.pixmap.scroll(-pixels, 0, QRect(*(round(ratio * each) for each in inner)))
        width = math.ceil(abs(shift)) + 1
        left = frame.right - width if shift > 0 else frame.left
        start, end = frame.time_at(left), frame.time_at(left + width)
        return replace(frame, left=left, width=width, start=start, end=end)

    def _paint(
        self, subject: Subject, frame: Frame, strip: Frame | None, *, stations: bool
    ) -> None:
        rect = QRect(0, 0, subject.size.width() + 1, subject.size.height() + 1)
        with QPainter(self.pixmap) as painter:
            painter.setFont(subject.font)
            if self.is_draft and not stations:
                part = strip or frame
                trains = QRectF(part.left, part.top, part.width, part.height).toRect()
                painter.setClipRegion(QRegion(0, 0, rect.width(), round(frame.top)) + trains)
            self.label_boxes = paint_timetable(
                painter,
                QRectF(rect),
                frame,
                subject.drawing,
                subject.colours,
                subject.marked,
                draft=(strip or frame) if self.is_draft else None,
            )
