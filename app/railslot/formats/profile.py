"""An import profile: which column means what, and the answers to a file's ambiguities."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path

from railslot.errors import InputError, unknown
from railslot.formats.atomic import write_file
from railslot.formats.report import at

PROFILE_VERSION = 1
CHOICES = {
    "layout": ("calls", "events", "printed"),
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy"),
    "times": ("clock", "excel", "seconds", "minutes"),
    "scope": ("scheduled", "published", "actual", "calculated", "expected", "earliest", "latest"),
    "distances": ("m", "km"),
    "backwards": ("refuse", "mend"),
}


@dataclass(frozen=True)
class Profile:
    """How to read a file. Whatever is empty is found out from the file.

    Attributes:
        columns: The file's title for each of our columns. An empty title means that the file has no
            such column.
        values: For each of our columns, what the file's cells stand for, such as `{"event": {"1":
            "arrival"}}`.
        where: Only the rows that hold this text in these columns of the file are read.
        layout: The shape of a timetable's table: `calls`, `events` or `printed`.
        sheet: The workbook's sheet with the timetable. Empty means all such sheets.
        encoding: The encoding of a text file, such as `cp1250`.
        separator: The character between the cells, or `tab`.
        decimal: The decimal mark: `point` or `comma`.
        dates: Whether the day or the month comes first: `dmy` or `mdy`.
        times: What a time that is a bare number means: `clock`, `excel`, `seconds` or `minutes`.
        timezone: The zone that the project gets, such as `Europe/Stockholm`. Times in UTC or in
            another zone are converted to it.
        scope: Which of railML's times to take: `scheduled`, `published`, `actual`, `calculated`,
            `expected`, `earliest` or `latest`. CIF has the first two.
        distances: The unit of the distances between calls in railML and GTFS: `m` or `km`.
        routes: Which routes of a GTFS feed to take, between commas: ids, names, categories such as
            `ICE`, modes such as `rail` and `tram`, or `all`. A minus before one leaves it out, as
            in `rail,tram,-S1`. Empty means `rail`. NeTEx's lines are chosen by name or by mode.
        backwards: What to do with times that are out of order: `refuse` or `mend`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    layout: str = ""
    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    dates: str = ""
    times: str = ""
    timezone: str = ""
    scope: str = ""
    distances: str = ""
    routes: str = ""
    backwards: str = ""

    def __post_init__(self) -> None:
        if not (
            _is_text_map(self.columns)
            and _is_text_map(self.where)
            and isinstance(self.values, Mapping)
            and all(map(_is_text_map, self.values.values()))
        ):
            raise InputError("In a profile, columns, values and where map text to text.")
        for option in OPTIONS:
            value = getattr(self, option)
            if not isinstance(value, str):
                raise InputError(f"In a profile, {option} is text, not {value!r}.")
            if value and value not in CHOICES.get(option, (value,)):
                raise InputError(f"{option} is one of {', '.join(CHOICES[option])}, not '{value}'.")

    def answered(self, option: str, value: str) -> "Profile":
        """Sets one option, as the answer to an `AmbiguousError`.

        Args:
            option: The name of a field. `column.train` maps a column, and `where.Kind` picks rows.
            value: Its new value.

        Returns:
            A new profile.

        Raises:
            InputError: The option is unknown, or cannot have this value.
        """
        group, _, name = option.partition(".")
        if group == "column" and name:
            return replace(self, columns={**self.columns, name: value})
        if group == "where" and name:
            return replace(self, where={**self.where, name: value})
        if option not in OPTIONS:
            raise unknown("reading option", option, [*OPTIONS, "column.NAME", "where.NAME"])
        return replace(self, **{option: value})  # type: ignore[arg-type]

    def save(self, path: str | Path) -> None:
        """Saves the profile as JSON.

        Args:
            path: The file to write.

        Raises:
            InputError: The file cannot be written.
        """
        content = {"version": PROFILE_VERSION} | {k: v for k, v in asdict(self).items() if v}
        write_file(Path(path), (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode())

    @classmethod
    def load(cls, path: str | Path) -> "Profile":
        """Reads a saved profile.

        Args:
            path: The JSON file.

        Returns:
            The profile.

        Raises:
            InputError: The file cannot be read, or is no profile.
        """
        with at(str(path)):
            try:
                content = json.loads(Path(path).read_bytes())
            except OSError as error:
                raise InputError(f"The profile cannot be read: {error.strerror}.") from None
            except (ValueError, RecursionError) as error:
                raise InputError(f"This is not a profile, which is JSON: {error}.") from None
            if not isinstance(content, dict):
                raise InputError("This is not a profile, which is a JSON object.")
            if content.pop("version", PROFILE_VERSION) != PROFILE_VERSION:
                raise InputError("The profile is from a newer Railslot. Update to use it.")
            known = [each.name for each in fields(cls)]
            if strange := content.keys() - known:
                raise unknown("profile key", min(strange), known)
            return cls(**content)


OPTIONS = tuple(each.name for each in fields(Profile) if each.default == "")


def _is_text_map(value: object) -> bool:
    return isinstance(value, Mapping) and all(isinstance(x, str) for x in (*value, *value.values()))


def as_profile(profile: Profile | str | Path | None, answers: Iterable[str] = ()) -> Profile:
    """A profile given as a value or as the path of a saved one, with `OPTION=VALUE` answers."""
    if not isinstance(profile, Profile):
        profile = Profile() if profile is None else Profile.load(profile)
    for answer in answers:
        option, equals, value = answer.partition("=")
        if not equals:
            raise InputError(f"Write '{answer}' as OPTION=VALUE, such as encoding=cp1252.")
        profile = profile.answered(option.strip(), value)
    return profile
