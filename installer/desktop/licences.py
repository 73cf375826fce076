"""Gathers the licences of what goes into the bundle, from the packages that it is built of."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib.metadata import Distribution
from pathlib import Path

_NOTICE = re.compile(r"licen[cs]e|copying|notice|authors|sboms", re.IGNORECASE)
_NOT_TEXT = (".py", ".pyi", ".pyc", ".so", ".pyd")
_COMMON_TEXTS = Path("/usr/share/common-licenses")
PREFACE = """\
Railslot is under the MIT licence. This bundle also holds the software listed below, whose
licence texts are in the folders beside this file.

Qt, PySide6 and Shiboken are used unchanged under the GNU LGPL, version 3. They are separate
shared libraries, which you may replace. Their source is at https://download.qt.io/official_releases/.
The icon fonts come with QtAwesome, whose description names each font's authors and licence.
"""


def gather(packages: Iterable[Distribution], libraries: Iterable[Path], folder: Path) -> None:
    """Fills `folder` for Python `packages`, Python itself, and the system's `libraries`."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    lines = [_copy_python(folder / "python")]
    lines += [_copy_package(package, folder / package.name) for package in packages]
    lines += [_copy_debian(name, folder / name) for name in _debian_packages(libraries)]
    # Qt's wheels and Debian's notices refer to the GNU licences without holding them.
    if _COMMON_TEXTS.is_dir():
        shutil.copytree(_COMMON_TEXTS, folder / "common-licenses")
    else:
        print(f"Add the GPL-3 and LGPL-3 texts to '{folder.name}' for Qt.", file=sys.stderr)
    listing = "\n".join(sorted(lines, key=str.casefold))
    (folder / "README.txt").write_text(f"{PREFACE}\n{listing}\n", "utf-8")


def _copy_package(package: Distribution, folder: Path) -> str:
    folder.mkdir()
    # For some packages, the description is the only place that states the terms.
    (folder / "METADATA.txt").write_text(package.read_text("METADATA") or "", "utf-8")
    for file in package.files or ():
        if _NOTICE.search(str(file)) and file.suffix not in _NOT_TEXT:
            shutil.copyfile(file.locate(), folder / "-".join(file.parts[1:] or file.parts))
    stated = package.metadata.get_all("License-Expression") or package.metadata.get_all("License")
    terms = "".join(stated or ()).strip().partition("\n")[0] or "see its folder"
    return f"{package.name} {package.version}: {terms}"


def _copy_python(folder: Path) -> str:
    folder.mkdir()
    for place in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (text := Path(place, "LICENSE.txt")).is_file():
            shutil.copy(text, folder)
            return f"Python {sys.version.split()[0]}: PSF-2.0"
    raise FileNotFoundError(f"This Python has no LICENSE.txt under {sys.base_prefix}")


def _debian_packages(libraries: Iterable[Path]) -> set[str]:
    # Matching the end of the path finds a library under both /lib and /usr/lib.
    patterns = [f"*/{library.parent.name}/{library.name}" for library in libraries]
    if not patterns or not shutil.which("dpkg-query"):
        return set()
    search = ["dpkg-query", "--search", *patterns]
    found = subprocess.run(search, capture_output=True, text=True, check=False).stdout
    return set(re.findall(r"^([\w.+-]+):", found, re.MULTILINE))


def _copy_debian(package: str, folder: Path) -> str:
    folder.mkdir(exist_ok=True)
    shutil.copy(Path("/usr/share/doc", package, "copyright"), folder)
    return f"{package}: see its folder"
