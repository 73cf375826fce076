"""Route conflicts: the least times between two trains' movements in a station.

A *movement* is an arrival or a departure, with its line, line track and station track. Each
possible one has a number, and `RouteGaps` is the one statement of the time between two of them.
"""

from collections import defaultdict
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model import Network, RouteConflict
from railslot.model.clock import NEVER
from railslot.model.memo import Memo
from railslot.rules.events import arrival_event, call_of, departure_event, exit_event, movement_on
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.traffic import Ints, Traffic, overlapping

# For an event that is no movement, or lies at a station without route conflicts.
NO_MOVEMENT = -1
_FIRST, _SECOND = (
    attrgetter(*(which + cell for cell in ("", "_line", "_line_track", "_track", "_section")))
    for which in ("first", "second")
)


class Movement(NamedTuple):
    station: int
    departs: bool
    section: int
    # The neighbouring station's id.
    line: str
    line_track: int
    # The track's position at its station, or NO_TRACK.
    station_track: int


class RouteGaps:
    """After movement `m`, another train's movement `n` waits `gaps_s[row[m] + n]` seconds.

    The two must be at one station. `first[section, forward, departs]` is the number of the movement
    on line track 1 and on no station track; `events.movement_on` gives the others.
    """

    def __init__(self, network: Network) -> None:
        rules: dict[str, list[RouteConflict]] = defaultdict(list)
        for rule in network.route_conflicts:
            if rule.gap_s:
                rules[rule.station].append(rule)
        self.movements: list[Movement] = []
        self.first = np.full((len(network.sections), 2, 2), NO_MOVEMENT)
        # By station: the number of its named tracks, and its longest gap.
        self.tracks = named_tracks(network).counts
        self.reach_s = np.zeros(len(network.stations), np.int64)
        # The stations at which the line track makes a difference.
        self.by_line_track = {
            network.station_index[name]
            for name, own in rules.items()
            if any(rule.first_line_track or rule.second_line_track for rule in own)
        }
        rows, gaps_s = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        size = 0
        for name, own in rules.items():
            first = len(self.movements)
            self._add_movements(network, name)
            square = _gaps_s(network, own, self.movements[first:])
            rows.append(size + len(square) * np.arange(len(square)) - first)
            gaps_s.append(square.ravel())
            size += square.size
            self.reach_s[network.station_index[name]] = square.max(initial=0)
        self.row, self.gaps_s = np.concatenate(rows), np.concatenate(gaps_s)

    def _add_movements(self, network: Network, name: str) -> None:
        station = network.station_index[name]
        for number, section in enumerate(network.sections):
            ends = (section.from_station, section.to_station)
            for departs in (False, True) if name in ends else ():
                forward, line = (ends[0] == name) == departs, ends[ends[0] == name]
                self.first[number, int(forward), int(departs)] = len(self.movements)
                self.movements += [
                    Movement(station, departs, number, line, line_track, track)
                    for line_track in range(1, section.tracks + 1)
                    for track in range(NO_TRACK, self.tracks[station])
                ]

    def between_s(self, first: Ints | int, second: Ints | int) -> Ints:
        return self.gaps_s[self.row[first] + second]


def _gaps_s(network: Network, rules: list[RouteConflict], movements: list[Movement]) -> Ints:
    """By first and second movement. Of several rows that match, the longest gap holds."""
    names = [*network.tracks_at.get(rules[0].station, ()), ""]  # NO_TRACK reads the last.
    lines = [network.sections[each.section] for each in movements]
    described = [
        np.array(["departure" if each.departs else "arrival" for each in movements]),
        np.array([each.line for each in movements]),
        np.array([each.line_track for each in movements]),
        np.array([names[each.station_track] for each in movements]),
        np.array([line.section or line.name for line in lines]),
    ]

    @cache
    def matching(*cells: str | int | None) -> NDArray[np.bool_]:
        given = [column == cell for column, cell in zip(described, cells, strict=True) if cell]
        return np.logical_and.reduce([np.ones(len(movements), bool), *given])

    gaps_s = np.zeros((len(movements), len(movements)), np.int64)
    for rule in sorted(rules, key=lambda each: each.gap_s):
        first, second = matching(*_FIRST(rule)), matching(*_SECOND(rule))
        gaps_s[np.ix_(first, second)] = rule.gap_s
    return gaps_s


