"""The fields that ask for a GTFS feed's agency."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

from railslot.formats.gtfs.agency import Agency
from railslot.model import Project
from railslot.model.time_zones import zone_names


class AgencyFields:
    def __init__(self, project: Project, last: Agency) -> None:
        zone = QLineEdit(project.settings.time_zone or last.time_zone)
        zone.setPlaceholderText("Such as Europe/Stockholm")
        completer = QCompleter(list(zone_names().values()), zone)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        zone.setCompleter(completer)
        self.rows = {
            "Agency": QLineEdit(last.name, placeholderText=project.name or "Railway"),
            "Web address": QLineEdit(last.url, placeholderText="https://…"),
            "Time zone": zone,
            "Language": QLineEdit(last.language, placeholderText="en"),
        }
        self.rows["Agency"].setToolTip("For the trains that have no operator")

    def value(self) -> Agency:
        return Agency(*(field.text().strip() for field in self.rows.values()))
