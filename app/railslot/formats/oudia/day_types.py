"""The days of a file's timetables. Only their names tell them, such as 平日 for working days."""

import re
from typing import NamedTuple

from railslot.formats.oudia.tree import Node

EVERY_WEEKDAY = frozenset(range(7))
_SATURDAY, _SUNDAY = frozenset({5}), frozenset({6})
_HOLIDAYS = re.compile("休日|휴일|假日|holiday", re.IGNORECASE)
_WORDS = (
    ("平日|月[~〜～-]金|工作日|평일|weekday|workday", frozenset(range(5))),
    ("月[~〜～-]土", frozenset(range(6))),
    ("土曜|土[・･、/]?[休日]|토요일|saturday", _SATURDAY),
    ("日曜|日[・･、/]?祝|土[・･、/]?日|일요일|sunday", _SUNDAY),
    ("[週周]末|주말|weekend", _SATURDAY | _SUNDAY),
    (_HOLIDAYS.pattern, _SUNDAY),
)


class DayType(NamedTuple):
    """One timetable of the file, with its weekdays. Monday is 0."""

    node: Node
    weekdays: frozenset[int]

    @property
    def name(self) -> str:
        return self.node.get("DiaName") or f"Timetable at line {self.node.line}"


def _weekdays(name: str) -> frozenset[int]:
    # A date such as 3月14日(土) says when the timetable began.
    name = re.sub(r"\d+日\s*([(（].[)）])?", " ", name)
    found = (days for words, days in _WORDS if re.search(words, name, re.IGNORECASE))
    return frozenset[int]().union(*found) or EVERY_WEEKDAY


def weeks_of(timetables: list[Node]) -> list[list[DayType]]:
    """Timetables whose days do not overlap make up a week. The others are alternatives to it.

    Weeks whose names tell their days come first.
    """
    weeks: list[list[DayType]] = []
    for node in timetables:
        new = DayType(node, _weekdays(node.get("DiaName")))
        week = next((w for w in weeks if not any(d.weekdays & new.weekdays for d in w)), None)
        if week is None:
            weeks.append(week := [])
        week.append(new)
    for week in weeks:
        # Where Saturdays have no timetable of their own, they have that of the holidays.
        for n, each in enumerate(week):
            if _HOLIDAYS.search(each.name) and not any(d.weekdays & _SATURDAY for d in week):
                week[n] = DayType(each.node, each.weekdays | _SATURDAY)
    return sorted(weeks, key=lambda week: week[0].weekdays == EVERY_WEEKDAY)
