"""The rule of capacity, applied to the claims of a solution, on any resource. Compiled."""

from typing import NamedTuple

import numpy as np

from railslot.planning.engine.problem.records import Flags, Groups, PathCall
from railslot.rules.claims import NO_RESOURCE, claims_by_call, station_tracks, stay_resources
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event, is_departure
from railslot.rules.holds import holds_of
from railslot.rules.records import Rows, dtype_of, from_columns, new_rows, rows_of, take_rows
from railslot.rules.resources import NO_CLAIM, RELEASE_S
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import Ints, Traffic

NO_HOLD = -1
# Which resource a claim is on: always its own, or that of the halt's track or of the named track
# that its call has in the solution.
AS_GIVEN, BY_HALT_TRACK, BY_PLATFORM = 0, 1, 2


class ClaimRow:
    """A `rules.resources.Claim`, with its train (FIXED for units out of use) and its resource."""

    start_event: int
    start_s: int
    end_event: int
    end_s: int
    units: int
    train: int
    # With BY_PLATFORM, that of the station's first named track.
    resource: int
    placed: int
    # The hold that its call shares with another, or NO_HOLD.
    hold: int
    # Where the train's previous claim on the resource ends; FIXED if there is none.
    previous_event: int
    previous_s: int


class Hold:
    """A `rules.holds.SharedHold` whose first and last call differ."""

    first: int
    last: int
    coupled: int


class LoadChange:
    time: int
    units: int


_LOAD_CHANGE = dtype_of(LoadChange)


class ClaimTable(NamedTuple):
    """The claims that can be on resource r are `claims[first[r]:end[r]]`."""

    claims: Rows[ClaimRow]
    first: Ints
    end: Ints
    capacities: Ints
    # By resource: how long a stay's claim goes on after the departure.
    after_s: Ints
    holds: Rows[Hold]


def claim_table(traffic: Traffic, *, by_time: bool) -> ClaimTable:
    """With `by_time`, the table takes longer to make, and each look into it is quicker."""
    network, claims = traffic.project.network, claims_by_call(traffic)
    tracks, stays = station_tracks(network), stay_resources(network)
    # A stay may change between the tracks of its halt, or between named tracks. Those share rows.
    family, placed = np.arange(len(claims.resources)), np.zeros(len(claims.resources), np.int64)
    family[: len(tracks.station)] = tracks.first[tracks.station]
    placed[: len(tracks.station)] = (tracks.numbers > 0) * BY_HALT_TRACK
    named = slice(len(tracks.station), len(tracks.station) + len(network.station_tracks))
    family[named] = stays.named[[each.place for each in stays.resources[named]]]
    placed[named] = BY_PLATFORM
    of_train = claims.call != FIXED
    by_choice = placed[claims.resource] * of_train
    rows = from_columns(
        ClaimRow,
        **vars(claims)
        | {"resource": np.where(by_choice, family[claims.resource], claims.resource)},
        train=np.where(of_train, traffic.train[claims.call], FIXED),
        previous_event=np.where(
            claims.previous == NO_CLAIM, FIXED, claims.end_event[claims.previous]
        ),
        previous_s=claims.end_s[claims.previous],
        placed=by_choice,
        hold=np.full(len(of_train), NO_HOLD),
    )
    if network.station_tracks:
        rows = np.concatenate((rows, _without_track(traffic)), dtype=rows.dtype)  # type: ignore[assignment]
    shared = [(h.first, h.last, h.coupled) for h in holds_of(traffic).shared if h.first != h.last]
    holds = rows_of(Hold, shared)
    if shared:
        is_stay = (rows["resource"] < len(stays.resources)) & (rows["train"] != FIXED)
        rows["hold"][is_stay] = holds_by_call(traffic, holds)[call_of(rows["start_event"][is_stay])]
    order = np.arange(len(rows))
    if by_time:
        order = np.argsort(traffic.event_times[rows["end_event"]]) if len(traffic.train) else order
    members, starts = Groups.of(family[rows["resource"]], len(family), order)
    bounds = (starts[family], starts[family + 1])
    return ClaimTable(take_rows(rows, members), *bounds, claims.capacities, stays.after_s, holds)


def holds_by_call(traffic: Traffic, holds: Rows[Hold]) -> Ints:
    """The hold that each call begins or ends, or NO_HOLD."""
    found = np.full(len(traffic.train), NO_HOLD)
    found[holds["first"]] = found[holds["last"]] = np.arange(len(holds))
    return found


