"""Joins track works, compression and capacity to the window."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QWidget

from railslot.gui.workbench import Workbench

if TYPE_CHECKING:
    from railslot.gui.capacity.best_time import BestTimeDock
    from railslot.gui.capacity.works import WorksDock


def install(workbench: Workbench) -> None:
    def built(module: str, name: str) -> Callable[[], QWidget]:
        return lambda: getattr(import_module(f"{__package__}.{module}"), name)(workbench)

    workbench.add_dock("works", "Works", built("works", "WorksDock"))
    workbench.add_dock("best-time", "Best time", built("best_time", "BestTimeDock"))
    workbench.add_dock("compress", "Compress", built("compression", "CompressionDock"))
    workbench.add_page("capacity", "Capacity", built("page", "CapacityPage"))
    workbench.add_page("strategies", "Strategies", built("trials", "TrialsPage"))
    _add_actions(workbench)


def _add_actions(workbench: Workbench) -> None:
    def at_selection(key: str) -> None:
        cast("WorksDock | BestTimeDock", workbench.show_panel(key)).place.take_selection()

    add = partial(workbench.add_action, enabled=lambda: workbench.document.day.project.trains)
    add(
        "works.plan",
        "Plan/works",
        "Timetable for &works…",
        lambda: at_selection("works"),
        shortcut="F6",
        icon="traffic-cone",
        tip="Make a timetable for a possession",
        toolbar=True,
        context=["section"],
    )
    add(
        "works.best_time",
        "Plan/works",
        "&Best time for a possession…",
        lambda: at_selection("best-time"),
        tip="Rank the windows of the day by their effect on traffic",
        context=["section"],
    )
    add(
        "capacity.open",
        "Analyse/capacity",
        "&Capacity",
        lambda: workbench.show_panel("capacity"),
        shortcut="F7",
        tip="Occupancy, heterogeneity, and how many more trains fit",
    )
    add(
        "capacity.compress",
        "Analyse/capacity",
        "C&ompress…",
        lambda: workbench.show_panel("compress"),
        tip="Push the timetable together, or open a gap in it",
    )
