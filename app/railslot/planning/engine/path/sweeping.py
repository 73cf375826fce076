"""Runs the compiled search, and reads what it has found."""

import threading
from dataclasses import dataclass

import numpy as np

from railslot.planning.engine.path import search
from railslot.planning.engine.path.envelope import Piece, Pool
from railslot.planning.engine.path.search import SearchSpace
from railslot.rules.records import dtype_of, new_rows
from railslot.rules.traffic import Ints

# Each thread keeps one pool. It starts at 2 MB, which most searches fit in, and grows as needed.
_scratch = threading.local()
_FIRST_POOL_PIECES, _POOL_GROWTH = 2**16, 4


@dataclass(frozen=True, eq=False)
class Sweep:
    """A finished search. It reads the thread's pool, so use it before starting another."""

    space: SearchSpace
    pool: Pool
    states: Ints
    # The last event that can be reached.
    last_event: int

    @property
    def arrives(self) -> bool:
        return self.last_event == len(self.space.events) - 1

    def pieces(self, event: int) -> Pool:
        """The pieces of all the event's states, which follow each other in the pool."""
        bounds = self.states[event].reshape(-1, 2)
        used = bounds[bounds[:, 0] < bounds[:, 1]]
        return self.pool[used[0, 0] : used[-1, 1]]

    @property
    def least_cost(self) -> int:
        pieces = self.pieces(self.last_event)
        falls = np.minimum(pieces["slope"], 0) * (pieces["hi"] - pieces["lo"])
        return int((pieces["cost"] + falls).min())

    def reach(self, event: int) -> tuple[int, int]:
        """The first and the last second at which the event can be."""
        pieces = self.pieces(event)
        return int(pieces["lo"].min()), int(pieces["hi"].max())


def sweep(space: SearchSpace) -> Sweep:
    if not hasattr(_scratch, "pool"):
        _scratch.pool = new_rows(_FIRST_POOL_PIECES, dtype_of(Piece))
    while True:
        try:
            return Sweep(space, _scratch.pool, *search.sweep(space, _scratch.pool))
        except MemoryError:
            _scratch.pool = new_rows(_POOL_GROWTH * len(_scratch.pool), dtype_of(Piece))
