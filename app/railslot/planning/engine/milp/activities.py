"""The rulebook as least times between events, for trains that keep their order.

In an event-activity network, an *activity* says that one event lies at least so long after
another. Once the order of the trains is fixed, every rule between trains has that shape.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model.clock import NEVER
from railslot.rules.buffers import close_pairs, least_times_of, track_of
from railslot.rules.claims import claims_of
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event
from railslot.rules.holds import holds_of
from railslot.rules.limits import UNLIMITED
from railslot.rules.movements import movements_of, near_movements, route_gaps
from railslot.rules.precedences import precedences_of
from railslot.rules.resources import RELEASE_S, Claims, successions
from railslot.rules.separation import Separation, event_pairs
from railslot.rules.traffic import Ints, Traffic

# The names of the three least times that `event_pairs` gives.
SEPARATION_FAMILIES = ("clearance", "headway", "exit_headway")


class Activities(NamedTuple):
    """The time from `earlier` to `later` may shrink by `slack_s`. Either event may be FIXED.

    A slack below 0 says how much is lacking now. `family` names the row in a written model.
    """

    family: NDArray[np.object_]
    earlier: Ints
    later: Ints
    slack_s: Ints

    @classmethod
    def of(cls, family: Any, earlier: Any, later: Any, slack_s: Any) -> "Activities":
        """From arrays, or from single values that hold for all."""
        return cls(*np.broadcast_arrays(np.array(family, object, ndmin=1), earlier, later, slack_s))

    def where(self, chosen: NDArray[Any]) -> "Activities":
        return Activities(*(column[chosen] for column in self))

    def with_buffer(self, buffer_s: Ints | int) -> "Activities":
        return self._replace(slack_s=self.slack_s - buffer_s)

    def no_worse(self) -> "Activities":
        """What is lacking now may go on lacking, but no more than that."""
        return self._replace(slack_s=np.maximum(self.slack_s, 0))


def by_event(at_arrival: Any, at_departure: Any) -> NDArray[Any]:
    """One array by event from two by call. One of the two may be a single value."""
    return np.column_stack(np.broadcast_arrays(at_arrival, at_departure)).ravel()


def joined(parts: Iterable[Activities]) -> Activities:
    return Activities(*map(np.concatenate, zip(*parts, strict=True)))


def at_least(traffic: Traffic, family: Any, earlier: Ints, later: Ints, least_s: Any) -> Activities:
    """`later` lies at least `least_s` after `earlier`."""
    times = traffic.event_times
    return Activities.of(family, earlier, later, times[later] - times[earlier] - least_s)


def fixed_order(traffic: Traffic, near_s: int, *, claims_stay_apart: bool = False) -> Activities:
    """All that the rulebook asks between trains that keep their order, tracks and stops.

    `near_s` is as for `line_order`. The claims on each unit of a resource keep their order. With
    `claims_stay_apart`, no two claims come to overlap where a resource could become overloaded.
    That is stricter, and no event may then move by more than half of `near_s`.
    """
    claims = claims_of(traffic)
    pairs = _claims_apart(claims, near_s // 2) if claims_stay_apart else _successive_claims(claims)
    parts = [line_order(traffic, near_s), *_capacities(claims, *pairs)]
    parts += _in_stations(traffic, near_s)
    if precedences := precedences_of(traffic):
        parts.append(at_least(traffic, *map(np.array, zip(*precedences, strict=True))))
    return joined(parts)


def _in_stations(traffic: Traffic, near_s: int) -> Iterator[Activities]:
    """Movements that conflict in either order keep theirs. So does a set that leaves too soon."""
    if traffic.project.network.route_conflicts:
        first, second, gap_s, _ = near_movements(traffic, near_s)
        gaps = route_gaps(traffic.project.network)
        reversed_s = gaps.between_s(movements_of(traffic, second), movements_of(traffic, first))
        apart = at_least(traffic, "route", first, second, np.maximum(gap_s, 1))
        yield apart.where((gap_s > 0) | (reversed_s > 0))
    if shared := holds_of(traffic).shared:
        first, last = np.array([hold[:2] for hold in shared]).T
        too_soon = at_least(traffic, "tolerated", departure_event(last), arrival_event(first), 1)
        yield too_soon.where(too_soon.slack_s >= 0)


def line_order(traffic: Traffic, near_s: int) -> Activities:
    """Keeps each run apart from the next on its track, and from all with less than `near_s` slack.

    That is sure to be enough while no event moves by more than half of `near_s`.
    """
    runs, track = traffic.runs, track_of(traffic, traffic.runs)
    order = np.lexsort((traffic.exit[runs], traffic.departure[runs], track))
    same_track = np.diff(track[order]) == 0
    close = close_pairs(traffic, near_s)
    leaders = np.append(runs[order[:-1]][same_track], close.first)
    followers = np.append(runs[order[1:]][same_track], close.second)
    # Two runs in conflict may overlap, so their separation does not keep their order.
    entries = departure_event(np.array((close.first, close.second))[:, close.slack_s < 0])
    in_conflict = at_least(traffic, "tolerated", entries[0], entries[1], 0)
    return joined((separations(traffic, leaders, followers), in_conflict))


def separations(
    traffic: Traffic, leaders: Ints, followers: Ints, separation: Separation | None = None
) -> Activities:
    """Each follower stays behind its leader on a line track. `separation`: see `least_times_of`."""
    two_trains = traffic.train[leaders] != traffic.train[followers]
    leaders, followers = leaders[two_trains], followers[two_trains]
    least = least_times_of(traffic, leaders, followers, separation)
    pairs = zip(SEPARATION_FAMILIES, event_pairs(leaders, followers, least), strict=True)
    clearance, *headways = (at_least(traffic, family, *pair) for family, pair in pairs)
    not_implied = least.after_entry_s > least.after_exit_s
    clearance = clearance.where(least.after_exit_s > -NEVER)
    return joined((clearance, *(each.where(not_implied) for each in headways)))


def _capacities(claims: Claims, first: Ints, second: Ints) -> list[Activities]:
    """Each `second` claim begins after its `first` has ended. An overload stays as it is."""
    kinds = np.array([resource.kind for resource in claims.resources], object)
    slack_s = claims.start[second] - claims.end[first] - RELEASE_S
    events = (claims.end_event[first], claims.start_event[second])
    overloaded = np.concatenate([first[:0], *claims.overloads()])
    calls = np.append(claims.call[overloaded], call_of(claims.end_event[overloaded]))
    calls = calls[calls != FIXED]
    held = np.append(arrival_event(calls), departure_event(calls))
    return [
        Activities.of(kinds[claims.resource[first]], *events, slack_s),
        Activities.of("tolerated", held, FIXED, 0),
        Activities.of("tolerated", FIXED, held, 0),
    ]


def _claims_apart(claims: Claims, reach_s: int) -> Ints:
    """Two rows: claims, and later ones that shifts of `reach_s` could bring into one overload."""
    possible = replace(claims, start=claims.start - reach_s, end=claims.end + reach_s).overloads()
    pairs = [np.zeros((2, 0), np.int64)]
    for size in set(map(len, possible)):
        members = np.array([overload for overload in possible if len(overload) == size])
        pairs.append(
            np.array((members.repeat(size, axis=1).ravel(), np.tile(members, size).ravel()))
        )
    every = np.concatenate(pairs, axis=1)
    return every[:, claims.end[every[0]] + RELEASE_S <= claims.start[every[1]]]


def _successive_claims(claims: Claims) -> Ints:
    """Two rows: claims, and those that take a unit over from them."""
    # A resource without a limit needs no more units than the trains claim in all.
    by_trains = claims.call != FIXED
    claimed = np.bincount(claims.resource, claims.units * by_trains, len(claims.capacities))
    spare = np.where(claims.capacities < UNLIMITED, 0, claims.capacities - claimed.astype(np.int64))
    units = np.where(by_trains, claims.units, np.maximum(claims.units - spare[claims.resource], 0))
    claim_of_unit = np.repeat(np.arange(len(units)), units)
    resource, start, end = np.array((claims.resource, claims.start, claims.end))[:, claim_of_unit]
    pairs = []
    # In an overload, a claim may end before the one that it follows. That one still holds the unit.
    holder: dict[int, int] = {}
    for before, after in successions(resource, start, end, claims.capacities - spare):
        pairs.append((held_by := holder.get(before, before), after))
        if end[held_by] > end[after]:
            holder[after] = held_by
    return claim_of_unit[np.array(pairs, np.int64).reshape(-1, 2).T]
