"""Runs a compression, checks its timetable by the rulebook, and puts the outcome into words."""

from dataclasses import replace

from railslot.model.day import ServiceDay
from railslot.planning.adjusting import checked_day
from railslot.planning.compression.blame import explain
from railslot.planning.compression.published import solve_published
from railslot.planning.compression.result import Compression, StopsAndSpan
from railslot.planning.compression.search import Search
from railslot.planning.compression.squeeze import Squeeze
from railslot.planning.compression.terms import CompressionTerms
from railslot.planning.engine.board import Board
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.status import Status
from railslot.planning.result import all_shortened_stops

_EXPLAINING_S = 5
_PAUSE_S = 1.0


def answer(day: ServiceDay, terms: CompressionTerms, deadline: Deadline) -> Compression:
    result = _Answer(day, terms, deadline).find()
    return replace(result, seconds=deadline.spent_s)


class _Answer:
    def __init__(self, day: ServiceDay, terms: CompressionTerms, deadline: Deadline) -> None:
        self._day, self._terms, self._deadline = day, terms, deadline
        self._squeeze = Squeeze(day.project, terms, day.visitors)
        before = StopsAndSpan.of([t for t in day.project.trains if t.id not in day.visitors])
        self._nothing = Compression(status="infeasible", project=day.whole, before=before)
        self._quiet_until_s = _PAUSE_S

    def find(self) -> Compression:
        squeeze, visitors = self._squeeze, self._day.visitors
        for conflict in squeeze.stuck:
            if conflict.accepted is None and not visitors.keys() >= set(conflict.trains):
                reason = f"{conflict.description}, and these trains are locked."
                return replace(self._nothing, reason=reason)
        if not squeeze.freedoms:
            return self._found("optimal", Board(squeeze))
        # Checking and describing the timetable takes time too.
        deadline = self._deadline.with_reserve()
        deadline = deadline.part(1, max(deadline.left_s - 3e-5 * len(squeeze.calls), 0))
        if self._terms.model == "hots":
            found = solve_published(squeeze, deadline)
            return self._concluded(found.board, found.status != "stopped")
        search = Search(squeeze, self._report)
        search.run(deadline)
        result = self._concluded(search.best, search.proved, tuple(search.culprits))
        if result.found and not self._terms.early:
            return replace(result, least_span_s=int(min(search.bound, search.extent_s)))
        return result

    def _concluded(
        self, board: Board | None, proved: bool, culprits: tuple[int, ...] = ()
    ) -> Compression:
        cancelled = self._deadline.job.cancelled
        if board:
            return self._found(
                "optimal" if proved else "cancelled" if cancelled else "feasible", board
            )
        if proved:
            explaining = self._deadline.with_reserve().part(1, _EXPLAINING_S)
            reason, breaches = explain(self._squeeze, culprits, explaining)
            reason = f"No timetable without conflicts keeps the limits. {reason}"
            return replace(self._nothing, reason=reason, breaches=breaches)
        if cancelled:
            reason = "The search was cancelled before it had a timetable."
            return replace(self._nothing, status="cancelled", reason=reason)
        reason = "No timetable without conflicts was found in the time, and none is ruled out."
        return replace(self._nothing, status="timeout", reason=reason)

    def _found(self, status: Status, board: Board) -> Compression:
        day, squeeze = self._day, self._squeeze
        after = checked_day(squeeze.project, board)
        return replace(
            self._nothing,
            status=status,
            project=day.merge(after),
            day=after,
            shortened_stops=all_shortened_stops(day.project, after),
            after=StopsAndSpan.of(
                [train for train in after.trains if train.id not in day.visitors]
            ),
            gap_s=-squeeze.extent_s(board) if self._terms.early else None,
        )

    def _report(self, board: Board) -> None:
        deadline = self._deadline
        if deadline.job.is_followed and deadline.spent_s >= self._quiet_until_s:
            began_s, result = deadline.spent_s, self._found("feasible", board)
            deadline.job.report(f"Best so far: {result.headline}", deadline.fraction, result)
            self._quiet_until_s = began_s + max(_PAUSE_S, 15 * (deadline.spent_s - began_s))
