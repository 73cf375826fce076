"""The days on which trains run and restrictions hold."""

import datetime
import re
from dataclasses import dataclass

from railslot.errors import InputError
from railslot.model.checks import check_named

# Starts the week that stands in for operating days without dates.
A_MONDAY = datetime.date(2024, 1, 1)


@dataclass(frozen=True, slots=True)
class OperatingDays:
    """A named set of dates: some weekdays of a period, with exceptions.

    Attributes:
        id: The name that trains and restrictions use.
        weekdays: Seven digits from Monday to Sunday, such as `1111100`. 1 is a day that counts.
        start: The period's first date. Empty means that it has no beginning.
        end: The period's last date. Empty means that it has no end.
        also: Further dates. A table has them as `2027-05-01 2027-05-08`.
        without: Dates that are left out. A table has them as `2027-12-24 2027-12-25`.
        name: A longer name to show.
    """

    id: str
    weekdays: str = "1111111"
    start: datetime.date | None = None
    end: datetime.date | None = None
    also: frozenset[datetime.date] = frozenset()
    without: frozenset[datetime.date] = frozenset()
    name: str = ""

    def __post_init__(self) -> None:
        check_named("set of operating days", self.id)
        label = f"Operating days {self.id}"
        if not re.fullmatch("[01]{7}", self.weekdays):
            raise InputError(
                f"{label}: weekdays is seven digits from Monday to Sunday, such as 1111100, "
                f"not '{self.weekdays}'."
            )
        if self.start and self.end and self.end < self.start:
            raise InputError(f"{label}: the end {self.end} is before the start {self.start}.")

    def includes(self, date: datetime.date) -> bool:
        """Tells whether a date is in the set.

        Args:
            date: The date.

        Returns:
            True if it is.
        """
        if date in self.without:
            return False
        within = (self.start or date) <= date <= (self.end or date)
        return date in self.also or (within and self.weekdays[date.weekday()] == "1")


def as_date(value: datetime.date | str) -> datetime.date:
    """A date given either way: as a date or as `2027-01-04`."""
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(value.strip())
    except ValueError:
        raise InputError(f"'{value}' is not a date. Write it as 2027-01-04.") from None
