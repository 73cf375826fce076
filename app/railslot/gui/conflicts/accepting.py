"""Letting a conflict stand, with a note that says why."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit

from railslot.gui.dialogs import FormDialog
from railslot.gui.document import Document
from railslot.gui.workbench import Workbench
from railslot.model import AcceptedConflict
from railslot.model.day import Run, run_named, visitor_id
from railslot.rules.conflict import Conflict


def ask_to_accept(workbench: Workbench, conflict: Conflict) -> None:
    document = workbench.document
    note = QLineEdit(conflict.accepted or "", placeholderText="Why it may stand")

    def accept() -> None:
        _set_note(document, "Accept", conflict, note.text().strip())

    dated = " It may then stand on all dates on which these trains have it."
    text = f"{conflict.description}." + dated * bool(document.day.date)
    FormDialog(
        workbench, "Accept the conflict", {"Note": note}, accept, verb="Accept", text=text
    ).open()


def reopen(document: Document, conflict: Conflict) -> None:
    _set_note(document, "Reopen", conflict, None)


def _set_note(document: Document, verb: str, conflict: Conflict, note: str | None) -> None:
    if note == conflict.accepted:
        return
    project = document.project
    # A conflict at night is seen from the date of each of its trains, which have other ids there.
    runs = [run_named(project, name) for name in conflict.trains]
    keys = [
        (*conflict.key[:2], tuple(sorted(visitor_id(Run(name, n - own)) for name, n in runs)))
        for own in sorted({0, *(run.days_later for run in runs)})
    ]
    notes = [n for n in project.accepted if (n.kind, n.place, n.trains) not in keys]
    if note is not None:
        notes += (AcceptedConflict(*key, note) for key in keys)
    name = f"{verb} the {conflict.kind} conflict at {conflict.place}"
    document.edit(name, replace(project, accepted=tuple(notes)))
