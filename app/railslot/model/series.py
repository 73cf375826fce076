"""Trains that repeat at an interval."""

from dataclasses import dataclass

from railslot.model.checks import check_named, check_range
from railslot.model.clock import DAY_S


@dataclass(frozen=True, slots=True)
class Series:
    """Trains of one type with the same calls, whose contract times lie whole intervals apart.

    Its *members* are ordinary trains that name it in their `series`. Some may be missing. Between
    two contract times, each member has times of its own.

    Attributes:
        id: The name that its trains use.
        interval_s: The time from one member to the next.
        tolerance_s: How far the time between two members' contract times may be from a whole
            number of intervals.
    """

    id: str
    interval_s: int
    tolerance_s: int = 0

    def __post_init__(self) -> None:
        check_named("series", self.id)
        check_range(self, f"Series {self.id}", "interval_s", least=1, most=DAY_S)
        check_range(self, f"Series {self.id}", "tolerance_s", most=DAY_S)
