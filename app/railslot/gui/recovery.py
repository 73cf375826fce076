"""Copies of unsaved work, and finding those that a crash left behind."""

import datetime
import json
import shutil
import threading
import uuid
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from railslot.errors import InputError
from railslot.formats.files import save
from railslot.gui.document import Document
from railslot.model import Project

# A copy is begun this long after a change, which leaves most of a minute for writing it.
DELAY_MS = 20_000
_COPY, _ABOUT, _LOCK = "project.railml", "about.json", "lock"


@dataclass(frozen=True)
class Leftover:
    """The unsaved work of a window that is no longer running. It is ours until released."""

    folder: Path
    title: str
    path: Path | None
    written: datetime.datetime
    lock: QLockFile

    @property
    def copy(self) -> Path:
        return self.folder / _COPY

    def delete(self) -> None:
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)


def _lock(folder: Path) -> QLockFile | None:
    lock = QLockFile(str(folder / _LOCK))
    # Stale only once its process is gone, however old.
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


def newest_leftover(home: Path) -> Leftover | None:
    copies = sorted(home.glob(f"recovery/*/{_COPY}"), key=lambda copy: -copy.stat().st_mtime)
    for copy in copies:
        if lock := _lock(copy.parent):
            try:
                about = json.loads((copy.parent / _ABOUT).read_text("utf-8"))
                title, path = str(about["title"]), Path(about["path"]) if about["path"] else None
            except (OSError, ValueError, KeyError, TypeError):
                title, path = "Untitled", None
            written = datetime.datetime.fromtimestamp(copy.stat().st_mtime)
            return Leftover(copy.parent, title, path, written, lock)
    return None


class Autosave(QObject):
    """Keeps a copy of the document while it has unsaved changes."""

    failed = Signal(str)

    def __init__(self, document: Document, home: Path) -> None:
        super().__init__(document)
        self._document = document
        self._folder = home / "recovery" / uuid.uuid4().hex
        self._lock: QLockFile | None = None
        self._writer: threading.Thread | None = None
        self._written: Project | None = None
        self.timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self.timer.timeout.connect(self._begin)
        document.changed.connect(self._follow)
        document.saved.connect(self._follow)

    @property
    def copy(self) -> Path:
        return self._folder / _COPY

    def _follow(self) -> None:
        if not self._document.modified:
            self.discard()
        elif not self.timer.isActive():
            self.timer.start()

    def _begin(self) -> None:
        if self._writer and self._writer.is_alive():
            self.timer.start()
            return
        document = self._document
        about = {"title": document.title, "path": str(document.path or "")}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock = self._lock or _lock(self._folder)
            (self._folder / _ABOUT).write_text(json.dumps(about), "utf-8")
        except OSError as error:
            self.failed.emit(str(error))
            return
        self._writer = threading.Thread(target=self._write, args=(document.root,), name="autosave")
        self._writer.start()

    def _write(self, project: Project) -> None:
        try:
            save(project, self.copy)
            self._written = project
        except (InputError, OSError) as error:
            self.failed.emit(str(error))

    def _wait(self) -> None:
        if self._writer:
            self._writer.join()

    def write_now(self) -> bool:
        """Whether the copy now holds all the work."""
        self._wait()
        if self._written is not self._document.root:
            self._begin()
            self._wait()
        return self._written is self._document.root

    def discard(self) -> None:
        self.timer.stop()
        self._wait()
        self._written = None
        if self._lock:
            self._lock.unlock()
            self._lock = None
            shutil.rmtree(self._folder, ignore_errors=True)
