"""The model's records as rows of text.

Columns follow from the fields of the dataclasses, so a new field is saved and read without more
work. The tables, the railML extension and the window's editable tables all use them.
"""

import re
import shlex
import types
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from datetime import date
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from railslot.errors import InputError
from railslot.formats.cells import format_number, parse_date, parse_flag, parse_number, parse_whole
from railslot.formats.report import placed
from railslot.model import Series, Station, Train, TrainType
from railslot.model.clock import format_time, parse_time

Kind = Literal["text", "choice", "whole", "number", "flag", "time", "date", "list"]
_RENAMED = {"from_station": "from", "to_station": "to", "train_class": "class"}
_ID_NAMES = {Station: "station", TrainType: "type", Train: "train", Series: "series"}
_TIMES = {"arrival", "departure", "start", "end", "earliest_departure", "latest_arrival"}
_NESTED = {"calls"}
_BARE_WORD = re.compile(r"""[^\s'"\\]+""")
_KINDS: dict[Any, Kind] = {str: "text", int: "whole", float: "number", bool: "flag", date: "date"}
_READERS: dict[Kind, Callable[[str], Any]] = {
    "text": str,
    "whole": parse_whole,
    "number": parse_number,
    "flag": parse_flag,
    "time": parse_time,
    "date": parse_date,
}
_WRITERS: dict[Kind, Callable[[Any], str]] = {
    "number": format_number,
    "flag": lambda value: "yes" if value else "no",
    "time": format_time,
}


@dataclass(frozen=True, slots=True)
class Column:
    """One field of a record. An empty cell is None if it is `optional`, and else the default."""

    name: str
    field: str
    kind: Kind
    annotation: Any
    default: Any = MISSING
    optional: bool = False

    @property
    def required(self) -> bool:
        return self.default is MISSING and not self.optional

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.annotation) if self.kind == "choice" else ()

    def parse(self, text: str) -> Any:
        """The value of a cell. Raises an `InputError` that says what is wrong with the text."""
        text = text.strip()
        if self.kind == "list":
            return _parse_list(self.annotation, text)
        if not text:
            if self.required:
                raise InputError(f"{self.name} cannot be empty.")
            return None if self.optional else self.default
        if self.kind != "choice":
            return _READERS[self.kind](text)
        word = text.casefold().replace(" ", "_").replace("-", "_")
        if word not in self.choices:
            raise InputError(f"'{text}' is not one of {', '.join(self.choices)}.")
        return word

    def format(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind == "list":
            return _format_list(self.annotation, value)
        return _WRITERS.get(self.kind, str)(value)

    def cell(self, record: object) -> str:
        return self.format(getattr(record, self.field))


@cache
def column_for(name: str, field: str, annotation: Any, default: Any = MISSING) -> Column:
    optional = get_origin(annotation) in (Union, types.UnionType)
    if optional:
        (annotation,) = (each for each in get_args(annotation) if each is not type(None))
    kind = _KINDS.get(annotation) or ("choice" if get_origin(annotation) is Literal else "list")
    if kind == "whole" and field in _TIMES:
        kind = "time"
    return Column(name, field, kind, annotation, default, optional)


@cache
def columns_of(record_type: type) -> tuple[Column, ...]:
    """A column for each field of a record of the model, in order. A train's calls have none."""
    hints = get_type_hints(record_type)
    names = {**_RENAMED, "id": _ID_NAMES.get(record_type, "days")}
    return tuple(
        column_for(names.get(each.name, each.name), each.name, hints[each.name], each.default)
        for each in fields(record_type)
        if each.name not in _NESTED
    )


def _parse_list(annotation: Any, text: str) -> Any:
    """Items stand between blanks, in quotes if they hold one; a record's fields between colons."""
    item = get_args(annotation)[0]
    try:
        text = text if item is str else text.replace(";", " ")
        words = shlex.split(text) if "'" in text or '"' in text else text.split()
    except ValueError:
        raise InputError(f"'{text}' has a quote that is not closed.") from None
    if not is_dataclass(item):
        return get_origin(annotation)(map(column_for("", "", item, "").parse, words))
    assert isinstance(item, type)
    parts, items = columns_of(item), []
    for word in words:
        if word.count(":") != len(parts) - 1:
            raise InputError(f"Write '{word}' as {':'.join(part.name for part in parts)}.")
        items.append(item(*map(Column.parse, parts, word.split(":"))))
    return tuple(items)


def _format_list(annotation: Any, values: Any) -> str:
    if not values:
        return ""
    item = get_args(annotation)[0]
    if isinstance(item, type) and is_dataclass(item):
        return " ".join(":".join(part.cell(each) for part in columns_of(item)) for each in values)
    ordered = sorted(values) if isinstance(values, frozenset) else values
    words = map(column_for("", "", item).format, ordered)
    return " ".join(word if _BARE_WORD.fullmatch(word) else shlex.quote(word) for word in words)


def columns_for(record: object) -> tuple[Column, ...]:
    record_type: type = type(record)
    return columns_of(record_type)


def cells_of(record: Any) -> dict[str, str]:
    """The cells of a record that differ from their defaults, by column name."""
    return {
        column.name: column.cell(record)
        for column in columns_for(record)
        if getattr(record, column.field) != column.default
    }


def fields_from(record_type: type, cells: Mapping[str, str]) -> dict[str, Any]:
    """The values of these cells, by field name. Columns that are not there are left out."""
    values = {}
    for column in columns_of(record_type):
        if column.name in cells:
            try:
                values[column.field] = column.parse(cells[column.name])
            except InputError as error:
                raise placed(f"column {column.name}", error) from None
    return values
