"""Bringing another timetable into a project."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from railslot.formats.draft import Draft, DraftTrain, Given, draft_of
from railslot.formats.inference.complete import complete
from railslot.formats.inference.running_times import with_running_times, with_seen_speeds
from railslot.formats.inference.sides import forget_sides
from railslot.formats.merging_network import Names, NetworkMerger, fill, forget_unknown_tracks
from railslot.formats.report import ImportReport
from railslot.formats.tables.spelling import Spelling
from railslot.model import Project, RunningTime
from railslot.model.cut import STATION_FIELDS, TRAIN_FIELDS, free_id
from railslot.model.directed_sections import find_section, sections_of
from railslot.rules.running_times import key_of, timetable_minimums

# What was inferred from one timetable is worked out afresh when there is more to go on.
# The fields that are inferred from the trains, and so again when the trains change.
FROM_TRAFFIC = ("tracks", "headway_s", "clearance_s")
_LISTS = ("restrictions", "delays", "links", "yards", "accepted")


def forget_inferred(given: Given, names: tuple[str, ...]) -> None:
    for name in given["inferred"].intersection(names):
        del given[name]
    given["inferred"] = given["inferred"].difference(names)


def other_versions(project: Project, other: Project) -> list[str]:
    """The ids under which the two projects have different trains."""
    return [train.id for train in other.trains_not_in(project) if train.id in project.train_index]


def merge(project: Project, other: Project, *, replace_trains: bool = False) -> Project:
    """Adds the trains of another project, and whatever network and data they need.

    Stations match by id, or else by name. Where both describe the same thing, given values come
    before inferred ones, and else the first project's hold. A train that both have alike is kept
    once. A station gets the named tracks of both. A platform that is none of them is cleared.

    Args:
        project: The project to add to. Its scenarios stay as they are.
        other: The project to take from.
        replace_trains: Whether a different train with an id in use takes the old one's place and
            its links. If not, it gets a new id. Default: False.

    Returns:
        A new project.

    Raises:
        InputError: The two do not fit together as one project.
    """
    return merge_and_warn(project, other, replace_trains=replace_trains)[0]


def merge_and_warn(
    project: Project, other: Project, *, replace_trains: bool = False
) -> tuple[Project, list[str]]:
    """As `merge`, and says what was lost."""
    replaced = other_versions(project, other) if replace_trains else []
    if not replaced:
        return _merge(project, other)
    merged, warnings = _merge(project.without_trains(replaced), other)
    lists: dict[str, Any] = {}
    for name in _LISTS:
        own = getattr(project, name)
        lists[name] = (*own, *(each for each in getattr(merged, name) if each not in own))
    return replace(merged, **lists), warnings


def _merge(project: Project, other: Project) -> tuple[Project, list[str]]:
    draft, added = draft_of(project), draft_of(other)
    stations = _merge_stations(draft, added)
    days = _merge_calendars(draft, other)
    network = NetworkMerger(draft, other, stations)
    network.add_sections()
    network.add_layout(project.network)
    for name, given in added.types.items():
        fill(draft.types.setdefault(name, given), given)
    trains = _merge_trains(draft, added, other, network, days)
    names: dict[str, Names] = {"days": days}
    names |= dict.fromkeys(STATION_FIELDS, stations) | dict.fromkeys(TRAIN_FIELDS, trains)
    for name in ("runtimes", *_LISTS):
        records = [_renamed(record, names, other, network) for record in getattr(other, name)]
        draft.rest[name] = _merged_records(name, project, records)
    for given in (*draft.stations.values(), *(given for _, given in draft.all_sections())):
        forget_inferred(given, FROM_TRAFFIC)
    forget_sides(draft)
    warnings = forget_unknown_tracks(draft)
    draft.rest["date"] = project.date or other.date
    theirs = [_renamed(row, names, other, network) for row in other.runtimes if row.inferred]
    merged = _with_inferred_minimums(complete(draft), project, theirs)
    return with_speeds_seen_again(merged, draft), warnings


def _merge_stations(draft: Draft, added: Draft) -> dict[str, str]:
    labels = Counter((given["name"] or key).casefold() for key, given in draft.stations.items())
    spelling = Spelling(draft.stations)
    found: dict[str, str] = {}
    for key, given in added.stations.items():
        matches = (
            spelling(name)
            for name in (key, given["name"])
            if name in draft.stations or (name and labels[name.casefold()] <= 1)
        )
        free = (m for m in matches if m in draft.stations and (m == key or m not in added.stations))
        found[key] = next((match for match in free if match not in found.values()), key)
    for key, given in added.stations.items():
        fill(draft.stations.setdefault(found[key], given), given)
    return found


def _merge_calendars(draft: Draft, other: Project) -> dict[str, str]:
    calendar, found = {days.id: days for days in draft.rest["calendar"]}, {}
    taken = {*calendar, *(days.id for days in other.calendar)}
    for days in other.calendar:
        found[days.id] = days.id if calendar.get(days.id, days) == days else free_id(days.id, taken)
        calendar[found[days.id]] = replace(days, id=found[days.id])
    draft.rest["calendar"] = tuple(calendar.values())
    return found


def _merge_trains(
    draft: Draft, added: Draft, other: Project, network: NetworkMerger, days: Names
) -> dict[str, str]:
    own = {train.id: train for train in draft.trains}
    taken, found = {*own, *other.train_index}, {}
    for train in added.trains:
        sections = sections_of(other.network, other.train(train.id).calls)
        for call, (_, _, section) in zip(train.calls[:-1], sections, strict=True):
            guessed = "tracks" in section.inferred
            call.line_track = None if guessed else network.line_track(call.line_track, section)
            call.section = network.section_name(section)
        for call in train.calls:
            call.station = network.stations[call.station]
        train.given["days"] = days.get(train.given["days"], "")
        found[train.id] = train.id
        if train.id in own and _path(own[train.id]) == _path(train):
            continue
        if train.id in own:
            train.given["number"] = train.given["number"] or train.id
            found[train.id] = free_id(train.id, taken)
            train.id = found[train.id]
        draft.trains.append(train)
    return found


def _path(train: DraftTrain) -> tuple[object, ...]:
    calls = ((call.station, call.start, call.end) for call in train.calls if not call.inferred)
    return (train.given["days"], *calls)


def _renamed(
    record: Any, names: Mapping[str, Names], other: Project, network: NetworkMerger
) -> Any:
    changes: dict[str, Any] = {
        name: known[value] for name, known in names.items() if (value := getattr(record, name, ""))
    }
    if hasattr(record, "trains"):
        changes["trains"] = tuple(sorted(names["train"].get(key, key) for key in record.trains))
    ends = (getattr(record, "from_station", ""), getattr(record, "to_station", ""))
    named = (
        find_section(other.network, *ends, record.section) if hasattr(record, "section") else None
    )
    if named:
        changes["section"] = network.section_name(named.section)
    if getattr(record, "line_track", None) and record.to_station:
        first = other.network.sections[other.network.sections_between(*ends)[0][0]]
        track = network.line_track(record.line_track, named.section if named else first)
        changes["line_track"] = track or record.line_track
    return replace(record, **changes)


def _merged_records(name: str, project: Project, records: list[Any]) -> tuple[Any, ...]:
    own = getattr(project, name)
    if name == "runtimes":
        rows = {key_of(project.network, row): row for row in own}
        for row in records:
            key = (row.type, row.from_station, row.to_station, row.section)
            if not row.inferred and (key not in rows or rows[key].inferred):
                rows[key] = row
        return tuple(rows.values())
    if name == "delays" and own:
        # A second rule for the same trains would double their delays.
        records = [r for r in records if r.train or r.type not in ("", *project.type_index)]
    return (*own, *(record for record in records if record not in own))


def with_speeds_seen_again(project: Project, draft: Draft) -> Project:
    """Line speeds that were inferred follow new trains and new lengths."""
    sections = enumerate(project.network.sections)
    guessed = {n for n, section in sections if "speed_kmh" in section.inferred}
    return with_seen_speeds(project, guessed, draft.report)


def _with_inferred_minimums(
    merged: Project, project: Project, theirs: list[RunningTime]
) -> Project:
    """Minimums that came from a timetable follow the new trains, where those are faster."""
    if not (theirs or any(row.inferred for row in project.runtimes)):
        return merged
    have = {key_of(merged.network, row) for row in merged.runtimes}
    theirs = [
        row
        for row in theirs
        if find_section(merged.network, row.from_station, row.to_station, row.section)
        and key_of(merged.network, row) not in have
    ]
    added = merged.trains[len(project.trains) :]
    new = replace(merged, trains=added, links=(), delays=(), restrictions=(), scenarios=())
    shown, rows = timetable_minimums(new), []
    for row in (*merged.runtimes, *theirs):
        times = shown.get(key_of(merged.network, row))
        if row.inferred and times:
            names = ("pass_pass_s", "pass_stop_s", "stop_pass_s", "stop_stop_s")
            row = replace(row, **dict(zip(names, map(min, row.times, times), strict=True)))  # type: ignore[arg-type]
        rows.append(row)
    return with_running_times(replace(merged, runtimes=tuple(rows)), ImportReport())
