"""Compressed files, such as `.railmlx`, `.csv.gz` and a zipped folder of tables."""

import gzip
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.report import some

_GZIP_START = b"\x1f\x8b"
_PART_BYTES = 2**20
# Archives with one of these in them are formats of their own.
_READ_AS_THEY_ARE = {"stop_times.txt", "trips.txt", "workbook.xml", "workbook.bin", "content.xml"}


def _members(path: Path) -> list[str]:
    names = (name for name in limits.check_archive(path) if not name.endswith("/"))
    return [n for n in names if "__MACOSX" not in n and not PurePosixPath(n).name.startswith(".")]


def table_members(path: Path) -> list[str]:
    """The files of an archive that holds only several tables, such as one for each day."""
    members = _members(path)
    names = [PurePosixPath(name).name.lower() for name in members]
    are_tables = all(name.endswith((".csv", ".tsv")) for name in names)
    return members if are_tables and len(names) > 1 and "timetable.csv" not in names else []


def is_packed(path: Path, start: bytes) -> bool:
    if start.startswith(limits.ZIP_STARTS):
        names = (PurePosixPath(name).name.lower() for name in _members(path))
        return _READ_AS_THEY_ARE.isdisjoint(names) and not table_members(path)
    return start.startswith(_GZIP_START)


def other_timetables(folder: Path) -> list[str]:
    """Those in the subfolders of an unpacked folder of tables, apart from its scenarios."""
    found = (path.relative_to(folder) for path in folder.glob("*/**/timetable.csv"))
    return sorted(path.as_posix() for path in found if path.parts[0] != "scenarios")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The one file, or the folder of tables, that a compressed file holds."""
    with TemporaryDirectory() as folder:
        try:
            found = (_unzip if zipfile.is_zipfile(path) else _gunzip)(path, Path(folder))
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError):
            raise InputError("The archive is cut off, damaged or locked by a password.") from None
        yield found


def _gunzip(path: Path, folder: Path) -> Path:
    target = folder / (path.stem or "file")
    with gzip.open(path) as packed:
        # The size that gzip states cannot be trusted, so it is measured before anything is kept.
        size, packed_size = 0, path.stat().st_size
        while part := packed.read(_PART_BYTES):
            size += len(part)
            limits.check_packing(packed_size, size)
            if size > limits.MOST_FILE_BYTES:
                raise InputError(
                    f"It unpacks to over {limits.MOST_FILE_BYTES // 2**30} GiB, the limit."
                )
        packed.seek(0)
        with target.open("wb") as file:
            shutil.copyfileobj(packed, file)
    return target


def _unzip(path: Path, folder: Path) -> Path:
    members = _members(path)
    timetables = [name for name in members if PurePosixPath(name).name.lower() == "timetable.csv"]
    if len(members) != 1 and not timetables:
        inside = f" It has {some(members, 2)}: unpack it, and open one of them." * bool(members)
        raise InputError(
            f"The archive holds no GTFS feed, folder of tables or single file.{inside}"
        )
    nearest = min((name.count("/") for name in timetables), default=0)
    if len(folders := [name for name in timetables if name.count("/") == nearest]) > 1:
        raise InputError(
            f"The archive holds several timetables: {some(folders)}. Unpack it, and open one."
        )
    with zipfile.ZipFile(path) as archive:
        paths = {name: Path(archive.extract(name, folder)) for name in members}
    return paths[folders[0]].parent if timetables else paths[members[0]]
