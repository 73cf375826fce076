"""Adds the generation of timetables to the window."""

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    def build() -> QWidget:
        from railslot.gui.generation.page import GeneratePage

        return GeneratePage(workbench)

    workbench.add_page("generation", "Generate timetables", build)
    workbench.add_action(
        "generation.open",
        "Analyse/design",
        "&Generate timetables…",
        lambda: workbench.show_panel("generation"),
        icon="shuffle-variant",
        tip="Make conflict-free timetables from train groups, and rank them",
    )
