"""Which system libraries Qt lacks on Linux, and how to install them.

Qt itself names only the first, or aborts the process. Importing this module needs no Qt.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from railslot.errors import InputError

# Each library, with the Debian or Ubuntu package that holds it.
FOR_DRAWING = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libzstd.so.1": "libzstd1",
}
FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def require_qt(*, window: bool = False) -> None:
    """Raises an InputError that says what to install, if Qt cannot draw or show a `window`."""
    if sys.platform != "linux":
        return
    on_x11 = window and _uses_x11()
    try:
        import_module("PySide6.QtWidgets")
        if on_x11:
            _load_x11_platform()
    except (ImportError, OSError) as error:
        lacking = missing(FOR_DRAWING | FOR_X11 if on_x11 else FOR_DRAWING)
        raise InputError(advice(lacking) if lacking else f"Qt cannot start: {error}") from error


def missing(libraries: Mapping[str, str]) -> dict[str, str]:
    return {name: package for name, package in libraries.items() if not _loads(name)}


def advice(lacking: Mapping[str, str]) -> str:
    if shutil.which("apt-get"):
        how = f"Install with:\n  sudo apt-get install {' '.join(lacking.values())}"
    elif manager := next(filter(shutil.which, ("dnf", "zypper")), None):
        provided = " ".join(f"'{name}()(64bit)'" for name in lacking)
        how = f"Install with:\n  sudo {manager} install {provided}"
    else:
        how = f"Install the packages that hold them (on Debian: {' '.join(lacking.values())})."
    return (
        f"The window and drawings need system libraries that are missing: {', '.join(lacking)}. "
        f"Other commands work without them. {how}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _uses_x11() -> bool:
    if platform := os.environ.get("QT_QPA_PLATFORM"):
        return platform == "xcb"
    return bool(os.environ.get("DISPLAY")) and not os.environ.get("WAYLAND_DISPLAY")


def _load_x11_platform() -> None:
    from PySide6.QtCore import QLibraryInfo

    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms/libqxcb.so")
    if plugin.exists():
        ctypes.CDLL(str(plugin))


if __name__ == "__main__":
    try:
        require_qt(window=True)
    except InputError as fault:
        sys.exit(f"railslot: {fault}")
