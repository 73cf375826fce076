"""Adds the Studies page to the window."""

from railslot.gui.panels import deferred
from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    page = deferred("studies.page:StudyPage", workbench)
    workbench.add_page("studies", "Studies", page, shortcut="Ctrl+7")
    workbench.add_action(
        "studies.study",
        "Analyse/studies",
        "Run a st&udy…",
        lambda: workbench.show_panel("studies"),
        icon="flask-outline",
        tip="Simulate every combination of some factors",
    )
