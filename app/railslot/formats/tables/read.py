"""A project from its tables, wherever they stand: in a folder, in a workbook or alone."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from railslot.errors import InputError, unknown
from railslot.formats.columns import columns_of
from railslot.formats.dates import DatedTrain, put_on_dates
from railslot.formats.draft import Draft, Given, exact_train
from railslot.formats.profile import Profile
from railslot.formats.report import at, placed, some
from railslot.formats.rows import Sheet
from railslot.formats.tables import schema
from railslot.formats.tables.faulty_rows import name_faulty_row
from railslot.formats.tables.names import plain
from railslot.formats.tables.spelling import Spelling, spell_references
from railslot.formats.tables.table import find_table, free_text
from railslot.formats.tables.timetable import read_timetable
from railslot.model import Project, Scenario, Section, Settings, Station, TrainType
from railslot.model.cut import STATION_FIELDS


def general(profile: Profile) -> Profile:
    """A profile without what it says of the timetable's own columns and rows."""
    return replace(profile, columns={}, values={}, where={}, layout="")


def table_rows(
    sheet: Sheet, table: schema.TableSchema, profile: Profile, draft: Draft
) -> list[tuple[str, Given]]:
    """Each row's place, and the fields that it gives. An empty cell gives None where it can."""
    if not sheet.rows:
        return []
    found = find_table(sheet, table.names, profile, free_text(table.columns, own=draft.own))
    found.require(*(column.name for column in table.columns if column.required))
    draft.lossy |= found.report_unknown(draft.report)
    rows: list[Given] = [{} for _ in found.rows]
    for column in table.columns:
        if column.name in found:
            cells = zip(rows, found.texts(column.name), found.clock_values(column), strict=True)
            for given, text, value in cells:
                if text or column.optional or column.required:
                    given[column.field] = value
    return [(f"{sheet.name}, line {n}", given) for n, given in zip(found.lines, rows, strict=True)]


def _record(record_type: type, place: str, given: Given) -> Any:
    with at(place):
        return record_type(**given)


def read_settings(sheet: Sheet, profile: Profile, draft: Draft) -> Given:
    """The fields of the project that a table of settings gives."""
    rows = []
    if sheet.rows:
        table = find_table(sheet, {"setting": "key inställning", "value": "värde wert"}, profile)
        table.require("setting", "value")
        draft.lossy |= table.report_unknown(draft.report)
        rows = [(line, cells["setting"], cells["value"]) for line, cells in table.records()]
    for _, name, text in rows:
        if plain(name) == plain(schema.VERSION_SETTING):
            schema.check_version(text)
            draft.own = True
    own = {column.field: column.default for column in schema.project_columns()}
    columns = {plain(c.name): c for c in (*schema.project_columns(), *columns_of(Settings))}
    settings = Settings()
    for line, name, text in rows:
        with at(f"{sheet.name}, line {line}"):
            column = columns.get(plain(name))
            if column and column.field in own:
                own[column.field] = column.parse(text)
            elif column:
                settings = replace(settings, **{column.field: column.parse(text)})
                draft.has_time_step |= column.field == "time_step_s" and bool(text)
            elif plain(name) not in map(plain, (schema.VERSION_SETTING, schema.TABLES_SETTING)):
                nearest = unknown("setting", name, (c.name for c in columns.values()))
                draft.report.left_out.append(f"{sheet.name}: {nearest}")
                draft.lossy = True
    return own | {"settings": settings}


