"""Adds the Studies page to the window."""

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    def build() -> QWidget:
        from railslot.gui.studies.page import StudyPage

        return StudyPage(workbench)

    workbench.add_page("studies", "Studies", build, shortcut="Ctrl+7")
    workbench.add_action(
        "studies.study",
        "Analyse/studies",
        "Run a st&udy…",
        lambda: workbench.show_panel("studies"),
        icon="flask-outline",
        tip="Simulate every combination of some factors",
    )
