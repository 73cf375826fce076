"""Who holds which station or yard track, and when.

A hold takes `weight` of a place's `capacity` from `start` to `end`, both instants included.
Tracks that are closed are holds too, with no call.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.model.network import MOST_LINE_TRACKS
from railslot.rules.limits import UNLIMITED, is_certain, overlaps, station_limits
from railslot.rules.memo import Memo
from railslot.rules.traffic import Ints, Traffic, overlapping

# A place is station * SLOTS + slot. Slot 0 is the station's tracks, and a halt's follow it.
SLOTS = 32
ENTRY_SLOT = MOST_LINE_TRACKS + 1
YARD_SLOTS = {"arrival": ENTRY_SLOT + 1, "departure": ENTRY_SLOT + 2, "both": ENTRY_SLOT + 3}

# How a hold follows its call when the train is retimed.
STAY = 0  # from the arrival to the departure
AFTER_ARRIVAL = 1  # for a fixed time from the arrival
BEFORE_DEPARTURE = 2  # for a fixed time up to the departure
UNTIL_DEPARTURE = 3  # from a fixed instant to the departure
CLOSED = 4  # no call


@dataclass(frozen=True, eq=False)
class Holds:
    """Only places that have a limit at some time are listed."""

    place: Ints
    start: Ints
    end: Ints
    weight: Ints
    capacity: Ints
    call: Ints
    anchor: Ints

    def near(self, calls: NDArray[np.bool_]) -> "Holds":
        """Those that may overlap a hold of the flagged calls."""
        own = np.flatnonzero(calls[self.call] & (self.call >= 0))
        near = overlapping(self.place // SLOTS, self.start, self.end, own)
        return Holds(*(getattr(self, each.name)[near] for each in fields(self)))

    def crowds(self) -> list[Ints]:
        """The holds present at each instant when one begins and finds its place full."""
        # One sorted axis for all places, each in a stretch of its own.
        offset = self.place * (4 * NEVER)
        starts, ends = offset + self.start, offset + self.end
        by_start, by_end = np.argsort(starts), np.argsort(ends)
        instants = starts[by_start]
        begun = np.cumsum(self.weight[by_start])[np.searchsorted(instants, instants, "right") - 1]
        over = np.append(0, np.cumsum(self.weight[by_end]))[np.searchsorted(ends[by_end], instants)]
        full = np.flatnonzero(begun - over > self.capacity[by_start])
        places = self.place[by_start]
        crowds = []
        for n in full[np.unique(instants[full], return_index=True)[1]].tolist():
            first = np.searchsorted(places, places[n])
            earlier = by_start[first : np.searchsorted(instants, instants[n], "right")]
            crowds.append(earlier[ends[earlier] >= instants[n]])
        return crowds


def station_capacities(project: Project) -> Ints:
    """How many trains each station holds; for a halt, on each of its tracks."""
    stations = project.network.stations
    return np.array([1 if s.kind == "halt" else s.tracks or UNLIMITED for s in stations], np.int64)


def closed_tracks(project: Project) -> list[tuple[int, int, int, int, int]]:
    """Place, first and last instant, tracks lost and usual capacity, for stations and yards."""
    network, capacities = project.network, station_capacities(project)
    rows = []
    for station, periods in station_limits(
        network, filter(is_certain, project.restrictions)
    ).items():
        halt = network.stations[station].kind == "halt"
        usual = int(capacities[station])
        rows += [
            (station * SLOTS + slot, start, end - 1, usual - tracks, usual)
            for slot in (range(1, ENTRY_SLOT) if halt else (0,))
            for start, end, tracks in periods
            if tracks < usual
        ]
    yards: dict[int, list[tuple[int, int, int]]] = {}
    for yard in project.yards:
        place = network.station_index[yard.station] * SLOTS + YARD_SLOTS[yard.use]
        start = -NEVER if yard.start is None else yard.start
        end = NEVER if yard.end is None else yard.end
        yards.setdefault(place, []).append((start, end, yard.tracks))
    for place, periods in yards.items():
        rows += [
            (place, start, end - 1, UNLIMITED - min(tracks), UNLIMITED)
            for start, end, tracks in overlaps(periods)
        ]
    return rows


def _rows(*columns: Any) -> Ints:
    rows = np.empty((len(columns), len(columns[0])), np.int64)
    for row, column in zip(rows, columns, strict=True):
        row[:] = column
    return rows


def _stays(traffic: Traffic, closed_places: Ints) -> Ints:
    capacity = station_capacities(traffic.project)[traffic.station]
    place = traffic.station * SLOTS + traffic.halt_track
    limited = capacity < UNLIMITED
    if len(closed_places):
        limited |= np.isin(place, closed_places)
    calls = np.flatnonzero(limited)
    times = (traffic.arrival[calls], traffic.departure[calls])
    return _rows(place[calls], *times, 1, capacity[calls], calls, STAY)


def _entries(traffic: Traffic) -> Ints:
    """Without simultaneous entry, an arrival from single track keeps the next one out."""
    network = traffic.project.network
    gaps = np.array([station.entry_gap_s for station in network.stations], np.int64)
    single = np.array([section.tracks == 1 for section in network.sections], bool)
    calls = traffic.runs + 1 if gaps.any() else traffic.runs[:0]
    calls = calls[single[traffic.section[calls - 1]] & (gaps[traffic.station[calls]] > 0)]
    station, arrival = traffic.station[calls], traffic.arrival[calls]
    place = station * SLOTS + ENTRY_SLOT
    return _rows(place, arrival, arrival + gaps[station] - 1, 1, 1, calls, AFTER_ARRIVAL)


def _yard_holds(traffic: Traffic) -> Ints:
    project, rows = traffic.project, []
    network = project.network
    uses = {(yard.station, yard.use) for yard in project.yards}
    for index, train in enumerate(project.trains if uses else ()):
        first, last, calls = train.calls[0], train.calls[-1], traffic.calls_of(index)
        ready = train.earliest_departure
        if ready is None:
            start = train.departure - network.station(first.station).departure_hold_s
            leaving = (start, train.departure, calls.start, BEFORE_DEPARTURE)
        else:
            leaving = (min(ready, train.departure), train.departure, calls.start, UNTIL_DEPARTURE)
        end = train.arrival + network.station(last.station).arrival_hold_s
        ending = (train.arrival, end, calls.stop - 1, AFTER_ARRIVAL)
        for call, own, hold in ((first, "departure", leaving), (last, "arrival", ending)):
            for use in (own, "both"):
                if call.stops and (call.station, use) in uses:
                    place = network.station_index[call.station] * SLOTS + YARD_SLOTS[use]
                    rows.append((place, *hold[:2], 1, UNLIMITED, *hold[2:]))
    return np.array(rows, np.int64).reshape(-1, 7).T


def _derive_holds(traffic: Traffic) -> Holds:
    rows = [(*row, -1, CLOSED) for row in closed_tracks(traffic.project)]
    closed = np.array(rows, np.int64).reshape(-1, 7).T
    parts = (_stays(traffic, closed[0]), _entries(traffic), _yard_holds(traffic), closed)
    filled = [part for part in parts if part.size] or [closed]
    return Holds(*(filled[0] if len(filled) == 1 else np.concatenate(filled, axis=1)))


_holds = Memo(_derive_holds, size=3)


def holds_of(traffic: Traffic) -> Holds:
    return _holds(traffic)
