"""Safe parsing, and railML's ways to write numbers, times and durations."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any
from unicodedata import normalize

from lxml import etree

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.cells import parse_date, parse_number
from railslot.formats.encodings import decode, marked_encoding
from railslot.formats.report import ImportReport, placed
from railslot.model.clock import DAY_S, format_time

Element = Any
RAILML = "https://www.railml.org/schemas/2018"
DUBLIN_CORE = "http://purl.org/dc/elements/1.1/"
EXTENSION = "urn:railslot:project"
CREATOR = "Railslot"

_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*['\"]([\w.-]+)")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|[+-]\d\d:\d\d)?")
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d{1,9})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?"
)
_ENTITIES = "It declares XML entities. railML has none, and they are not expanded."


def as_utf8(content: bytes, encoding: str = "", report: ImportReport | None = None) -> bytes:
    """The document in UTF-8, also where an editor has saved it against its declaration."""
    if not encoding and not marked_encoding(content):
        with suppress(UnicodeError):
            return content if content.isascii() else normalize("NFC", content.decode()).encode()
        declared = _DECLARED.search(content[:1000])
        if declared and not declared[1].lower().startswith(b"utf"):
            encoding = declared[1].decode()
    text, guessed = decode(content, encoding)
    if guessed and report is not None:
        report.doubts.append(
            f"The file is not in UTF-8 as it should be, and was read as {guessed}."
        )
    return text.encode()


def parse(content: bytes) -> Element:
    """The root of a UTF-8 document. No entity is expanded, and nothing is fetched."""
    if b"<!ENTITY" in content:
        raise InputError(_ENTITIES)
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(content.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            raise InputError(
                f"Its elements are nested more than {limits.MOST_NESTING} deep, which is the limit."
            ) from None
        raise InputError(f"The XML is cut off or damaged: {error.msg}.") from None


def local(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


@lru_cache(maxsize=256)
def _steps(path: str) -> tuple[str, ...]:
    return tuple(f"{{*}}{step}" for step in path.split("/"))


def each(element: Element, path: str) -> list[Element]:
    """The elements at a path of local names, in any namespace."""
    found = [element]
    for step in _steps(path):
        found = [child for parent in found for child in parent.iterchildren(step)]
        if not found:
            break
    return found


def first(element: Element, path: str) -> Element | None:
    found = each(element, path)
    return found[0] if found else None


def of_timetable(root: Element, path: str) -> list[Element]:
    """The timetable may be the root itself."""
    return [*each(root, f"timetable/{path}"), *each(root, path)]


def in_order(elements: list[Element], attribute: str) -> list[Element]:
    return sorted(elements, key=lambda e: number(e, attribute) or 0) if elements[1:] else elements


def text(element: Element | None, *names: str) -> str:
    """The first of these attributes that is not empty."""
    if element is None:
        return ""
    for name in names:
        if (value := element.get(name)) and (value := value.strip()):
            return value
    return ""


def is_ours(root: Element) -> bool:
    """Whether Railslot wrote the file, with its extension or plain."""
    creator = first(root, "metadata/creator")
    own = root.find(f"{{*}}timetable/{{{EXTENSION}}}project")
    return own is not None or (creator is not None and creator.text == CREATOR)


def place(element: Element) -> str:
    return f"line {element.sourceline}, {local(element)}"


def number(element: Element | None, name: str) -> float | None:
    value = text(element, name)
    try:
        return parse_number(value) if value else None
    except InputError as error:
        raise placed(f"{place(element)} {name}", error) from None


def date(element: Element | None, name: str) -> datetime.date | None:
    value = text(element, name)
    try:
        return parse_date(re.sub(r"(T.*|Z|[+-]\d\d:\d\d)$", "", value)) if value else None
    except InputError as error:
        raise placed(f"{place(element)} {name}", error) from None


def flag(element: Element | None, name: str) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(text(element, name).lower())


@lru_cache(maxsize=2**17)
def seconds(time: str, day: str | None = None) -> int | None:
    """A time of day with its day offset. Its offset from UTC is for `offsets` to read."""
    if not time.strip():
        return None
    match = _TIME.fullmatch(time.strip())
    if not match:
        raise InputError(f"'{time}' is not a time.")
    if day and not re.fullmatch(r"\s*[+-]?[0-9]{1,4}\s*", day):
        raise InputError(f"'{day}' is not a number of days.")
    total = int(match[1]) * 3600 + int(match[2]) * 60 + round(float(match[3] or 0))
    return total + int(day or 0) * DAY_S


@lru_cache(maxsize=2**12)
def duration_s(duration: str) -> int | None:
    if not duration.strip():
        return None
    match = _DURATION.fullmatch(duration.strip())
    if not match:
        raise InputError(f"'{duration}' is not a duration such as PT2M30S.")
    parts = zip(match.groups(), (DAY_S, 3600, 60, 1), strict=True)
    return round(sum(float(count or 0) * unit for count, unit in parts))


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """A railML child, without the attributes that are empty."""
    given = {key: str(value) for key, value in attributes.items() if value not in (None, "")}
    return etree.SubElement(parent, f"{{{RAILML}}}{tag}", given)


def put(element: Element, /, **attributes: object) -> None:
    """Gives an element more attributes, but none that is empty."""
    element.attrib.update({k: str(v) for k, v in attributes.items() if v not in (None, "")})


def decimal(value: float | None, digits: int, scale: float = 1) -> str:
    """A number without an exponent, and with no more decimals than railML allows it."""
    if value is None:
        return ""
    written = f"{value * scale:.{digits}f}"
    return written.rstrip("0").removesuffix(".") if digits else written


def time_of_day(time: int | None) -> tuple[str, int | None]:
    """A time as railML takes it: below 24:00, with the days that it lies off."""
    return ("", None) if time is None else (format_time(time % DAY_S), time // DAY_S or None)
