"""All the ways from one contract time to the next, as *zones*. Compiled.

A zone is a set of pairs of times, a start and an end, with bounds on each and on the time between
them. Following a run or a dwell turns a zone into a zone, and two zones meet in one. So a few zones
say exactly which pairs a train can keep, and which pairs all members of a series can keep, each in
its own way. Timed automata are checked in the same way.
"""

from railslot.model.clock import NEVER
from railslot.planning.engine.path.envelope import Activity, Range
from railslot.planning.engine.path.search import (
    SearchSpace,
    dwell_activity,
    lane_count,
    run_activity,
)
from railslot.planning.engine.problem.records import ANY_LANE
from railslot.rules.compiled import compiled, inner
from railslot.rules.events import call_of, is_departure, stop_pattern
from railslot.rules.records import Rows, dtype_of, new_rows

# With more zones at one event, the search gives up.
MOST_ZONES = 1500


class Zone:
    start_lo: int
    start_hi: int
    end_lo: int
    end_hi: int
    least: int
    most: int
    cost: int
    # Whether the train stops at the call of the end, and its lane there.
    stopping: int
    lane: int


_ZONE = dtype_of(Zone)
# The first six fields of a zone.
_Bounds = tuple[int, int, int, int, int, int]


@inner
def _bounds(zone: Zone) -> _Bounds:
    return zone.start_lo, zone.start_hi, zone.end_lo, zone.end_hi, zone.least, zone.most


@inner
def _set(zone: Zone, bounds: _Bounds) -> None:
    zone.start_lo, zone.start_hi, zone.end_lo, zone.end_hi, zone.least, zone.most = bounds


@inner
def _tight(bounds: _Bounds) -> _Bounds:
    """Each bound, narrowed by the others."""
    start_lo, start_hi, end_lo, end_hi, least, most = bounds
    start_lo, start_hi = max(start_lo, end_lo - most), min(start_hi, end_hi - least)
    end_lo, end_hi = max(end_lo, start_lo + least), min(end_hi, start_hi + most)
    least, most = max(least, end_lo - start_hi), min(most, end_hi - start_lo)
    return start_lo, start_hi, end_lo, end_hi, least, most


@inner
def _is_empty(tight: _Bounds) -> bool:
    return tight[0] > tight[1] or tight[2] > tight[3] or tight[4] > tight[5]


@inner
def _covers(one: _Bounds, other: _Bounds) -> bool:
    lower = one[2] <= other[2] and one[4] <= other[4] and one[0] <= other[0]
    return lower and one[3] >= other[3] and one[5] >= other[5] and one[1] >= other[1]


@inner
def _around(one: _Bounds, other: _Bounds) -> _Bounds:
    """The least zone that covers both."""
    return (
        min(one[0], other[0]),
        max(one[1], other[1]),
        min(one[2], other[2]),
        max(one[3], other[3]),
        min(one[4], other[4]),
        max(one[5], other[5]),
    )


@inner
def _make_one(one: _Bounds, other: _Bounds) -> bool:
    """Whether the two fill the zone around them: each part of it beyond the one is in the other."""
    if max(one[0] - other[1], other[0] - one[1], one[2] - other[3], other[2] - one[3]) > 1:
        return False
    start_lo, start_hi, end_lo, end_hi, least, most = _around(one, other)
    for beyond in (
        (start_lo, one[0] - 1, end_lo, end_hi, least, most),
        (one[1] + 1, start_hi, end_lo, end_hi, least, most),
        (start_lo, start_hi, end_lo, one[2] - 1, least, most),
        (start_lo, start_hi, one[3] + 1, end_hi, least, most),
        (start_lo, start_hi, end_lo, end_hi, least, one[4] - 1),
        (start_lo, start_hi, end_lo, end_hi, one[5] + 1, most),
    ):
        part = _tight(beyond)
        if not (_is_empty(part) or _covers(other, part)):
            return False
    return True


@inner
def _keep(zones: Rows[Zone], count: int) -> int:
    """Keeps the zone after the first `count`, unless one of those covers it. Gives their number."""
    new = _tight(_bounds(zones[count]))
    cost, stopping, lane = zones[count].cost, zones[count].stopping, zones[count].lane
    if _is_empty(new):
        return count
    for row in range(count - 1, -1, -1):  # The last ones are the nearest.
        old = zones[row]
        alike = old.stopping == stopping and old.lane == lane
        if alike and old.cost <= cost and _covers(_bounds(old), new):
            return count
    for row in range(count - 1, -1, -1):
        old = zones[row]
        if old.stopping == stopping and old.lane == lane and cost <= old.cost:
            if old.cost == cost and _make_one(_bounds(old), new):
                new = _around(_bounds(old), new)
            if _covers(new, _bounds(old)):
                count -= 1
                zones[row] = zones[count]
    if count >= MOST_ZONES:
        raise MemoryError("there are too many zones")
    _set(zones[count], new)
    zones[count].cost, zones[count].stopping, zones[count].lane = cost, stopping, lane
    return count + 1


