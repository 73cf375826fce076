"""Joins the simulator to the window."""

from functools import cache
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench

if TYPE_CHECKING:
    from railslot.gui.simulation.outcome import LastSimulation


def install(workbench: Workbench) -> None:
    @cache
    def last() -> "LastSimulation":
        from railslot.gui.simulation.outcome import LastSimulation

        return LastSimulation(workbench.document)

    def dock() -> QWidget:
        from railslot.gui.simulation.form import SimulateDock

        return SimulateDock(workbench, last())

    def page() -> QWidget:
        from railslot.gui.simulation.page import SimulationPage

        return SimulationPage(workbench, last())

    def disturbances() -> QWidget:
        from railslot.gui.simulation.disturbances import DisturbancesPage

        return DisturbancesPage(workbench)

    workbench.add_dock("simulate", "Simulate", dock)
    workbench.add_page("simulation", "Simulation", page)
    workbench.add_page("disturbances", "Delays and events", disturbances)
    workbench.add_action(
        "simulation.open",
        "Analyse/simulation",
        "&Simulate…",
        lambda: workbench.show_panel("simulate").setFocus(),
        shortcut="F5",
        icon="play-outline",
        tip="Run the timetable on many disturbed days",
        toolbar=True,
        enabled=lambda: workbench.document.day.project.trains,
    )
    workbench.add_action(
        "simulation.disturbances",
        "Analyse/simulation",
        "&Delays and events",
        lambda: workbench.show_panel("disturbances"),
        tip="Edit the primary delays and the events that the simulator draws",
    )
