"""Charts as plain values, which the window draws and `as_svg` writes without a display."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#c98500", "#009e73", "#c0609a", "#3c4453", "#3fa5df", "#d55e00", "#8c6d31")
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 640, 440, 72, 44, 60
_LETTER_PX, _LEGEND_ROWS = 7, 18


@dataclass(frozen=True, slots=True)
class Point:
    """`source` is the row or the rank that it stands for. `spread` draws a bar up and down."""

    x: float
    y: float
    source: int | None = None
    label: str = ""
    spread: float = 0.0


@dataclass(frozen=True, slots=True)
class Series:
    name: str
    points: tuple[Point, ...]
    joined: bool = False
    marked: bool = True


@dataclass(frozen=True, slots=True)
class Chart:
    """With `categories`, x counts them from 0."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    categories: tuple[str, ...] = ()


def _ticks(values: Sequence[float]) -> list[float]:
    """Round numbers that span the values."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    if high - low <= 1e-9 * max(abs(high), 1):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    magnitude = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(n * magnitude for n in (1, 2, 5, 10) if (high - low) / (n * magnitude) <= 7)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{_plain(text)}</text>'


def _plain(text: str) -> str:
    return escape("".join(letter if letter.isprintable() else " " for letter in text))


class _Frame:
    def __init__(self, chart: Chart) -> None:
        points = [point for series in chart.series for point in series.points]
        self.y_ticks = _ticks([p.y + side * p.spread for p in points for side in (-1, 1)])
        if chart.categories:
            self.x_ticks = dict(enumerate(chart.categories))
            self.x_span = (-0.5, len(chart.categories) - 0.5)
        else:
            ticks = _ticks([point.x for point in points])
            self.x_ticks = {tick: f"{tick:.8g}" for tick in ticks}  # type: ignore[misc]
            self.x_span = (ticks[0], ticks[-1])

    def x(self, value: float) -> float:
        low, high = self.x_span
        return _LEFT + (_WIDTH - _LEFT - 20) * (value - low) / (high - low)

    def y(self, value: float) -> float:
        low, high = self.y_ticks[0], self.y_ticks[-1]
        return _HEIGHT - _BOTTOM - (_HEIGHT - _BOTTOM - _TOP) * (value - low) / (high - low)


def _axes(chart: Chart, frame: _Frame) -> list[str]:
    left, right, bottom = _LEFT, _WIDTH - 20, _HEIGHT - _BOTTOM
    parts = [_text(left, 24, chart.title, "start", ' font-size="15" font-weight="bold"')]
    for tick in frame.y_ticks:
        parts.append(f'<path d="M{left} {frame.y(tick):.1f}H{right}" stroke="#e0e3e8"/>')
        parts.append(_text(left - 8, frame.y(tick) + 4, f"{tick:.8g}", "end"))
    room_px = (right - left) / len(frame.x_ticks)
    rows = 1 + (max(map(len, frame.x_ticks.values())) * _LETTER_PX > room_px)
    for n, (tick, text) in enumerate(frame.x_ticks.items()):
        parts.append(f'<path d="M{frame.x(tick):.1f} {_TOP}V{bottom}" stroke="#eef0f3"/>')
        parts.append(_text(frame.x(tick), bottom + 18 + 14 * (n % rows), text))
    parts.append(_text((left + right) / 2, _HEIGHT - 10, chart.x_label))
    parts.append(_text(-(_TOP + bottom) / 2, 18, chart.y_label, more=' transform="rotate(-90)"'))
    return parts


def _marks(series: Series, colour: str, frame: _Frame) -> list[str]:
    parts = []
    if series.joined:
        corners = " ".join(f"{frame.x(p.x):.1f},{frame.y(p.y):.1f}" for p in series.points)
        parts.append(
            f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
    for point in series.points if series.marked else ():
        x, y = frame.x(point.x), frame.y(point.y)
        if point.spread:
            ends = (frame.y(point.y - point.spread), frame.y(point.y + point.spread))
            parts.append(f'<path d="M{x:.1f} {ends[0]:.1f}V{ends[1]:.1f}" stroke="{colour}"/>')
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}" fill-opacity="0.75">'
            f"<title>{_plain(point.label)}</title></circle>"
        )
    return parts


# A chart names no program, so this is also how a later run knows it as ours.
SVG_STYLE = 'font-family="sans-serif" font-size="12" fill="#1c2330"'


def as_svg(chart: Chart) -> bytes:
    frame, width = _Frame(chart), _WIDTH
    parts = _axes(chart, frame)
    for n, series in enumerate(chart.series):
        colour = _COLOURS[n % len(_COLOURS)]
        parts += _marks(series, colour, frame)
        if series.name and n < _LEGEND_ROWS:
            parts.append(f'<circle cx="{_WIDTH}" cy="{_TOP + 18 * n + 4}" r="5" fill="{colour}"/>')
            parts.append(_text(_WIDTH + 12, _TOP + 18 * n + 8, series.name, "start"))
            width = max(width, _WIDTH + 24 + _LETTER_PX * len(series.name))
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{_HEIGHT}" '
        f'viewBox="0 0 {width} {_HEIGHT}" {SVG_STYLE}>'
        f'<rect width="{width}" height="{_HEIGHT}" fill="#ffffff"/>'
    )
    return "\n".join((head, *parts, "</svg>\n")).encode()
