"""Setting the engine up for a project, and running its days on several threads."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import numpy as np

from railslot.job import Job, usable_cores
from railslot.model import DelayRule, Project
from railslot.model.clock import NEVER
from railslot.model.project import Dispatching
from railslot.simulation.distributions import rule_records
from railslot.simulation.disturbances import Occasions
from railslot.simulation.engine import layout
from railslot.simulation.engine.days import Chance, Tally, run_days
from railslot.simulation.engine.layout import Day
from railslot.simulation.events import Conditions, Events
from railslot.simulation.schedule import Schedule
from railslot.simulation.tally import add_tally, empty_tally

# A thread reports and looks for Cancel after about this many calls, some hundredths of a second.
_CALLS_AT_A_TIME = 100_000
_SEED_RANGE = 2**63


class Runner:
    """Simulates the days of one project. Run `n` is the same whenever and wherever it is run."""

    def __init__(
        self, project: Project, rules: tuple[DelayRule, ...], dispatching: Dispatching, seed: int
    ) -> None:
        self.schedule, self.dispatching = Schedule(project), dispatching
        self._only_day: tuple[Day, Conditions] | None = None
        self.seed = seed % _SEED_RANGE
        occasions = Occasions(self.schedule)
        self.events = Events(occasions, len(rules))
        records = rule_records([*rules, *self.events.fault_rules])
        self.chance = Chance(occasions.draws(rules), *records, occasions.least_delay_s())

    def run(self, runs: int, threads: int | None, job: Job) -> Tally:
        """Adds up `runs` days, or as many as are done when the job is cancelled."""
        size = max(_CALLS_AT_A_TIME // len(self.schedule.calls), 1)
        starts = range(0, runs, size)
        threads = min(threads or usable_cores(), len(starts))
        pending, failed = iter(starts), Job()

        def work() -> Tally:
            day, tally = self._new_day(), empty_tally(self.schedule, runs)
            try:
                while not (job.cancelled or failed.cancelled):
                    first = next(pending, runs)
                    if first == runs:
                        break
                    job.report(f"Simulating day {first + 1} of {runs}", first / runs)
                    conditions = self._run(day, tally, range(first, min(first + size, runs)))
                    self._only_day = (day, conditions) if runs == 1 else None
            except BaseException:
                failed.cancel()
                raise
            return tally

        if threads == 1:
            return work()
        with ThreadPoolExecutor(threads - 1) as pool:
            others = [pool.submit(work) for _ in range(threads - 1)]
            tally = work()
            for other in others:
                add_tally(tally, other.result())
        return tally

    def one_day(self, run: int) -> tuple[Day, Conditions]:
        """The engine as run `run`, counted from 0, leaves it."""
        if self._only_day and run == 0:
            return self._only_day
        day = self._new_day()
        return day, self._run(day, empty_tally(self.schedule, 1), range(run, run + 1))

    def days(self, runs: Iterable[int]) -> Iterator[Day]:
        """As `one_day` for each run. The same arrays are filled again each time."""
        day, tally = self._new_day(), empty_tally(self.schedule, 1)
        for run in runs:
            self._run(day, tally, range(run, run + 1))
            yield day

    def _run(self, day: Day, tally: Tally, runs: range) -> Conditions:
        for first in runs if self.events.vary else runs[:1]:
            conditions = self.events.on(self.seed, first)
            day.state["plan_holds"] = self._plan_holds(conditions)
            today = day._replace(
                spots=conditions.spots.copy(),
                limits=conditions.limits.copy(),
                faults=conditions.faults.copy(),
                limited=conditions.limited,
                hindrances=conditions.hindrances,
            )
            end = first + 1 if self.events.vary else runs.stop
            run_days(today, self.chance, tally, self.seed, first, end)
        return conditions

    def _plan_holds(self, conditions: Conditions) -> bool:
        schedule = self.schedule
        if not conditions.binds_order:
            return schedule.order_is_possible
        hindered = self.events.vary or conditions.hindrances is not schedule.hindrances
        return not (hindered or len(self.chance.draws) or schedule.conflict_kinds)

    def _new_day(self) -> Day:
        schedule, settings = self.schedule, self.schedule.project.settings
        state = np.zeros(1, layout.STATE)
        state["dispatching"] = get_args(Dispatching).index(self.dispatching)
        state["technical_stop_s"] = settings.technical_stop_s
        state["punctual_s"] = settings.punctual_s
        movers = np.zeros(len(schedule.first_steps), layout.MOVER)
        movers["first_step"] = schedule.first_steps
        steps = len(schedule.steps)
        return Day(
            state=state,
            calls=schedule.calls,
            steps=schedule.steps,
            turns=schedule.spots.turns,
            planned_order=schedule.planned_order,
            limits=np.zeros(0, layout.LIMIT),
            limited=np.zeros(0, layout.LIMITED),
            hindrances=schedule.hindrances,
            faults=np.zeros(0, layout.FAULT),
            links=schedule.links,
            spots=schedule.spot_records,
            movers=movers,
            done=np.zeros(steps, layout.DONE),
            visits=np.zeros(len(schedule.calls), layout.VISIT),
            claims=np.zeros(steps, layout.CLAIM),
            caution=np.full(steps, -NEVER, np.int64),
            announced=np.zeros(2 * len(schedule.spots.tracks), np.int64),
            heap=np.zeros(len(movers), layout.SLOT),
            waiting=np.zeros(len(movers), np.int64),
            members=np.zeros(len(movers), np.int64),
            trials=np.zeros(steps, layout.TRIAL),
        )
