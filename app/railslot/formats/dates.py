"""Trains that a file gives date by date, as one day or as a calendar."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import astuple, replace

from railslot.formats.draft import Draft, DraftTrain
from railslot.formats.report import counted
from railslot.model.calendar import operating_days
from railslot.model.clock import DAY_S

DatedTrain = tuple[DraftTrain, datetime.date | None]
# A few trains that set out the evening before do not make that the timetable's day.
_EVE_SHARE = 0.05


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
