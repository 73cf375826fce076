"""The best placements of a station, with the proof.

Each stay first takes the best track that is still free. Most then have all that they could wish.
HiGHS works only on a *window* of stays around each of the others. With the stays outside as they
are, it finds the best placements. With those left out, it proves that none are better. Windows have
no stay in common, so their bounds add up. One without a proof grows, at worst to the whole day.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.model import Model, ModelResult, Sum
from railslot.planning.platforms.preferences import tightness
from railslot.planning.platforms.problem import StationProblem
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import PASS

_UNDECIDED = -1
# How many groups of stays a window has at first, on each side.
_FIRST_MARGIN = 4
# How many groups a piece of a large window has.
_PIECE = 32
# How long a large window is tried as a whole, before its pieces are.
_FIRST_TRY_S = 1.5

Group = tuple[int, ...]


class _Window(NamedTuple):
    """The groups from `first` up to `last`."""

    first: int
    last: int
    proved: bool = False


class Search:
    """`chosen` has the placement of each stay. They keep every row from the start."""

    def __init__(self, problem: StationProblem) -> None:
        self.problem, self._placements = problem, problem.placements
        self.chosen = [_UNDECIDED] * len(problem.stays)
        self._room = [row.room for row in problem.rows]
        # By track: the claims of the chosen placements, in order.
        self._claims: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._options = [[n for own in on.values() for n in own] for on in problem.on]
        self._alone = [
            [n for n in own if len(self._placements[n].stays) == 1] for own in self._options
        ]
        # By stay: the least that it can cost. Two stays on one track cost what each does there.
        self._least = [min(map(self._cost, own)) for own in self._alone]
        self._start()

    def run(self, deadline: Deadline) -> bool:
        """Improves the placements. Says whether they are proved to be the best."""
        groups, margin = self.problem.groups, _FIRST_MARGIN
        windows = [_Window(n, n + 1) for n, group in enumerate(groups) if self._needs_work(group)]
        while not (deadline.passed or all(each.proved for each in windows)):
            windows = _widened(windows, margin, len(groups))
            for n, window in enumerate(windows):
                if not (window.proved or deadline.passed):
                    own, left = (
                        groups[window.first : window.last],
                        sum(not each.proved for each in windows[n:]),
                    )
                    share = 1 if len(own) == len(groups) else 0.5 / left**0.5
                    windows[n] = window._replace(proved=self._solve(own, deadline.part(share)))
            margin *= 2
        self._polish()
        return all(each.proved for each in windows)

    def _cost(self, number: int) -> tuple[int, int]:
        placement = self._placements[number]
        return placement.unplaced, placement.changed

    def _has_its_least(self, stays: Sequence[int]) -> bool:
        chosen = map(self._cost, {self.chosen[stay] for stay in stays})
        return _summed(chosen) == _summed(self._least[stay] for stay in stays)

    def _needs_work(self, group: Group) -> bool:
        """Also where a set that changes its track anyway might be spared its shunting."""
        may_join = len(group) > 1 and any(self._least[stay][1] for stay in group)
        return may_join or not self._has_its_least(group)

    def _take(self, number: int) -> None:
        placement = self._placements[number]
        for row in self.problem.rows_of[number]:
            self._room[row] -= 1
        for stay in placement.stays:
            self.chosen[stay] = number
        insort(self._claims[placement.track], (placement.start, placement.end))

    def _release(self, number: int) -> None:
        placement = self._placements[number]
        for row in self.problem.rows_of[number]:
            self._room[row] += 1
        self._claims[placement.track].remove((placement.start, placement.end))

    def _is_free(self, number: int) -> bool:
        return all(map(self._room.__getitem__, self.problem.rows_of[number]))

    def _rank(self, number: int) -> tuple[int, int, float]:
        """Its costs, with the time to the holds before and after it in the tie-break."""
        _, track, start, end, unplaced, changed, tie_break = self._placements[number]
        claims, tight = self._claims[track], 0.0
        if track != NO_TRACK:
            n = bisect_left(claims, (start, end))
            tight += tightness(start - claims[n - 1][1]) if n else 0
            tight += tightness(claims[n][0] - end) if n < len(claims) else 0
        return unplaced, changed, tie_break + tight

    def _take_best(self, stay: int) -> None:
        self._take(min(filter(self._is_free, self._alone[stay]), key=self._rank))

    def _start(self) -> None:
        problem = self.problem
        stop = [problem.traffic.stop.item(stay.calls[0]) for stay in problem.stays]
        # Those that can keep their tracks come first, and commercial stops before the others.
        for stay in sorted(range(len(stop)), key=lambda n: (not problem.fixed[n], -stop[n])):
            for number in self._alone[stay]:
                track = self._placements[number].track
                keeps = problem.fixed[stay] or track == problem.now[stay] != NO_TRACK
                if keeps and self._is_free(number):
                    self._take(number)
        for stay in sorted(range(len(stop)), key=lambda n: (stop[n] != PASS, len(self._alone[n]))):
            if self.chosen[stay] == _UNDECIDED:
                self._take_best(stay)

    def _polish(self) -> None:
        """Each stay that has a new track moves to a better one, if that is free."""
        for stay, number in enumerate(self.chosen):
            if self._placements[number].changed and len(self._placements[number].stays) == 1:
                self._release(number)
                self._take_best(stay)

    def _solve(self, groups: Sequence[Group], deadline: Deadline) -> bool:
        """Improves a window, and says whether it is proved."""
        stays = [stay for group in groups for stay in group]
        whole, large = len(stays) == len(self.chosen), len(groups) > 2 * _PIECE
        best = self._improve(
            stays, deadline.part(0.2, _FIRST_TRY_S) if large else deadline, ties=True
        )
        if large and not best:
            # HiGHS finds more piece by piece, and proves far sooner without the tie-breaks.
            self._improve_pieces(groups, deadline, lambda number: self._cost(number)[0] > 0)
            before = set(self.chosen)
            best = self._has_its_least(stays) or self._improve(
                stays, deadline.part(0.8), ties=False
            )
            self._improve_pieces(groups, deadline, lambda number: number not in before)
        if self._has_its_least(stays) or whole or not best:
            return best or self._has_its_least(stays)
        every = sorted({number for stay in stays for number in self._options[stay]})
        known, rooms = {self.chosen[s] for s in stays}, [row.room for row in self.problem.rows]
        costs = self._costs(stays, every, ties=False)
        return self._minimise(stays, costs, known, rooms, deadline).status == "infeasible"

    def _improve_pieces(
        self, groups: Sequence[Group], deadline: Deadline, is_poor: Callable[[int], bool]
    ) -> None:
        """Improves each piece of a window that has a poor placement in its middle."""
        for middle in range(0, len(groups), _PIECE // 2):
            own = (stay for group in groups[middle : middle + _PIECE // 2] for stay in group)
            if any(is_poor(self.chosen[stay]) for stay in own) and not deadline.passed:
                piece = groups[max(middle - _PIECE // 4, 0) : middle + 3 * _PIECE // 4]
                self._improve([s for group in piece for s in group], deadline.part(0.1), ties=True)

    def _improve(self, stays: list[int], deadline: Deadline, *, ties: bool) -> bool:
        """Keeps the other stays as they are. Says whether nothing better is left to find."""
        chosen = {self.chosen[stay] for stay in stays}
        for number in chosen:
            self._release(number)
        free = sorted(filter(self._is_free, {n for stay in stays for n in self._options[stay]}))
        result = self._minimise(
            stays, self._costs(stays, free, ties=ties), chosen, self._room, deadline
        )
        if result.values is not None:
            chosen = {number for number, value in zip(free, result.values, strict=True) if value}
        for number in chosen:
            self._take(number)
        return result.status != "stopped"

    def _costs(self, stays: list[int], numbers: list[int], *, ties: bool) -> dict[int, int]:
        """Each placement's costs as one number. One more of a cost outweighs all of the next."""
        placements, calls = self._placements, sum(len(self.problem.stays[s].calls) for s in stays)
        costs = {n: (calls + 1) * placements[n].unplaced + placements[n].changed for n in numbers}
        if not ties:
            return costs
        most = sum(max(placements[n].tie_break for n in self._options[stay]) for stay in stays)
        return {n: (most + 1) * cost + placements[n].tie_break for n, cost in costs.items()}

    def _minimise(
        self,
        stays: list[int],
        costs: dict[int, int],
        known: Iterable[int],
        room: list[int],
        deadline: Deadline,
    ) -> ModelResult:
        """Among the placements in `costs`, seeks some that cost less than the `known` ones."""
        problem, model = self.problem, Model("platforms", self.problem.traffic)
        columns = {number: column for column, number in enumerate(costs)}
        rows: dict[int, list[int]] = defaultdict(list)
        for number, column in columns.items():
            placement = self._placements[number]
            model.binary(
                (f"on_{problem.names[placement.track]}", problem.stays[placement.stays[0]].calls[0])
            )
            for row in problem.rows_of[number]:
                rows[row].append(column)
        for stay in stays:
            own = {columns[number]: 1.0 for number in self._options[stay] if number in columns}
            model.require(("one_track", problem.stays[stay].calls[0]), Sum(0, own), 1, 1)
        distinct = {(room[row], *own): row for row, own in rows.items() if len(own) > room[row]}
        for (most, *members), row in distinct.items():
            model.require((problem.rows[row].kind,), Sum(0, dict.fromkeys(members, 1)), hi=most)
        objective = Sum(0, dict(enumerate(costs.values())))
        return model.solve(objective, deadline, sum(costs[number] for number in known))


def _summed(costs: Iterable[tuple[int, int]]) -> list[int]:
    return [sum(each) for each in zip(*costs, strict=True)]


def _widened(windows: list[_Window], margin: int, count: int) -> list[_Window]:
    """Each without a proof grows on both sides, and takes in those that it meets."""
    grown = [
        each
        if each.proved
        else _Window(max(each.first - margin, 0), min(each.last + margin, count))
        for each in windows
    ]
    merged: list[_Window] = []
    for window in sorted(grown):
        if merged and window.first < merged[-1].last:
            merged[-1] = _Window(merged[-1].first, max(merged[-1].last, window.last))
        else:
            merged.append(window)
    return merged
