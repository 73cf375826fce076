"""A part of a project: one line, one date, one time span."""

import datetime
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby, pairwise
from typing import Any

from railslot.errors import InputError
from railslot.model.clock import DAY_S, NEVER, as_time, format_time, next_day_hint
from railslot.model.day import ServiceDay
from railslot.model.network import Network
from railslot.model.project import Project
from railslot.model.restrictions import LINE_KINDS, Restriction
from railslot.model.timetable import Train

TRAIN_FIELDS = ("train", "from_train", "to_train")
STATION_FIELDS = ("station", "from_station", "to_station", "towards")


def cut(
    project: Project,
    *,
    route: Sequence[str] = (),
    date: datetime.date | str | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
) -> Project:
    """Keeps the part of a project that lies on one line, on one date and in one time span.

    Trains are cut to the line, and one that leaves it and comes back becomes two. A train that is
    on the line at any time of the span is kept from end to end. Scenarios are cut in the same way.

    Args:
        project: The whole project.
        route: The line's two ends, with any stations on the way between them. Default: the whole
            network.
        date: The date to keep, as a date or as text such as `2027-01-04`. The result then has no
            calendar. Default: all dates.
        start: The start of the span, as seconds from midnight or as text such as `6:05`. Default:
            no limit.
        end: The end of the span, in the same form. Default: no limit.

    Returns:
        A new project.

    Raises:
        InputError: A station is unknown, there is no such line, or the span is empty.
    """
    span = (-NEVER if start is None else as_time(start), NEVER if end is None else as_time(end))
    if span[1] <= span[0]:
        raise InputError(
            f"The span ends at {format_time(span[1])}, which is not after its start."
            + next_day_hint(span[1])
        )
    if len(route) == 1:
        raise InputError("A line needs two stations or more: its ends, and any on the way.")
    route = project.network.route(route[0], route[-1], route[1:-1]) if route else ()
    if len(route) == 1:
        raise InputError("A line needs two different stations.")
    scenarios = [replace(s, project=_cut(s.project, route, date, span)) for s in project.scenarios]
    return replace(_cut(project, route, date, span), scenarios=tuple(scenarios))


def _cut(
    project: Project, route: Sequence[str], date: datetime.date | str | None, span: tuple[int, int]
) -> Project:
    if date and project.calendar:
        day = ServiceDay(project, date)
        # Of the other days' trains, those that are under way on this date belong to it.
        away = [key for key in day.visitors if not _within(day.project.train(key), (0, DAY_S - 1))]
        project = replace(day.project.without_trains(away), date=day.date)
    network = _along(project.network, route) if route else project.network
    taken = set(project.train_index)
    pieces = (piece for whole in project.trains for piece in _pieces(whole, network, taken))
    trains = [train for train in pieces if _within(train, span)]
    by_id = {train.id: train for train in trains}

    def kept(records: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(r for r in records if _names_only(r, by_id, network.station_index))

    def keeps_link(link: Any) -> bool:
        arriving, departing = by_id[link.from_train], by_id[link.to_train]
        whole = (project.train(link.from_train).calls[-1], project.train(link.to_train).calls[0])
        return bool(link.station) or whole == (arriving.calls[-1], departing.calls[0])

    restrictions = (part for r in project.restrictions for part in _on_line(r, project, network))
    return replace(
        project,
        network=network,
        trains=tuple(trains),
        runtimes=tuple(
            r for r in project.runtimes if (r.from_station, r.to_station) in network.section_index
        ),
        restrictions=kept(r for r in restrictions if r.days or _in_force(r, trains, span)),
        delays=kept(project.delays),
        links=tuple(filter(keeps_link, kept(project.links))),
        yards=kept(project.yards),
        accepted=tuple(note for note in project.accepted if all(t in by_id for t in note.trains)),
        scenarios=(),
    )


def _names_only(record: object, trains: Container[str], stations: Container[str]) -> bool:
    return all(
        value in known
        for names, known in ((TRAIN_FIELDS, trains), (STATION_FIELDS, stations))
        for name in names
        if (value := getattr(record, name, ""))
    )


def _along(network: Network, route: Sequence[str]) -> Network:
    """The route's stations in its order, with the sections that join them."""
    stations = [network.station(s) for s in dict.fromkeys(route) if s in network.station_index]
    on_line = set(route)
    sections = (s for s in network.sections if on_line.issuperset((s.from_station, s.to_station)))
    return Network(tuple(stations), tuple(sections))


def free_id(wanted: str, taken: set[str]) -> str:
    free = next(name for n in count(2) if (name := f"{wanted} ({n})") not in taken)
    taken.add(free)
    return free


def _pieces(train: Train, network: Network, taken: set[str]) -> Iterator[Train]:
    """The stretches of a train's path that lie in the network."""
    stretches = groupby(train.calls, key=lambda call: call.station in network.station_index)
    inside = [calls for within, group in stretches if within and len(calls := list(group)) > 1]
    for number, calls in enumerate(inside):
        if len(calls) == len(train.calls):
            yield train
            return
        last = replace(calls[-1], line_track=None) if calls[-1].line_track else calls[-1]
        yield replace(
            train,
            id=free_id(train.id, taken) if number else train.id,
            number=train.label if number else train.number,
            calls=(*calls[:-1], last),
            earliest_departure=train.earliest_departure if calls[0] is train.calls[0] else None,
            latest_arrival=train.latest_arrival if calls[-1] is train.calls[-1] else None,
        )


def _within(train: Train, span: tuple[int, int]) -> bool:
    return train.calls[0].start <= span[1] and train.calls[-1].end >= span[0]


def _in_force(restriction: Restriction, trains: Sequence[Train], span: tuple[int, int]) -> bool:
    first = min([span[0], *(train.calls[0].start for train in trains)])
    last = max([span[1], *(train.calls[-1].end for train in trains)])
    return any(start < last and end > first for start, end in restriction.periods)


def _on_line(restriction: Restriction, whole: Project, network: Network) -> Iterator[Restriction]:
    """A restriction that reaches beyond the line keeps the stretches that lie on it."""
    if restriction.kind not in LINE_KINDS or network is whole.network:
        yield restriction
        return
    joined = restriction.ends in whole.network.section_index
    route = restriction.ends if joined else whole.network.route(*restriction.ends, any_turn=True)
    for within, group in groupby(pairwise(route), key=network.section_index.__contains__):
        steps = list(group)
        widest = max(network.section(*step).tracks for step in steps) if within else 0
        if widest >= (restriction.line_track or 1):
            yield replace(restriction, from_station=steps[0][0], to_station=steps[-1][1])
