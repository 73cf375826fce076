"""The conflicts of many dates, which are worked out a step at a time. Free of Qt."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railslot.gui.checking.differences import Edit, plain_conflicts, without_notes
from railslot.model import Project
from railslot.model.calendar import MOST_DAYS, dates_between, days_later
from railslot.model.day import ServiceDay, run_named
from railslot.model.period import EqualDays, ServicePeriod, calendar_span, has_dates
from railslot.rules.checking import by_weekday, conflicts_on, with_dates
from railslot.rules.conflict import Conflict

# With more changed trains, it is as quick to check whole days.
_MOST_CHANGED = 60


def shown_dates(
    project: Project, date: datetime.date, chosen: Sequence[datetime.date] = ()
) -> list[datetime.date]:
    """The calendar from end to end, with the week of `date` and the `chosen` dates."""
    monday = days_later(date, -date.weekday())
    first, last = calendar_span(project) if has_dates(project) else (monday, days_later(monday, 6))
    is_closed = any(each.start and each.end for each in project.calendar)
    if is_closed and goes_on(project):
        first, last = days_later(first, -7), days_later(last, 7)
    if not first <= date <= last:
        first, last = min(first, monday), max(last, days_later(monday, 6))
    if (last - first).days > MOST_DAYS:
        new_year = date.replace(month=1, day=1)
        first, last = max(first, days_later(new_year, -366)), min(last, days_later(new_year, 731))
    first, last = min([first, *chosen]), max([last, *chosen])
    return dates_between(max(first, days_later(date, -MOST_DAYS)), last)


def goes_on(project: Project) -> bool:
    """Whether any train runs beyond the dates that the calendar names."""
    weekly = (each for each in project.calendar if "1" in each.weekdays)
    open_ended = {"", *(each.id for each in weekly if not (each.start and each.end))}
    return any(train.days in open_ended for train in project.trains)


class _Checked(NamedTuple):
    """The conflicts that one date has in a project, without the planner's notes."""

    project: Project
    conflicts: list[Conflict]


class PeriodCheck:
    """After an edit, only what it can have changed is checked again."""

    def __init__(self) -> None:
        self.period: ServicePeriod | None = None
        self._checked: dict[datetime.date, _Checked] = {}
        # The trains whose conflicts no longer hold on the dates that wait to be checked again.
        self._changed: set[str] = set()
        # Dates that were checked without the trains of later dates.
        self._without_later: set[datetime.date] = set()

    def begin(
        self, day: ServiceDay, conflicts: list[Conflict], dates: Sequence[datetime.date]
    ) -> Iterator[None]:
        """Turns to the project of a `day` whose `conflicts` are known. Gives the steps to take."""
        assert day.date
        whole, edits = day.whole, []
        self.period, self._changed = ServicePeriod(whole, dates, is_open=True), set()
        self._checked = {date: self._checked[date] for date in dates if date in self._checked}
        self._checked[day.date] = _Checked(whole, without_notes(conflicts))
        by_project = defaultdict(list)
        for date, checked in sorted(self._checked.items()):
            if checked.project is not whole:
                by_project[id(checked.project)].append(date)
        for own in by_project.values():
            edit = Edit(self._checked[own[0]].project, whole, own)
            edits.append((edit, self._sort_out(edit, own)))
        return self._steps(self.period, edits, day.date)

    def _sort_out(self, edit: Edit, dates: list[datetime.date]) -> list[datetime.date]:
        """Keeps the dates that are as they were, and forgets those that need a whole check.
        Gives the others, on which a few trains differ."""
        lost = set(dates if edit.changes_all else edit.dates_of_restrictions())
        touched = set() if edit.changes_all else set(edit.dates_of_trains())
        for equal, conflicts in self._groups(set(dates) - lost - touched) if edit.trains else ():
            names = {name for each in conflicts for name in each.trains}
            if any(run_named(edit.old, name).train in edit.trains for name in names):
                touched.update(equal)
        if len(edit.trains) > _MOST_CHANGED:
            lost |= touched
        for date in dates:
            if date in lost:
                del self._checked[date]
            elif date not in touched:
                self._checked[date] = _Checked(edit.new, self._checked[date].conflicts)
        self._changed |= edit.trains
        return sorted(touched - lost)

    def _steps(
        self,
        period: ServicePeriod,
        edits: list[tuple[Edit, list[datetime.date]]],
        date: datetime.date,
    ) -> Iterator[None]:
        whole = period.whole
        for edit, touched in edits:
            for dates, gone, new in edit.differences(touched):
                for equal, known in self._groups(dates):
                    if gone.issubset(known):
                        kept = [each for each in known if each not in gone and each not in new]
                        self._checked |= dict.fromkeys(equal, _Checked(whole, [*kept, *new]))
                    else:
                        self._checked = {d: c for d, c in self._checked.items() if d not in equal}
                yield
        if lacking := [each for each in period.dates if each not in self._checked]:
            for equal in by_weekday(ServicePeriod(whole, lacking), date.weekday()):
                yield
                conflicts = without_notes(conflicts_on(period, equal))
                self._checked |= dict.fromkeys(equal, _Checked(whole, conflicts))
                self._without_later.update(equal)
        # The strip and a chosen period need a conflict at night on both its dates.
        if met := sorted(self._without_later.intersection(self._met_at_night(period))):
            for equal in by_weekday(ServicePeriod(whole, met), date.weekday()):
                yield
                conflicts = plain_conflicts(ServiceDay(whole, equal[0]))
                self._checked |= dict.fromkeys(equal, _Checked(whole, conflicts))
                self._without_later.difference_update(equal)

    def _met_at_night(self, period: ServicePeriod) -> Iterator[datetime.date | None]:
        """The dates whose trains have a conflict on a later date."""
        for equal, conflicts in self._groups(period.dates):
            names = {name for each in conflicts for name in each.trains}
            offsets = {run_named(period.whole, name).days_later for name in names}
            yield from (period.date_after(date, n) for n in offsets if n < 0 for date in equal)

    def _groups(self, dates: Iterable[datetime.date]) -> list[tuple[EqualDays, list[Conflict]]]:
        """Dates that were checked together share one list."""
        groups = defaultdict(list)
        for date in dates:
            if checked := self._checked.get(date):
                groups[id(checked.project), id(checked.conflicts)].append(date)
        return [(tuple(own), self._checked[own[0]].conflicts) for own in groups.values()]

    def is_checked(self, date: datetime.date) -> bool:
        checked = self._checked.get(date)
        return bool(checked and self.period and checked.project is self.period.whole)

    def by_dates(self, dates: Iterable[datetime.date]) -> list[tuple[EqualDays, list[Conflict]]]:
        """What is known so far, with the planner's notes."""
        assert self.period
        whole, found = self.period.whole, []
        notes = {(note.kind, note.place, note.trains): note.note for note in whole.accepted}
        for equal, conflicts in self._groups(dates):
            if not self.is_checked(equal[0]):
                old = self._checked[equal[0]].project
                conflicts = [
                    each
                    for each in conflicts
                    if not any(run_named(old, name).train in self._changed for name in each.trains)
                ]
            if notes:
                conflicts = [
                    replace(c, accepted=notes[c.key]) if c.key in notes else c for c in conflicts
                ]
            found.append((equal, conflicts))
        return found

    def conflicts(self, dates: Sequence[datetime.date] | None = None) -> list[Conflict]:
        """Each once, with its dates: of these, or else of all."""
        assert self.period
        period = ServicePeriod(self.period.whole, dates) if dates else self.period
        return with_dates(period, self.by_dates(period.dates))
