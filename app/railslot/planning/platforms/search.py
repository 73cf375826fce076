"""The best placements of a station, with the proof.

Each stay first takes the best track that is still free. Most then have all that they could wish.
HiGHS works only on a *window* of stays around each of the others. With the stays outside as they
are, it finds the best placements. With those left out, it proves that none are better. Windows have
no stay in common, so their bounds add up. One without a proof grows, at worst to the whole day.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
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
                    stays = [stay for group in groups[window.first : window.last] for stay in group]
                    left = sum(not each.proved for each in windows[n:])
                    share = 1 if len(stays) == len(self.chosen) else 0.5 / left**0.5
                    windows[n] = window._replace(proved=self._solve(stays, deadline.part(share)))
            margin *= 2
        self._polish()
        return all(each.proved for each in windows)

    def _cost(self, number: int) -> tuple[int, int]:
        placement = self._placements[number]
        return placement.unplaced, placement.changed

    def _has_its_least(self, stays: Sequence[int]) -> bool:
        chosen = map(self._cost, {self.chosen[stay] for stay in stays})
        return _summed(chosen) == _summed(self._least[stay] for stay in stays)

    def _needs_work(self, group: tuple[int, ...]) -> bool:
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

    def _solve(self, stays: list[int], deadline: Deadline) -> bool:
        """Improves a window, and says whether it is proved."""
        before = {self.chosen[stay] for stay in stays}
        for number in before:
            self._release(number)
        every = sorted({number for stay in stays for number in self._options[stay]})
        free = list(filter(self._is_free, every))
        # One more of each cost outweighs all of the next.
        changed = 1 + sum(
            max(self._placements[n].tie_break for n in self._options[s]) for s in stays
        )
        calls = 1 + sum(len(self.problem.stays[stay].calls) for stay in stays)
        first = {
            n: calls * self._placements[n].unplaced + self._placements[n].changed for n in every
        }
        costs = {n: changed * first[n] + self._placements[n].tie_break for n in free}
        result = self._minimise(stays, costs, before, self._room, deadline)
        after = before
        if result.values is not None:
            after = {number for number, value in zip(free, result.values, strict=True) if value}
        for number in after:
            self._take(number)
        if self._has_its_least(stays):
            return True
        if len(stays) == len(self.chosen):
            return result.bound // changed >= sum(first[number] for number in after)
        rooms = [row.room for row in self.problem.rows]
        return self._minimise(stays, first, after, rooms, deadline).status == "infeasible"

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
