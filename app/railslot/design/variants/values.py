"""Records from the plain values of a TOML file or a Python dict, with every fault named."""

import datetime
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, is_dataclass
from typing import Any, TypeVar, get_args, get_origin

from railslot.errors import InputError, check_known
from railslot.formats.columns import Column, column_for, columns_of
from railslot.formats.report import at
from railslot.model.clock import parse_duration
from railslot.model.sources import MARKS

Table = Mapping[str, Any]
Record = TypeVar("Record")
_WANTED = {
    "text": "text",
    "choice": "text",
    "whole": "a whole number",
    "number": "a number",
    "flag": "true or false",
    "time": 'a time such as "6:05"',
    "date": "a date",
    "list": "a list",
}


def as_table(value: Any) -> Table:
    if not isinstance(value, Mapping):
        raise InputError(f"this must be a table of keys and values, not {_shown(value)}.")
    return value


def named_tables(value: Any) -> dict[str, Table]:
    """The tables under their names, but for those that are switched off with `false`."""
    tables = {}
    for name, table in as_table(value).items():
        if table is not False:
            with at(name):
                tables[name] = as_table(table)
    return tables


def made_of(whole: Table, key: str, make: Callable[[str, Table], Record]) -> tuple[Record, ...]:
    """What `make` gives for each of the named tables under a key."""
    made = []
    with at(key):
        for name, table in named_tables(whole.get(key, {})).items():
            with at(name):
                made.append(make(name, table))
    return tuple(made)


def named_records(record_type: type[Record], whole: Table, key: str) -> tuple[Record, ...]:
    return made_of(whole, key, lambda name, table: record_of(record_type, table, name=name))


def fields_in(record_type: type, table: Table, *, but: Collection[str] = ()) -> dict[str, Any]:
    """The table's values by field name. Keys are the column names of the project's tables."""
    hidden = {*MARKS, *but}
    columns = {c.name: c for c in columns_of(record_type) if c.field not in hidden}
    check_known("key", as_table(table), columns)
    values = {}
    for key, value in table.items():
        with at(key):
            values[columns[key].field] = value_of(columns[key], value)
    return values


def record_of(record_type: type[Record], table: Table, **given: Any) -> Record:
    values = fields_in(record_type, table, but=given) | given
    hashable: type = record_type
    for column in columns_of(hashable):
        if column.default is MISSING and column.field not in values:
            raise InputError(f"the key '{column.name}' is missing.")
    return record_type(**values)


def value_of(column: Column, value: Any) -> Any:
    """`false` empties a field that may be empty, since TOML has no word for nothing."""
    kind = column.kind
    if column.optional and (value is None or (value is False and kind != "flag")):
        return None
    if kind == "list" and isinstance(value, list | tuple):
        return _items(column, value)
    if isinstance(value, str):
        is_duration = column.field.endswith("_s") and value.strip()[-1:].isalpha()
        if kind == "list" or not (value.strip() or kind == "text"):
            raise InputError(f"this must be {_WANTED[kind]}, not {_shown(value)}.")
        return parse_duration(value) if is_duration else column.parse(value)
    if isinstance(value, bool):
        if kind == "flag":
            return value
    elif isinstance(value, int | float):
        if kind == "number" and abs(value) < 1e300:
            return float(value)
        if kind in ("whole", "text") and abs(value) < 2**63 and value == int(value):
            return int(value) if kind == "whole" else str(int(value))
    elif isinstance(value, datetime.date | datetime.time) and kind in ("date", "time"):
        return column.parse(value.isoformat())
    raise InputError(f"this must be {_WANTED[kind]}, not {_shown(value)}.")


def _items(column: Column, values: Collection[Any]) -> Any:
    item_type, items = get_args(column.annotation)[0], []
    for number, value in enumerate(values, 1):
        with at(f"item {number}"):
            if not (isinstance(item_type, type) and is_dataclass(item_type)):
                items.append(value_of(column_for(column.name, column.field, item_type), value))
            else:
                items.append(value if isinstance(value, item_type) else record_of(item_type, value))
    return get_origin(column.annotation)(items)


def _shown(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    return str(value).lower() if isinstance(value, bool) else repr(value)
