"""Tables as lines of text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railslot.model import Project
    from railslot.planning.common.result import ShortenedStop
    from railslot.planning.common.track_changes import TrackChange


def aligned(rows: Sequence[Sequence[str]], *, figures: bool = False) -> list[str]:
    """The rows in even columns. With `figures`, all but the first column are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = str.rjust if figures else str.ljust
    return [
        "  ".join([first.ljust(widths[0]), *map(pad, rest, widths[1:])]).rstrip()
        for first, *rest in rows
    ]


def listed(heading: str, lines: Sequence[str]) -> list[str]:
    """The lines under a heading, or nothing where there are none."""
    return [f"{heading}:", *(f"  {line}" for line in lines)] if lines else []


def shortened_lines(stops: Sequence["ShortenedStop"], project: "Project") -> list[str]:
    return listed("Shortened stops", [stop.describe(project.network) for stop in stops])


def track_lines(changes: Sequence["TrackChange"], project: "Project") -> list[str]:
    return listed("Changed tracks", [change.describe(project.network) for change in changes])
