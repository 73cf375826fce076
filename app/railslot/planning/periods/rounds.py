"""Clearing the conflicts of many dates, also those that reach over midnight.

A conflict between the trains of two dates is left to one of them, by default the earlier.
Each date is first planned among the trains that its neighbours have now. If the plans of two dates
then meet, the trains of the early hours keep their new paths, and the others are planned again.
"""

import datetime
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railslot.model import Project, Train
from railslot.model.clock import DAY_S
from railslot.model.date_variants import stem
from railslot.model.day import Run, ServiceDay, run_named, visitor_id
from railslot.model.period import EqualDays, ServicePeriod
from railslot.planning.common.dated_result import DateWithoutPath
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.status import Status, status_of
from railslot.planning.periods.changes import (
    Changes,
    DayChanges,
    conflicts_over_midnight,
    lasting_key,
    safely_changed,
    with_changes,
)
from railslot.rules.conflict import Conflict

# The first round leaves this share of the time to the second, where trains run over midnight.
_SECOND_SHARE = 0.3


class DayToPlan(NamedTuple):
    dates: EqualDays
    day: ServiceDay
    # The keys of the conflicts that a later date clears.
    for_later: frozenset[object]
    # Whether it has a conflict that either of two dates could clear. The two might do better
    # together, so its plan proves nothing.
    shares: bool = False
    # Its conflicts with other dates' trains that are to go, as `lasting_key` gives them.
    across: frozenset[object] = frozenset()


# Gets a date and the runs of a conflict that may move, the earliest first. Gives the one to move.
Chooser = Callable[[datetime.date, Sequence[Run]], Run]


@dataclass
class Round:
    changes: Changes = field(default_factory=dict)
    left: list[DateWithoutPath] = field(default_factory=list)
    # That of each search, and `feasible` where something else is not proved.
    statuses: set[Status] = field(default_factory=set)
    # The conflicts over midnight that one date clears, as `lasting_key` gives them.
    cleared: set[object] = field(default_factory=set)

    def give(self, day: DayToPlan, changes: DayChanges) -> None:
        self.changes |= dict.fromkeys(day.dates, changes)
        self.cleared |= day.across

    def fail(self, dates: EqualDays, status: Status, reason: str) -> None:
        self.left += [DateWithoutPath(date, reason) for date in dates]
        self.statuses.add(status)

    @property
    def found(self) -> bool:
        return bool(self.changes) or not self.left

    @property
    def status(self) -> Status:
        is_proved = self.statuses <= {"optimal", "infeasible"}
        return status_of(self.found, is_proved, "cancelled" in self.statuses)


def days_to_plan(
    period: ServicePeriod,
    must_go: Callable[[ServiceDay], Collection[Conflict] | None],
    may_move: Callable[[Train], bool],
    *,
    never_early: bool = False,
    choose: Chooser = lambda _date, runs: runs[0],
) -> Iterator[DayToPlan]:
    """Each group of equal days, without the trains of earlier dates that will get other paths.

    A day for which `must_go` gives None is left out. If trains are `never_early`, only the train
    that waits can mend a link.
    """
    for equal in period.equal_days():
        day = ServiceDay(period.whole, equal[0])
        if (conflicts := must_go(day)) is None:
            continue
        across = [each for each in conflicts if not day.visitors.keys().isdisjoint(each.trains)]
        offsets = {
            day.visitors[n].days_later for c in across for n in c.trains if n in day.visitors
        }
        keys = frozenset(lasting_key(period.whole, each) for each in across)
        for dates in period.by_neighbours(equal, offsets):
            earlier, for_later, shares = set(), set(), False
            for conflict in across:
                runs = (day.visitors.get(name, Run(name, 0)) for name in conflict.trains)
                able = [
                    run
                    for run in sorted(runs, key=lambda run: run[::-1])
                    if period.date_after(dates[0], run.days_later)
                    and may_move(period.whole.train(run.train))
                ]
                if not able:
                    continue
                if never_early and conflict.kind == "link":
                    mover = able[-1]
                elif able[0].days_later == able[-1].days_later:
                    mover = able[0]
                else:
                    mover, shares = choose(dates[0], able), True
                earlier.update([visitor_id(mover)] * (mover.days_later < 0))
                for_later.update([conflict.key] * (mover.days_later > 0))
            yield DayToPlan(dates, day.without(earlier), frozenset(for_later), shares, keys)


# Gets the dates, the ids of further trains that must not move, and the time.
Planner = Callable[[ServicePeriod, Sequence[str], Deadline], Round]


def in_rounds(
    period: ServicePeriod, plan: Planner, deadline: Deadline, *, checked: bool = True
) -> tuple[Project, Round]:
    """The changed project, and what was done on each date. Without `checked`, the plans may
    leave conflicts."""
    overnight = any(t.calls[-1].end > DAY_S or t.calls[0].start < 0 for t in period.whole.trains)
    done = plan(period, (), deadline.part(1 - _SECOND_SHARE * overnight))
    after, cleared = with_changes(period, done.changes), done.cleared
    found = conflicts_over_midnight(period, done.changes, after, cleared) if checked else []
    if not found:
        return after, done
    done = _second_round(period, plan, done, _earlier_trains(after, found), deadline)
    after, done.changes, given_up = safely_changed(period, done.changes, cleared)
    done.left += given_up
    return after, done


def _earlier_trains(after: Project, found: Sequence[tuple[EqualDays, Conflict]]) -> set[str]:
    """The stems of the trains that have the earlier date in these conflicts."""
    names = set()
    for _, conflict in found:
        runs = [run_named(after, name) for name in conflict.trains]
        first = min(run.days_later for run in runs)
        names |= {stem(after.train(run.train)) for run in runs if run.days_later == first}
    return names


def _second_round(
    period: ServicePeriod, plan: Planner, first: Round, again: set[str], deadline: Deadline
) -> Round:
    whole = period.whole
    again |= {stem(t) for t in whole.trains if t.departure + t.arrival >= DAY_S}
    kept: dict[int, DayChanges] = {
        id(own): {n: train for n, train in own.items() if stem(whole.train(n)) not in again}
        for own in first.changes.values()
    }
    early = {date: kept[id(own)] for date, own in first.changes.items()}
    settled, failed = with_changes(period, early), {each.date for each in first.left}
    locked = [train.id for train in settled.trains if stem(train) not in again]
    dates = [date for date in period.dates if date not in failed]
    second = plan(period.part(dates, settled), locked, deadline)
    failed = {each.date for each in second.left}
    both: dict[tuple[int, int], DayChanges] = {}
    changes: dict[datetime.date, DayChanges] = {}
    for date in (date for date in dates if date not in failed):
        parts = (early.get(date), second.changes.get(date))
        if parts != (None, None):
            key = (id(parts[0]), id(parts[1]))
            changes[date] = both.setdefault(key, {**(parts[0] or {}), **(parts[1] or {})})
    statuses: set[Status] = {"feasible", *first.statuses, *second.statuses}
    return Round(changes, [*first.left, *second.left], statuses)
