"""A service as the dialog describes it, and the two ways to make its trains. Free of Qt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from railslot.gui.scope import with_named_days
from railslot.gui.tables.new_trains import calls_and_runs
from railslot.model import OperatingDays, Project, Train
from railslot.model.clock import next_step
from railslot.model.regularity import member_count, member_ids, mirrored_departure, return_id
from railslot.model.series_edits import with_new_series
from railslot.model.timetable import laid_out
from railslot.planning.platforms.preferences import on_usual_tracks


@dataclass(frozen=True, kw_only=True)
class Service:
    """`train` is the id of the first train. Without a `symmetry_minute` it runs one way."""

    train: str
    type: str
    operator: str
    route_name: str
    route: Sequence[str]
    sections: Sequence[str]
    dwells_s: Mapping[str, int]
    depart: int
    every_s: int
    until: int
    days: OperatingDays
    symmetry_minute: float | None
    time_step_s: int


def first_trains(project: Project, service: Service) -> list[Train]:
    """The first train of each direction, at its shortest planned times.

    Both take as long on each section, so that they mirror each other all the way.
    """
    routes = [service.route, *[service.route[::-1]] * (service.symmetry_minute is not None)]
    ways = [
        calls_and_runs(
            project, service.type, route, service.depart, service.dwells_s, service.sections
        )
        for route in routes
    ]
    runs_s = list(map(max, ways[0][1], ways[-1][1][:: -1 if ways[1:] else 1]))
    calls = laid_out(ways[0][0], runs_s, service.time_step_s)
    out = Train(service.train, service.type, calls, service.operator, route_name=service.route_name)
    if service.symmetry_minute is None:
        return [out]
    leaves = mirrored_departure(
        out.arrival, out.departure, service.every_s, service.symmetry_minute
    )
    first, *others = ways[1][0]
    first = first.shifted(next_step(leaves, service.time_step_s) - first.end)
    return [out, replace(out, calls=laid_out((first, *others), runs_s[::-1], service.time_step_s))]


def laid_in(project: Project, service: Service) -> Project:
    """With the service at its shortest times and on its usual tracks, whatever is in its way."""
    count = member_count(service.depart, service.every_s, service.until)
    project, days_id = with_named_days(project, service.days)
    taken = {*project.train_index, *(train.number for train in project.trains)}
    groups: list[tuple[int, list[Train]]] = []
    for first in first_trains(project, service):
        ids = member_ids(return_id(service.train, taken) if groups else service.train, count, taken)
        taken.update(ids)
        model = replace(on_usual_tracks(project, first), days=days_id)
        members = [replace(model.shifted(n * service.every_s), id=id_) for n, id_ in enumerate(ids)]
        groups.append((service.every_s, members))
    return with_new_series(project, groups)
