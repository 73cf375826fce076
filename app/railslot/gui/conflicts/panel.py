"""Joins the conflict list to the window."""

from functools import partial

from railslot.gui.conflicts.accepting import ask_to_accept, reopen
from railslot.gui.conflicts.view import ConflictList
from railslot.gui.workbench import Workbench
from railslot.rules.conflict import Conflict


def install(workbench: Workbench) -> None:
    document = workbench.document
    build = partial(ConflictList, workbench)
    workbench.add_dock("conflicts", "Conflicts", build, visible=True, shortcut="Ctrl+4")

    def view() -> ConflictList:
        shown = workbench.show_panel("conflicts")
        assert isinstance(shown, ConflictList)
        return shown

    def chosen() -> Conflict:
        assert document.conflict
        return document.conflict

    step = partial(workbench.add_action, menu="Plan/conflicts", enabled=lambda: document.conflicts)
    step("conflict.next", text="&Next conflict", run=lambda: view().step(1), shortcut="F8")
    step(
        "conflict.previous",
        text="Pre&vious conflict",
        run=lambda: view().step(-1),
        shortcut="Shift+F8",
    )
    add = partial(step, context=["conflict"], enabled=lambda: document.conflict)
    add(
        "conflict.resolve",
        text="Re&solve the conflict",
        run=lambda: view().fixes.search(chosen()),
        shortcut="F9",
        tip="Find fixes, and preview each in the graph",
    )
    add(
        "conflict.accept",
        text="Accep&t the conflict…",
        run=lambda: ask_to_accept(workbench, document, chosen()),
        shortcut="Shift+F9",
        tip="Let it stand, with a note",
    )
    add(
        "conflict.reopen",
        text="Re&open the conflict",
        run=lambda: reopen(document, chosen()),
        enabled=lambda: document.conflict and document.conflict.accepted is not None,
    )