def read_tables(
    sheets: Mapping[str, Sheet], timetables: Collection[Sheet], profile: Profile
) -> Draft:
    """The draft of a project's tables, by their names in a folder."""
    draft, other = Draft(lenient=profile.backwards == "mend"), general(profile)
    if "settings" in sheets:
        given = read_settings(sheets["settings"], other, draft)
        draft.rest |= {name: value for name, value in given.items() if value is not None}
    rows = {
        table: table_rows(sheets[name], table, other, draft)
        for name, table in schema.record_tables().items()
        if name in sheets
    }
    by_record = {table.record: found for table, found in rows.items()}
    draft.stations = _by_id(Station, by_record.get(Station, []), "station")
    draft.types = _by_id(TrainType, by_record.get(TrainType, []), "train type")
    stations, types = Spelling(draft.stations), Spelling(draft.types)
    listed = set(draft.stations) if by_record.get(Section) else set()
    for table, found in rows.items():
        for place, given in found:
            with at(place):
                given.update({key: stations(given[key]) for key in STATION_FIELDS if key in given})
            given.update({key: types(given[key]) for key in ("type",) if key in given})
        if table.record is Section:
            _add_sections(draft, found, listed)
        elif table.record not in (Station, TrainType):
            draft.rest[table.field] = tuple(_record(table.record, *row) for row in found)
            draft.places[table.field] = [place for place, _ in found]
    draft.states_stations = bool(draft.sections)
    draft.has_station_tracks = "station_tracks" in sheets
    series = Spelling({each.id: {} for each in draft.rest.get("series", ())})
    runs: list[DatedTrain] = []
    sheets_of: dict[tuple[str, object], set[str]] = defaultdict(set)
    for sheet in timetables:
        described = Draft(rest=draft.rest, report=draft.report, own=draft.own)
        for train, date in read_timetable(sheet, profile, described):
            for call in train.calls:
                try:
                    call.station = stations(call.station)
                except InputError as error:
                    raise placed(train.place(call), error) from None
            if "type" in train.given:
                train.given["type"] = types(train.given["type"])
            if "series" in train.given and not draft.own:
                train.given["series"] = series(train.given["series"])
            sheets_of[train.id, date].add(sheet.name)
            runs.append((train, date))
        _take_over(draft, described, stations)
    taken: set[str] = set()
    for train in put_on_dates(runs, draft):
        draft.add_train(train, taken)
    if twice := [train for (train, _), names in sheets_of.items() if len(names) > 1]:
        draft.report.doubts.append(
            f"These numbers stand on several sheets, and each is a train there: {some(twice)}."
        )
    _refuse_unknown(draft, listed)
    spell_references(draft)
    _report_idle_rows(draft)
    if not draft.trains and not draft.own:
        draft.report.doubts.append("The timetable has no trains.")
    draft.scenarios = {k: sheet for k, sheet in sheets.items() if k.startswith("scenarios")}
    return draft


def _by_id(record_type: type, rows: list[tuple[str, Given]], what: str) -> dict[str, Given]:
    records: dict[str, Given] = {}
    for place, given in rows:
        _record(record_type, place, given)
        key = given.pop("id")
        if records.setdefault(key, given) != given:
            raise InputError(f"{place}: There is more than one {what} '{key}'.")
    return records


def _add_sections(draft: Draft, rows: list[tuple[str, Given]], listed: set[str]) -> None:
    for place, given in rows:
        _record(Section, place, given)
        ends = (given.pop("from_station"), given.pop("to_station"))
        for end in ends:
            if listed and end not in listed:
                raise placed(place, unknown("station", end, listed))
        same = draft.section(*ends, given.get("section", ""))
        if same is None:
            draft.add_section(ends, given)
        elif same != given:
            raise InputError(
                f"{place}: There is more than one section {'-'.join(ends)}. Parallel lines need "
                "different names in the column section, and only the first may have none."
            )


def _take_over(draft: Draft, described: Draft, stations: Spelling) -> None:
    """What a timetable says of stations and distances, where no table of them says it."""
    for name, given in described.stations.items():
        draft.stations[stations(name)] = given | draft.stations.get(stations(name), {})
    for ends, km in described.distances.items():
        draft.distances[frozenset(map(stations, ends))] = km
    draft.lossy |= described.lossy
    draft.lenient |= described.lenient
    draft.as_run |= described.as_run
    draft.has_min_dwells |= described.has_min_dwells


def _refuse_unknown(draft: Draft, listed: set[str]) -> None:
    """Where the network, types or series are given, a name outside them is a slip of the pen."""
    types = {*draft.types, *(times.type for times in draft.rest.get("runtimes", ()))}
    series = {each.id for each in draft.rest.get("series", ())}
    for train in draft.trains:
        if series and (name := train.given.get("series")) and name not in series:
            raise placed(train.place(train.calls[0]), unknown("series", name, series))
        name = train.given.get("type")
        if draft.types and name and name not in types:
            raise placed(train.place(train.calls[0]), unknown("train type", name, types))
        for call in train.calls if listed else ():
            if call.station not in listed:
                raise placed(train.place(call), unknown("station", call.station, listed))


