"""The rail trips of a GTFS feed, zipped or in a folder."""

import datetime
import zipfile
import zlib
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path, PurePosixPath

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.atomic import folder_files
from railslot.formats.draft import Draft, DraftCall, DraftTrain, Given
from railslot.formats.local_time import set_time_zone
from railslot.formats.profile import Profile
from railslot.formats.report import ImportReport, at, counted, some
from railslot.formats.rows import text_sheet
from railslot.formats.tables.table import Table, find_table
from railslot.model import OperatingDays

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_RAILWAY = frozenset((2, *range(100, 118)))
_OTHER_RAIL = frozenset((0, 1, 5, 7, 12, *range(400, 406), *range(900, 907)))
# Platforms of one name are one station if they lie within about a kilometre.
_SAME_PLACE_DEGREES = 0.01
_READ = "agency stops routes trips stop_times calendar calendar_dates frequencies"


class _Feed:
    def __init__(self, path: Path, profile: Profile, report: ImportReport) -> None:
        self._path, self._report = path, report
        self._profile = Profile(encoding=profile.encoding, separator=profile.separator)
        self._files = {} if path.is_file() else folder_files(path)
        names = limits.check_archive(path) if path.is_file() else list(self._files)
        texts = (name for name in names if name.lower().endswith(".txt") and "__MACOSX" not in name)
        self.names = {PurePosixPath(name).stem.lower(): name for name in texts}

    def _content(self, name: str) -> bytes:
        if self._files:
            limits.check_size(self._files[name])
            return self._files[name].read_bytes()
        try:
            with zipfile.ZipFile(self._path) as archive:
                return archive.read(name)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            raise InputError("The archive is damaged, or locked by a password.") from None

    def table(self, name: str, required: str, optional: str = "", *, needed: bool = True) -> Table:
        file, sheet = f"{name}.txt", None
        if name in self.names:
            with at(file):
                content = self._content(self.names[name])
                sheet = text_sheet(file, content, self._profile, self._report)
        if not (sheet and sheet.rows):
            if needed:
                raise InputError(f"The GTFS feed has no {file}, or it is empty.")
            return Table(file, [], {}, [], [], self._profile)
        columns = dict.fromkeys(f"{required} {optional}".split(), "")
        table = find_table(sheet, columns, self._profile)
        table.require(*required.split())
        table.report_unknown(self._report)
        return table


def read_gtfs(path: Path, profile: Profile) -> Draft:
    draft = Draft(
        lossy=True, lenient=profile.backwards != "refuse", stops_only=True, free_line_tracks=True
    )
    feed = _Feed(path, profile, draft.report)
    trains, calendar = _trips(feed, profile, draft), _calendar(feed)
    _add_calls(feed, trains, draft)
    _name_trains(_repeated(feed, trains, draft), draft)
    used = dict.fromkeys(train.given["days"] for train in draft.trains)
    if calendar:
        periods = (calendar.get(key) or OperatingDays(key, "0000000") for key in used if key)
        draft.rest["calendar"] = tuple(periods)
        if never := [key for key in used if key and key not in calendar]:
            draft.report.doubts.append(
                f"These services have no dates, and never run: {some(never)}."
            )
    else:
        draft.report.doubts.append("The feed has no calendar, so all its trips run on one day.")
        for train in draft.trains:
            train.given["days"] = ""
    if unread := [f"{name}.txt" for name in feed.names if name not in _READ.split()]:
        draft.report.left_out.append(f"The files {some(unread, 12)}.")
    return draft


