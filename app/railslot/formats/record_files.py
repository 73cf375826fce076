"""The files of running records in a folder or an archive."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.report import ImportReport, reading, some
from railslot.formats.unpacking import table_members

_ENDINGS = (".csv", ".tsv", ".json", ".xlsx", ".parquet", ".gz", ".zip")


@contextmanager
def record_files(path: Path, report: ImportReport) -> Iterator[list[Path]]:
    """Any other file stands for itself, and so does an archive of nothing but tables."""
    with TemporaryDirectory() as temporary:
        with reading(path):
            folder = _unpacked(path, Path(temporary, path.name)) if _is_mixed(path) else path
            files = _files_in(folder, report) if folder.is_dir() else [path]
        try:
            yield files
        except InputError as error:
            if folder is path:
                raise
            raise InputError(str(error).replace(temporary, str(path.parent))) from None


def _is_mixed(path: Path) -> bool:
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return False
    names = limits.check_archive(path)
    return len(names) > 1 and "[Content_Types].xml" not in names and not table_members(path)


def _unpacked(path: Path, folder: Path) -> Path:
    try:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("The archive is cut off, damaged or locked by a password.") from None
    return folder


def _files_in(folder: Path, report: ImportReport) -> list[Path]:
    every = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.name.startswith((".", "~$"))
    ]
    files = [path for path in every if path.suffix.lower() in _ENDINGS]
    if not files:
        raise InputError(f"It holds no file of records. They end in {', '.join(_ENDINGS)}.")
    if others := [path.name for path in every if path.suffix.lower() not in _ENDINGS]:
        report.left_out.append(f"The files {some(others)}.")
    return files
