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
from railslot.rules.records import Rows, dtype_of, new_rows, rows_of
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


class NearMovement:
    """Another train's event, where a solution has it."""

    event: int
    time: int
    movement: int


_NEAR_MOVEMENT = dtype_of(NearMovement)


@inner
def _movement(calls: Rows[PathCall], first: int, tracks: int, event: int) -> int:
    return movement_on(
        first, tracks, calls[call_of(event - 1)].track, calls[call_of(event)].platform
    )


@compiled
def movement_of(calls: Rows[PathCall], table: MovementTable, event: int) -> int:
    """The number of an event's movement, on the tracks that a solution gives it."""
    tracks = int(table.tracks[table.station[call_of(event)]])
    return _movement(calls, table.first[event], tracks, event)


@inner
def _eased(tolerated: Rows[ToleratedPair], first: int, second: int, gap_s: int) -> int:
    return min(gap_s, needed_slack_s(tolerated, first, second, gap_s))


@compiled
def gaps_s(table: MovementTable, event: int, own: int, other: int, their: int) -> tuple[int, int]:
    """For two events and their movements: the gap if the first leads, and if the second does."""
    leading = _eased(table.tolerated, event, other, table.gaps_s[table.row[own] + their])
    return leading, _eased(table.tolerated, other, event, table.gaps_s[table.row[their] + own])


@inner
def movements_near(
    calls: Rows[PathCall], present: Flags, table: MovementTable, call: int, lo: int, hi: int
) -> Rows[NearMovement]:
    """In order of time: the events of other trains that may bar a call from `lo` to `hi`."""
    station, train, first = table.station[call], calls[call].train, table.first
    members, starts = table.by_station
    near: Rows[NearMovement] = new_rows(starts[station + 1] - starts[station], _NEAR_MOVEMENT)
    count, reach_s, tracks = 0, table.reach_s[station], table.tracks[station]
    for other in members[starts[station] : starts[station + 1]]:
        time, their_train = event_time(calls, other), calls[call_of(other)].train
        if lo - reach_s < time < hi + reach_s and their_train != train and present[their_train]:
            position = count
            while position and near[position - 1].time > time:
                near[position] = near[position - 1]
                position -= 1
            new = near[position]
            new.event, new.time = other, time
            new.movement = _movement(calls, first[other], tracks, other)
            count += 1
    return near[:count]


@inner
def barred_times(table: MovementTable, near: Rows[NearMovement], event: int, own: int) -> Ints:
    """For each of the `near` events that bars a movement: the first and last second, and itself."""
    barred, count = np.empty((len(near), 3), np.int64), 0
    row, every_s, eases = table.row, table.gaps_s, len(table.tolerated) > 0
    for other in near:
        leading, following = every_s[row[own] + other.movement], every_s[row[other.movement] + own]
        if eases and (leading or following):
            leading, following = gaps_s(table, event, own, other.event, other.movement)
        if leading or following:
            # At one instant, each of the two counts as the first.
            barred[count, 0] = other.time - max(leading, 1) + 1
            barred[count, 1], barred[count, 2] = other.time + max(following, 1) - 1, other.event
            count += 1
    return barred[:count]


@compiled
def close_movements(
    calls: Rows[PathCall], present: Flags, table: MovementTable, first_call: int, end_call: int
) -> list[tuple[int, int]]:
    """Pairs each event of one train with each other event that it has a route conflict with."""
    pairs = []
    for event in range(arrival_event(first_call), arrival_event(end_call)):
        if table.first[event] != NO_MOVEMENT:
            time, own = event_time(calls, event), movement_of(calls, table, event)
            near = movements_near(calls, present, table, call_of(event), time, time)
            barred = barred_times(table, near, event, own)
            for row in range(len(barred)):
                if barred[row, 0] <= time <= barred[row, 1]:
                    pairs.append((event, barred[row, 2]))
    return pairs