def _trips(feed: _Feed, profile: Profile, draft: Draft) -> dict[str, DraftTrain]:
    agencies = feed.table("agency", "agency_name", "agency_id agency_timezone", needed=False)
    set_time_zone(draft, next(filter(None, agencies.texts("agency_timezone")), ""))
    operators = dict(zip(agencies.texts("agency_id"), agencies.texts("agency_name"), strict=True))
    if len(operators) == 1:
        operators[""] = agencies.texts("agency_name")[0]
        draft.rest["name"] = operators[""]
    optional = "route_short_name route_long_name agency_id"
    routes = feed.table("routes", "route_id route_type", optional)
    kinds = routes.typed("route_type", int)
    wanted = set(kinds) if profile.routes == "all" else _RAILWAY.intersection(kinds) or _OTHER_RAIL
    records = zip(routes.records(), kinds, strict=True)
    rail = {cells["route_id"]: cells for (_, cells), kind in records if kind in wanted}
    trips = feed.table("trips", "route_id service_id trip_id", "trip_short_name block_id")
    trains = {}
    for line, trip in trips.records():
        key = trip["trip_id"]
        if key in trains:
            raise InputError(f"trips.txt, line {line}: There is more than one trip {key}.")
        if route := rail.get(trip["route_id"]):
            name = route.get("route_short_name") or route.get("route_long_name")
            given = {"type": name or route["route_id"], "days": trip["service_id"]}
            given["number"] = trip.get("trip_short_name", "")
            given["operator"] = operators.get(route.get("agency_id", ""), "")
            draft.types.setdefault(given["type"], {"train_class": "passenger"})
            trains[key] = DraftTrain(key, [], given, "stop_times.txt", trip.get("block_id", ""))
    if not trains:
        raise InputError(
            "The feed has no trips on rail routes. To read its other routes, add --read routes=all."
        )
    if others := len(trips.rows) - len(trains):
        draft.report.left_out.append(
            f"{counted(others, 'trip')} on routes that are not rail, such as buses."
        )
    return trains


def _calendar(feed: _Feed) -> dict[str, OperatingDays]:
    required = f"service_id start_date end_date {' '.join(WEEKDAYS)}"
    weekly = feed.table("calendar", required, needed=False)
    flags = zip(*(weekly.typed(day, bool) for day in WEEKDAYS), strict=True)
    starts, ends = (weekly.typed(name, datetime.date) for name in ("start_date", "end_date"))
    calendar = {}
    with at("calendar.txt"):
        for key, days, *period in zip(weekly.texts("service_id"), flags, starts, ends, strict=True):
            calendar[key] = OperatingDays(key, "".join(str(int(day)) for day in days), *period)
    special = feed.table("calendar_dates", "service_id date exception_type", needed=False)
    dates: dict[tuple[str, int], set[datetime.date]] = defaultdict(set)
    columns = (("service_id", str), ("exception_type", int), ("date", datetime.date))
    for key, kind, date in zip(*(special.typed(*column) for column in columns), strict=True):
        dates[key, kind].add(date)
        calendar.setdefault(key, OperatingDays(key, "0000000"))
    return {
        key: replace(days, also=frozenset(dates[key, 1]), without=frozenset(dates[key, 2]))
        for key, days in calendar.items()
    }


def _stations(feed: _Feed) -> dict[str, tuple[str, Given, str]]:
    """For each stop: its station's id and fields, and its platform."""
    optional = "stop_name stop_lat stop_lon parent_station platform_code"
    table = feed.table("stops", "stop_id", optional)
    places = zip(
        *(table.typed(axis, float | None) for axis in ("stop_lat", "stop_lon")), strict=True
    )
    stops = {
        cells["stop_id"]: (cells, {"name": cells.get("stop_name", ""), "lat": lat, "lon": lon})
        for (_, cells), (lat, lon) in zip(table.records(), places, strict=True)
    }
    parents = {cells.get("parent_station", "") for cells, _ in stops.values()}
    namesakes: dict[str, list[list[str]]] = defaultdict(list)
    for key, (cells, given) in stops.items():
        if cells.get("parent_station") not in stops and key not in parents and given["name"]:
            groups = namesakes[given["name"]]
            group = next((g for g in groups if _near(stops[g[0]][1], given)), None)
            if group is None:
                groups.append(group := [])
            group.append(key)
    leads = {
        key: (group[0], name if len(groups) == 1 else group[0])
        for name, groups in namesakes.items()
        for group in groups
        if len(group) > 1
        for key in group
    }
    found = {}
    for key, (cells, _) in stops.items():
        parent = cells["parent_station"] if cells.get("parent_station") in stops else key
        lead, station = leads.get(parent, (parent, parent))
        found[key] = (station, stops[lead][1], cells.get("platform_code", ""))
    return found


