"""Writing so that a full disk or a kill leaves the old file, or the old folder, whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from railslot.errors import InputError

# A folder is saved beside its old tables, under `_STAGING`. One rename to `_COMMITTED` then makes
# the save count: from there on, readers take the tables from it until they are all in place.
_STAGING = ".railslot-saving"
_COMMITTED = ".railslot-saved"
_REMOVED = "removed.txt"


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: Cannot save here: {error.strerror or error}.") from None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def write_file(path: Path, content: bytes) -> None:
    """Replaces the file in one step, keeping its permissions and any link to it."""
    with _refusing(path):
        target = path.resolve()
        if target.is_dir():
            raise InputError(f"{path}: This is a folder. Give the file another name.")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: This is not an ordinary file. Give another name.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: The file is read-only. Give another name.")
        draft = _beside(target)
        try:
            _write(draft, content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_folder(path: Path, files: Mapping[str, bytes], stale: Iterable[str] = ()) -> None:
    """Puts `files` into the folder and removes `stale`, as one step. Other files are left alone."""
    with _refusing(path):
        target = path.resolve()
        existed = target.exists()
        if existed and not target.is_dir():
            raise InputError(f"{path}: This is a file, and tables are saved as a folder.")
        if existed:
            _finish(target)
        staging = target / _STAGING if existed else _beside(target)
        shutil.rmtree(staging, ignore_errors=True)
        try:
            for name, content in files.items():
                _write(staging / name, content)
            if existed:
                _write(staging / _REMOVED, "\n".join(set(stale) - set(files)).encode())
            staging.rename(target / _COMMITTED if existed else target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _finish(target)


def _removed(committed: Path) -> list[str]:
    listing = committed / _REMOVED
    names = listing.read_text("utf-8", "replace").splitlines() if listing.is_file() else []
    # The list may have come with someone else's folder, so it cannot point out of it.
    inside = committed.parent.resolve()
    return [name for name in names if inside in (inside / name).resolve().parents]


def _files_under(folder: Path, pattern: str) -> dict[str, Path]:
    found = (path for path in sorted(folder.glob(pattern)) if path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in found}


def _finish(folder: Path) -> None:
    """Moves the tables of a committed save into place."""
    committed = folder / _COMMITTED
    if not committed.is_dir() or committed.is_symlink():
        return
    for name in _removed(committed):
        (folder / name).unlink(missing_ok=True)
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()
    (committed / _REMOVED).unlink(missing_ok=True)
    for name, path in _files_under(committed, "**/*").items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (folder / name).exists():
            shutil.copymode(folder / name, path)
        path.replace(folder / name)
    shutil.rmtree(committed)


def folder_files(folder: Path, *patterns: str) -> dict[str, Path]:
    """The folder's files by relative name, as its last committed save left them."""
    committed = folder / _COMMITTED
    files: dict[str, Path] = {}
    for source in (folder, committed):
        for pattern in patterns or ("*",):
            files |= _files_under(source, pattern)
    for name in (*_removed(committed), _REMOVED):
        files.pop(name, None)
    return files