route_gaps = Memo(RouteGaps, size=3)


def _first_movements(traffic: Traffic) -> Ints:
    first, runs = route_gaps(traffic.project.network).first, traffic.runs
    found = np.full(arrival_event(len(traffic.train)), NO_MOVEMENT)
    by_way = first[traffic.section[runs], traffic.forward[runs]]
    found[exit_event(runs)], found[departure_event(runs)] = by_way.T
    return found


# By event: the entry of `RouteGaps.first` that its movement counts from, or NO_MOVEMENT.
first_movements = Memo(_first_movements, size=3)


def movements_of(traffic: Traffic, events: Ints) -> Ints:
    """The number of the movement of each of these events. Each must have one."""
    calls, tracks = call_of(events), route_gaps(traffic.project.network).tracks
    first, line_track = first_movements(traffic)[events], traffic.line_track[call_of(events - 1)]
    return movement_on(
        first, tracks[traffic.station[calls]], line_track, traffic.station_track[calls]
    )


class MovementPairs(NamedTuple):
    """Pairs of events of different trains. The second is not earlier, and must wait `gap_s`."""

    first: Ints
    second: Ints
    gap_s: Ints
    slack_s: Ints


def close_movements(
    traffic: Traffic, below_s: int = 0, calls: NDArray[np.bool_] | None = None
) -> MovementPairs:
    """Every pair that has a gap to keep, with less slack than `below_s`.

    With `calls`, only those that include an event of a flagged call.
    """
    if not traffic.project.network.route_conflicts:
        return MovementPairs(*np.zeros((4, 0), np.int64))
    pairs = near_movements(traffic, below_s, calls)
    wanted = (pairs.gap_s > 0) & (pairs.slack_s < below_s)
    return MovementPairs(*(column[wanted] for column in pairs))


def near_movements(
    traffic: Traffic, beyond_s: int, calls: NDArray[np.bool_] | None = None
) -> MovementPairs:
    """The pairs less than `beyond_s` plus their station's longest gap apart, whatever their own.

    Two events at one instant are there in both orders.
    """
    gaps, times = route_gaps(traffic.project.network), traffic.event_times
    events = np.flatnonzero(first_movements(traffic) != NO_MOVEMENT)
    station = traffic.station[call_of(events)]
    within_s = gaps.reach_s + beyond_s
    if calls is not None:
        own = np.flatnonzero(calls[call_of(events)])
        near = overlapping(station, times[events], times[events], own, within_s.max())
        events, station = events[near], station[near]
    # One sorted axis of time for all stations, each in a stretch of its own.
    axis = station * (4 * NEVER) + times[events]
    order = np.argsort(axis, kind="stable")
    events, axis = events[order], axis[order]
    starts = np.searchsorted(axis, axis)
    counts = np.maximum(np.searchsorted(axis, axis + within_s[station[order]]) - starts, 0)
    one = np.repeat(np.arange(len(events)), counts)
    other = np.arange(len(one)) - np.repeat(np.cumsum(counts) - counts - starts, counts)
    trains = traffic.train[call_of(events)]
    wanted = trains[one] != trains[other]
    if calls is not None:
        flagged = calls[call_of(events)]
        wanted &= flagged[one] | flagged[other]
    one, other, movements = one[wanted], other[wanted], movements_of(traffic, events)
    gap_s = gaps.between_s(movements[one], movements[other])
    return MovementPairs(events[one], events[other], gap_s, axis[other] - axis[one] - gap_s)
