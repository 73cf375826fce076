"""New ids for stations, trains, train types, series and operating days, wherever they are named."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from railslot.model.checks import check_unique
from railslot.model.network import Network
from railslot.model.project import Project

Record = TypeVar("Record")
Names = Mapping[str, str]
_ENDS = ("from_station", "to_station")


def _renamed(records: tuple[Record, ...], names: Names, *fields: str) -> tuple[Record, ...]:
    """The records with new names in these fields. Untouched ones stay the same objects."""
    result = []
    for record in records:
        old = {field: getattr(record, field) for field in fields}
        new = {field: names[name] for field, name in old.items() if name in names}
        result.append(replace(record, **new) if new else record)  # type: ignore[type-var]
    return tuple(result)


def rename_stations(project: Project, names: Names) -> Project:
    """`names` maps old ids to new ones, as it does for the other functions here."""
    old = project.network
    stations = _renamed(old.stations, names, "id")
    check_unique("station", (station.id for station in stations))
    sections = _renamed(old.sections, names, *_ENDS)
    places = {a.name: b.name for a, b in zip(old.sections, sections, strict=True)}
    tracks = (
        replace(track, reaches=tuple(names.get(name, name) for name in track.reaches))
        for track in _renamed(old.station_tracks, names, "station")
    )
    conflicts = _renamed(old.route_conflicts, names, "station", "first_line", "second_line")
    network = Network(
        stations,
        sections,
        tuple(tracks),
        _renamed(conflicts, places, "first_section", "second_section"),
        _renamed(old.forbidden_turns, names, "station", *_ENDS),
    )
    places |= {a.label: b.label for a, b in zip(old.sections, sections, strict=True)}
    trains = (
        train
        if names.keys().isdisjoint(train.route)
        else replace(train, calls=_renamed(train.calls, names, "station"))
        for train in project.trains
    )
    return replace(
        project,
        network=network,
        trains=tuple(trains),
        runtimes=_renamed(project.runtimes, names, *_ENDS),
        restrictions=_renamed(project.restrictions, names, *_ENDS),
        delays=_renamed(project.delays, names, *_ENDS, "towards"),
        links=_renamed(project.links, names, "station"),
        yards=_renamed(project.yards, names, "station"),
        accepted=_renamed(project.accepted, {**places, **names}, "place"),
    )


def rename_trains(project: Project, names: Names) -> Project:
    accepted = (
        replace(note, trains=tuple(sorted(names.get(train, train) for train in note.trains)))
        for note in project.accepted
    )
    return replace(
        project,
        trains=_renamed(project.trains, names, "id"),
        restrictions=_renamed(project.restrictions, names, "train"),
        delays=_renamed(project.delays, names, "train"),
        links=_renamed(project.links, names, "from_train", "to_train"),
        accepted=tuple(accepted),
    )


def rename_types(project: Project, names: Names) -> Project:
    return replace(
        project,
        types=_renamed(project.types, names, "id"),
        trains=_renamed(project.trains, names, "type"),
        runtimes=_renamed(project.runtimes, names, "type"),
        delays=_renamed(project.delays, names, "type"),
    )


def rename_days(project: Project, names: Names) -> Project:
    return replace(
        project,
        calendar=_renamed(project.calendar, names, "id"),
        trains=_renamed(project.trains, names, "days"),
        restrictions=_renamed(project.restrictions, names, "days"),
    )


def rename_series(project: Project, names: Names) -> Project:
    return replace(
        project,
        series=_renamed(project.series, names, "id"),
        trains=_renamed(project.trains, names, "series"),
    )
