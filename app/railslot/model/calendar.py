"""The days on which trains run and restrictions hold."""

import datetime
import operator
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from railslot.errors import InputError
from railslot.model.checks import check_named

# Starts the week that stands in for operating days without dates.
A_MONDAY = datetime.date(2024, 1, 1)
# No longer period is gone through date by date.
MOST_DAYS = 7320
_END = datetime.date.max.toordinal() + 1


@dataclass(frozen=True, slots=True)
class OperatingDays:
    """A named set of dates: some weekdays of a period, with exceptions.

    Attributes:
        id: The name that trains and restrictions use.
        weekdays: Seven digits from Monday to Sunday, such as `1111100`. 1 is a day that counts.
        start: The period's first date. Empty means that it has no beginning.
        end: The period's last date. Empty means that it has no end.
        also: Further dates. A table has them as `2027-05-01 2027-05-08`.
        without: Dates that are left out. A table has them as `2027-12-24 2027-12-25`.
        name: A longer name to show.
    """

    id: str
    weekdays: str = "1111111"
    start: datetime.date | None = None
    end: datetime.date | None = None
    also: frozenset[datetime.date] = frozenset()
    without: frozenset[datetime.date] = frozenset()
    name: str = ""

    def __post_init__(self) -> None:
        check_named("set of operating days", self.id)
        label = f"Operating days {self.id}"
        if not re.fullmatch("[01]{7}", self.weekdays):
            raise InputError(
                f"{label}: weekdays is seven digits from Monday to Sunday, such as 1111100, "
                f"not '{self.weekdays}'."
            )
        if self.start and self.end and self.end < self.start:
            raise InputError(f"{label}: the end {self.end} is before the start {self.start}.")

    def includes(self, date: datetime.date) -> bool:
        """Tells whether a date is in the set.

        Args:
            date: The date.

        Returns:
            True if it is.
        """
        if date in self.without:
            return False
        within = (self.start or date) <= date <= (self.end or date)
        return date in self.also or (within and self.weekdays[date.weekday()] == "1")


def as_date(value: datetime.date | str) -> datetime.date:
    """A date given either way: as a date or as `2027-01-04`."""
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(value.strip())
    except ValueError:
        raise InputError(f"'{value}' is not a date. Write it as 2027-01-04.") from None


EVERY_DAY = OperatingDays("daily")


def dates_between(first: datetime.date, last: datetime.date) -> list[datetime.date]:
    """The dates from one to another, both included, up to the longest period."""
    end = min(last.toordinal(), first.toordinal() + MOST_DAYS)
    return list(map(datetime.date.fromordinal, range(first.toordinal(), end + 1)))


def days_later(date: datetime.date, days: int) -> datetime.date:
    """It stops at the first and the last date that there is."""
    return datetime.date.fromordinal(min(max(date.toordinal() + days, 1), _END - 1))


def named_dates(calendar: Iterable[OperatingDays]) -> list[datetime.date]:
    return [date for days in calendar for date in (days.start, days.end, *days.also) if date]


def operating_days(name: str, dates: Collection[datetime.date]) -> OperatingDays:
    """These dates, as weekdays within a period and the fewest exceptions."""
    if len(dates) < 3 or (max(dates) - min(dates)).days > MOST_DAYS:
        return OperatingDays(name, "0000000", also=frozenset(dates))
    first, last, wanted = min(dates), max(dates), frozenset(dates)
    period = dates_between(first, last)
    votes: Counter[int] = Counter()
    for date in period:
        votes[date.weekday()] += 1 if date in wanted else -1
    weekdays = "".join("1" if votes[day] > 0 else "0" for day in range(7))
    usual = frozenset(date for date in period if weekdays[date.weekday()] == "1")
    return OperatingDays(name, weekdays, first, last, wanted - usual, usual - wanted)


