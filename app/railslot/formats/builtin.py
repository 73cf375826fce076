"""Our own formats. Each is told by its content, and its code is loaded when it is needed."""

import re
from pathlib import Path, PurePosixPath

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.atomic import folder_files
from railslot.formats.draft import Draft
from railslot.formats.profile import Profile
from railslot.formats.registry import Format
from railslot.model import Project
from railslot.model.day import ServiceDay

_FEED_FILES = {"stop_times.txt", "trips.txt"}
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]")


def is_xml(start: bytes) -> bool:
    return bool(_MARKUP.match(start.replace(b"\0", b"")))


def _is_feed(path: Path, start: bytes) -> bool:
    if path.is_dir():
        names = {name.lower() for name in folder_files(path)}
        return bool(names & _FEED_FILES) and "timetable.csv" not in names
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    names = {PurePosixPath(name).name.lower() for name in limits.check_archive(path)}
    if not names & {*_FEED_FILES, "workbook.xml", "workbook.bin", "content.xml"}:
        raise InputError("This archive is neither a GTFS feed nor a workbook. Unpack it first.")
    return bool(names & _FEED_FILES)


def _is_json(path: Path, start: bytes) -> bool:
    from railslot.formats.digitraffic import is_digitraffic

    return is_digitraffic(start)


def _read_railml(path: Path, profile: Profile) -> Draft:
    from railslot.formats.railml.read import read_railml

    return read_railml(path, profile)


def _read_gtfs(path: Path, profile: Profile) -> Draft:
    from railslot.formats.gtfs.read import read_gtfs

    return read_gtfs(path, profile)


def _read_digitraffic(path: Path, profile: Profile) -> Draft:
    from railslot.formats.digitraffic import read_digitraffic

    return read_digitraffic(path, profile)


def _read_tables(path: Path, profile: Profile) -> Draft:
    from railslot.formats.tables.sources import read_file, read_folder

    return read_folder(path, profile) if path.is_dir() else read_file(path, profile)


def _write_gtfs(project: Project) -> bytes:
    from railslot.formats.gtfs.write import feed_bytes

    return feed_bytes(project)


def _write_workbook(project: Project) -> bytes:
    from railslot.formats.tables.write import project_tables, workbook_bytes

    return workbook_bytes(project_tables(project))


def _write_timetable(project: Project) -> bytes:
    from railslot.formats.tables.write import csv_bytes, timetable_rows

    # One table has no room for a calendar, so it holds the trains of the chosen date.
    day = ServiceDay(project)
    return csv_bytes(timetable_rows([t for t in day.project.trains if t.id not in day.visitors]))


def _write_railml(project: Project) -> bytes:
    from railslot.formats.railml.write import railml_bytes

    return railml_bytes(project)


RAILML = Format(
    "railML", lambda _, start: is_xml(start), _read_railml, _write_railml, (".railml", ".xml")
)
GTFS = Format("GTFS", _is_feed, _read_gtfs, _write_gtfs, (".zip",))
DIGITRAFFIC = Format("Digitraffic trains", _is_json, _read_digitraffic, None, (".json",))
WORKBOOK = Format("Workbook", None, None, _write_workbook, (".xlsx",))
TIMETABLE = Format("Timetable table", None, None, _write_timetable, (".csv",))
# Whatever no other format recognises is tried as a table.
TABLES = Format("Tables", lambda *_: True, _read_tables)
OURS = (RAILML, GTFS, DIGITRAFFIC, WORKBOOK, TIMETABLE, TABLES)
