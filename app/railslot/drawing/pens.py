"""Drawing many lines and labels quickly on a screen, and exactly on paper."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPaintEngine,
    QPainter,
    QPen,
    QPixmap,
)

from railslot.drawing.geometry import Floats

# Qt draws lines one pixel wide ten times as fast as wider ones. Past this many lines, a wide pen
# is imitated by drawing them again, a little apart.
_MOST_WIDE_LINES = 150
_SHARPNESS = 2


def shade(colour: str, opacity: float = 1.0) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def on_screen(painter: QPainter) -> bool:
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def stroke(
    painter: QPainter, px: Floats, colour: str | QColor, width: float = 1.0, *, dashed: bool = False
) -> None:
    """Draws rows of x0, y0, x1, y1."""
    if not len(px):
        return
    lines = PrimitiveArray(QLineF, 4)
    lines.resize(len(px))
    lines.ndarray()[:] = px
    pen = QPen(QColor(colour), width, c=Qt.PenCapStyle.RoundCap)
    if dashed:
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setDashPattern([4, 3])
    scale = painter.deviceTransform().m11()
    shifts = [(0.0, 0.0)]
    if on_screen(painter) and (width * scale < 2 or len(px) > _MOST_WIDE_LINES):
        pen.setWidth(0)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        shifts = [(x / scale, y / scale) for x, y in _shifts(width * scale)]
    painter.setPen(pen)
    for x, y in shifts:
        painter.translate(x, y)
        painter.drawLines(*lines.drawargs())
        painter.translate(-x, -y)


def _shifts(width_px: float) -> list[tuple[float, float]]:
    if width_px <= 1.1:
        return [(0.0, 0.0)]
    reach = (width_px - 1) / 2
    if width_px < 1.6:
        return [(-reach, 0.0), (reach, 0.0)]
    steps = np.linspace(-reach, reach, math.ceil(width_px)).tolist()
    return [*((step, 0.0) for step in steps), *((0.0, step) for step in steps if step)]


def stamp(painter: QPainter, x: Floats, y: Floats, picture: QPixmap) -> None:
    """Centres a copy of the picture on each point, pixel for pixel, in one call to Qt."""
    if not len(x):
        return
    scale = 1 / painter.deviceTransform().m11()
    copies = PrimitiveArray(QPainter.PixmapFragment, 10)
    copies.resize(len(x))
    # The centre, the part of the picture, two scales, the rotation and the opacity.
    copies.ndarray()[:] = (0, 0, 0, 0, picture.width(), picture.height(), scale, scale, 0, 1)
    copies.ndarray()[:, :2] = np.column_stack((x, y))
    arguments: list[Any] = [*copies.drawargs(), picture]
    painter.drawPixmapFragments(*arguments)


def level_lines(y: Floats, left: float, right: float) -> Floats:
    y = np.floor(y) + 0.5
    return np.column_stack((np.full(len(y), left), y, np.full(len(y), right), y))


def upright_lines(x: Floats, top: float, bottom: float) -> Floats:
    return level_lines(x, top, bottom)[:, (1, 0, 3, 2)]


def scaled_font(font: QFont, share: float, *, bold: bool = False) -> QFont:
    scaled = QFont(font)
    if font.pixelSize() > 0:
        scaled.setPixelSize(round(font.pixelSize() * share))
    else:
        scaled.setPointSizeF(font.pointSizeF() * share)
    scaled.setBold(bold)
    return scaled


class Lettering:
    """Short texts in one font, at any angle, each on a patch of the background."""

    def __init__(self, painter: QPainter, font: QFont, background: str) -> None:
        self._painter, self._background = painter, background
        self._font = QFont(font)
        if font.pixelSize() <= 0:
            self._font.setPixelSize(round(font.pointSizeF() * painter.device().logicalDpiY() / 72))
        self._key = self._font.toString()
        self.height = self._font.pixelSize() + 1.0
        self._scale = painter.deviceTransform().m11() * _SHARPNESS if on_screen(painter) else 0

    def width(self, text: str) -> float:
        return _width(self._key, text)

    def write(self, text: str, colour: str, x: float, y: float, degrees: float = 0.0) -> None:
        """Centred on a point. On a screen, turning a picture is much quicker than turning text."""
        painter, width = self._painter, self.width(text)
        patch = QRectF(-width / 2, -self.height / 2, width, self.height)
        usual = painter.transform()
        painter.translate(x, y)
        painter.rotate(degrees)
        if self._scale:
            painter.drawImage(
                patch, _picture(self._key, text, colour, self._background, self._scale)
            )
        else:
            _letter(painter, self._font, patch, text, colour, self._background)
        painter.setTransform(usual)


def _font_of(key: str) -> QFont:
    font = QFont()
    font.fromString(key)
    return font


@lru_cache(maxsize=8)
def _metrics(key: str) -> QFontMetricsF:
    return QFontMetricsF(_font_of(key))


@lru_cache(maxsize=20_000)
def _width(key: str, text: str) -> float:
    return math.ceil(_metrics(key).horizontalAdvance(text)) + 3.0


@lru_cache(maxsize=3000)
def _picture(key: str, text: str, colour: str, background: str, scale: float) -> QImage:
    font = _font_of(key)
    patch = QRectF(0, 0, _width(key, text), font.pixelSize() + 1)
    image = QImage((patch.size() * scale).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _letter(painter, font, patch, text, colour, background)
    return image


def _letter(
    painter: QPainter, font: QFont, patch: QRectF, text: str, colour: str, background: str
) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(shade(background, 0.85))
    painter.drawRoundedRect(patch.adjusted(0.5, 0.5, -0.5, -0.5), 2, 2)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(
        QPointF(patch.left() + 1.5, patch.center().y() + font.pixelSize() * 0.36), text
    )
