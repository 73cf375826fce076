"""The rulebook's precedences, claims and route conflicts, as the engine's tables."""

import logging

import numpy as np

from railslot.model.clock import NEVER
from railslot.rules import claims
from railslot.rules.events import FIXED, arrival_event, call_of, is_departure
from railslot.rules.movements import NO_MOVEMENT, first_movements, route_gaps
from railslot.rules.records import Rows, rows_of, zero_rows
from railslot.rules.traffic import Ints, Traffic
from railslot.simulation.engine.layout import (
    NONE,
    RESTRICTION,
    EventClaim,
    EventMovement,
    EventPrecedence,
    Occupancy,
    ResourceState,
)
from railslot.simulation.trainsets import Trainsets

_log = logging.getLogger(__name__)


class EventTables:
    """The attributes are those of `Day`. `is_bound` flags the events that they name."""

    def __init__(self, traffic: Traffic) -> None:
        events = np.arange(arrival_event(len(traffic.train)) + 1)
        self.claims, self.resources, self.occupancies = _claim_tables(traffic)
        self.trainsets = Trainsets(traffic, np.isin(events[:-1], self.claims["event"]))
        # A coupled portion claims at the event of the train that leads it.
        self.claims["event"] = self.trainsets.source[self.claims["event"]]
        self.claims = self.claims[np.argsort(self.claims["event"], kind="stable")]
        self.first_claim = np.searchsorted(self.claims["event"], events)
        self.queued = self._queues()
        self.precedences = rows_of(EventPrecedence, self.trainsets.precedences)
        self.first_precedence = np.searchsorted(self.precedences["later_event"], events)
        self.gaps, self.movements = route_gaps(traffic.project.network), _movements(traffic)
        self.is_bound = np.diff(self.first_claim + self.first_precedence) > 0
        self.is_bound[self.precedences["earlier_event"]] = True

    def _queues(self) -> Ints:
        resource = self.claims["resource"]
        queued = np.flatnonzero(self.claims["is_queued"])
        queued = queued[np.argsort(resource[queued], kind="stable")]
        bounds = np.searchsorted(resource[queued], np.arange(len(self.resources) + 1))
        self.resources["first_queued"], self.resources["end_queued"] = bounds[:-1], bounds[1:]
        return queued


def _movements(traffic: Traffic) -> Rows[EventMovement]:
    gaps = route_gaps(traffic.project.network)
    if not gaps.movements:
        return zero_rows(EventMovement, 0)
    rows = zero_rows(EventMovement, len(traffic.event_times))
    station = traffic.station[call_of(np.arange(len(rows)))]
    rows["station"], rows["tracks"] = station, gaps.tracks[station]
    rows["first"] = first_movements(traffic)
    rows["reach_s"] = gaps.reach_s[station] * (rows["first"] != NO_MOVEMENT)
    return rows


def _claim_tables(
    traffic: Traffic,
) -> tuple[Rows[EventClaim], Rows[ResourceState], Rows[Occupancy]]:
    """Those that are fixed to one event, and all on a yard. Station tracks are places instead."""
    simulated = {resource for rule in claims.CLAIM_RULES for resource, _ in rule(traffic)}
    if not simulated:
        # Most projects end here, which matters where thousands of small ones are simulated.
        return zero_rows(EventClaim, 0), zero_rows(ResourceState, 0), zero_rows(Occupancy, 0)
    every = claims.claims_of(traffic)
    is_simulated = np.array([resource in simulated for resource in every.resources])[every.resource]
    in_yard = np.array([resource.kind == "yard" for resource in every.resources])[every.resource]
    spanning = is_simulated & ~in_yard & (every.start_event != every.end_event)
    for kind in sorted({every.resources[number].kind for number in every.resource[spanning]}):
        _log.warning("Simulated days do not keep the rule '%s'.", kind)
    kept = np.flatnonzero(is_simulated & ~spanning)
    own = kept[every.end_event[kept] != FIXED]
    rows, on_the_clock = zero_rows(EventClaim, len(own)), every.start_event[own] == FIXED
    rows["event"], rows["resource"] = every.end_event[own], every.resource[own]
    rows["start_s"], rows["end_s"] = every.start_s[own] * ~on_the_clock, every.end_s[own]
    rows["units"], rows["train"] = every.units[own], traffic.train[every.call[own]]
    rows["since"] = np.where(on_the_clock, every.start_s[own], NEVER)
    rows["is_queued"] = in_yard[own] & is_departure(rows["event"])

    # Each resource gets a row for each of its claims, those for units out of use first.
    kept = kept[np.lexsort((every.end_event[kept], every.resource[kept]))]
    occupancies = zero_rows(Occupancy, len(kept))
    occupancies["start"], occupancies["end"] = every.start[kept], every.end[kept]
    occupancies["units"], occupancies["event"] = every.units[kept], RESTRICTION
    occupancies["train"] = NONE
    resources = zero_rows(ResourceState, len(every.resources))
    resources["capacity"] = every.capacities
    first = np.searchsorted(every.resource[kept], np.arange(len(resources)))
    out_of_use = every.resource[kept[every.end_event[kept] == FIXED]]
    resources["first_occupancy"] = first
    resources["first_claimed"] = first + np.bincount(out_of_use, minlength=len(resources))
    np.minimum.at(resources["earliest_s"], rows["resource"], rows["start_s"])
    return rows, resources, occupancies
