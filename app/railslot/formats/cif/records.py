"""The records of CIF files, with each file's revisions and deletions worked in.

A record is a line of 80 characters, and each field has its fixed columns.
"""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from railslot.errors import InputError
from railslot.formats.dated_trains import NO_DAYS, DaySets
from railslot.model import OperatingDays

WIDTH = 80
_NOTES = ("TN", "LN")
# A cancellation goes before a new short-term schedule, then an overlay, then the permanent one.
_RANKS = "CNOP"
_NO_END = "999999"


@dataclass(slots=True)
class Dated:
    """A schedule's `BS` record or an association's `AA` record."""

    text: str
    source: str
    line: int
    days: OperatingDays
    # Of a schedule: its `BX` record, and the line and the text of each location.
    extra: str = ""
    locations: list[tuple[int, str]] = field(default_factory=list)

    @property
    def is_cancellation(self) -> bool:
        return self.text[79] == "C"


class Records:
    def __init__(self) -> None:
        # By the train's UID, and then by the first date and the kind of schedule.
        self.schedules: dict[str, dict[str, Dated]] = defaultdict(dict)
        # By the two trains' UIDs and the place, and then likewise.
        self.associations: dict[str, dict[str, Dated]] = defaultdict(dict)
        # By TIPLOC, the code of a timing point: its `TI` or `TA` record.
        self.places: dict[str, str] = {}
        self.renamed: dict[str, str] = {}
        self.counts = Counter[str]()
        self._open: Dated | None = None

    def add_file(self, source: str, lines: list[str]) -> bool:
        """Says whether the file has its last record."""
        kind = ""
        for number, line in enumerate(lines, 1):
            if not line.strip(" \t\x1a") or line.startswith("/"):
                continue
            kind = line[:2]
            try:
                self._add(kind, line.ljust(WIDTH), source, number)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        if self._open:
            raise InputError(f"The file is cut off. {_unfinished(self._open)}")
        return kind == "ZZ"

    def _add(self, kind: str, text: str, source: str, line: int) -> None:
        if kind in ("LI", "LO", "LT", "BX", "CR"):
            self._add_to_schedule(kind, text, line)
        elif kind in _NOTES:
            self.counts["note"] += 1
        elif kind not in ("BS", "AA", "TI", "TA", "TD", "HD", "ZZ"):
            raise InputError(f"CIF has no record that begins with '{kind}'.")
        elif self._open:
            raise InputError(_unfinished(self._open))
        elif kind == "BS":
            found = self._put(self.schedules[text[3:9]], text, text[9:28], source, line)
            self._open = found if found and not found.is_cancellation else None
        elif kind == "AA":
            own = self.associations[text[3:15] + text[37:46]]
            self._put(own, text, text[15:34], source, line)
        elif kind in ("TI", "TA"):
            code = text[2:9].strip()
            if kind == "TA" and (new := text[72:79].strip()):
                self.renamed[code] = code = new
            self.places[code] = text

    def _put(
        self, own: dict[str, Dated], text: str, period: str, source: str, line: int
    ) -> Dated | None:
        if text[2] not in "NRD":
            raise InputError(f"A record is new, revised or deleted (N, R or D), not '{text[2]}'.")
        key = period[:6] + text[79]
        if text[2] == "D":
            self.counts["idle deletion"] += own.pop(key, None) is None
            return None
        if text[79] not in _RANKS:
            raise InputError(
                f"Column 80 must be P, O, N or C, not '{text[79]}'. The line may be cut short."
            )
        # Only a revision replaces a record that begins on the same date but has other weekdays.
        if text[2] == "N" and key in own and own[key].days.weekdays != period[12:]:
            key += period[12:]
        own[key] = Dated(text, source, line, _days(period))
        return own[key]

    def _add_to_schedule(self, kind: str, text: str, line: int) -> None:
        if self._open is None:
            if kind == "BX":  # Some files give a cancellation one too.
                return
            raise InputError(f"This {kind} record belongs to no schedule.")
        if kind == "BX":
            self._open.extra = text
        elif kind == "CR":
            self.counts["change"] += 1
        elif (kind == "LO") == bool(self._open.locations):
            raise InputError(
                f"Schedule {self._open.text[3:9]} must have one LO record, as its first."
            )
        else:
            self._open.locations.append((line, text))
            self._open = None if kind == "LT" else self._open


def _unfinished(schedule: Dated) -> str:
    return f"Schedule {schedule.text[3:9]} of line {schedule.line} has no LT record at its end."


def lines_of(text: str) -> list[str]:
    lines = text.splitlines()
    if len(lines) == 1:  # A mainframe ends no lines.
        return [lines[0][n : n + WIDTH] for n in range(0, len(lines[0]), WIDTH)]
    return lines


def date_of(text: str) -> datetime.date:
    try:
        year = int(text[:2])
        return datetime.date(year + (1900 if year >= 60 else 2000), int(text[2:4]), int(text[4:]))
    except ValueError:
        raise InputError(f"'{text}' is not a date in the form YYMMDD.") from None


@lru_cache(maxsize=2**14)
def _days(period: str) -> OperatingDays:
    start, weekdays = date_of(period[:6]), period[12:]
    end = None if period[6:12] == _NO_END else date_of(period[6:12])
    if not re.fullmatch("[01]{7}", weekdays):
        raise InputError(f"The days of the week are seven digits, 0 or 1, not '{weekdays}'.")
    if end and end < start:
        raise InputError(f"It ends on {end}, before it begins on {start}.")
    return OperatingDays(NO_DAYS.id, weekdays, start, end)


def in_force(records: Iterable[Dated], sets: DaySets) -> Iterator[tuple[Dated, OperatingDays]]:
    """Each of one train's records but the cancellations, with the dates on which none goes before
    it. Of two of the same kind, the one that begins later goes first."""
    ranked = sorted(records, key=lambda each: each.days.start or datetime.date.min, reverse=True)
    ranked.sort(key=lambda each: _RANKS.index(each.text[79]))
    for position, record in reversed(list(enumerate(ranked))):
        days = record.days
        for other in () if record.is_cancellation else ranked[:position]:
            if _may_meet(record.days, other.days):
                days = sets.without(days, other.days)
        if not record.is_cancellation:
            yield record, days


def _may_meet(one: OperatingDays, other: OperatingDays) -> bool:
    ends_before = (a.end and b.start and a.end < b.start for a, b in ((one, other), (other, one)))
    return not any(ends_before) and ("1", "1") in zip(one.weekdays, other.weekdays, strict=True)