def dates_of(days: OperatingDays) -> list[datetime.date] | None:
    """In order. None if the set has an open end, or is longer than the longest period."""
    within: list[datetime.date] = []
    if "1" in days.weekdays:
        if not (days.start and days.end) or (days.end - days.start).days > MOST_DAYS:
            return None
        within = dates_between(days.start, days.end)
    return sorted(filter(days.includes, {*within, *days.also}))


def is_empty(days: OperatingDays) -> bool:
    if days.also - days.without:
        return False
    if "1" not in days.weekdays:
        return True
    if not (days.start and days.end):
        return False
    return not any(map(days.includes, dates_between(days.start, days.end)))


def days_in_both(one: OperatingDays, other: OperatingDays) -> OperatingDays:
    found = _combined(one, other, operator.and_)
    assert found is not None
    return found


def days_without(one: OperatingDays, other: OperatingDays) -> OperatingDays | None:
    """None if no one set can hold the result: its weekdays would change after many years."""
    return _combined(one, other, operator.gt)


def days_in_either(one: OperatingDays, other: OperatingDays) -> OperatingDays | None:
    """None as for `days_without`."""
    return _combined(one, other, operator.or_)


def have_same_dates(one: OperatingDays, other: OperatingDays) -> bool:
    # Most sets differ at one of these dates, which is much quicker to see.
    for days in (one, other):
        for date in (days.start, days.end, *days.also, *days.without):
            if date and one.includes(date) != other.includes(date):
                return False
    difference = _combined(one, other, operator.ne)
    return difference is not None and is_empty(difference)


def days_shifted(days: OperatingDays, by_days: int) -> OperatingDays:
    """Each of its dates so many days later."""
    start, end = (date and days_later(date, by_days) for date in (days.start, days.end))
    return replace(
        days,
        weekdays="".join(days.weekdays[(day - by_days) % 7] for day in range(7)),
        start=start,
        end=end,
        also=frozenset(days_later(date, by_days) for date in days.also),
        without=frozenset(days_later(date, by_days) for date in days.without),
    )


# The trains of a national timetable share a few thousand sets.
@lru_cache(maxsize=4096)
def _combined(
    one: OperatingDays, other: OperatingDays, keeps: Callable[[bool, bool], bool]
) -> OperatingDays | None:
    """The dates for which `keeps` holds, under the first set's id. Open ends stay open."""
    periods = [
        range(
            days.start.toordinal() if days.start else 1,
            days.end.toordinal() + 1 if days.end else _END,
        )
        for days in (one, other)
    ]
    single = {*one.also, *one.without, *other.also, *other.without}
    # The stretches between the sets' starts and ends, each with its weekdays.
    stretches: list[tuple[range, str]] = []
    for first, end in pairwise(sorted({n for each in periods for n in (each.start, each.stop)})):
        own, theirs = (
            [first in period and digit == "1" for digit in days.weekdays]
            for days, period in zip((one, other), periods, strict=True)
        )
        stretches.append((range(first, end), "".join(map(str, map(int, map(keeps, own, theirs))))))
        if end - first <= MOST_DAYS:
            single.update(map(datetime.date.fromordinal, range(first, end)))
    kept = {date for date in single if keeps(one.includes(date), other.includes(date))}
    used = [n for n, (_, weekdays) in enumerate(stretches) if "1" in weekdays]
    within = stretches[used[0] : used[-1] + 1] if used else []
    lasting = {weekdays for period, weekdays in within if len(period) > MOST_DAYS}
    if lasting <= {"0000000"}:
        return operating_days(one.id, kept)
    if len(lasting) > 1:
        return None
    first, end = within[0][0].start, within[-1][0].stop
    start = datetime.date.fromordinal(first) if first > 1 else None
    last = datetime.date.fromordinal(end - 1) if end < _END else None
    usual = OperatingDays(one.id, lasting.pop(), start, last)
    given = frozenset(filter(usual.includes, single))
    return replace(usual, also=frozenset(kept - given), without=given - kept)
