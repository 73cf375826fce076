"""Whether a track exists, and when a state or a speed profile holds."""

import datetime
from dataclasses import replace

from railslot.formats.railml.periods import Periods
from railslot.formats.railml.xml import Element, date, each, flag, place, seconds, text
from railslot.formats.report import at
from railslot.model import OperatingDays
from railslot.model.calendar import days_in_both, days_later
from railslot.model.clock import DAY_S

# The start, the end, and the days on which it starts.
Timing = tuple[int | None, int | None, str]

_ABSENT = ("conceptual", "planned", "closed")
_TIMES = ("operatingPeriodRef", "startTime", "endTime", "endDayOffset")
_INSTANTS = ("startDateTime", "endDateTime")


def is_timed(element: Element) -> bool:
    return bool(text(element, *_TIMES, *_INSTANTS))


def _states(owner: Element | None) -> list[Element]:
    return [] if owner is None else each(owner, "states/state")


def absence(owner: Element | None) -> str:
    """The status by which a whole track or line is not yet built, or gone, at all times."""
    states = _states(owner)
    lasting = (s for s in states if not (is_timed(s) or each(s, "from") or each(s, "to")))
    return next((text(s, "status") for s in lasting if text(s, "status") in _ABSENT), "")


def closures(owner: Element | None) -> list[Element]:
    unusable = ("disabled", *_ABSENT)
    return [s for s in _states(owner) if flag(s, "disabled") or text(s, "status") in unusable]


def timings(element: Element, periods: Periods) -> list[Timing]:
    days, shift_s = periods.of(text(element, "operatingPeriodRef"))
    with at(place(element)):
        begins, ends = (_instant(element, name) for name in _INSTANTS)
        if (begins or ends) and not text(element, *_TIMES):
            return _between(begins, ends, periods)
        start, end = _daily_times(element, open_ends=periods.ours)
        if begins or ends:
            bounds = OperatingDays("works", start=begins and begins[0], end=ends and ends[0])
            days = periods.add(days_in_both(bounds, periods.days(days)))
    start, end = (None if time is None else time + shift_s for time in (start, end))
    return [(start, end, days)]


def _daily_times(element: Element, *, open_ends: bool) -> tuple[int | None, int | None]:
    """railML takes a missing time as 0:00 or 24:00. In our own files, that end is open."""
    start, end, later = (text(element, name) for name in _TIMES[1:])
    if (start or end or later) and not open_ends:
        start, end = start or "00:00", end or "24:00"
    start_s, end_s = seconds(start), seconds(end, later)
    if start_s is not None and end_s is not None and end_s <= start_s:
        end_s += DAY_S
    return start_s, end_s


def _instant(element: Element, name: str) -> tuple[datetime.date, int] | None:
    day = date(element, name)
    return (day, seconds(text(element, name).partition("T")[2]) or 0) if day else None


def _between(
    begins: tuple[datetime.date, int] | None,
    ends: tuple[datetime.date, int] | None,
    periods: Periods,
) -> list[Timing]:
    """Once, from a date and time to another. A long one is its two ends and the days between."""

    def on(day: datetime.date) -> str:
        return periods.add(OperatingDays(str(day), start=day, end=day))

    if begins and ends and (days := (ends[0] - begins[0]).days) < 3:
        return [(begins[1], ends[1] + days * DAY_S, on(begins[0]))]
    whole = OperatingDays("works", start=begins and days_later(begins[0], 1))
    whole = replace(whole, end=ends and days_later(ends[0], -1))
    found: list[Timing] = [(begins[1], DAY_S, on(begins[0]))] if begins else []
    found.append((0, DAY_S, periods.add(whole)))
    return [*found, (0, ends[1], on(ends[0]))] if ends and ends[1] else found
