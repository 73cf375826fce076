"""The trains of a table with a row per call, or a row per arrival and departure."""

import datetime
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

from railslot.errors import InputError, unknown
from railslot.formats.columns import columns_of
from railslot.formats.dates import put_on_dates
from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.formats.local_time import Stamp, from_instants, time_zone_of
from railslot.formats.profile import Profile
from railslot.formats.report import some
from railslot.formats.rows import Sheet
from railslot.formats.tables import schema
from railslot.formats.tables.names import EVENTS, Names, plain
from railslot.formats.tables.printed import find_printed, read_printed
from railslot.formats.tables.table import Table, find_table, header_position, match_columns
from railslot.formats.tables.times import DATED_FROM_S, TimeReader
from railslot.model import Call, Train
from railslot.model.clock import DAY_S

_PLANNED = ("arrival", "departure", "time")
_SIMULATED = tuple(f"simulated_{name}" for name in _PLANNED)
# Digitraffic's exports are in UTC and do not name their zone.
_ZONE_BY_TITLE = {"timetablerowsscheduledtime": "Europe/Helsinki"}
# With dates, a train that is back at its origin after so long is on its next run.
_NEW_RUN_AFTER_S = 6 * 3600


def timetable_names() -> Names:
    return schema.column_names("timetable", schema.timetable_columns())


def layout_of(sheet: Sheet, profile: Profile) -> str:
    """`calls`, `events`, `printed`, or nothing if the sheet is no timetable."""
    if profile.layout or not sheet.rows:
        return profile.layout
    names = timetable_names()
    table = match_columns(sheet.rows[header_position(sheet, names, profile)], names, profile)
    if "train" in table and "station" in table:
        if "arrival" in table or "departure" in table:
            return "calls"
        return "events" if "time" in table else ""
    by_rows = profile.columns or table.keys() >= {"arrival", "departure"}
    return "printed" if not by_rows and find_printed(sheet) else ""


def read_timetable(sheet: Sheet, profile: Profile, draft: Draft) -> list[DraftTrain]:
    """The sheet's trains. What it says of stations, dates and distances goes into the draft."""
    layout = layout_of(sheet, profile)
    if strange := profile.columns.keys() - timetable_names().keys():
        raise unknown("timetable column", min(strange), timetable_names())
    if layout == "printed":
        return read_printed(sheet, profile, draft)
    table = find_table(sheet, timetable_names(), profile)
    if layout == "events":
        table.require("train", "station", "time")
    else:
        table.require("train", "station", *(() if layout else ("arrival", "departure")))
        table.require("departure" if "arrival" not in table else "arrival")
        for name in ("time", "event"):
            table.positions.pop(name, None)
    draft.lossy |= table.report_unknown(draft.report)
    draft.has_min_dwells |= "min_dwell_s" in table
    draft.lossy |= any(name in table for name in (*_SIMULATED, "date", "sequence", "km", "time"))
    draft.lossy |= bool(profile.where)
    draft.as_run |= any(name in table for name in _SIMULATED)
    times = table.time_reader(*_PLANNED, *_SIMULATED)
    calls = _calls(table, times, events=layout == "events")
    _describe_stations(table, draft)
    trains = _trains(table, calls, times, draft)
    if layout == "events":
        draft.lenient = profile.backwards != "refuse"
        draft.report.read.append(f"{sheet.name}: one row per arrival or departure.")
    return trains


def _time_pairs(
    table: Table, times: TimeReader, names: tuple[str, ...], events: list[str] | None
) -> list[tuple[int | None, int | None]]:
    arrivals, departures, both = (table.times(name, times) for name in names)
    if events is None:
        return list(zip(arrivals, departures, strict=True))
    return [
        (None if event == "departure" else time, None if event == "arrival" else time)
        for time, event in zip(both, events, strict=True)
    ]


def _events(table: Table) -> list[str]:
    texts = table.texts("event")
    for text in dict.fromkeys(texts):
        if text and plain(text) not in EVENTS:
            raise InputError(
                f"{table.name}, line {table.lines[texts.index(text)]}: The event '{text}' is "
                "none of arrival, departure and pass. A profile's values can translate it."
            )
    return [EVENTS.get(plain(text), "") for text in texts]


def _calls(table: Table, times: TimeReader, *, events: bool) -> list[DraftCall]:
    kinds = _events(table) if events else None
    stations = table.values(replace(columns_of(Call)[0], default=""))
    rows = zip(stations, _time_pairs(table, times, _PLANNED, kinds), table.lines, strict=True)
    calls = [DraftCall(station, *planned, line=line) for station, planned, line in rows]
    for column in columns_of(Call)[3:]:
        if column.name in table:
            values = table.values(replace(column, default="") if column.name == "stop" else column)
            for call, value in zip(calls, values, strict=True):
                setattr(call, column.field, value)
    for call, kind in zip(calls, kinds or (), strict=False):
        call.stop = call.stop or ("pass" if kind == "pass" else "")
    if any(name in table for name in _SIMULATED):
        ran = _time_pairs(table, times, _SIMULATED, kinds)
        for call, simulated in zip(calls, ran, strict=True):
            call.note_simulated(*simulated)
    return calls


