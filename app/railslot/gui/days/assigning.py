"""Choosing the days of trains, of restrictions or of a row of the calendar."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from PySide6.QtWidgets import QWidget

from railslot.errors import InputError
from railslot.gui.days.field import DaysDialog
from railslot.gui.document import Document
from railslot.model.calendar import EVERY_DAY, OperatingDays
from railslot.model.date_variants import DatedChange, days_of, with_dated_changes, with_named_days


def ask_days(parent: QWidget, document: Document, attribute: str, rows: Sequence[int]) -> None:
    """For these rows of a project's `trains`, `restrictions` or `calendar`."""
    if attribute == "calendar":
        _ask_calendar_row(parent, document, rows[0] if rows else None)
        return
    if not rows:
        raise InputError(f"First select the {attribute} whose days are to be chosen.")
    first = getattr(document.project, attribute)[rows[0]]
    one = f"train {first.id}" if attribute == "trains" else first.label
    whose = one if len(rows) == 1 else f"{len(rows)} {attribute}"

    def apply(days: OperatingDays) -> None:
        project, days_id = with_named_days(document.project, days)
        records = list(getattr(project, attribute))
        for row in rows:
            records[row] = replace(records[row], days=days_id)
        project = replace(project, **{attribute: tuple(records)})  # type: ignore[arg-type]
        # This joins variants that are now equal, and drops the sets that nothing uses any more.
        trains = [records[row] for row in rows] if attribute == "trains" else []
        project = with_dated_changes(project, (DatedChange(t.id, t, None) for t in trains))
        document.edit(f"Change the days of {whose}", project)

    DaysDialog(
        parent, document, f"The days of {whose}", days_of(document.project, first.days), apply
    ).open()


def _ask_calendar_row(parent: QWidget, document: Document, row: int | None) -> None:
    """None is a new row."""
    project = document.project
    free = next(name for n in count(1) if (name := f"Days {n}") not in project.days_by_id)
    old = replace(EVERY_DAY, id=free) if row is None else project.calendar[row]

    def apply(days: OperatingDays) -> None:
        calendar = tuple((document.project.days_by_id | {days.id: days}).values())
        verb = "Add" if row is None else "Change"
        document.edit(
            f"{verb} calendar row {days.id}", replace(document.project, calendar=calendar)
        )

    users = sum(each.days == old.id for each in project.trains)
    users += sum(each.days == old.id for each in project.restrictions)
    text = f"Trains and restrictions that have these days, and change with them: {users:,}."
    DaysDialog(parent, document, old.name or old.id, old, apply, text=text * bool(users)).open()
