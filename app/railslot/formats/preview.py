"""A look at a table file before it is read, for choosing what its columns mean."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from railslot.errors import InputError
from railslot.formats.files import recognise
from railslot.formats.foreign import foreign_refusal
from railslot.formats.gtfs.routes import FeedRoute, read_routes
from railslot.formats.profile import Profile
from railslot.formats.rows import read_sheets
from railslot.formats.tables.sources import table_files, table_name
from railslot.formats.tables.table import chosen_sheets, header_position, match_columns
from railslot.formats.tables.timetable import layout_of, timetable_names

_SHOWN_ROWS = 200


@dataclass(frozen=True)
class TablePreview:
    """The top of the timetable's sheet. `columns` gives the position of each of ours."""

    format: str = ""
    sheets: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    layout: str = ""
    # Those of a GTFS feed.
    routes: list[FeedRoute] = field(default_factory=list)


def preview(path: Path, profile: Profile) -> TablePreview:
    """Has no rows if the file is no table. What is wrong with it is for reading it to say."""
    found = TablePreview()
    try:
        found = TablePreview(recognise(path)[0])
        if found.format == "gtfs":
            return replace(found, routes=_routes(path, profile))
        is_table = found.format == "tables" and not foreign_refusal(path)
        return _of_table(path, profile) if is_table else found
    except (InputError, OSError):
        return found


def _routes(path: Path, profile: Profile) -> list[FeedRoute]:
    try:
        return read_routes(path, profile=profile)
    except InputError:
        # A profile that was saved for another feed can name routes that this one lacks.
        return read_routes(path, profile=replace(profile, routes="-all"))


def _of_table(path: Path, profile: Profile) -> TablePreview:
    files = list(table_files(path).get("timetable", {}).values()) if path.is_dir() else [path]
    every = read_sheets(files[0], profile) if files else []
    tops = [
        replace(sheet, rows=sheet.rows[:_SHOWN_ROWS], lines=sheet.lines[:_SHOWN_ROWS])
        for sheet in chosen_sheets(every, profile)
        if sheet.rows
    ]
    if not tops:
        return TablePreview("tables")
    sheet = max(
        tops, key=lambda s: (table_name(s.name) == "timetable", bool(layout_of(s, Profile())))
    )
    top = header_position(sheet, timetable_names(), profile)
    columns = match_columns(sheet.rows[top], timetable_names(), profile)
    layout = layout_of(sheet, profile)
    if layout == "printed":
        top, columns = 0, {}
    names = [each.name for each in every] if len(every) > 1 else []
    header, *rows = sheet.rows[top:]
    return TablePreview("tables", names, header, rows, sheet.lines[top + 1 :], columns, layout)
