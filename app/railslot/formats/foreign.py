"""Formats that planners have and Railslot does not read, so that a refusal can name them."""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.encodings import marked_encoding

_START_BYTES = 8192
_MOST_MEMBERS_SEEN = 40
EXPORT = "Export the timetable as railML 2, GTFS or a table."
_TYPE_IN = "Put its times into a workbook or a CSV file."
_SAVE_AS = "Open it in a spreadsheet program, and save it as XLSX or CSV."
_UNPACK = "Unpack it first, or pack it as ZIP."
_MAP = "For the course of the lines, use an OpenStreetMap extract."
_LIVE = "It holds live reports. Open the timetable that they refer to."


class _Foreign(NamedTuple):
    """Patterns for a file's first bytes, and for its path within an archive or a folder."""

    title: str
    advice: str
    start: bytes = b""
    name: str = ""


def _root(names: bytes) -> bytes:
    """An XML document with one of these root elements."""
    prolog = rb"\s*(?:(?:<\?[^>]*>|<!--(?:(?!-->).)*-->|<!DOCTYPE[^>]*>)\s*)*"
    return prolog + rb"<(?:[\w.-]+:)?(?i:" + names + rb")[\s/>]"


def _line(pattern: bytes) -> bytes:
    return rb"(?:.*[\r\n])?(?:" + pattern + rb")"


