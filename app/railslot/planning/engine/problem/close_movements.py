"""The rule of route conflicts, applied to the movements of a solution. Compiled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railslot.planning.engine.problem.close_runs import needed_slack_s
from railslot.planning.engine.problem.occupancy import event_time
from railslot.planning.engine.problem.records import Flags, Groups, PathCall, ToleratedPair
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import arrival_event, call_of, movement_on
from railslot.rules.movements import NO_MOVEMENT, first_movements, route_gaps
from railslot.rules.records import Rows, rows_of
from railslot.rules.traffic import Ints, Traffic


class MovementTable(NamedTuple):
    """The events of a day that can have a route conflict. It is empty where no station has any."""

    by_station: Groups
    # By event: see `rules.movements.first_movements`.
    first: Ints
    # By call.
    station: Ints
    # These four are those of `rules.movements.RouteGaps`.
    tracks: Ints
    reach_s: Ints
    row: Ints
    gaps_s: Ints
    tolerated: Rows[ToleratedPair]


def movement_table(traffic: Traffic, tolerated: Sequence[tuple[int, int, int]]) -> MovementTable:
    network, pairs = traffic.project.network, rows_of(ToleratedPair, list(tolerated))
    if not network.route_conflicts:
        none = np.zeros(0, np.int64)
        return MovementTable(Groups(none, none), none, none, none, none, none, none, pairs)
    gaps, first = route_gaps(network), first_movements(traffic)
    events = np.flatnonzero(first != NO_MOVEMENT)
    events = events[np.argsort(traffic.event_times[events], kind="stable")]
    by_station = Groups.of(traffic.station.repeat(2), len(network.stations), events)
    rules = (gaps.tracks, gaps.reach_s, gaps.row, gaps.gaps_s)
    return MovementTable(by_station, first, traffic.station, *rules, pairs)


@compiled
def movement_of(calls: Rows[PathCall], table: MovementTable, event: int) -> int:
    """The number of an event's movement, on the tracks that a solution gives it."""
    call, tracks = call_of(event), table.tracks[table.station[call_of(event)]]
    line_track = calls[call_of(event - 1)].track
    return movement_on(table.first[event], tracks, line_track, calls[call].platform)


@compiled
def gaps_s(table: MovementTable, event: int, own: int, other: int, their: int) -> tuple[int, int]:
    """For two events and their movements: the gap if the first leads, and if the second does."""
    leading, following = table.gaps_s[table.row[own] + their], table.gaps_s[table.row[their] + own]
    if leading:
        leading = min(leading, needed_slack_s(table.tolerated, event, other, leading))
    if following:
        following = min(following, needed_slack_s(table.tolerated, other, event, following))
    return leading, following


@inner
def _barred_by(
    calls: Rows[PathCall], table: MovementTable, event: int, movement: int, other: int
) -> tuple[int, int]:
    """The first and last second that another event bars to a movement. It may be no range."""
    leading, following = gaps_s(table, event, movement, other, movement_of(calls, table, other))
    time = event_time(calls, other)
    # At one instant, each of the two counts as the first.
    return time - max(leading, 1) + 1, time + max(following, 1) - 1 - (leading + following == 0)


@compiled
def barred_times(
    calls: Rows[PathCall],
    present: Flags,
    table: MovementTable,
    event: int,
    movement: int,
    lo: int,
    hi: int,
) -> Ints:
    """When the other `present` trains bar a movement at an event, from `lo` to `hi`.

    Gives one row for each other event that does, with the first and last second, and that event.
    """
    station, train = table.station[call_of(event)], calls[call_of(event)].train
    members, starts = table.by_station
    barred, count = np.empty((starts[station + 1] - starts[station], 3), np.int64), 0
    for other in members[starts[station] : starts[station + 1]]:
        their_train, reach_s = calls[call_of(other)].train, table.reach_s[station]
        near = lo - reach_s < event_time(calls, other) < hi + reach_s
        if near and their_train != train and present[their_train]:
            first, last = _barred_by(calls, table, event, movement, other)
            if max(first, lo) <= min(last, hi):
                barred[count, 0], barred[count, 1], barred[count, 2] = first, last, other
                count += 1
    return barred[:count]


@compiled
def close_movements(
    calls: Rows[PathCall], present: Flags, table: MovementTable, first_call: int, end_call: int
) -> list[tuple[int, int]]:
    """Pairs each event of one train with each other event that it has a route conflict with."""
    pairs = []
    for event in range(arrival_event(first_call), min(arrival_event(end_call), len(table.first))):
        if table.first[event] != NO_MOVEMENT:
            time, own = event_time(calls, event), movement_of(calls, table, event)
            for other in barred_times(calls, present, table, event, own, time, time)[:, 2]:
                pairs.append((event, other))
    return pairs
