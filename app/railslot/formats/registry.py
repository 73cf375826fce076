"""The file formats, ours and those of plug-ins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from railslot import plugins
from railslot.formats.draft import Draft
from railslot.formats.profile import Profile
from railslot.model import Project, Train

GROUP: Final = "railslot.formats"


@dataclass(frozen=True)
class Format:
    """A way to read or write projects. Register one under the entry points `railslot.formats`.

    Attributes:
        title: The format's name, as the user sees it.
        recognises: Gets a path and its first bytes, which are empty for a folder. It says whether
            the file has this format. Plug-ins are asked before Railslot's own formats.
        read: Gets a path and the import's `Profile`. It gives a `Project`, or only the trains, from
            which the rest is inferred. A `Draft` is for Railslot's own formats.
        write: Gets a `Project`, and gives the file's bytes. Railslot writes them in one step.
        suffixes: The endings of the names that are written in this format, such as `.runs`.
    """

    title: str
    recognises: Callable[[Path, bytes], bool] | None = None
    read: Callable[[Path, Profile], Project | Sequence[Train] | Draft] | None = None
    write: Callable[[Project], bytes] | None = None
    suffixes: tuple[str, ...] = ()


def formats() -> Mapping[str, Format]:
    return plugins.load(GROUP, Format)
