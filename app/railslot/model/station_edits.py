"""Edits of a station's diagram that keep the calls, and all else that names a track, consistent."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Any, TypeVar

from railslot.errors import InputError
from railslot.model.directed_sections import sections_of
from railslot.model.network import Side
from railslot.model.network_edits import change_stations, edited
from railslot.model.project import Project
from railslot.model.station_diagram import SIDES, StationLine, end_at, lines_at
from railslot.model.station_layout import ForbiddenTurn, StationTrack
from railslot.model.timetable import Call, Train

Record = TypeVar("Record")
# A train that runs through says more about the sides than one that stops, and so may reverse.
_PASS_WEIGHT = 10


def tracks_of(project: Project, station: str) -> list[StationTrack]:
    return list(project.network.tracks_at.get(station, {}).values())


def calls_at(project: Project, station: str) -> list[Call]:
    return [call for train in project.trains for call in train.calls if call.station == station]


def with_tracks(
    project: Project,
    station: str,
    tracks: Sequence[StationTrack],
    renamed: Mapping[str, str] | None = None,
) -> Project:
    """With these in place of the station's tracks. `renamed` maps old names to new ones.

    A call on a track that is gone has no track. A closure or a typed route conflict of it goes too.
    """
    old, names = (
        project.network,
        {track.track: track.track for track in tracks} | dict(renamed or {}),
    )

    def followed(records: Sequence[Record], place: str, *fields: str) -> tuple[Record, ...]:
        kept = []
        for record in records:
            here = getattr(record, place) == station
            named = {key: getattr(record, key) for key in fields if here and getattr(record, key)}
            if all(name in names for name in named.values()):
                new = {key: names[name] for key, name in named.items() if names[name] != name}
                kept.append(replace(record, **new) if new else record)  # type: ignore[type-var]
        return tuple(kept)

    def moved(call: Call) -> Call:
        allowed = tuple(names[name] for name in call.allowed_platforms if name in names)
        return replace(call, platform=names.get(call.platform, ""), allowed_platforms=allowed)

    def following(train: Train) -> Train:
        calls = tuple(moved(call) if call.station == station else call for call in train.calls)
        return train if calls == train.calls else replace(train, calls=calls)

    rows = old.station_tracks
    first = next((n for n, each in enumerate(rows) if each.station == station), len(rows))
    others = [each for each in rows if each.station != station]
    network = replace(
        old,
        stations=tuple(
            edited(s, tracks=len(tracks) or None) if s.id == station else s for s in old.stations
        ),
        station_tracks=(*others[:first], *tracks, *others[first:]),
        route_conflicts=followed(old.route_conflicts, "station", "first_track", "second_track"),
    )
    return replace(
        project,
        network=network,
        trains=tuple(map(following, project.trains)),
        restrictions=followed(project.restrictions, "from_station", "station_track"),
    )


def track_names(project: Project, station: str, wanted: int | None = None) -> list[str]:
    """Names for so many tracks, in their order across. Default: for as many as there seem to be.

    The names that calls or tracks have are kept, first those with most calls. The rest are numbers.
    """
    named = [track.track for track in tracks_of(project, station)]
    used = Counter(dict.fromkeys(named, 0))
    for call in calls_at(project, station):
        used.update(filter(str.strip, (call.platform, *call.allowed_platforms)))
    if wanted is None:
        wanted = max(len(used), project.network.station(station).tracks or 0)
    kept = [name for name, _ in used.most_common(wanted)]
    kept += islice((str(n) for n in count(1) if str(n) not in used), wanted - len(kept))
    order = [name for name in named if name in kept]
    return order + sorted(set(kept) - set(named), key=_in_counting_order)


def _in_counting_order(name: str) -> list[str]:
    """Track 9 comes before track 10."""
    return [part.zfill(18) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", name))]


def add_track(project: Project, station: str, after: str = "") -> tuple[Project, str]:
    """With one more track, and its name. It comes last unless `after` names a track.

    A station without named tracks gets as many as it holds, or as its calls name.
    """
    tracks = tracks_of(project, station)
    if not tracks:
        siding_m = project.network.station(station).siding_length_m or None
        names = track_names(project, station) or ["1"]
        tracks = [StationTrack(station, name, siding_m) for name in names]
        return with_tracks(project, station, tracks), names[-1]
    names = [track.track for track in tracks]
    position = names.index(after) if after in names else len(names) - 1
    name = track_names(project, station, len(names) + 1)[-1]
    tracks.insert(position + 1, replace(tracks[position], track=name))
    return with_tracks(project, station, tracks), name


def move_track(project: Project, station: str, name: str, position: int) -> Project:
    others = [track for track in tracks_of(project, station) if track.track != name]
    others.insert(max(position, 0), project.network.tracks_at[station][name])
    return with_tracks(project, station, others)


def toggle_reach(project: Project, station: str, name: str, neighbour: str) -> Project:
    """The track gets a way to the neighbour, or loses the one that it has."""
    track, beside = project.network.tracks_at[station][name], project.network.neighbours[station]
    reached = set(track.reaches or beside) ^ {neighbour}
    if not reached:
        raise InputError(f"{track.label} would reach no line. Delete the track instead.")
    reaches = () if len(reached) == len(beside) else tuple(n for n in beside if n in reached)
    new = replace(track, reaches=reaches, inferred=track.inferred - {"reaches"})
    return with_tracks(
        project, station, [new if t is track else t for t in tracks_of(project, station)]
    )


def toggle_turn(project: Project, turn: ForbiddenTurn) -> Project:
    """Forbids a turn in both directions, or allows it again."""
    back = replace(turn, from_station=turn.to_station, to_station=turn.from_station)
    old = project.network.forbidden_turns
    turns = [each for each in old if each not in (turn, back)]
    turns += () if turn in old else dict.fromkeys((turn, back))
    return replace(project, network=replace(project.network, forbidden_turns=tuple(turns)))


def change_lines(
    project: Project, station: str, changes: Mapping[int, Mapping[str, Any]]
) -> Project:
    """With a new `side`, `order` or `flyover` at this station, by the position of the section."""
    sections = list(project.network.sections)
    for number, values in changes.items():
        end = end_at(sections[number], station)
        sections[number] = edited(sections[number], **{f"{end}_{k}": v for k, v in values.items()})
    return replace(project, network=replace(project.network, sections=tuple(sections)))


def move_line(project: Project, station: str, number: int, side: Side, position: int) -> Project:
    """With the section at this position among the lines of a side."""
    project = with_sides(project, station)
    lines = lines_at(project.network, station)
    order = [line.number for line in lines if line.side == side and line.number != number]
    order.insert(max(position, 0), number)
    changes: dict[int, dict[str, Any]] = {each: {"order": n} for n, each in enumerate(order, 1)}
    changes[number]["side"] = side
    return change_lines(project, station, changes)


def likely_lines(project: Project, station: str) -> tuple[StationLine, ...]:
    """The station's lines. One whose side is unknown gets that on which fewest trains reverse."""
    lines = lines_at(project.network, station)
    sides = {line.number: line.side for line in lines if line.side}
    if len(sides) == len(lines):
        return lines
    through = through_trains(project, station)

    def fit(line: StationLine, side: Side) -> tuple[int, bool, bool]:
        there = [number for number in sides if sides[number] == side]
        starts = end_at(project.network.sections[line.number], station) == "from"
        reversing = sum(through[frozenset((line.number, number))] for number in there)
        return (reversing, bool(there), starts != (side == "b"))

    for line in sorted(lines, key=lambda x: -sum(n for k, n in through.items() if x.number in k)):
        sides.setdefault(line.number, min((fit(line, side), side) for side in SIDES)[1])
    return tuple(line._replace(side=sides[line.number]) for line in lines)


