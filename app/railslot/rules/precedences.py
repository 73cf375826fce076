"""Rules of the shape "this event lies at least so long after that one", for two given trains.

To add one, write a function like `_links` and name it in `PRECEDENCE_RULES`.
"""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from railslot.model.resources import COUPLING_KINDS
from railslot.rules.conflict import ConflictKind
from railslot.rules.events import arrival_event, call_of, departure_event, exit_event
from railslot.rules.holds import holds_of, linked_calls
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


def _links(traffic: Traffic) -> Iterator[Precedence]:
    section = traffic.section.item
    for link, arriving, departing in linked_calls(traffic):
        # A portion may end where it is left behind, or begin where it is coupled on.
        if link.kind not in COUPLING_KINDS or min(section(arriving - 1), section(departing)) >= 0:
            arrival, departure = arrival_event(arriving), departure_event(departing)
            yield Precedence("link", arrival, departure, link.min_time_s)


def _coupled_times(traffic: Traffic) -> Iterator[Precedence]:
    """A portion leaves and arrives neither before nor after the train that leads it."""
    for run, leading in traffic.leading_runs.items():
        for event in (departure_event, exit_event):
            yield Precedence("coupling", event(leading), event(run), 0)
            yield Precedence("coupling", event(run), event(leading), 0)


def _order_on_one_track(traffic: Traffic) -> Iterator[Precedence]:
    """Portions that share a track cannot pass each other, so the first and the last stay so."""
    holds, moves = holds_of(traffic), traffic.is_movement
    ends_move = moves[holds.lasts - 1] | moves[holds.firsts]
    for hold in dict.fromkeys((*compress(holds.shared, ends_move.tolist()), *holds.larger)):
        for call in hold.calls:
            if call != hold.first and moves[call - 1]:
                yield Precedence("coupling", arrival_event(hold.first), arrival_event(call), 0)
            if call != hold.last and moves[call]:
                yield Precedence("coupling", departure_event(call), departure_event(hold.last), 0)


PRECEDENCE_RULES: list[Callable[[Traffic], Iterator[Precedence]]] = [
    _links,
    _coupled_times,
    _order_on_one_track,
]


def precedences_of(traffic: Traffic, *, all_kept_too: bool = True) -> list[Precedence]:
    """Without `all_kept_too`, it may leave out some that the timetable keeps, which is quicker."""
    rules = PRECEDENCE_RULES
    if traffic.leading_runs and not all_kept_too:
        runs, leading = np.array([*traffic.leading_runs.items()]).T
        if all(
            (times[runs] == times[leading]).all() for times in (traffic.departure, traffic.exit)
        ):
            rules = [rule for rule in rules if rule is not _coupled_times]
    return [precedence for rule in rules for precedence in rule(traffic)]
