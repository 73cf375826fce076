"""A chart as an SVG file."""

from dataclasses import replace
from html import escape
from itertools import zip_longest

from railslot.drawing.charts.chart import Chart, Floats, Point
from railslot.drawing.charts.layout import DOT_RADIUS_PX, Anchor, ChartLayout
from railslot.drawing.colours import LIGHT

# A chart names no program, so this is also how a later run knows it as ours.
SVG_STYLE = 'font-family="sans-serif" font-size="12" fill="#1c2330"'
_WIDTH_PX, _HEIGHT_PX, _TITLE_PX, _LINE_PX = 720, 440, 44, 17
# The reader's font is not known, so every letter is taken to be this wide.
_LETTER_PX = 7


def _plain(text: str) -> str:
    return escape("".join(letter if letter.isprintable() else " " for letter in text))


class _SvgSurface(list[str]):
    """A `Surface` that collects the elements of the file."""

    def text(self, x: float, y: float, text: str, colour: str, anchor: Anchor = "middle") -> None:
        place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"'
        self.append(f'<text {place} fill="{colour}">{_plain(text)}</text>')

    def upright_text(self, x: float, y: float, text: str, colour: str) -> None:
        self.append('<g transform="rotate(-90)">')
        self.text(-y, x, text, colour)
        self.append("</g>")

    def rules(self, ends: Floats, colour: str) -> None:
        for x0, y0, x1, y1 in ends.tolist():
            self.append(f'<path d="M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}" stroke="{colour}"/>')

    def curve(self, corners: Floats, colour: str, *, dashed: bool) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners.tolist())
        pen = 'stroke-dasharray="4 3"' if dashed else 'stroke-width="2"'
        self.append(f'<polyline points="{points}" fill="none" stroke="{colour}" {pen}/>')

    def dots(self, centres: Floats, colour: str, points: tuple[Point, ...] = ()) -> None:
        look = f'r="{DOT_RADIUS_PX}" fill="{colour}" fill-opacity="0.75"'
        for (x, y), point in zip_longest(centres.tolist(), points):
            tip = f"<title>{_plain(point.label)}</title>" if point else ""
            self.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" {look}>{tip}</circle>')


def _text_width(text: str) -> float:
    return _LETTER_PX * len(text)


def as_svg(chart: Chart) -> bytes:
    size = (_WIDTH_PX, _HEIGHT_PX)
    layout = ChartLayout(chart, *chart.limits(), *size, _TITLE_PX, _text_width, _LINE_PX)
    layout = replace(layout, height=_HEIGHT_PX + layout.legend_height)
    surface = _SvgSurface()
    layout.draw_axes(surface, LIGHT)
    layout.draw_series(surface, LIGHT)
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{layout.width}" height="{layout.height}" '
        f'viewBox="0 0 {layout.width} {layout.height}" {SVG_STYLE}>',
        f'<rect width="{layout.width}" height="{layout.height}" fill="{LIGHT.base}"/>',
        f'<text x="12" y="26" font-size="15" font-weight="bold">{_plain(chart.title)}</text>',
    )
    return "\n".join((*head, *surface, "</svg>\n")).encode()
