"""Edits of the network that keep the trains, and all else that names a place, consistent."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, groupby, pairwise
from typing import Any, TypeVar

from railslot.errors import InputError
from railslot.model import splicing
from railslot.model.delays import DelayRule
from railslot.model.directed_sections import sections_of
from railslot.model.network import Network, Section, Station
from railslot.model.project import Project
from railslot.model.restrictions import LINE_KINDS, Restriction
from railslot.model.rolling_stock import RunningTime, TrainType
from railslot.model.timetable import Call, Train

Ends = tuple[str, str]
Route = Sequence[str]
Marked = TypeVar("Marked", Station, Section, TrainType)
# A type's four technical times from one station to the next, as the rulebook gives them.
MinimumTimes = Callable[[Project, str, str, str], Sequence[int]]
_EARTH_RADIUS_KM = 6371.0
_USUAL_LENGTH_KM = 10.0
_NAMED_TRAINS = 8


class InUseError(InputError):
    """Something cannot be deleted while these trains need it."""

    def __init__(self, what: str, trains: Sequence[str]) -> None:
        more = len(trains) - _NAMED_TRAINS
        listed = ", ".join(trains[:_NAMED_TRAINS]) + (f" and {more} more" if more > 0 else "")
        need = "train {} needs" if len(trains) == 1 else "trains {} need"
        super().__init__(f"{what} cannot be deleted: {need.format(listed)} it.")
        self.trains = tuple(trains)


def edited(record: Marked, **values: Any) -> Marked:
    """The record with these values, which no longer count as inferred."""
    return replace(record, **{"inferred": record.inferred.difference(values), **values})


def free_station_id(network: Network) -> str:
    return next(f"S{n}" for n in count(1) if f"S{n}" not in network.station_index)


def distance_km(one: Station, other: Station) -> float | None:
    """As the crow flies, if both have coordinates."""
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return None
    lat, other_lat, lon_change = map(math.radians, (one.lat, other.lat, other.lon - one.lon))
    across = math.cos(lat) * math.cos(other_lat) * math.sin(lon_change / 2) ** 2
    haversine = math.sin((other_lat - lat) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1.0))


def add_station(project: Project, station: Station) -> Project:
    network = project.network
    return replace(project, network=replace(network, stations=(*network.stations, station)))


def assumed_section(network: Network, one: str, other: str) -> Section:
    """A single track with usual values, as long as the crow flies, all marked as inferred."""
    ends = (network.station(one), network.station(other))
    if (ends[0].id, ends[1].id) in network.section_index:
        raise InputError(f"{ends[0].label} and {ends[1].label} are connected already.")
    crow_km = distance_km(*ends)
    length_km = _USUAL_LENGTH_KM if crow_km is None else round(crow_km, 1)
    assumed = frozenset(("length_km", "tracks", "headway_s", "clearance_s"))
    return Section(ends[0].id, ends[1].id, length_km, inferred=assumed)


def connect(project: Project, one: str, other: str, **values: Any) -> Project:
    """With a new section. What `values` leaves out is assumed."""
    network = project.network
    section = edited(assumed_section(network, one, other), **values)
    return with_network(project, replace(network, sections=(*network.sections, section)))


def change_stations(project: Project, changes: Mapping[str, Mapping[str, Any]]) -> Project:
    """With new values by station id and field. Moving a station is a change of its place."""
    old = project.network
    ids = {old.station(name).id: values for name, values in changes.items()}
    stations = tuple(edited(s, **ids[s.id]) if s.id in ids else s for s in old.stations)
    return with_network(project, replace(old, stations=stations))


def change_sections(project: Project, changes: Mapping[Ends, Mapping[str, Any]]) -> Project:
    old = project.network
    names = {old.section(*ends): values for ends, values in changes.items()}
    sections = tuple(edited(s, **names[s]) if s in names else s for s in old.sections)
    return with_network(project, replace(old, sections=sections))


def with_network(project: Project, network: Network) -> Project:
    """With other values on the same stations and sections, or with more of them.

    Where the number of tracks changes, trains whose track is gone take their default one.
    """
    old = project.network
    if network == old:
        return project
    retracked = {}
    for number, section in enumerate(old.sections):
        found = network.section_index.get((section.from_station, section.to_station))
        if found and network.sections[found[0]].tracks != section.tracks:
            retracked[number] = network.sections[found[0]]
    trains = project.trains
    if retracked:
        trains = tuple(_retracked(old, train, retracked) for train in trains)
    restrictions = project.restrictions
    if network.sections != old.sections:
        restrictions = _rerouted(project, network, list)
    return replace(project, network=network, trains=trains, restrictions=restrictions)


def _retracked(old: Network, train: Train, changed: Mapping[int, Section]) -> Train:
    calls = list(train.calls)
    for n, (number, _, section) in enumerate(sections_of(old, train.calls)):
        if number in changed:
            track = splicing.same_track(calls[n].line_track, section, changed[number])
            calls[n] = replace(calls[n], line_track=track)
    return train if tuple(calls) == train.calls else replace(train, calls=tuple(calls))


def confirm(
    project: Project, stations: Collection[str] = (), sections: Collection[Ends] = ()
) -> Project:
    """With the inferred values of these stations and sections taken as given."""

    def given(record: Station | Section) -> dict[str, Any]:
        return {"inferred": frozenset()} if record.inferred else {}

    network = project.network
    project = change_stations(project, {name: given(network.station(name)) for name in stations})
    return change_sections(project, {ends: given(network.section(*ends)) for ends in sections})


def split_section(
    project: Project,
    ends: Ends,
    station: Station,
    share: float = 0.5,
    minimum_times: MinimumTimes | None = None,
) -> Project:
    """With `station` on a section, `share` of the way from the first of `ends`.

    Trains pass it at times interpolated by `minimum_times` or, without that, by distance.
    """
    if not 0 < share < 1:
        raise InputError("The new station must lie between the two ends of the section.")
    old = project.network
    section = old.section(*ends)
    first, last = section.from_station, section.to_station
    share = share if old.station(ends[0]).id == first else 1 - share
    shares, both = {first: share, last: 1 - share}, {first, last}
    at = old.sections.index(section)
    parts = splicing.halves(section, station.id, share)
    after = min(old.station_index[first], old.station_index[last]) + 1
    network = Network(
        (*old.stations[:after], station, *old.stations[after:]),
        (*old.sections[:at], *parts, *old.sections[at + 1 :]),
    )
    runtimes: list[RunningTime] = []
    for times in project.runtimes:
        if {times.from_station, times.to_station} == both:
            runtimes += splicing.halved_times(times, station.id, shares[times.from_station])
        else:
            runtimes.append(times)
    empty = Project(network, project.types, runtimes=tuple(runtimes))

    def time_share(train: Train, here: Call, there: Call) -> float:
        if minimum_times is None or section.length_km is None:
            return shares[here.station]
        before_s = minimum_times(empty, train.type, here.station, station.id)[2 * here.stops]
        after_s = minimum_times(empty, train.type, station.id, there.station)[int(there.stops)]
        return before_s / (before_s + after_s) if before_s + after_s else shares[here.station]

    def through(route: Route) -> list[str]:
        steps = ([station.id, b] if {a, b} == both else [b] for a, b in pairwise(route))
        return [route[0], *(name for step in steps for name in step)]

    accepted = [note for note in project.accepted if note.place != section.name]
    for note in project.accepted:
        accepted += [replace(note, place=p.name) for p in parts if note.place == section.name]
    return replace(
        project,
        network=network,
        trains=tuple(splicing.passing(t, both, station.id, time_share) for t in project.trains),
        runtimes=tuple(runtimes),
        restrictions=_rerouted(project, network, through),
        accepted=tuple(accepted),
    )


def delete(
    project: Project, stations: Collection[str] = (), sections: Collection[Ends] = ()
) -> Project:
    """Without these stations and sections. A station between two others leaves them connected.

    Raises an `InUseError`, with every train in the way, if any would lose its route.
    """
    network = project.network
    lines = {network.section(*ends) for ends in sections}
    names = [network.station(name).id for name in dict.fromkeys(stations)]
    parts = [f"Station {network.station(name).label}" for name in names]
    parts += [f"Section {section.name}" for section in lines]
    # Most trains in the way are found in one pass, which spares each step below from them.
    cut = {number for number, section in enumerate(network.sections) if section in lines}
    gone = set(names)
    blocked = [
        train.id
        for train in project.trains
        if {train.route[0], train.route[-1]} & gone
        or (cut and any(each.number in cut for each in sections_of(network, train.calls)))
    ]
    project = project.without_trains(blocked) if blocked else project
    for section in filter(lines.__contains__, network.sections):
        project = _without_section(project, section)
    for name in names:
        if needing := _needing(project, name):
            blocked, project = blocked + needing, project.without_trains(needing)
        project = _without_station(project, name)
    if blocked:
        raise InUseError(parts[0] if len(parts) == 1 else "This part of the network", blocked)
    return project


def _without_section(project: Project, section: Section) -> Project:
    ends = {section.from_station, section.to_station}
    old = project.network
    network = Network(old.stations, tuple(each for each in old.sections if each != section))

    def elsewhere(record: RunningTime | DelayRule) -> bool:
        return {record.from_station, record.to_station} != ends

    return replace(
        project,
        network=network,
        runtimes=tuple(filter(elsewhere, project.runtimes)),
        restrictions=_rerouted(project, network, list),
        delays=tuple(filter(elsewhere, project.delays)),
        accepted=tuple(note for note in project.accepted if note.place != section.name),
    )


def _can_be_bridged(network: Network, name: str) -> bool:
    beside = network.neighbours[name]
    return len(beside) == 2 and (beside[0], beside[1]) not in network.section_index


def _needing(project: Project, name: str) -> list[str]:
    """Of the trains that neither begin nor end at a station, those that cannot do without it."""
    there = [train for train in project.trains if name in train.route]
    if not _can_be_bridged(project.network, name):
        return [train.id for train in there]

    def turns(route: Route) -> bool:
        return any(
            route[n] == name and route[n - 1] == route[n + 1] for n in range(1, len(route) - 1)
        )

    return [train.id for train in there if turns(train.route)]


def _without_station(project: Project, name: str) -> Project:
    network = project.network
    if _can_be_bridged(network, name):
        project = _bridged(project, name)
    else:
        for neighbour in network.neighbours[name]:
            project = _without_section(project, network.section(name, neighbour))
    stations = tuple(station for station in network.stations if station.id != name)
    return replace(
        project,
        network=Network(stations, project.network.sections),
        restrictions=tuple(each for each in project.restrictions if name not in each.ends),
        delays=tuple(
            rule
            for rule in project.delays
            if name not in (rule.from_station, rule.to_station, rule.towards)
        ),
        links=tuple(link for link in project.links if link.station != name),
        yards=tuple(yard for yard in project.yards if yard.station != name),
        accepted=tuple(note for note in project.accepted if note.place != name),
    )


def _bridged(project: Project, name: str) -> Project:
    """With one section past the station, which is left unconnected."""
    old = project.network
    one, other = sorted(old.neighbours[name], key=lambda end: not old.section_index[end, name][1])
    parts = {one: old.section(one, name), other: old.section(name, other)}
    turns = {one: parts[one].from_station != one, other: parts[other].to_station != other}
    whole = splicing.joined(*(splicing.turned(s) if turns[e] else s for e, s in parts.items()))
    sections = (whole if s is parts[one] else s for s in old.sections if s is not parts[other])
    network = Network(old.stations, tuple(sections))
    beyond = {one: other, other: one}

    def track(number: int | None, end: str) -> int | None:
        return splicing.same_track(number, parts[end], whole, turn=turns[end])

    def past(train: Train) -> Train:
        calls = [
            replace(call, line_track=track(call.line_track, call.station))
            if following.station == name
            else call
            for call, following in pairwise(train.calls)
            if call.station != name
        ]
        return replace(train, calls=(*calls, train.calls[-1]))

    def widened(route: Route) -> list[str]:
        first = beyond[route[1]] if route[0] == name else route[0]
        last = beyond[route[-2]] if route[-1] == name else route[-1]
        return [first, *(each for each in route[1:-1] if each != name), last]

    def renumbered(restriction: Restriction) -> Restriction:
        ends = restriction.ends
        if name not in ends or restriction.kind not in LINE_KINDS or not restriction.line_track:
            return restriction
        number = track(restriction.line_track, _route(old, (name, ends[ends[0] == name]))[1])
        return replace(restriction, line_track=number or 1)

    def stretched(rule: DelayRule) -> DelayRule:
        if rule.from_station == name and rule.to_station in beyond:
            return replace(rule, from_station=beyond[rule.to_station])
        if rule.to_station == name and rule.from_station in beyond:
            return replace(rule, to_station=beyond[rule.from_station])
        return rule

    places = {section.name for section in parts.values()}
    notes = (replace(n, place=whole.name) if n.place in places else n for n in project.accepted)
    return replace(
        project,
        network=network,
        trains=tuple(past(train) if name in train.route else train for train in project.trains),
        runtimes=tuple(_joined_runtimes(project.runtimes, name, beyond)),
        restrictions=_rerouted(project, network, widened, map(renumbered, project.restrictions)),
        delays=tuple(map(stretched, project.delays)),
        accepted=tuple(dict.fromkeys(notes)),
    )


def _joined_runtimes(
    runtimes: Sequence[RunningTime], name: str, beyond: Mapping[str, str]
) -> Iterator[RunningTime]:
    leaving = {(t.type, t.to_station): t for t in runtimes if t.from_station == name}
    for times in runtimes:
        if name not in (times.from_station, times.to_station):
            yield times
        elif times.to_station == name:
            onward = leaving.get((times.type, beyond[times.from_station]))
            if onward:
                yield splicing.joined_times(times, onward)


def _route(network: Network, ends: Ends) -> Route:
    return ends if ends in network.section_index else network.route(*ends, any_turn=True)


def _rerouted(
    project: Project,
    network: Network,
    new_route: Callable[[Route], list[str]],
    restrictions: Iterable[Restriction] | None = None,
) -> tuple[Restriction, ...]:
    """The restrictions on the same stretches of line in the new network.

    One is cut up where its line is broken, or is no longer the shortest way between its ends.
    """
    kept = []
    for restriction in project.restrictions if restrictions is None else restrictions:
        if restriction.kind not in LINE_KINDS:
            kept.append(restriction)
            continue
        steps = pairwise(new_route(_route(project.network, restriction.ends)))
        for exists, group in groupby(steps, network.section_index.__contains__):
            stretch = list(group) if exists else []
            ends = (stretch[0][0], stretch[-1][1]) if stretch else None
            if ends and list(pairwise(_route(network, ends))) == stretch:
                stretch = [ends]
            kept += [replace(restriction, from_station=a, to_station=b) for a, b in stretch]
    return tuple(kept)
