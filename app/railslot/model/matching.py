"""Which stations and trains of two timetables are the same, though their ids may differ."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from railslot.model.network import Network, Station
from railslot.model.network_edits import distance_km
from railslot.model.timetable import Train

Names = Mapping[str, str]
Path = tuple[tuple[str, int, int], ...]
# Two sources place one station this far apart at most: with like names, and with unlike ones.
_SAME_NAME_KM, _OTHER_NAME_KM = 5.0, 1.0
_SAME_ID_AND_NAME_KM = 50.0
_LIKE_NAMES = 0.7
# Where nothing else tells, a train that leaves within this time of another is that one, retimed.
_RETIMED_S = 15 * 60


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _is_elsewhere(one: Station, other: Station) -> bool:
    """Whether two stations with one id, or one name, are different places."""
    own, theirs = _folded(one.name), _folded(other.name)
    is_alike = own in theirs or theirs in own
    is_alike = is_alike or SequenceMatcher(None, own, theirs).ratio() >= _LIKE_NAMES
    km = None if "lat" in one.inferred | other.inferred else distance_km(one, other)
    if km is None:
        # A code stands for a place. A number may only count the rows of its file.
        return one.id.isdecimal() and one.id == other.id and not is_alike
    if one.id == other.id and own == theirs:
        return km > _SAME_ID_AND_NAME_KM
    return km > (_SAME_NAME_KM if is_alike else _OTHER_NAME_KM)


def same_stations(own: Network, other: Network) -> dict[str, str]:
    """For each station of `other` that `own` has too, its id there. By id, or else by name."""
    found = {
        station.id: station.id
        for station in other.stations
        if station.id in own.station_index and not _is_elsewhere(own.station(station.id), station)
    }
    by_id, by_name = defaultdict[str, list[Station]](list), defaultdict[str, list[Station]](list)
    for station in own.stations if len(found) < len(other.stations) else ():
        by_id[_folded(station.id)].append(station)
        by_name[_folded(station.name)].append(station)
    taken = set(found)
    for station in (station for station in other.stations if station.id not in found):
        names = [_folded(name) for name in (station.id, station.name) if name]
        for name, known in product(names, (by_id, by_name)):
            near = [each.id for each in known.get(name, ()) if not _is_elsewhere(each, station)]
            if len(near) == 1 and near[0] not in taken:
                found[station.id] = near[0]
                taken.add(near[0])
                break
    return found


def given_path(train: Train, stations: Names | None = None) -> Path:
    """Its stations and times, without those that were inferred."""
    names = stations or {}
    given = (call for call in train.calls if not call.inferred)
    return tuple((names.get(call.station, call.station), call.start, call.end) for call in given)


class _Entry:
    def __init__(self, train: Train, stations: Names | None, days: int) -> None:
        self.train, self.days = train, days
        self.path = given_path(train, stations) or ((train.id, train.departure, train.arrival),)
        self.route = tuple(station for station, _, _ in self.path)
        self.ends = (self.route[0], self.route[-1])


class Matching(NamedTuple):
    """`pairs` has an own and another train. With `ids_changed`, their labels say little."""

    pairs: list[tuple[Train, Train]]
    ids_changed: bool


_Key = Callable[[_Entry], Hashable]
_Test = Callable[[_Entry, _Entry], bool]


def _share_line(one: _Entry, other: _Entry) -> bool:
    return len(set(one.route).intersection(other.route)) > 1


def _is_retimed(one: _Entry, other: _Entry) -> bool:
    return abs(one.train.departure - other.train.departure) <= _RETIMED_S


def _may_be_one(one: _Entry, other: _Entry) -> bool:
    """Not if both have a number, and those differ."""
    return not (one.train.number and other.train.number) or one.train.label == other.train.label


def same_trains(
    own: Sequence[Train],
    other: Sequence[Train],
    stations: Names | None = None,
    days: tuple[Mapping[str, int], Mapping[str, int]] | None = None,
) -> Matching:
    """Pairs trains by number and path. On each date, a train has one partner at most.

    `stations` has the own id of each of the other's stations. `days` has, for each timetable, the
    dates of each set of days as the bits of a number. Without it, all trains run on one day.
    """
    old, new = (
        [_Entry(train, names, days[n][train.days] if days else 1) for train in trains]
        for n, (trains, names) in enumerate(((own, None), (other, stations)))
    )
    labelled = {(each.train.label, each.ends) for each in old}
    paths, kept = {each.path for each in old}, {(each.train.label, each.path) for each in old}
    renamed = sum(each.path in paths and (each.train.label, each.path) not in kept for each in new)
    ids_changed = renamed > sum((each.train.label, each.ends) in labelled for each in new)
    by_path: tuple[_Key, _Test | None] = (lambda each: (each.train.type, each.path), None)
    steps: list[tuple[_Key, _Test | None]] = [
        (lambda each: (each.train.id, each.train.label, each.path), None),
        (lambda each: (each.train.label, each.path), None),
        *[by_path] * ids_changed,
        (lambda each: (each.train.id, each.train.label, each.ends), None),
        (lambda each: each.train.label, _share_line),
        by_path,
    ]
    if ids_changed:
        retimed = (_is_retimed, _may_be_one)
        steps.append(
            (lambda e: (e.train.type, e.route), lambda *two: all(f(*two) for f in retimed))
        )
    else:
        steps.append((lambda each: each.train.id, _may_be_one))
    pairs = [pair for key, test in steps for pair in _paired(old, new, key, test)]
    return Matching(pairs, ids_changed)


def _paired(
    old: list[_Entry], new: list[_Entry], key: _Key, test: _Test | None
) -> Iterator[tuple[Train, Train]]:
    """Among those with the same key, the nearest in time first. Their shared dates are used up."""
    groups: dict[Hashable, tuple[list[_Entry], list[_Entry]]] = defaultdict(lambda: ([], []))
    for side, entries in enumerate((old, new)):
        for each in (each for each in entries if each.days):
            groups[key(each)][side].append(each)
    for group in groups.values():
        pairs = [(a, b) for a, b in product(*group) if a.days & b.days and (not test or test(a, b))]
        for one, other in sorted(pairs, key=lambda p: abs(p[0].path[0][2] - p[1].path[0][2])):
            if shared := one.days & other.days:
                one.days, other.days = one.days ^ shared, other.days ^ shared
                yield one.train, other.train
