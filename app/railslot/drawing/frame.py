"""The mapping from a graph's times and heights to pixels. Free of Qt."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railslot.drawing.geometry import COUPLED, Floats, Lines

# Room above the first station and below the last, so that trains there can be seen and picked.
EDGE_PX = 14.0
# A coupled portion is drawn this far beside its leading train.
_COUPLED_PX = 3.0


@dataclass(frozen=True, slots=True)
class Frame:
    """A rectangle of pixels that shows `start` to `end`, and the route from `upper` to `lower`."""

    left: float
    top: float
    width: float
    height: float
    start: float
    end: float
    upper: float = 0.0
    lower: float = 1.0

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def px_per_s(self) -> float:
        return max(self.width, 1.0) / max(self.end - self.start, 1e-6)

    @property
    def route_px(self) -> float:
        """The height of the whole route."""
        return max(self.height - 2 * EDGE_PX, 1.0) / (self.lower - self.upper)

    def x(self, time: Any) -> Any:
        return self.left + (time - self.start) * self.px_per_s

    def y(self, height: Any) -> Any:
        return self.top + EDGE_PX + (height - self.upper) * self.route_px

    def time_at(self, x: float) -> float:
        return self.start + (x - self.left) / self.px_per_s

    def height_at(self, y: float) -> float:
        return self.upper + (y - self.top - EDGE_PX) / self.route_px

    def holds(self, x: Any, y: Any) -> Any:
        return (x >= self.left) & (x <= self.right) & (y >= self.top) & (y <= self.bottom)

    def strip(self, left: float, right: float) -> "Frame":
        """The part between two pixels, at the same scale."""
        start, end = self.time_at(left), self.time_at(right)
        return replace(self, left=left, width=right - left, start=start, end=end)

    def pixels(self, lines: Lines) -> Floats:
        """Rows of x0, y0, x1, y1."""
        ends = (self.x(lines.t0), self.y(lines.y0), self.x(lines.t1), self.y(lines.y1))
        px = np.column_stack(ends)
        if len(beside := np.flatnonzero(lines.style == COUPLED)):
            across, down = (px[beside, 2:] - px[beside, :2]).T
            by = (
                np.column_stack((-down, across)) / np.maximum(np.hypot(across, down), 1e-9)[:, None]
            )
            px[beside] += _COUPLED_PX * np.tile(by, 2)
        return px

    def clip(self, lines: Lines) -> tuple[Lines, Floats]:
        """The pieces in view, and their visible parts as rows of x0, y0, x1, y1."""
        upper, lower = self.height_at(self.top), self.height_at(self.bottom)
        seen = (lines.t1 >= self.start) & (lines.t0 <= self.end)
        if self.upper > 0 or self.lower < 1:
            seen &= np.maximum(lines.y0, lines.y1) > upper
            seen &= np.minimum(lines.y0, lines.y1) < lower
        lines = lines.only(np.flatnonzero(seen))
        px = self.pixels(lines)
        cut = np.flatnonzero(~(self.holds(px[:, 0], px[:, 1]) & self.holds(px[:, 2], px[:, 3])))
        if len(cut):
            px[cut] = self._cut(px[cut])
        return lines, px

    def _cut(self, px: Floats) -> Floats:
        """Shortens each line to the frame. One that misses it becomes a point outside."""
        origin, step = px[:, :2], px[:, 2:] - px[:, :2]
        safe = np.where(step == 0, 1e-9, step)
        # A little past the edges, so that a line along an edge is kept whole.
        near = ((self.left - 1, self.top - 1) - origin) / safe
        far = ((self.right + 1, self.bottom + 1) - origin) / safe
        enters = np.minimum(near, far).max(axis=1).clip(0, 1)[:, None]
        leaves = np.maximum(enters, np.maximum(near, far).min(axis=1).clip(0, 1)[:, None])
        return np.hstack((origin + step * enters, origin + step * leaves))


def distances_px(px: Floats, x: float, y: float) -> Floats:
    """From a point to each line."""
    step, offset = px[:, 2:] - px[:, :2], (x, y) - px[:, :2]
    along = (offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-9)
    return np.hypot(*(offset - step * along.clip(0, 1)[:, None]).T)
