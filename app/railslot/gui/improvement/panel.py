"""Joins the improvement of a timetable to the window."""

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    def build() -> QWidget:
        from railslot.gui.improvement.dock import ImproveDock

        return ImproveDock(workbench)

    workbench.add_dock("improve", "Improve", build)
    workbench.add_action(
        "improve.open",
        "Analyse/design",
        "&Improve the timetable…",
        lambda: workbench.show_panel("improve").setFocus(),
        tip="Move allowance and buffer to where simulated delay arises",
        enabled=lambda: workbench.document.project.trains,
    )
