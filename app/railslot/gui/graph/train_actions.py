"""The actions of the Trains menu, which work on the selection in any view."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QComboBox, QSpinBox

from railslot.errors import InputError
from railslot.gui.dialogs import FormDialog
from railslot.gui.document import Document
from railslot.gui.fields import DurationField, TimeField, short_time
from railslot.gui.graph.dragging import shift_name, trains_name
from railslot.gui.widgets import choice
from railslot.gui.workbench import Workbench
from railslot.model import Train, train_edits
from railslot.model.clock import format_duration
from railslot.model.coupling import copied_couplings, coupled_with, retimed_together
from railslot.model.timetable import StopKind

_STOPS: dict[StopKind, str] = {
    "commercial": "Commercial stop",
    "technical": "Technical stop",
    "pass": "Pass",
}


def snap_s(workbench: Workbench) -> int:
    text = str(workbench.settings.value("graph/snap_s", 60))
    return max(int(text), 1) if text.isdecimal() else 60


def changeable(document: Document, trains: list[Train]) -> list[Train]:
    """The same trains, unless one of them may not be changed now."""
    if document.preview:
        raise InputError("Apply or discard the preview before changing trains here.")
    for train in _own(document, trains):
        if train.locked:
            raise InputError(f"Train {train.id} is locked. Unlock it in the Trains menu.")
    return trains


def with_portions(document: Document, trains: list[Train]) -> list[Train]:
    """The trains and then those that run coupled to them, since these share their times."""
    day, names = document.day.project, {train.id for train in trains}
    coupled = {other for name in names for other in coupled_with(day, name)}
    return [*trains, *map(day.train, sorted(coupled - names))]


def _own(document: Document, trains: list[Train]) -> list[Train]:
    for train in trains:
        if train.id in document.day.visitors:
            raise InputError(f"Train {train.id} belongs to another day. Change it on that date.")
    return trains


class TrainActions:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._document = workbench, workbench.document

    def install(self) -> None:
        document = self._document

        def one() -> bool:
            return len(document.selection.trains) == 1

        some = partial(self._workbench.actions_in, enabled=lambda: document.selection.trains)
        edit, move = some("Trains/edit", context=["train"]), some("Trains/move")
        edit("train.duplicate", "&Duplicate", self.duplicate, shortcut="Ctrl+D")
        edit("train.repeat", "&Repeat…", self.ask_repeat, shortcut="Ctrl+R")
        edit("train.retime", "Set de&parture…", self.ask_departure, enabled=one)
        edit("train.call", "Change a ca&ll…", self.ask_call, shortcut="F2", enabled=one)
        edit("train.cut", "Cut &short…", self.ask_cut, enabled=one)
        edit("train.lock", "Loc&k or unlock", self.lock, shortcut="Ctrl+L")
        edit("train.cancel", "&Cancel the train", self.cancel)
        move("train.earlier", "One step &earlier", lambda: self.step(-1), shortcut="Alt+Left")
        move("train.later", "&One step later", lambda: self.step(1), shortcut="Alt+Right")

    def _selected(self) -> list[Train]:
        return changeable(self._document, self._document.selected_trains)

    def step(self, steps: int) -> None:
        self._shift(steps * snap_s(self._workbench))

    def _shift(self, by_s: int) -> None:
        trains = changeable(self._document, with_portions(self._document, self._selected()))
        moved = [train.shifted(by_s) for train in trains]
        self._document.edit_trains(shift_name(trains, by_s), moved)

    def _add_copies(self, name: str, copy: Callable[[Train, set[str]], list[Train]]) -> None:
        document = self._document
        taken = {*document.project.train_index, *document.day.project.train_index}
        taken |= {train.number for train in document.project.trains}
        by_train: dict[str, list[Train]] = {}
        for train in document.selected_trains:
            made = copy(train, taken)
            if document.every_day and train.id in document.project.train_index:
                made = [replace(each, days=document.project.train(train.id).days) for each in made]
            taken |= {each.id for each in made}
            by_train[train.id] = made
        copies, day = [each for made in by_train.values() for each in made], document.day.project
        if document.every_day:
            project = document.project.with_trains(copies)
        else:
            project = document.merged(day.with_trains(copies))
        links = (*project.links, *copied_couplings(day, by_train))
        document.edit(name, replace(project, links=links))
        document.select(trains=[each.id for each in copies])

    def duplicate(self) -> None:
        name = f"Duplicate {trains_name(_own(self._document, self._document.selected_trains))}"
        self._add_copies(name, lambda train, taken: [train_edits.duplicate(train, taken)])

    def ask_repeat(self) -> None:
        which = trains_name(_own(self._document, self._document.selected_trains))
        interval = DurationField("Every", 3600)
        times = QSpinBox(minimum=1, maximum=train_edits.MOST_REPEATS, value=3)

        def apply() -> None:
            every_s, count = interval.value(), times.value()
            self._add_copies(
                f"Repeat {which} every {format_duration(every_s)}",
                lambda train, taken: train_edits.repeat(train, taken, every_s, count),
            )

        rows = {"Every": interval, "Further trains": times}
        FormDialog(self._workbench, f"Repeat {which}", rows, apply, verb="Repeat").open()

    def ask_departure(self) -> None:
        (train,) = self._selected()
        time = TimeField("Departure", train.departure)
        time.selectAll()

        def apply() -> None:
            self._shift(time.value() - train.departure)

        title, rows = f"Set the departure of {train.id}", {"Departure": time}
        text = "The whole path moves with its first departure."
        FormDialog(self._workbench, title, rows, apply, verb="Move", text=text).open()

    def _calls_box(self, train: Train, position: int) -> QComboBox:
        station = self._document.project.network.station
        box = choice(
            "", (f"{station(c.station).label}  {short_time(c.start)}" for c in train.calls)
        )
        box.setCurrentIndex(position)
        return box

    def ask_call(self) -> None:
        (train,) = self._selected()
        calls = self._calls_box(train, self._document.selection.call or 0)
        kind = choice("Kind", _STOPS)
        arrival, dwell = TimeField("Arrival"), DurationField("Dwell")

        def show() -> None:
            call = train.calls[calls.currentIndex()]
            kind.setCurrentText(_STOPS[call.stop])
            arrival.set_value(call.start)
            dwell.set_value(call.dwell_s)

        def apply() -> None:
            position, stop = calls.currentIndex(), kind.currentData()
            call = train.calls[position]
            changed = train_edits.shift_onward(train, position, arrival.value() - call.start)
            changed = train_edits.set_stop(changed, position, stop)
            if stop != "pass":
                changed = train_edits.set_dwell(changed, position, dwell.value())
            if stop == "commercial" != call.stop:
                changed = train_edits.keep_dwell(changed, position)
            trains = retimed_together(self._document.day.project, [changed])
            name = f"Change {train.id} at {call.station}"
            self._document.edit_trains(name, changeable(self._document, trains))

        calls.currentIndexChanged.connect(show)
        kind.currentTextChanged.connect(lambda text: dwell.setEnabled(text != _STOPS["pass"]))
        show()
        title = f"Change a call of {train.id}"
        rows = {"Call": calls, "Kind": kind, "Arrival": arrival, "Dwell": dwell}
        text = "The rest of the path moves with the call's departure."
        FormDialog(self._workbench, title, rows, apply, verb="Change", text=text).open()

    def ask_cut(self) -> None:
        (train,) = self._selected()
        first = self._calls_box(train, 0)
        last = self._calls_box(train, self._document.selection.call or len(train.calls) - 1)

        def apply() -> None:
            cut = train_edits.cut_short(train, first.currentIndex(), last.currentIndex())
            name = f"Cut {train.id} short to {cut.route[0]}–{cut.route[-1]}"
            self._document.edit_trains(name, [cut])

        rows = {"Start at": first, "End at": last}
        FormDialog(self._workbench, f"Cut {train.id} short", rows, apply, verb="Cut short").open()

    def lock(self) -> None:
        """A lock changes no time, so it holds on all the train's days."""
        project = self._document.project
        trains = [project.train(t.id) for t in _own(self._document, self._document.selected_trains)]
        locked = not all(train.locked for train in trains)
        self._document.edit(
            f"{'Lock' if locked else 'Unlock'} {trains_name(trains)}",
            project.with_trains(replace(train, locked=locked) for train in trains),
        )

    def cancel(self) -> None:
        trains = self._selected()
        day = self._document.day.project.without_trains([train.id for train in trains])
        self._document.edit_day(f"Cancel {trains_name(trains)}", day)
