"""What the readers of JSON share."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railslot.errors import InputError
from railslot.formats.report import at

Record = dict[str, Any]


def has_key(path: Path, start: bytes, key: str) -> bool:
    """Whether the file is a JSON object that has this key somewhere. Keys come in any order."""
    if not start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return False
    content = path.read_bytes()
    return f'"{key}"'.encode() in (content.replace(b"\0", b"") if b"\0" in start else content)


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a timetable.") from None
    except ValueError as error:
        raise InputError(f"The JSON is cut off or damaged: {error}.") from None


@contextmanager
def record(label: str) -> Iterator[None]:
    """Tells a key that is missing, or a value of the wrong kind, as bad input at this record."""
    with at(label):
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"{error.args[0]} is missing.") from None
        except (TypeError, ValueError, AttributeError, OverflowError, IndexError) as error:
            raise InputError(f"a value is of the wrong kind ({error}).") from None


def number(value: Any) -> float:
    if not math.isfinite(found := float(value)):
        raise ValueError(f"{value} is no number")
    return found


def text(value: Any) -> str:
    """Without the blanks around it. Null is empty."""
    if isinstance(value, list | dict):
        raise TypeError("a list or an object stands in place of a text")
    return "" if value is None else str(value).strip()
