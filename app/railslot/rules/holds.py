"""Calls of several trains that hold a station track as one, since the vehicles are the same.

A call holds its track from its arrival to its departure. Where a set turns, divides or joins, or
runs coupled, the calls of its trains make one hold, from the first arrival to the last departure.
"""

from collections.abc import Iterator
from typing import NamedTuple

from railslot.model import Link
from railslot.model.memo import Memo
from railslot.model.resources import HOLDING_KINDS
from railslot.rules.traffic import Traffic


class SharedHold(NamedTuple):
    """Calls that are one hold while `first` and `last` are on one track, and in that order."""

    # The call whose arrival begins it, and the one whose departure ends it. They may be the same.
    first: int
    last: int
    # All its calls. The others lie between those two, and claim nothing themselves.
    calls: tuple[int, ...]
    # Whether all are on one track now. Then they must stay so. Otherwise there are only two.
    on_one_track: bool
    # Whether `first` and `last` come or leave as one movement, and so cannot be on two tracks.
    coupled: bool


class Holds:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self.shared: list[SharedHold] = []
        # Calls whose tracks must stay as they are, since a change could merge two larger holds.
        self.pinned: set[int] = set()
        # Each arriving and departing call that would share a hold, if they were on one track.
        self.apart: list[tuple[int, int]] = []
        if traffic.leading_calls or any(k.kind in HOLDING_KINDS for k in traffic.project.links):
            self._find()
        self.of_call = {call: hold for hold in self.shared for call in hold.calls}

    def _find(self) -> None:
        traffic, apart = self._traffic, self.apart
        groups: dict[int, set[int]] = {}

        def unite(*calls: int) -> None:
            united = set(calls).union(*(groups.get(call, ()) for call in calls))
            groups.update(dict.fromkeys(united, united))

        for call, leading in traffic.leading_calls.items():
            unite(call, leading)
        for run, leading in traffic.leading_runs.items():
            unite(run, leading)
        for link, arriving, departing in linked_calls(traffic):
            if self._hands_over(link, arriving, departing):
                if self._place(arriving) == self._place(departing):
                    unite(arriving, departing)
                else:
                    apart.append((arriving, departing))
        self.shared = [
            self.as_hold(sorted(calls)) for call, calls in groups.items() if call == min(calls)
        ]
        taken = set(groups)
        for pair in apart:
            if not taken.isdisjoint(pair):
                self.pinned.update(pair)
            elif self._place(pair[0])[1:] == self._place(pair[1])[1:]:
                self.shared.append(SharedHold(*pair, pair, on_one_track=False, coupled=False))
                taken.update(pair)

    def _hands_over(self, link: Link, arriving: int, departing: int) -> bool:
        traffic = self._traffic
        if link.kind not in HOLDING_KINDS or link.put_away:
            return False
        at_ends = traffic.section[arriving] < 0 and traffic.section[departing - 1] < 0
        here = traffic.station[arriving] == traffic.station[departing]
        return bool(here and (at_ends or link.kind != "turnaround"))

    def _place(self, call: int) -> tuple[int, str]:
        """The track that a plan may change, and the label that it may not."""
        traffic = self._traffic
        train = traffic.train.item(call := traffic.leading_calls.get(call, call))
        own = traffic.project.trains[train].calls[call - traffic.first_call.item(train)]
        label = "" if own.station in traffic.project.network.tracks_at else own.platform
        return traffic.station_track.item(call), label

    def as_hold(self, calls: list[int]) -> SharedHold:
        """The hold of calls that have their vehicles in common, when they are on one track."""
        traffic, leading = self._traffic, self._traffic.leading_calls
        leaders = [call for call in calls if call not in leading]
        arriving = [call for call in calls if traffic.is_movement[call - 1]] or leaders
        leaving = [call for call in calls if traffic.is_movement[call]] or leaders
        first = min(arriving, key=lambda call: (traffic.arrival[call], call in leading))
        last = max(leaving, key=lambda call: (traffic.departure[call], call not in leading))
        coupled = leading.get(first, first) == leading.get(last, last)
        return SharedHold(first, last, tuple(calls), on_one_track=True, coupled=coupled)

    def is_one(self, hold: SharedHold) -> bool:
        """Whether its first and its last call make one hold as the timetable is now."""
        traffic, (first, last, *_) = self._traffic, hold
        same_track = hold.on_one_track and traffic.halt_track[first] == traffic.halt_track[last]
        return bool(same_track and traffic.arrival[first] <= traffic.departure[last])

    def with_call(self, call: int) -> tuple[int, ...]:
        """All the calls of the hold that this call begins."""
        hold = self.of_call.get(call)
        return hold.calls if hold and self.is_one(hold) else (call,)


holds_of = Memo(Holds, size=3)


def linked_calls(traffic: Traffic) -> Iterator[tuple[Link, int, int]]:
    """Each link that applies, with the index of its arriving and of its departing call."""
    project, first_call = traffic.project, traffic.first_call.item
    for link in project.links:
        one, other = project.train_index[link.from_train], project.train_index[link.to_train]
        if positions := link.positions(project.trains[one], project.trains[other]):
            yield link, first_call(one) + positions[0], first_call(other) + positions[1]
