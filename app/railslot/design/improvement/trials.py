"""Simulating versions of one day's timetable, for as long as there is time."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, takewhile, tee
from typing import TypeVar

import numpy as np

from railslot.design.improvement.attribution import add_slopes
from railslot.errors import InputError
from railslot.job import usable_cores
from railslot.model import Project
from railslot.model.day import ServiceDay
from railslot.planning.engine.deadline import Deadline
from railslot.rules.traffic import Ints
from railslot.simulation.defaults import delay_rules
from railslot.simulation.runner import Runner
from railslot.simulation.statistics import Floats, Interval, confidence_interval

Result = TypeVar("Result")
# With fewer calls than this, a day is over before another thread has its turn.
_CALLS_PER_THREAD = 1000
# Weights are summed as whole numbers, so that the order of the threads changes nothing.
_WEIGHT_PARTS = 2**20
_LEAST_RUNS = 2


@dataclass(frozen=True, eq=False)
class Paired:
    """By name, and shaped (runs, timetables): the same disturbed days on each timetable."""

    delay_s: Mapping[str, Floats]
    punctuality: Mapping[str, Floats]
    runs: int

    def changes_s(self, name: str, since: int = 0) -> Floats:
        """By run: the last timetable's delay less that of an earlier one."""
        return self.delay_s[name][:, -1] - self.delay_s[name][:, since]

    def interval_s(self, name: str, since: int = 0) -> Interval:
        interval = confidence_interval(self.changes_s(name, since))
        assert interval is not None
        return interval


class Trials:
    """Every timetable given to it has the trains and calls of the day, and meets its delays."""

    def __init__(self, day: ServiceDay) -> None:
        self._rules, self._dispatching = delay_rules(day), day.project.settings.dispatching
        calls = sum(len(train.calls) for train in day.project.trains)
        self._threads = max(min(usable_cores(), calls // _CALLS_PER_THREAD), 1)

    def _share_out(
        self, work: Callable[[Iterator[int]], Result], runs: int, deadline: Deadline
    ) -> list[Result]:
        """Hands out the run numbers in order, so that those that are done have no gaps."""
        further = takewhile(lambda _: not deadline.passed, range(_LEAST_RUNS, runs))
        numbers, lock = chain(range(_LEAST_RUNS), further), threading.Lock()

        def take() -> int | None:
            with lock:
                return next(numbers, None)

        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(work, [iter(take, None) for _ in range(self._threads)]))

    def slopes(
        self, day: Project, weights: Floats, seed: int, runs: int, deadline: Deadline
    ) -> tuple[Floats, int]:
        """What planning each event a second later adds to the weighted delay; and the days seen."""
        runner = Runner(day, self._rules, self._dispatching, seed)
        planned = runner.schedule.events["time"].copy()
        starts = runner.schedule.calls["first"].repeat(2)
        parts = np.round(weights * _WEIGHT_PARTS).astype(np.int64)

        def work(numbers: Iterator[int]) -> tuple[Ints, int]:
            slopes, days = np.zeros(len(planned), np.int64), 0
            for run in runner.days(numbers):
                if not run.state["unfinished"][0]:
                    happened = (run.done[name] for name in ("time", "secondary_s", "cause"))
                    add_slopes(slopes, parts, planned, starts, *happened)
                    days += 1
            return slopes, days

        sums, days = zip(*self._share_out(work, runs, deadline), strict=True)
        return np.asarray(np.sum(sums, axis=0) / (_WEIGHT_PARTS * max(sum(days), 1))), sum(days)

    def compare(
        self,
        days: Sequence[Project],
        figures: Mapping[str, Floats],
        seed: int,
        runs: int,
        deadline: Deadline,
    ) -> Paired:
        """Each figure is a mean over the events, with these weights."""
        runners = [Runner(day, self._rules, self._dispatching, seed) for day in days]
        weights = np.array(list(figures.values()))
        events = np.flatnonzero(weights.any(axis=0))
        shares = weights[:, events] / weights.sum(axis=1, keepdims=True)
        planned = np.array([runner.schedule.events["time"][events] for runner in runners])
        punctual_s = days[0].settings.punctual_s

        def work(numbers: Iterator[int]) -> dict[int, Floats]:
            rows, (own, *copies) = {}, tee(numbers, len(runners) + 1)
            for number, *ran in zip(own, *map(Runner.days, runners, copies), strict=False):
                if not any(run.state["unfinished"][0] for run in ran):
                    late_s = np.maximum([run.done["time"][events] for run in ran] - planned, 0)
                    rows[number] = np.einsum("fs,kts->kft", shares, [late_s, late_s < punctual_s])
            return rows

        rows = {n: row for part in self._share_out(work, runs, deadline) for n, row in part.items()}
        if len(rows) < _LEAST_RUNS:
            raise InputError("The simulated days do not come to an end. Simulate to see why.")
        delay_s, punctuality = np.stack([rows[number] for number in sorted(rows)], axis=2)
        named = [dict(zip(figures, each, strict=True)) for each in (delay_s, punctuality)]
        return Paired(named[0], named[1], len(rows))


def warm_up() -> None:
    """Compiles or loads the tracing of delays."""
    none, strided = np.zeros(0, np.int64), np.zeros((2, 2), np.int64)[:, 0]
    add_slopes(none, none, none, np.zeros(0, bool), strided, strided, strided)
