"""Opening and saving, with nothing lost on the way."""

import re
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMessageBox

from railslot.errors import InputError
from railslot.formats.files import OPEN_FILTERS, SAVE_FILTERS, read, save
from railslot.formats.overwriting import free_name
from railslot.formats.report import Imported
from railslot.gui import dialogs
from railslot.gui.bars import MessageBar
from railslot.gui.document import Document
from railslot.gui.jobs import Jobs
from railslot.gui.recovery import Autosave, Leftover, newest_leftover
from railslot.job import Job
from railslot.model import Project
from railslot.model.calendar import as_date
from railslot.paths import EXAMPLES

_MOST_RECENT = 10


def read_file(path: Path, date: str | None = None, job: Job | None = None) -> Imported:
    chosen = as_date(date) if date else None
    imported = read(path, job=job)
    if chosen and imported.project.calendar:
        return replace(imported, project=replace(imported.project, date=chosen))
    return imported


def _file_name(title: str) -> str:
    return re.sub(r'[\\/:*?"<>|\x00-\x1f]', "-", title)[:120]


def _written(path: Path) -> int:
    """When a file, or any table of a folder, was last written; 0 if there is none."""
    try:
        files = path.glob("*.csv") if path.is_dir() else [path]
        return max(each.stat().st_mtime_ns for each in files)
    except (OSError, ValueError):
        return 0


