"""The sums and histograms that simulated days are added to."""

import numpy as np

from railslot.model.clock import NEVER
from railslot.rules.records import zero_rows
from railslot.rules.traffic import Ints
from railslot.simulation.engine.sums import Counts, EventTotal, SegmentUse, Tally
from railslot.simulation.schedule import Schedule

# Days are dealt into batches, whose means give the confidence intervals.
BATCHES = 20


def _edges(*stretches: tuple[int, int, int]) -> Ints:
    """Bin `n` holds what is below edge `n`, down to the one before. Zero has a bin to itself."""
    return np.unique(np.concatenate([[0, 1], *(np.arange(*each) for each in stretches)]))


FINE_EDGES = _edges(
    (-7200, -1800, 300),
    (-1800, 0, 60),
    (0, 900, 5),
    (900, 1800, 30),
    (1800, 7200, 60),
    (7200, 86_401, 900),
)
COARSE_EDGES = _edges(
    (-3600, -900, 900),
    (-900, 0, 300),
    (-120, 0, 60),
    (0, 120, 30),
    (120, 1020, 60),
    (1200, 3600, 600),
    (3600, 14_401, 2700),
)
_REACH_S = int(np.abs(COARSE_EDGES).max()) + 1
_COARSE_BIN = np.searchsorted(COARSE_EDGES, np.arange(-_REACH_S, _REACH_S + 1), "right").astype(
    np.int8
)


def empty_tally(schedule: Schedule, runs: int) -> Tally:
    events, batches = len(schedule.events), min(runs, BATCHES)
    totals = zero_rows(EventTotal, events)
    totals["least_s"], totals["most_s"] = NEVER, -NEVER
    return Tally(
        counts=zero_rows(Counts, 1),
        totals=totals,
        use=zero_rows(SegmentUse, len(schedule.segment_rows)),
        batches=np.zeros((batches, len(schedule.calls), 2), np.int64),
        batch_days=np.zeros(batches, np.int64),
        coarse=np.zeros((events, len(COARSE_EDGES) + 1), np.int32),
        coarse_edges=COARSE_EDGES,
        coarse_bin=_COARSE_BIN,
        fine=np.zeros((len(schedule.first), len(FINE_EDGES) + 1), np.int32),
        fine_edges=FINE_EDGES,
        unfinished=np.zeros(len(schedule.trainsets), np.int64),
        missed=np.zeros(len(schedule.tables.precedences), np.int64),
    )


def add_tally(total: Tally, other: Tally) -> None:
    combine = {"least_s": np.minimum, "most_s": np.maximum}
    for name in ("counts", "totals", "use"):
        ours, theirs = getattr(total, name), getattr(other, name)
        for field in ours.dtype.names:
            ours[field] = combine.get(field, np.add)(ours[field], theirs[field])
    for name in ("batches", "batch_days", "coarse", "fine", "unfinished", "missed"):
        getattr(total, name)[...] += getattr(other, name)
