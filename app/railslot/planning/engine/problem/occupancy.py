"""The rule of capacity, applied to the claims of a solution, on any resource. Compiled."""

from typing import NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.engine.problem.records import Flags, Groups, PathCall
from railslot.rules.claims import NO_RESOURCE, claims_by_call, station_tracks, stay_resources
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event, is_departure
from railslot.rules.holds import holds_of
from railslot.rules.records import Rows, dtype_of, from_columns, new_rows
from railslot.rules.resources import NO_CLAIM, RELEASE_S, Claim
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


class PlacedClaim:
    """A row of the claim table where a solution has it, from its first to its last second."""

    row: int
    resource: int
    start: int
    end: int
    units: int
    hold: int


class LoadChange:
    time: int
    units: int


_CLAIM_ROW, _PLACED_CLAIM, _LOAD_CHANGE = map(dtype_of, (ClaimRow, PlacedClaim, LoadChange))
# The arrays of `Claims` that the table is made from. The first five are the fields of a `Claim`.
_START_EVENT, _START_S, _END_EVENT, _END_S, _UNITS, _RESOURCE, _CALL, _PREVIOUS = range(8)


class ClaimTable(NamedTuple):
    """The claims that can be on resource r are `claims[first[r]:end[r]]`."""

    claims: Rows[ClaimRow]
    first: Ints
    end: Ints
    capacities: Ints
    # By resource: how long a stay's claim goes on after the departure. And the most of those.
    after_s: Ints
    longest_after_s: int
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
    columns = (claims.start_event, claims.start_s, claims.end_event, claims.end_s, claims.units)
    given = np.array((*columns, claims.resource, claims.call, claims.previous))
    if network.station_tracks:
        given = np.append(given, _without_track(traffic), axis=1)
    shared = holds_of(traffic)
    apart = shared.firsts != shared.lasts
    ends = {"first": shared.firsts[apart], "last": shared.lasts[apart]}
    holds = from_columns(Hold, **ends, coupled=shared.coupled[apart])
    order = np.arange(given.shape[1])
    if by_time:
        order = np.argsort(traffic.event_times[given[_END_EVENT]])
    members, starts = Groups.of(family[given[_RESOURCE]], len(family), order)
    by_call = (traffic.train, holds_by_call(traffic, holds))
    rows = _claim_rows(given, members, by_call, family, placed, len(stays.resources))
    bounds = (starts[family], starts[family + 1])
    after = (stays.after_s, int(stays.after_s.max(initial=0)))
    return ClaimTable(rows, *bounds, claims.capacities, *after, holds)


@compiled
def _claim_rows(
    given: Ints, order: Ints, by_call: tuple[Ints, Ints], family: Ints, placed: Ints, stays: int
) -> Rows[ClaimRow]:
    """The table in this order. `by_call` has trains and holds, and `stays` resources are stays'."""
    rows: Rows[ClaimRow] = new_rows(len(order), _CLAIM_ROW)
    trains, holds = by_call
    for n in range(len(order)):
        row, claim = rows[n], order[n]
        row.start_event, row.start_s = given[_START_EVENT, claim], given[_START_S, claim]
        row.end_event, row.end_s = given[_END_EVENT, claim], given[_END_S, claim]
        row.units, row.resource = given[_UNITS, claim], given[_RESOURCE, claim]
        row.train, row.placed, row.hold = FIXED, AS_GIVEN, NO_HOLD
        row.previous_event, row.previous_s = FIXED, 0
        call, before = given[_CALL, claim], given[_PREVIOUS, claim]
        if call != FIXED:
            row.train, row.placed = trains[call], placed[row.resource]
            row.hold = holds[call] if row.resource < stays else NO_HOLD
            row.resource = family[row.resource]
        if before != NO_CLAIM:
            row.previous_event, row.previous_s = given[_END_EVENT, before], given[_END_S, before]
    return rows


def holds_by_call(traffic: Traffic, holds: Rows[Hold]) -> Ints:
    """The hold that each call begins or ends, or NO_HOLD."""
    found = np.full(len(traffic.train), NO_HOLD)
    found[holds["first"]] = found[holds["last"]] = np.arange(len(holds))
    return found


def _without_track(traffic: Traffic) -> Ints:
    """The claims that calls without a track would have, if a plan gave them one."""
    named = stay_resources(traffic.project.network).named[traffic.station]
    lacking = (named != NO_RESOURCE) & (traffic.station_track == NO_TRACK)
    lacking[holds_of(traffic).inner_calls] = False
    calls = np.flatnonzero(lacking)
    claim = Claim(arrival_event(calls), 0, departure_event(calls), 0)
    return np.array(np.broadcast_arrays(*claim, named[calls], calls, NO_CLAIM))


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
    same_place = first.platform == last.platform and first.resource == last.resource
    both = present[first.train] and present[last.train]
    return bool(both and (hold.coupled or same_place) and first.arrival <= last.departure)


