"""Where each requested train's windows come from."""

from collections.abc import Iterator

from railslot.model.clock import NEVER
from railslot.planning.engine.board import Board
from railslot.planning.insertion import Insertion
from railslot.planning.result import Bound
from railslot.planning.wish import Wish


def bounds_of(insertion: Insertion, board: Board) -> tuple[Bound, ...]:
    """The limits around each train's path on the board, or around its wish if it has none."""
    return tuple(bound for wish in insertion.wishes for bound in _bounds(wish, board))


def _bounds(wish: Wish, board: Board) -> Iterator[Bound]:
    problem, train = board.problem, wish.train
    index = problem.project.train_index[train.id]
    calls = problem.calls_of(index)
    departure, arrival = (
        board.calls["departure"][calls.start],
        board.calls["arrival"][calls.stop - 1],
    )
    others = board.present.copy()
    others[index] = False
    barred = list(problem.resources.barred(board.calls, others, index))
    leaving = [(wish.request.departure_window, "the request")]
    leaving += [((train.earliest_departure, None), "the train's earliest departure")]
    leaving += _nearest([row for row in barred if row[0] == 2 * calls.start + 1], departure)
    ending = [(wish.request.arrival_window, "the request")]
    ending += [((None, train.latest_arrival), "the train's latest arrival")]
    ending += _nearest([row for row in barred if row[0] == 2 * calls.stop - 2], arrival)
    placed = bool(board.present[index])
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
