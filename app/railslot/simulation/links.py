"""How long a train waits for a linked one, and which connections were missed."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model import Link, Project
from railslot.model.clock import NEVER
from railslot.rules.events import arrival_event, call_of, departure_event
from railslot.rules.holds import linked_calls
from railslot.rules.precedences import Precedence
from railslot.rules.traffic import Ints, Traffic

_log = logging.getLogger(__name__)


class PrecedenceRow(NamedTuple):
    """The fields of `engine.layout.EventPrecedence`."""

    later_event: int
    earlier_event: int
    least_s: int
    is_firm: bool
    is_kept: bool
    latest: int


@dataclass(frozen=True, slots=True)
class ConnectionFigures:
    """How one connection fared on the simulated days.

    Attributes:
        from_train: The id of the train that brings the passengers.
        to_train: The id of the train that waits for them.
        station: Where they change.
        max_wait_s: How long after its planned departure the train waits. Empty means no limit.
        missed: The share of the days, from 0 to 1, on which it left without them.
    """

    from_train: str
    to_train: str
    station: str
    max_wait_s: int | None
    missed: float


def longest_wait_s(project: Project, link: Link) -> int | None:
    """Only a connection has a limit: its own, or else the project's."""
    if link.kind != "connection":
        return None
    return project.settings.connection_wait_s if link.max_wait_s is None else link.max_wait_s


def with_terms(
    traffic: Traffic, rules: Sequence[Precedence]
) -> Iterator[tuple[Precedence, tuple[bool, int]]]:
    """Each rule with its `is_kept` and `latest`. Of links that are alike, the strictest counts."""
    terms: dict[Precedence, tuple[bool, int]] = {}
    for link, arriving, departing in linked_calls(traffic):
        wait_s = longest_wait_s(traffic.project, link)
        latest = NEVER if wait_s is None else traffic.departure.item(departing) + wait_s
        own = (link.kind != "connection", latest)
        events = arrival_event(arriving), departure_event(departing)
        rule = Precedence("link", *events, link.min_time_s)
        terms[rule] = max(terms.get(rule, own), own)
    return ((rule, terms.get(rule, (False, NEVER))) for rule in rules)


def with_open_rings(
    traffic: Traffic, rows: list[PrecedenceRow], after: Ints, is_own: NDArray[np.bool_]
) -> list[PrecedenceRow]:
    """In a ring of links that are kept, the one that runs furthest back in time is left out.

    Such a ring is a rotation that repeats, so that link leads to the next day's train.
    """

    def planned_s(row: PrecedenceRow) -> int:
        return traffic.event_times.item(row.later_event) - traffic.event_times.item(
            row.earlier_event
        )

    kept = [row for row in rows if row.is_kept]
    if all(planned_s(row) + row.is_firm > 0 for row in kept):
        return rows
    events = np.flatnonzero(is_own & (after >= 0))
    steps = list(zip(after[events].tolist(), events.tolist(), strict=True))
    opened = set()
    while ring := _ring([*steps, *(row[:2] for row in kept if row not in opened)]):
        links = (row for row in kept if row[:2] in ring and not (row.is_firm or row in opened))
        opened.add(link := min(links, key=planned_s))
        one, other = (traffic.project.trains[traffic.train[call_of(e)]].id for e in link[1::-1])
        _log.warning(
            "The link from %s to %s closes a ring, so it is taken to lead to the next day.",
            one,
            other,
        )
    return [row._replace(latest=-NEVER) if row in opened else row for row in rows]


def _ring(pairs: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """Some of these pairs of a later and an earlier event that form a ring, if any do."""
    order = TopologicalSorter[int]()
    for pair in pairs:
        order.add(*pair)
    try:
        order.prepare()
    except CycleError as error:
        return set(pairwise(error.args[1][::-1]))
    return set()


def connection_figures(
    traffic: Traffic,
    rows: Sequence[PrecedenceRow],
    source: Ints,
    missed: Sequence[float],
    trains: Collection[str],
) -> list[ConnectionFigures]:
    """The connections to these trains. `missed` has a share for each of the `rows`."""
    project, found = traffic.project, []
    shares = {row[:3]: share for row, share in zip(rows, missed, strict=True)}
    for link, arriving, departing in linked_calls(traffic):
        if link.kind == "connection" and link.to_train in trains:
            events = source.item(departure_event(departing)), source.item(arrival_event(arriving))
            station = project.network.stations[traffic.station[departing]].id
            wait_s, share = longest_wait_s(project, link), shares.get((*events, link.min_time_s), 0)
            found.append(ConnectionFigures(link.from_train, link.to_train, station, wait_s, share))
    return sorted(found, key=lambda each: -each.missed)
