"""The rule of capacity, applied to the claims of a solution, on any resource. Compiled."""

from typing import NamedTuple

import numpy as np

from railslot.planning.engine.problem.records import Flags, Groups, PathCall
from railslot.rules.claims import claims_of, station_tracks
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import FIXED, call_of, is_departure
from railslot.rules.records import Rows, dtype_of, from_columns, new_rows, take_rows
from railslot.rules.resources import NO_CLAIM, RELEASE_S
from railslot.rules.traffic import Ints, Traffic


class ClaimRow:
    """A `rules.resources.Claim`, with its train (FIXED for units out of use) and its resource."""

    start_event: int
    start_s: int
    end_event: int
    end_s: int
    units: int
    train: int
    resource: int
    # It is a stay at a halt, and so on the track that its call has in the solution.
    at_halt: int
    # Where the train's previous claim on the resource ends; FIXED if there is none.
    previous_event: int
    previous_s: int


class LoadChange:
    time: int
    units: int


_LOAD_CHANGE = dtype_of(LoadChange)


class ClaimTable(NamedTuple):
    """The claims that can be on resource r are `claims[first[r]:end[r]]`."""

    claims: Rows[ClaimRow]
    first: Ints
    end: Ints


def claim_table(traffic: Traffic, *, by_time: bool) -> ClaimTable:
    """With `by_time`, the table takes longer to make, and each look into it is quicker."""
    claims, tracks = claims_of(traffic), station_tracks(traffic.project.network)
    # A stay may change between the tracks of its halt, so those share their claims.
    family, of_halt = np.arange(len(claims.resources)), np.zeros(len(claims.resources), bool)
    family[: len(tracks.station)] = tracks.first[tracks.station]
    of_halt[: len(tracks.station)] = [each.number > 0 for each in tracks.resources]
    order = np.argsort(claims.start) if by_time else np.arange(len(claims.start))
    members, starts = Groups.of(family[claims.resource], len(family), order)
    of_train = claims.call != FIXED
    rows = from_columns(
        ClaimRow,
        **vars(claims),
        train=np.where(of_train, traffic.train[claims.call], FIXED),
        previous_event=np.where(
            claims.previous == NO_CLAIM, FIXED, claims.end_event[claims.previous]
        ),
        previous_s=claims.end_s[claims.previous],
        at_halt=of_halt[claims.resource] & of_train,
    )
    return ClaimTable(take_rows(rows, members), starts[family], starts[family + 1])


@inner
def _time(calls: Rows[PathCall], event: int) -> int:
    if event == FIXED:
        return 0
    call = calls[call_of(event)]
    return call.departure if is_departure(event) else call.arrival


@inner
def _placed(calls: Rows[PathCall], claim: ClaimRow) -> tuple[int, int, int]:
    """The claim's resource, and the first and last second that count, in a solution."""
    resource = calls[call_of(claim.end_event)].resource if claim.at_halt else claim.resource
    end = _time(calls, claim.end_event) + claim.end_s
    start = min(_time(calls, claim.start_event) + claim.start_s, end)
    if claim.previous_event != FIXED:
        start = max(start, _time(calls, claim.previous_event) + claim.previous_s + RELEASE_S)
    return resource, start, end


@inner
def _counts(claim: ClaimRow, present: Flags) -> bool:
    return claim.train == FIXED or present[claim.train]


@inner
def _insert(changes: Rows[LoadChange], count: int, time: int, units: int) -> None:
    """Adds a change to `count` sorted ones. At one time, units are given back before taken."""
    while count and (changes[count - 1].time, changes[count - 1].units) > (time, units):
        changes[count] = changes[count - 1]
        count -= 1
    changes[count].time, changes[count].units = time, units


@compiled
def _load_changes(
    calls: Rows[PathCall],
    present: Flags,
    table: ClaimTable,
    resource: int,
    lo: int,
    hi: int,
    but: int,
) -> Rows[LoadChange]:
    """In order of time: how the units in use change, by the claims that touch `lo` to `hi`."""
    first, end = table.first[resource], table.end[resource]
    changes: Rows[LoadChange] = new_rows(2 * (end - first), _LOAD_CHANGE)
    count = 0
    for row in range(first, end):
        claim = table.claims[row]
        place, start, last = _placed(calls, claim)
        there = max(start, lo) <= min(last, hi) and place == resource
        if there and row != but and _counts(claim, present):
            _insert(changes, count, max(start, lo), claim.units)
            _insert(changes, count + 1, last + RELEASE_S, -claim.units)
            count += 2
    return changes[:count]


@compiled
def full_periods(
    calls: Rows[PathCall],
    present: Flags,
    table: ClaimTable,
    resource: int,
    most_units: int,
    lo: int,
    hi: int,
    but: int,
) -> Ints:
    """When the `present` trains use more than `most_units` of a resource, from `lo` to `hi`.

    Gives one row for each period, in order, with its first and last second. The claim `but` is
    left out.
    """
    changes = _load_changes(calls, present, table, resource, lo, hi, but)
    periods, count, load = np.empty((len(changes), 2), np.int64), 0, 0
    for change in changes:
        was_full, load = load > most_units, load + change.units
        if load > most_units and not was_full:
            periods[count, 0] = change.time
        elif was_full and load <= most_units:
            periods[count, 1] = change.time - 1
            count += 1
    return periods[:count]


@compiled
def overloads(
    calls: Rows[PathCall], present: Flags, table: ClaimTable, capacities: Ints, own: Ints
) -> list[tuple[int, int]]:
    """Each of the `own` claims, with each instant in it at which its resource becomes overfull."""
    found = []
    for index in own:
        resource, start, end = _placed(calls, table.claims[index])
        load = 0
        for change in _load_changes(calls, present, table, resource, start, end, NO_CLAIM):
            load += change.units
            if load > capacities[resource] and change.units > 0:
                found.append((index, change.time))
    return found


@compiled
def rivals(
    calls: Rows[PathCall], present: Flags, table: ClaimTable, own: int, instant: int
) -> list[int]:
    """The other claims that are on the resource of claim `own` at an instant."""
    resource, found = _placed(calls, table.claims[own])[0], []
    for row in range(table.first[resource], table.end[resource]):
        place, start, end = _placed(calls, table.claims[row])
        there = place == resource and start <= instant <= end
        if there and row != own and _counts(table.claims[row], present):
            found.append(row)
    return found
