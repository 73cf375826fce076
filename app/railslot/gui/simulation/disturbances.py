"""The editor of delay rules and events."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QSplitter

from railslot.errors import InputError
from railslot.gui.layouts import holding, tight_column
from railslot.gui.tables.sheet import RecordSheet, Values
from railslot.gui.tables.sheets import RestrictionSheet
from railslot.gui.tables.table import RecordTable
from railslot.gui.widgets import label, menu_button, tool_button
from railslot.gui.workbench import Workbench
from railslot.model import DelayRule, Project, Restriction
from railslot.simulation.defaults import DEFAULTS_IN_WORDS, default_delays

_HOUR_S = 3600
_NOON = {"start": 12 * _HOUR_S, "end": 13 * _HOUR_S}
# What each new event begins as, and whether it lies on a section, at a station, or with a train.
EVENTS: dict[str, tuple[str, Values]] = {
    "Speed restriction": ("section", {"kind": "speed", "speed_kmh": 70.0}),
    "One track closed": ("section", {"kind": "closure", "line_track": 1}),
    "All tracks closed": ("section", {"kind": "closure"}),
    "Single track, with no meets between": ("section", {"kind": "single_track", "line_track": 1}),
    "Works that may end late": (
        "section",
        {"kind": "closure", "line_track": 1, "distribution": "exponential", "mean_s": 900.0},
    ),
    "Failed line block": ("section", {"kind": "block_failure"}),
    "Station tracks closed": ("station", {"kind": "station_closure"}),
    "Fault that delays each train": (
        "station",
        {"kind": "fault", "distribution": "weibull", "mean_s": 360.0, "sd_s": 180.0},
    ),
    "Heavier or weaker train": ("train", {"kind": "heavy_train", "extra_pct": 10.0}),
    "Train held in a yard": ("train", {"kind": "hold", "mean_s": 1800.0}),
}


class DelaySheet(RecordSheet):
    def __init__(self) -> None:
        blank = {"kind": "entry", "share": 0.5, "mean_s": 120.0}
        hint = f"Without rules, the defaults hold. {DEFAULTS_IN_WORDS}"
        super().__init__("delays", DelayRule, "delay rule", lambda _: dict(blank), hint=hint)

    def changed(self, project: Project, record: DelayRule, values: Values) -> Any:
        # Another distribution gets a start for what it needs, so that cells can go in any order.
        mean_s, starts = record.mean_s or 120.0, Values()
        if values.get("distribution") == "empirical":
            starts = {"samples_s": record.samples_s or (mean_s,)}
        elif "distribution" in values:
            starts = {"mean_s": mean_s}
        if values.get("distribution") in ("lognormal", "normal", "weibull"):
            starts["sd_s"] = record.sd_s or abs(mean_s) / 2
        return super().changed(project, record, {**starts, **values})


class DisturbancesPage(QSplitter):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.workbench, self.document = workbench, workbench.document
        self.rules = RecordTable(self.document, DelaySheet())
        self.events = RecordTable(self.document, RestrictionSheet())
        self.defaults = self.rules.grid.add_command("Add the default rules", self._add_defaults)
        self.fit = self.rules.grid.add_command("Fit to running records…", self.calibrate)
        self.rules.add_tool(tool_button(self.defaults, "playlist-plus", "Defaults"))
        self.rules.add_tool(tool_button(self.fit, "chart-bell-curve", "Calibrate…"))
        self.event_menu = QMenu(self)
        for name in EVENTS:
            self.event_menu.addAction(name, partial(self.add_event, name))
        self.events.add_tool(menu_button(self.event_menu, "New event"))
        self._add_part("Primary delays, drawn anew for each day", self.rules)
        self._add_part("Events. A new one begins at the selected place or train", self.events)

    def _add_part(self, title: str, table: RecordTable) -> None:
        heading = label(title, "muted")
        heading.setContentsMargins(8, 6, 8, 0)
        self.addWidget(holding(tight_column(heading, table)))

    def _add_defaults(self) -> None:
        project = self.document.project
        new = (rule for rule in default_delays(project) if rule not in project.delays)
        self.document.edit("Add default delays", replace(project, delays=(*project.delays, *new)))

    def add_event(self, name: str) -> None:
        project, (lies_at, values) = self.document.project, EVENTS[name]
        with self.workbench.messages.refusing():
            event = Restriction(**values, **self._place(lies_at))
            changed = replace(project, restrictions=(*project.restrictions, event))
            self.document.edit(f"Add {event.label}", changed)

    def _place(self, lies_at: str) -> Values:
        project, chosen = self.document.project, self.document.selection
        if not project.trains:
            raise InputError("An event bears on trains. Add some first.")
        if lies_at == "train":
            own = (train for train in chosen.trains if train in project.train_index)
            return {"train": next(own, project.trains[0].id)}
        route = self.document.route or project.trains[0].route
        if lies_at == "station":
            return {"from_station": (chosen.stations or route)[0], **_NOON}
        ends = chosen.sections[0] if chosen.sections else (*chosen.stations, *route[:2])[:2]
        ends = ends if len(chosen.stations) != 1 else route[:2]
        return {
            "from_station": ends[0],
            "to_station": ends[1],
            "section": "".join(ends[2:]),
            **_NOON,
        }

    def calibrate(self) -> None:
        self.workbench.panel("calibration").calibrate()
