"""Time zones, and the nights on which the clocks change.

An *instant* here is in seconds, with each date's midnight at its ordinal times `DAY_S`.
"""

import datetime
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from railslot.errors import InputError
from railslot.model.clock import DAY_S

UTC = "Etc/UTC"
# A train's first and last instant.
Span = tuple[int, int]
# Only trains that set out so long before or after a clock change may go by the other clock.
_BEFORE_S, _AFTER_S = 9 * 3600, 3 * 3600
_FIRST_DAY, _LAST_DAY = 3, datetime.date.max.toordinal() - 3


@cache
def zone_names() -> dict[str, str]:
    """Each zone's name, by that name in small letters. The list is the same on every system."""
    names = files("tzdata").joinpath("zones").read_text("utf-8").split()
    return {name.casefold(): name for name in sorted(names)}


def zone_named(name: str) -> str:
    """The zone's name as the time zone database spells it."""
    known = zone_names()
    if (key := name.strip().casefold()) in known:
        return known[key]
    cities = (each for low, each in known.items() if low.endswith(f"/{key.replace(' ', '_')}"))
    raise InputError(f"Unknown time zone '{name}'. Write it as {next(cities, 'Europe/Stockholm')}.")


def _moment(instant: int) -> datetime.datetime:
    instant = min(max(instant, _FIRST_DAY * DAY_S), _LAST_DAY * DAY_S)
    return datetime.datetime.min + datetime.timedelta(seconds=instant - DAY_S)


def offset_at_utc(zone: str, instant: int) -> int:
    """How far a zone's clock is ahead of UTC, at an instant in UTC."""
    local = _moment(instant).replace(tzinfo=datetime.UTC).astimezone(ZoneInfo(zone))
    return round((local.utcoffset() or datetime.timedelta()).total_seconds())


def offset_at_local(zone: str, instant: int) -> int:
    """The same, at an instant on the zone's own clock. Of a repeated hour, the first counts."""
    offset = ZoneInfo(zone).utcoffset(_moment(instant))
    return round((offset or datetime.timedelta()).total_seconds())


def noon(date: datetime.date) -> int:
    return date.toordinal() * DAY_S + DAY_S // 2


class Shifts(NamedTuple):
    """What is added to times: `by_s[0]` at first, and the next value from each of `changes` on."""

    changes: tuple[int, ...]
    by_s: tuple[int, ...]

    def at(self, instant: int) -> int:
        return self.by_s[bisect_right(self.changes, instant)]


def shifts_of(shift_at: Callable[[int], int], days: Iterable[int]) -> Shifts:
    """The steps of a function, from the noon before to the noon after each of these ordinals."""
    noons = sorted({(day + n) * DAY_S + DAY_S // 2 for day in days for n in (-1, 0, 1)})
    changes, by_s = [], [shift_at(noons[0]) if noons else 0]
    for before, after in pairwise(noons):
        if shift_at(after) != by_s[-1]:
            between = range(before, after + 1)
            changes.append(before + bisect_left(between, 1, key=lambda t: shift_at(t) != by_s[-1]))
            by_s.append(shift_at(after))
    return Shifts(tuple(changes), tuple(by_s))


def between_trains(shifts: Shifts, spans: Sequence[Span]) -> tuple[Shifts, list[int]]:
    """Moves each change to a time when no train is under way, or as few as can be.

    A train has one shift from end to end, so that its running times stay. Trains that are under way
    together need the same one, or they would meet where they did not. Also returns the positions of
    the trains for which that fails.
    """
    changes, crossing = [], []
    for change, before, after in zip(shifts.changes, shifts.by_s, shifts.by_s[1:], strict=False):
        # Where the clock goes back, the trains on both sides also come so much closer.
        lost_s = max(before - after, 0)
        near = [
            (start, end, n)
            for n, (start, end) in enumerate(spans)
            if end + lost_s > change - _BEFORE_S and start < change + DAY_S
        ]
        starts = sorted(start for start, _, _ in near)
        ends = sorted(end + lost_s for _, end, _ in near)
        latest = change + _AFTER_S
        cuts = {change, latest, *(t for t in starts if change - _BEFORE_S <= t < latest)}
        ranked = []
        for cut in cuts:
            begun = bisect_left(starts, cut)
            following = starts[begun] if begun < len(starts) else change + 400 * DAY_S
            under_way = max(begun - bisect_right(ends, following), 0)
            ranked.append((under_way, abs(begun - bisect_left(starts, change)), cut, following))
        *_, cut, following = min(ranked)
        changes.append(cut)
        crossing += [n for start, end, n in near if start < cut and end + lost_s > following]
    return Shifts(tuple(changes), shifts.by_s), crossing
