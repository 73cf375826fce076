"""Adds the vehicles' page to the window."""

from railslot.gui.panels import deferred
from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    workbench.add_page("rotations", "Vehicles", deferred("rotations.page:RotationsPage", workbench))
    workbench.add_action(
        "plan.rotations",
        "Plan",
        "Fewest vehicles…",
        lambda: workbench.show_panel("rotations").turnaround.setFocus(),
        tip="Find the fewest vehicles for a turnaround time, and link their trains",
        enabled=lambda: workbench.document.project.trains,
    )
