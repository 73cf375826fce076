"""A project as tables of text, and those as CSV files or a workbook."""

import csv
import datetime
import io
import re
import zlib
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from railslot.errors import InputError
from railslot.formats.cells import guarded
from railslot.formats.columns import Column, columns_of
from railslot.formats.tables import schema
from railslot.model import Call, Project, Train

# The header, then the rows.
Rows = list[Sequence[str]]
_ALWAYS_TABLES = ("stations", "sections", "train_types")
_MOST_SHEET_ROWS = 1_048_576
_MOST_CELL_LETTERS = 32_767


def _rows(table: str, sources: Iterable[tuple[Column, Sequence[Any]]], *also: str) -> Rows:
    always, cells = [*schema.always_written(table), *also], {}
    for column, records in sources:
        values = [getattr(record, column.field) for record in records]
        if column.name in always or column.required or any(v != column.default for v in values):
            cells[column.name] = list(map(cache(column.format), values))
    header = [*always, *(name for name in cells if name not in always)]
    return [header, *zip(*(cells[name] for name in header), strict=True)]


def record_rows(table: schema.TableSchema, records: Sequence[Any]) -> Rows:
    return _rows(table.name, ((column, records) for column in table.columns))


def timetable_rows(trains: Sequence[Train], *also: str) -> Rows:
    owners = [train for train in trains for _ in train.calls]
    calls = [call for train in trains for call in train.calls]
    sources = [(column, owners) for column in columns_of(Train)]
    sources_of_calls = ((column, calls) for column in columns_of(Call))
    return _rows("timetable", [*sources, *sources_of_calls], *also)


def setting_rows(project: Project) -> Rows:
    return [("setting", "value"), *schema.setting_cells(project).items()]


def project_tables(project: Project) -> dict[str, Rows]:
    """Every table of a project by name. Those of scenario 1 are named `scenarios/1/...`."""
    to_fill_in = ["platform"] if project.network.station_tracks else []
    tables = {"timetable": timetable_rows(project.trains, *to_fill_in)}
    for name, table in schema.record_tables().items():
        if table.of(project) or name in _ALWAYS_TABLES:
            tables[name] = record_rows(table, table.of(project))
    version = (schema.VERSION_SETTING, str(schema.FORMAT_VERSION))
    return tables | {"settings": [*setting_rows(project), version]} | scenario_tables(project)


def folder_content(project: Project) -> dict[str, bytes]:
    """The files of a folder of tables, by name."""
    tables = project_tables(project)
    files = {name: csv_bytes(rows) for name, rows in tables.items()}
    listed = " ".join(signed(name, content) for name, content in files.items())
    files["settings"] += csv_bytes([(schema.TABLES_SETTING, listed)])
    return {f"{name}.csv": content for name, content in files.items()}


def signed(table: str, content: bytes) -> str:
    """A table's name with a checksum, by which a later save knows that nobody has changed it."""
    content = content.replace(b"\r\n", b"\n")
    if table == "settings":
        content = re.sub(rf"(?m)^{schema.TABLES_SETTING},.*\n".encode(), b"", content)
    return f"{table}:{zlib.crc32(content):08x}"


def scenario_tables(project: Project) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    for number, scenario in enumerate(project.scenarios, 1):
        listing = tables.setdefault("scenarios", [("number", "scenario", "note")])
        listing.append((str(number), scenario.name, scenario.note))
        for name, rows in _differences(project, scenario.project).items():
            tables[f"scenarios/{number}/{name}"] = rows
    return tables


def _differences(base: Project, other: Project) -> dict[str, Rows]:
    """The tables that differ, whole; but of the timetable, only the trains that differ."""
    tables = {
        name: record_rows(table, table.of(other))
        for name, table in schema.record_tables().items()
        if table.of(other) != table.of(base)
    }
    if setting_rows(other) != setting_rows(base):
        tables["settings"] = setting_rows(other)
    before = {train.id: train for train in base.trains}
    if changed := [train for train in other.trains if before.get(train.id) != train]:
        tables["timetable"] = timetable_rows(changed)
    if removed := [(key,) for key in before if key not in other.train_index]:
        tables["removed"] = [("train",), *removed]
    usual_order = [key for key in {**before, **other.train_index} if key in other.train_index]
    if usual_order != list(other.train_index):
        tables["order"] = [("train",), *((key,) for key in other.train_index)]
    return tables


def csv_bytes(rows: Iterable[Sequence[object]], *, for_spreadsheets: bool = True) -> bytes:
    """In UTF-8. For spreadsheets, text that looks like a formula is kept from running as one."""
    text, guard = io.StringIO(), cache(guarded)
    if for_spreadsheets:
        rows = ([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def workbook_bytes(tables: dict[str, Rows]) -> bytes:
    """A sheet for each table. Names and times are text, so that no spreadsheet changes them."""
    from xlsxwriter import Workbook

    numeric = {
        column.name
        for table in schema.record_tables().values()
        for column in (*table.columns, *columns_of(Call))
        if column.kind in ("number", "whole")
    }
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"author": "Railslot", "created": datetime.datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, (header, *rows) in tables.items():
            if len(rows) >= _MOST_SHEET_ROWS:
                raise InputError(f"A sheet cannot hold the {len(rows):,} rows of {name}.")
            sheet = book.add_worksheet(name.replace("/", "."))
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 16)
            for line, row in enumerate(rows, 1):
                for position, text in enumerate(row):
                    _write_cell(sheet, line, position, text, header[position] in numeric)
    return content.getvalue()


def _write_cell(sheet: Any, line: int, position: int, text: str, numeric: bool) -> None:
    if len(text) > _MOST_CELL_LETTERS:
        raise InputError(f"A cell of {sheet.name} is too long for a workbook. Save it as railML.")
    # A workbook keeps 15 digits of a number, and all of a text.
    if numeric and 0 < len(text) <= 15 and ":" not in text:
        sheet.write_number(line, position, float(text))
    elif text:
        sheet.write_string(line, position, text)
