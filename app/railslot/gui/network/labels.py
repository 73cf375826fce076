"""Room for station names, so that none covers another name, a station or a line."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railslot.gui.network.layout import Points

_CELL_PX = 3
_MOST_SAMPLES = 60_000
_MOST_TRIES = 700


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Room:
    """The parts of a view that are taken, on a coarse grid."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        shape = (height // _CELL_PX + 1, width // _CELL_PX + 1)
        self._lines, self._names = np.zeros(shape, bool), np.zeros(shape, bool)

    def take_lines(self, starts: Points, ends: Points) -> None:
        lengths = np.abs(ends - starts).max(axis=1, initial=0)
        spacing = max(_CELL_PX, lengths.sum() / _MOST_SAMPLES)
        counts = (lengths / spacing).astype(np.int64) + 2
        line = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / (counts[line] - 1)
        points = starts[line] + (ends - starts)[line] * share[:, None]
        inside = ((points >= 0) & (points < (self._width, self._height))).all(axis=1)
        column, row = (points[inside] // _CELL_PX).astype(np.int64).T
        self._lines[row, column] = True

    def _cells(self, box: Box, margin: float = 0) -> tuple[slice, slice]:
        left, top = max(box.left - margin, 0), max(box.top, 0)
        right, bottom = box.left + box.width + margin, box.top + box.height
        rows = slice(int(top // _CELL_PX), int(max(bottom, 0) // _CELL_PX) + 1)
        return rows, slice(int(left // _CELL_PX), int(max(right, 0) // _CELL_PX) + 1)

    def take(self, box: Box, margin: float = 2 * _CELL_PX) -> None:
        self._names[self._cells(box, margin)] = True

    def has_no_name(self, box: Box) -> bool:
        return not self._names[self._cells(box)].any()

    def is_free(self, box: Box, *, over_lines: bool = False) -> bool:
        right, bottom = box.left + box.width, box.top + box.height
        if box.left < 2 or box.top < 1 or right > self._width - 2 or bottom > self._height - 1:
            return False
        return self.has_no_name(box) and (over_lines or self.is_clear_of_lines(box))

    def is_clear_of_lines(self, box: Box) -> bool:
        return not self._lines[self._cells(box)].any()


def _around(x: float, y: float, width: float, height: float, gap: float) -> list[Box]:
    near = gap * 0.75
    corners = (
        (x + gap, y - height / 2),
        (x - gap - width, y - height / 2),
        (x + near, y - near - height + 2),
        (x + near, y + near - 2),
        (x - near - width, y - near - height + 2),
        (x - near - width, y + near - 2),
        (x - width / 2, y - gap - height),
        (x - width / 2, y + gap),
    )
    return [Box(left, top, width, height) for left, top in corners]


def place_names(
    room: Room,
    points: Points,
    order: Iterable[int],
    widths: Sequence[float],
    height: float,
    gap: float,
    pressing: int = 0,
) -> dict[int, Box]:
    """A box for as many stations as fit, in `order`. The first `pressing` may cross a line."""
    placed = {}
    for rank, station in zip(range(_MOST_TRIES), order, strict=False):
        x, y = points[station].tolist()
        # A name must not seem to belong to a station that has one already.
        dot = Box(x - 1, y - 1, 2, 2)
        if rank >= pressing and not room.has_no_name(dot):
            continue
        boxes = _around(x, y, widths[station], height, gap)
        box = next((each for each in boxes if room.is_free(each)), None)
        if box is None and rank < pressing:
            box = next((each for each in boxes if room.is_free(each, over_lines=True)), None)
        if box is not None:
            room.take(box)
            room.take(dot, 0)
            placed[station] = box
    return placed
