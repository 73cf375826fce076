"""A set of dates of a project, and which of them have the same traffic."""

import datetime
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railslot.errors import InputError
from railslot.model.calendar import (
    A_MONDAY,
    MOST_DAYS,
    OperatingDays,
    dates_between,
    days_later,
    named_dates,
    operating_days,
)
from railslot.model.clock import DAY_S
from railslot.model.day import (
    REACH_S,
    Run,
    carries_over,
    extent,
    linked_runs,
    offsets_reaching,
    train_spans,
)
from railslot.model.day_words import (
    Dates,
    Span,
    dates_in_words,
    days_in_words,
    parse_dates,
    parse_weekdays,
)
from railslot.model.memo import Memo
from railslot.model.project import Project

# Dates with the same traffic, in order.
EqualDays = tuple[datetime.date, ...]
Flags = NDArray[np.bool_]


def has_dates(project: Project) -> bool:
    """Whether its calendar names any date. If not, one week stands in for all."""
    return any(each.start or each.end or each.also or each.without for each in project.calendar)


def calendar_span(project: Project) -> Span:
    """The first and the last date of the calendar.

    If no set has both a start and an end, a plain week is added on each open side.
    """
    return _span(project.calendar)


@Memo
def _span(calendar: tuple[OperatingDays, ...]) -> Span:
    weekly = [each for each in calendar if "1" in each.weekdays]
    named = named_dates(calendar)
    if any(each.start and each.end for each in weekly):
        # A set with an open side must show all its weekdays, which stand for the dates beyond.
        named += [days_later(each.start, 6) for each in weekly if each.start and not each.end]
        named += [days_later(each.end, -6) for each in weekly if each.end and not each.start]
        return min(named), max(named)
    named += [date for each in calendar for date in each.without]
    if not named:
        return A_MONDAY, days_later(A_MONDAY, 6)
    before, after = (7 * any(not getattr(each, end) for each in weekly) for end in ("start", "end"))
    return days_later(min(named), -before), days_later(max(named), after)


def in_words(project: Project, dates: Collection[datetime.date]) -> str:
    """Dates of a project. Those of a week that stands in for all are named as weekdays."""
    if not has_dates(project) and all(0 <= (date - A_MONDAY).days < 7 for date in dates):
        return ServicePeriod(project, sorted(dates), is_open=True).in_words(dates)
    return dates_in_words(dates, calendar_span(project))


def period_of(
    project: Project, dates: Dates | None, weekdays: str = "", all_dates: bool = False
) -> "ServicePeriod | None":
    """The period that these arguments of a public function choose. None if they choose none.

    A project without a calendar is one day, which is all its dates.
    """
    if dates is None and not weekdays and not (all_dates and project.calendar):
        return None
    if not project.calendar:
        raise InputError(
            "The project has no calendar, so it is one day without a date. Give its trains "
            "operating days, or leave the dates out."
        )
    if dates is not None and all_dates:
        raise InputError("Choose either some dates or all dates, not both.")
    if dates is None:
        first, last = calendar_span(project)
        if (last - first).days > MOST_DAYS:
            raise InputError(f"The calendar goes from {first} to {last}. Choose some of its dates.")
    chosen = dates_between(first, last) if dates is None else parse_dates(dates)
    digits = parse_weekdays(weekdays) if weekdays else "1111111"
    kept = [date for date in chosen if digits[date.weekday()] == "1"]
    if not kept:
        raise InputError(f"None of the dates is on {weekdays}." if chosen else "No date is given.")
    if (kept[-1] - kept[0]).days > MOST_DAYS:
        raise InputError(f"The dates span more than {MOST_DAYS} days.")
    return ServicePeriod(project, kept, is_open=dates is None)


