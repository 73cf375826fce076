"""Reading running records: planned and actual times, from a table or from Digitraffic's JSON."""

import datetime
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from railslot.errors import InputError
from railslot.formats.digitraffic import is_digitraffic, read_events
from railslot.formats.profile import Profile
from railslot.formats.report import ImportReport, at, log_left_out, reading
from railslot.formats.tables.names import COLUMNS, EVENTS, plain
from railslot.formats.tables.table import Table, read_table
from railslot.formats.tables.times import DATED_FROM_S
from railslot.model.clock import DAY_S
from railslot.model.records import Journey, Passage

_USUAL = COLUMNS["timetable"]
_COLUMNS = {
    "train": "tågnr trainNumber train_number train_no train_id tågnummer zug zugnummer trip_id",
    "journey": "tåglänk journey_id run",
    "date": "departureDate day datum service_date operating_day",
    "type": "tågslag trainType train_type category",
    "station": f"platssignatur timeTableRows_stationShortCode {_USUAL['station']}",
    "event": "riktningny timeTableRows_type event_type",
    "planned": "plandatumtid timeTableRows_scheduledTime planned_time scheduled scheduled_time",
    "actual": "utfdatumtid timeTableRows_actualTime actual_time ist",
    "arrival": _USUAL["arrival"],
    "departure": _USUAL["departure"],
    "actual_arrival": "arrival_actual ist_ankunft ankunft_ist",
    "actual_departure": "departure_actual ist_abfahrt abfahrt_ist",
    "cancelled": "timeTableRows_cancelled canceled inställt",
}
_TIMES = ("planned", "actual", "arrival", "departure", "actual_arrival", "actual_departure")
_YES = ("true", "yes", "1", "ja", "j")
# Without a date or a journey, a longer pause than this begins a train's next journey.
_PAUSE_S = 8 * 3600


class _Event(NamedTuple):
    train: str
    journey: str
    type: str
    station: str
    arrives: bool
    planned: int
    actual: int | None


def read_records(path: str | Path, *, profile: Profile | None = None) -> list[Journey]:
    """Reads running records, such as `calibrate` takes.

    Args:
        path: Digitraffic's JSON, or a table with a row for each call, or for each arrival and
            departure.
        profile: How to read a table. Default: everything is found out from the file.

    Returns:
        The journeys that have both a planned and an actual time somewhere.

    Raises:
        InputError: The file cannot be read, or has no such journey.
    """
    path = Path(path)
    with reading(path), path.open("rb") as file:
        start = file.read(64)
    if is_digitraffic(start):
        events = _from_digitraffic(path)
    else:
        report, needed = ImportReport(), ["train", "station"]
        table = read_table(path, _COLUMNS, required=needed, profile=profile, report=report)
        log_left_out(path, report)
        events = _from_table(table)
    journeys = [j for j in _journeys(events) if any(p.deviation_s is not None for p in j.passages)]
    if not journeys:
        raise InputError(f"{path}: No row has both a planned and an actual time.")
    return journeys


def _from_digitraffic(path: Path) -> Iterator[_Event]:
    for event in read_events(path):
        midnight = event.date.toordinal() * DAY_S
        actual = None if event.actual is None else midnight + event.actual
        names = (event.train, str(event.date), event.type, event.station)
        if not event.cancelled:
            yield _Event(*names, event.kind == "arrival", midnight + event.planned, actual)


def _from_table(table: Table) -> Iterator[_Event]:
    by_call = "actual_arrival" in table or "actual_departure" in table
    if not by_call:
        table.require("planned", "actual")
    read_time = table.time_reader(*_TIMES)
    for line, cells in table.records():
        cancelled = cells.get("cancelled", "").casefold() in _YES
        if cancelled or not (cells["train"] and cells["station"]):
            continue
        with at(f"{table.name}, line {line}"):
            times = {name: read_time(cells[name]) for name in _TIMES if name in cells}
        journey = cells.get("journey") or cells.get("date", "")
        names = (cells["train"], journey, cells.get("type", ""), cells["station"])
        arrives = EVENTS.get(plain(cells.get("event", ""))) == "arrival"
        pairs = [(True, "arrival", "actual_arrival"), (False, "departure", "actual_departure")]
        for arrival, *columns in pairs if by_call else [(arrives, "planned", "actual")]:
            planned, actual = map(times.get, columns)
            if planned is not None:
                yield _Event(*names, arrival, planned, _beside(planned, actual))


def _beside(planned: int, actual: int | None) -> int | None:
    """A clock time without a date belongs to the day that puts it nearest to the planned one."""
    if actual is None or min(planned, actual) >= DATED_FROM_S:
        return actual
    return planned + (actual - planned + DAY_S // 2) % DAY_S - DAY_S // 2


def _journeys(events: Iterable[_Event]) -> Iterator[Journey]:
    trains: dict[tuple[str, str], list[_Event]] = {}
    for event in events:
        trains.setdefault((event.train, event.journey), []).append(event)
    for (_, named), found in trains.items():
        dated = found[0].planned >= DATED_FROM_S
        found = sorted(found, key=lambda event: event.planned) if dated else _unwrapped(found)
        begins = 0
        for n in range(1, len(found) + 1):
            paused = n < len(found) and found[n].planned - found[n - 1].planned > _PAUSE_S
            if n == len(found) or (paused and not named):
                yield _journey(found[begins:n])
                begins = n


def _unwrapped(events: list[_Event]) -> list[_Event]:
    """Rows without dates are in running order, so a clock that falls back has passed midnight."""
    result, by_s = events[:1], 0
    for event in events[1:]:
        by_s += DAY_S * (event.planned + by_s < result[-1].planned - 60)
        actual = None if event.actual is None else event.actual + by_s
        result.append(event._replace(planned=event.planned + by_s, actual=actual))
    return result


def _journey(events: list[_Event]) -> Journey:
    passages: list[Passage] = []
    for event in events:
        if not passages or passages[-1].station != event.station:
            passages.append(Passage(event.station, None, None, None, None))
        last = passages.pop()
        if event.arrives:
            passages.append(last._replace(planned_arrival=event.planned, arrival=event.actual))
        else:
            passages.append(last._replace(planned_departure=event.planned, departure=event.actual))
    first = events[0]
    day = first.journey or str(first.planned // DAY_S)
    if first.planned >= DATED_FROM_S:
        day = str(datetime.date.fromordinal(first.planned // DAY_S))
    return Journey(first.train, first.type, day, tuple(passages))
