"""A train with another value in each of its calls."""

from collections.abc import Sequence
from dataclasses import replace

from railslot.model import Train


def with_min_dwell(train: Train, dwell_s: int | None) -> Train:
    """The train with this minimum at each commercial stop on its way. None keeps their own."""
    if dwell_s is None:
        return train
    first, *between, last = train.calls
    inner = (replace(c, min_dwell_s=dwell_s) if c.stop == "commercial" else c for c in between)
    return replace(train, calls=(first, *inner, last))


def on_line_tracks(train: Train, tracks: Sequence[int | None]) -> Train:
    """The train with one of these tracks on each run. None is the default track."""
    calls = (replace(c, line_track=n) for c, n in zip(train.calls[:-1], tracks, strict=True))
    return replace(train, calls=(*calls, train.calls[-1]))
