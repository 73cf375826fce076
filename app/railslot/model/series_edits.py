"""Making, naming and spacing series."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count
from operator import attrgetter

from railslot.errors import InputError
from railslot.model.clock import DAY_S
from railslot.model.project import Project
from railslot.model.regularity import is_regular, offsets_s, pattern_of
from railslot.model.series import Series
from railslot.model.timetable import Train


def members_by_series(project: Project) -> dict[str, list[Train]]:
    """The members of each series, in order of departure."""
    found: dict[str, list[Train]] = {each.id: [] for each in project.series}
    for train in sorted((t for t in project.trains if t.series), key=attrgetter("departure")):
        found[train.series].append(train)
    return found


def series_name(project: Project, trains: Sequence[Train], taken: Collection[str]) -> str:
    """A free id for a series of these trains, such as `RE 7 Lund-Ystad`."""
    train = trains[0]
    route_name = train.route_name * (len({each.route_name for each in trains}) == 1)
    ends = (project.network.station(train.calls[n].station).label for n in (0, -1))
    name = " ".join(f"{route_name or train.type} {'-'.join(ends)}".split())
    return next(each for n in count(1) if (each := name + f" ({n})" * (n > 1)) not in taken)


def with_new_series(project: Project, groups: Iterable[tuple[int, Sequence[Train]]]) -> Project:
    """Each group is an interval and its trains, which may be new to the project."""
    series, members = {each.id: each for each in project.series}, list[Train]()
    for interval_s, trains in groups:
        name = series_name(project, trains, series)
        series[name] = Series(name, interval_s)
        members += (replace(train, series=name) for train in trains)
    if not members:
        return project
    return replace(project, series=tuple(series.values())).with_trains(members)


def with_repeats(project: Project, train_id: str, copies: Sequence[str], every_s: int) -> Project:
    """A train's copies join its series if they keep the interval. Else they are a new series, with
    the train itself if it is in none."""
    train, trains = project.train(train_id), [project.train(name) for name in copies]
    if any(each.id == train.series and every_s % each.interval_s == 0 for each in project.series):
        return project.with_trains(replace(each, series=train.series) for each in trains)
    trains = trains if train.series else [train, *trains]
    is_series = len(trains) > 1 and every_s <= DAY_S
    return with_new_series(project, [(every_s, trains)] * is_series)


def made_a_series(project: Project, trains: Sequence[Train]) -> Project:
    """The trains join the series that one of them is in, if they fit it, or else make a new one."""
    first, members = trains[0], members_by_series(project)
    named = {train.series for train in trains}
    for series in (each for each in project.series if each.id in named):
        # Members that differ on other dates are not asked.
        own = next(train for train in trains if train.series == series.id)
        alike = [each for each in members[series.id] if is_regular([own, each], series)]
        if is_regular([*alike, *trains], series):
            return project.with_trains(replace(train, series=series.id) for train in trains)
    interval_s = math.gcd(*(train.departure - first.departure for train in trains))
    if not interval_s:
        raise InputError("A series needs two trains or more that leave at different times.")
    for train in trains:
        if pattern_of(train) != pattern_of(first):
            raise InputError(f"{train.id} has another type, route or stops than {first.id}.")
        if train.shifted(first.departure - train.departure).contract_times != first.contract_times:
            raise InputError(f"{train.id} takes other times between its stops than {first.id}.")
    return with_new_series(project, [(interval_s, trains)])


def out_of_series(project: Project, trains: Iterable[Train]) -> Project:
    return project.with_trains(replace(train, series="") for train in trains if train.series)


def respaced(members: Sequence[Train], old_s: int, new_s: int) -> list[Train]:
    """The members at another interval. The first stays, and a missing one still leaves a gap."""
    offsets = zip(members, offsets_s(members, old_s) if members else (), strict=True)
    return [train.shifted(by_s // old_s * new_s - by_s) for train, by_s in offsets]


def missing_count(members: Sequence[Train], interval_s: int) -> int:
    """How many are missing between the first member and the last."""
    taken = set(offsets_s(members, interval_s) if members else ())
    return (max(taken) - min(taken)) // interval_s + 1 - len(taken) if taken else 0
