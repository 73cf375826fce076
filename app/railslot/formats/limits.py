"""How large a file may be. Each limit is far above a national timetable."""

import zipfile
from pathlib import Path

from railslot.errors import InputError

MOST_FILE_BYTES = 2 * 2**30
MOST_UNPACKED_BYTES = 4 * 2**30
MOST_ARCHIVE_MEMBERS = 10_000
MOST_SHEET_CELLS = 100_000_000
MOST_NESTING = 256
MOST_CALLS = 20_000_000
# A timetable packs to no less than about a hundredth. Small files may pack better, and do no harm.
MOST_PACKING, ANY_PACKING_BYTES = 200, 128 * 2**20
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")


def check_size(path: Path) -> None:
    size = path.stat().st_size
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"The file has {size / 2**30:.1f} GiB, and the limit is {MOST_FILE_BYTES // 2**30} GiB."
        )


def check_calls(count: int) -> None:
    if count > MOST_CALLS:
        raise InputError(f"The timetable has more than {MOST_CALLS:,} calls, which is the limit.")


def check_rows(count: int) -> None:
    if count > MOST_CALLS:
        raise InputError(f"The table has more than {MOST_CALLS:,} rows, which is the limit.")


def check_packing(packed: int, unpacked: int) -> None:
    if unpacked > max(ANY_PACKING_BYTES, MOST_PACKING * packed):
        raise InputError(
            f"It unpacks to over {MOST_PACKING} times its size, which no timetable does. If you "
            "trust it, unpack it and open what it holds."
        )


def check_archive(path: Path) -> list[str]:
    """The names in a zip archive, if it unpacks within the limits."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("The archive is cut off or damaged.") from None
    # Python's zip reader stops at the size that a member states, so that size can be trusted.
    unpacked = sum(member.file_size for member in members)
    if unpacked > MOST_UNPACKED_BYTES or len(members) > MOST_ARCHIVE_MEMBERS:
        raise InputError(
            f"The archive unpacks to {unpacked / 2**30:.1f} GiB in {len(members):,} files. "
            f"The limits are {MOST_UNPACKED_BYTES // 2**30} GiB and {MOST_ARCHIVE_MEMBERS:,} files."
        )
    check_packing(path.stat().st_size, unpacked)
    for member in members:
        check_packing(member.compress_size, member.file_size)
    return [member.filename for member in members]
