"""The order in which trains enter the sections."""

from collections.abc import Collection
from itertools import groupby, pairwise, product

import numpy as np

from railslot.planning.engine.milp.activities import Activities, at_least
from railslot.planning.engine.problem.records import Path
from railslot.rules.events import departure_event
from railslot.rules.traffic import Ints, Traffic

# A run, and one that enters its section after it.
Pair = tuple[int, int]


def followers(calls: Path, runs: Collection[int], by: str) -> list[Pair]:
    """Each run with the next to enter its section that has the same `by`: `track` or `forward`.

    Runs that enter together have no order among themselves.
    """
    times, places = calls["departure"].tolist(), calls[["section", by]].tolist()
    pairs: list[Pair] = []
    in_order = sorted(runs, key=lambda run: (places[run], times[run]))
    for _, queue in groupby(in_order, places.__getitem__):
        ranks = [list(together) for _, together in groupby(queue, times.__getitem__)]
        for ahead, behind in pairwise(ranks):
            pairs += product(ahead, behind)
    return pairs


def as_columns(pairs: Collection[Pair]) -> Ints:
    """The leaders and the followers."""
    return np.array(pairs, np.int64).reshape(-1, 2).T


def entry_order(traffic: Traffic, leaders: Ints, behind: Ints) -> Activities:
    """Each run `behind` enters at least a second after its leader, on whichever track."""
    entries = at_least(traffic, "entry_order", departure_event(leaders), departure_event(behind), 1)
    return entries.where(traffic.train[leaders] != traffic.train[behind])
