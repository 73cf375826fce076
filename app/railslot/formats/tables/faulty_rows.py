"""Finding the row that keeps a project from being whole, so that the message can name it."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railslot.errors import InputError
from railslot.formats.draft import LAYOUT_FIELDS, DraftTrain, Given
from railslot.formats.report import at, placed
from railslot.formats.tables.schema import record_tables, with_fields
from railslot.model import Project, Train
from railslot.model.references import call_fault

# What all other rows refer to.
_BASE = ("stations", "sections", "types", "calendar")


def name_faulty_row(
    fields: Given, places: Mapping[str, Sequence[str]], trains: Sequence[DraftTrain]
) -> None:
    """Raises the error of the first row that does not fit those before it, with its place.

    `fields` are those of a project and its network, and `places` has the place of each row.
    """
    tables = (table.field for table in record_tables().values() if table.field not in _BASE)
    lists = [name for name in dict.fromkeys((*LAYOUT_FIELDS, "trains", *tables)) if name in fields]
    sound = with_fields(Project(), {k: value for k, value in fields.items() if k not in lists})
    for name in lists:
        rows = fields[name]
        if _fault(sound, name, rows) is None:
            sound = with_fields(sound, {name: rows})
            continue
        row = _first_faulty(sound, name, rows)
        source = next(
            (each for each in trains if name == "trains" and each.id == rows[row].id), None
        )
        if source:
            _name_faulty_call(sound, rows[row], source)
        listed = places.get(name, ())
        with at(listed[row] if row < len(listed) else ""):
            with_fields(sound, {name: rows[: row + 1]})


def _fault(project: Project, name: str, rows: Sequence[object]) -> InputError | None:
    try:
        with_fields(project, {name: rows})
    except InputError as error:
        return error
    return None


def _first_faulty(project: Project, name: str, rows: Sequence[object]) -> int:
    def fails(last: int) -> bool:
        return _fault(project, name, rows[: last + 1]) is not None

    return bisect_left(range(len(rows)), True, key=fails)


def _name_faulty_call(project: Project, train: Train, source: DraftTrain) -> None:
    for call, given in zip(train.calls, source.calls, strict=True):
        if fault := call_fault(project.network, call):
            raise placed(source.place(given), InputError(f"Train {train.id}: {fault}"))
    for run, given in zip(pairwise(train.calls), source.calls, strict=False):
        with at(source.place(given)):
            replace(project, trains=(replace(train, calls=run),))
