"""The runs of a whole calendar that come near some places and times.

Dates that differ only in other trains are equal for a change there, so few need to be looked at.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railslot.model import Link, Project, Train
from railslot.model.clock import DAY_S
from railslot.model.day import Run, linked_runs
from railslot.model.directed_sections import sections_of
from railslot.model.memo import Memo
from railslot.model.resources import COUPLING_KINDS
from railslot.rules.running_times import known_times
from railslot.rules.separation import reach_s
from railslot.rules.traffic import Ints
from railslot.rules.train_columns import usual_separation

# A station's id, with a first and a last time.
Span = tuple[str, int, int]


class _Visits(NamedTuple):
    """For each call: from the departure before it to the arrival after it."""

    train: Ints
    start: Ints
    end: Ints


def _visits_of(train: Train) -> Iterable[Span]:
    calls = train.calls
    starts = [calls[0].start, *(call.end for call in calls[:-1])]
    ends = [*(call.start for call in calls[1:]), calls[-1].end]
    return zip(train.route, starts, ends, strict=True)


@Memo
def _visits(trains: tuple[Train, ...], links: tuple[Link, ...]) -> dict[str, _Visits]:
    """By station. A train that waits for another is there from that one's arrival."""
    rows: dict[str, list[tuple[int, int, int]]] = {}
    for number, train in enumerate(trains):
        for station, start, end in _visits_of(train):
            rows.setdefault(station, []).append((number, start, end))
    index = {train.id: number for number, train in enumerate(trains)} if links else {}
    for link in links:
        arriving, departing = trains[index[link.from_train]], trains[index[link.to_train]]
        if positions := link.positions(arriving, departing):
            call, later_s = (
                arriving.calls[positions[0]],
                link.days_apart(arriving, departing) * DAY_S,
            )
            times = sorted((call.start, departing.calls[positions[1]].end + later_s))
            rows[call.station].append((index[link.from_train], times[0], times[1]))
    return {station: _Visits(*np.array(own).T) for station, own in rows.items()}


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
        for station, start, end in _visits_of(train):
            reach = DAY_S if station in held else within_s
            spans.append((station, start - reach, end + reach))
    return spans


def runs_within(whole: Project, spans: Iterable[Span], also: Iterable[str] = ()) -> list[Run]:
    """The runs that are at a station within one of its spans, with those that they are linked to.

    `also` are trains that count on the date itself.
    """
    visits, found = _visits(whole.trains, whole.links), set[tuple[int, int]]()
    for station, first, last in dict.fromkeys(spans):
        if (own := visits.get(station)) is not None:
            for offset in range(
                (first - own.end.max()) // DAY_S, (last - own.start.min()) // DAY_S + 1
            ):
                near = (own.start + offset * DAY_S <= last) & (own.end + offset * DAY_S >= first)
                found.update((train, offset) for train in own.train[near].tolist())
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
