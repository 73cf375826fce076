"""Tables as lines of text."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], *, figures: bool = False) -> list[str]:
    """The rows in even columns. With `figures`, all but the first column are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad = str.rjust if figures else str.ljust
    return [
        "  ".join([first.ljust(widths[0]), *map(pad, rest, widths[1:])]).rstrip()
        for first, *rest in rows
    ]
