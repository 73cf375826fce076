"""Making, renaming, deleting and adopting scenarios, each as one undo step."""

from dataclasses import replace

from railslot.errors import InputError
from railslot.gui.document import Document
from railslot.model import Scenario

BASE = "Base timetable"


def names(document: Document) -> dict[str, str]:
    """The text to show for each scenario, with the base timetable first."""
    return {"": BASE, **{each.name: each.name for each in document.root.scenarios}}


def current(document: Document) -> Scenario:
    return next(each for each in document.root.scenarios if each.name == document.scenario)


def free_name(document: Document) -> str:
    taken = names(document)
    return next(f"Scenario {n}" for n in range(1, len(taken) + 1) if f"Scenario {n}" not in taken)


def _check_free(document: Document, name: str) -> None:
    if name in names(document).values():
        raise InputError(f"There is already a scenario '{name}'.")


def branch(document: Document, name: str, note: str = "") -> None:
    """Goes on in a copy of the timetable being worked on."""
    _check_free(document, name)
    root = document.root.with_scenario(name, document.project, note)
    document.edit_root(f"New scenario {name}", root, name)


def rename(document: Document, name: str, note: str) -> None:
    old = current(document)
    if name != old.name:
        _check_free(document, name)
    new = replace(old, name=name, note=note)
    scenarios = tuple(new if each is old else each for each in document.root.scenarios)
    what = f"Rename {old.name} to {name}" if name != old.name else f"Change the note of {name}"
    document.edit_root(what, replace(document.root, scenarios=scenarios), name)


def _others(document: Document) -> tuple[Scenario, ...]:
    return tuple(each for each in document.root.scenarios if each.name != document.scenario)


def delete(document: Document) -> None:
    root = replace(document.root, scenarios=_others(document))
    document.edit_root(f"Delete scenario {document.scenario}", root, "")


def adopt(document: Document) -> None:
    """The scenario being worked on becomes the base timetable."""
    root = replace(document.project, scenarios=_others(document))
    document.edit_root(f"Make {document.scenario} the base timetable", root, "")