def _report_idle_rows(draft: Draft) -> None:
    """Rows that have no effect. A planner may not have finished them, so they are no error."""
    tracks, places = draft.rest.get("station_tracks", ()), draft.places.get("station_tracks", ())
    called = (call.station for train in draft.trains for call in train.calls)
    joined = {*called, *(end for ends in draft.sections for end in ends)} if tracks else ()
    for track, place in zip(tracks, places, strict=True):
        if track.station not in joined:
            draft.report.doubts.append(
                f"{place}: {track.label} reaches nothing, since no section leads to the station."
            )
    rows, places = draft.rest.get("route_conflicts", ()), draft.places.get("route_conflicts", ())
    if idle := [place for row, place in zip(rows, places, strict=True) if not row.gap_s]:
        draft.report.doubts.append(
            f"A route conflict without a gap_s keeps no trains apart: {some(idle)}."
        )
    for row, place in zip(rows, places, strict=True):
        names = {
            given.get("section") or "-".join(ends)
            for ends, given in (
                draft.all_sections() if row.first_section or row.second_section else ()
            )
            if row.station in ends
        }
        if strange := {row.first_section, row.second_section} - names - {""}:
            draft.report.doubts.append(
                f"{place}: {row.station} has no section '{min(strange)}', so no movement matches."
            )


def _listed_trains(sheet: Sheet | None, draft: Draft) -> list[str]:
    if sheet is None:
        return []
    table = find_table(sheet, {"train": ""}, Profile(), ["train"])
    table.report_unknown(draft.report)
    return table.texts("train")


def with_scenarios(base: Project, draft: Draft) -> Project:
    """The project with the scenarios that the draft holds as differences from it."""
    if "scenarios" not in draft.scenarios:
        return base
    columns = dict.fromkeys(("number", "scenario", "note"), "")
    listing = find_table(draft.scenarios["scenarios"], columns, Profile())
    listing.require("number", "scenario")
    draft.lossy |= listing.report_unknown(draft.report)
    scenarios = []
    for _, cells in listing.records():
        folder = f"scenarios/{cells['number']}/"
        sheets = {
            k.removeprefix(folder): s for k, s in draft.scenarios.items() if k.startswith(folder)
        }
        with at(f"Scenario {cells['scenario']}"):
            project = _changed(base, sheets, Draft(report=draft.report, own=True))
            scenarios.append(Scenario(cells["scenario"], project, cells.get("note", "")))
    return replace(base, scenarios=tuple(scenarios))


def read_records(sheet: Sheet, table: schema.TableSchema, draft: Draft) -> tuple[Any, ...]:
    rows = table_rows(sheet, table, Profile(), draft)
    draft.places[table.field] = [place for place, _ in rows]
    return tuple(_record(table.record, *row) for row in rows)


def _changed(base: Project, sheets: Mapping[str, Sheet], draft: Draft) -> Project:
    changes = {
        table.field: read_records(sheets[name], table, draft)
        for name, table in schema.record_tables().items()
        if name in sheets
    }
    trains = {train.id: train for train in base.trains}
    for key in _listed_trains(sheets.get("removed"), draft):
        trains.pop(key, None)
    runs = read_timetable(sheets["timetable"], Profile(), draft) if "timetable" in sheets else []
    found = put_on_dates(runs, draft)
    trains |= {train.id: exact_train(train) for train in found}
    listed = _listed_trains(sheets.get("order"), draft)
    order = {key: trains[key] for key in listed if key in trains}
    own = read_settings(sheets["settings"], Profile(), draft) if "settings" in sheets else {}
    fields = {**changes, **own, "trains": tuple((order | trains).values())}
    try:
        return schema.with_fields(base, fields)
    except InputError:
        kept = {table.field: table.of(base) for table in schema.record_tables().values()}
        name_faulty_row(kept | fields, draft.places, found)
        raise
