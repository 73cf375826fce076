"""A file with one kind of table, such as running records or requests for trains."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from railslot.errors import InputError
from railslot.formats.foreign import foreign_refusal, naming_foreign
from railslot.formats.profile import Profile
from railslot.formats.report import ImportReport, reading, some
from railslot.formats.rows import Sheet, read_sheets
from railslot.formats.tables.darwin import from_darwin
from railslot.formats.tables.names import Names
from railslot.formats.tables.table import (
    Table,
    chosen_sheets,
    find_table,
    merge_alike,
    with_date_order,
)
from railslot.formats.unpacking import is_packed, unpacked


def read_table(
    path: str | Path,
    names: Names,
    *,
    required: Sequence[str] = (),
    profile: Profile | None = None,
    report: ImportReport | None = None,
) -> Table:
    """Any table file. `names` gives each wanted column's other names, between blanks.

    The `report` gets the columns and sheets that are not read.
    """
    report = report or ImportReport()
    return read_alike(Path(path), names, required, profile or Profile(), report, most=1)[0]


def read_alike(
    path: Path,
    names: Names,
    required: Sequence[str],
    profile: Profile,
    report: ImportReport,
    most: int | None = None,
) -> list[Table]:
    """The sheet with the most of these columns, and the others that have the same ones."""
    with reading(path), naming_foreign(path):
        every = _sheets(path, profile, report)
        if not (sheets := chosen_sheets(every, profile)):
            raise InputError("The workbook has no sheets.")
    profile = with_date_order(profile, sheets)
    try:
        tables = [find_table(from_darwin(sheet, profile), names, profile) for sheet in sheets]
        best = max(tables, key=lambda table: len(table.positions))
        best.require(*required)
    except InputError:
        if refusal := foreign_refusal(path):
            raise InputError(f"{path}: {refusal}") from None
        raise
    tables = [table for table in tables if table.positions.keys() == best.positions.keys()][:most]
    for table in tables:
        table.report_unknown(report)
    merge_alike(report.left_out)
    read = {table.name for table in tables}
    if unread := [sheet.label for sheet in every if sheet.rows and sheet.name not in read]:
        report.left_out.append(f"The sheets {some(unread)}.")
    return tables


def _sheets(path: Path, profile: Profile, report: ImportReport) -> list[Sheet]:
    with path.open("rb") as file:
        packed = is_packed(path, file.read(4))
    with unpacked(path) if packed else nullcontext(path) as inside:
        return read_sheets(inside, profile, report)
