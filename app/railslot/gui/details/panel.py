"""Adds the train view and the station view to the window."""

from railslot.gui.panels import deferred
from railslot.gui.workbench import Workbench


def install(workbench: Workbench) -> None:
    document = workbench.document

    train = deferred("details.train:TrainView", document)
    station = deferred("details.station:StationView", document)
    workbench.add_dock("train", "Train", train, side="bottom", shortcut="Ctrl+5")
    workbench.add_dock("station", "Station", station, side="bottom", shortcut="Ctrl+6")
    workbench.add_action(
        "details.train",
        "",
        "Speed, allowance and buffers",
        lambda: workbench.show_panel("train"),
        icon="speedometer",
        context=("train",),
        enabled=lambda: document.selection.trains,
    )
    workbench.add_action(
        "details.station",
        "",
        "Track occupation",
        lambda: workbench.show_panel("station"),
        icon="chart-gantt",
        context=("station",),
        enabled=lambda: document.selection.stations,
    )