def through_trains(project: Project, station: str) -> Counter[frozenset[int]]:
    """By the positions of two sections: how much traffic goes from one to the other here."""
    found: Counter[frozenset[int]] = Counter()
    for calls in (train.calls for train in project.trains):
        for n in (n for n in range(1, len(calls) - 1) if calls[n].station == station):
            pair = frozenset(x.number for x in sections_of(project.network, calls[n - 1 : n + 2]))
            found[pair] += 1 if calls[n].stops else _PASS_WEIGHT
    return found


def with_sides(project: Project, station: str) -> Project:
    """With the likely side for each line whose side is unknown."""
    unknown = {line.number for line in lines_at(project.network, station) if not line.side}
    lines = [line for line in likely_lines(project, station) if line.number in unknown]
    changes = {line.number: {"side": line.side} for line in lines}
    return change_lines(project, station, changes) if changes else project


def with_sides_of_new_lines(before: Project, after: Project) -> Project:
    """So that a line that is added to a station with a `diagram` has route conflicts at once."""
    for section in after.network.sections[len(before.network.sections) :]:
        for name in (section.from_station, section.to_station):
            after = with_sides(after, name) if after.network.station(name).diagram else after
    return after


def use_diagram(project: Project, station: str, wanted: bool = True) -> Project:
    """With route conflicts that follow from the station's diagram, or with the typed ones alone."""
    project = change_stations(project, {station: {"diagram": wanted}})
    if wanted:
        return with_sides(project, station)
    rows = (r for r in project.network.route_conflicts if not (r.inferred and r.station == station))
    return replace(project, network=replace(project.network, route_conflicts=tuple(rows)))
