"""The text of an OuDia file: `Key=Value` lines, in nodes that run from `Name.` to a lone dot."""

import re
from dataclasses import dataclass, field

from railslot.errors import InputError

_FIRST_LINE = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*FileType=OuDia(Second)?\.\d")
_TIME = re.compile(r"(\d{1,2}):?([0-5]\d)(?::?([0-5]\d))?")
_ESCAPE = re.compile(r"\\([n\\])")
_AFTER_A_LETTER = re.compile(r"([^\x00-\x7f])\\")


@dataclass(slots=True)
class Node:
    line: int
    values: dict[str, str] = field(default_factory=dict)
    children: dict[str, list["Node"]] = field(default_factory=dict)

    def get(self, key: str) -> str:
        return self.values.get(key, "")

    def all(self, name: str) -> list["Node"]:
        return self.children.get(name, [])


def is_oudia(start: bytes) -> bool:
    return bool(_FIRST_LINE.match(start.replace(b"\0", b"")))


def index(text: str, default: int = -1) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else default


def time_of(text: str) -> int | None:
    """A time such as `508`, `1315` or `131530`."""
    if not text:
        return None
    if not (match := _TIME.fullmatch(text.strip())):
        raise InputError(f"'{text}' is not a time, such as 508, 1315 or 131530.")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def _unescaped(value: str, *, by_bytes: bool) -> str:
    if by_bytes:
        # OuDia also escapes the second byte of letters such as 能, which is that of a backslash.
        value = _AFTER_A_LETTER.sub(
            lambda m: m[1] if m[1].encode("cp932", "replace").endswith(b"\\") else m[0], value
        )
    return _ESCAPE.sub(lambda match: "\n" if match[1] == "n" else "\\", value)


def parse(text: str) -> Node:
    root = Node(0)
    open_nodes = [root]
    for number, raw in enumerate(re.split(r"\r*\n|\r", text), 1):
        key, equals, value = raw.strip().partition("=")
        if equals:
            if "\\" in value:
                value = _unescaped(value, by_bytes=root.get("FileType").startswith("OuDia."))
            open_nodes[-1].values[key] = value.strip()
        elif key == ".":
            if open_nodes.pop() is root:
                raise InputError(f"line {number}: This dot closes a part that was not opened.")
        elif key.endswith("."):
            node = Node(number)
            open_nodes[-1].children.setdefault(key[:-1], []).append(node)
            open_nodes.append(node)
    lines = root.all("Rosen")
    if not lines or any(node is lines[-1] for node in open_nodes):
        raise InputError("The file is cut off or damaged: its part Rosen, the line, does not end.")
    if len(lines) > 1:
        raise InputError(f"line {lines[1].line}: A second file begins here. Open one at a time.")
    return root
