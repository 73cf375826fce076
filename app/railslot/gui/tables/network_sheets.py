"""The sheets of stations and of sections."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from railslot.errors import InputError
from railslot.gui.marks import Selection, section_numbers
from railslot.gui.tables.sheet import RecordSheet, Values, new_ids
from railslot.model import Project, Section, Station, network_edits, station_edits
from railslot.model.network_edits import ends_of
from railslot.model.renaming import rename_stations

_ENDS = ("from_station", "to_station")


class StationSheet(RecordSheet):
    identity = ("id",)
    personal = ("name", "lat", "lon", "x", "y")

    def __init__(self) -> None:
        first = "id name kind tracks siding_length_m crossover entry_gap_s arrival_hold_s"
        super().__init__(
            "stations",
            Station,
            "station",
            lambda project: {"id": network_edits.free_station_id(project.network)},
            hint="Draw them in the network editor, add one here, or paste them from a spreadsheet.",
            first=(*first.split(), "departure_hold_s"),
        )

    def records(self, project: Project) -> Sequence[Station]:
        return project.network.stations

    def lies_in(self, part: frozenset[str], record: Station) -> bool:
        return record.id in part

    def changed(self, project: Project, record: Station, values: Values) -> Any:
        if "tracks" in values and record.id in project.network.tracks_at:
            raise InputError(
                f"The tracks of {record.label} have names. Add or delete them in its diagram."
            )
        return super().changed(project, record, values)

    def stored(self, project: Project, records: Sequence[Station]) -> Project:
        if names := new_ids(project.network.stations, records):
            project = rename_stations(project, names)
        for old, new in zip(project.network.stations, records, strict=False):
            if old.diagram != new.diagram:
                project = station_edits.use_diagram(project, new.id, new.diagram)
        return replace(project, network=replace(project.network, stations=tuple(records)))

    def without(self, project: Project, rows: Collection[int]) -> Project:
        return network_edits.delete(project, [self.records(project)[n].id for n in sorted(rows)])

    def selected(self, project: Project, selection: Selection) -> list[int]:
        return [project.network.station_index[name] for name in selection.stations]

    def selection(self, records: Sequence[Station], rows: Sequence[int]) -> Selection:
        return Selection(stations=tuple(records[row].id for row in rows))


class SectionSheet(RecordSheet):
    identity = (*_ENDS, "section")
    personal = ("speed_limits", "speed_limits_back", "gradients")

    def __init__(self) -> None:
        hint = "Connect stations in the network editor, or paste sections from a spreadsheet."
        super().__init__("sections", Section, "section", hint=hint)
        self.fields = tuple(replace(f, new_only=f.key in _ENDS) for f in self.fields)

    def records(self, project: Project) -> Sequence[Section]:
        return project.network.sections

    def lies_in(self, part: frozenset[str], record: Section) -> bool:
        return part.issuperset(ends_of(record)[:2])

    def created(self, project: Project, values: Values) -> Any:
        section = super().created(project, values)
        assumed = network_edits.assumed_section(project.network, *ends_of(section))
        return network_edits.edited(assumed, **values)

    def stored(self, project: Project, records: Sequence[Section]) -> Project:
        network = replace(project.network, sections=tuple(records))
        return station_edits.with_sides_of_new_lines(
            project, network_edits.with_network(project, network)
        )

    def without(self, project: Project, rows: Collection[int]) -> Project:
        sections = [ends_of(self.records(project)[row]) for row in sorted(rows)]
        return network_edits.delete(project, sections=sections)

    def selected(self, project: Project, selection: Selection) -> list[int]:
        return section_numbers(project.network, selection.sections)

    def selection(self, records: Sequence[Section], rows: Sequence[int]) -> Selection:
        return Selection(sections=tuple(ends_of(records[row]) for row in rows))
