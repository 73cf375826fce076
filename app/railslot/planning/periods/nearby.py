"""The runs of a whole calendar that come near some places and times.

Dates that differ only in other trains are equal for a change there, so few need to be looked at.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from railslot.model import Link, Network, Project, Train
from railslot.model.clock import DAY_S
from railslot.model.day import Run, linked_runs
from railslot.model.directed_sections import sections_of
from railslot.model.memo import Memo
from railslot.model.resources import COUPLING_KINDS
from railslot.rules.running_times import known_times
from railslot.rules.separation import reach_s
from railslot.rules.traffic import Ints
from railslot.rules.train_columns import usual_separation

# A place, with a first and a last time. A station's number is its position in the network. The
# sections between two stations have a higher number, which is made of theirs.
Span = tuple[int, int, int]
_arrival, _departure = attrgetter("arrival"), attrgetter("departure")


class _Visits(NamedTuple):
    """Calls and runs, each with its place and its train's position."""

    place: Ints
    start: Ints
    end: Ints
    train: Ints


def _visits_of(network: Network, trains: Collection[Train]) -> _Visits:
    stations, arrivals, departures = list[int](), list[int](), list[int]()
    for train in trains:
        first, *between, last = train.calls
        stations += map(network.station_index.__getitem__, train.route)
        arrivals += (first.start, *map(_arrival, between), last.start)
        departures += (first.end, *map(_departure, between), last.end)
    owner = np.repeat(np.arange(len(trains)), [len(train.calls) for train in trains])
    calls = np.array((stations, arrivals, departures, owner), np.int64)
    here = np.flatnonzero(np.diff(owner) == 0)
    ends = np.sort((calls[0, here], calls[0, here + 1]), axis=0)
    place = (ends[0] + 1) * len(network.stations) + ends[1]
    return _Visits(*np.hstack((calls, (place, calls[2, here], calls[1, here + 1], owner[here]))))


@Memo
def _visits(network: Network, trains: tuple[Train, ...], links: tuple[Link, ...]) -> _Visits:
    """In order of place. A train that waits for another is there from that one's arrival."""
    index, waits = {train.id: number for number, train in enumerate(trains)} if links else {}, []
    for link in links:
        arriving, departing = trains[index[link.from_train]], trains[index[link.to_train]]
        if positions := link.positions(arriving, departing):
            call, days = arriving.calls[positions[0]], link.days_apart(arriving, departing)
            times = sorted((call.start, departing.calls[positions[1]].end + days * DAY_S))
            waits.append((network.station_index[call.station], *times, index[link.from_train]))
    rows = np.hstack((_visits_of(network, trains), np.array(waits, np.int64).reshape(-1, 4).T))
    return _Visits(*rows[:, np.argsort(rows[0])])


def margin_s(whole: Project, trains: Iterable[Train]) -> int:
    """No rule holds between one of these trains and another that is further from it."""
    network, known = whole.network, known_times(whole)
    sections = {each.number for train in trains for each in sections_of(network, train.calls)}
    times_s = [reach_s(usual_separation(known, t.id, n)) for t in whole.types for n in sections]
    times_s += [track.reoccupation_s for track in network.station_tracks]
    times_s += [row.gap_s for row in network.route_conflicts]
    times_s += [station.entry_gap_s or 0 for station in network.stations]
    extra_s = (max(r.extra_headway_s, r.clearance_s) for r in whole.restrictions)
    return max(times_s, default=0) + max(extra_s, default=0) + 1


def spans_of(whole: Project, trains: Collection[Train], extra_s: int = 0) -> list[Span]:
    """Where and when other trains can break a rule with these, or come within `extra_s` of it."""
    within_s, spans = margin_s(whole, trains) + extra_s, []
    yards = {yard.station for yard in whole.yards}
    for train in trains:
        # A train holds a yard track, or waits for another, for longer than its own times show.
        links = [link for link, _ in linked_runs(whole, Run(train.id, 0))]
        ends = {train.route[0], train.route[-1]}
        held = (ends if links else ends & yards).union(link.station for link in links)
        held_at = {whole.network.station_index.get(station) for station in held}
        for place, start, end, _ in np.array(_visits_of(whole.network, [train])).T.tolist():
            reach = DAY_S if place in held_at else within_s
            spans.append((place, start - reach, end + reach))
    return spans


def runs_within(whole: Project, spans: Iterable[Span], also: Iterable[str] = ()) -> list[Run]:
    """The runs that are at a place within one of its spans, with those that they are linked to.

    `also` are trains that count on the date itself.
    """
    visits, found = _visits(whole.network, whole.trains, whole.links), set[tuple[int, int]]()
    for place, first, last in dict.fromkeys(spans):
        own = slice(*np.searchsorted(visits.place, (place, place + 1)))
        if own.start < own.stop:
            start, end, trains = visits.start[own], visits.end[own], visits.train[own]
            for offset in range((first - end.max()) // DAY_S, (last - start.min()) // DAY_S + 1):
                near = (start <= last - offset * DAY_S) & (end >= first - offset * DAY_S)
                found.update(zip(trains[near].tolist(), repeat(offset)))
    found.update((whole.train_index[name], 0) for name in also if name in whole.train_index)
    runs = dict.fromkeys(Run(whole.trains[train].id, offset) for train, offset in sorted(found))
    return _with_linked(whole, runs) if whole.links else list(runs)


def _with_linked(whole: Project, near: Mapping[Run, None]) -> list[Run]:
    """Portions that run coupled are one train, so those links are followed to their end."""
    found, waiting = dict(near), list(near)
    for run in waiting:
        for link, other in linked_runs(whole, run):
            if other not in found and (run in near or link.kind in COUPLING_KINDS):
                found[other] = None
                waiting.append(other)
    return list(found)
