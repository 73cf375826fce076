"""Calls of several trains that hold a station track as one, since the vehicles are the same.

A call holds its track from its arrival to its departure. Where a set turns, divides or joins, or
runs coupled, the calls of its trains make one hold, from the first arrival to the last departure.
"""

from collections.abc import Collection
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from railslot.model import Link
from railslot.model.memo import Memo
from railslot.model.resources import HOLDING_KINDS
from railslot.rules.events import Number
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import Ints, Traffic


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
        # The fields of `shared` as arrays.
        firsts, lasts, _, on_one_track, coupled = (
            zip(*self.shared, strict=True) if self.shared else [()] * 5
        )
        self.firsts, self.lasts = np.array((firsts, lasts), np.int64)
        self.on_one_track, self.coupled = np.array((on_one_track, coupled), bool)
        # The holds with calls that neither begin nor end them, and so claim nothing; those calls.
        self.larger = [
            hold for hold in self.shared if len(hold.calls) > 2 or hold.first == hold.last
        ]
        self.inner_calls = [n for hold in self.larger for n in hold.calls if n not in hold[:2]]

    def _find(self) -> None:
        traffic, apart = self._traffic, self.apart
        groups: dict[int, set[int]] = {}

        def unite(one: int, other: int) -> None:
            united = {one, other, *groups.get(one, ()), *groups.get(other, ())}
            for call in united:
                groups[call] = united

        pairs = self._handovers()
        coupled = np.array(
            [*traffic.leading_calls.items(), *traffic.leading_runs.items()], np.int64
        )
        for call, leading in self._without_through_pairs(coupled.reshape(-1, 2), pairs):
            unite(call, leading)
        for pair, same, alone in zip(
            pairs, self._on_one_track(pairs), self._turn_alone(pairs, groups), strict=True
        ):
            if same and alone:
                self.shared.append(SharedHold(*pair, (min(pair), max(pair)), True, False))
            elif same:
                unite(*pair)
            else:
                apart.append(pair)
        self.shared += [
            self.as_hold(sorted(calls)) for call, calls in groups.items() if call == min(calls)
        ]
        taken = {call for hold in self.shared for call in hold.calls} if apart else set()
        for pair in apart:
            if not taken.isdisjoint(pair):
                self.pinned.update(pair)
            elif self._label(pair[0]) == self._label(pair[1]):
                self.shared.append(SharedHold(*pair, pair, on_one_track=False, coupled=False))
                taken.update(pair)

    def _without_through_pairs(
        self, coupled: Ints, others: list[tuple[int, int]]
    ) -> list[list[int]]:
        """Mostly one portion just runs through with its train. This adds those holds at once, and
        gives the other pairs of a portion's call and its train's."""
        (portion, leading), moves = coupled.T, self._traffic.is_movement
        uses = np.bincount(np.append(coupled, others).astype(np.int64))
        # Such a pair is listed twice, for its call and for its run, and nowhere else.
        twice = np.zeros(len(uses), np.int64)
        np.add.at(twice, portion, leading)
        through = (uses[portion] == 2) & (uses[leading] == 2) & (twice[portion] == 2 * leading)
        through &= ~(moves[portion - 1] | moves[portion])
        once = through & (np.arange(len(through)) < len(self._traffic.leading_calls))
        trains, calls = leading[once].tolist(), map(tuple, np.sort(coupled[once]).tolist())
        self.shared += map(SharedHold._make, zip(trains, trains, calls, repeat(True), repeat(True)))
        return coupled[~through].tolist()

    def _turn_alone(self, pairs: list[tuple[int, int]], coupled: Collection[int]) -> list[bool]:
        """Whether each is a set that turns, and shares with no third call, as most do."""
        calls, section = np.array(pairs, np.int64).reshape(-1, 2), self._traffic.section
        uses = np.bincount(np.append(calls, list(coupled)).astype(np.int64))
        at_ends = (section[calls[:, 0]] < 0) & (section[calls[:, 1] - 1] < 0)
        return (at_ends & (uses[calls] == 1).all(axis=1)).tolist()

    def _handovers(self) -> list[tuple[int, int]]:
        """Each arriving and departing call between which the same vehicles stay in a station."""
        traffic, linked = self._traffic, linked_calls(self._traffic)
        rows = [
            (arriving, departing, link.kind == "turnaround")
            for link, arriving, departing in linked
            if link.kind in HOLDING_KINDS and not link.put_away
        ]
        arriving, departing, turns = np.array(rows, np.int64).reshape(-1, 3).T
        at_ends = (traffic.section[arriving] < 0) & (traffic.section[departing - 1] < 0)
        here = traffic.station[arriving] == traffic.station[departing]
        return [row[:2] for row in compress(rows, (here & (at_ends | (turns == 0))).tolist())]

    def _on_one_track(self, pairs: list[tuple[int, int]]) -> list[bool]:
        one, other = self._traffic.station_track[
            np.array(pairs, np.int64).reshape(-1, 2).T
        ].tolist()
        return [
            track == other_track and (track != NO_TRACK or self._label(a) == self._label(b))
            for (a, b), track, other_track in zip(pairs, one, other, strict=True)
        ]

    def _label(self, call: int) -> str:
        """Its `platform` at a station without named tracks, which no plan may change."""
        traffic = self._traffic
        train = traffic.train.item(call := traffic.leading_calls.get(call, call))
        own = traffic.project.trains[train].calls[call - traffic.first_call.item(train)]
        return "" if own.station in traffic.project.network.tracks_at else own.platform

    def as_hold(self, calls: list[int]) -> SharedHold:
        """The hold of calls that have their vehicles in common, when they are on one track."""
        traffic, leading = self._traffic, self._traffic.leading_calls
        moves = traffic.is_movement.item
        arriving = [call for call in calls if moves(call - 1)]
        leaving = [call for call in calls if moves(call)]
        leaders = [call for call in calls if call not in leading]
        first = min(arriving or leaders, key=lambda n: (traffic.arrival[n], n in leading))
        last = max(leaving or leaders, key=lambda n: (traffic.departure[n], n not in leading))
        coupled = leading.get(first, first) == leading.get(last, last)
        return SharedHold(first, last, tuple(calls), True, coupled)

    def are_one(self, first: Number, last: Number) -> Number:
        """Whether the two ends of holds on one track make one hold, as the timetable is now."""
        traffic = self._traffic
        same_track = traffic.halt_track[first] == traffic.halt_track[last]
        return same_track & (traffic.arrival[first] <= traffic.departure[last])

    def is_one(self, hold: SharedHold) -> bool:
        return hold.on_one_track and bool(self.are_one(hold.first, hold.last))

    def with_call(self, call: int) -> tuple[int, ...]:
        """All the calls of the hold that this call begins."""
        hold = self.of_call.get(call)
        return hold.calls if hold and self.is_one(hold) else (call,)


holds_of = Memo(Holds, size=3)


def _linked_calls(traffic: Traffic) -> list[tuple[Link, int, int]]:
    project, first_call, found = traffic.project, traffic.first_call.tolist(), []
    for link in project.links:
        one, other = project.train_index[link.from_train], project.train_index[link.to_train]
        if positions := link.positions(project.trains[one], project.trains[other]):
            found.append((link, first_call[one] + positions[0], first_call[other] + positions[1]))
    return found


# Each link that applies, with the index of its arriving and of its departing call.
linked_calls = Memo(_linked_calls, size=3)
