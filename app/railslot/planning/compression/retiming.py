"""The planner's HiGHS model over many trains, with an order to keep and an extent to minimise."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.planning.compression.order import Pair, followers, successions
from railslot.planning.compression.squeeze import PUSH, Squeeze
from railslot.planning.engine.admitting import admits
from railslot.planning.engine.board import Board
from railslot.planning.engine.clashes import Clash, TooClose
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.formulation import Formulation
from railslot.planning.engine.milp import SolverStatus, Sum
from railslot.planning.engine.pathfinder import Room, room_for, windows
from railslot.planning.engine.records import Records
from railslot.rules.separation import entry_after_entry_s, entry_after_exit_s

# What the trains keep of their paths on the board, besides the route.
Keeps = Literal["nothing", "tracks", "tracks and stops"]
# Two trains that clash are also kept apart wherever else they come this near.
_NEAR_S = 1800


class Retimed(NamedTuple):
    """No solution is below `bound`. `board` has the best one found."""

    status: SolverStatus
    bound: float
    board: Board | None = None


class Retiming:
    """Moves `trains`. The rest stay as they are or, with `alone`, go if they could have moved.

    The `loose` ones among them keep nothing.
    """

    def __init__(
        self,
        squeeze: Squeeze,
        board: Board,
        trains: Collection[int],
        keeps: Keeps,
        *,
        alone: bool = False,
        loose: Collection[int] = (),
    ) -> None:
        self.squeeze, self.board, self.trains = squeeze, board.copy(), set(trains)
        for train in squeeze.freedoms.keys() - self.trains if alone else ():
            self.board.put(train, None)
        self.present = np.flatnonzero(self.board.present).tolist()
        nobody = np.zeros(len(board.present), bool)
        rooms = {}
        for train in sorted(trains):
            if room := room_for(board, train, windows(board, train), among=nobody):
                rooms[train] = kept_room(
                    room,
                    board.calls[squeeze.calls_of(train)],
                    "nothing" if train in loose else keeps,
                )
        self.formulation = Formulation(self.board, rooms)
        self.model, self.time = self.formulation.model, self.formulation.time
        self._hopeless = len(rooms) < len(trains)
        self._forbidden: set[Clash] = set()

    def keep_order(self, pairs: Iterable[Pair]) -> None:
        """The second run of each pair enters after the first, and on its track keeps clear."""
        calls, traffic, time = self.board.calls, self.squeeze.traffic, self.time
        first, second = np.array([*pairs], np.int64).reshape(-1, 2).T
        same_way = (traffic.forward[first] == traffic.forward[second]).astype(np.int64)
        # Restrictions can only ask for more, and are met as clashes.
        headway, clearance, one_block = (
            np.maximum(column[first], column[second])
            for column in (traffic.headway_s, traffic.clearance_s, traffic.one_block)
        )
        columns = (
            first,
            second,
            calls["track"][first] == calls["track"][second],
            entry_after_entry_s(same_way, headway),
            entry_after_exit_s(same_way, clearance, one_block),
        )
        for one, other, shared, after_entry, after_exit in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            trains = {traffic.train.item(one), traffic.train.item(other)}
            if self.trains.isdisjoint(trains) or len(trains) == 1:
                continue
            enter, entering = time(2 * one + 1), time(2 * other + 1)
            if not shared:
                self.model.require(entering - enter, lo=1)
                continue
            if after_exit > -NEVER:
                self.model.require(entering - time(2 * one + 2), lo=after_exit)
            if after_entry > after_exit:
                self.model.require(entering - enter, lo=after_entry)
                self.model.require(time(2 * other + 2) - time(2 * one + 2), lo=after_entry)

    def keep_track_order(self, trains: Collection[int]) -> None:
        self.keep_order(followers(self.board.calls, self.squeeze.runs_of(trains), "track"))

    def keep_station_order(self) -> None:
        """Leaves no choice of station tracks, so that a board without clashes gives a pure LP."""
        calls = self.board.calls
        stays = (calls["place"], calls["arrival"], calls["departure"])
        for call, following in successions(range(len(calls)), *stays, self.squeeze.capacities):
            if calls["departure"][call] < calls["arrival"][following]:
                self.model.require(self.time(2 * following) - self.time(2 * call + 1), lo=1)

    def keep_apart(self, train: int, within_s: int, others: Collection[int] | None = None) -> None:
        """Lets HiGHS choose the order of a train and those near it, before they have clashed."""
        self._keep_apart(self.board, train, within_s, others)

    def _keep_apart(
        self, board: Board, train: int, within_s: int, others: Collection[int] | None
    ) -> None:
        for pair in board.close_runs(train, within_s):
            if others is None or self.squeeze.traffic.train.item(pair[1]) in others:
                self._forbid(TooClose((min(pair), max(pair))))

    def _forbid(self, clash: Clash) -> None:
        if clash not in self._forbidden:
            self._forbidden.add(clash)
            self.formulation.forbid(clash)

    def extent(self) -> Sum:
        squeeze, model, first_call = self.squeeze, self.model, self.squeeze.first_call
        present, (latest, earliest) = self.board.present, squeeze.tightest_frame
        departures = [self.time(2 * first_call[t] + 1) for t in squeeze.opening if present[t]]
        arrivals = [self.time(2 * first_call[t + 1] - 2) for t in squeeze.closing if present[t]]
        first = model.variable(min([latest, *(model.span(each)[0] for each in departures)]), latest)
        last = model.variable(
            earliest, max([earliest, *(model.span(each)[1] for each in arrivals)])
        )
        for departure in departures:
            model.require(departure - first, lo=0)
        for arrival in arrivals:
            model.require(last - arrival, lo=0)
        return last - first

    def push(self) -> Sum:
        return self.formulation.measure(PUSH)

    def extent_then_push(self) -> Sum:
        """A second of extent outweighs a second on every time, which ranks the two in an LP."""
        push = self.push()
        return self.extent() * (sum(map(abs, push.terms.values())) + 1) + push

    def solve(
        self, objective: Sum, deadline: Deadline, below: float = math.inf, *, in_order: bool = False
    ) -> Retimed:
        """Adds the clashes of each solution until one has none. `in_order` expects few of them."""
        if self._hopeless:
            return Retimed("infeasible", below)
        bound = -math.inf
        while not deadline.passed:
            answer = self.model.solve(objective, deadline, below)
            bound = max(bound, answer.bound)
            if answer.values is None:
                return Retimed(answer.status, bound)
            board = self.board.copy()
            for train, path in self.formulation.paths(answer.values).items():
                board.put(train, path)
            clashes = [(t, clash) for t in sorted(self.trains) for clash in board.clashes(t)]
            if not clashes:
                return Retimed(answer.status, bound, board)
            known = len(self._forbidden)
            for train, clash in clashes:
                self._forbid(clash)
                if isinstance(clash, TooClose) and not in_order:
                    self._keep_apart(board, train, _NEAR_S, board.trains_in(clash))
            if len(self._forbidden) == known:
                break
        return Retimed("stopped", bound)


def kept_room(room: Room, path: Records, keeps: Keeps) -> Room:
    """The part of a room that keeps so much of a path."""
    if keeps == "nothing":
        return room
    options, slots = room.options[room.slots["option"]], room.slots
    run = options["run"]
    kept = options["track"] == path["track"][run]
    if keeps == "tracks":
        return replace(room, slots=slots[kept])
    stops, stopping = room.stops.copy(), path["stops"]
    stops["may_pass"] &= 1 - stopping
    stops["may_stop"] &= stopping
    fits = admits(options, path)
    return replace(room, stops=stops, slots=slots[fits | (kept & ~np.isin(run, run[fits]))])
