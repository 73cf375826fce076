"""The days of one operating period: by bit mask, or by weekdays, holidays and special services."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from railslot.errors import InputError
from railslot.formats.railml.xml import Element, date, each, number, text
from railslot.model import OperatingDays
from railslot.model.calendar import (
    dates_between,
    days_in_both,
    days_in_either,
    days_later,
    days_without,
    named_dates,
    operating_days,
)

_DAILY, _NEVER = "1111111", "0000000"


class TimetablePeriod(NamedTuple):
    start: datetime.date | None = None
    end: datetime.date | None = None
    holidays: frozenset[datetime.date] = frozenset()


@dataclass
class DayRules:
    """`stand_in` is the first day of a bit mask that has no date."""

    stand_in: datetime.date
    # For each doubt, the operating periods that it is about.
    doubts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def days(self, element: Element, key: str, period: TimetablePeriod) -> OperatingDays:
        """Of an `operatingPeriod`. Its bit mask goes before its rules."""
        first = date(element, "startDate") or period.start
        last = date(element, "endDate") or period.end
        own = TimetablePeriod(first, last, period.holidays)
        rules = each(element, "operatingDay")
        mask = "".join(text(element, "bitMask").split())
        if mask.strip("01"):
            raise InputError("A bitMask holds only 0 and 1.")
        origin = self._origin(key, len(mask), own, period) if mask else None
        usual = [self._by_weekday(rule, key, own, counts=not origin) for rule in rules]
        if not rules:
            added = any(text(s, "type") == "include" for s in each(element, "specialService"))
            weekdays = mask if len(mask) == 7 and not origin else _NEVER if added else _DAILY
            usual = [_within(key, weekdays, first, last)]
        days = self._with_services(self._united(usual), element, own)
        if not origin and mask and not rules and len(mask) != 7 and "0" in mask:
            origin = self.stand_in
            self.doubts[
                f"These bit masks have no dates, so they were counted from {origin}. Their trains "
                "share the right days, but the dates and weekdays are not the real ones"
            ].append(key)
        if not origin:
            return days
        covered = dates_between(origin, days_later(origin, len(mask) - 1))
        dates = {day for day, bit in zip(covered, mask, strict=False) if bit == "1"}
        agrees = days.end and days.end <= covered[-1] and not days.also.difference(covered)
        if agrees and dates == set(filter(days.includes, covered)):
            return days
        return operating_days(key, dates)

    def narrowed(self, days: OperatingDays, by: Element, period: TimetablePeriod) -> OperatingDays:
        """Until railML 2.2, a train part could give dates of its own beside its period."""
        if text(by, "bitMask"):
            return self.days(by, days.id, period)
        first, last = date(by, "startDate"), date(by, "endDate")
        if first or last:
            days = days_in_both(days, _within(days.id, _DAILY, first, last))
        bounds = TimetablePeriod(first or period.start, last or period.end)
        return self._with_services(days, by, bounds)

    def _origin(
        self, key: str, length: int, own: TimetablePeriod, period: TimetablePeriod
    ) -> datetime.date | None:
        """A mask has a digit for each day of the timetable period. Some cover only their own."""
        lengths = [(p.end - p.start).days + 1 if p.start and p.end else 0 for p in (period, own)]
        if length == lengths[1] != lengths[0]:
            return own.start
        origin = period.start or own.start or (own.end and days_later(own.end, 1 - length))
        if any(lengths) and length not in lengths:
            self.doubts[
                f"These bit masks are not as long as their period, and were counted from {origin}"
            ].append(key)
        return origin

    def _by_weekday(
        self, rule: Element, key: str, own: TimetablePeriod, *, counts: bool
    ) -> OperatingDays:
        first, last = date(rule, "startDate") or own.start, date(rule, "endDate") or own.end
        days = _within(key, text(rule, "operatingCode") or _DAILY, first, last)
        deviances = each(rule, "operatingDayDeviance")
        if deviances and counts and not own.holidays:
            self.doubts[
                "These operating periods have holiday rules, but the file lists no holidays"
            ].append(key)
        runs = {
            day: verdict
            for day, verdict in _near_holidays(deviances, own.holidays).items()
            if (first or day) <= day <= (last or day) and verdict != days.includes(day)
        }
        also = frozenset(day for day, verdict in runs.items() if verdict)
        return replace(days, also=also, without=frozenset(runs.keys() - also))

    def _united(self, rules: list[OperatingDays]) -> OperatingDays:
        days, *others = rules
        for other in others:
            exceptions = days.also or days.without or other.also or other.without
            if (days.start, days.end) == (other.start, other.end) and not exceptions:
                days = replace(days, weekdays="".join(map(max, days.weekdays, other.weekdays)))
            else:
                days = self._combined(days_in_either, days, other)
        return days

    def _with_services(
        self, days: OperatingDays, owner: Element, own: TimetablePeriod
    ) -> OperatingDays:
        """A special service that lacks its first or last date has that of the period."""
        for kind, combine in (("include", days_in_either), ("exclude", days_without)):
            single: set[datetime.date] = set()
            for service in (s for s in each(owner, "specialService") if text(s, "type") == kind):
                first, last = date(service, "startDate"), date(service, "endDate")
                if day := date(service, "singleDate"):
                    single.add(day)
                elif first or last:
                    dates = _within(days.id, _DAILY, first or own.start, last or own.end)
                    days = self._combined(combine, days, dates)
            if kind == "include":
                days = replace(days, also=days.also | single, without=days.without - single)
            else:
                days = replace(days, without=days.without | single)
        return days

    def _combined(
        self,
        combine: Callable[[OperatingDays, OperatingDays], OperatingDays | None],
        one: OperatingDays,
        other: OperatingDays,
    ) -> OperatingDays:
        if found := combine(one, other):
            return found
        self.doubts[
            "These operating periods change their weekdays and have no beginning or end. They "
            "were followed for a year before and after their dates"
        ].append(one.id)
        named = named_dates((one, other))
        years = _within(one.id, _DAILY, days_later(min(named), -365), days_later(max(named), 365))
        return combine(days_in_both(one, years), days_in_both(other, years)) or one


def _within(
    key: str, weekdays: str, first: datetime.date | None, last: datetime.date | None
) -> OperatingDays:
    """A rule that begins after its period has ended has no days."""
    if first and last and last < first:
        return OperatingDays(key, _NEVER)
    return OperatingDays(key, weekdays, first, last)


def _near_holidays(
    deviances: Iterable[Element], holidays: Iterable[datetime.date]
) -> dict[datetime.date, bool]:
    """Whether a train runs on each date that a holiday rule covers.

    The rules with the lowest ranking decide, and all of those must let it run.
    """
    verdicts: dict[datetime.date, list[tuple[float, bool]]] = defaultdict(list)
    for rule in deviances:
        code = OperatingDays("of a holiday rule", text(rule, "operatingCode"))
        ranking, offset = number(rule, "ranking"), round(number(rule, "holidayOffset") or 0)
        for day in (days_later(holiday, offset) for holiday in holidays):
            verdicts[day].append((inf if ranking is None else ranking, code.includes(day)))
    return {day: min(found)[1] for day, found in verdicts.items()}
