"""Which train stands on which track of a station, and when. Free of Qt.

The rulebook only counts a station's tracks. Here each stay gets a lane, so that it can be drawn:
its platform or its halt track if it has one, and otherwise any that is free.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from railslot.model import Project
from railslot.rules.claims import claims_of
from railslot.rules.conflict import RULES, Conflict
from railslot.rules.limits import is_certain, station_limits
from railslot.rules.resources import Resource, allot_units
from railslot.rules.traffic import Traffic, traffic_of

# Up to this many of a station's tracks are shown even if fewer would do.
_SPARE_LANES = 8


@dataclass(frozen=True, slots=True)
class Stay:
    """`train` is a position in the day, and `call` a position in the train."""

    train: int
    call: int
    start: int
    end: int
    lane: int = 0
    in_conflict: bool = False


@dataclass(frozen=True, slots=True)
class Lane:
    name: str
    # The station has no such track.
    excess: bool = False


@dataclass(frozen=True, slots=True)
class Occupation:
    """`closed` has a start, an end and the tracks left. `calls` leaves out stays in the yard."""

    stays: tuple[Stay, ...] = ()
    lanes: tuple[Lane, ...] = ()
    closed: tuple[tuple[int, int, int], ...] = ()
    calls: int = 0
    most_at_once: int = 0


def _spread(stays: Sequence[Stay], lanes: int) -> list[int]:
    """Each stay takes the lane that has been free longest, and a further one only if none is."""
    return allot_units([(stay.start, stay.end) for stay in stays], lanes, add_units=True)


def _named_resources(traffic: Traffic, station: int) -> dict[int, Resource]:
    """Those beside its tracks that have rows at a station, by their number."""
    return {
        number: each
        for number, each in enumerate(claims_of(traffic).resources)
        if each.name and each.place == station
        if each.kind != "station" and not RULES[each.kind].on_section
    }


def _grouped(traffic: Traffic, station: int) -> list[tuple[tuple[int, int, str], Stay]]:
    """Each stay with its group: platforms and halt tracks, then other tracks, then the rest."""

    def stay(call: int, start: int, end: int) -> Stay:
        train = int(traffic.train[call])
        return Stay(train, call - int(traffic.first_call[train]), int(start), int(end))

    found = []
    for call in np.flatnonzero(traffic.station == station).tolist():
        own = stay(call, traffic.arrival[call], traffic.departure[call])
        platform = traffic.project.trains[own.train].calls[own.call].platform
        name = f"Platform {platform}" if platform else ""
        name = f"Line track {traffic.halt_track[call]}" if traffic.halt_track[call] else name
        found.append(((0 if name else 1, len(name), name), own))
    claims = claims_of(traffic)
    for number, resource in _named_resources(traffic, station).items():
        for n in np.flatnonzero((claims.resource == number) & (claims.call >= 0)):
            held = stay(int(claims.call[n]), claims.start[n], claims.end[n])
            found.append(((2, 0, resource.name), held))
    return sorted(found, key=lambda pair: (pair[0], pair[1].start, pair[1].end))


def occupation_of(day: Project, name: str, conflicts: Sequence[Conflict] = ()) -> Occupation:
    index = day.network.station_index[name]
    station, grouped = day.network.stations[index], _grouped(traffic_of(day), index)
    in_conflict = {
        (day.train_index[train], call)
        for conflict in conflicts
        if conflict.stations == (name,) and conflict.accepted is None
        for train, call in zip(conflict.trains, conflict.calls, strict=True)
    }
    counted = all(rank for (rank, _, _), _ in grouped) and station.kind != "halt"
    units = {each.name: each.capacity for each in _named_resources(traffic_of(day), index).values()}
    stays: list[Stay] = []
    lanes: list[Lane] = []
    for (rank, _, group), members in groupby(grouped, lambda pair: pair[0]):
        own = [stay for _, stay in members]
        tracks = station.tracks if counted and rank == 1 else None
        needed = max(_spread(own, 1)) + 1
        count = min(tracks, max(needed, _SPARE_LANES)) if tracks else 1 if rank == 0 else needed
        count = min(count, units[group]) if rank == 2 else count
        for stay, lane in zip(own, _spread(own, count), strict=True):
            marked = (stay.train, stay.call) in in_conflict
            stays.append(replace(stay, lane=len(lanes) + lane, in_conflict=marked))
        for lane in range(max(count, needed)):
            excess = lane >= count and (rank > 0 or station.kind == "halt")
            numbered = f"{group or ('Track' if counted else 'Other')} {lane + 1}"
            lacking = "No track" if rank < 2 else f"{group}: too many"
            lanes.append(Lane(lacking if excess else numbered if rank else group, excess))
    calls = sorted((stay for (rank, _, _), stay in grouped if rank < 2), key=lambda s: s.start)
    closed = station_limits(day.network, filter(is_certain, day.restrictions)).get(index, [])
    return Occupation(
        tuple(sorted(stays, key=lambda stay: (stay.start, stay.lane))),
        tuple(lanes),
        tuple(closed),
        len(calls),
        max(_spread(calls, 1), default=-1) + 1,
    )
