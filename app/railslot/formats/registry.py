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

    `recognises` gets the path and its first bytes, which are empty for a folder. `read` returns a
    `Project`, or only the trains, from which the rest is inferred; our own formats return a
    `Draft`. `write` returns the bytes of a file whose name ends in one of `suffixes`.
    """

    title: str
    recognises: Callable[[Path, bytes], bool] | None = None
    read: Callable[[Path, Profile], Project | Sequence[Train] | Draft] | None = None
    write: Callable[[Project], bytes] | None = None
    suffixes: tuple[str, ...] = ()


def formats() -> Mapping[str, Format]:
    return plugins.load(GROUP, Format)
