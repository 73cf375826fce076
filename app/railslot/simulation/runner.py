"""Setting the engine up for a project, and running its days on several threads."""

import logging
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import cast, get_args

from railslot.job import Job, usable_cores
from railslot.model import DelayRule, Project
from railslot.model.project import Dispatching
from railslot.rules.records import Rows, copy_rows, zero_rows
from railslot.simulation.conditions import Conditions, ConditionsByDay
from railslot.simulation.distributions import rule_records
from railslot.simulation.disturbances import Occasions
from railslot.simulation.engine import layout
from railslot.simulation.engine.agenda import slots_for
from railslot.simulation.engine.days import run_days
from railslot.simulation.engine.draws import Chance
from railslot.simulation.engine.layout import Day
from railslot.simulation.engine.prefetching import LARGE_CALLS
from railslot.simulation.engine.sums import Tally
from railslot.simulation.schedule import Schedule
from railslot.simulation.tally import add_tally, empty_tally

# A thread reports and looks for Cancel after about this many calls, some hundredths of a second.
_CALLS_AT_A_TIME = 100_000
_SEED_RANGE = 2**63
_log = logging.getLogger(__name__)


class Runner:
    """Simulates the days of one project. Run `n` is the same whenever and wherever it is run."""

    def __init__(
        self, project: Project, rules: tuple[DelayRule, ...], dispatching: Dispatching, seed: int
    ) -> None:
        self.schedule, self.dispatching = Schedule(project), dispatching
        self._only_day: tuple[Day, Conditions] | None = None
        self.seed = seed % _SEED_RANGE
        occasions = Occasions(self.schedule)
        self.conditions = ConditionsByDay(occasions, len(rules))
        records = rule_records([*rules, *self.conditions.fault_rules])
        self.chance = Chance(occasions.draws(rules), *records, occasions.least_delay_s())

    def run(self, runs: int, threads: int | None, job: Job) -> Tally:
        """Adds up `runs` days, or as many as are done when the job is cancelled."""
        size = max(_CALLS_AT_A_TIME // len(self.schedule.calls), 1)
        starts = range(0, runs, size)
        threads = min(threads or usable_cores(), len(starts))
        pending, failed, began = iter(starts), Job(), time.perf_counter()
        trains = len(self.schedule.first)
        _log.info("Simulating: days %d, trains %d, threads %d", runs, trains, threads)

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

        # The pool starts no thread until it is given work.
        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(work) for _ in range(threads - 1)]
            tally = work()
            for other in others:
                add_tally(tally, other.result())
        days, deadlocks = tally.counts["days"].item(), tally.counts["deadlocks"].item()
        seconds = time.perf_counter() - began
        _log.info("Simulated: days %d, deadlocks %d, %.2f s", days + deadlocks, deadlocks, seconds)
        if shunted := tally.counts["shunted_days"].item():
            _log.warning(
                "On %d of the days, a train had to be shunted aside to wait for another. "
                "Resolve the timetable's conflicts first.",
                shunted,
            )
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
        for first in runs if self.conditions.vary else runs[:1]:
            conditions = self.conditions.on(self.seed, first)
            day.state["plan_holds"] = self._plan_holds(conditions)
            day.state["has_holds"] = any(each.kind == "hold" for each in conditions.restrictions)
            today = day._replace(
                segments=copy_rows(conditions.segments),
                limits=copy_rows(conditions.limits),
                faults=copy_rows(conditions.faults),
                restricted_runs=conditions.restricted_runs,
                hindrances=conditions.hindrances,
            )
            end = first + 1 if self.conditions.vary else runs.stop
            run_days(today, self.chance, tally, self.seed, first, end)
        return conditions

    def _plan_holds(self, conditions: Conditions) -> bool:
        schedule = self.schedule
        if not conditions.binds_order:
            return schedule.order_is_possible
        hindered = self.conditions.vary or conditions.hindrances is not schedule.hindrances
        return not (hindered or len(self.chance.draws) or schedule.conflict_kinds)

    def _new_day(self) -> Day:
        schedule, settings = self.schedule, self.schedule.project.settings
        state = zero_rows(layout.DayState, 1)
        state["dispatching"] = get_args(Dispatching).index(self.dispatching)
        state["technical_stop_s"] = settings.technical_stop_s
        state["punctual_s"] = settings.punctual_s
        events, tables = len(schedule.events), schedule.tables
        state["track_change_s"] = settings.track_change_s
        state["portions"] = len(schedule.sets.portions) + len(schedule.sets.joining)
        state["may_keep_order"] = len(tables.precedences) and schedule.has_order
        times = schedule.traffic.event_times
        slots, state["slot_bits"] = slots_for(len(schedule.calls), int(times.max() - times.min()))
        state["is_large"] = len(schedule.calls) >= LARGE_CALLS
        trainsets = copy_rows(schedule.trainsets)
        # `_run` puts in each day's restrictions.
        return Day(
            state=state,
            calls=schedule.calls,
            events=schedule.events,
            owners=cast("Rows[int]", schedule.sets.of_event),
            continuations=schedule.segments.continuations,
            planned_order=schedule.planned_order,
            precedences=tables.precedences,
            first_precedence=tables.first_precedence,
            claims=tables.claims,
            first_claim=tables.first_claim,
            queued=tables.queued,
            stays=schedule.tracks.stays,
            options=schedule.tracks.options,
            needs=schedule.tracks.needs,
            held_calls=schedule.held_calls,
            halt_calls=schedule.halt_calls,
            gap_rows=tables.gaps.row,
            gaps_s=tables.gaps.gaps_s,
            limits=zero_rows(layout.SegmentLimit, 0),
            restricted_runs=zero_rows(layout.RestrictedRun, 0),
            hindrances=schedule.hindrances,
            faults=zero_rows(layout.Fault, 0),
            segments=schedule.segment_rows,
            trainsets=trainsets,
            done=zero_rows(layout.ActualEvent, events),
            visits=zero_rows(layout.Visit, len(schedule.calls)),
            taken_tracks=zero_rows(int, len(schedule.calls)),
            resources=copy_rows(tables.resources),
            occupancies=copy_rows(tables.occupancies),
            movements=copy_rows(tables.movements),
            last_movement=zero_rows(int, len(schedule.project.network.stations)),
            lessons=zero_rows(layout.Lesson, events),
            reservations=zero_rows(layout.Reservation, events),
            announced=zero_rows(int, 2 * len(schedule.segments.tracks)),
            heap=zero_rows(layout.HeapEntry, len(trainsets)),
            tries=zero_rows(layout.Try, len(trainsets)),
            slots=zero_rows(int, slots),
            waiting=zero_rows(int, len(trainsets)),
            involved=zero_rows(int, len(trainsets)),
            trial_moves=zero_rows(layout.TrialMove, events),
        )
