"""Which train a set runs next.

Since file version 1.06, a train says only that its set waits on a track, or was waiting there. The
set that came last is the one that leaves.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.formats.oudia.line import Row
from railslot.formats.oudia.tree import Node, index
from railslot.model import Link

# The row, whether it is before or after the call, and the same for a portion of the train.
_KEY = re.compile(r"Operation(\d{1,6})([AB])(?:\.\d+([AB]))?")
_SHUNT, _WAITS = "0", "5"


class Wait(NamedTuple):
    """A set begins or ends to wait, at this call of a train. It may be only a portion of that."""

    train: DraftTrain
    call: DraftCall
    track: str
    leaves: bool
    is_portion: bool


def waits_of(
    node: Node, train: DraftTrain, calls: Mapping[int, DraftCall], rows: list[Row]
) -> Iterator[Wait]:
    """`calls` are by their position in `rows`, which are in the train's direction."""
    for key, value in node.values.items():
        if not (match := _KEY.fullmatch(key)) or (position := int(match[1])) not in calls:
            continue
        call, tracks, leaves = calls[position], rows[position].tracks, key.endswith("B")
        # From the call outwards in time.
        steps = [re.split("[/$]", step) for step in value.split(",")][:: -1 if leaves else 1]
        if steps[-1][0] == _WAITS:
            shunts = [index(step[1]) for step in steps if step[0] == _SHUNT and step[1:]]
            track = tracks[shunts[-1]] if shunts and 0 <= shunts[-1] < len(tracks) else ""
            yield Wait(train, call, track or call.platform, leaves, bool(match[3]))


def link_waits(draft: Draft, waits: list[Wait]) -> None:
    """For one day type. Trains that one set runs get one block, and portions get links."""

    def when(wait: Wait) -> tuple[int, bool, bool]:
        return (wait.call.end if wait.leaves else wait.call.start) or 0, *wait[3:]

    waiting: dict[tuple[str, str], list[Wait]] = defaultdict(list)
    links = []
    for wait in sorted(waits, key=when):
        station = wait.call.station
        there = waiting[station, wait.track]
        if not wait.leaves:
            there.append(wait)
        elif there and there[-1].train is not wait.train:
            came = there.pop()
            ids = (came.train.id, wait.train.id)
            if not (came.is_portion or wait.is_portion):
                wait.train.block = came.train.block = came.train.block or came.train.id
            elif came.is_portion and wait.is_portion:
                links.append(Link("wagons", *ids, station=station))
            else:
                # A portion that is shunted has left the track of its train.
                away = came.call.platform != wait.call.platform
                links.append(Link("split" if came.is_portion else "join", *ids, 0, station, away))
    draft.add_records("links", links)