@inner
def _follow(zones: Rows[Zone], count: int, activity: Activity, within: Range, most_s: int) -> int:
    """Takes the zone after the first `count` through an activity, and then as `_keep`."""
    zone, takes = zones[count], activity.takes
    zone.end_lo = max(zone.end_lo, activity.start.lo)
    zone.end_hi = min(zone.end_hi, activity.start.hi)
    _set(zone, _tight(_bounds(zone)))
    if takes.lo > takes.hi or _is_empty(_bounds(zone)):
        return count
    zone.end_lo = max(zone.end_lo + takes.lo, activity.end.lo, within.lo)
    zone.end_hi = min(zone.end_hi + takes.hi, activity.end.hi, within.hi)
    zone.least, zone.most = zone.least + takes.lo, min(zone.most + takes.hi, most_s)
    return _keep(zones, count)


@compiled
def zones_between(
    space: SearchSpace, first: int, last: int, spare_s: int, cost_step: int
) -> Rows[Zone]:
    """From one event of a space to a later one, in at most `spare_s` more than the least time.

    The cost of each run and dwell is rounded down to a multiple of `cost_step`. Raises MemoryError
    if there are too many zones.
    """
    events, stops, options, slots, stay_options, stays, openings, _ = space
    zones: Rows[Zone] = new_rows(MOST_ZONES + 1, _ZONE)
    before: Rows[Zone] = new_rows(MOST_ZONES + 1, _ZONE)
    count, most_s, slot_row, stay_row = 0, spare_s, 0, 0
    for stopping in range(2):
        if stops[call_of(first)].may_stop if stopping else stops[call_of(first)].may_pass:
            for lane in range(lane_count(options, stay_options)):
                zone = zones[count]
                zone.start_lo = zone.end_lo = events[first].lo
                zone.start_hi = zone.end_hi = events[first].hi
                zone.least = zone.most = zone.cost = 0
                zone.stopping, zone.lane = stopping, lane
                count += 1
    for index in range(first + 1, last + 1):
        zones, before, reached, count = before, zones, count, 0
        call, within = call_of(index), Range(events[index].lo, events[index].hi)
        most_s = min(most_s + events[index - 1].least, NEVER)
        while is_departure(index) and stay_row < len(stays) and stays[stay_row].call <= call:
            stay, way = stays[stay_row], stay_options[stays[stay_row].option]
            stay_row += 1
            for zone in before[: reached if stay.call == call else 0]:
                if zone.end_hi < stay.arrive_lo or zone.end_lo > stay.arrive_hi:
                    continue
                if way.to_lane != ANY_LANE and way.from_lane != zone.lane:
                    continue
                for comes in openings[stay.first_arrival : stay.end_arrival]:
                    earliest = max(zone.end_lo, stay.arrive_lo, comes.lo)
                    latest = min(zone.end_hi, stay.arrive_hi, comes.hi)
                    if earliest > latest:
                        continue
                    latest = min(stay.depart_hi if zone.stopping else latest, within.hi)
                    for goes in openings[stay.first_departure : stay.end_departure]:
                        if goes.hi < earliest or goes.lo > latest:
                            continue
                        leaves = Range(goes.lo, goes.hi)
                        dwell = dwell_activity(stops[call], way, stay, zone.stopping, comes, leaves)
                        zones[count] = zone
                        zones[count].cost += dwell.cost - dwell.cost % cost_step
                        zones[count].lane = zone.lane if way.to_lane == ANY_LANE else way.to_lane
                        count = _follow(zones, count, dwell, within, most_s)
        while slot_row < len(slots) and options[slots[slot_row].option].run < call:
            slot, option = slots[slot_row], options[slots[slot_row].option]
            slot_row += 1
            is_next = option.run == call - 1 and not is_departure(index)
            for zone in before[: reached if is_next else 0]:
                if zone.end_hi < slot.enter_lo or zone.end_lo > slot.enter_hi:
                    continue
                for stopping in range(2 if option.from_lane == zone.lane else 0):
                    if stops[call].may_stop if stopping else stops[call].may_pass:
                        run = run_activity(option, slot, stop_pattern(zone.stopping, stopping))
                        zones[count] = zone
                        zones[count].cost += run.cost - run.cost % cost_step
                        zones[count].stopping, zones[count].lane = stopping, option.to_lane
                        count = _follow(zones, count, run, within, most_s)
    return zones[:count]


@compiled
def common_zones(
    own: Rows[Zone], others: Rows[Zone], start_later_s: int, end_later_s: int
) -> Rows[Zone]:
    """The pairs of `own` that `others` have too, so much later, at the cost of both."""
    zones: Rows[Zone] = new_rows(MOST_ZONES + 1, _ZONE)
    count, longer_s = 0, end_later_s - start_later_s
    for one in own:
        for other in others:
            zone = zones[count]
            zone.start_lo = max(one.start_lo, other.start_lo - start_later_s)
            zone.start_hi = min(one.start_hi, other.start_hi - start_later_s)
            zone.end_lo = max(one.end_lo, other.end_lo - end_later_s)
            zone.end_hi = min(one.end_hi, other.end_hi - end_later_s)
            zone.least = max(one.least, other.least - longer_s)
            zone.most = min(one.most, other.most - longer_s)
            zone.cost, zone.stopping, zone.lane = one.cost + other.cost, 0, 0
            count = _keep(zones, count)
    return zones[:count]
