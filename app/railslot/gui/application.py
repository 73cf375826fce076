"""Starting the window, or taking a picture of it."""

import gc
import os
import sys
import tempfile
from pathlib import Path

from railslot.errors import InputError


def run(file: str | None, *, screenshot: str | None = None, date: str | None = None) -> int:
    """Opens the window on a file or the example, and returns the exit status."""
    raise NotImplementedError
