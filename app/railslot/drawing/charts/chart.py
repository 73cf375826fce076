"""What a chart shows, as plain values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Interval = tuple[float, float]
_TIME_STEPS_S = (5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)
# The share of an axis that is left free at each end, so that no point lies on the edge.
_MARGIN = 0.04


@dataclass(frozen=True, slots=True)
class Point:
    """`source` is the row or the rank that it stands for. `spread` draws a bar up and down."""

    x: float
    y: float
    source: int | None = None
    label: str = ""
    spread: float = 0.0


@dataclass(frozen=True)
class Series:
    """With a name, it is in the legend.

    `colour` is "accent", "muted" or a place among the theme's colours; by default the series' own.
    """

    name: str
    points: tuple[Point, ...]
    joined: bool = False
    marked: bool = True
    dashed: bool = False
    colour: Literal["accent", "muted"] | int | None = None

    @cached_property
    def columns(self) -> Floats:
        """The x, the y and the spread of all points."""
        return np.array([(p.x, p.y, p.spread) for p in self.points], float).reshape(-1, 3).T


@dataclass(frozen=True, slots=True)
class Scale:
    """One axis. It has round numbers, or `names` at given values, or round times.

    `time_text` writes a tick's seconds. Without `limits`, the axis spans the chart's points.
    """

    label: str = ""
    names: Mapping[float, str] = field(default_factory=dict)
    limits: Interval | None = None
    time_text: Callable[[int], str] | None = None

    def limits_for(self, values: Floats) -> Interval:
        if self.limits:
            return self.limits
        values = np.append(values[np.isfinite(values)], list(self.names))
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        same = high - low <= 1e-9 * max(abs(high), 1)
        margin = (abs(high) / 10 or 1) if same else _MARGIN * (high - low)
        return low - margin, high + margin

    def ticks(self, low: float, high: float, most: float) -> dict[float, str]:
        """The text of each tick from `low` to `high`. There are at `most` so many steps."""
        if self.names:
            return {value: name for value, name in self.names.items() if low <= value <= high}
        least = (high - low) / max(most, 2)
        power = 10 ** math.floor(math.log10(least))
        times = _TIME_STEPS_S if self.time_text else ()
        step = next(n for n in (*times, power, 2 * power, 5 * power, 10 * power) if n >= least)
        values = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
        return {value: (self.time_text or "{:.8g}".format)(value) for value in values}


@dataclass(frozen=True, slots=True)
class Chart:
    """`name` is that of its file."""

    name: str = ""
    title: str = ""
    x: Scale = field(default_factory=Scale)
    y: Scale = field(default_factory=Scale)
    series: tuple[Series, ...] = ()

    def limits(self) -> tuple[Interval, Interval]:
        """Of the horizontal and of the vertical axis."""
        x, y, spread = np.hstack([np.zeros((3, 0)), *(each.columns for each in self.series)])
        return self.x.limits_for(x), self.y.limits_for(np.append(y - spread, y + spread))
