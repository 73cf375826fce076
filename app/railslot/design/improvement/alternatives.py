"""Other places for meets and overtakings, and other tracks, where trains hinder each other."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from railslot.design.improvement.limits import ImprovementLimits
from railslot.design.improvement.trials import Hindered
from railslot.model import Project, Train
from railslot.model.clock import NEVER
from railslot.planning.engine.path.pathfinder import best_path, runtime_s
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import Cost, added_stops, deviation
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.buffers import close_pairs
from railslot.rules.conflicts import find_conflicts
from railslot.rules.events import LAST_ARRIVAL, call_of, departure_event
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import COMMERCIAL, PASS
from railslot.simulation.statistics import Floats

# Two runs of a meet or an overtaking have less than this to spare.
_NEAR_S = 900
# In the path search, this outweighs any deviation.
_BARRED = 2**52
# A section with fewer line tracks has only one for each direction.
_LEAST_TRACKS = 3
Paths = dict[int, Path]


class Alternative(NamedTuple):
    """`call` leaves its `platform`, or its run leaves its line `track` or goes `before` another."""

    kind: Literal["before", "track", "platform"]
    call: int
    other: int = -1


class Alternatives:
    """Finds paths among the trains of `day`. Those that are `movable` are as in `first`."""

    def __init__(
        self, day: Project, first: ImprovementLimits, movable: Collection[str], max_shift_s: int
    ) -> None:
        conflicts, traffic = find_conflicts(day), first.traffic
        kept = {name for conflict in conflicts for name in conflict.trains}
        coupled = [*traffic.leading_runs, *traffic.leading_runs.values()]
        kept |= {day.trains[train].id for train in traffic.train[coupled].tolist()}
        dwells_s = first.shortest_s[::2]
        freedoms = {
            train.id: Freedom(
                earlier_s=max_shift_s,
                later_s=max_shift_s,
                least_dwells_s=tuple(dwells_s[traffic.calls_of(number)].tolist()),
            )
            for number, train in enumerate(day.trains)
            if train.id in movable and train.id not in kept
        }
        measures = (deviation, _all_shifts, added_stops)
        self._problem = Problem(day, freedoms, measures, tolerated=conflicts)
        self._traffic, self.solution = self._problem.traffic, Solution(self._problem)

    def promising(
        self, hindered: Hindered, weights: Floats, *, reorder: bool, change_tracks: bool
    ) -> list[Alternative]:
        """Those where the waits weigh most come first. `weights` are by train."""
        traffic, trains = self._traffic, len(weights)
        waiting, causing = call_of(hindered.events), call_of(hindered.causes)
        losses = hindered.waits_s * weights[traffic.train[waiting]]
        found: list[tuple[float, Alternative]] = []
        if reorder:
            pairs = np.sort(traffic.train[[waiting, causing]], axis=0)
            keys, key_of = np.unique(pairs[0] * trains + pairs[1], return_inverse=True)
            by_pair = dict(zip(keys.tolist(), np.bincount(key_of, losses).tolist(), strict=True))
            for ahead, behind in self._meets():
                one, two = sorted(traffic.train[[ahead, behind]].tolist())
                loss = by_pair.get(one * trains + two, 0)
                found.append((loss, Alternative("before", behind, ahead)))
        if change_tracks:
            at_call = np.bincount(
                np.append(waiting, causing), np.tile(losses, 2), len(traffic.train)
            )
            tracks = np.array([section.tracks for section in traffic.project.network.sections])
            for run in traffic.runs[
                tracks[traffic.section[traffic.runs]] >= _LEAST_TRACKS
            ].tolist():
                found.append((at_call[run], Alternative("track", run)))
            for call in np.flatnonzero(traffic.station_track != NO_TRACK).tolist():
                found.append((at_call[call], Alternative("platform", call)))
        return [each for loss, each in sorted(found, reverse=True) if loss > 0]

    def _meets(self) -> list[list[int]]:
        """Two runs on a track, where one train stands at either end while the other goes by."""
        traffic, near = self._traffic, close_pairs(self._traffic, _NEAR_S)
        ahead, behind = near.first, near.second
        stands = (traffic.stop != PASS) & (traffic.section >= 0)
        stands[traffic.first_call[:-1]] = False
        same_way = traffic.forward[ahead] == traffic.forward[behind]
        goes_by = np.where(same_way, traffic.departure[ahead], traffic.exit[ahead])
        waited = stands[behind] & (goes_by >= traffic.arrival[behind])
        goes_by = np.where(same_way, traffic.exit[behind], traffic.departure[behind])
        will_wait = stands[ahead + 1] & (goes_by <= traffic.departure[ahead + 1])
        pairs: list[list[int]] = np.column_stack((ahead, behind))[waited | will_wait].tolist()
        return pairs

    def is_taken(self, alternative: Alternative) -> bool:
        """Whether `solution` has already changed one of its trains."""
        calls = [call for call in (alternative.call, alternative.other) if call >= 0]
        return not self.solution.changed.keys().isdisjoint(self._traffic.train[calls].tolist())

    def paths(self, alternative: Alternative, spare_s: int) -> Paths | None:
        """New paths among those of `solution`, which together take at most `spare_s` longer."""
        ways = self._orders if alternative.kind == "before" else self._tracks
        fitting = (each for each in ways(alternative) if self.added_runtime_s(each) <= spare_s)
        return next((each for each in fitting if self.fits(each, self.solution)), None)

    def added_runtime_s(self, paths: Paths) -> int:
        return sum(runtime_s(p) - runtime_s(self.solution.old_path(t)) for t, p in paths.items())

    @staticmethod
    def fits(paths: Paths, solution: Solution) -> bool:
        trial = solution.copy()
        for train, path in paths.items():
            trial.put(train, path)
        return not any(next(trial.violations(train), None) for train in paths)

    def _tracks(self, alternative: Alternative) -> Iterator[Paths]:
        """No time changes."""
        train, call = self._place(alternative.call)
        if train not in self._problem.freedoms:
            return
        solution, kind = self.solution.copy(), alternative.kind
        old, domain = solution.old_path(train), self._problem.domain(train)
        solution.put(train, None)
        options, stays = domain.options, domain.stays
        with _restored(options, stays):
            if kind == "track":
                present = (options["run"] == call) & (options["track"] == old["track"][call])
                options["cost"] += _BARRED * present
            else:
                present = (stays["call"] == call) & (stays["platform"] == old["platform"][call])
                for name in ("pass_cost", "stop_cost"):
                    stays[name] += _BARRED * present
            path = best_path(solution, train, 0)
        if path is not None and path[kind][call] != old[kind][call]:
            yield {train: path}

    def _orders(self, alternative: Alternative) -> Iterator[Paths]:
        """The train behind leaves sooner, or the one ahead leaves later, or both."""
        traffic, (_, behind, ahead) = self._traffic, alternative
        second, first = traffic.train[[behind, ahead]].tolist()
        for run, lo, hi in (
            (behind, -NEVER, traffic.departure[ahead] - 1),
            (ahead, traffic.departure[behind] + 1, NEVER),
        ):
            if (path := self._path(self.solution.copy(), run, lo, hi)) is not None:
                yield {traffic.train.item(run): path}
        solution = self.solution.copy()
        if first in self._problem.freedoms and second in self._problem.freedoms:
            solution.put(first, None)
            ready = traffic.arrival[behind] + traffic.min_dwell_s[behind]
            saved_s = traffic.departure[behind] - ready
            if (sooner := self._path(solution, behind, -NEVER, ready, saved_s)) is not None:
                solution.put(second, sooner)
                leaves = sooner["departure"][self._place(behind)[1]]
                if (later := self._path(solution, ahead, leaves + 1, NEVER)) is not None:
                    yield {second: sooner, first: later}

    def _path(
        self, solution: Solution, run: int, lo: int, hi: int, saved_s: int = 0
    ) -> Path | None:
        """The run begins from `lo` to `hi`, and the train ends up to `saved_s` sooner.

        It keeps its line tracks, and its station tracks at commercial stops.
        """
        train, call = self._place(run)
        if train not in self._problem.freedoms:
            return None
        old, domain = solution.old_path(train), self._problem.domain(train)
        events, options, stays = domain.events, domain.options, domain.stays
        boards = self._traffic.stop[self._traffic.calls_of(train)] == COMMERCIAL
        solution.put(train, None)
        with _restored(events, options, stays):
            earliest, latest, leaving = events["lo"], events["hi"], departure_event(call)
            earliest[leaving], latest[leaving] = (
                max(earliest[leaving], lo),
                min(latest[leaving], hi),
            )
            if saved_s:
                ends = max(earliest[LAST_ARRIVAL], old["arrival"][-1] - saved_s)
                latest[LAST_ARRIVAL] = min(latest[LAST_ARRIVAL], ends)
            options["cost"] += _BARRED * (options["track"] != old["track"][options["run"]])
            elsewhere = stays["platform"] != old["platform"][stays["call"]]
            stays["stop_cost"] += _BARRED * (elsewhere & boards[stays["call"]])
            path = best_path(solution, train) if (earliest <= latest).all() else None
        if path is None or (path["track"] != old["track"]).any():
            return None
        return None if (path["platform"] != old["platform"])[boards].any() else path

    def _place(self, call: int) -> tuple[int, int]:
        """The call's train, and its position in that train."""
        train = self._traffic.train.item(call)
        return train, call - self._problem.first_call[train]

    def describe(self, alternative: Alternative, paths: Paths) -> str:
        project, (train, call) = self._traffic.project, self._place(alternative.call)
        own = project.trains[train]
        labels = [project.network.station(each.station).label for each in own.calls]
        if alternative.kind == "platform":
            new = self._problem.domain(train).as_train(project, paths[train]).calls[call].platform
            return f"{own.id} takes track {new} at {labels[call]}, not {own.calls[call].platform}."
        if alternative.kind == "track":
            tracks = paths[train]["track"]
            runs = np.flatnonzero(tracks != self.solution.old_path(train)["track"])
            stretch = f"from {labels[runs[0]]} to {labels[runs[-1] + 1]}"
            return f"{own.id} takes line track {tracks[call]} {stretch}."
        other = project.trains[self._traffic.train[alternative.other]]
        return f"{own.id} now goes before {other.id} from {labels[call]} to {labels[call + 1]}."


def _all_shifts(train: Train, _: Freedom) -> Cost:
    """Keeps passes and technical stops near their times."""
    cost = Cost.nothing(train)
    cost.earlier[:] = cost.later[:] = 1
    return cost


@contextmanager
def _restored(*tables: np.ndarray) -> Iterator[None]:
    """Lets one search change these tables of a domain."""
    copies = [table.copy() for table in tables]
    try:
        yield
    finally:
        for table, copy in zip(tables, copies, strict=True):
            table[:] = copy
