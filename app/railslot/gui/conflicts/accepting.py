"""Letting a conflict stand, with a note that says why."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from railslot.gui.dialogs import FormDialog
from railslot.gui.document import Document
from railslot.model import AcceptedConflict
from railslot.rules.conflict import Conflict


def ask_to_accept(parent: QWidget, document: Document, conflict: Conflict) -> None:
    note = QLineEdit(conflict.accepted or "", placeholderText="Why it may stand")

    def accept() -> None:
        _set_note(document, "Accept", conflict, note.text().strip())

    text = f"{conflict.description}."
    FormDialog(
        parent, "Accept the conflict", {"Note": note}, accept, verb="Accept", text=text
    ).open()


def reopen(document: Document, conflict: Conflict) -> None:
    _set_note(document, "Reopen", conflict, None)


def _set_note(document: Document, verb: str, conflict: Conflict, note: str | None) -> None:
    if note == conflict.accepted:
        return
    project = document.project
    notes = [n for n in project.accepted if (n.kind, n.place, n.trains) != conflict.key]
    if note is not None:
        notes.append(AcceptedConflict(*conflict.key, note))
    name = f"{verb} the {conflict.kind} conflict at {conflict.place}"
    document.edit(name, replace(project, accepted=tuple(notes)))
