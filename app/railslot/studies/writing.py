"""Parts of a study file as text, for a window that sets one up."""

import json
import re
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from railslot.design.generation.groups import GenerationTerms, TrainGroup
from railslot.design.variants.lines import Line
from railslot.errors import InputError
from railslot.formats.columns import columns_for, columns_of
from railslot.model import Project, Section, Settings, Station, TrainType
from railslot.model.clock import format_time
from railslot.studies.study_file import parse_toml

_BARE = re.compile(r"[A-Za-z0-9_-]+")
_NO_FACTORS = {"id", "name", "from_station", "to_station", "colour", "lat", "lon", "x", "y"}


def _key(name: str) -> str:
    return name if _BARE.fullmatch(name) else _value(name)


def _value(value: Any) -> str:
    if is_dataclass(value):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _pairs(record: Any) -> list[str]:
    return [
        f"{column.name} = {_value(format_time(value) if column.kind == 'time' else value)}"
        for column in columns_for(record)
        if (value := getattr(record, column.field)) != column.default and column.name != "name"
    ]


def record_text(record: Any, *path: str) -> str:
    """A table with the record's fields that differ from their defaults."""
    return "\n".join((f"[{'.'.join(map(_key, path))}]", *_pairs(record))) + "\n"


def factor_text(name: str, key: str, levels: str) -> str:
    """`levels` is as a person types them: `10, 20` or `priority, first_come`."""
    words = [word.strip() for word in levels.split(",") if word.strip()]
    if not (key and words):
        raise InputError("Say what to vary, and give its levels with commas between.")
    values = ", ".join(map(_level, words))
    return f"[factors.{_key(name)}]\nkey = {_value(key)}\nlevels = [{values}]\n"


def _level(word: str) -> str:
    try:
        return word if isinstance(parse_toml(f"x = {word}")["x"], int | float) else _value(word)
    except InputError:
        return _value(word)


def factor_keys(table: Mapping[str, Any], project: Project) -> list[str]:
    """The keys that are worth offering as factors of this study."""

    def names(key: str) -> list[str]:
        return list(table[key]) if isinstance(table.get(key), Mapping) else []

    owners: list[tuple[str, type]] = [("settings", Settings), ("sections.*", Section)]
    owners += [("stations.*", Station), *([("line", Line)] if "line" in table else [])]
    types = dict.fromkeys(("*", *project.type_index, *names("types")))
    owners += [(f"types.{name}", TrainType) for name in types]
    owners += [(f"groups.{name}", TrainGroup) for name in names("groups")]
    owners += [("generation", GenerationTerms)] if "generation" in table else []
    keys = [
        f"{owner}.{column.name}"
        for owner, record_type in owners
        for column in columns_of(record_type)
        if column.kind != "list" and column.field not in _NO_FACTORS
    ]
    return ["delay_pct", *(["scenario"] if project.scenarios else []), *keys]
