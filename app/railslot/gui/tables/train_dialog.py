"""The form that lays in a train by hand."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from railslot.drawing.routes import stretch_of
from railslot.errors import InputError
from railslot.gui.dialogs import FormDialog
from railslot.gui.fields import DurationField, TimeField, TypePicker, ends_pickers
from railslot.gui.tables.sheet import free_name
from railslot.gui.workbench import Workbench
from railslot.model import Train
from railslot.model.directed_sections import line_names
from railslot.planning.insertion.timed_trains import (
    FIRST_TYPE,
    USUAL_DWELL_S,
    best_route,
    timed_calls,
)
from railslot.planning.platforms.preferences import on_usual_tracks


def ask_for_train(workbench: Workbench) -> None:
    document = workbench.document
    name, operator = QLineEdit(free_name("", document.project.train_index)), QLineEdit()
    name.selectAll()
    kind = TypePicker(document, "Type")
    departure, dwell = TimeField("Departure", 8 * 3600), DurationField("Dwell", USUAL_DWELL_S)
    stopping = QCheckBox("At every station and halt")
    kind.set_value(next(iter(document.project.type_index), FIRST_TYPE.id))
    chosen = document.selection.stations
    origin, destination = ends_pickers(document, chosen if len(chosen) > 1 else document.route)
    line = QComboBox()
    line.addItem("The quickest of parallel lines", "")
    for each in line_names(document.project.network):
        line.addItem(each, each)
    dwell.setEnabled(False)
    stopping.toggled.connect(dwell.setEnabled)

    def add() -> None:
        project = document.project
        if not project.types:
            project = replace(project, types=(replace(FIRST_TYPE, id=kind.currentText().strip()),))
        type_id = kind.value() if document.project.types else project.types[0].id
        train_id, network = name.text().strip(), project.network
        if train_id in project.train_index:
            raise InputError(f"There is already a train '{train_id}'.")
        ends = (origin.value(), destination.value())
        lines = [line.currentData()] if line.currentData() else []
        route = best_route(project, type_id, ends, lines, stretch_of(document.route, *ends) or ())
        stops = [each for each in route if network.station(each).kind in ("station", "halt")]
        waits = (stops, dwell.value()) if stopping.isChecked() else ((), 0)
        calls = timed_calls(project, type_id, route, departure.value(), waits[0], waits[1], lines)
        train = Train(train_id, type_id, calls, operator.text().strip())
        train = on_usual_tracks(project, train)
        document.edit_in_scope(f"Add train {train_id}", project.with_trains([train]))
        document.select(trains=[train_id])
        document.look_at(route, train.departure, train.arrival)

    rows = {"Train": name, "Type": kind, "Operator": operator, "From": origin, "To": destination}
    rows |= {"Line": line} if line.count() > 1 else {}
    rows |= {"Departure": departure, "Stops": stopping, "Dwell": dwell}
    text = "The train gets its shortest planned times and usual tracks, whatever is in its way."
    FormDialog(workbench, "Lay in a train by hand", rows, add, verb="Add", text=text).open()
