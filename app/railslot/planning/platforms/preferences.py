"""Which track a planner would choose, where the rules and the number of changes leave a choice."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from railslot.planning.platforms.stays import Stay
from railslot.rules.events import arrival_event, departure_event
from railslot.rules.movements import NO_MOVEMENT, first_movements, movements_of, route_gaps
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.traffic import COMMERCIAL, PASS, Traffic

# What a call costs in the tie-break. A track costs its rank among those that suit, up to the first.
_LAST_RANK, _PASS_FACTOR, SHUNTING, _COMMERCIAL_CHANGE = 4, 2, 9, 30
# Less time than this between two holds of a track, beyond its re-occupation time, costs ranks.
_BUFFER_S, _BUFFER_RANKS = 180, 3

_Way = tuple[int, int, bool]


def tightness(slack_s: int) -> float:
    return _BUFFER_RANKS * max(1 - slack_s / _BUFFER_S, 0)


class Preferences:
    """The usual track of a call is the one that most calls on its way have now.

    Failing that, it is the one whose routes block the fewest others. A train that needs no platform
    leaves them free, and last, a train keeps to its own side and near the middle.
    """

    def __init__(self, traffic: Traffic, station: int, stays: Sequence[Stay]) -> None:
        self._traffic, self._station = traffic, station
        self._used = Counter(
            (self._way(call), traffic.station_track.item(call)) for s in stays for call in s.calls
        )
        self._orders: dict[_Way, list[int]] = {}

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

    def _way(self, call: int) -> _Way:
        """The sections before and after it, and whether it needs a platform."""
        traffic = self._traffic
        return traffic.section.item(call - 1), traffic.section.item(call), traffic.boards.item(call)

    def _order(self, call: int) -> list[int]:
        if (way := self._way(call)) not in self._orders:
            tracks = named_tracks(self._traffic.project.network)
            own = tracks.tracks[slice(*tracks.first[self._station : self._station + 2])]
            blocked, aside = self._blocked(call, len(own)), self._aside(call, len(own))
            keys = [
                (-self._used[way, n], blocked[n], not way[2] and track.platform_m != 0, aside[n])
                for n, track in enumerate(own)
            ]
            self._orders[way] = sorted(range(len(own)), key=keys.__getitem__)
        return self._orders[way]

    def _blocked(self, call: int, count: int) -> list[int]:
        """By track: how many of the station's movements must wait after those of the call."""
        traffic, blocked = self._traffic, np.zeros(count, np.int64)
        gaps = route_gaps(traffic.project.network)
        events = np.array([arrival_event(call), departure_event(call)])
        events = events[first_movements(traffic)[events] != NO_MOVEMENT]
        others = np.flatnonzero([each.station == self._station for each in gaps.movements])
        for first in movements_of(traffic, events) - traffic.station_track[call]:
            blocked += (gaps.between_s(first + np.arange(count)[:, None], others) > 0).sum(axis=1)
        return blocked.tolist()

    def _aside(self, call: int, count: int) -> list[float]:
        """By track: how far it lies from the line track. On single track, that is the first."""
        traffic = self._traffic
        run = call - 1 if traffic.section[call - 1] >= 0 else call
        if traffic.project.network.sections[traffic.section[run]].tracks == 1:
            return list(range(count))
        side = -1 if traffic.line_track[run] % 2 else 1
        outwards = [side * (n - (count - 1) / 2) for n in range(count)]
        return [each if each >= 0 else count - each for each in outwards]
