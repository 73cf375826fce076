"""Joins the planner, regulation and the free paths to the window."""

from functools import partial
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench

if TYPE_CHECKING:
    from railslot.gui.planning.paths import PathsPage
    from railslot.gui.planning.planner import PlannerDock
    from railslot.gui.planning.regulation import RegulationDock


def install(workbench: Workbench) -> None:
    def planner() -> QWidget:
        from railslot.gui.planning.planner import PlannerDock

        return PlannerDock(workbench)

    def regulation() -> QWidget:
        from railslot.gui.planning.regulation import RegulationDock

        return RegulationDock(workbench)

    def paths() -> QWidget:
        from railslot.gui.planning.paths import PathsPage

        return PathsPage(workbench)

    workbench.add_dock("add-train", "Planner", planner)
    workbench.add_dock("regulate", "Regulate", regulation)
    workbench.add_page("paths", "Free paths", paths)
    _request_actions(workbench)
    _plan_actions(workbench)


def _planner(workbench: Workbench) -> "PlannerDock":
    return cast("PlannerDock", workbench.show_panel("add-train"))


def _request_actions(workbench: Workbench) -> None:
    document, planner = workbench.document, partial(_planner, workbench)
    add = partial(workbench.add_action, menu="Trains/plan", enabled=lambda: document.project.trains)
    add(
        "planning.add",
        text="&Add train…",
        run=lambda: planner().begin_add(),
        shortcut="Ctrl+T",
        icon="plus",
        tip="Find the best path for a new train",
        toolbar=True,
        context=["graph"],
        enabled=lambda: document.project.network.sections,
    )
    add(
        "planning.move",
        text="&Move train…",
        run=lambda: planner().begin_move(),
        shortcut="Ctrl+M",
        icon="clock-edit-outline",
        tip="Find the best path for a new time, type or load",
        toolbar=True,
        context=["train"],
    )
    add(
        "planning.copy",
        text="Plan a cop&y…",
        run=lambda: planner().begin_copy(),
        tip="Find the best path for a copy of a train of any day",
        context=["train"],
    )
    add(
        "planning.table",
        text="Plan requests from a ta&ble…",
        run=lambda: planner().attempt(planner().read_table),
        enabled=lambda: document.project.network.sections,
    )


def _plan_actions(workbench: Workbench) -> None:
    document = workbench.document

    def regulation() -> "RegulationDock":
        dock = cast("RegulationDock", workbench.show_panel("regulate"))
        dock.setFocus()
        return dock

    workbench.add_action(
        "planning.regulate",
        "Plan",
        "&Regulate…",
        regulation,
        shortcut="Ctrl+G",
        tip="Clear the conflicts with the least change",
        enabled=lambda: document.project.trains,
    )
    workbench.add_action(
        "planning.regulate_chosen",
        "Plan",
        "Regulate the c&hosen conflicts…",
        lambda: regulation().choose(list(filter(None, [document.conflict]))),
        context=["conflict"],
        enabled=lambda: document.conflict,
    )
    workbench.add_action(
        "planning.paths",
        "Plan",
        "Show the day's &free paths",
        lambda: cast("PathsPage", workbench.show_panel("paths")).ask(),
        tip="The best runtime at each departure time, for the train in the planner's form",
        enabled=lambda: document.project.network.sections,
    )
