"""Our own formats. Each is told by its content. railML is loaded when first needed."""

import io
import re
from pathlib import Path, PurePosixPath

from railslot.formats import limits
from railslot.formats.atomic import folder_files
from railslot.formats.cif.read import is_cif, read_cif
from railslot.formats.digitraffic import is_digitraffic, read_digitraffic
from railslot.formats.draft import Draft
from railslot.formats.foreign import naming_foreign
from railslot.formats.gtfs.read import read_gtfs
from railslot.formats.gtfs.write import feed_bytes
from railslot.formats.members import has_member
from railslot.formats.netex import is_netex_text
from railslot.formats.netzgrafik.read import is_netzgrafik, read_netzgrafik
from railslot.formats.netzgrafik.write import netzgrafik_bytes
from railslot.formats.osm.recognising import map_kind
from railslot.formats.oudia.read import read_oudia
from railslot.formats.oudia.tree import is_oudia
from railslot.formats.profile import Profile
from railslot.formats.qetrc.read import is_qetrc, read_qetrc
from railslot.formats.registry import Format
from railslot.formats.report import some
from railslot.formats.tables.sources import read_file, read_folder
from railslot.formats.tables.write import csv_bytes, project_tables, timetable_rows, workbook_bytes
from railslot.formats.unpacking import is_packed, other_timetables, unpacked
from railslot.model import Project
from railslot.model.day import ServiceDay

START_BYTES = 4096
_FEED_FILES = {"stop_times.txt", "trips.txt"}
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]")


def is_xml(start: bytes) -> bool:
    return bool(_MARKUP.match(start.replace(b"\0", b"")))


def _is_feed(path: Path, start: bytes) -> bool:
    if path.is_dir():
        names = {name.lower() for name in folder_files(path)}
        return bool(names & _FEED_FILES) and "timetable.csv" not in names
    if not start.startswith(limits.ZIP_STARTS):
        return False
    names = {PurePosixPath(name).name.lower() for name in limits.check_archive(path)}
    return bool(names & _FEED_FILES)


def _read_packed(path: Path, profile: Profile) -> Draft:
    with unpacked(path) as inside:
        if inside.is_file():
            limits.check_size(inside)
        with inside.open("rb") if inside.is_file() else io.BytesIO() as file:
            start = file.read(START_BYTES)
        kinds = (each for each in OURS if each is not PACKED)
        found = next(each for each in kinds if each.recognises and each.recognises(inside, start))
        assert found.read is not None
        with naming_foreign(inside):
            draft = found.read(inside, profile)
        assert isinstance(draft, Draft)
        if inside.is_dir() and (others := other_timetables(inside)):
            draft.report.left_out.append(f"Other timetables in the archive: {some(others)}.")
    draft.lossy = True
    return draft


def _read_railml(path: Path, profile: Profile) -> Draft:
    from railslot.formats.railml.read import read_railml

    return read_railml(path, profile)


def _read_map(path: Path, profile: Profile) -> Draft:
    from railslot.formats.osm.network import read_network

    return read_network(path)


def _read_netex(path: Path, profile: Profile) -> Draft:
    from railslot.formats.netex.read import read_netex

    return read_netex(path, profile)


def _read_tables(path: Path, profile: Profile) -> Draft:
    return read_folder(path, profile) if path.is_dir() else read_file(path, profile)


def _write_workbook(project: Project) -> bytes:
    return workbook_bytes(project_tables(project))


def _write_timetable(project: Project) -> bytes:
    # One table has no room for a calendar, so it holds the trains of the chosen date.
    day = ServiceDay(project)
    return csv_bytes(timetable_rows([t for t in day.project.trains if t.id not in day.visitors]))


def _write_railml(project: Project) -> bytes:
    from railslot.formats.railml.write import railml_bytes

    return railml_bytes(project)


OSM = Format("OpenStreetMap", lambda path, start: bool(map_kind(path, start)), _read_map)
NETEX = Format("NeTEx", lambda path, _: has_member(path, is_netex_text), _read_netex)
CIF = Format("CIF", lambda path, _: is_cif(path), read_cif)
RAILML = Format(
    "railML", lambda _, start: is_xml(start), _read_railml, _write_railml, (".railml", ".xml")
)
GTFS = Format("GTFS", _is_feed, read_gtfs, feed_bytes, (".zip",))
NETZGRAFIK = Format(
    "Netzgrafik-Editor", is_netzgrafik, read_netzgrafik, netzgrafik_bytes, (".json",)
)
OUDIA = Format("OuDia", lambda _, start: is_oudia(start), read_oudia)
QETRC = Format("qETRC", is_qetrc, read_qetrc)
DIGITRAFFIC = Format(
    "Digitraffic trains", lambda _, start: is_digitraffic(start), read_digitraffic, None, (".json",)
)
PACKED = Format("Compressed file", is_packed, _read_packed)
WORKBOOK = Format("Workbook", None, None, _write_workbook, (".xlsx",))
TIMETABLE = Format("Timetable table", None, None, _write_timetable, (".csv",))
# Whatever no other format recognises is tried as a table.
TABLES = Format("Tables", lambda *_: True, _read_tables)
OURS = (
    OSM,
    NETEX,
    CIF,
    RAILML,
    GTFS,
    NETZGRAFIK,
    OUDIA,
    QETRC,
    DIGITRAFFIC,
    PACKED,
    WORKBOOK,
    TIMETABLE,
    TABLES,
)
# These take a whole kind of file, such as all XML, so what they refuse may have another format.
CATCH_ALL = (RAILML, DIGITRAFFIC, PACKED, TABLES)
