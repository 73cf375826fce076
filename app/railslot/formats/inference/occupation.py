"""Stays on a section or at a station, and which of them can fall on the same date."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.model import OperatingDays
from railslot.model.calendar import A_MONDAY
from railslot.model.clock import DAY_S

# So many days are kept on each side of a date that the calendar names. No train runs for longer.
_MARGIN_DAYS = 14
_start, _end, _dates, _train = map(attrgetter, ("start", "end", "dates", "train"))
Numbers = NDArray[np.int64]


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
        found = (each.tolist() for each in self.close_positions(stays, within_s))
        for one, other, days, later_days in zip(*found, strict=True):
            earlier, later = stays[one], stays[other]
            on = earlier.dates & later.dates
            if days or later_days:
                on = shifted_dates(earlier.dates, days) & shifted_dates(later.dates, later_days)
            yield earlier, later, (days - later_days) * DAY_S, on

    def close_positions(self, stays: Sequence[DraftStay], within_s: int) -> tuple[Numbers, ...]:
        """As `close_pairs`: the positions of the two, and for each, how many days after its own
        date they meet. The pairs are in the order in which the later stays begin."""
        starts, ends = (np.array([*map(get, stays)], np.int64) for get in (_start, _end))
        stay, days = np.arange(len(stays)), np.zeros(len(stays), np.int64)
        if self.repeats:
            # A stay is there once for each day that it reaches into, on the clock of that day.
            stay, days = _spread(starts // DAY_S, (ends + within_s) // DAY_S + 1)
        starts, ends = starts[stay] - days * DAY_S, ends[stay] - days * DAY_S
        order = np.lexsort((ends, starts))
        stay, days, starts, ends = stay[order], days[order], starts[order], ends[order]
        reached = np.searchsorted(starts, ends + within_s, "right")
        one, other = _spread(np.arange(len(stay)) + 1, reached)
        if len(one):
            listed = list(map(stays.__getitem__, stay.tolist()))
            trains = np.array([*map(id, map(_train, listed))])
            shared = np.zeros(len(one), np.uint64)
            for word in _as_rows([*map(_dates, listed)], days).T.copy():
                shared |= word[one] & word[other]
            kept = (shared != 0) & (trains[one] != trains[other])
            order = np.argsort(other[kept], kind="stable")
            one, other = one[kept][order], other[kept][order]
        return stay[one], stay[other], days[one], days[other]


def _as_rows(dates: list[int], days: Numbers) -> NDArray[np.uint64]:
    """Each set of dates, so many days later, as a row of bits."""
    for position in np.flatnonzero(days).tolist():
        dates[position] = shifted_dates(dates[position], int(days[position]))
    size = 8 * (max(dates).bit_length() // 64 + 1)
    content = b"".join([each.to_bytes(size, "little") for each in dates])
    return np.frombuffer(content, np.uint64).reshape(len(dates), -1)


def _spread(firsts: Numbers, ends: Numbers) -> tuple[Numbers, Numbers]:
    """Each position, with each number from its first up to its end."""
    counts = np.maximum(ends - firsts, 0)
    positions = np.repeat(np.arange(len(counts)), counts)
    return positions, np.arange(len(positions)) + (firsts + counts - np.cumsum(counts))[positions]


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
