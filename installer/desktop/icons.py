"""Draws the SVG icon in the formats of Windows and macOS: `icons.py SVG FOLDER`."""

import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

SIDES_PX = {"railslot.ico": 256, "railslot.icns": 1024}


def write_icons(svg: Path, folder: Path) -> None:
    drawing = QSvgRenderer(str(svg))
    if not drawing.isValid():
        raise OSError(f"Cannot read the icon {svg}")
    for name, side in SIDES_PX.items():
        image = QImage(side, side, QImage.Format.Format_ARGB32)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            drawing.render(painter)
        if not image.save(str(folder / name)):
            raise OSError(f"Cannot write {folder / name}")


if __name__ == "__main__":
    application = QGuiApplication(["icons", "-platform", "offscreen"])
    write_icons(Path(sys.argv[1]), Path(sys.argv[2]))
