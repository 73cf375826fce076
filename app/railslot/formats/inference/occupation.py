"""Stays on a section or at a station, and which of them can fall on the same date."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.model import OperatingDays
from railslot.model.calendar import A_MONDAY, named_dates
from railslot.model.clock import DAY_S

_MOST_DAYS = 800


@dataclass(slots=True, eq=False)
class DraftStay:
    """A run or a call. `dates` has a bit for each date on which it is there at these times."""

    start: int
    end: int
    dates: int
    train: DraftTrain
    call: DraftCall
    forward: bool = True
    position: int = 0
    track: int = 0
    # How much earlier and later its start and its end could be, where they are interpolated.
    start_slack_s: tuple[int, int] = (0, 0)
    end_slack_s: tuple[int, int] = (0, 0)

    @property
    def start_guessed(self) -> bool:
        return self.call.guessed

    @property
    def end_guessed(self) -> bool:
        """Of a run."""
        return self.train.calls[self.position + 1].guessed


Stay = TypeVar("Stay", bound=DraftStay)


class Dates:
    """Puts the stays of all dates on one clock. Without a calendar there is one endless day."""

    def __init__(self, draft: Draft) -> None:
        calendar: Sequence[OperatingDays] = draft.rest.get("calendar", ())
        self.repeats = bool(calendar)
        named = named_dates(calendar)
        first = min(named, default=A_MONDAY).toordinal()
        last = min(max(named, default=A_MONDAY).toordinal() + 14, datetime.date.max.toordinal())
        numbers = range(first, min(last, first + _MOST_DAYS))
        dates = [datetime.date.fromordinal(n) for n in numbers] if calendar else []
        self._bits = {
            days.id: sum(1 << n for n, date in enumerate(dates) if days.includes(date))
            for days in calendar
        }
        self._every_day = (1 << max(len(dates), 1)) - 1

    def of(self, train: DraftTrain) -> int:
        return self._bits.get(train.given.get("days", ""), self._every_day)

    def close_pairs(
        self, stays: Sequence[Stay], within_s: int
    ) -> Iterator[tuple[Stay, Stay, int, int]]:
        """Stays that come this close on some date: the earlier, the later, the seconds to add to
        the later's times, and the dates."""
        copies = [(s.start, s.end, 0, s.dates, s) for s in stays]
        if self.repeats:
            copies = [
                (s.start - n * DAY_S, s.end - n * DAY_S, n, shifted_dates(s.dates, n), s)
                for s in stays
                for n in range(s.start // DAY_S, (s.end + within_s) // DAY_S + 1)
            ]
        copies.sort(key=lambda copy: copy[:2])
        open_stays: list[tuple[int, int, int, int, Stay]] = []
        for copy in copies:
            start, _, days, dates, stay = copy
            open_stays = [other for other in open_stays if other[1] + within_s >= start]
            for _, _, other_days, other_dates, other in open_stays:
                if dates & other_dates and other.train is not stay.train:
                    yield other, stay, (other_days - days) * DAY_S, dates & other_dates
            open_stays.append(copy)


def shifted_dates(dates: int, days: int) -> int:
    """The dates of a stay whose times are counted from so many days later."""
    return dates << days if days >= 0 else dates >> -days


def most_at_once(stays: Sequence[DraftStay], dates: Dates) -> int:
    present: dict[DraftStay, dict[DraftStay, int]] = defaultdict(dict)
    for earlier, later, _, shared in dates.close_pairs(stays, 0):
        present[later][earlier] = present[later].get(earlier, 0) | shared
    most = 1
    for others in present.values():
        # Entry n holds the dates on which at least n of the others are there.
        at_least = [-1]
        for shared in others.values() if len(others) >= most else ():
            at_least = [-1, *(more | (fewer & shared) for fewer, more in pairwise([*at_least, 0]))]
        most = max(most, sum(map(bool, at_least)))
    return most
