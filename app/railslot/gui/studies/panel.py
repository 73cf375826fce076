"""Adds the Studies page to the window."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from railslot.gui.studies import improve_panel

if TYPE_CHECKING:
    from railslot.gui.workbench import Workbench


def install(workbench: "Workbench") -> None:
    def build() -> QWidget:
        from railslot.gui.studies.page import StudiesPage

        return StudiesPage(workbench)

    def show(tab: int) -> None:
        page = workbench.show_panel("studies")
        assert isinstance(page, QTabWidget)
        page.setCurrentIndex(tab)

    improve_panel.install(workbench)
    workbench.add_page("studies", "Studies", build, shortcut="Ctrl+7")
    workbench.add_action(
        "studies.generate",
        "Analyse/studies",
        "&Generate timetables…",
        lambda: show(1),
        icon="shuffle-variant",
        tip="Make conflict-free timetables from train groups, and rank them",
    )
    workbench.add_action(
        "studies.study",
        "Analyse/studies",
        "Run a st&udy…",
        lambda: show(0),
        icon="flask-outline",
        tip="Simulate every combination of some factors",
    )
