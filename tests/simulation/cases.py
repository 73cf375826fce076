from dataclasses import replace

from railslot.model import DelayRule, TrainType
from railslot.model.clock import format_time

MIXED = (TrainType("T"), TrainType("F", "freight", priority=3, length_m=700))


def late(train, seconds, kind="entry", **fields):
    return DelayRule(kind, train=train, distribution="constant", mean_s=seconds, **fields)


def with_tracks(network, *tracks):
    return replace(network, station_tracks=tracks)


def on_tracks(train, **tracks):
    """The keywords are stations."""
    calls = (replace(c, platform=tracks.get(c.station, c.platform)) for c in train.calls)
    return replace(train, calls=tuple(calls))


def path(day, train):
    """As `builders.train` reads it."""
    parts = []
    for call in day.train(train).calls:
        times = [
            format_time(t).removeprefix("0").removesuffix(":00") for t in (call.start, call.end)
        ]
        between = call.arrival is not None and call.departure is not None
        mark = {"technical": "~", "commercial": "-"}.get(call.stop) if between else None
        parts.append(f"{call.station} {mark.join(times) if mark else times[0]}")
    return ", ".join(parts)
