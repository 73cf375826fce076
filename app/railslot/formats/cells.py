"""The text of one cell, as a number, a yes or no, or a date."""

import datetime
import math
import re

from railslot.errors import InputError
from railslot.formats.report import AmbiguousError

_GROUPING = str.maketrans("−", "-", " \u00a0\u202f\u2009'’")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SIGNED_VALUES = re.compile(r"-\d[\d.:]*(e[+-]\d+)?( -?\d[\d.:]*(e[+-]\d+)?)*")
_YES = frozenset(("yes", "y", "true", "1", "1.0", "x", "ja", "j", "sant", "wahr"))
_NO = frozenset(("no", "n", "false", "0", "0.0", "nej", "nein", "falskt", "falsch"))
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d|\d(?=\D))\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_MONTH_NAMED = re.compile(r"(?:(\d\d?)\.?[ -])?([^\W\d]{3,9})\.?[ -](?:(\d\d?),? )?(\d{4}|\d\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FOREIGN_MONTHS = {"mär": "mar", "maj": "may", "mai": "may", "okt": "oct", "dez": "dec"}
_EXCEL_DAY = re.compile(r"[3-6]\d{4}")
_ERROR = re.compile(r"#[A-ZÄÖÜ][A-ZÄÖÜ/0_]+[!?]|#N/A|#NV|#{4,}|(Err|Fehler|Fel): ?\d{3}")
_WHOLE_NAME = re.compile(r"([0-9]+)[.,]0")
_SHORT_NAME = re.compile(r"[1-9]\.([0-9]+)[eE]\+(0[0-9])")
EXCEL_EPOCH = datetime.date(1899, 12, 30)


def decimal_mark(text: str) -> str:
    """`point` or `comma` if this text is a number that shows which it uses, else nothing."""
    plain = text.translate(_GROUPING)
    for mark, name in ((".", "point"), (",", "comma")):
        whole, found, fraction = plain.rpartition(mark)
        if found and fraction.isdigit() and not _GROUPED[mark].fullmatch(plain):
            other = "," if mark == "." else "."
            if whole.lstrip("+-").isdigit() or _GROUPED[other].fullmatch(whole):
                return name
    return ""


def parse_number(text: str, decimal: str = "comma?") -> float:
    """A finite number. `decimal` is the table's mark; empty means that it shows none.

    As typed into a form, which is the default, a lone comma or point is a decimal mark.
    """
    plain = text if text.isascii() and text.isdigit() else text.translate(_GROUPING)
    if "," in plain or (decimal == "comma" and "." in plain):
        plain = _with_point(plain, decimal)
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise InputError(f"'{text}' is not a number.")
    return float(plain)


def _with_point(plain: str, decimal: str) -> str:
    shown = decimal_mark(plain)
    if not shown and plain.count(",") > 1 and _GROUPED[","].fullmatch(plain):
        shown = "point"
    if not shown and not decimal and _GROUPED[","].fullmatch(plain):
        raise AmbiguousError(
            f"In '{plain}', the comma can be a decimal mark or separate thousands.",
            "decimal",
            {"comma": plain.replace(",", "."), "point": plain.replace(",", "")},
        )
    if (shown or decimal) == "point":
        return plain.replace(",", "") if shown or _GROUPED[","].fullmatch(plain) else plain
    if shown or _GROUPED["."].fullmatch(plain):
        plain = plain.replace(".", "")
    return plain.replace(",", ".")


def parse_whole(text: str, decimal: str = "comma?") -> int:
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    # A whole number has no decimals, so three digits after a mark are thousands, unless zeros.
    grouped = _GROUPED["."].fullmatch(text) and not text.endswith(".000")
    value = parse_number(text, decimal or ("comma" if grouped else "point"))
    if value != round(value) or abs(value) > 1e15:
        raise InputError(f"'{text}' is not a whole number.")
    return round(value)


def without_point(name: str) -> str:
    """A program that took names for decimals has written 101 as 101.0 or 1.010E+02."""
    if whole := _WHOLE_NAME.fullmatch(name):
        return whole[1]
    # A long number loses its last digits in that form, and then it stays as it is.
    short = _SHORT_NAME.fullmatch(name)
    if short and len(short[1]) >= int(short[2]) and float(name).is_integer():
        return str(round(float(name)))
    return name


def is_error(text: str) -> bool:
    """Whether a spreadsheet shows this in place of a value, as `#REF!`."""
    return bool(_ERROR.fullmatch(text))


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _looks_like_formula(text: str) -> bool:
    starts = text.lstrip("'").lstrip().startswith(("=", "+", "-", "@"))
    return starts and not _SIGNED_VALUES.fullmatch(text)


def guarded(text: str) -> str:
    """With an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _looks_like_formula(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _looks_like_formula(text[1:]) else text


def parse_flag(text: str) -> bool:
    word = text.casefold()
    if word not in _YES and word not in _NO:
        raise InputError(f"'{text}' is neither yes nor no.")
    return word in _YES


def date_order(text: str) -> str:
    """`dmy` or `mdy` if this text is a date that shows which it uses, else nothing."""
    match = _YEAR_LAST.match(text)
    if not match:
        return ""
    if int(match[1]) > 12 or match[2] == ".":
        return "dmy"
    return "mdy" if int(match[3]) > 12 else ""


def parse_date(text: str, order: str = "") -> datetime.date:
    """A date in ISO form, as day and month in the given `order`, or as Excel's number."""
    plain = re.sub(r"[ T]0?0:00(:00(\.0+)?)?Z?$", "", text)
    try:
        if _EXCEL_DAY.fullmatch(plain):
            return EXCEL_EPOCH + datetime.timedelta(int(plain))
        if match := _YEAR_FIRST.fullmatch(plain):
            return datetime.date(int(match[1]), int(match[3]), int(match[4]))
        if (match := _MONTH_NAMED.fullmatch(plain)) and (match[1] or match[3]):
            name, year = match[2][:3].casefold(), int(match[4])
            month = _MONTHS.index(_FOREIGN_MONTHS.get(name, name)) + 1
            return datetime.date(year + 2000 * (year < 100), month, int(match[1] or match[3]))
        if match := _YEAR_LAST.fullmatch(plain):
            return _year_last(match, order or date_order(plain))
    except AmbiguousError:
        raise
    except ValueError:
        pass
    raise InputError(f"'{text}' is not a date. Write it as 2027-01-04.")


def _year_last(match: re.Match[str], order: str) -> datetime.date:
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if not order and first != second:
        raise AmbiguousError(
            f"In '{match[0]}', the day or the month can come first.",
            "dates",
            {"dmy": "day first", "mdy": "month first"},
        )
    day, month = (second, first) if order == "mdy" else (first, second)
    return datetime.date(year + 2000 * (year < 100), month, day)
