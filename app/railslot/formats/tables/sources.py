"""Finding a project's tables in a folder, a workbook or a single file."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from railslot.errors import InputError
from railslot.formats.atomic import folder_files
from railslot.formats.draft import Draft
from railslot.formats.profile import Profile
from railslot.formats.report import ImportReport, at, some
from railslot.formats.rows import Sheet, read_sheets
from railslot.formats.tables import schema
from railslot.formats.tables.darwin import from_darwin
from railslot.formats.tables.names import TABLES, plain
from railslot.formats.tables.read import general, read_tables
from railslot.formats.tables.table import (
    chosen_sheets,
    header_position,
    match_columns,
    merge_alike,
    with_date_order,
)
from railslot.formats.tables.timetable import layout_of

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
# The tables that a header can show. Those that look like others need one of these columns.
_BY_HEADER: dict[str, set[str]] = {
    "runtimes": set(),
    "sections": set(),
    "route_conflicts": {"gap_s"},
    "station_tracks": {"track", "platform_m", "reoccupation_s", "reaches"},
    "stations": set(),
    "train_types": set(),
}
_OF_SCENARIO = re.compile(r"scenarios[./](\d+)[./](\w+)")


def table_name(name: str) -> str:
    """The table that a file or sheet of this name holds, or nothing."""
    own = ("timetable", "settings", "scenarios", *schema.record_tables())
    if match := _OF_SCENARIO.fullmatch(name):
        return f"scenarios/{match[1]}/{match[2]}" if match[2] in (*own, "removed", "order") else ""
    return {plain(table): table for table in own}.get(plain(name)) or TABLES.get(plain(name), "")


def table_files(folder: Path) -> dict[str, dict[str, Path]]:
    """The folder's table files by relative name, for each table. Others stand under ''."""
    found: dict[str, dict[str, Path]] = {}
    for name, path in folder_files(folder, "*", "scenarios/*/*.csv").items():
        relative = PurePosixPath(name)
        if relative.suffix.lower() in TABLE_SUFFIXES and not name.startswith((".", "~")):
            found.setdefault(table_name(str(relative.with_suffix(""))), {})[name] = path
    return found


def read_folder(folder: Path, profile: Profile) -> Draft:
    files, report = table_files(folder), ImportReport()
    others = files.pop("", {})
    if "timetable" not in files:
        names = [*(name for same in files.values() for name in same), *others]
        held = f" It holds {some(names, 8)}." if names else ""
        raise InputError(f"The folder has no timetable.csv.{held}")
    sheets, converted = {}, False
    for table, same in files.items():
        name = min(same, key=lambda name: (name != f"{table}.csv", name))
        if unread := sorted(same.keys() - {name}):
            report.doubts.append(f"{name} was read, and not {some(unread)}.")
        converted |= name != f"{table}.csv"
        with at(name):
            every = read_sheets(same[name], profile, report)
            found = chosen_sheets(every, profile if len(every) > 1 else Profile())
        if unread := [sheet.label for sheet in every if sheet.rows and sheet is not found[0]]:
            report.left_out.append(f"{name}: the sheets {some(unread)}.")
        sheets[table] = replace(found[0], name=name) if found else Sheet(name, [], [])
    draft = read_tables(sheets, [sheets["timetable"]], profile)
    if not draft.own and (unread := [name for name in others if name.lower().endswith(".csv")]):
        draft.report.left_out.append(f"Files that are none of a project's tables: {some(unread)}.")
    draft.report.doubts[:0] = report.doubts
    draft.report.left_out[:0] = report.left_out
    draft.lossy |= converted
    return draft


def table_by_header(sheet: Sheet, profile: Profile) -> str:
    """The table of the network or of its trains' types that the sheet looks like, if any."""
    for name, marks in _BY_HEADER.items() if sheet.rows else ():
        table = schema.record_tables()[name]
        header = sheet.rows[header_position(sheet, table.names, profile)]
        found = match_columns(header, table.names, profile)
        keys = [column.name for column in table.columns if column.required]
        fits = all(key in found for key in keys) and len(found) > max(len(keys), len(header) / 3)
        if fits and (not marks or marks & {*map(plain, header), *found.keys() - keys}):
            return name
    return ""


def read_file(path: Path, profile: Profile) -> Draft:
    """One timetable table, or a workbook with a sheet for each table."""
    report = ImportReport()
    every = [from_darwin(sheet, profile) for sheet in read_sheets(path, profile, report)]
    profile = with_date_order(profile, every)
    if not any(sheet.rows for sheet in every):
        raise InputError("The file is empty.")
    sheets: dict[str, Sheet] = {}
    timetables, unread = [], []
    chosen, other = chosen_sheets(every, profile), general(profile)
    for sheet in sorted((sheet for sheet in every if sheet.rows), key=lambda sheet: sheet.hidden):
        name = table_name(sheet.name) if len(every) > 1 else ""
        if sheet in chosen and (name == "timetable" or (not name and layout_of(sheet, profile))):
            timetables.append(sheet)
            continue
        # A hidden sheet may be last year's. It counts only under the name of one of our tables.
        name = name or ("" if sheet.hidden else table_by_header(sheet, other))
        if name not in ("", "timetable", *sheets):
            sheets[name] = sheet
        else:
            unread.append(sheet)
    if not timetables and sheets and not unread and not profile.columns:
        names = " and ".join(name.replace("_", " ") for name in sheets)
        raise InputError(
            f"This is a table of {names}, and has no trains. Open the folder that holds it with "
            "timetable.csv, or import it into an open project."
        )
    # With no timetable in sight, reading the likeliest sheet as one says which columns it lacks.
    draft = read_tables(sheets, timetables or [max(chosen, key=lambda s: len(s.rows))], profile)
    merge_alike(draft.report.left_out)
    if timetables and unread:
        draft.report.left_out.append(f"The sheets {some([sheet.label for sheet in unread], 12)}.")
    if len(timetables) > 1:
        names = some([sheet.name for sheet in timetables])
        draft.report.read.append(
            f"The trains of the sheets {names}. For one, use --read sheet=NAME."
        )
    if hidden := [sheet.name for sheet in (*timetables, *sheets.values()) if sheet.hidden]:
        draft.report.doubts.append(f"These sheets are hidden, and were read: {some(hidden)}.")
    draft.report.doubts[:0] = report.doubts
    draft.lossy |= bool(unread) or not draft.own
    return draft
