"""Rules of the shape "this event lies at least so long after that one", for two given trains.

To add one, write a function like `_links` and name it in `PRECEDENCE_RULES`.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from railslot.model import Link
from railslot.rules.conflict import ConflictKind
from railslot.rules.events import arrival_event, call_of, departure_event
from railslot.rules.traffic import Traffic


class Precedence(NamedTuple):
    """The two events belong to different trains. `kind` is the conflict when it is broken."""

    kind: ConflictKind
    earlier_event: int
    later_event: int
    least_s: int

    @property
    def calls(self) -> tuple[int, int]:
        return call_of(self.earlier_event), call_of(self.later_event)


def linked_calls(traffic: Traffic) -> Iterator[tuple[Link, int, int]]:
    """Each link that applies, with the index of its arriving and of its departing call."""
    project = traffic.project
    for link in project.links:
        one, other = project.train_index[link.from_train], project.train_index[link.to_train]
        positions = link.positions(project.trains[one], project.trains[other])
        if positions:
            arriving, departing = (traffic.first_call[[one, other]] + positions).tolist()
            yield link, arriving, departing


def _links(traffic: Traffic) -> Iterator[Precedence]:
    for link, arriving, departing in linked_calls(traffic):
        arrival, departure = arrival_event(arriving), departure_event(departing)
        yield Precedence("link", arrival, departure, link.min_time_s)


PRECEDENCE_RULES: list[Callable[[Traffic], Iterator[Precedence]]] = [_links]


def precedences_of(traffic: Traffic) -> list[Precedence]:
    return [precedence for rule in PRECEDENCE_RULES for precedence in rule(traffic)]