class Files:
    """What the File menu does. Reading and writing run as jobs."""

    def __init__(
        self,
        window: QMainWindow,
        document: Document,
        jobs: Jobs,
        messages: MessageBar,
        settings: QSettings,
        home: Path,
    ) -> None:
        self._window, self._document, self._jobs = window, document, jobs
        self._messages, self._settings, self._home = messages, settings, home
        self.autosave = Autosave(document, home)
        self.autosave.failed.connect(self._messages.warn_of_no_copy)
        # What was last read, with its report.
        self.imported: Imported | None = None
        # Offered each file that cannot be read; true if it takes over, as by asking the user.
        self.on_unreadable: Callable[[Path, InputError], bool] | None = None
        self.saving = False
        self._leaving = False
        self._seen: dict[Path, int] = {}

    def choose_to_open(self, title: str, kinds: str = OPEN_FILTERS) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._window, title, self._folder(), kinds)
        return self._chosen(name)

    def choose_several(self, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._window, title, self._folder(), kinds)
        return [path for name in names if (path := self._chosen(name))]

    def choose_folder(self, title: str) -> Path | None:
        return self._chosen(QFileDialog.getExistingDirectory(self._window, title, self._folder()))

    def choose_to_save(self, title: str, name: str, kinds: str) -> Path | None:
        """A name without an ending gets that of the kind chosen, such as `PDF (*.pdf)`."""
        start = str(Path(self._folder(), _file_name(name)))
        chosen, kind = QFileDialog.getSaveFileName(self._window, title, start, kinds)
        path, endings = self._chosen(chosen), re.findall(r"\*(\.\w+)", kinds)
        if path is None or not endings or path.suffix.lower() in endings:
            return path
        path = path.with_name(path.name + (re.findall(r"\*(\.\w+)", kind) or endings)[0])
        if path.exists():  # The chooser did not ask about this name.
            raise InputError(f"{path} exists. To replace it, choose it by its full name.")
        return path

    def _folder(self) -> str:
        return str(self._settings.value("folder", "") or Path.cwd())

    def _chosen(self, name: str) -> Path | None:
        if name:
            self._settings.setValue("folder", str(Path(name).parent))
        return Path(name) if name else None

    def after_saving(self, then: Callable[[], object]) -> None:
        """Does something that drops the document, once unsaved changes are saved or given up."""
        if self.saving:
            QTimer.singleShot(50, self._window, lambda: self.after_saving(then))
            return
        if not self._document.modified:
            then()
            return
        text = f"Save the changes to {self._document.title}?"
        answers = {"Save": lambda: self.save(then), "Discard changes": then, "Cancel": None}
        dialogs.ask(self._window, "Unsaved changes", text, answers)

    def new(self) -> None:
        self.after_saving(lambda: self._document.open(Project()))

    def open(self, path: Path | None, date: str | None = None) -> None:
        """Reads the file first, so that a bad one leaves the open project as it is."""
        if path is None:
            return
        # A file chooser cannot pick a folder, so its main table stands for it.
        if path.name == "stop_times.txt" or (
            path.name == "timetable.csv" and path.with_name("stations.csv").exists()
        ):
            path = path.parent
        self._jobs.start(
            f"Opening {path.name}",
            lambda job: read_file(path, date, job),
            lambda imported: self.after_saving(lambda: self.adopt(imported)),
            failed=lambda error: self._unreadable(path, error),
            compiled=False,
        )

    def _unreadable(self, path: Path, error: InputError) -> None:
        if not (self.on_unreadable and self.on_unreadable(path, error)):
            named = "" if path.name in str(error) else f"{path}: "
            dialogs.warn(self._window, "Cannot open the file", f"{named}{error}")

    def adopt(self, imported: Imported) -> None:
        """Shows what was read. Save asks for a name where it would overwrite an example, a file
        that is read-only or holds more, or a source that would get inferred data."""
        path = imported.path.resolve()
        shipped = EXAMPLES.resolve() in path.parents
        self.imported = imported
        title = (imported.project.name if shipped else "") or path.name
        read_only = path.exists() and not path.stat().st_mode & stat.S_IWUSR
        kept = shipped or read_only or imported.lossy or imported.report.inferred
        self._document.open(imported.project, None if kept else path, title=title)
        if not shipped:
            self._remember(path)

    @property
    def recent(self) -> list[Path]:
        listed = str(self._settings.value("recent", ""))
        return [Path(name) for name in listed.split("\n") if name]

    def _remember(self, path: Path) -> None:
        self._seen[path] = _written(path)
        paths = list(dict.fromkeys([path.resolve(), *self.recent]))[:_MOST_RECENT]
        self._settings.setValue("recent", "\n".join(map(str, paths)))

    def save(self, then: Callable[[], object] | None = None) -> None:
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif (written := _written(path)) and self._seen.get(path, written) != written:
            text = f"Another program has changed {path.name} since it was opened or saved here."
            answers = {
                "Save as…": lambda: self.save_as(then),
                "Overwrite": lambda: self.save_to(path, then),
                "Cancel": None,
            }
            dialogs.ask(self._window, "The file has changed", text, answers)
        else:
            self.save_to(path, then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        stem = re.sub(r"\.\w{2,7}$", "", self._document.title)
        name = free_name(Path(self._folder(), f"{_file_name(stem)}.railml")).name
        with self._messages.refusing():
            if path := self.choose_to_save("Save project", name, SAVE_FILTERS):
                self.save_to(path, then)

    def save_to(self, path: Path, then: Callable[[], object] | None = None) -> None:
        if self.saving:
            self._messages.refuse("The project is being saved. Try again in a moment.")
            return
        root, self.saving = self._document.root, True

        def done(_: object) -> None:
            self._document.mark_saved(root, path)
            self._remember(path)
            self._window.statusBar().showMessage(f"Saved {path}", 4000)
            if then:
                self.after_saving(then)

        self._jobs.start(
            f"Saving {path.name}",
            lambda _: save(root, path),
            done,
            failed=lambda error: dialogs.warn(self._window, "Cannot save", str(error)),
            finished=lambda: setattr(self, "saving", False),
            compiled=False,
        )

    def may_close(self) -> bool:
        """If not, it asks what to do with the changes, and then closes the window again."""
        if self._leaving or not (self._document.modified or self.saving):
            return True
        self.after_saving(self.leave)
        return False

    def leave(self) -> None:
        """Closes the window without asking."""
        self._leaving = True
        self._window.close()

    def offer_recovery(self) -> None:
        leftover = newest_leftover(self._home)
        if leftover is None:
            return
        dialogs.ask(
            self._window,
            "Recover unsaved work",
            f"Railslot was stopped with unsaved changes to {leftover.title}. "
            f"There is a copy from {leftover.written:%Y-%m-%d %H:%M}.",
            {
                "Recover": lambda: self._recover(leftover),
                "Delete the copy": leftover.delete,
                "Later": leftover.lock.unlock,
            },
            icon=QMessageBox.Icon.Information,
        )

    def _recover(self, leftover: Leftover) -> None:
        def show(project: Project) -> None:
            self._document.open(project, leftover.path, title=leftover.title, unsaved=True)
            if self.autosave.write_now():
                leftover.delete()

        self._jobs.start(
            f"Recovering {leftover.title}",
            lambda job: read_file(leftover.copy, job=job).project,
            lambda project: self.after_saving(lambda: show(project)),
            compiled=False,
        )
