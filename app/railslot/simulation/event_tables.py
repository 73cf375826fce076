"""The rulebook's precedences, claims and route conflicts, as the engine's tables."""

import logging

import numpy as np

from railslot.rules import claims
from railslot.rules.events import FIXED, arrival_event, call_of
from railslot.rules.movements import NO_MOVEMENT, first_movements, route_gaps
from railslot.rules.records import Rows, rows_of, zero_rows
from railslot.rules.traffic import Traffic
from railslot.simulation.engine.layout import (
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
        self.first_claim = np.searchsorted(self.claims["event"], events)
        self.trainsets = Trainsets(traffic, np.diff(self.first_claim) > 0)
        self.precedences = rows_of(EventPrecedence, self.trainsets.precedences)
        self.first_precedence = np.searchsorted(self.precedences["later_event"], events)
        self.gaps, self.movements = route_gaps(traffic.project.network), _movements(traffic)
        self.is_bound = np.diff(self.first_claim + self.first_precedence) > 0
        self.is_bound[self.precedences["earlier_event"]] = True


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
    """Only claims that are fixed to one event are simulated, and none on a yard.

    A yard's trains are outside the model. Station tracks are the engine's places.
    """
    named = {resource for rule in claims.CLAIM_RULES for resource, _ in rule(traffic)}
    simulated = {resource for resource in named if resource.kind != "yard"}
    if not simulated:
        # Most projects end here, which matters where thousands of small ones are simulated.
        return zero_rows(EventClaim, 0), zero_rows(ResourceState, 0), zero_rows(Occupancy, 0)
    every = claims.claims_of(traffic)
    is_simulated = np.array([resource in simulated for resource in every.resources])
    spanning = is_simulated[every.resource] & (every.start_event != every.end_event)
    for kind in sorted({every.resources[number].kind for number in every.resource[spanning]}):
        _log.warning("Simulated days do not keep the rule '%s'.", kind)
    kept = np.flatnonzero(is_simulated[every.resource] & (every.start_event == every.end_event))
    by_event = kept[np.argsort(every.start_event[kept], kind="stable")]
    by_event = by_event[every.start_event[by_event] != FIXED]
    rows = zero_rows(EventClaim, len(by_event))
    rows["event"], rows["resource"] = every.start_event[by_event], every.resource[by_event]
    rows["start_s"], rows["end_s"] = every.start_s[by_event], every.end_s[by_event]
    rows["units"] = every.units[by_event]

    # Each resource gets a row for each of its claims, those for units out of use first.
    kept = kept[np.lexsort((every.start_event[kept], every.resource[kept]))]
    occupancies = zero_rows(Occupancy, len(kept))
    occupancies["start"], occupancies["end"] = every.start[kept], every.end[kept]
    occupancies["units"], occupancies["event"] = every.units[kept], RESTRICTION
    resources = zero_rows(ResourceState, len(every.resources))
    resources["capacity"] = every.capacities
    first = np.searchsorted(every.resource[kept], np.arange(len(resources)))
    out_of_use = every.resource[kept[every.start_event[kept] == FIXED]]
    resources["first_occupancy"] = first
    resources["first_claimed"] = first + np.bincount(out_of_use, minlength=len(resources))
    np.minimum.at(resources["earliest_s"], rows["resource"], rows["start_s"])
    return rows, resources, occupancies
