"""One date of a project with a calendar, as a project without one.

The rulebook, the planner and the simulator all work on one day. `ServiceDay` cuts that day out,
and puts a changed day back.
"""

import copy
import datetime
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from railslot.errors import InputError
from railslot.model.calendar import (
    A_MONDAY,
    OperatingDays,
    as_date,
    days_in_both,
    days_later,
    operating_days,
)
from railslot.model.clock import DAY_S
from railslot.model.date_variants import DatedChange, days_of, with_dated_changes
from railslot.model.memo import Memo
from railslot.model.project import Project
from railslot.model.resources import HOLDING_KINDS, Link
from railslot.model.restrictions import Restriction
from railslot.model.timetable import Train

# Other days' trains this close to the day's own traffic can still be within a headway of it.
REACH_S = 3600
# A train stays the same object on each date and after each edit, so what is derived from it is
# kept too. So many are remembered, by the train's identity and the days between.
_MOST_REMEMBERED, _MOST_DATES = 50_000, 800
_as_on_a_day: dict[tuple[int, int], tuple[Train, Train]] = {}


class Run(NamedTuple):
    """A train of the whole project, on the date so many days after the one that is cut out."""

    train: str
    days_later: int


def visitor_id(run: Run) -> str:
    return f"{run.train} ({run.days_later:+d} d)" if run.days_later else run.train


def run_named(whole: Project, name: str) -> Run:
    """The run that has this id in a `ServiceDay`."""
    visitor = name not in whole.train_index and re.fullmatch(r"(.*) \(([+-]\d+) d\)", name)
    return Run(visitor[1], int(visitor[2])) if visitor else Run(name, 0)


def working_date(project: Project) -> datetime.date | None:
    """The chosen date or, with none chosen, the first of the dates with the most trains."""
    if not project.calendar:
        return None
    if project.date:
        return project.date
    starts = {days.start for days in project.calendar if days.start}
    added = {min(days.also) for days in project.calendar if days.also}
    weeks = starts or (set() if added else {A_MONDAY})
    dates = added | {first + datetime.timedelta(n) for first in weeks for n in range(7)}
    trains = dict.fromkeys((days.id for days in project.calendar), 0)
    for train in project.trains:
        if train.days:
            trains[train.days] += 1
    return max(
        sorted(dates),
        key=lambda date: sum(trains[days.id] for days in project.calendar if days.includes(date)),
    )


