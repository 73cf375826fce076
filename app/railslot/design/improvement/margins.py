"""A least buffer around chosen trains, or another allowance for them, with the least deviation."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from railslot.design.improvement.limits import ImprovementLimits
from railslot.design.improvement.result import Shortfall
from railslot.design.improvement.rounding import on_time_step
from railslot.model import Project, Train
from railslot.planning.common.adjustable import checked_day
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.activities import Activities, joined, separations
from railslot.planning.engine.milp.retiming import Retiming
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import Cost, added_stops, contract_events, deviation
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.solver import solve
from railslot.rules.buffers import close_pairs, train_buffers_s
from railslot.rules.conflicts import find_conflicts
from railslot.rules.events import arrival_event, departure_event
from railslot.rules.running_times import planned_minimum_s
from railslot.rules.traffic import COMMERCIAL, traffic_of

# A second that is lacking counts as this many of deviation. Other times than contract times only
# count enough to stay put where they can.
_SHORTFALL_COST, _OTHER_COST = 1000.0, 0.01
_LARGEST_RADIUS_S = 1800


class Margins:
    """`chosen` are positions of trains."""

    def __init__(
        self,
        limits: ImprovementLimits,
        chosen: Collection[int],
        buffer_s: int,
        allowance_pct: float | None,
    ) -> None:
        self._limits, self._chosen, self._buffer_s = limits, sorted(chosen), buffer_s
        self._day = limits.traffic.project
        # By event: what the run that begins there is to gain, or to lose.
        self._gains_s = np.zeros(len(limits.times), np.int64)
        for train in self._chosen if allowance_pct is not None else ():
            self._allow(train, allowance_pct or 0)

    def _allow(self, train: int, allowance_pct: float) -> None:
        """Its stops keep their length, or they would give back what its runs gain."""
        limits, traffic = self._limits, self._limits.traffic
        own = traffic.calls_of(train)
        runs = np.arange(own.start, own.stop - 1)
        usual_pct = self._day.train_type(self._day.trains[train].type).allowance_pct
        technical_s = traffic.restricted.technical_s[runs]
        taken_s = traffic.exit[runs] - traffic.departure[runs]
        wanted_s = taken_s + planned_minimum_s(technical_s, allowance_pct)
        wanted_s -= planned_minimum_s(technical_s, usual_pct)
        wanted_s = np.maximum(wanted_s, np.minimum(technical_s, taken_s))
        entries = departure_event(runs)
        self._gains_s[entries] = wanted_s - taken_s
        limits.shortest_s[entries] = np.minimum(taken_s, wanted_s)
        limits.longest_s[entries] = np.maximum(taken_s, wanted_s)
        stops = runs[traffic.stop[runs] == COMMERCIAL]
        dwell_s = traffic.departure[stops] - traffic.arrival[stops]
        limits.shortest_s[arrival_event(stops)] = limits.longest_s[arrival_event(stops)] = dwell_s

    def in_order(
        self, max_shift_s: int, extra_runtime_s: int, deadline: Deadline
    ) -> Project | None:
        """As near to the margins as the trains can come in their present order."""
        limits, traffic = self._limits, self._limits.traffic
        radius_s = min(max(2 * max_shift_s, 1), _LARGEST_RADIUS_S)
        extra_runtime_s += int(np.maximum(self._gains_s, 0).sum())
        retiming = Retiming(limits.network(traffic, radius_s))
        near = close_pairs(traffic, self._buffer_s + 2 * radius_s, self._chosen)
        buffers = separations(traffic, near.first, near.second).with_buffer(self._buffer_s)
        # No buffer of a chosen train shrinks so that another can grow.
        retiming.keep(buffers.where(buffers.slack_s < 2 * radius_s).no_worse())
        lacking = joined((buffers.where(buffers.slack_s < 0), self._new_running_times()))
        cost = np.where(limits.contract, 1.0, _OTHER_COST)
        shortfall = retiming.shortfall(retiming.tightest(lacking), _SHORTFALL_COST)
        objective = retiming.cost(cost, cost) + shortfall
        after = limits.best_day(retiming, objective, extra_runtime_s, deadline)
        return after and on_time_step(limits, after, extra_runtime_s, outwards=True)

    def _new_running_times(self) -> Activities:
        """A run that is to lose time is an activity from its exit back to its entry."""
        entries = np.flatnonzero(self._gains_s)
        gains_s = self._gains_s[entries]
        events = (entries + (gains_s < 0), entries + (gains_s > 0))
        return Activities.of("allowance", *events, -np.abs(gains_s))

    def reordered(
        self, movable: Collection[str], max_shift_s: int, seed: int, deadline: Deadline
    ) -> Project | None:
        """Every buffer in full, by the planner, which also moves meets and overtakings."""
        day, freedom = self._day, Freedom(False, max_shift_s, max_shift_s)
        freedoms = {name: freedom for name in day.train_index if name in movable}
        # Only a requested train keeps its buffer wherever it is. It still has its contract.
        chosen = [train for train in self._chosen if day.trains[train].id in movable]
        buffered = Freedom(requested=True, buffer_s=self._buffer_s)
        for train in map(day.trains.__getitem__, chosen):
            depart = (train.departure - max_shift_s, train.departure + max_shift_s)
            arrive = (train.arrival - max_shift_s, train.arrival + max_shift_s)
            freedoms[train.id] = replace(buffered, depart=depart, arrive=arrive)
        measures = (_deviation, added_stops)
        problem = Problem(day, freedoms, measures, tolerated=find_conflicts(day), before=day)
        problem.old_is_best = True
        for index in chosen:
            events, contract = problem.domain(index).events, contract_events(day.trains[index])
            times = events["target"][contract]
            events["lo"][contract] = np.maximum(events["lo"][contract], times - max_shift_s)
            events["hi"][contract] = np.minimum(events["hi"][contract], times + max_shift_s)
        outcome = solve(problem, deadline, seed=seed)
        after = checked_day(day, outcome.solution) if outcome.found else None
        return None if after is None or self.shortfalls(after) else after

    def shortfalls(self, after: Project) -> tuple[Shortfall, ...]:
        traffic = traffic_of(after)
        buffers_s = train_buffers_s(traffic, self._chosen)
        gained_s = np.diff(traffic.event_times - self._limits.times, append=0)
        lacking_s = np.abs(self._gains_s - gained_s) * (self._gains_s != 0)
        by_train = np.add.reduceat(lacking_s, self._limits.starts)
        found = []
        for train in self._chosen:
            buffer_s = max(self._buffer_s - int(buffers_s[train]), 0) if self._buffer_s else 0
            if buffer_s or by_train[train]:
                found.append(Shortfall(after.trains[train].id, buffer_s, int(by_train[train])))
        return tuple(found)


def _deviation(train: Train, _: Freedom) -> Cost:
    """Of requested trains too."""
    return deviation(train, Freedom())
