"""Reading a study file, and laying out its scenarios."""

import hashlib
import json
import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from railslot.design.variants.lines import LineStation
from railslot.design.variants.values import Table, as_table, made_of
from railslot.errors import InputError, check_known, unknown
from railslot.formats.columns import columns_of
from railslot.formats.encodings import decode
from railslot.formats.report import at
from railslot.model import Project
from railslot.paths import EXAMPLE, EXAMPLES, RESOURCES
from railslot.studies.analysis import Analysis, analysis_of
from railslot.studies.measuring import COLUMNS
from railslot.studies.recipe import KEYS, Outline, Recipe, recipe_of
from railslot.version import __version__

SHIPPED = RESOURCES / "studies"
Level = str | int | float
_OWN_KEYS = ("name", "note", "factors", "plots", "regressions")
_MOST_SCENARIOS = 1_000_000
_MOST_BYTES = 2**24


@dataclass(frozen=True)
class Factor:
    """Each level is a table of keys, which is laid over those of the file."""

    name: str
    levels: Mapping[Level, Table]


@dataclass(frozen=True)
class Case:
    """One scenario: a level of each factor. They are numbered from 1, the last factor fastest."""

    number: int
    levels: Mapping[str, Level]
    table: Table

    @property
    def label(self) -> str:
        return ", ".join(f"{factor} {level}" for factor, level in self.levels.items())

    @property
    def recipe(self) -> Recipe:
        return recipe_of(self.table)


@dataclass(frozen=True)
class Study:
    """A study file that has been checked. `trains` is about how many it will run in all."""

    name: str
    note: str
    table: Table = field(repr=False)
    factors: tuple[Factor, ...]
    analysis: Analysis = field(repr=False)
    bases: Mapping[str, Project] = field(repr=False)
    trains: int

    @property
    def scenarios(self) -> int:
        return math.prod(len(factor.levels) for factor in self.factors)

    def cases(self) -> Iterator[Case]:
        return map(self.case, range(1, self.scenarios + 1))

    def case(self, number: int) -> Case:
        if not 1 <= number <= self.scenarios:
            raise InputError(f"There is no scenario {number}: there are {self.scenarios}.")
        chosen, rest = [], number - 1
        for factor in reversed(self.factors):
            rest, position = divmod(rest, len(factor.levels))
            chosen.append(list(factor.levels)[position])
        return _case(number, self.table, self.factors, chosen[::-1])

    def key(self, case: Case) -> str:
        """A digest of everything that decides a scenario's numbers."""
        base = self._digests.get(str(case.table.get("base", "")), "")
        text = json.dumps([__version__, base, case.table], default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    @cached_property
    def _digests(self) -> dict[str, str]:
        from railslot.formats.tables.write import project_tables

        return {
            name: hashlib.sha256(repr(project_tables(project)).encode()).hexdigest()
            for name, project in self.bases.items()
        }


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}


def study_path(file: str | Path) -> Path:
    """The file, or else the shipped study of this name."""
    path, shipped = Path(file), shipped_studies()
    if path.is_file():
        return path
    if str(file) in shipped:
        return shipped[str(file)]
    if path.is_dir():
        raise InputError(f"{path}: This is a folder, and a study is a TOML file.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: There is no such file.")
    raise InputError(f"{path}: There is no such file. {unknown('study', str(file), shipped)}")


def study_text(path: Path) -> str:
    with at(str(path)):
        try:
            with path.open("rb") as file:
                content = file.read(_MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"Cannot read it: {error.strerror}.") from None
        if len(content) > _MOST_BYTES:
            raise InputError("This is too large for a study file.")
        return decode(content)[0].removeprefix("\ufeff")


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(f"This is not a TOML study file: {error}.") from None


def read_study(
    source: str | Path | Table, *, project: Project | None = None, runs: int | None = None
) -> Study:
    """Reads a study, and checks every level of its factors.

    Args:
        source: A TOML file, the name of a shipped study, or a dict with the keys of such a file.
        project: The project to study. Default: the file's `base`.
        runs: The days to simulate for each timetable. Default: the file's `runs`.

    Returns:
        The study, to be handed to `run_study`.

    Raises:
        InputError: The file cannot be read, or a key or a level is wrong.
    """
    if isinstance(source, Mapping):
        return study_of(source, Path(), project=project, runs=runs)
    path = study_path(source)
    text = study_text(path)
    with at(str(source)):
        table = {"name": path.stem, **parse_toml(text)}
        return study_of(table, path.parent, project=project, runs=runs)


