"""Stays on a section or at a station, and which of them can fall on the same date."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.model import OperatingDays
from railslot.model.calendar import A_MONDAY
from railslot.model.clock import DAY_S

# So many days are kept on each side of a date that the calendar names. No train runs for longer.
_MARGIN_DAYS = 14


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
        places = _places(calendar)
        count = max(places.values()) + _MARGIN_DAYS + 1 if calendar else 1
        self._every_day = (1 << count) - 1
        bits = {date: 1 << place for date, place in places.items()}
        mondays = sum(1 << place for place in range(0, count, 7))
        self._bits = {}
        for days in calendar:
            weekly = mondays * int(days.weekdays[::-1], 2) & self._every_day
            weekly &= -bits[days.start] if days.start else -1
            weekly &= 2 * bits[days.end] - 1 if days.end else -1
            also, without = (sum(map(bits.__getitem__, each)) for each in (days.also, days.without))
            self._bits[days.id] = (weekly | also) & ~without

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


def _places(calendar: Sequence[OperatingDays]) -> dict[datetime.date, int]:
    """The bit of each date that the calendar names. Bit 0 is a Monday.

    Far from all those dates every week is the same, so such weeks are left out.
    """
    named = set[datetime.date | None]().union(
        *(each for days in calendar for each in ((days.start, days.end), days.also, days.without))
    )
    dates = sorted(filter(None, named)) or [A_MONDAY]
    places = {dates[0]: _MARGIN_DAYS + dates[0].weekday()}
    for before, date in pairwise(dates):
        gap = (date - before).days
        places[date] = places[before] + min(gap, 2 * _MARGIN_DAYS + gap % 7)
    return places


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
