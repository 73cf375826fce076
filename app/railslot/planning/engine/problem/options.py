"""The ways in which a train may make each of its runs."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railslot.model import Project, Train
from railslot.model.clock import NEVER
from railslot.model.directed_sections import sections_of
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.pace import least_runs_s
from railslot.planning.engine.problem.present import Present, PresentRun
from railslot.planning.engine.problem.records import Flags, Path, RunOption
from railslot.rules.events import stop_pattern
from railslot.rules.limits import LineLimit, certain_line_limits
from railslot.rules.records import Rows
from railslot.rules.running_times import (
    known_times,
    longest_run_s,
    planned_minimum_s,
    run_times_s,
)
from railslot.rules.separation import Separation, in_force
from railslot.rules.tracks import halt_track, line_tracks
from railslot.rules.traffic import Traffic, under_limits
from railslot.rules.train_columns import usual_separation

# The earliest and latest entry, and the earliest and latest exit.
Box = tuple[int, int, int, int]
# One running time for each stop pattern.
Times = tuple[int, ...]
# The conflicts that a train has by itself, each as its kind and call.
OwnConflicts = set[tuple[str, int]]
_ALWAYS: Box = (-NEVER, NEVER, -NEVER, NEVER)
# Among equal paths, a train keeps its track, and the wrong line comes last.
_OTHER_TRACK_COST, _WRONG_LINE_COST = 1, 4


class _Regime(NamedTuple):
    """A span of times in which the same restrictions bear on a run."""

    box: Box
    limits: tuple[LineLimit, ...]
    separation: Separation
    technical: Times
    least: Times
    most: Times


class RunOptions:
    """Works out `RunOption` rows for the trains of one project."""

    def __init__(self, project: Project) -> None:
        self.project, self.network = project, project.network
        self._known = known_times(project)
        self.limits: dict[int, list[LineLimit]] = {}
        for limit in sorted(certain_line_limits(project), key=lambda each: each.start):
            self.limits.setdefault(limit.section, []).append(limit)
        self._regimes: dict[tuple[str, tuple[int, bool], int, Times], list[_Regime]] = {}

    def of(
        self, traffic: Traffic, number: int, freedom: Freedom, present: Present, kept: OwnConflicts
    ) -> list[tuple[int | Times, ...]]:
        """The rows of a train, run by run. `kept` are its conflicts that may stay."""
        network, train = self.network, traffic.project.trains[number]
        rows: list[tuple[int | Times, ...]] = []
        old_tracks = line_tracks(network, train)
        technical = list(run_times_s(self.project, train.type, train.calls))
        floors_s = freedom.least_runs_s or least_runs_s(self.project, train)
        route, came_in, first = train.route, 0, traffic.first_call.item(number)
        leading = set(traffic.leading_runs.values())
        for run, (index, forward, section) in enumerate(sections_of(network, train.calls)):
            here, there, old, now = route[run], route[run + 1], old_tracks[run], present.runs[run]
            own = section.own_tracks(forward)
            tracks = range(1, section.tracks + 1) if freedom.wrong_line else own
            if freedom.wrong_line and not self._may_cross(route, run):
                tracks = own
            is_portion = first + run in traffic.leading_runs
            if first + run in leading:
                technical[run] = tuple(traffic.technical_times_s[first + run].tolist())
            for track in [old] if is_portion else sorted({*tracks, old}):
                from_lanes = {self._lane(here, index, track, own)}
                if track == old and run:
                    # However the train came through this station, it may do so again.
                    from_lanes.add(came_in)
                to_lane = self._lane(there, index, track, own)
                cost = (
                    0 if track == old else _OTHER_TRACK_COST if track in own else _WRONG_LINE_COST
                )
                # A moved train has no right to the wrong line, but for the run that it has now.
                by_right = track in tracks or not freedom.requested
                regimes = self._regimes_of(train.type, (index, forward), track, technical[run])
                if floors_s and floors_s[run]:
                    floor = (technical[run], floors_s[run])
                    regimes = self._no_faster(regimes, train, run, now, *floor, freedom.requested)
                timings = _timings(regimes, track, by_right, now, run, kept)
                if is_portion:
                    timings = _as_portion(regimes, now, freedom.requested)
                for box, separation, least, most in timings:
                    for lane in from_lanes:
                        rows.append(
                            (run, track, lane, to_lane, *box, separation, cost, least, most)
                        )
            came_in = self._lane(there, index, old, own)
        return rows

    def _may_cross(self, route: tuple[str, ...], run: int) -> bool:
        """A train cannot begin or end on the wrong line where there is no crossover."""
        ends = [route[0]] * (run == 0) + [route[-1]] * (run == len(route) - 2)
        return all(self.network.station(end).crossover for end in ends)

    def _lane(self, name: str, section: int, track: int, own: range) -> int:
        """The lane at a station, for a train on this line track of one of its sections."""
        station = self.network.stations[self.network.station_index[name]]
        if station.kind == "halt":
            return halt_track(self.network, name, section, track)
        return int(not station.crossover and track not in own)

    def _no_faster(
        self,
        regimes: list[_Regime],
        train: Train,
        run: int,
        now: PresentRun | None,
        technical: Times,
        least_s: int,
        requested: bool,
    ) -> list[_Regime]:
        """With as much time added to each stop pattern as makes the train's own take `least_s`."""
        call, following = train.calls[run : run + 2]
        allowance_pct = self.project.train_type(train.type).allowance_pct
        usual = _range(technical, allowance_pct, 0)[0]
        own = stop_pattern(call.stops, following.stops)
        spare_s = least_s - usual[own]
        if spare_s <= 0:
            return regimes
        slower = []
        for regime in regimes:
            least = [
                max(shortest, min(planned + spare_s, longest))
                for planned, shortest, longest in zip(usual, regime.least, regime.most, strict=True)
            ]
            for pattern in range(4) if requested else ():
                # A search for the least runtime would add a stop just to be rid of a slow run.
                if pattern != own and pattern & own == own:
                    least[pattern] = max(least[pattern], least_s)
            if now and (now.pattern, now.takes_s) == (own, least_s) and least_s > regime.most[own]:
                least[own] = regime.most[own] + 1  # Only its present time is left.
            slower.append(regime._replace(least=tuple(least)))
        return slower

    def _regimes_of(
        self, type_id: str, direction: tuple[int, bool], track: int, technical: Times
    ) -> list[_Regime]:
        key = (type_id, direction, track, technical)
        if key not in self._regimes:
            spans: list[tuple[Box, tuple[LineLimit, ...]]] = [(_ALWAYS, ())]
            for limit in self.limits.get(direction[0], ()):
                if limit.closes(track) or limit.bears_on(track):
                    spans = [part for span in spans for part in _split(*span, limit)]
            self._regimes[key] = [self._regime(*key, *span) for span in spans]
        return self._regimes[key]

    def _regime(
        self,
        type_id: str,
        direction: tuple[int, bool],
        track: int,
        technical: Times,
        box: Box,
        limits: tuple[LineLimit, ...],
    ) -> _Regime:
        project, (section, forward) = self.project, direction
        usual = usual_separation(self._known, type_id, section)
        bearing = [limit for limit in limits if limit.bears_on(track)]
        separation, technical = under_limits(project, type_id, forward, bearing, usual, technical)
        allowance_pct = project.train_type(type_id).allowance_pct
        least, most = _range(technical, allowance_pct, project.settings.max_stretch_pct)
        return _Regime(box, limits, separation, technical, least, most)