@inner
def _place(
    calls: Rows[PathCall], after_s: Ints, claim: ClaimRow, start_event: int, end_event: int
) -> tuple[int, int, int]:
    """The resource of a claim between these two events, and its first and last second."""
    resource, end_s = claim.resource, claim.end_s
    if claim.placed == BY_HALT_TRACK:
        resource = calls[call_of(start_event)].resource
    elif claim.placed == BY_PLATFORM:
        platform = calls[call_of(start_event)].platform
        end_s = after_s[resource + max(platform, 0)]
        resource = NO_RESOURCE if platform == NO_TRACK else resource + platform
    end = event_time(calls, end_event) + end_s
    start = min(event_time(calls, start_event) + claim.start_s, end)
    if claim.previous_event != FIXED:
        start = max(start, event_time(calls, claim.previous_event) + claim.previous_s + RELEASE_S)
    return resource, start, end


@compiled
def claims_near(
    calls: Rows[PathCall], present: Flags, table: ClaimTable, resource: int, lo: int, hi: int
) -> Rows[PlacedClaim]:
    """The claims that can be on a resource, count, and touch `lo` to `hi`, in order of start.

    Of two calls that make one hold, the first has its claim.
    """
    claims, holds, after_s = table.claims, table.holds, table.after_s
    first, end = table.first[resource], table.end[resource]
    near: Rows[PlacedClaim] = new_rows(end - first, _PLACED_CLAIM)
    count, is_stay, longest_s = 0, resource < len(after_s), table.longest_after_s
    for row in range(first, end):
        claim = claims[row]
        end_event = claim.end_event
        if claim.train != FIXED:
            call = calls[call_of(end_event)]
            # Most stays are hours away, and this is the quickest way to tell.
            is_far = call.departure + longest_s < lo or call.arrival > hi
            if (is_far and is_stay and claim.hold == NO_HOLD) or not present[claim.train]:
                continue
        if claim.hold != NO_HOLD and is_one(calls, present, holds[claim.hold]):
            if call_of(end_event) == holds[claim.hold].last:
                continue
            end_event = departure_event(holds[claim.hold].last)
        place, start, last = _place(calls, after_s, claim, claim.start_event, end_event)
        if max(start, lo) <= min(last, hi):
            position = count
            while position and near[position - 1].start > start:
                near[position] = near[position - 1]
                position -= 1
            new = near[position]
            new.row, new.resource, new.start, new.end = row, place, start, last
            new.units, new.hold = claim.units, claim.hold
            count += 1
    return near[:count]


@inner
def _insert(changes: Rows[LoadChange], count: int, time: int, units: int) -> None:
    """Adds a change to `count` sorted ones. At one time, units are given back before taken."""
    while count and (changes[count - 1].time, changes[count - 1].units) > (time, units):
        changes[count] = changes[count - 1]
        count -= 1
    changes[count].time, changes[count].units = time, units


@inner
def _load_changes(
    near: Rows[PlacedClaim], resource: int, lo: int, but_hold: int
) -> Rows[LoadChange]:
    """In order of time: how these claims change the units in use of a resource, from `lo` on."""
    changes: Rows[LoadChange] = new_rows(2 * len(near), _LOAD_CHANGE)
    count = 0
    for claim in near:
        if claim.resource == resource and (but_hold == NO_HOLD or claim.hold != but_hold):
            _insert(changes, count, max(claim.start, lo), claim.units)
            _insert(changes, count + 1, claim.end + RELEASE_S, -claim.units)
            count += 2
    return changes[:count]


@compiled
def full_periods(near: Rows[PlacedClaim], resource: int, most_units: int, but_hold: int) -> Ints:
    """When these claims take more than `most_units` of a resource, without those of `but_hold`.

    Gives one row for each period, in order, with its first and last second.
    """
    changes = _load_changes(near, resource, -2 * NEVER, but_hold)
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
    calls: Rows[PathCall], present: Flags, table: ClaimTable, own: Ints
) -> list[tuple[int, int, int]]:
    """Each of the `own` claims and its resource, with each instant when that becomes overfull."""
    found = []
    for index in own:
        claim = table.claims[index]
        events = (claim.start_event, claim.end_event)
        if claim.hold != NO_HOLD and is_one(calls, present, table.holds[claim.hold]):
            hold = table.holds[claim.hold]
            events = (arrival_event(hold.first), departure_event(hold.last))
        resource, start, end = _place(calls, table.after_s, claim, events[0], events[1])
        if resource == NO_RESOURCE:
            continue
        load, near = 0, claims_near(calls, present, table, resource, start, end)
        for change in _load_changes(near, resource, start, NO_HOLD):
            load += change.units
            if load > table.capacities[resource] and change.units > 0:
                found.append((index, resource, change.time))
    return found
