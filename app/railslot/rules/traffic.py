"""A day's trains as flat arrays, which the conflict check, the planner and the simulator read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.model.directed_sections import name_on
from railslot.model.memo import Memo
from railslot.rules import physics
from railslot.rules.coupling import hauling_times_s, leading_calls, leading_runs
from railslot.rules.events import stop_pattern
from railslot.rules.legs import profile_of
from railslot.rules.limits import LineLimit, certain_line_limits
from railslot.rules.running_times import known_times, technical_times_s
from railslot.rules.separation import Separation, in_force, stricter
from railslot.rules.station_tracks import (
    NO_TRACK,
    UNKNOWN_LENGTH_M,
    is_open_to,
    named_tracks,
)
from railslot.rules.train_columns import STOP_CODES, columns_of

Ints = NDArray[np.int64]
PASS, TECHNICAL, COMMERCIAL = (STOP_CODES[kind] for kind in ("pass", "technical", "commercial"))


@dataclass(frozen=True, eq=False)
class Traffic:
    """One entry per call, train after train. Treat the arrays as read-only.

    Train `t` has the calls from `first_call[t]` up to `first_call[t + 1]`. A run has the index of
    the call that it leaves; at a last call `section` is -1. Stations, sections and trains are
    positions in the project. A call with one time has it as both arrival and departure.
    """

    project: Project
    first_call: Ints
    train: Ints
    # The position of the train's type.
    type: Ints
    station: Ints
    arrival: Ints
    departure: Ints
    stop: Ints
    min_dwell_s: Ints
    # Which of a halt's tracks the call is on; 0 at other stations.
    halt_track: Ints
    section: Ints
    forward: Ints
    line_track: Ints
    # These two leave restrictions out; `restricted` has them as they bear on each run.
    separation: Separation
    # Shaped (calls, 4), by stop pattern.
    technical_times_s: Ints
    # The position of its named track among those of the station, or NO_TRACK. A coupled portion has
    # that of its leading train.
    station_track: Ints
    # These three are 1 or 0. The first is the opposite of `station_tracks.is_open_to`.
    track_is_closed_to_it: Ints
    reverses: Ints
    turn_is_forbidden: Ints
    # As `rules.coupling` has them. Both are empty where no trains are coupled.
    leading_runs: dict[int, int]
    leading_calls: dict[int, int]

    @cached_property
    def is_movement(self) -> NDArray[np.bool_]:
        """Whether a run leaves the call, and is not made as a portion of another train."""
        moves = self.section >= 0
        moves[list(self.leading_runs)] = False
        return moves

    @cached_property
    def runs(self) -> Ints:
        """The index of every run that is a movement."""
        return np.flatnonzero(self.is_movement)

    @cached_property
    def length_m(self) -> NDArray[np.float64]:
        """The train's length at the call, with that of the portions that it leads there."""
        by_type = np.array([each.length_m or UNKNOWN_LENGTH_M for each in self.project.types])
        own = by_type[self.type]
        if self.leading_calls:
            known = own * (own > UNKNOWN_LENGTH_M)
            np.add.at(own, [*self.leading_calls.values()], known[[*self.leading_calls]])
        return own

    @cached_property
    def boards(self) -> NDArray[np.bool_]:
        """Whether the call is a commercial stop of a passenger train, and so needs a platform."""
        passenger = np.array([each.train_class == "passenger" for each in self.project.types], bool)
        return passenger[self.type] & (self.stop == COMMERCIAL)

    @cached_property
    def reversal_s(self) -> Ints:
        """The shortest dwell that is no `reversal` conflict."""
        given_s = np.array([each.reversal_s or 0 for each in self.project.types], np.int64)
        return given_s[self.type] * self.reverses if given_s.any() else self.reverses * 0

    def unfit_calls(self) -> Ints:
        """The calls whose named track does not suit them."""
        calls = np.flatnonzero(self.station_track != NO_TRACK)
        if not len(calls):
            return calls
        tracks = named_tracks(self.project.network)
        track = tracks.first[self.station[calls]] + self.station_track[calls]
        needs = (self.length_m[calls], self.stop[calls] != PASS, self.boards[calls])
        return calls[~tracks.long_enough(track, *needs) | (self.track_is_closed_to_it[calls] > 0)]

    @cached_property
    def exit(self) -> Ints:
        """The arrival at the next call."""
        return np.roll(self.arrival, -1)

    @cached_property
    def event_times(self) -> Ints:
        """The time of each event, as `events` numbers them."""
        return np.column_stack((self.arrival, self.departure)).ravel()

    @cached_property
    def stop_pattern(self) -> Ints:
        """Which of the four times each run needs."""
        stops = (self.stop != PASS).astype(np.int64)
        return stop_pattern(stops, np.roll(stops, -1))

    @cached_property
    def limits(self) -> list[LineLimit]:
        return certain_line_limits(self.project)

    @cached_property
    def restricted(self) -> "RunRules":
        """What each run must keep to, with the restrictions in force at its planned time."""
        technical = self.technical_times_s.take(4 * np.arange(len(self.train)) + self.stop_pattern)
        separation = Separation(*map(np.copy, self.separation)) if self.limits else self.separation
        rules = RunRules(separation, technical)
        for limit in self.limits:
            for run in self.runs_under(limit).tolist():
                if limit.bears_on(self.line_track[run]):
                    self._restrict(rules, run, limit)
        return rules

    def _restrict(self, rules: "RunRules", run: int, limit: LineLimit) -> None:
        project = self.project
        usual = Separation(*(column.item(run) for column in self.separation))
        times = tuple(self.technical_times_s[run].tolist())
        type_id = project.trains[self.train[run]].type
        forward = bool(self.forward[run])
        separation, slowed = under_limits(project, type_id, forward, [limit], usual, times)
        needed = (*separation, slowed[self.stop_pattern[run]])
        columns = (*rules.separation, rules.technical_s)
        for column, value in zip(columns, needed, strict=True):
            column[run] = max(column[run], value)

    def runs_under(self, limit: LineLimit) -> Ints:
        """The runs on the limit's section, on any track, while it is in force."""
        runs = np.flatnonzero((self.section == limit.section) & self.is_movement)
        return runs[in_force(self.departure[runs], self.exit[runs], limit.start, limit.end)]

    def calls_of(self, train: int) -> slice:
        return slice(int(self.first_call[train]), int(self.first_call[train + 1]))


