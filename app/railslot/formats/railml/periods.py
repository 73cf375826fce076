"""Operating days from railML's operating periods."""

import datetime
from collections.abc import Iterable
from dataclasses import replace

from railslot.errors import InputError
from railslot.formats.railml.xml import Element, date, each, number, place, text
from railslot.formats.report import at
from railslot.model import OperatingDays
from railslot.model.calendar import A_MONDAY, dates_between, days_later, named_dates, operating_days
from railslot.model.clock import DAY_S


class Periods:
    """`calendar` by our ids. `of` gives a reference's id, and the shift that it adds to times."""

    def __init__(self, root: Element) -> None:
        self.calendar: dict[str, OperatingDays] = {}
        self._by_reference: dict[str, tuple[str, int]] = {}
        parts = [root, *each(root, "timetable")]
        bounds = {
            period.get("id"): (date(period, "startDate"), date(period, "endDate"))
            for part in parts
            for period in each(part, "timetablePeriods/timetablePeriod")
        }
        self._bounds = [day for pair in bounds.values() for day in pair if day]
        for period in (p for part in parts for p in each(part, "operatingPeriods/operatingPeriod")):
            # With one timetable period in the file, a bit mask needs no reference to it.
            sole = next(iter(bounds)) if len(bounds) == 1 and text(period, "bitMask") else ""
            start, end = bounds.get(text(period, "timetablePeriodRef") or sole, (None, None))
            with at(place(period)):
                self._add(period, _days(period, start, end))

    def _add(self, period: Element, days: OperatingDays) -> None:
        unnamed_daily = not text(period, "code", "name") and is_every_day(days)
        if not unnamed_daily and self.calendar.setdefault(days.id, days) != days:
            days = replace(days, id=f"{days.id} ({text(period, 'id')})")
            self.calendar[days.id] = days
        shift_s = round(number(period, "dayOffset") or 0) * DAY_S
        self._by_reference[text(period, "id")] = ("" if unnamed_daily else days.id, shift_s)

    def __contains__(self, reference: str) -> bool:
        return reference in self._by_reference

    def of(self, reference: str) -> tuple[str, int]:
        return self._by_reference.get(reference, ("", 0))

    def includes(self, days: str, day: datetime.date) -> bool:
        return not days or self.calendar[days].includes(day)

    def span(self) -> tuple[list[datetime.date], bool]:
        """The dates that tell the periods apart, and whether they are real or just any week."""
        named = named_dates(self.calendar.values())
        if not named:
            return dates_between(A_MONDAY, A_MONDAY + datetime.timedelta(6)), False
        first, last = min([*named, *self._bounds]), max([*named, *self._bounds])
        if not self._bounds and not all(days.end or days.also for days in self.calendar.values()):
            # Days without an end are followed for a year past the last date in the file.
            last = days_later(last, 365)
        return dates_between(first, last), True

    def name(self, dates: Iterable[datetime.date], wanted: str, *, real: bool) -> str:
        """The id of a set of operating days with just these dates, which is added if new."""
        days = operating_days(wanted, set(dates))
        if not real:
            weekdays = {day.weekday() for day in dates}
            days = OperatingDays(wanted, "".join(str(int(n in weekdays)) for n in range(7)))
        while self.calendar.setdefault(days.id, days) != days:
            days = replace(days, id=days.id + "+")
        return days.id


def is_every_day(days: OperatingDays) -> bool:
    return days.weekdays == "1111111" and not (days.start or days.end or days.without)


def _days(period: Element, start: datetime.date | None, end: datetime.date | None) -> OperatingDays:
    key = text(period, "code", "name", "id") or "days"
    first, last = date(period, "startDate") or start, date(period, "endDate") or end
    by_rule = _by_rule(period, key, first, last)
    mask, origin = text(period, "bitMask"), start or first
    if mask.strip("01"):
        raise InputError("A bitMask holds only 0 and 1.")
    if mask and origin:
        covered = dates_between(origin, days_later(origin, len(mask) - 1))
        dates = {day for day, bit in zip(covered, mask, strict=False) if bit == "1"}
        ends_in_time = by_rule.end and by_rule.end <= covered[-1]
        if not ends_in_time or dates != set(filter(by_rule.includes, covered)):
            by_rule = operating_days(key, dates)
    elif len(mask) == 7 and not each(period, "operatingDay"):
        by_rule = replace(by_rule, weekdays=mask)
    name = text(period, "name") if text(period, "code") else text(period, "description")
    return replace(by_rule, name=name)


def _by_rule(
    period: Element, key: str, first: datetime.date | None, last: datetime.date | None
) -> OperatingDays:
    rules = [
        OperatingDays(
            key,
            text(rule, "operatingCode") or "1111111",
            date(rule, "startDate") or first,
            date(rule, "endDate") or last,
        )
        for rule in each(period, "operatingDay")
    ]
    special: dict[str, set[datetime.date]] = {"include": set(), "exclude": set()}
    for service in each(period, "specialService"):
        start = date(service, "singleDate") or date(service, "startDate")
        end = date(service, "singleDate") or date(service, "endDate") or start
        if start and end:
            special.get(text(service, "type"), set()).update(dates_between(start, end))
    usual = "0000000" if special["include"] else "1111111"
    days = _united(rules) if rules else OperatingDays(key, usual, first, last)
    also, without = days.also | special["include"], days.without - special["include"]
    return replace(days, also=also, without=without | special["exclude"])


def _united(rules: list[OperatingDays]) -> OperatingDays:
    bounds = {(rule.start, rule.end) for rule in rules}
    named = [day for pair in bounds for day in pair if day]
    if len(bounds) == 1 or not named:
        weekdays = "".join(map(max, zip(*(rule.weekdays for rule in rules), strict=True)))
        return replace(rules[0], weekdays=weekdays)
    dates = dates_between(min(named), max(named))
    return operating_days(rules[0].id, {d for d in dates if any(r.includes(d) for r in rules)})
