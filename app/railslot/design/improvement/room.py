"""How far each time of a timetable may move while the trains keep their order.

Step `2 * call` is a call's arrival and step `2 * call + 1` its departure, as in the simulator.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.rules.buffers import close_pairs, least_times_of
from railslot.rules.claims import claims_of
from railslot.rules.conflicts import find_conflicts
from railslot.rules.precedences import linked_calls
from railslot.rules.running_times import longest_run_s, planned_minimum_s
from railslot.rules.traffic import COMMERCIAL, PASS, Ints, Traffic, traffic_of

# In place of a step: an instant that never moves.
FIXED = -1
# Passes and technical stops have no contract, but stay about as near to their old times.
_LEAST_REACH_S = 120


def step_times(traffic: Traffic) -> Ints:
    return np.column_stack((traffic.arrival, traffic.departure)).ravel()


@dataclass(frozen=True, eq=False)
class Room:
    """Each step may move from `least_s` to `most_s`. Each row of `gaps` is an earlier step, a later
    step, and by how much the time between them may shrink. No move at all always fits.
    """

    least_s: Ints
    most_s: Ints
    gaps: Ints


class Limits:
    """What the first timetable allows all that are made from it.

    `shortest_s` and `longest_s` bound the time from each step to the next.
    """

    def __init__(self, day: Project, movable: Collection[str], max_shift_s: int) -> None:
        self.traffic = traffic = traffic_of(day)
        self.times = step_times(traffic)
        first, last = traffic.first_call[:-1], traffic.first_call[1:] - 1
        self.starts, self.ends = 2 * first + 1, 2 * last
        self.contract = np.zeros(len(self.times), bool)
        self.contract[1::2] = (traffic.stop == COMMERCIAL) & (traffic.section >= 0)
        self.contract[self.starts] = self.contract[self.ends] = True
        self.shortest_s, self.longest_s = self._durations()
        reach_s = np.where(self.contract, max_shift_s, max(2 * max_shift_s, _LEAST_REACH_S))
        reach_s *= np.array([train.id in movable for train in day.trains])[traffic.train].repeat(2)
        reach_s[self._in_conflict()] = 0
        self._earliest = np.maximum(self.times - reach_s, np.minimum(self.times, 0))
        self._latest = self.times + reach_s
        self._keep_windows()
        self._keep_restrictions()

    @property
    def rigid(self) -> NDArray[np.bool_]:
        """Whether each step moves with the one before it."""
        return np.append(False, (self.shortest_s == self.longest_s)[:-1])

    def _durations(self) -> tuple[Ints, Ints]:
        """The least and the most time from each step to the next."""
        traffic, project = self.traffic, self.traffic.project
        taken_s = np.diff(self.times, append=0)
        shortest_s, longest_s = taken_s.copy(), np.full(len(taken_s), NEVER)
        types = np.array([project.type_index[train.type] for train in project.trains])
        for index, train_type in enumerate(project.types):
            calls = np.flatnonzero(types[traffic.train] == index)
            technical_s = traffic.restricted.technical_s[calls]
            shortest_s[2 * calls + 1] = planned_minimum_s(technical_s, train_type.allowance_pct)
        longest_s[1::2] = longest_run_s(shortest_s[1::2], project.settings.max_stretch_pct)
        # A commercial stop with no stated minimum needs all of its time, for all that is known.
        stated = (traffic.stop == COMMERCIAL) & (traffic.min_dwell_s > 0)
        technical_stop_s = np.minimum(taken_s[::2], max(project.settings.technical_stop_s, 1))
        unstated_s = np.where(traffic.stop == COMMERCIAL, taken_s[::2], technical_stop_s)
        shortest_s[::2] = np.maximum(traffic.min_dwell_s, np.where(stated, 0, unstated_s))
        stays = (taken_s < shortest_s) | (taken_s > longest_s)
        stays[::2] |= traffic.stop == PASS
        stays[self.starts - 1] = stays[self.ends] = True
        shortest_s[stays] = longest_s[stays] = taken_s[stays]
        shortest_s[self.ends + 1], longest_s[self.ends + 1] = -NEVER, NEVER
        return shortest_s, longest_s

    def _in_conflict(self) -> list[int]:
        """Conflicts that the timetable has stay exactly as they are."""
        traffic, steps = self.traffic, list[int]()
        for conflict in find_conflicts(traffic.project):
            for name, position in zip(conflict.trains, conflict.calls, strict=True):
                call = int(traffic.first_call[traffic.project.train_index[name]]) + position
                first = 2 * call + len(conflict.stations) - 1
                steps += [first, first + 1]
        return steps

    def _keep_windows(self) -> None:
        steps = zip(self.traffic.project.trains, self.starts, self.ends, strict=True)
        for train, start, end in steps:
            if train.earliest_departure is not None:
                self._after(np.array([start]), train.earliest_departure)
            if train.latest_arrival is not None:
                self._before(np.array([end]), train.latest_arrival)

    def _keep_restrictions(self) -> None:
        """Each run stays before, under or after each restriction."""
        traffic = self.traffic
        for limit in traffic.limits:
            runs = np.flatnonzero(traffic.section == limit.section)
            tracks = traffic.line_track[runs].tolist()
            runs = runs[np.array([limit.closes(t) or limit.bears_on(t) for t in tracks], bool)]
            before, after = traffic.exit[runs] <= limit.start, traffic.departure[runs] >= limit.end
            under = runs[~before & ~after]
            self._before(2 * runs[before] + 2, limit.start)
            self._after(2 * runs[after] + 1, limit.end)
            self._before(2 * under + 1, limit.end - 1)
            self._after(2 * under + 2, limit.start + 1)

    def _after(self, steps: Ints, time: int) -> None:
        self._earliest[steps] = np.clip(time, self._earliest[steps], self.times[steps])

    def _before(self, steps: Ints, time: int) -> None:
        self._latest[steps] = np.clip(time, self.times[steps], self._latest[steps])

    def added_runtime_s(self, traffic: Traffic) -> int:
        moved_s = step_times(traffic) - self.times
        return int(moved_s[self.ends].sum() - moved_s[self.starts].sum())

    def room(self, traffic: Traffic, stride_s: int) -> Room:
        """For moves of at most `stride_s` from `traffic`, which is itself within the limits."""
        times = step_times(traffic)
        least_s = np.append(np.maximum(self._earliest - times, -stride_s), 0)
        most_s = np.append(np.minimum(self._latest - times, stride_s), 0)
        steps, taken_s = np.arange(len(times) - 1), np.diff(times)
        parts: list[tuple[Ints, Ints, Ints] | Ints] = [
            (steps, steps + 1, taken_s - self.shortest_s[:-1]),
            (steps + 1, steps, self.longest_s[:-1] - taken_s),
            line_gaps(traffic, 2 * stride_s).T,
            *_station_gaps(traffic, stride_s),
        ]
        links = [(2 * a, 2 * d + 1, link.min_time_s) for link, a, d in linked_calls(traffic)]
        arrivals, departures, needed_s = np.array(links, np.int64).reshape(-1, 3).T
        parts.append((arrivals, departures, times[departures] - times[arrivals] - needed_s))
        earlier, later, spare_s = np.concatenate(parts, axis=1)
        spare_s = np.maximum(spare_s, 0)
        may_bind = most_s[earlier] - least_s[later] > spare_s
        return Room(least_s[:-1], most_s[:-1], np.column_stack((earlier, later, spare_s))[may_bind])


def line_gaps(traffic: Traffic, below_s: int, trains: Collection[int] | None = None) -> Ints:
    """The gaps that keep the order and the separation of runs with a buffer under `below_s`."""
    first, second, _ = close_pairs(traffic, below_s, trains)
    times = step_times(traffic)
    after_entry_s, after_exit_s = least_times_of(traffic, first, second)
    earlier = np.concatenate((2 * first + 1, 2 * first + 2, 2 * first + 2))
    later = np.concatenate((2 * second + 1, 2 * second + 2, 2 * second + 1))
    needed_s = np.concatenate((after_entry_s, after_entry_s, after_exit_s))
    gaps = np.column_stack((earlier, later, times[later] - times[earlier] - needed_s))
    return gaps[gaps[:, 2] < below_s]


def _station_gaps(traffic: Traffic, stride_s: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Where a place could become too full, those who are not there together stay apart."""
    holds = claims_of(traffic)
    begins, ends = holds.start_event, holds.end_event
    crowds = replace(holds, start=holds.start - stride_s, end=holds.end + stride_s).overloads()
    for size in {len(crowd) for crowd in crowds}:
        members = np.array([crowd for crowd in crowds if len(crowd) == size])
        one, other = members.repeat(size, axis=1).ravel(), np.tile(members, size).ravel()
        spare_s = holds.start[other] - holds.end[one] - 1
        apart = spare_s >= 0
        yield ends[one[apart]], begins[other[apart]], spare_s[apart]


def retimed(day: Project, moves_s: Ints) -> Project:
    """The day with each step moved."""
    traffic, trains = traffic_of(day), []
    for index in np.unique(traffic.train[np.flatnonzero(moves_s) // 2]).tolist():
        train, own = day.trains[index], traffic.calls_of(index)
        by_s = moves_s[2 * own.start : 2 * own.stop].tolist()
        calls = [
            call.shifted(arrives_s)
            if arrives_s == leaves_s
            else replace(call, arrival=call.start + arrives_s, departure=call.end + leaves_s)
            for call, arrives_s, leaves_s in zip(train.calls, by_s[::2], by_s[1::2], strict=True)
        ]
        trains.append(replace(train, calls=tuple(calls)))
    return day.with_trains(trains)
