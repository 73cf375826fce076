"""Starting the window, or taking a picture of it."""

import os
import sys
from importlib import import_module
from pathlib import Path

from railslot.drawing.system_libraries import require_qt
from railslot.errors import InputError
from railslot.model.calendar import as_date
from railslot.paths import or_example

_NO_DISPLAY = (
    "There is no display to open the window on. The commands (railslot --help) and --screenshot "
    "work without one."
)


def run(file: str | None, *, screenshot: str | None = None, date: str | None = None) -> int:
    """Opens the window on a file or the example, and returns the exit status."""
    path = None if file is None else or_example(file)
    if date:
        as_date(date)
    if path and not path.exists():
        raise InputError(f"{path}: There is no such file or folder, and no such command.")
    # Elsewhere there is always a screen, and a platform that the user has named is left alone.
    free_choice = sys.platform == "linux" and not os.environ.get("QT_QPA_PLATFORM")
    if free_choice and screenshot is not None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    elif free_choice and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        raise InputError(_NO_DISPLAY)
    # Qt inspects the source of every module that is imported after it, so these come first.
    for name in ("numpy", "railslot.plugins", "railslot.formats.files", "railslot.rules.conflicts"):
        import_module(name)
    require_qt(window=True)
    from railslot.gui import session

    if screenshot is not None:
        session.take_picture(path, date, Path(screenshot))
        return 0
    if free_choice and not session.finds_display():
        raise InputError(_NO_DISPLAY)
    return session.work(path, date)
