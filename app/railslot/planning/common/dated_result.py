"""What a plan for many dates says of them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class DateVariant:
    """One path that a plan gives to a train, and the dates on which the train has it.

    Attributes:
        train: The id that the train has on these dates, such as `12` or `12#2`.
        dates: The dates, in order.
        reason: Why the train's other paths do not serve these dates. Empty if it has only one.
        forced_by: The ids of the trains that are in the way of those other paths.
    """

    train: str
    dates: tuple[datetime.date, ...]
    reason: str = ""
    forced_by: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class DateWithoutPath:
    """A date for which no plan was found. It stays as it was.

    Attributes:
        date: The date.
        reason: Why, in words.
    """

    date: datetime.date
    reason: str


def variants_json(variants: Sequence[DateVariant]) -> list[dict[str, Any]]:
    return [
        {
            "train": each.train,
            "dates": list(map(str, each.dates)),
            "reason": each.reason,
            "forced_by": list(each.forced_by),
        }
        for each in variants
    ]


def dates_json(variants: Sequence[DateVariant], left: Sequence[DateWithoutPath]) -> dict[str, Any]:
    without = [{"date": str(each.date), "reason": each.reason} for each in left]
    return {"date_variants": variants_json(variants), "dates_without_path": without}
