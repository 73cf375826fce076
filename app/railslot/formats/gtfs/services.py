"""The dates on which the trips of a GTFS feed run."""

import datetime
from collections import defaultdict
from dataclasses import replace

from railslot.errors import InputError
from railslot.formats.draft import Draft
from railslot.formats.gtfs.feed import Feed, Keep
from railslot.formats.report import some
from railslot.model import OperatingDays
from railslot.model.calendar import is_empty

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NO_WEEKDAY = "0000000"
_ADDED, _REMOVED = 1, 2


def add_calendar(feed: Feed, draft: Draft) -> None:
    used, listed = dict.fromkeys(train.given["days"] for train in draft.trains), set[str]()

    def is_used(service: str) -> bool:
        listed.add(service)
        return service in used and bool(service)

    weekly, dates = _weekly(feed, is_used), _exceptions(feed, is_used)
    if not listed - {""}:
        draft.report.doubts.append("The feed has no calendar, so all its trips run on one day.")
        for train in draft.trains:
            train.given["days"] = ""
        return
    calendar = [
        replace(
            weekly.get(key) or OperatingDays(key, _NO_WEEKDAY),
            also=frozenset(dates[key, _ADDED]),
            without=frozenset(dates[key, _REMOVED]),
        )
        for key in used
        if key
    ]
    draft.rest["calendar"] = tuple(calendar)
    if never := [days.id for days in calendar if is_empty(days)]:
        draft.report.doubts.append(f"These services have no dates, and never run: {some(never)}.")
    if both := [days.id for days in calendar if days.also & days.without]:
        draft.report.doubts.append(
            f"calendar_dates.txt both adds and removes a date of {some(both)}. It is removed."
        )
    if daily := [train.id for train in draft.trains if not train.given["days"]]:
        draft.report.doubts.append(f"These trips name no service, and run daily: {some(daily)}.")


def _weekly(feed: Feed, is_used: Keep) -> dict[str, OperatingDays]:
    required = f"service_id start_date end_date {' '.join(WEEKDAYS)}"
    table = feed.table("calendar", required, needed=False, keep=is_used, by="service_id")
    flags = zip(*(table.typed(day, bool) for day in WEEKDAYS), strict=True)
    starts, ends = (table.typed(name, datetime.date) for name in ("start_date", "end_date"))
    found: dict[str, OperatingDays] = {}
    rows = zip(table.lines, table.texts("service_id"), flags, starts, ends, strict=True)
    for line, key, weekdays, start, end in rows:
        if end < start:
            feed.report.doubts.append(
                f"calendar.txt, line {line}: The service {key} ends before it starts, so it has "
                "only the dates that calendar_dates.txt adds."
            )
            continue
        days = OperatingDays(key, "".join(str(int(day)) for day in weekdays), start, end)
        if found.setdefault(key, days) != days:
            raise InputError(f"calendar.txt, line {line}: There is more than one service {key}.")
    return found


def _exceptions(feed: Feed, is_used: Keep) -> dict[tuple[str, int], list[datetime.date]]:
    required = "service_id date exception_type"
    table = feed.table("calendar_dates", required, needed=False, keep=is_used, by="service_id")
    kinds = table.typed("exception_type", int)
    if odd := set(kinds) - {_ADDED, _REMOVED}:
        raise InputError(
            f"calendar_dates.txt, line {table.lines[kinds.index(min(odd))]}: The exception_type is "
            f"1 to add a date or 2 to remove it, not {min(odd)}."
        )
    found = defaultdict(list)
    keys = zip(table.texts("service_id"), kinds, strict=True)
    for key, date in zip(keys, table.typed("date", datetime.date), strict=True):
        found[key].append(date)
    return found