class ServiceDay:
    """The traffic of one date. Without a calendar, `project` is the whole project.

    Other days' trains that reach into the day's traffic, or are linked to it, are in `project` too,
    shifted and locked, under ids such as `12 (-1 d)`. `until` widens the day, for a new train that
    runs past its end. With `only`, the day has no other runs than these. Without `later_days`, it
    has trains of later dates only where they are linked to its own.
    """

    # When each of the days in `project` begins. Only `StackedDays` has more than one.
    origins_s: tuple[int, ...] = (0,)

    def __init__(
        self,
        whole: Project,
        date: datetime.date | str | None = None,
        *,
        until: int = DAY_S,
        only: Collection[Run] | None = None,
        later_days: bool = True,
    ) -> None:
        self.whole = whole
        chosen = as_date(date) if date else None
        self.date = (chosen or working_date(whole)) if whole.calendar else None
        # The trains of other days, by the ids that they have here.
        self.visitors: dict[str, Run] = {}
        self.project = whole if self.date is None else self._cut(until, only, later_days)

    def _sets_on(self, offset: int) -> set[str]:
        """The ids of the sets of days that have the date `offset` days later."""
        assert self.date is not None
        return _sets_by_date(self.whole.calendar)[days_later(self.date, offset)]

    def _running(self, runs: Iterable[Run]) -> list[Run]:
        trains, index, has = self.whole.trains, self.whole.train_index, cache(self._has)
        return [run for run in runs if has(trains[index[run.train]].days, run.days_later)]

    def _has(self, days_id: str, offset: int) -> bool:
        assert self.date is not None
        return days_of(self.whole, days_id).includes(days_later(self.date, offset))

    def _begins(self, restriction: Restriction, offset: int) -> bool:
        """One that holds all day goes on from the first of its dates, so it counts only once."""
        all_day = restriction.end is None and not restriction.start
        before = range(offset if all_day else 0)
        days = restriction.days
        return self._has(days, offset) and not any(self._has(days, n) for n in before)

    def _cut(self, until: int, only: Collection[Run] | None, later_days: bool) -> Project:
        whole, spans = self.whole, train_spans(self.whole.trains)
        today = self._sets_on(0) if only is None or whole.restrictions else set()
        own = [span for span in spans if span[1] in today] if today else []
        first = min([0, *(span[2] for span in own)]) - REACH_S
        last = max([DAY_S, until, *(span[3] for span in own)]) + REACH_S
        offsets = offsets_reaching(whole, first, last)
        if only is None:
            runs = [Run(span[0], 0) for span in own]
            for offset in (n for n in offsets if n < 0 or (n > 0 and later_days)):
                running, by_s = self._sets_on(offset), offset * DAY_S
                runs += [
                    Run(name, offset)
                    for name, days, start, end in (
                        _late_spans(whole.trains) if offset < 0 and first >= -REACH_S else spans
                    )
                    if days in running and end + by_s > first and start + by_s < last
                ]
            partners = _partners(whole.links, whole.trains)
            linked = (other for span in own for _, other in partners.get(span[0], ()))
            runs += self._running(other for other in linked if other.days_later)
        else:
            runs = sorted(self._running(only), key=lambda run: run.days_later != 0)
        present = dict.fromkeys(runs)
        self.visitors = {visitor_id(run): run for run in present if run.days_later}
        there = {run.train for run in present if not run.days_later}
        trains, index = whole.trains, whole.train_index
        return replace(
            whole,
            trains=tuple(_on_a_day(trains[index[name]], offset) for name, offset in present),
            restrictions=tuple(
                _shifted(restriction, offset * DAY_S)
                for offset in offsets
                for restriction in whole.restrictions
                if carries_over(restriction, offset) and self._begins(restriction, offset)
                if not restriction.train or restriction.train in there
            ),
            links=tuple(self._links(present)),
            delays=tuple(rule for rule in whole.delays if not rule.train or rule.train in there),
            calendar=(),
            date=None,
            scenarios=(),
        )

    def _links(self, present: Collection[Run]) -> Iterator[Link]:
        """Other days' trains also run coupled, and hold their tracks while they turn."""
        offsets = dict.fromkeys(offset for _, offset in present)
        there = {offset: {name for name, own in present if own == offset} for offset in offsets}
        for offset, names in there.items():
            for link, apart in _days_apart(self.whole.links, self.whole.trains):
                if link.from_train in names and link.to_train in there.get(offset + apart, ()):
                    ends = Run(link.from_train, offset), Run(link.to_train, offset + apart)
                    if not (offset or apart):
                        yield link
                    elif link.kind in HOLDING_KINDS or not (offset and offset + apart):
                        one, other = map(visitor_id, ends)
                        yield replace(link, from_train=one, to_train=other)

    def name_on(self, day: int, name: str) -> str:
        """The id of a train or a series on one of the days that `project` has."""
        return name

    def with_project(self, project: Project) -> "ServiceDay":
        """The same date and visitors, with other trains."""
        day = copy.copy(self)
        day.project = project
        return day

    def without(self, visitors: Collection[str]) -> "ServiceDay":
        """The day without some trains of other days."""
        if not visitors:
            return self
        day = self.with_project(self.project.without_trains(visitors))
        day.visitors = {name: run for name, run in self.visitors.items() if name not in visitors}
        return day

    def changes(self, changed: Project) -> dict[str, Train | None]:
        """The trains that differ in a changed copy of this day. None stands for a cancelled one."""
        day = self.project
        found: dict[str, Train | None] = {train.id: train for train in changed.trains_not_in(day)}
        found |= dict.fromkeys(name for name in day.train_index if name not in changed.train_index)
        if visiting := self.visitors.keys() & found.keys():
            raise InputError(
                f"Train {min(visiting)} belongs to another day. Change it on that date."
            )
        return found

    def merge(
        self, changed: Project, *, every_day: bool = False, on: OperatingDays | None = None
    ) -> Project:
        """The whole project with the trains of `changed`, a changed copy of this day.

        A change holds on this date alone, since it was checked against no other. With `on`, it
        holds on those of these days on which the train runs, and with `every_day` on all its days.
        Changes to other days' trains are refused.
        """
        if self.date is None:
            return changed
        whole, this_date = self.whole, operating_days("date", [self.date])

        def days(name: str) -> OperatingDays | None:
            if name not in self.project.train_index:
                return on or this_date
            if every_day:
                return None
            return days_in_both(days_of(whole, whole.train(name).days), on) if on else this_date

        changes = [DatedChange(n, train, days(n)) for n, train in self.changes(changed).items()]
        return with_dated_changes(replace(self.with_stock_of(changed), date=self.date), changes)

    def with_stock_of(self, changed: Project) -> Project:
        """The whole project with the types, running times and series of a changed day."""
        names = ("types", "runtimes", "series")
        new = {
            n: getattr(changed, n) for n in names if getattr(changed, n) != getattr(self.project, n)
        }
        return replace(self.whole, **new) if new else self.whole


