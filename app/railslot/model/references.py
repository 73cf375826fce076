"""The check that every name in a project leads somewhere."""

from collections import deque
from collections.abc import Collection
from itertools import compress, pairwise
from typing import TYPE_CHECKING, NamedTuple

from railslot.errors import InputError, unknown
from railslot.model.checks import check_unique
from railslot.model.network import Network
from railslot.model.restrictions import LINE_KINDS, Restriction
from railslot.model.timetable import Train

if TYPE_CHECKING:
    from railslot.model.project import Project


class _Passed(NamedTuple):
    project: "Project"
    days: set[str]
    trains: set[int]


# The last projects that passed. An edit shares most of its parts with one of them, and what it
# shares, by identity, is not walked again.
_passed: deque[_Passed] = deque(maxlen=4)


def check_references(project: "Project") -> None:
    """Raises an `InputError` for the first name that is doubled or unknown."""
    network = project.network
    if len(project.train_index) < len(project.trains):
        check_unique("train", (train.id for train in project.trains))
    check_unique("train type", (train_type.id for train_type in project.types))
    check_unique("set of operating days", (days.id for days in project.calendar))
    check_unique("scenario", (scenario.name for scenario in project.scenarios))
    types, days = project.type_index, {days.id for days in project.calendar}
    alike = [
        each
        for each in list(_passed)
        if each.project.network is network and each.project.types is project.types
        if each.days <= days
    ]
    trains = set(map(id, project.trains))
    fresh = trains.difference(*(each.trains for each in alike))
    for train in compress(project.trains, map(fresh.__contains__, map(id, project.trains))):
        _check_names(f"Train {train.id}", "set of operating days", days, train.days)
        if train.type not in types:
            raise InputError(f"Train {train.id}: {unknown('train type', train.type, types)}")
        _check_route(network, train)
    if not any(each.project.runtimes is project.runtimes for each in alike):
        _check_runtimes(project)
    for restriction in project.restrictions:
        _check_restriction(project, restriction, days)
    for rule in project.delays:
        places = (rule.from_station, rule.to_station, rule.towards)
        _check_names("Delay rule", "station", network.station_index, *places)
        _check_names("Delay rule", "train type", types, rule.type)
        _check_names("Delay rule", "train", project.train_index, rule.train)
    for link in project.links:
        _check_names(link.label, "train", project.train_index, link.from_train, link.to_train)
        _check_names(link.label, "station", network.station_index, link.station)
    for yard in project.yards:
        _check_names("Yard tracks", "station", network.station_index, yard.station)
    _passed.append(_Passed(project, days, trains))


def _check_runtimes(project: "Project") -> None:
    network, types = project.network, project.type_index
    joined = network.section_index
    for times in project.runtimes:
        ends = (times.from_station, times.to_station)
        if times.type not in types or ends not in joined:
            label = f"Running time of {times.type} on {'-'.join(ends)}"
            _check_names(label, "train type", types, times.type)
            _check_names(label, "station", network.station_index, *ends)
            raise InputError(f"{label}: there is no such section.")


def _check_names(label: str, what: str, known: Collection[str], *names: str) -> None:
    for name in names:
        if name and name not in known:
            raise InputError(f"{label}: {unknown(what, name, known)}")


def _check_route(network: Network, train: Train) -> None:
    for call, following in pairwise(train.calls):
        ends = (call.station, following.station)
        if ends not in network.section_index:
            _check_names(f"Train {train.id}", "station", network.station_index, *ends)
            raise InputError(f"Train {train.id}: there is no section {'-'.join(ends)}.")
        section = network.sections[network.section_index[ends][0]]
        if (call.line_track or 1) > section.tracks:
            raise InputError(
                f"Train {train.id}: section {section.name} has no line track {call.line_track}."
            )


def _check_restriction(project: "Project", restriction: Restriction, days: set[str]) -> None:
    network, label = project.network, f"Restriction {restriction.label}"
    _check_names(label, "station", network.station_index, *restriction.ends)
    _check_names(label, "train", project.train_index, restriction.train)
    _check_names(label, "set of operating days", days, restriction.days)
    if restriction.kind == "station_closure":
        station = network.station(restriction.from_station)
        if restriction.tracks and station.tracks is None:
            raise InputError(f"{label}: give {station.id} a number of tracks, or close them all.")
    if restriction.kind not in LINE_KINDS:
        return
    try:
        sections = [network.sections[n] for n, _ in network.sections_between(*restriction.ends)]
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if (restriction.line_track or 1) > max(section.tracks for section in sections):
        raise InputError(f"{label}: there is no line track {restriction.line_track} there.")
