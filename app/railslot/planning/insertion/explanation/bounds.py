"""Where each requested train's windows come from."""

from collections.abc import Iterator

from railslot.model.clock import NEVER
from railslot.planning.common.result import Bound
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.insertion.ideal_path import IdealPath
from railslot.planning.insertion.problem import Insertion


def bounds_of(insertion: Insertion, solution: Solution) -> tuple[Bound, ...]:
    """The limits around each train's path on the board, or around its wish if it has none."""
    return tuple(bound for ideal in insertion.ideals for bound in _bounds(ideal, solution))


def _bounds(ideal: IdealPath, solution: Solution) -> Iterator[Bound]:
    problem, train = solution.problem, ideal.train
    index = problem.project.train_index[train.id]
    calls = problem.calls_of(index)
    departure, arrival = (
        solution.calls["departure"][calls.start],
        solution.calls["arrival"][calls.stop - 1],
    )
    others = solution.present.copy()
    others[index] = False
    barred = list(problem.resources.barred(solution.calls, others, index))
    leaving = [(ideal.request.departure_window, "the request")]
    leaving += [((train.earliest_departure, None), "the train's earliest departure")]
    leaving += _nearest([row for row in barred if row[0] == 2 * calls.start + 1], departure)
    ending = [(ideal.request.arrival_window, "the request")]
    ending += [((None, train.latest_arrival), "the train's latest arrival")]
    ending += _nearest([row for row in barred if row[0] == 2 * calls.stop - 2], arrival)
    placed = bool(solution.present[index])
    for (first, last), source in leaving:
        if first is not None:
            yield Bound(
                train.id, "earliest departure", first, source, placed and first == int(departure)
            )
        if last is not None:
            yield Bound(
                train.id, "latest departure", last, source, placed and last == int(departure)
            )
    for (first, last), source in ending:
        if first is not None:
            yield Bound(
                train.id, "earliest arrival", first, source, placed and first == int(arrival)
            )
        if last is not None:
            yield Bound(train.id, "latest arrival", last, source, placed and last == int(arrival))


def _nearest(
    barred: list[tuple[int, int, int, str]], time: int
) -> list[tuple[tuple[int | None, int | None], str]]:
    """For each source, the window that its barred times leave around `time`."""
    windows: list[tuple[tuple[int | None, int | None], str]] = []
    for source in dict.fromkeys(row[3] for row in barred):
        spans = sorted((start, end) for _, start, end, why in barred if why == source)
        first: int | None = None
        last: int | None = None
        for start, end in spans:
            if start <= max(time, first or time) and end < NEVER // 2:
                first = max(end + 1, first or end + 1)
            elif last is None and start > -NEVER // 2:
                last = start - 1
        windows.append(((first, last), source))
    return windows
