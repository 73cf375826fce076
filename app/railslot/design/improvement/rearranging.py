"""Moving meets, overtakings and tracks. Slopes say nothing of those, so they are simulated.

Many alternatives share one set of days. Each answers for its own trains, and for those that have
more to do with it than with any other.
"""

import logging
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from railslot.design.improvement.alternatives import Alternative, Alternatives, Paths
from railslot.design.improvement.limits import ImprovementLimits
from railslot.design.improvement.trials import Hindered, Trials
from railslot.model import Project
from railslot.planning.common.adjustable import checked_day
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.events import call_of
from railslot.rules.traffic import traffic_of
from railslot.simulation.statistics import Floats

_log = logging.getLogger(__name__)
_ROUNDS, _RUNS_A_ROUND, _LEAST_RUNS = 6, 300, 20
# A round tries one alternative for so many trains, so that few of them bear on each other.
_TRAINS_AN_ALTERNATIVE = 12
# A gain must be so many standard errors. Among many alternatives, some would gain by chance.
_CLEAR_ERRORS = 2.5


@dataclass(eq=False)
class Rearranging:
    """`weights` are by event. `moves` describes what `run` has changed. No train changes twice."""

    limits: ImprovementLimits
    movable: Collection[str]
    max_shift_s: int
    weights: Floats
    trials: Trials
    seeds: Iterator[int]
    reorder: bool
    change_tracks: bool

    def __post_init__(self) -> None:
        self.moves: list[str] = []
        self._tried: set[Alternative] = set()

    def run(self, extra_runtime_s: int, deadline: Deadline) -> Project:
        first = day = self.limits.traffic.project
        for done in range(_ROUNDS):
            # A round on few days finds little, so the retiming can use that time better.
            if deadline.passed or (done and deadline.left_s < deadline.spent_s / done):
                break
            deadline.job.report(f"Trying other orders and tracks, round {done + 1}", 0)
            movable = set(self.movable) - {train.id for train in day.trains_not_in(first)}
            alternatives = Alternatives(day, self.limits, movable, self.max_shift_s)
            spare_s = extra_runtime_s - self.limits.added_runtime_s(traffic_of(day).event_times)
            after = self._round(alternatives, day, spare_s, deadline)
            if after is None:
                break
            day = after
        return day

    def _round(
        self, alternatives: Alternatives, day: Project, spare_s: int, deadline: Deadline
    ) -> Project | None:
        """None if nothing is left to try, or no time."""
        seed = next(self.seeds)
        before = self.trials.by_train(day, self.weights, seed, _RUNS_A_ROUND, deadline.part(0.3))
        batch = self._batch(alternatives, before, spare_s, deadline.part(0.4))
        if not batch:
            return None
        changed, runs = alternatives.solution.as_project(), max(before.costs) + 1
        after = self.trials.by_train(changed, self.weights, seed, runs, deadline)
        both = sorted(before.costs.keys() & after.costs.keys())
        if len(both) < _LEAST_RUNS:
            return None
        by_train = np.array([before.costs[run] - after.costs[run] for run in both])
        gains = np.einsum("rt,ta->ra", by_train, self._shares([*batch.values()], before, after))
        sure = gains.mean(axis=0) - _CLEAR_ERRORS * gains.std(axis=0) / math.sqrt(len(both))
        _log.info("%d of %d alternatives gain, over %d days", sum(sure > 0), len(sure), len(both))
        kept = Solution(alternatives.solution.problem)
        for (alternative, paths), gain in zip(batch.items(), sure, strict=True):
            added_s = alternatives.added_runtime_s(paths)
            # It may have needed room or runtime that a dropped one had given up.
            if gain > 0 and added_s <= spare_s and alternatives.fits(paths, kept):
                for train, path in paths.items():
                    kept.put(train, path)
                spare_s -= added_s
                self.moves.append(alternatives.describe(alternative, paths))
        return checked_day(day, kept)

    def _batch(
        self, alternatives: Alternatives, hindered: Hindered, spare_s: int, deadline: Deadline
    ) -> dict[Alternative, Paths]:
        """Puts the most promising alternatives that have paths into their solution."""
        by_train = np.add.reduceat(self.weights, self.limits.starts - 1)
        kinds = {"reorder": self.reorder, "change_tracks": self.change_tracks}
        batch: dict[Alternative, Paths] = {}
        for alternative in alternatives.promising(hindered, by_train, **kinds):
            if deadline.passed or len(batch) * _TRAINS_AN_ALTERNATIVE >= len(by_train):
                break
            if alternative in self._tried or alternatives.is_taken(alternative):
                continue
            self._tried.add(alternative)
            if paths := alternatives.paths(alternative, spare_s):
                batch[alternative] = paths
                for train, path in paths.items():
                    alternatives.solution.put(train, path)
        return batch

    def _shares(self, batch: list[Paths], *days: Hindered) -> Floats:
        """For each train, 1 in the column of the alternative that answers for it."""
        train = self.limits.traffic.train
        column = np.full(len(self.limits.starts), -1)
        for number, paths in enumerate(batch):
            column[list(paths)] = number
        # The last column gathers the waits between trains that have not changed.
        waits_s = np.zeros((len(column), len(batch) + 1))
        for hindered in days:
            one, other = train[call_of(hindered.events)], train[call_of(hindered.causes)]
            np.add.at(waits_s, (one, column[other]), hindered.waits_s)
            np.add.at(waits_s, (other, column[one]), hindered.waits_s)
        nearest = np.where(waits_s[:, :-1].any(axis=1), waits_s[:, :-1].argmax(axis=1), -1)
        return 1.0 * (np.where(column < 0, nearest, column)[:, None] == np.arange(len(batch)))
