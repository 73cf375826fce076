from railslot.model import DelayRule, TrainType
from railslot.model.clock import format_time

MIXED = (TrainType("T"), TrainType("F", "freight", priority=3, length_m=700))


def late(train, seconds, kind="entry", **fields):
    return DelayRule(kind, train=train, distribution="constant", mean_s=seconds, **fields)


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
