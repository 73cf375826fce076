"""Which named track suits a call, and what a train needs to reverse."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railslot.model import Call, Network, StationTrack, TrainType
from railslot.model.clock import NEVER
from railslot.model.directed_sections import DirectedSection, reverses
from railslot.model.memo import Memo
from railslot.model.station_layout import reaches_all
from railslot.rules.events import Number

# In place of a track's position among those of its station.
NO_TRACK = -1
# For a new path of a type that gives no `reversal_s`.
USUAL_REVERSAL_S = {"passenger": 240, "freight": 900}
# A train of unknown length fits every track, but does not stop where there is no platform at all.
UNKNOWN_LENGTH_M = 1e-3


class NamedTracks:
    """All named tracks of a network. Station `s` has those from `first[s]` up to `first[s + 1]`.

    A call knows its track by its position among these.
    """

    def __init__(self, network: Network) -> None:
        by_station = [[*network.tracks_at.get(s.id, {}).values()] for s in network.stations]
        self.tracks = tuple(track for tracks in by_station for track in tracks)
        self.counts = np.array([len(tracks) for tracks in by_station], np.int64)
        self.first = np.append(0, np.cumsum(self.counts))
        self.position = {(t.station, t.track): n for ts in by_station for n, t in enumerate(ts)}
        self.length_m = np.array([_or_no_limit(each.length_m) for each in self.tracks])
        self.platform_m = np.array([_or_no_limit(each.platform_m) for each in self.tracks])
        # From the last second of one hold to the first second of the next.
        self.reoccupation_s = np.array([max(t.reoccupation_s, 1) for t in self.tracks], np.int64)

    def long_enough(self, track: Number, length_m: Number, stops: Number, boards: Number) -> Number:
        """`track` is a position in `tracks`. `boards` is as in `Traffic`."""
        too_long = stops & (length_m > self.length_m[track])
        return ~(too_long | (boards & (length_m > self.platform_m[track])))


named_tracks = Memo(NamedTracks, size=3)


def _or_no_limit(length_m: float | None) -> float:
    return NEVER if length_m is None else length_m


def is_open_to(track: StationTrack, calls: Sequence[Call], position: int) -> bool:
    """Whether the track reaches the stations before and after a call, and the call allows it."""
    allowed = calls[position].allowed_platforms
    if allowed and track.track not in allowed:
        return False
    beside = (*calls[max(position - 1, 0) : position], *calls[position + 1 : position + 2])
    return reaches_all(track, (call.station for call in beside))


def reversal_s(train_type: TrainType) -> int:
    """The shortest stop in which a new path reverses."""
    given_s = train_type.reversal_s
    return USUAL_REVERSAL_S[train_type.train_class] if given_s is None else given_s


def reversals(sections: Sequence[DirectedSection]) -> list[int]:
    """The positions of the calls at which a train on these sections reverses."""
    return [n for n, pair in enumerate(pairwise(sections), 1) if reverses(*pair)]


def forbidden_turns(network: Network, route: Sequence[str]) -> list[int]:
    """The positions of the stations at which a route takes a forbidden turn."""
    if not network.forbidden_turns:
        return []
    turns = zip(route, route[1:], route[2:], strict=False)
    return [n for n, turn in enumerate(turns, 1) if turn in _forbidden(network)]


@Memo
def _forbidden(network: Network) -> set[tuple[str, str, str]]:
    return {(each.from_station, each.station, each.to_station) for each in network.forbidden_turns}
