"""Trains that a file gives date by date, as one day or as a calendar."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple, replace

from railslot.formats import limits
from railslot.formats.draft import Draft, DraftTrain
from railslot.formats.report import counted
from railslot.model import OperatingDays
from railslot.model.clock import DAY_S

DatedTrain = tuple[DraftTrain, datetime.date | None]
# A few trains that set out the evening before do not make that the timetable's day.
_EVE_SHARE = 0.05


def dates_between(first: datetime.date, last: datetime.date) -> list[datetime.date]:
    """The dates from one to another, both included, up to the longest period that is read."""
    end = min(last.toordinal(), first.toordinal() + limits.MOST_DAYS)
    return list(map(datetime.date.fromordinal, range(first.toordinal(), end + 1)))


def days_later(date: datetime.date, days: int) -> datetime.date:
    """It stops at the last date that there is."""
    return date + min(datetime.timedelta(days), datetime.date.max - date)


def named_dates(calendar: Iterable[OperatingDays]) -> list[datetime.date]:
    return [date for days in calendar for date in (days.start, days.end, *days.also) if date]


def operating_days(name: str, dates: Collection[datetime.date]) -> OperatingDays:
    """These dates, as weekdays within a period and the fewest exceptions."""
    if len(dates) < 3 or (max(dates) - min(dates)).days > limits.MOST_DAYS:
        return OperatingDays(name, "0000000", also=frozenset(dates))
    first, last, wanted = min(dates), max(dates), frozenset(dates)
    period = dates_between(first, last)
    votes: Counter[int] = Counter()
    for date in period:
        votes[date.weekday()] += 1 if date in wanted else -1
    weekdays = "".join("1" if votes[day] > 0 else "0" for day in range(7))
    usual = frozenset(date for date in period if weekdays[date.weekday()] == "1")
    return OperatingDays(name, weekdays, first, last, wanted - usual, usual - wanted)


def put_on_dates(runs: Sequence[DatedTrain], draft: Draft) -> list[DraftTrain]:
    """The trains of these runs. Equal runs on several dates become one train in the calendar."""
    counts = Counter(date for _, date in runs if date)
    if not counts:
        return [train for train, _ in runs]
    dates = sorted(counts)
    day = next(date for date in dates if counts[date] >= _EVE_SHARE * max(counts.values()))
    repeated = len({(train.id, date) for train, date in runs}) > len({t.id for t, _ in runs})
    if not repeated and (dates[-1] - day).days <= 1 and (day - dates[0]).days <= 1:
        for train, date in runs:
            train.shift(((date or day) - day).days * DAY_S)
        draft.rest.setdefault("date", day)
        return [train for train, _ in runs]
    draft.report.read.append(f"{counted(len(runs), 'run')} on {counted(len(dates), 'date')}.")
    return _in_calendar(runs, draft)


def _in_calendar(runs: Sequence[DatedTrain], draft: Draft) -> list[DraftTrain]:
    alike: dict[object, list[DatedTrain]] = defaultdict(list)
    for train, date in runs:
        calls = tuple(astuple(replace(call, line=0)) for call in train.calls)
        alike[train.id, calls, tuple(train.given.items()), date is None].append((train, date))
    calendar = {days.id: days for days in draft.rest.get("calendar", ())}
    named: dict[frozenset[datetime.date], str] = {}
    for same in alike.values():
        dates = frozenset(date for _, date in same if date)
        if dates and dates not in named:
            name = str(min(dates)) + (f" and {len(dates) - 1} more" if len(dates) > 1 else "")
            while name in calendar:
                name += "+"
            named[dates], calendar[name] = name, operating_days(name, dates)
        if dates:
            same[0][0].given["days"] = named[dates]
    draft.rest["calendar"] = tuple(calendar.values())
    return [same[0][0] for same in alike.values()]