def study_of(
    whole: Table, folder: Path, *, project: Project | None = None, runs: int | None = None
) -> Study:
    """Paths in the table are relative to `folder`."""
    check_known("key", whole, (*_OWN_KEYS, *KEYS))
    table = _with_line_table({key: whole[key] for key in whole if key not in _OWN_KEYS}, folder)
    bases: dict[str, Project] = {}
    if project is not None:
        table, bases = {**table, "base": ""}, {"": project}
    if runs is not None:
        table = {**table, "runs": runs}
    factors = made_of(whole, "factors", partial(_factor, folder))
    scenarios = math.prod(len(factor.levels) for factor in factors)
    if scenarios > _MOST_SCENARIOS:
        raise InputError(f"The factors give {scenarios:,} scenarios. At most 1,000,000 can be run.")
    outlines = [_checked(case, place, bases, folder) for case, place in _trials(table, factors)]
    simulates = any(case.recipe.basics.runs for case, _ in _trials(table, factors))
    traffic = sorted({name for outline in outlines for name in outline.traffic})
    analysis = analysis_of(whole, [factor.name for factor in factors], traffic, simulates)
    name, note = (str(whole.get(key, "")) for key in ("name", "note"))
    trains = scenarios * sum(outline.trains for outline in outlines) // len(outlines)
    return Study(name or "Study", note.strip(), table, factors, analysis, bases, trains)


def _factor(folder: Path, name: str, table: Table) -> Factor:
    check_known("key", table, ("key", "levels"))
    if name in COLUMNS or not name.isidentifier():
        raise InputError(
            "name a factor with letters, digits and _, and unlike any column of the results."
        )
    given = table.get("levels")
    if not given or not isinstance(given, Mapping | list | tuple):
        raise InputError("give one or more levels, as in levels = [1, 2].")
    named = given if isinstance(given, Mapping) else _named(given)
    if "key" in table:
        named = {level: _nested(str(table["key"]), value) for level, value in named.items()}
    elif not isinstance(given, Mapping):
        raise InputError('a list of levels needs a key, as in key = "line.speed_kmh".')
    levels = {}
    for level, changes in named.items():
        with at(f"level {level}"):
            levels[level] = _with_line_table(as_table(changes), folder)
    return Factor(name, levels)


def _named(values: Sequence[Any]) -> dict[Level, Any]:
    def name(value: Any) -> Level:
        if isinstance(value, list | tuple):
            return " ".join(str(name(each)) for each in value) or "none"
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, int | float) else str(value)

    named = {name(value): value for value in values}
    if len(named) < len(values):
        raise InputError("a level is given twice.")
    return named


def _nested(key: str, value: Any) -> Table:
    """The name between the first and the last dot may hold dots itself."""
    first, _, rest = key.partition(".")
    name, _, last = rest.rpartition(".")
    for part in filter(None, (last, name.strip("\"'"))):
        value = {part: value}
    return {first: value}


def _merged(under: Table, over: Table) -> dict[str, Any]:
    merged = dict(under)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both else value
    return merged


def _case(number: int, table: Table, factors: Sequence[Factor], levels: Sequence[Level]) -> Case:
    for factor, level in zip(factors, levels, strict=True):
        table = _merged(table, factor.levels[level])
    names = (factor.name for factor in factors)
    return Case(number, dict(zip(names, levels, strict=True)), table)


def _trials(table: Table, factors: Sequence[Factor]) -> Iterator[tuple[Case, str]]:
    """The first scenario, and each other level put into it. Each has a place for messages."""
    firsts = [next(iter(factor.levels)) for factor in factors]
    first = _case(1, table, factors, firsts)
    yield first, first.label and f"With {first.label}"
    for n, factor in enumerate(factors):
        for level in list(factor.levels)[1:]:
            levels = [*firsts[:n], level, *firsts[n + 1 :]]
            yield _case(0, table, factors, levels), f"factors: {factor.name}: level {level}"


def _checked(case: Case, place: str, bases: dict[str, Project], folder: Path) -> Outline:
    with at(place):
        recipe = case.recipe
        if (name := recipe.basics.base) and name not in bases:
            with at("base"):
                bases[name] = _load_base(name, folder)
        return recipe.check(bases)


def _load_base(name: str, folder: Path) -> Project:
    from railslot.formats.files import load

    example = EXAMPLE if name == "example" else EXAMPLES / name
    is_example = not (folder / name).exists() and example.parent == EXAMPLES and example.is_dir()
    return load(example if is_example else folder / name)


def _with_line_table(table: Table, folder: Path) -> Table:
    """A line's `stations` may name a table file. It is read here, so that workers need no files."""
    line = table.get("line")
    if not (isinstance(line, Mapping) and isinstance(line.get("stations"), str)):
        return table
    from railslot.formats.tables.single import read_table

    names = {column.name: "" for column in columns_of(LineStation)}
    with at("line: stations"):
        found = read_table(folder / line["stations"], names, required=["station", "km"])
        check_known("column", found.unknown_columns, names)
    rows = [{key: text for key, text in cells.items() if text} for _, cells in found.records()]
    return {**table, "line": {**line, "stations": rows}}
