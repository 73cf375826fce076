"""Which tables a project has, and their columns."""

from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from railslot.errors import InputError
from railslot.formats.columns import Column, column_for, columns_of
from railslot.formats.tables.names import COLUMNS, Names
from railslot.model import Call, Network, Project, Settings, Train

# Raised when a saved project would be misread by the versions before.
FORMAT_VERSION = 2
VERSION_SETTING = "format_version"
# A folder lists the tables that were saved in it, so that a later save removes no others.
TABLES_SETTING = "tables"
# Scripts rely on these columns, so they are written even when they are empty.
ALWAYS_IN_VERSION_1 = {
    "timetable": "train type operator station arrival departure stop min_dwell_s line_track",
    "stations": "station name kind tracks siding_length_m lat lon",
    "sections": "from to length_km tracks speed_kmh headway_s clearance_s blocks",
    "train_types": "type class priority speed_kmh mass_t power_kw acceleration_ms2 braking_ms2 "
    "length_m allowance_pct",
    "restrictions": "kind from to start end line_track speed_kmh",
    "delays": "kind type share distribution mean_s sd_s min_s max_s",
}
_ALWAYS = ALWAYS_IN_VERSION_1 | {
    "station_tracks": "station track length_m platform_m reoccupation_s reaches",
    "route_conflicts": "station first first_line first_track second second_line second_track gap_s",
    "links": "kind from_train to_train min_time_s",
    "series": "series interval_s tolerance_s",
}


@dataclass(frozen=True)
class TableSchema:
    """The table of one of the project's, or its network's, tuples of records."""

    name: str
    field: str
    record: type
    in_network: bool

    @property
    def columns(self) -> tuple[Column, ...]:
        return columns_of(self.record)

    @property
    def names(self) -> Names:
        return column_names(self.name, self.columns)

    def of(self, project: Project) -> tuple[Any, ...]:
        return getattr(project.network if self.in_network else project, self.field)


def always_written(table: str) -> list[str]:
    return _ALWAYS.get(table, "").split()


def column_names(table: str, columns: tuple[Column, ...]) -> Names:
    others = COLUMNS.get(table, {})
    return {column.name: "" for column in columns} | dict(others)


@cache
def record_tables() -> dict[str, TableSchema]:
    tables = {}
    for owner in (Network, Project):
        for field, hint in get_type_hints(owner).items():
            if get_origin(hint) is tuple and field not in ("trains", "scenarios"):
                name = "train_types" if field == "types" else field
                tables[name] = TableSchema(name, field, get_args(hint)[0], owner is Network)
    return tables


def timetable_columns() -> tuple[Column, ...]:
    return (*columns_of(Train), *columns_of(Call))


@cache
def project_columns() -> tuple[Column, ...]:
    """The project's own single values, which stand among the settings."""
    hints = get_type_hints(Project)
    return tuple(
        column_for(each.name, each.name, hints[each.name], each.default)
        for each in fields(Project)
        if get_origin(hints[each.name]) is not tuple and not is_dataclass(hints[each.name])
    )


def setting_cells(project: Project) -> dict[str, str]:
    own = {column.name: column.cell(project) for column in project_columns()}
    rules = {column.name: column.cell(project.settings) for column in columns_of(Settings)}
    return {name: text for name, text in own.items() if text} | rules


def with_fields(project: Project, changes: dict[str, Any]) -> Project:
    """The project with fields of its own, or of its network, replaced in one step."""
    network = {f.name: changes[f.name] for f in fields(Network) if f.name in changes}
    rest = {name: value for name, value in changes.items() if name not in network}
    if network:
        rest["network"] = replace(project.network, **network)
    return replace(project, **rest)


def check_version(text: str) -> None:
    version = text.removesuffix(".0").removesuffix(",0")
    if not (version.isascii() and version.isdigit() and len(version) < 9):
        raise InputError(f"'{text}' is not a format version.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"It was saved by a newer Railslot, in format version {version}. This one reads up "
            f"to version {FORMAT_VERSION}. Update Railslot to open it."
        )
