"""The form that holds an import profile: what the columns mean, and how the file is written."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from railslot.formats.preview import TablePreview
from railslot.formats.profile import Profile
from railslot.gui.layouts import add_rows, form_layout
from railslot.gui.widgets import choice, label, set_choices

COLUMN_TITLES = {
    "train": "Train",
    "station": "Station",
    "arrival": "Arrival",
    "departure": "Departure",
    "time": "Time of the event",
    "event": "Kind of event",
    "type": "Train type",
    "operator": "Operator",
    "stop": "Stop or pass",
    "date": "Date",
    "sequence": "Running order",
    "min_dwell_s": "Minimum dwell, s",
    "line_track": "Line track",
    "platform": "Platform",
    "number": "Train number",
    "name": "Station name",
    "km": "Kilometre",
    "lat": "Latitude",
    "lon": "Longitude",
    "simulated_arrival": "Simulated arrival",
    "simulated_departure": "Simulated departure",
    "simulated_time": "Simulated time",
}
_NOT_IN_LAYOUT = {
    "calls": ("time", "event", "simulated_time"),
    "events": ("arrival", "departure", "simulated_arrival", "simulated_departure"),
}
_SCOPES = ("scheduled", "published", "actual", "calculated")
_CODE_PAGES = {
    "utf-8": "UTF-8",
    "cp1252": "Western (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1257": "Baltic (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp850": "Western (DOS)",
    "mac_roman": "Western (Mac)",
}
# For each option: its title, the formats that have it, and its choices.
_OPTIONS: dict[str, tuple[str, str, dict[str, str]]] = {
    "sheet": ("Sheet", "tables", {}),
    "layout": (
        "Layout",
        "tables",
        {"calls": "A row per call", "events": "A row per event", "printed": "A column per train"},
    ),
    "encoding": ("Encoding", "tables railml gtfs netzgrafik oudia qetrc", _CODE_PAGES),
    "separator": (
        "Separator",
        "tables",
        {",": "Comma", ";": "Semicolon", "tab": "Tab", "|": "Bar", " ": "Blanks"},
    ),
    "decimal": ("Decimal mark", "tables", {"point": "Point: 6.5", "comma": "Comma: 6,5"}),
    "dates": ("Dates", "tables", {"dmy": "Day first", "mdy": "Month first"}),
    "times": (
        "Times as numbers",
        "tables",
        {
            "clock": "0605 or 6.05",
            "excel": "Parts of a day",
            "seconds": "Seconds",
            "minutes": "Minutes",
        },
    ),
    "backwards": (
        "Times out of order",
        "tables railml gtfs digitraffic oudia qetrc cif netex",
        {"refuse": "Refuse the file", "mend": "Hold the time before"},
    ),
    "scope": ("Times", "railml cif", {scope: scope.capitalize() for scope in _SCOPES}),
    "distances": ("Distances", "railml gtfs", {"m": "Metres", "km": "Kilometres"}),
    "routes": ("Routes", "gtfs netex", {"rail": "Rail", "all": "All"}),
}
_FIRST_OPTIONS = ("sheet", "layout")


def _offer(combo: QComboBox, choices: dict[str, str], chosen: str) -> None:
    with QSignalBlocker(combo):
        set_choices(combo, {**choices, chosen: choices.get(chosen, chosen)})
        combo.setCurrentIndex(combo.findData(chosen))


class ProfileForm(QWidget):
    """Shows what was recognised. Only what the user changes goes into `profile`."""

    changed = Signal()

    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self.profile = profile
        self.options = {name: choice(title, letters=12) for name, (title, _, _) in _OPTIONS.items()}
        self.columns = {name: choice(title, letters=12) for name, title in COLUMN_TITLES.items()}
        self.timezone = QLineEdit(placeholderText="As written")
        self._columns_heading = label("Columns", "heading")
        first = [self.options[name] for name in _FIRST_OPTIONS]
        rest = [combo for combo in self.options.values() if combo not in first]
        self._form = form_layout(*first, self._columns_heading, *self.columns.values())
        add_rows(
            self._form, label("How it is written", "heading"), *rest, ("Time zone", self.timezone)
        )
        self.setLayout(self._form)
        for name, combo in self.columns.items():
            self._follow(combo, f"column.{name}")
        for name, combo in self.options.items():
            self._follow(combo, name)
        self.timezone.editingFinished.connect(
            lambda: self.answer("timezone", self.timezone.text().strip())
        )
        self.show_preview(TablePreview())

    def _follow(self, combo: QComboBox, option: str) -> None:
        combo.currentIndexChanged.connect(lambda _: self.answer(option, combo.currentData() or ""))

    def answer(self, option: str, value: str) -> None:
        self.set_profile(self.profile.answered(option, value))

    def set_profile(self, profile: Profile) -> None:
        if profile != self.profile:
            self.profile = profile
            self.changed.emit()

    def show_preview(self, preview: TablePreview) -> None:
        self._preview = preview
        for name, (_, formats, choices) in _OPTIONS.items():
            offered = {sheet: sheet for sheet in preview.sheets} if name == "sheet" else choices
            found = choices.get(preview.layout) if name == "layout" else ""
            automatic = (
                f"Automatic: {found.lower()}" if found and not self.profile.layout else "Automatic"
            )
            if name == "scope" and preview.format == "cif":
                offered = {"scheduled": "Working times", "published": "Public times"}
            if name == "routes" and self.profile.routes not in ("", *choices):
                offered = {**choices, self.profile.routes: "As ticked"}
            _offer(self.options[name], {"": automatic, **offered}, getattr(self.profile, name))
            self._form.setRowVisible(
                self.options[name], bool(offered) and preview.format in formats.split()
            )
        mappable = bool(preview.header) and preview.layout != "printed"
        titles = {"": "—", **{title: title for title in preview.header if title}}
        for name, combo in self.columns.items():
            found = preview.header[preview.columns[name]] if name in preview.columns else ""
            _offer(combo, titles, found or self.profile.columns.get(name, ""))
            self._form.setRowVisible(
                combo, mappable and name not in _NOT_IN_LAYOUT.get(preview.layout, ())
            )
        self._form.setRowVisible(self._columns_heading, mappable)
        self.timezone.setText(self.profile.timezone)

    def full_profile(self) -> Profile:
        """With the recognised columns too, so that a saved profile says all that it relies on."""
        found = {name: self._preview.header[n] for name, n in self._preview.columns.items()}
        return replace(self.profile, columns={**found, **self.profile.columns})