class _SetsByDate(dict[datetime.date, set[str]]):
    """The ids of the sets of days that have a date, with the empty id for every day."""

    def __init__(self, calendar: tuple[OperatingDays, ...]) -> None:
        self._calendar = calendar

    def __missing__(self, date: datetime.date) -> set[str]:
        if len(self) >= _MOST_DATES:
            self.clear()
        found = self[date] = {"", *(days.id for days in self._calendar if days.includes(date))}
        return found


_sets_by_date = Memo(_SetsByDate, size=3)


@Memo
def train_spans(trains: tuple[Train, ...]) -> list[tuple[str, str, int, int]]:
    """Each train's id and days, and its first and last instant."""
    return [(train.id, train.days, train.calls[0].start, train.calls[-1].end) for train in trains]


def offsets_reaching(whole: Project, first: int, last: int) -> range:
    """The days from which a train or a restriction can reach into these times."""
    earliest, latest = _extent(whole.trains)
    ends = [each.periods[-1][1] for each in whole.restrictions if each.end is not None]
    return range((first - max([latest, *ends])) // DAY_S, (last - earliest) // DAY_S + 1)


@Memo
def _late_spans(trains: tuple[Train, ...]) -> list[tuple[str, str, int, int]]:
    """Those that can reach into the next day."""
    return [span for span in train_spans(trains) if span[3] > DAY_S - REACH_S]


@Memo
def _extent(trains: tuple[Train, ...]) -> tuple[int, int]:
    spans = train_spans(trains)
    return min([0, *(span[2] for span in spans)]), max([DAY_S, *(span[3] for span in spans)])


def extent(whole: Project) -> tuple[int, int]:
    """The times within which the day itself and all its trains lie, on any date."""
    return _extent(whole.trains)


@Memo
def _days_apart(links: tuple[Link, ...], trains: tuple[Train, ...]) -> list[tuple[Link, int]]:
    by_id = {train.id: train for train in trains} if links else {}
    return [(k, k.days_apart(by_id[k.from_train], by_id[k.to_train])) for k in links]


@Memo
def _partners(
    links: tuple[Link, ...], trains: tuple[Train, ...]
) -> dict[str, list[tuple[Link, Run]]]:
    found: dict[str, list[tuple[Link, Run]]] = {}
    for link, apart in _days_apart(links, trains):
        found.setdefault(link.from_train, []).append((link, Run(link.to_train, apart)))
        found.setdefault(link.to_train, []).append((link, Run(link.from_train, -apart)))
    return found


def linked_runs(whole: Project, run: Run) -> list[tuple[Link, Run]]:
    """Each link of a run, with the run at its other end, whether or not that takes place."""
    found = _partners(whole.links, whole.trains).get(run.train, [])
    if not run.days_later:
        return found
    return [(link, Run(name, run.days_later + apart)) for link, (name, apart) in found]


def _on_a_day(train: Train, offset: int) -> Train:
    """The train without days. That of another day is shifted and locked, and in no series."""
    if not (offset or train.days):
        return train
    if known := _as_on_a_day.get((id(train), offset)):
        return known[1]
    if offset:
        found = replace(
            train,
            id=visitor_id(Run(train.id, offset)),
            calls=tuple(call.shifted(offset * DAY_S) for call in train.calls),
            number=train.label,
            days="",
            locked=True,
            earliest_departure=None,
            latest_arrival=None,
            series="",
        )
    else:
        found = replace(train, days="")
    if len(_as_on_a_day) >= _MOST_REMEMBERED:
        _as_on_a_day.clear()
    _as_on_a_day[id(train), offset] = (train, found)
    return found


def carries_over(restriction: Restriction, offset: int) -> bool:
    """Whether a restriction that holds `offset` days away is part of the day."""
    if restriction.train:
        return offset == 0
    if restriction.end is None:
        return offset == 0 or (bool(restriction.days) and offset > 0)
    return offset == 0 or restriction.periods[-1][1] + offset * DAY_S > -REACH_S


def _shifted(restriction: Restriction, by_s: int) -> Restriction:
    start, end = restriction.start, restriction.end
    if by_s and start is None:
        start = 0
    start, end = (None if time is None else time + by_s for time in (start, end))
    return replace(restriction, start=start, end=end, days="")
