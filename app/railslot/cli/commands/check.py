"""List the conflicts of a timetable. Exits with 1 if there are any that are not accepted."""

import argparse
from collections import Counter

from railslot.cli import options
from railslot.model.clock import format_time
from railslot.model.day import ServiceDay
from railslot.rules.conflicts import day_conflicts


def configure(add: options.Arguments) -> None:
    add.input()


def run(args: argparse.Namespace) -> int:
    day = ServiceDay(options.read_input(args))
    conflicts = day_conflicts(day)
    lines, listed = [], []
    for conflict in conflicts:
        note = "" if conflict.accepted is None else f" (accepted: {conflict.accepted})"
        time = format_time(conflict.start)
        lines.append(f"{time}  {conflict.kind:<9}{conflict.description}{note}")
        trains = [day.visitors.get(train, (train, 0)) for train in conflict.trains]
        ids, offsets = map(list, zip(*trains, strict=True))
        listed.append({**conflict.as_json(), "trains": ids, "day_offsets": offsets})
    kinds = ", ".join(f"{n} {kind}" for kind, n in Counter(c.kind for c in conflicts).most_common())
    count = f"{len(conflicts)} conflict{'s' * (len(conflicts) != 1)}"
    on_date = f" on {day.date}" if day.date else ""
    lines.append(f"{count}{on_date}: {kinds}." if conflicts else f"No conflicts{on_date}.")
    result = {"conflicts": listed, "date": day.date and str(day.date)}
    return options.show(args, result, *lines, ok=all(c.accepted is not None for c in conflicts))