_FORMATS = (
    _Foreign(
        "HAFAS raw data (HRDF)",
        EXPORT,
        _line(rb"\*Z +\d+ +\w+.*[\r\n]\*[GA] |\*F \d\d \d") + rb"|(?:\d{7} [^\r\n,;\t]+\r?\n){3}",
        r"(fplan|eckdaten|bitfeld|bfkoord\w*)(\.\w+)?",
    ),
    _Foreign("VDV 452 data", EXPORT, _line(rb"tbl; *\w+\s+atr;|mod; *DD"), r".*\.x10"),
    _Foreign("DINO data", EXPORT, name=r".*\.din"),
    _Foreign("an IFF timetable", EXPORT, rb"@\d{3},\d{8},\d{8},", r"timetbls(_new)?\.dat"),
    _Foreign("an EDIFACT message, such as SKDUPD", EXPORT, rb"\s*(?:UNA:\+|U[NI][BH]\+)"),
    _Foreign("an ATCO-CIF bus timetable", EXPORT, rb"ATCO-CIF"),
    _Foreign("a TransXChange timetable", EXPORT, _root(b"TransXChange")),
    _Foreign("a SIRI message", _LIVE, _root(b"Siri") + rb'|\s*\{\s*"Siri"'),
    _Foreign(
        "a GTFS-Realtime message",
        _LIVE,
        rb"\n.\n\x03[12]\.0|\s*(?:\{|header\s*\{).{0,400}(?i:gtfs_?realtime_?version)",
    ),
    _Foreign("a message of National Rail's Darwin", EXPORT, _root(rb"Pport\w*")),
    _Foreign("Network Rail's schedule in JSON", "Open its CIF form.", rb'\s*\{\s*"JsonTimetableV1'),
    _Foreign("a TAF or TAP TSI message", EXPORT, _root(rb"(?:Path|Train)\w+Message")),
    _Foreign("a jTrainGraph or FPLedit timetable", EXPORT, _root(rb"jTrainGraph\w*")),
    _Foreign(
        "a file in OpenTrack's own format",
        "Export it from OpenTrack as railML 2.",
        rb'(?!.*<(?:\w+:)?(?i:railml)).{0,600}application="OpenTrack|\s*//.{0,400}OpenTrack',
        r".*\.(opentrack|otsimcor|otml)",
    ),
    _Foreign(
        "a file in RailSys's own format",
        "Export it from RailSys as railML 2.",
        _root(rb"railsys\w*"),
    ),
    _Foreign("a PDF document", _TYPE_IN, rb"\s*%PDF-"),
    _Foreign(
        "a Word document or another text document",
        _TYPE_IN,
        rb"\{\\rtf|PK.{28}mimetypeapplication/vnd.oasis.opendocument.text",
        r"word/document\.xml|.*\.doc",
    ),
    _Foreign(
        "a presentation",
        _TYPE_IN,
        rb"PK.{28}mimetypeapplication/vnd.oasis.opendocument.presentation",
        r"ppt/presentation\.xml|.*\.ppt",
    ),
    _Foreign("an Apple Numbers or Pages document", _SAVE_AS, name=r"index/document\.iwa"),
    _Foreign("a spreadsheet in XML", _SAVE_AS, _root(b"Workbook") + rb"|.{0,200}<office:document "),
    _Foreign(
        "a web page (HTML)", _SAVE_AS, _root(b"html|table|head|meta") + rb"|\s*(?i:<!doctype html)"
    ),
    _Foreign(
        "an image",
        _TYPE_IN,
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|....ftyp(?:hei|avif)|"
        + _root(b"svg"),
    ),
    _Foreign("a 7z archive", _UNPACK, rb"7z\xbc\xaf"),
    _Foreign("a RAR archive", _UNPACK, rb"Rar!\x1a"),
    _Foreign("a tar archive", _UNPACK, rb".{257}ustar[\0 ]"),
    _Foreign("a bzip2, xz or Zstandard archive", _UNPACK, rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd"),
    _Foreign("a shapefile", _MAP, rb"\0\0\x27\x0a", r".*\.(shp|shx)"),
    _Foreign("a dBASE table, as a shapefile has", _SAVE_AS, name=r".*\.dbf"),
    _Foreign("a map in KML, GPX or GML", _MAP, _root(b"kml|gpx|FeatureCollection")),
    _Foreign("a GeoPackage", _MAP, rb"SQLite format 3\0.{52}GPKG"),
    _Foreign("an SQLite database", EXPORT, rb"SQLite format 3\0"),
    _Foreign("an Access database", EXPORT, rb"....Standard (?:Jet|ACE) DB"),
    _Foreign("a CAD drawing", _MAP, rb"AC10\d\d\0|\s*0\s+SECTION\s+2\s+HEADER"),
    _Foreign("an iCalendar file", EXPORT, rb"BEGIN:VCALENDAR"),
)
_OF_FEED = re.compile(r"(agency|routes|trips|calendar_dates|frequencies|shapes|transfers)\.txt")


@contextmanager
def naming_foreign(path: Path) -> Iterator[None]:
    """If the file is refused inside, and has a format that we know by name, says that instead."""
    try:
        yield
    except InputError:
        if refusal := foreign_refusal(path):
            raise InputError(refusal) from None
        raise


def foreign_refusal(path: Path) -> str:
    """What to tell of a file, an archive or a folder in such a format. Otherwise nothing."""
    found = None
    with suppress(OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error):
        found = _in_folder(path) if path.is_dir() else _in_file(path)
    if found:
        return f"This is {found.title}, which Railslot does not read. {found.advice}"
    if _OF_FEED.fullmatch(path.name.lower()):
        return "This is one file of a GTFS feed. Open the folder or the archive with all of them."
    return ""


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _in_file(path: Path) -> _Foreign | None:
    start = _start_of(path) if path.is_file() else b""
    if (found := _by_start(start)) or not start.startswith(limits.ZIP_STARTS):
        return found or _by_name([path.name])
    with zipfile.ZipFile(path) as archive:
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        starts = []
        for name in names[:_MOST_MEMBERS_SEEN]:
            with archive.open(name) as member:
                starts.append(member.read(_START_BYTES))
    return _among(names, starts)


def _in_folder(folder: Path) -> _Foreign | None:
    files = sorted(path for path in folder.iterdir() if path.is_file())
    return _among([path.name for path in files], list(map(_start_of, files[:_MOST_MEMBERS_SEEN])))


def _among(names: list[str], starts: list[bytes]) -> _Foreign | None:
    """What most of these files are, unless they make a project or a workbook."""
    if any(PurePosixPath(n).stem.lower() in ("timetable", "workbook", "content") for n in names):
        return None
    commonest = Counter(map(_by_start, starts)).most_common(1)
    most = commonest[0][0] if commonest and commonest[0][1] > len(starts) / 2 else None
    return _by_name(names) or most


def _by_start(start: bytes) -> _Foreign | None:
    starts = [start]
    if encoding := marked_encoding(start):
        starts.append(start.decode(encoding, "ignore").encode())
    known = (each for each in _FORMATS if each.start)
    return next((f for f in known if any(re.match(f.start, s, re.DOTALL) for s in starts)), None)


def _by_name(names: list[str]) -> _Foreign | None:
    for each in _FORMATS:
        if each.name and any(re.fullmatch(f"(.*/)?({each.name})", n.lower()) for n in names):
            return each
    return None