class ServicePeriod:
    """Some dates of a project with a calendar, in order.

    A period that `is_open` is the whole calendar, and also stands for the dates beyond it.
    """

    def __init__(
        self, whole: Project, dates: Sequence[datetime.date], *, is_open: bool = False
    ) -> None:
        self.whole, self.dates, self.is_open = whole, tuple(dates), is_open
        self._numbers = np.array([date.toordinal() for date in dates])
        self._flags: dict[str, tuple[int, Flags]] = {}

    @cached_property
    def span(self) -> Span:
        return self.dates[0], self.dates[-1]

    @cached_property
    def _chosen(self) -> frozenset[datetime.date]:
        return frozenset(self.dates)

    @cached_property
    def _repeats(self) -> bool:
        return self.is_open and not has_dates(self.whole)

    @cached_property
    def whole_calendar(self) -> "ServicePeriod":
        """All dates of the calendar, on any weekday."""
        return ServicePeriod(self.whole, dates_between(*calendar_span(self.whole)), is_open=True)

    def date_after(self, date: datetime.date, days: int) -> datetime.date | None:
        """The date so many days later, if it has that. A week that stands in for all repeats."""
        later = days_later(date, days)
        if self._repeats and later not in self._chosen:
            later = days_later(self.dates[0], later.weekday() - self.dates[0].weekday())
        return later if later in self._chosen else None

    def by_neighbours(self, dates: EqualDays, offsets: Collection[int]) -> list[EqualDays]:
        """Some of its dates, grouped by whether it has the dates so many days from them."""
        groups: dict[tuple[bool, ...], list[datetime.date]] = {}
        for date in dates:
            groups.setdefault(tuple(not self.date_after(date, n) for n in offsets), []).append(date)
        return [tuple(each) for each in groups.values()]

    def part(self, dates: Iterable[datetime.date], whole: Project | None = None) -> "ServicePeriod":
        """Some of its dates, in the same project or in a changed one."""
        return ServicePeriod(whole or self.whole, sorted(dates), is_open=self.is_open)

    def as_days(self, dates: Iterable[datetime.date]) -> OperatingDays:
        """Some of its dates as a set. Those of a week that stands in for all are weekdays."""
        if self._repeats:
            weekdays = {date.weekday() for date in dates}
            return OperatingDays("days", "".join("01"[day in weekdays] for day in range(7)))
        return operating_days("days", list(dates))

    def in_words(self, dates: Collection[datetime.date], *, alone: bool = False) -> str:
        """Some of its dates. Unless they stand `alone`, the reader is taken to know the period."""
        if self._repeats and alone and len({date.weekday() for date in dates}) == 7:
            return "all days"
        if self._repeats:
            return days_in_words(self.as_days(dates))
        return dates_in_words(dates, None if alone else self.span)

    def flags(self, days_id: str, offset: int = 0) -> Flags:
        """For each of its dates: whether the date `offset` days later is in a set of days."""
        if not days_id:
            return np.ones(len(self.dates), bool)
        margin, flags = self._flags.get(days_id, (-1, None))
        if flags is None or abs(offset) > margin:
            margin = abs(offset) + 7
            first, end = int(self._numbers[0]) - margin, int(self._numbers[-1]) + margin + 1
            flags = _flags(self.whole.days_by_id[days_id], first, end)
            self._flags[days_id] = (margin, flags)
        return flags[self._numbers + (margin + offset - self._numbers[0])]

    def dates_with(self, flags: Flags) -> EqualDays:
        return tuple(self.dates[n] for n in np.flatnonzero(flags).tolist())

    def equal_days(self, runs: Iterable[Run] | None = None, until: int = DAY_S) -> list[EqualDays]:
        """Its dates, grouped by their restrictions and by which of the `runs` take place.

        Without `runs`, all count that a `ServiceDay` can have. The groups are in order of date.
        """
        whole, spans = self.whole, train_spans(self.whole.trains)
        first, last = extent(whole)[0] - REACH_S, max(until, extent(whole)[1]) + REACH_S
        offsets = offsets_reaching(whole, first, last)
        if runs is None:
            sets = {
                (days, offset)
                for offset in offsets
                for _, days, start, end in spans
                if end + offset * DAY_S > first and start + offset * DAY_S < last
            }
            linked = (linked_runs(whole, Run(span[0], 0)) for span in spans if whole.links)
            runs = (other for pairs in linked for _, other in pairs if other.days_later)
        else:
            sets = set()
        sets |= {(whole.train(name).days, offset) for name, offset in runs}
        sets |= {(r.days, n) for r in whole.restrictions for n in offsets if carries_over(r, n)}
        rows = np.array([self.flags("", 0), *(self.flags(*each) for each in sets)])
        groups: dict[bytes, list[datetime.date]] = {}
        for date, column in zip(self.dates, np.packbits(rows, axis=0).T, strict=True):
            groups.setdefault(column.tobytes(), []).append(date)
        return [tuple(dates) for dates in groups.values()]


def _flags(days: OperatingDays, first: int, end: int) -> Flags:
    """As `includes`, for the dates with the ordinals from `first` up to `end`."""
    numbers = np.arange(first, end)
    flags = np.array([digit == "1" for digit in days.weekdays])[(numbers - 1) % 7]
    if days.start:
        flags &= numbers >= days.start.toordinal()
    if days.end:
        flags &= numbers <= days.end.toordinal()
    for dates, value in ((days.also, True), (days.without, False)):
        if dates:
            listed = np.fromiter(map(datetime.date.toordinal, dates), np.int64, len(dates))
            flags[listed[(listed >= first) & (listed < end)] - first] = value
    return flags
