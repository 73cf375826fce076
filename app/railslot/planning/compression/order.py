"""The order of trains on line tracks and station tracks."""

from collections.abc import Collection
from itertools import groupby, pairwise, product

from railslot.planning.engine.problem.records import Path
from railslot.rules.traffic import Ints

Pair = tuple[int, int]


def followers(calls: Path, runs: Collection[int], by: str, keys: Ints | None = None) -> list[Pair]:
    """Each run with the next on its section that has the same `by`: `track` or `forward`.

    They go by their entries, or by `keys`. Runs with equal keys have no order among themselves.
    """
    times = (calls["departure"] if keys is None else keys).tolist()
    places = calls[["section", by]].tolist()
    pairs: list[Pair] = []
    in_order = sorted(runs, key=lambda run: (places[run], times[run]))
    for _, queue in groupby(in_order, places.__getitem__):
        ranks = [list(together) for _, together in groupby(queue, times.__getitem__)]
        for ahead, behind in pairwise(ranks):
            pairs += product(ahead, behind)
    return pairs
