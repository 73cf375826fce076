"""A train graph with its heading and legend, as PDF, SVG or PNG. Sizes are in pixels at 96 dpi."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from PySide6 import QtGui
from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSize, Qt
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from railslot.drawing.colours import LIGHT
from railslot.drawing.legend import legend_entries, paint_sample
from railslot.drawing.pages import Page
from railslot.drawing.painting import paint_graph
from railslot.drawing.pens import scaled_font
from railslot.job import CancelledError, Job

_DPI = 96
_FONT_PX = 11
_MARGIN_PX = 12
_PAPER_MARGIN_MM = 8
_SAMPLE_PX = 18
_LEGEND_ROWS = 3
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def start_qt() -> None:
    """Text needs Qt to be running, but neither a window nor a display.

    Qt starts only once. A `QGuiApplication` would end a program that later opens a window.
    """
    if QtGui.QGuiApplication.instance() is None:
        # Elsewhere there is always a display, and Qt finds the fonts only through it.
        headless = sys.platform not in ("win32", "darwin")
        QApplication(["railslot", *("-platform", "offscreen") * headless])


@contextmanager
def _painting(device: QtGui.QPaintDevice) -> Iterator[QtGui.QPainter]:
    with QtGui.QPainter(device) as painter:
        font = QtGui.QGuiApplication.font()
        font.setPixelSize(_FONT_PX)
        font.setHintingPreference(font.HintingPreference.PreferNoHinting)
        painter.setFont(font)
        yield painter


def paint_page(painter: QtGui.QPainter, rect: QRectF, page: Page) -> None:
    painter.fillRect(rect, QtGui.QColor(LIGHT.base))
    room = rect.adjusted(_MARGIN_PX, _MARGIN_PX, -_MARGIN_PX, -_MARGIN_PX)
    room.setTop(room.top() + _paint_heading(painter, room, page))
    room.setBottom(room.bottom() - _paint_legend(painter, room, page))
    paint_graph(painter, room, page.drawing, page.start, page.end, LIGHT)


def _paint_heading(painter: QtGui.QPainter, room: QRectF, page: Page) -> float:
    painter.save()
    usual, top = painter.font(), room.top()
    lines = (
        (page.title, scaled_font(usual, 1.35, bold=True), LIGHT.text),
        (page.subtitle, usual, LIGHT.muted),
    )
    for text, font, colour in lines:
        metrics = QtGui.QFontMetricsF(font)
        if text:
            painter.setFont(font)
            painter.setPen(QtGui.QColor(colour))
            fitted = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(QPointF(room.left() + 6, top + metrics.ascent()), fitted)
            top += metrics.height() + 3
    painter.restore()
    return top - room.top() + 4


def _paint_legend(painter: QtGui.QPainter, room: QRectF, page: Page) -> float:
    metrics, row, left = QtGui.QFontMetricsF(painter.font()), 0, room.left() + 6
    placed: list[tuple[int, float, str, str]] = []
    for sample, name in legend_entries(page.drawing, LIGHT):
        text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, 240)
        width = _SAMPLE_PX + 5 + metrics.horizontalAdvance(text)
        if left + width > room.right() and placed:
            row, left = row + 1, room.left() + 6
        if row < _LEGEND_ROWS:
            placed.append((row, left, sample, text))
        left += width + 14
    line_px = metrics.height() + 2
    height = min(row + 1, _LEGEND_ROWS) * line_px
    painter.save()
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    for row, left, sample, text in placed:
        top = room.bottom() - height + row * line_px + 2
        paint_sample(painter, sample, QRectF(left, top + line_px / 2 - 5, _SAMPLE_PX, 8), LIGHT)
        painter.setPen(QtGui.QColor(LIGHT.muted))
        painter.drawText(QPointF(left + _SAMPLE_PX + 5, top + metrics.ascent()), text)
    painter.restore()
    return height + 6


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def pdf_bytes(pages: Sequence[Page], paper: str, job: Job) -> bytes:
    buffer = _buffer()
    writer = QtGui.QPdfWriter(buffer)
    writer.setResolution(_DPI)
    writer.setTitle(pages[0].title)
    writer.setCreator("Railslot")
    size = QtGui.QPageSize(getattr(QtGui.QPageSize.PageSizeId, paper))
    margins, landscape = QMarginsF(*[_PAPER_MARGIN_MM] * 4), QtGui.QPageLayout.Orientation.Landscape
    writer.setPageLayout(
        QtGui.QPageLayout(size, landscape, margins, QtGui.QPageLayout.Unit.Millimeter)
    )
    with _painting(writer) as painter:
        for number, page in enumerate(pages):
            if job.cancelled:
                raise CancelledError
            job.report(f"Page {number + 1} of {len(pages)}", number / len(pages))
            if number:
                writer.newPage()
            paint_page(painter, QRectF(0, 0, writer.width(), writer.height()), page)
    return bytes(buffer.data().data())


def svg_text(page: Page, size: tuple[int, int]) -> str:
    buffer, generator = _buffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(buffer)
    generator.setResolution(_DPI)
    generator.setSize(QSize(*size))
    generator.setViewBox(QRectF(0, 0, *size))
    generator.setTitle("Train graph")
    generator.setDescription("Drawn by Railslot")
    with _painting(generator) as painter:
        paint_page(painter, QRectF(0, 0, *size), page)
    # Qt names its own alias of the font, which other programs do not know.
    family = f'font-family="{QtGui.QFontInfo(QtGui.QGuiApplication.font()).family()}, sans-serif"'
    text = re.sub(
        '(?m)^font-family="[^"]*"', lambda _: family, bytes(buffer.data().data()).decode()
    )
    return _NOT_XML.sub(" ", text)


def png_bytes(page: Page, size: tuple[int, int], sharpness: int) -> bytes:
    """With `sharpness` pixels for each one of the layout."""
    image = QtGui.QImage(QSize(*size) * sharpness, QtGui.QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(sharpness)
    with _painting(image) as painter:
        paint_page(painter, QRectF(0, 0, *size), page)
    buffer = _buffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
