"""Packing trains into a frame one path at a time, with the planner's exact search."""

import random
from collections import defaultdict
from collections.abc import Sequence

from railslot.planning.compression.order import Pair
from railslot.planning.compression.retiming import Keeps, kept_room
from railslot.planning.compression.squeeze import Squeeze
from railslot.planning.engine.board import Board
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.pathfinder import path_in, room_for, windows
from railslot.planning.engine.recreate import Recreator

_MOVES = 60


def straighten(
    squeeze: Squeeze, board: Board, order: Sequence[Pair] | None, deadline: Deadline
) -> Board:
    """Gives each train in turn its cheapest path within the board's frame, and within an order."""
    board, ahead, behind = board.copy(), defaultdict(list), defaultdict(list)
    for first, second in order or ():
        ahead[second].append(first)
        behind[first].append(second)
    entries, owner = board.calls["departure"], squeeze.traffic.train
    squeeze.set_frame(*squeeze.frame_of(board))
    for train in sorted(squeeze.freedoms, key=lambda t: entries[squeeze.first_call[t]]):
        if deadline.passed:
            break
        events = windows(board, train)
        for n, run in enumerate(squeeze.runs_of([train])):
            event = events[2 * n + 1]
            event["lo"] = max(
                [event["lo"], *(entries[r] + 1 for r in ahead[run] if owner[r] != train)]
            )
            event["hi"] = min(
                [event["hi"], *(entries[r] - 1 for r in behind[run] if owner[r] != train)]
            )
        room, own = room_for(board, train, events), board.calls[squeeze.calls_of(train)]
        keeps: Keeps = "nothing" if order is None else "tracks"
        path = path_in(board, train, kept_room(room, own, keeps)) if room else None
        if path is not None:
            board.put(train, path)
    squeeze.set_frame()
    return board


def fit_into(
    squeeze: Squeeze, board: Board, frame: tuple[int, int], draw: random.Random, deadline: Deadline
) -> Board | None:
    """The trains within a narrower frame, in any order; None if a round of moves finds no way."""
    board, (first, last), calls = board.copy(), frame, squeeze.first_call
    outside = {t for t in squeeze.opening if board.calls["departure"][calls[t]] < first}
    outside |= {t for t in squeeze.closing if board.calls["arrival"][calls[t + 1] - 1] > last}
    if not outside <= squeeze.freedoms.keys():
        return None
    for train in outside:
        board.put(train, None)
    squeeze.set_frame(first, last)
    recreator = Recreator(board, draw.getrandbits(32), lambda _: None)
    recreator.start(deadline)
    recreator.improve(_MOVES, deadline, until_whole=True)
    squeeze.set_frame()
    return recreator.best if recreator.best.is_whole() else None
