"""The row above the train graph: its route, a search, filters, and how it is drawn."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QMouseEvent
from PySide6.QtWidgets import (
    QCompleter,
    QLineEdit,
    QMenu,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from railslot.gui.graph.route_box import RouteBox
from railslot.gui.graph.train_actions import snap_s
from railslot.gui.theme import icon
from railslot.gui.widgets import add_tick, menu_button, menu_heading, menu_text, tooltip
from railslot.gui.workbench import Workbench
from railslot.model import Project
from railslot.model.clock import format_duration

# Each choice's heading and values. The first value is the default.
_CHOICES: dict[str, tuple[str, dict[str, str]]] = {
    "spacing": ("Stations", {"distance": "By distance", "time": "By running time", "even": "Even"}),
    "colour_by": ("Colours", {"type": "By train type", "operator": "By operator"}),
    "snap_s": ("Snap to", {"60": "1 min", "300": "5 min", "30": "30 s", "6": "6 s", "1": "1 s"}),
}
_SWITCHES = {"numbers": "Train numbers", "buffers": "Tight buffers"}
_FOLDS_S = (900, 1800, 3600, 7200)


class _TickMenu(QMenu):
    """Stays open while its entries are ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        action = self.actionAt(event.position().toPoint())
        if action and action.isCheckable():
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class Controls(QToolBar):
    changed = Signal()
    searched = Signal(str)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._settings = workbench, workbench.settings
        self.hidden: dict[str, set[str]] = {"type": set(), "operator": set()}
        self.options: dict[str, QAction] = {}
        # The interval that the day is folded onto, or 0.
        self.fold_s = 0
        self.setIconSize(QSize(16, 16))
        self.route = RouteBox(workbench)
        self.addWidget(self.route)
        self.addAction(workbench.action("graph.reverse"))
        spring = QWidget()
        spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spring)
        self._add_search()
        self.filter_menu = _TickMenu(self)
        self.filter_menu.aboutToShow.connect(self._list_filters)
        self.filter_button = self._add_menu("Filter", "filter-outline", self.filter_menu)
        self.fold_menu = QMenu(self)
        self.fold_menu.aboutToShow.connect(self._list_folds)
        self.fold_button = self._add_menu("Fold", "layers-triple-outline", self.fold_menu)
        self.fold_button.setToolTip(tooltip("Fold the day onto one interval, to see its pattern"))
        self._add_menu("Display", "tune-variant", self._display_menu())
        self.addAction(workbench.action("graph.sketch"))
        self.addAction(workbench.action("graph.fit"))

    def _add_search(self) -> None:
        self.search = QLineEdit(placeholderText="Train or station", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a train or station")
        self.search.setMaximumWidth(self.fontMetrics().horizontalAdvance("n" * 20))
        self.search.addAction(icon("magnify"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 18))
        self._names = QStringListModel(self)
        completer = QCompleter(self._names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.activated[str].connect(self.searched)  # type: ignore[index]
        self.search.setCompleter(completer)
        self.search.textEdited.connect(self._list_names)
        self.search.returnPressed.connect(lambda: self.searched.emit(self.search.text()))
        self.addWidget(self.search)

    def _list_names(self) -> None:
        day = self._workbench.document.day.project
        names = [*day.train_index, *(station.label for station in day.network.stations)]
        if names != self._names.stringList():
            self._names.setStringList(names)

    def _add_menu(self, text: str, icon_name: str, menu: QMenu) -> QToolButton:
        tool = menu_button(menu, text, icon_name)
        tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.addWidget(tool)
        return tool

    def option(self, key: str) -> Any:
        """How the graph is drawn. It is remembered for the next start."""
        if key in _SWITCHES:
            return self._settings.value(f"graph/{key}", "on") != "off"
        if key == "snap_s":
            return snap_s(self._workbench)
        value, choices = self._settings.value(f"graph/{key}"), list(_CHOICES[key][1])
        return value if value in choices else choices[0]

    def _set_option(self, key: str, value: str) -> None:
        self._settings.setValue(f"graph/{key}", value)
        self.changed.emit()

    def _switch(self, key: str) -> None:
        self._set_option(key, "off" if self.option(key) else "on")

    def _display_menu(self) -> QMenu:
        menu = QMenu(self)
        for key, text in _SWITCHES.items():
            self.options[key] = add_tick(menu, text, self.option(key), partial(self._switch, key))
        for key, (heading, values) in _CHOICES.items():
            menu_heading(menu, heading)
            group = QActionGroup(menu)
            for value, text in values.items():
                choose = partial(self._set_option, key, value)
                action = add_tick(menu, text, str(self.option(key)) == value, choose)
                self.options[f"{key}.{value}"] = group.addAction(action)
        return menu

    def _list_folds(self) -> None:
        self.fold_menu.clear()
        own_s = {each.interval_s for each in self._workbench.document.project.series}
        for fold_s in (0, *sorted({*_FOLDS_S, *(each for each in own_s if each >= 60)})):
            text = f"Onto {format_duration(fold_s)}" if fold_s else "Not folded"
            add_tick(self.fold_menu, text, fold_s == self.fold_s, partial(self.fold, fold_s))

    def fold(self, fold_s: int) -> None:
        if fold_s != self.fold_s:
            self.fold_s = fold_s
            self.fold_button.setText(f"Folded: {format_duration(fold_s)}" if fold_s else "Fold")
            self.changed.emit()

    def _list_filters(self) -> None:
        menu, day = self.filter_menu, self._workbench.document.day.project
        menu.clear()
        menu.addAction("Show all trains", self.show_all)
        groups: Mapping[str, set[str]] = {
            "type": {train.type for train in day.trains},
            "operator": {train.operator for train in day.trains},
        }
        for key, names in groups.items():
            menu_heading(menu, "Train types" if key == "type" else "Operators")
            for name in sorted(names):
                text, shown = menu_text(name or "No operator"), name not in self.hidden[key]
                add_tick(menu, text, shown, partial(self._toggle, key, name))

    def _toggle(self, key: str, name: str) -> None:
        self.hidden[key] ^= {name}
        self._filtered()

    def show_all(self) -> None:
        if any(self.hidden.values()):
            self.hidden = {key: set() for key in self.hidden}
            self._filtered()

    def _filtered(self) -> None:
        names = sorted(self.hidden["type"] | self.hidden["operator"])
        self.filter_button.setText(f"{len(names)} hidden" if names else "Filter")
        self.filter_button.setIcon(icon("filter" if names else "filter-outline"))
        self.filter_button.setToolTip(tooltip(", ".join(names)))
        self.changed.emit()

    def shown(self, day: Project) -> set[str] | None:
        """The trains that pass the filters; None if there are no filters."""
        types, operators = self.hidden["type"], self.hidden["operator"]
        if not (types or operators):
            return None
        return {t.id for t in day.trains if t.type not in types and t.operator not in operators}
