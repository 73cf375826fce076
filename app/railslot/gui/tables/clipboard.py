"""Blocks of cells as the text that spreadsheets copy and paste."""

import csv
import io
from collections.abc import Sequence

from PySide6.QtGui import QGuiApplication

from railslot.errors import InputError
from railslot.formats.cells import guarded, unguarded
from railslot.gui.tables.fields import Field

Block = list[list[str]]


def put(block: Block) -> None:
    buffer = io.StringIO()
    csv.writer(buffer, "excel-tab", lineterminator="\n").writerows(
        map(guarded, row) for row in block
    )
    if block:
        QGuiApplication.clipboard().setText(buffer.getvalue())


def take() -> Block:
    text = QGuiApplication.clipboard().text()
    if not text:
        raise InputError("There is nothing to paste. Copy some cells first.")
    try:
        rows = csv.reader(io.StringIO(text, newline=""), "excel-tab")
        return [[unguarded(cell) for cell in row] or [""] for row in rows]
    except csv.Error as error:
        raise InputError(f"The clipboard does not hold a table: {error}.") from None


def heading(row: Sequence[str], fields: Sequence[Field]) -> list[Field | None] | None:
    """The field of each cell if this row holds the titles of columns, or their names in files."""
    known = {name.casefold(): field for field in fields for name in (field.title, field.name)}
    found = [known.get(cell.strip().casefold()) for cell in row]
    named = sum(field is not None for field in found)
    return found if named >= 2 and 2 * named > len(row) else None