def _describe_stations(table: Table, draft: Draft) -> None:
    stations = table.texts("station")
    for name, kind in (("name", str), ("lat", float), ("lon", float)):
        values = table.typed(name, kind | None) if name in table else []
        for station, value in zip(stations, values, strict=False):
            if station and value is not None:
                draft.stations.setdefault(station, {}).setdefault(name, value)


def _runs(table: Table, calls: list[DraftCall]) -> dict[tuple[str, Any], list[int]]:
    """The rows of each train and date, in running order. An empty train cell repeats the last."""
    runs: dict[tuple[str, Any], list[int]] = defaultdict(list)
    key: tuple[str, Any] = ("", None)
    dates = table.typed("date", datetime.date | None)
    for row, (train, date, call) in enumerate(zip(table.texts("train"), dates, calls, strict=True)):
        if train:
            key = (train, date or (key[1] if train == key[0] else None))
        if not call.station or not key[0]:
            missing = "train" if call.station else "station"
            raise InputError(f"{table.name}, line {call.line}: The {missing} is missing.")
        runs[key].append(row)
    order: list[Any] = table.typed("sequence", float | None) if "sequence" in table else [None]
    if None not in order:
        for rows in runs.values():
            rows.sort(key=order.__getitem__)
    return runs


def _split(rows: list[int], calls: list[DraftCall], *, events: bool) -> list[list[int]]:
    """One number can stand for several runs: on other dates, or one after the other."""
    parts = [[rows[0]]]
    for before, row in pairwise(rows):
        last, call = calls[before], calls[row]
        dated = (last.end or 0) >= DATED_FROM_S and call.start is not None
        again = dated and call.station == calls[parts[-1][0]].station != last.station
        ended = last.departure is None and last.arrival is not None and len(parts[-1]) > 1
        begins = call.arrival is None and call.departure is not None
        if (again and (call.start or 0) - (last.end or 0) > _NEW_RUN_AFTER_S) or (
            ended and begins and not events and call.station != last.station
        ):
            parts.append([])
        parts[-1].append(row)
    return parts


def _trains(
    table: Table, calls: list[DraftCall], times: TimeReader, draft: Draft
) -> list[DraftTrain]:
    own = (column for column in columns_of(Train)[1:] if column.name in table)
    fields = {c: table.values(replace(c, default="") if c.required else c) for c in own}
    kilometres = table.typed("km", float | None) if "km" in table else None
    dated, differing = [], defaultdict[str, list[str]](list)
    for (name, date), all_rows in _runs(table, calls).items():
        for rows in _split(all_rows, calls, events="time" in table):
            # A program that took the numbers for decimals has written 101 as 101.0.
            number = name[:-2] if not draft.own and re.fullmatch(r"\d+\.0", name) else name
            train = DraftTrain(number, [calls[row] for row in rows], source=table.name)
            for column, values in fields.items():
                found = [values[row] for row in rows if values[row] not in ("", None)]
                if found:
                    train.given[column.field] = found[0]
                    if isinstance(found[0], str) and found.count(found[0]) < len(found):
                        differing[column.name].append(number)
            for one, other in pairwise(rows if kilometres else ()):
                if kilometres and kilometres[one] is not None and kilometres[other] is not None:
                    ends = frozenset((calls[one].station, calls[other].station))
                    draft.distances[ends] = round(abs(kilometres[other] - kilometres[one]), 6)
            dated.append((train, date))
    for title, numbers in differing.items():
        draft.lossy = True
        draft.report.left_out.append(
            f"{table.name}: A train has one {title}, so the first holds where it changes on the "
            f"way: {some(numbers)}."
        )
    if times.offsets:
        _to_local_time(table, times, [train for train, _ in dated], draft)
    return put_on_dates([(train, _take_date(train, date)) for train, date in dated], draft)


def _to_local_time(table: Table, times: TimeReader, trains: list[DraftTrain], draft: Draft) -> None:
    """Trains whose times name no offset from UTC stay as they are written."""
    written, lines = defaultdict[str, list[Stamp]](list), set()
    for name in (name for name in _PLANNED if name in table):
        cells = zip(table.lines, table.texts("station"), table.texts(name), strict=True)
        for line, station, text in cells:
            if text in times.offsets:
                written[station].append((times(text) or 0, times.offsets[text]))
                lines.add(line)
    zones = (_ZONE_BY_TITLE.get(plain(title), "") for title in table.header)
    zone = time_zone_of(draft) or table.profile.timezone or next(filter(None, zones), "")
    in_utc = [train for train in trains if any(call.line in lines for call in train.calls)]
    from_instants(draft, in_utc, zone, written)


def _take_date(train: DraftTrain, date: datetime.date | None) -> datetime.date | None:
    """Takes the date out of the train's times, and returns it."""
    times = [t for call in train.calls for t in (call.arrival, call.departure) if t is not None]
    first = next((time for time in times if time >= DATED_FROM_S), None)
    if first is None:
        return date
    day = date.toordinal() if date else min(first // DAY_S, datetime.date.max.toordinal())
    for call in train.calls:
        if call.arrival is not None and call.arrival >= DATED_FROM_S:
            call.arrival -= day * DAY_S
        if call.departure is not None and call.departure >= DATED_FROM_S:
            call.departure -= day * DAY_S
    return datetime.date.fromordinal(day)
