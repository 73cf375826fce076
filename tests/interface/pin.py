"""Adds what is new in the public interface to the pins: `python -m tests.interface.pin`.

It never takes a line away, since what was released must keep working.
"""

import os
import tempfile
from pathlib import Path

from tests.interface.command_options import command_options
from tests.interface.json_keys import json_keys
from tests.interface.python_names import python_names

PINS = Path(__file__).resolve().parent / "pins"


def _json_lines():
    with tempfile.TemporaryDirectory() as folder:
        return {f"{command} {key}" for command, key in json_keys(folder)}


PARTS = {"python": python_names, "commands": command_options, "json": _json_lines}


def pinned(part):
    path = PINS / f"{part}.txt"
    return set(path.read_text("utf-8").splitlines()) if path.exists() else set()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    PINS.mkdir(exist_ok=True)
    for part, find in PARTS.items():
        lines = sorted(pinned(part) | find())
        (PINS / f"{part}.txt").write_text("\n".join(lines) + "\n", "utf-8")
