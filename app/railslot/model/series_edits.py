"""Making series, and keeping them true to their trains."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count
from operator import attrgetter

from railslot.model.project import Project
from railslot.model.series import Series
from railslot.model.timetable import Train


def members_by_series(project: Project) -> dict[str, list[Train]]:
    """The members of each series, in order of departure."""
    found: dict[str, list[Train]] = {each.id: [] for each in project.series}
    for train in sorted((t for t in project.trains if t.series), key=attrgetter("departure")):
        found[train.series].append(train)
    return found


def series_name(project: Project, train: Train, taken: Collection[str]) -> str:
    """A free id for a series of trains like this one, such as `RE 7 Lund-Ystad`."""
    ends = (project.network.station(train.calls[n].station).label for n in (0, -1))
    name = " ".join(f"{train.route_name or train.type} {'-'.join(ends)}".split())
    return next(each for n in count(1) if (each := name + f" ({n})" * (n > 1)) not in taken)


def with_new_series(project: Project, groups: Iterable[tuple[int, Sequence[Train]]]) -> Project:
    """Each group is an interval and its trains, which may be new to the project."""
    series, members = {each.id: each for each in project.series}, list[Train]()
    for interval_s, trains in groups:
        name = series_name(project, trains[0], series)
        series[name] = Series(name, interval_s)
        members += (replace(train, series=name) for train in trains)
    if not members:
        return project
    return replace(project, series=tuple(series.values())).with_trains(members)