def _near(one: Given, other: Given) -> bool:
    return all(
        abs((one[axis] or 0) - (other[axis] or 0)) < _SAME_PLACE_DEGREES for axis in ("lat", "lon")
    )


def _add_spare_platforms(
    stations: dict[str, tuple[str, Given, str]], used: set[str], draft: Draft
) -> None:
    """Those that no trip uses. One without a number may as well be the stop of a bus."""
    for stop, (station, _, platform) in stations.items():
        if stop not in used and platform[:1].isdecimal():
            draft.spare_platforms.setdefault(station, []).append(platform)


def _add_calls(feed: _Feed, trains: dict[str, DraftTrain], draft: Draft) -> None:
    stations = _stations(feed)
    required = "trip_id stop_id stop_sequence arrival_time departure_time"
    table = feed.table("stop_times", required, "pickup_type drop_off_type timepoint")
    _add_spare_platforms(stations, set(table.texts("stop_id")), draft)
    kept = [n for n, trip in enumerate(table.texts("trip_id")) if trip in trains]
    table.rows, table.lines = [table.rows[n] for n in kept], [table.lines[n] for n in kept]
    rows = zip(
        table.typed("stop_sequence", int),
        table.lines,
        table.times("arrival_time"),
        table.times("departure_time"),
        *map(table.texts, ("trip_id", "stop_id", "pickup_type", "drop_off_type", "timepoint")),
        strict=True,
    )
    for _, line, arrival, departure, trip, stop, pickup, drop_off, exact in sorted(rows):
        if stop not in stations:
            raise InputError(
                f"stop_times.txt, line {line}: There is no stop '{stop}' in stops.txt."
            )
        station, given, platform = stations[stop]
        draft.stations.setdefault(station, dict(given))
        closed = "pass" if arrival == departure else "technical"
        kind = closed if pickup == drop_off == "1" else "commercial"
        call = DraftCall(station, arrival, departure, kind, platform=platform, line=line)
        call.inferred = exact == "0"
        call.interpolated = call.inferred and call.start is not None
        trains[trip].calls.append(call)
    for calls in (train.calls for train in trains.values() if len(train.calls) > 1):
        # GTFS asks for both times everywhere, though a trip neither arrives first nor leaves last.
        if calls[0].arrival == calls[0].departure:
            calls[0].arrival = None
        if calls[-1].arrival == calls[-1].departure:
            calls[-1].departure = None


def _repeated(feed: _Feed, trains: dict[str, DraftTrain], draft: Draft) -> list[DraftTrain]:
    """Each departure of a trip that runs at a frequency is a train."""
    table = feed.table("frequencies", "trip_id start_time end_time headway_secs", needed=False)
    copies: dict[str, list[DraftTrain]] = defaultdict(list)
    spans = (table.times("start_time"), table.times("end_time"), table.typed("headway_secs", int))
    rows = zip(table.lines, table.texts("trip_id"), *spans, strict=True)
    calls = 0
    for line, trip, start, end, every_s in rows:
        pattern = trains.get(trip)
        if pattern is None or pattern.start is None:
            continue
        if start is None or end is None or every_s < 1:
            raise InputError(
                f"frequencies.txt, line {line}: It needs two times, and a headway above 0."
            )
        calls += len(range(start, end, every_s)) * len(pattern.calls)
        limits.check_calls(calls)
        for departure in range(start, end, every_s):
            copy = replace(pattern, id=f"{trip}-{len(copies[trip]) + 1}", given=dict(pattern.given))
            copy.calls, copy.block = list(map(replace, pattern.calls)), ""
            copy.shift(departure - (pattern.calls[0].end or pattern.start))
            copies[trip].append(copy)
    if count := sum(map(len, copies.values())):
        draft.report.read.append(f"{counted(count, 'train')} from frequencies.")
    return [train for trip, pattern in trains.items() for train in copies.get(trip, [pattern])]


def _name_trains(trains: list[DraftTrain], draft: Draft) -> None:
    """A train goes by its number where no other has it, and else by its trip."""
    numbers, taken = Counter(train.given["number"] for train in trains), set[str]()
    for train in trains:
        if train.given["number"] and numbers[train.given["number"]] == 1:
            train.id = train.given.pop("number")
        draft.add_train(train, taken)
