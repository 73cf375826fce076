"""What a train has in the timetable now, which it may keep whatever the rules for new paths say."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railslot.model import Call, Network, Train
from railslot.model.directed_sections import sections_of
from railslot.rules.events import stop_pattern
from railslot.rules.tracks import line_tracks


class PresentRun(NamedTuple):
    enter: int
    exit: int
    # Which of the four running times it needs.
    pattern: int
    track: int

    @property
    def takes_s(self) -> int:
        return self.exit - self.enter


class Present(NamedTuple):
    """For each call and each run of a route: what the train has there now, or None."""

    calls: list[Call | None]
    runs: list[PresentRun | None]


def present_on(network: Network, calls: Sequence[Call], old: Train | None) -> Present:
    """`old` is the train as the timetable has it, perhaps on another route; None if it is new."""
    route = tuple(call.station for call in calls)
    if old is None:
        return Present([None] * len(route), [None] * (len(route) - 1))
    old_route, tracks = old.route, line_tracks(network, old)
    positions: list[int | None] = list(range(len(route)))
    if route != old_route:
        positions, onward = [], 0
        for name in route:
            found = old_route.index(name, onward) if name in old_route[onward:] else None
            positions.append(found)
            onward = onward if found is None else found + 1
    runs: list[PresentRun | None] = []
    lines, old_lines = sections_of(network, calls), sections_of(network, old.calls)
    for line, (here, there) in zip(lines, pairwise(positions), strict=True):
        if here is None or there != here + 1 or line.number != old_lines[here].number:
            runs.append(None)
        else:
            call, following = old.calls[here : here + 2]
            pattern = stop_pattern(call.stops, following.stops)
            runs.append(PresentRun(call.end, following.start, pattern, tracks[here]))
    return Present([None if n is None else old.calls[n] for n in positions], runs)
