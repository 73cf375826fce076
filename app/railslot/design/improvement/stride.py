"""The best move of all times at once, as a linear programme for HiGHS."""

from typing import Any

import highspy
import numpy as np

from railslot.design.improvement.room import Limits, Room
from railslot.planning.engine.deadline import Deadline
from railslot.rules.traffic import Ints
from railslot.simulation.statistics import Floats

# On these near-network programmes, Devex pricing without presolve is the quickest.
_OPTIONS = {"output_flag": False, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Stride:
    """Steps that move together are one block, and a last block stands for what never moves.

    Each block has two columns: its move later, and its move earlier.
    """

    def __init__(self, limits: Limits, room: Room, spare_runtime_s: int) -> None:
        loose = ~limits.rigid
        begins = np.flatnonzero(loose)
        self._block = block = np.append(np.cumsum(loose) - 1, len(begins))
        self._count = count = len(begins) + 1
        least_s = np.append(np.maximum.reduceat(room.least_s, begins), 0)
        most_s = np.append(np.minimum.reduceat(room.most_s, begins), 0)
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(2 * count, np.zeros(2 * count), np.concatenate((most_s, -least_s)))
        self.keep(room.gaps)
        self._runtime = np.bincount(block[limits.ends], minlength=count)
        self._runtime -= np.bincount(block[limits.starts], minlength=count)
        both_ways = np.concatenate((self._runtime, -self._runtime))
        used = np.flatnonzero(both_ways)
        self._highs.addRow(-np.inf, spare_runtime_s, len(used), used, both_ways[used])

    def keep(self, gaps: Ints) -> int:
        """Adds gaps as in `Room`, the tightest for each pair of blocks. Gives their number."""
        gaps = gaps[np.argsort(gaps[:, 2], kind="stable")]
        earlier, later = self._block[gaps[:, 0]], self._block[gaps[:, 1]]
        kept = np.unique(earlier * self._count + later, return_index=True)[1]
        kept = kept[earlier[kept] != later[kept]]
        earlier, later, rows = earlier[kept], later[kept], len(kept)
        columns = np.column_stack((earlier, later + self._count, later, earlier + self._count))
        entries = (4 * np.arange(rows), columns.ravel(), np.tile([1.0, 1.0, -1.0, -1.0], rows))
        self._highs.addRows(rows, np.full(rows, -np.inf), gaps[kept, 2], 4 * rows, *entries)
        return rows

    def wish(self, gaps: Ints, cost: float) -> None:
        """As `keep`, but each second by which a gap is missed only costs."""
        first, rows = self._highs.getNumRow(), self.keep(gaps)
        each = np.arange(rows)
        bounds = (np.zeros(rows), np.full(rows, np.inf))
        entries = (each, first + each, np.full(rows, -1.0))
        self._highs.addCols(rows, np.full(rows, cost), *bounds, rows, *entries)

    def best_moves_s(
        self, later_cost: Floats, earlier_cost: Floats, deadline: Deadline
    ) -> Ints | None:
        """Whole seconds for each step, given the cost of a second either way. None if too late."""
        highs, count, block = self._highs, self._count, self._block[:-1]
        costs = [np.bincount(block, cost, count) for cost in (later_cost, earlier_cost)]
        highs.changeColsCost(2 * count, np.arange(2 * count), np.concatenate(costs))
        highs.setOptionValue("time_limit", max(deadline.left_s, 0.001))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = np.array(highs.getSolution().col_value)
        return _whole(found[:count] - found[count : 2 * count], self._runtime)[block]


def _whole(moves_s: Floats, runtime: Ints) -> Ints:
    """Rounding all at one threshold keeps every gap, and some threshold adds no runtime."""
    floor = np.floor(moves_s + 1e-5).astype(np.int64)
    parts = (moves_s - floor).round(4)
    roundings: list[Ints] = [floor + (parts > part) for part in np.unique(parts)]
    return min(roundings, key=lambda each: int(each @ runtime))