def _timings(
    regimes: list[_Regime],
    track: int,
    by_right: bool,
    now: PresentRun | None,
    run: int,
    kept: OwnConflicts,
) -> Iterator[tuple[Box, Separation, Times, Times]]:
    """A run's range of times in each regime, and its present time where that lies outside."""
    for regime in regimes:
        closed = bool(regime.limits) and any(limit.closes(track) for limit in regime.limits)
        if by_right and not closed:
            yield regime.box, regime.separation, regime.least, regime.most
        if now is None:
            continue
        pattern, taken = now.pattern, now.takes_s
        if by_right and not closed and regime.least[pattern] <= taken <= regime.most[pattern]:
            continue
        met = all(in_force(now.enter, now.exit, each.start, each.end) for each in regime.limits)
        if taken < regime.technical[pattern] and not (met and ("runtime", run) in kept):
            continue
        as_it_was = tuple(taken if each == pattern else NEVER for each in range(4))
        at_most = tuple(taken if each == pattern else -1 for each in range(4))
        enter_lo, enter_hi, exit_lo, exit_hi = regime.box
        if by_right and not closed:
            yield regime.box, regime.separation, as_it_was, at_most
        elif (
            track == now.track
            and (not closed or ("closure", run) in kept)
            and enter_lo <= now.enter <= enter_hi
            and exit_lo <= now.exit <= exit_hi
        ):
            yield (now.enter, now.enter, now.exit, now.exit), regime.separation, as_it_was, at_most


def _as_portion(
    regimes: list[_Regime], now: PresentRun | None, requested: bool
) -> Iterator[tuple[Box, Separation, Times, Times]]:
    """The leading train sets the times. Only a requested portion has a pace of its own to keep."""
    usual = min(regimes, key=lambda each: each.least)
    least_s = min(*(usual.least if requested else usual.technical), now.takes_s if now else NEVER)
    yield _ALWAYS, usual.separation, (least_s,) * len(usual.least), (NEVER,) * len(usual.least)


@lru_cache(maxsize=4096)
def _range(technical: Times, allowance_pct: float, max_stretch_pct: float) -> tuple[Times, Times]:
    least = tuple([planned_minimum_s(time, allowance_pct) for time in technical])
    return least, tuple([longest_run_s(time, max_stretch_pct) for time in least])


def _split(
    box: Box, limits: tuple[LineLimit, ...], limit: LineLimit
) -> Iterator[tuple[Box, tuple[LineLimit, ...]]]:
    """The parts of a box that lie before, under and after a limit."""
    enter_lo, enter_hi, exit_lo, exit_hi = box
    before = (enter_lo, enter_hi, exit_lo, min(exit_hi, limit.start))
    under = (enter_lo, min(enter_hi, limit.end - 1), max(exit_lo, limit.start + 1), exit_hi)
    after = (max(enter_lo, limit.end), enter_hi, exit_lo, exit_hi)
    for part, met in ((before, limits), (under, (*limits, limit)), (after, limits)):
        if part[0] <= min(part[1], part[3]) and part[2] <= part[3]:
            yield part, met


def admits(options: Rows[RunOption], path: Path) -> Flags:
    """Which options the runs of a path fit."""
    run = options["run"]
    enter, exit_ = path["departure"][run], path["arrival"][run + 1]
    pattern = (np.arange(len(run)), stop_pattern(path["stops"][run], path["stops"][run + 1]))
    takes_s = exit_ - enter
    fits = options["track"] == path["track"][run]
    fits &= (options["least"][pattern] <= takes_s) & (takes_s <= options["most"][pattern])
    fits &= (options["enter_lo"] <= enter) & (enter <= options["enter_hi"])
    return fits & (options["exit_lo"] <= exit_) & (exit_ <= options["exit_hi"])