@dataclass(frozen=True, eq=False)
class RunRules:
    separation: Separation
    technical_s: Ints


def overlapping(group: Ints, start: Ints, end: Ints, own: Ints, reach_s: int = 0) -> Ints:
    """Which periods come within reach of the time that the `own` ones span in the same group."""
    first, last = np.full((2, group.max(initial=0) + 2), [[2 * NEVER], [-2 * NEVER]])
    np.minimum.at(first, group[own], start[own] - reach_s)
    np.maximum.at(last, group[own], end[own] + reach_s)
    return np.flatnonzero((end >= first[group]) & (start <= last[group]))


def under_limits(
    project: Project,
    type_id: str,
    forward: bool,
    limits: Iterable[LineLimit],
    usual: Separation,
    usual_s: tuple[int, ...],
) -> tuple[Separation, tuple[int, ...]]:
    """A run's usual separation and four technical times, as these limits change them.

    Under several limits, the largest of each value holds.
    """
    separation, times_s = usual, usual_s
    for limit in limits:
        headway_s = usual.headway_s + limit.restriction.extra_headway_s
        asked = Separation(headway_s, limit.restriction.clearance_s, int(limit.one_block))
        separation = stricter(separation, asked)
        times_s = tuple(map(max, times_s, _slowed_s(project, type_id, forward, limit, usual_s)))
    return separation, times_s


def _slowed_s(
    project: Project, type_id: str, forward: bool, limit: LineLimit, times_s: tuple[int, ...]
) -> tuple[int, ...]:
    restriction = limit.restriction
    if restriction.speed_kmh is not None:
        train_type, section = project.train_type(type_id), project.network.sections[limit.section]
        speed = (restriction.speed_kmh, restriction.length_km)
        goes_on = limit.goes_on if forward else (limit.goes_on[1], limit.goes_on[0])
        one, other = section.from_station, section.to_station
        ends, capped_s = (one, other) if forward else (other, one), None
        key = (type_id, *ends, name_on(project.network, *ends, section.section))
        if restriction.length_km is None and known_times(project).by_physics(key):
            most_kmh = min(restriction.speed_kmh, train_type.speed_kmh or restriction.speed_kmh)
            slow_type = replace(train_type, speed_kmh=most_kmh)
            capped_s = profile_of(slow_type, ((section, forward),), (False, False)).times_s(0)
        times_s = physics.slowed_times_s(train_type, section, times_s, *speed, goes_on, capped_s)
    return times_s


def _derive_traffic(project: Project) -> Traffic:
    first_call, plain, separation, technical = columns_of(project)
    station = plain["station"]
    train = np.repeat(np.arange(len(project.trains), dtype=np.int64), np.diff(first_call))
    stations = project.network.stations
    for run in np.flatnonzero(technical[:, 0] < 0).tolist():
        ends = (stations[station[run]].id, stations[station[run + 1]].id)
        line = project.network.sections[plain["section"][run]].section
        technical[run] = technical_times_s(project, project.trains[train[run]].type, *ends, line)
    coupled = leading_runs(project, first_call)
    standing = leading_calls(coupled)
    if coupled:
        # The slowest portion sets the pace.
        np.maximum.at(technical, [*coupled.values()], technical[[*coupled]])
        for run, times_s in hauling_times_s(project, first_call, train, coupled):
            technical[run] = np.maximum(technical[run], times_s)
        plain |= _on_leading_tracks(project, first_call, train, plain, standing)
    return Traffic(
        project=project,
        first_call=first_call,
        train=train,
        **plain,
        separation=separation,
        technical_times_s=technical,
        leading_runs=coupled,
        leading_calls=standing,
    )


def _on_leading_tracks(
    project: Project, first_call: Ints, train: Ints, plain: dict[str, Ints], leading: dict[int, int]
) -> dict[str, Ints]:
    """The columns that change, since each portion stands on the track of its leading train."""
    changed = {n: plain[n].copy() for n in ("station_track", "halt_track", "track_is_closed_to_it")}
    for column in changed.values():
        column[[*leading]] = column[[*leading.values()]]
    tracks = named_tracks(project.network)
    for call in leading if tracks.tracks else ():
        if (track := changed["station_track"][call]) != NO_TRACK:
            own = tracks.tracks[tracks.first[plain["station"][call]] + track]
            calls, position = project.trains[train[call]].calls, call - first_call[train[call]]
            changed["track_is_closed_to_it"][call] = not is_open_to(own, calls, position)
    return changed


_traffic = Memo(_derive_traffic)


def traffic_of(project: Project) -> Traffic:
    """The arrays for a project of one day. The last few are remembered."""
    return _traffic(project)
