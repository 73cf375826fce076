"""What a save would destroy. Another tool's file is never replaced by one that holds less."""

import zipfile
from itertools import count
from pathlib import Path

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.builtin import is_xml
from railslot.formats.draft import Draft
from railslot.formats.profile import Profile
from railslot.formats.report import some
from railslot.formats.rows import Sheet, read_sheets
from railslot.formats.tables import schema
from railslot.formats.tables.read import read_settings
from railslot.formats.tables.sources import table_files, table_name
from railslot.formats.tables.table import find_table
from railslot.formats.tables.timetable import timetable_names

_THEIRS = "Another tool wrote it"
_ZIP_PUBLISHER = b"\nRailslot,"


class OverwriteError(InputError):
    """Saving here would lose something. `offered` is a free name beside it."""

    def __init__(self, path: Path, cause: str) -> None:
        self.offered = free_name(path)
        super().__init__(
            f"{path}: {cause}, and saving over it would lose what Railslot does not keep. "
            f"Save as {self.offered} instead."
        )


def free_name(path: str | Path, suffix: str | None = None) -> Path:
    """A name beside `path` that is not in use, with another suffix if one is given."""
    path = Path(path) if Path(path).name not in ("", "..") else Path(path).resolve()
    stem, own = (path.name, "") if path.is_dir() else (path.stem, path.suffix)
    tails = ("-railslot" if n == 1 else f"-railslot-{n}" if n else "" for n in count())
    names = (path.parent / f"{stem}{tail}{own if suffix is None else suffix}" for tail in tails)
    return next(name for name in names if not name.exists() and name != path)


def check_target(path: str | Path) -> None:
    """Raises an `InputError` if a project cannot be saved here without loss."""
    path = Path(path)
    try:
        if path.is_dir():
            cause = _in_folder(path)
        else:
            cause = _in_file(path) if path.is_file() and path.stat().st_size else ""
    except OSError as error:
        raise InputError(f"{path}: Cannot save here: {error.strerror}.") from None
    except InputError as error:
        cause = f"It cannot be read ({str(error).removesuffix('.')})"
    if cause:
        raise OverwriteError(path, cause)


def _in_file(path: Path) -> str:
    limits.check_size(path)
    suffix = path.suffix.lower()
    if suffix in (".railml", ".xml"):
        return _in_railml(path.read_bytes())
    if suffix == ".zip":
        if "feed_info.txt" not in limits.check_archive(path):
            return _THEIRS
        with zipfile.ZipFile(path) as archive:
            return "" if _ZIP_PUBLISHER in archive.read("feed_info.txt") else _THEIRS
    if suffix == ".csv":
        return _in_sheet("timetable", read_sheets(path)[0])
    if suffix != ".xlsx":
        return ""
    sheets = {sheet.name: sheet for sheet in read_sheets(path)}
    if "settings" not in sheets or not all(map(table_name, sheets)):
        return _THEIRS
    return next(filter(None, (_in_sheet(table_name(n), s) for n, s in sheets.items())), "")


def _in_railml(content: bytes) -> str:
    from railslot.formats.railml import extension, vocabulary, xml

    if not is_xml(content[:4096]):
        return ""
    content = xml.as_utf8(content)
    if b"creator>Railslot<" not in content and xml.EXTENSION.encode() not in content:
        return _THEIRS
    try:
        root = xml.parse(content)
    except InputError:
        return ""
    for own in root.iter(extension.PROJECT):
        schema.check_version(own.get("version", ""))
    added = vocabulary.unread_elements(content) + vocabulary.unread_attributes(root)
    return f"Another tool has added {some(added)} to it" if added else ""


def _in_folder(folder: Path) -> str:
    if folder.suffix.lower() == ".gtfs":
        info = folder / "feed_info.txt"
        ours = info.is_file() and _ZIP_PUBLISHER in info.read_bytes()
        return "" if ours or not any(folder.glob("*.txt")) else _THEIRS
    for table, files in table_files(folder).items():
        for name, path in files.items() if table else ():
            if name != f"{table}.csv":
                # Beside a table of ours it is not read, and so stays as it is.
                if f"{table}.csv" in files:
                    continue
                return f"It holds {name}, which a table of ours would hide"
            if cause := _in_sheet(table, read_sheets(path)[0]):
                return cause
    return ""


def _in_sheet(table: str, sheet: Sheet) -> str:
    table, draft = table.rpartition("/")[2], Draft()
    if not sheet.rows:
        return ""
    if table == "settings":
        read_settings(sheet, Profile(), draft)
        return f"{sheet.name} has settings that Railslot does not know" if draft.lossy else ""
    if table == "timetable":
        own = [column.name for column in schema.timetable_columns()]
        names = {name: others for name, others in timetable_names().items() if name in own}
    elif table in schema.record_tables():
        names = dict(schema.record_tables()[table].names)
    else:
        names = dict.fromkeys(("number", "scenario", "note", "train"), "")
    unknown = find_table(sheet, names, Profile()).unknown_columns
    return f"{sheet.name} has the columns {some(unknown)}" if unknown else ""
