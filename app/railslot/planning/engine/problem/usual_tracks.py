"""Which track a planner would give a call, where the rules leave a choice."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model import Network
from railslot.model.memo import Memo
from railslot.model.station_diagram import Diagram, diagram_of
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.traffic import PASS, Ints, Traffic

# For each track: whether it lies on the wrong side, whether it is a bay, and how far aside it is.
_Nearness = list[tuple[bool, bool, float]]


class _Way(NamedTuple):
    """How a call gets through its station. A section is -1 at a train's end."""

    station: int
    comes_by: int
    leaves_by: int
    # Of the run on which it comes or, at its origin, leaves.
    line_track: int
    forward: int
    left_hand: bool


class UsualTracks:
    """The usual track of a call is the one that most calls of its kind have now.

    Failing that, a train keeps to its own side of the station. It takes the main track, straight
    ahead of its line track, unless it waits or turns. If it needs no platform, it leaves them free.
    """

    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._named = traffic, named_tracks(traffic.project.network)
        self._orders: dict[int, list[int]] = {}

    def order(self, call: int, stops: bool) -> list[int]:
        """The positions of its station's tracks, the best first, for the call as a stop or pass."""
        traffic, kind = self._traffic, self._kinds[stops].item(call)
        if kind not in self._orders:
            way, boards, waits = self._way(call), traffic.boards[call], self._waits[call] and stops
            tracks = self._named.tracks[slice(*self._named.first[way.station : way.station + 2])]
            nearness = _nearness(traffic.project.network)[way]
            main = nearness.index(min(nearness))
            # Where only stops name their tracks, they show which platforms serve this direction.
            own = self._own_platforms(call, kind, len(tracks))
            keys = [
                (
                    -self._used.get(kind + n, 0),
                    waits and n == main,
                    bool(own) and n not in own and tracks[n].platform_m != 0,
                    wrong_side,
                    waits and not boards and tracks[n].platform_m != 0,
                    not waits and is_bay,
                    aside,
                )
                for n, (wrong_side, is_bay, aside) in enumerate(nearness)
            ]
            self._orders[kind] = sorted(range(len(tracks)), key=keys.__getitem__)
        return self._orders[kind]

    def _own_platforms(self, call: int, kind: int, count: int) -> set[int]:
        """Those of the passenger stops on its way, unless calls of its own kind have tracks."""
        boards = self._traffic.boards
        if any(kind + n in self._used for n in range(count)) or not boards.any():
            return set()
        step = 2 * int(self._named.counts.max())
        boarding = self._kinds[False].item(call) + step * (not boards[call])
        return {n for n in range(count) if boarding + n in self._used}

    def _way(self, call: int) -> _Way:
        traffic = self._traffic
        sections = (traffic.section.item(call - 1), traffic.section.item(call))
        run, left_hand = call - (sections[0] >= 0), traffic.project.settings.left_hand_running
        on_line = (traffic.line_track.item(run), traffic.forward.item(run))
        return _Way(traffic.station.item(call), *sections, *on_line, left_hand)

    @cached_property
    def _waits(self) -> NDArray[np.bool_]:
        """Whether a stop lasts longer than passengers need, so had better leave the main track."""
        traffic = self._traffic
        return ~traffic.boards | (traffic.section < 0) | (np.roll(traffic.section, 1) < 0)

    @cached_property
    def _kinds(self) -> tuple[Ints, Ints]:
        """A number for each call as a pass, and as a stop. Its track can be added to it."""
        traffic, comes_by = self._traffic, np.roll(self._traffic.section, 1)
        line_track = np.where(comes_by >= 0, np.roll(traffic.line_track, 1), traffic.line_track)
        kind = traffic.station
        for column in (comes_by + 1, traffic.section + 1, line_track, traffic.boards):
            kind = kind * (int(column.max()) + 1) + column
        tracks = int(self._named.counts.max())
        return 2 * kind * tracks, (2 * kind + self._waits) * tracks

    @cached_property
    def _used(self) -> dict[int, int]:
        """By kind plus track: how many calls are there."""
        traffic, (passing, stopping) = self._traffic, self._kinds
        found = np.where(traffic.stop == PASS, passing, stopping) + traffic.station_track
        keys, counts = np.unique(found[traffic.station_track != NO_TRACK], return_counts=True)
        return dict(zip(keys.tolist(), counts.tolist(), strict=True))


class _NearnessByWay(dict[_Way, _Nearness]):
    def __init__(self, network: Network) -> None:
        self._network = network

    def __missing__(self, way: _Way) -> _Nearness:
        name = self._network.stations[way.station].id
        tracks = self._network.tracks_at[name].values()
        aside = _aside(diagram_of(self._network, name, way.left_hand), way)
        longest_m = max((track.length_m or 0 for track in tracks), default=0)
        self[way] = []
        for n, track in enumerate(tracks):
            place = n - (len(tracks) - 1) / 2
            # A track of less than half the length of another is a bay, and no main track.
            is_bay = 2 * (track.length_m or math.inf) < longest_m
            self[way].append((place * aside < 0, is_bay, abs(place - aside) if aside else 0))
        return self[way]


_nearness = Memo(_NearnessByWay, size=3)


def _aside(diagram: Diagram, way: _Way) -> float:
    """How many tracks its line track lies below the middle of the station's diagram."""
    arrives = way.comes_by >= 0
    section, event = (way.comes_by, "arrival") if arrives else (way.leaves_by, "departure")
    line = next(each for each in diagram.lines if each.number == section)
    if line.side is None:
        return (0.5 - (way.forward == diagram.left_hand)) * (line.arriving != line.leaving)
    across = diagram.ways(line.side)
    own = [each for each in across if each.line == line]
    best = min(own, key=lambda each: (each.line_track != way.line_track, each.event != event))
    return best.across - across[-1].across / 2