def _without_track(traffic: Traffic) -> Rows[ClaimRow]:
    """The claims that calls without a track would have, if a plan gave them one."""
    named = stay_resources(traffic.project.network).named[traffic.station]
    lacking = (named != NO_RESOURCE) & (traffic.station_track == NO_TRACK)
    lacking[holds_of(traffic).inner_calls] = False
    calls = np.flatnonzero(lacking)
    rows = np.repeat(
        rows_of(ClaimRow, [(0, 0, 0, 0, 1, 0, 0, BY_PLATFORM, NO_HOLD, FIXED, 0)]), len(calls)
    )
    rows["start_event"], rows["end_event"] = arrival_event(calls), departure_event(calls)
    rows["train"], rows["resource"] = traffic.train[calls], named[calls]
    return rows  # type: ignore[return-value]


@inner
def event_time(calls: Rows[PathCall], event: int) -> int:
    if event == FIXED:
        return 0
    call = calls[call_of(event)]
    return call.departure if is_departure(event) else call.arrival


@compiled
def is_one(calls: Rows[PathCall], present: Flags, hold: Hold) -> bool:
    """As `rules.holds.Holds.is_one`, in a solution."""
    first, last = calls[hold.first], calls[hold.last]
    same_track = hold.coupled or (
        first.platform == last.platform and first.resource == last.resource
    )
    both = present[first.train] and present[last.train]
    return bool(both and same_track and first.arrival <= last.departure)


@inner
def _placed(
    calls: Rows[PathCall], present: Flags, table: ClaimTable, claim: ClaimRow
) -> tuple[int, int, int, bool]:
    """The claim's resource, its first and last second, and whether it counts, in a solution.

    Of two calls that make one hold, both have its times, and the first counts.
    """
    start_event, end_event, end_s = claim.start_event, claim.end_event, claim.end_s
    resource, counts = claim.resource, claim.train == FIXED or present[claim.train]
    if claim.hold != NO_HOLD and is_one(calls, present, table.holds[claim.hold]):
        hold = table.holds[claim.hold]
        counts = call_of(start_event) == hold.first
        start_event, end_event = arrival_event(hold.first), departure_event(hold.last)
    if claim.placed == BY_HALT_TRACK:
        resource = calls[call_of(start_event)].resource
    elif claim.placed == BY_PLATFORM:
        platform = calls[call_of(start_event)].platform
        resource = NO_RESOURCE if platform == NO_TRACK else resource + platform
        end_s = table.after_s[claim.resource + max(platform, 0)]
    end = event_time(calls, end_event) + end_s
    start = min(event_time(calls, start_event) + claim.start_s, end)
    if claim.previous_event != FIXED:
        start = max(start, event_time(calls, claim.previous_event) + claim.previous_s + RELEASE_S)
    return resource, start, end, counts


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
    but_hold: int,
) -> Rows[LoadChange]:
    """In order of time: how the units in use change, by the claims that touch `lo` to `hi`."""
    first, end = table.first[resource], table.end[resource]
    changes: Rows[LoadChange] = new_rows(2 * (end - first), _LOAD_CHANGE)
    count = 0
    for row in range(first, end):
        claim = table.claims[row]
        place, start, last, counts = _placed(calls, present, table, claim)
        there = max(start, lo) <= min(last, hi) and place == resource
        if there and counts and (but_hold == NO_HOLD or claim.hold != but_hold):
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
    units: int,
    lo: int,
    hi: int,
    but_hold: int,
) -> Ints:
    """When the `present` trains leave fewer than `units` of a resource, from `lo` to `hi`.

    Gives one row for each period, in order, with its first and last second. The calls of
    `but_hold` are left out.
    """
    changes = _load_changes(calls, present, table, resource, lo, hi, but_hold)
    periods, count, load = np.empty((len(changes), 2), np.int64), 0, 0
    most_units = table.capacities[resource] - units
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
    calls: Rows[PathCall], present: Flags, table: ClaimTable, own: Ints
) -> list[tuple[int, int, int]]:
    """Each of the `own` claims and its resource, with each instant when that becomes overfull."""
    found = []
    for index in own:
        resource, start, end, _ = _placed(calls, present, table, table.claims[index])
        if resource == NO_RESOURCE:
            continue
        load = 0
        for change in _load_changes(calls, present, table, resource, start, end, NO_HOLD):
            load += change.units
            if load > table.capacities[resource] and change.units > 0:
                found.append((index, resource, change.time))
    return found


@compiled
def claims_at(
    calls: Rows[PathCall], present: Flags, table: ClaimTable, resource: int, instant: int
) -> list[int]:
    """The claims that are on a resource at an instant."""
    found = []
    for row in range(table.first[resource], table.end[resource]):
        place, start, end, counts = _placed(calls, present, table, table.claims[row])
        if place == resource and start <= instant <= end and counts:
            found.append(row)
    return found
