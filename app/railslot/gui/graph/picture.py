"""The painted timetable, kept so that a drag, a pan or a zoom paints only what it changes."""

import math
import time
from dataclasses import dataclass

from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QPainter, QPixmap, QRegion

from railslot.drawing.colours import Colours
from railslot.drawing.frame import Frame
from railslot.drawing.labels import Box
from railslot.drawing.painting import paint_timetable
from railslot.drawing.train_graph import Drawing

# If a whole picture takes longer than this, drafts stand in for it while the graph is moving.
_BUDGET_S = 0.007
# A picture that is narrowed or widened further than this is too coarse, and is painted anew.
_LEAST_STRETCH, _MOST_STRETCH = 0.6, 2.0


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
    """A draft lacks the train numbers, but for those that a pan or a zoom carries along."""

    def __init__(self) -> None:
        self.pixmap = QPixmap()
        self.label_boxes: list[Box] = []
        self.is_draft = False
        self._subject: Subject | None = None
        self._frame: Frame | None = None
        self._cost_s = 0.0
        # What a zoom stretches, since stretching a stretched picture would soon blur it.
        self._sharp: tuple[QPixmap, Frame] | None = None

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
        same_stations = old and (old.upper, old.lower) == (frame.upper, frame.lower)
        bare = None
        if old and same_stations and self.is_draft:
            panned = math.isclose(old.px_per_s, frame.px_per_s)
            bare = (self._scroll if panned else self._stretch)(old, frame, subject.ratio)
        if bare is None:
            bare, self._sharp = [frame], None
        self._paint(subject, frame, bare, stations=not same_stations)
        if not self.is_draft:
            self._cost_s = time.perf_counter() - began

    def _scroll(self, old: Frame, frame: Frame, ratio: float) -> list[Frame] | None:
        """After a pan by whole pixels, moves the picture and gives the strip that is left bare."""
        shift = old.x(frame.start) - old.left
        pixels = round(shift * ratio)
        if not (abs(shift * ratio - pixels) < 0.01 and 0 < abs(shift) < frame.width / 2):
            return None
        inner = (frame.left, frame.top, frame.width, frame.height)
        self.pixmap.scroll(-pixels, 0, QRect(*(round(ratio * each) for each in inner)))
        width = math.ceil(abs(shift)) + 1
        left = frame.right - width if shift > 0 else frame.left
        return [frame.strip(left, left + width)]

    def _stretch(self, old: Frame, frame: Frame, ratio: float) -> list[Frame] | None:
        """After a zoom in time, stretches the picture and gives the strips that are left bare."""
        sharp, was = self._sharp = self._sharp or (QPixmap(self.pixmap), old)
        left = math.ceil(max(frame.x(was.start) - 0.01, frame.left))
        right = math.floor(min(frame.x(was.end) + 0.01, frame.right))
        if right <= left or not _LEAST_STRETCH < frame.px_per_s / was.px_per_s < _MOST_STRETCH:
            return None
        begin, end = was.x(frame.time_at(left)), was.x(frame.time_at(right))
        source = QRectF(*(ratio * each for each in (begin, was.top, end - begin, was.height)))
        with QPainter(self.pixmap) as painter:
            painter.drawPixmap(QRectF(left, frame.top, right - left, frame.height), sharp, source)
        edges = ((frame.left, left), (right, frame.right))
        return [frame.strip(*pair) for pair in edges if pair[1] > pair[0]]

    def _paint(self, subject: Subject, frame: Frame, bare: list[Frame], *, stations: bool) -> None:
        rect = QRect(0, 0, subject.size.width() + 1, subject.size.height() + 1)
        with QPainter(self.pixmap) as painter:
            painter.setFont(subject.font)
            if self.is_draft and not stations:
                region = QRegion(0, 0, rect.width(), round(frame.top))
                for part in bare:
                    region += QRectF(part.left, part.top, part.width, part.height).toRect()
                painter.setClipRegion(region)
            self.label_boxes = paint_timetable(
                painter,
                QRectF(rect),
                frame,
                subject.drawing,
                subject.colours,
                subject.marked,
                draft=bare if self.is_draft else None,
            )
