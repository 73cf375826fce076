"""The finished scenarios of a study, kept so that a stopped study can go on."""

import json
from pathlib import Path
from typing import Any

from railslot.errors import InputError

Rows = list[dict[str, Any]]
NAME = "finished.jsonl"


class Journal:
    """One line for each scenario, under a digest of everything that decides its numbers.

    So an edited study repeats only what the edit changes. Without a folder, nothing is kept.
    """

    def __init__(self, folder: Path | None) -> None:
        self._path = folder / NAME if folder else None
        self.finished: dict[str, Rows] = {}
        if folder and folder.exists():
            _check_folder(folder)
        content = self._path.read_bytes() if self._path and self._path.is_file() else b""
        self._torn = bool(content) and not content.endswith(b"\n")
        for line in content.splitlines():
            try:
                entry = json.loads(line)
                self.finished[entry["key"]] = [dict(row) for row in entry["rows"]]
            except (ValueError, KeyError, TypeError):  # Cut off when the study was killed.
                continue

    def begin(self) -> None:
        """Marks the folder as a study's, and finds out now whether it can be written to."""
        self._append("\n" * self._torn)
        self._torn = False

    def add(self, key: str, rows: Rows) -> None:
        self.finished[key] = rows
        self._append(json.dumps({"key": key, "rows": rows}) + "\n")

    def _append(self, text: str) -> None:
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write(text.encode())
        except OSError as error:
            raise InputError(f"{self._path}: Cannot save here: {error.strerror}.") from None


def _check_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder}: This is a file, and a study's results need a folder.")
    if not (folder / NAME).is_file() and any(p.name[0] != "." for p in folder.iterdir()):
        raise InputError(f"{folder}: This folder holds other files. Give a new or an empty one.")
