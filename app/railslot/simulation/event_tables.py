"""The rulebook's precedences and claims, as the tables that `engine.event_rules` reads."""

import numpy as np

from railslot.rules.claims import claims_of, station_tracks
from railslot.rules.events import FIXED, arrival_event
from railslot.rules.precedences import precedences_of
from railslot.rules.records import Rows, rows_of, zero_rows
from railslot.rules.traffic import Traffic
from railslot.simulation.engine.layout import (
    RESTRICTION,
    EventClaim,
    EventPrecedence,
    Occupancy,
    ResourceState,
)


class EventTables:
    """The attributes are those of `Day`. `is_bound` flags the events that they name."""

    def __init__(self, traffic: Traffic) -> None:
        events = np.arange(arrival_event(len(traffic.train)) + 1)
        rows = [(p.later_event, p.earlier_event, p.least_s) for p in precedences_of(traffic)]
        self.precedences = rows_of(EventPrecedence, sorted(rows))
        self.first_precedence = np.searchsorted(self.precedences["later_event"], events)
        self.claims, self.resources, self.occupancies = _claim_tables(traffic)
        self.first_claim = np.searchsorted(self.claims["event"], events)
        self.is_bound = np.diff(self.first_claim + self.first_precedence) > 0
        self.is_bound[self.precedences["earlier_event"]] = True


def _claim_tables(
    traffic: Traffic,
) -> tuple[Rows[EventClaim], Rows[ResourceState], Rows[Occupancy]]:
    """Only claims that are fixed to one event are simulated, and none on a yard.

    A yard's trains are outside the model. Station tracks are the engine's places.
    """
    every = claims_of(traffic)
    simulated = np.array([resource.kind != "yard" for resource in every.resources])
    simulated[: len(station_tracks(traffic.project.network).resources)] = False
    kept = np.flatnonzero(simulated[every.resource] & (every.start_event == every.end_event))
    if not len(kept):
        return zero_rows(EventClaim, 0), zero_rows(ResourceState, 0), zero_rows(Occupancy, 0)
    by_event = kept[np.argsort(every.start_event[kept], kind="stable")]
    by_event = by_event[every.start_event[by_event] != FIXED]
    claims = zero_rows(EventClaim, len(by_event))
    claims["event"], claims["resource"] = every.start_event[by_event], every.resource[by_event]
    claims["start_s"], claims["end_s"] = every.start_s[by_event], every.end_s[by_event]
    claims["units"] = every.units[by_event]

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
    np.minimum.at(resources["earliest_s"], claims["resource"], claims["start_s"])
    return claims, resources, occupancies
