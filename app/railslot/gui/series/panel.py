"""Joins services and series to the window."""

from PySide6.QtWidgets import QWidget

from railslot.formats.report import counted
from railslot.gui.panels import deferred
from railslot.gui.widgets import choice, tooltip
from railslot.gui.workbench import Workbench
from railslot.model import Train
from railslot.model.day import run_named
from railslot.model.series_detection import detect_series
from railslot.model.series_edits import made_a_series, out_of_series


def install(workbench: Workbench) -> None:
    document = workbench.document
    workbench.add_action(
        "series.add",
        "Trains/plan",
        "Add ser&vice…",
        deferred("series.service_dialog:ask_for_service", workbench),
        shortcut="Ctrl+Shift+T",
        icon="repeat",
        tip="Trains at an interval, one way or both",
        toolbar=True,
        context=["graph"],
        enabled=lambda: document.project.network.sections,
    )
    _series_actions(workbench)


def _series_actions(workbench: Workbench) -> None:
    document = workbench.document

    def chosen() -> list[Train]:
        runs = (run_named(document.project, name) for name in document.selection.trains)
        return [document.project.train(name) for name in dict.fromkeys(run.train for run in runs)]

    def named() -> set[str]:
        return {train.series for train in document.selected_trains} - {""}

    def select() -> None:
        series = named()
        document.select(trains=[t.id for t in document.day.project.trains if t.series in series])

    def make() -> None:
        name = f"Make a series of {counted(len(chosen()), 'train')}"
        document.edit(name, made_a_series(document.project, chosen()))

    def leave() -> None:
        name = f"Take {counted(len(chosen()), 'train')} out of the series"
        document.edit(name, out_of_series(document.project, chosen()))

    def detect() -> None:
        before, after = document.project, detect_series(document.project)
        new, trains = len(after.series) - len(before.series), len(after.trains_not_in(before))
        if document.edit("Detect series", after):
            words = f"Found {new:,} series, with {counted(trains, 'train')}."
            show = ("Show them", lambda: workbench.show_panel("tables").show_table("series"))
            workbench.tell(words, offer=show)
        else:
            workbench.tell(
                "No further series. One needs three trains with the same type, stops and days, "
                "exactly whole intervals of up to 2 h apart."
            )

    add = workbench.actions_in("Trains/series", context=["train"], enabled=named)
    add("series.select", "Select the &whole series", select)
    add("series.make", "Make a ser&ies", make, enabled=lambda: document.selection.trains[1:])
    add("series.leave", "&Take out of the series", leave)
    add(
        "series.detect",
        "Detect series",
        detect,
        context=[],
        enabled=lambda: document.project.trains,
    )


def series_choice(workbench: Workbench) -> QWidget:
    """The toolbar's choice of what an edit to a member changes. It shows while there are series."""
    document = workbench.document
    box = choice(
        "What a change to a member of a series moves", ("Whole series", "This train alone")
    )
    box.setToolTip(tooltip(box.accessibleName()))
    box.currentIndexChanged.connect(lambda index: setattr(document, "whole_series", not index))
    document.changed.connect(lambda: box.setVisible(bool(document.project.series)))
    box.hide()
    return box
