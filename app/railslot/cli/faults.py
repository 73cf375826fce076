"""What a command says when the program itself goes wrong, or has no memory left."""

import errno
import mmap
import platform
import sys
import traceback

from railslot.paths import home
from railslot.version import __version__

OWN_FAULT = 3
_LEAST_MEMORY_BYTES = 140 * 2**20
_RESERVE_BYTES = 8 * 2**20
# What the system's loader, and libraries in C++, say when they get no memory.
_NO_MEMORY = ("failed to map segment", "cannot allocate memory", "bad_alloc")


def reserve_memory() -> mmap.mmap:
    """A block to close after a fault, so that there is room to report it.

    Raises where numpy could not be loaded: its OpenBLAS would end the process with status 1.
    """
    mmap.mmap(-1, _LEAST_MEMORY_BYTES).close()
    return mmap.mmap(-1, _RESERVE_BYTES)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Also where a library has wrapped the cause in an error of its own."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        wraps = isinstance(error, ImportError | OSError | RuntimeError)
        if wraps and any(words in str(error).casefold() for words in _NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False


def report_fault(error: Exception) -> int:
    """Tells the user in one line, and returns the exit status."""
    if is_out_of_memory(error):
        traceback.clear_frames(error.__traceback__)  # Frees what the work still holds.
        message = (
            "There is no memory left. Close other programs, or work on a part of the timetable: "
            "see railslot cut."
        )
    else:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        message = f"This is a fault in Railslot, not in your input ({cause}).{_keep_details(error)}"
    print(f"railslot: {message}", file=sys.stderr)
    return OWN_FAULT


def _keep_details(error: Exception) -> str:
    path = home() / "last-fault.txt"
    details = "".join(traceback.format_exception(error))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        text = f"Railslot {__version__}, {platform.platform()}\n\n{details}"
        path.write_text(text, "utf-8", "backslashreplace")
    except OSError:
        return ""
    return f" To report it, send us {path}."
