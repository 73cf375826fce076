"""The files of a timetable that comes as one file, as a folder or as an archive."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.encodings import marked_encoding

_GZIP_START = b"\x1f\x8b"
_START_BYTES = 2**14
# With one of these, a folder or an archive has another format, whatever else lies in it.
_OF_OTHER_FORMATS = re.compile(
    r"timetable\.([ct]sv|txt|xls.?|ods)|stop_times\.txt|workbook\.(xml|bin)"
)
_MOST_TRIED = 200
_PART_BYTES = 2**20


class Member(NamedTuple):
    """`name` is empty for a file that stands alone."""

    name: str
    open: Callable[[], IO[bytes]]

    def content(self, most: int = limits.MOST_FILE_BYTES) -> bytes:
        """About so many bytes at most, unpacked if the file has been through gzip."""
        content = bytearray()
        try:
            with self.open() as file:
                is_packed = file.read(2) == _GZIP_START
                file.seek(0)
                source = gzip.GzipFile(fileobj=file) if is_packed else file
                while len(content) < most and (part := source.read(min(most, _PART_BYTES))):
                    content += part
                    limits.check_packing(file.tell(), len(content))
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError):
            raise InputError("The archive is cut off, damaged or locked by a password.") from None
        return bytes(content)

    def start(self) -> str:
        """Enough of its text to tell its format."""
        start = self.content(_START_BYTES)
        if start.rfind(b"<!--") > start.rfind(b"-->"):
            # The examples of XML standards begin with pages of comments.
            start = self.content(_PART_BYTES)
        return start.decode(marked_encoding(start) or "latin-1", "replace")


@contextmanager
def members(path: Path) -> Iterator[list[Member]]:
    """In the order of their names. Hidden files are passed over."""
    if path.is_dir():
        files = (file for file in sorted(path.iterdir()) if file.is_file())
        yield _visible([Member(file.name, partial(io.FileIO, file)) for file in files])
        return
    with path.open("rb") as file:
        is_archive = file.read(4).startswith(limits.ZIP_STARTS)
    if not is_archive:
        yield [Member("", partial(io.FileIO, path))]
        return
    names = sorted(name for name in limits.check_archive(path) if not name.endswith("/"))
    with zipfile.ZipFile(path) as archive:
        yield _visible([Member(name, partial(archive.open, name)) for name in names])


def _visible(found: list[Member]) -> list[Member]:
    return [each for each in found if not PurePosixPath(each.name).name.startswith(".")]


def has_member(path: Path, is_wanted: Callable[[str], bool]) -> bool:
    """Whether one of the files begins with such a text."""
    try:
        with members(path) as found:
            names = {PurePosixPath(each.name).name.lower() for each in found}
            return not any(map(_OF_OTHER_FORMATS.fullmatch, names)) and any(
                is_wanted(each.start()) for each in found[:_MOST_TRIED]
            )
    except (InputError, OSError):
        return False
