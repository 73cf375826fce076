"""Which track a planner would choose, where the rules and the number of changes leave a choice."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from railslot.model.station_diagram import diagram_of
from railslot.planning.platforms.stays import Stay
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import COMMERCIAL, PASS, Traffic

# What a call costs in the tie-break. A track costs its rank among those that suit, up to the first.
_LAST_RANK, _PASS_FACTOR, SHUNTING, _COMMERCIAL_CHANGE = 4, 2, 9, 30
# Less time than this between two holds of a track, beyond its re-occupation time, costs ranks.
_BUFFER_S, _BUFFER_RANKS = 180, 3


class _Kind(NamedTuple):
    """Calls of one kind have the same usual track. A section is -1 at a train's end."""

    comes_by: int
    leaves_by: int
    line_track: int
    boards: bool
    # Whether it stands longer than passengers need, and so had better leave the main track free.
    waits: bool


def tightness(slack_s: int) -> float:
    return _BUFFER_RANKS * max(1 - slack_s / _BUFFER_S, 0)


class Preferences:
    """The usual track of a call is the one that most calls of its kind have now.

    Failing that, a train keeps to its own side of the station. It takes the main track, straight
    ahead of its line track, unless it waits or turns. If it needs no platform, it leaves them free.
    """

    def __init__(self, traffic: Traffic, station: int, stays: Sequence[Stay]) -> None:
        network, self._traffic = traffic.project.network, traffic
        name, left_hand = network.stations[station].id, traffic.project.settings.left_hand_running
        self._diagram = diagram_of(network, name, left_hand)
        self._tracks = [*network.tracks_at[name].values()]
        self._used = Counter(
            (self._kind(call), traffic.station_track.item(call)) for s in stays for call in s.calls
        )
        self._orders: dict[_Kind, list[int]] = {}

    def costs(self, stay: Stay, tracks: Sequence[int]) -> dict[int, int]:
        """For each of these tracks, and for NO_TRACK."""
        traffic, costs = self._traffic, dict.fromkeys((*tracks, NO_TRACK), 0)
        for call in stay.calls:
            now, stop = traffic.station_track.item(call), traffic.stop.item(call)
            change = _COMMERCIAL_CHANGE * (stop == COMMERCIAL)
            for rank, track in enumerate(each for each in self._order(call) if each in costs):
                if track != now:
                    costs[track] += min(rank, _LAST_RANK) * (_PASS_FACTOR if stop == PASS else 1)
                    costs[track] += change * (now != NO_TRACK)
            costs[NO_TRACK] += change
        return costs

    def _kind(self, call: int) -> _Kind:
        traffic = self._traffic
        comes_by, leaves_by = traffic.section.item(call - 1), traffic.section.item(call)
        boards, line_track = (
            traffic.boards.item(call),
            traffic.line_track.item(call - (comes_by >= 0)),
        )
        waits = traffic.stop.item(call) != PASS and (not boards or min(comes_by, leaves_by) < 0)
        return _Kind(comes_by, leaves_by, line_track, boards, waits)

    def _order(self, call: int) -> list[int]:
        if (kind := self._kind(call)) not in self._orders:
            tracks, aside = self._tracks, self._aside(call, kind)
            lengths_m = [track.length_m or math.inf for track in tracks]
            longest_m = max((track.length_m or 0 for track in tracks), default=0)
            across = [n - (len(tracks) - 1) / 2 for n in range(len(tracks))]
            # A track of less than half the length of another is a bay, and no main track.
            nearness = [
                (place * aside < 0, 2 * length_m < longest_m, abs(place - aside) if aside else 0)
                for place, length_m in zip(across, lengths_m, strict=True)
            ]
            main = nearness.index(min(nearness))
            keys = [
                (
                    -self._used[kind, n],
                    kind.waits and n == main,
                    nearness[n][0],
                    kind.waits and not kind.boards and track.platform_m != 0,
                    not kind.waits and nearness[n][1],
                    nearness[n][2],
                )
                for n, track in enumerate(tracks)
            ]
            self._orders[kind] = sorted(range(len(tracks)), key=keys.__getitem__)
        return self._orders[kind]

    def _aside(self, call: int, kind: _Kind) -> float:
        """How many tracks its line track lies below the middle of the station's diagram."""
        arrives, diagram = kind.comes_by >= 0, self._diagram
        section, event = (kind.comes_by, "arrival") if arrives else (kind.leaves_by, "departure")
        line = next(each for each in diagram.lines if each.number == section)
        if line.side is None:
            forward = self._traffic.forward.item(call - arrives)
            return (0.5 - (forward == diagram.left_hand)) * (line.arriving != line.leaving)
        ways = diagram.ways(line.side)
        own = [way for way in ways if way.line == line]
        way = min(own, key=lambda way: (way.line_track != kind.line_track, way.event != event))
        return way.across - ways[-1].across / 2
