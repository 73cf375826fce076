"""Keeping the search from a gain that is paid for by longer journeys, or by freight."""

import logging
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from railslot.design.improvement.aims import Aims, Guard
from railslot.design.improvement.figures import Figure
from railslot.design.improvement.trials import Paired, Traced, Trials
from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.model import ZERO, Sum
from railslot.planning.engine.milp.retiming import Retiming
from railslot.simulation.statistics import Floats

_log = logging.getLogger(__name__)
# The rounds take turns with so many seeds. The first timetable is simulated once with each.
_SEEDS = 8
# The search aims below a limit by this share of the spread from day to day. That costs little, and
# leaves room for what the last round overshoots, and for chance on the judging days.
_SPARE = 0.25
# A round uses this share of the room below a limit, since slopes promise too much.
_STEP = 0.5
# What a second over a limit costs, in seconds of delay.
_EXCESS_COST = 10.0
_ROUNDING_S = 1e-6


def broken_guard(
    aims: Aims, paired: Paired, after: int = -1, *, in_doubt: bool = False
) -> Guard | None:
    """The first guard whose figure has grown too much from the first timetable to another.

    `in_doubt` goes by the upper end of the confidence interval, and not by the mean.
    """
    for guard in aims.guards:
        allowed_s = guard.share * paired.values_s[guard.name][:, 0].mean()
        change_s = paired.changes_s(guard.name, after=after).mean()
        if in_doubt:
            change_s = paired.interval_s(guard.name, after=after)[1]
        if change_s > allowed_s + _ROUNDING_S:
            return guard
    return None


class Guarding:
    """Measures how far each guarded figure is from its limit, and makes a row of the LP of it.

    Slopes miss what the dispatcher decides differently. So each round measures the figures again.
    """

    def __init__(self, aims: Aims, trials: Trials, first: Project, seeds: Iterator[int]) -> None:
        self._trials, self._first = trials, first
        self._shares = np.array([guard.share for guard in aims.guards])
        self.figures = [_scaled(aims.figures[guard.name]) for guard in aims.guards]
        self.seeds = cycle(islice(seeds, _SEEDS)) if aims.guards else seeds
        self._before_s: dict[int, dict[int, Floats]] = {}
        self._room_s = np.zeros(len(self.figures))

    def measure(self, traced: Traced, seed: int, deadline: Deadline) -> None:
        """`traced` has the objective, and then `figures`."""
        if not self.figures:
            return
        runs = max(traced.values_s, default=0) + 1
        if seed not in self._before_s:
            first = self._trials.trace(self._first, self.figures, seed, runs, deadline)
            self._before_s[seed] = first.values_s
        if both := sorted(traced.values_s.keys() & self._before_s[seed].keys()):
            before_s = np.array([self._before_s[seed][run] for run in both])
            changes_s = np.array([traced.values_s[run][1:] for run in both]) - before_s
            spare_s = _SPARE * changes_s.std(axis=0)
            self._room_s = self._shares * before_s.mean(axis=0) - spare_s - changes_s.mean(axis=0)
            _log.info("Room below the limits, in seconds: %s", self._room_s.round(1))

    def excess(self, retiming: Retiming, slopes: Floats) -> Sum:
        """Adds a row for each figure, from its `slopes`. Gives the cost of going over them."""
        cost, model = ZERO, retiming.model
        for figure, own, room_s in zip(self.figures, slopes, self._room_s, strict=True):
            excess = model.variable(("excess",), 0, NEVER)
            most_s = min(_STEP * room_s, room_s) * figure.weights.sum()
            model.require(("guard",), retiming.cost(own, -own) - excess, hi=most_s)
            cost += excess * _EXCESS_COST
        return cost


def _scaled(figure: Figure) -> Figure:
    """The same mean, with weights of about 1."""
    scale = figure.weights[figure.weights > 0].mean()
    return Figure(
        figure.weights / scale, None if figure.origins is None else figure.origins / scale
    )
