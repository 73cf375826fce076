"""Several dates one after the other, as one long day.

The rules then hold on each date as they are, and a plan needs only to tie a train's runs together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from railslot.model.clock import DAY_S, LATEST_TIME_S, next_step
from railslot.model.day import ServiceDay, offsets_reaching
from railslot.model.memo import Memo
from railslot.model.project import Project
from railslot.model.resources import YardTracks
from railslot.model.restrictions import Restriction
from railslot.model.timetable import Train

# No plan for several dates may shift a train by more than this, so the dates stay apart.
MOST_SHIFT_S = DAY_S
_Timed = TypeVar("_Timed", Restriction, YardTracks)
_PARTS = ("trains", "restrictions", "links", "yards", "accepted", "series")


def spacing_s(whole: Project, until: int, step_s: int) -> int:
    """How far apart days must begin, if each is looked at up to `until`."""
    return next_step(2 * (len(offsets_reaching(whole, 0, until)) + 1) * DAY_S, step_s)


def most_days(apart_s: int) -> int:
    return LATEST_TIME_S // apart_s - 1


class StackedDays(ServiceDay):
    """The first of the `days` keeps its times and ids. Each other begins `apart_s` after the one
    before, and its trains have ids such as `12 @1`."""

    def __init__(self, days: Sequence[ServiceDay], apart_s: int) -> None:
        self.days, self.whole, self.date = tuple(days), days[0].whole, days[0].date
        self.origins_s = tuple(n * apart_s for n in range(len(days)))
        self.visitors = {
            self.name_on(n, name): run
            for n, day in enumerate(days)
            for name, run in day.visitors.items()
        }
        self.project = days[0].project
        if len(days) > 1:
            parts = [_placed(day.project)(n, apart_s) for n, day in enumerate(days)]
            joined: Any = {name: tuple(r for part in parts for r in part[name]) for name in _PARTS}
            self.project = replace(self.project, **joined, delays=())

    def name_on(self, day: int, name: str) -> str:
        return _name_on(day, name)

    def runs_of(self, name: str) -> dict[str, int]:
        """The ids of a train on the days that have it, each with when that day begins."""
        there = (n for n, day in enumerate(self.days) if name in day.project.train_index)
        return {_name_on(n, name): self.origins_s[n] for n in there}

    def changes_by_day(self, changed: Project) -> list[dict[str, Train]]:
        """The new and changed trains of a changed copy, each as its own day has it."""
        found: list[dict[str, Train]] = [{} for _ in self.days]
        apart_s = self.origins_s[1] if len(self.days) > 1 else LATEST_TIME_S
        for train in changed.trains_not_in(self.project):
            day = round((train.departure - DAY_S) / apart_s)
            suffix = _name_on(day, "x")[1:]
            names = (name.removesuffix(suffix) for name in (train.id, train.series))
            own = moved(train, *names, by_s=-self.origins_s[day])
            found[day][own.id] = own
        return found


def _name_on(day: int, name: str) -> str:
    return f"{name} @{day}" if day and name else name


def moved(train: Train, name: str, series: str, *, by_s: int) -> Train:
    """The train under other names, and later with all its limits."""
    if not by_s:
        return (
            train
            if (name, series) == (train.id, train.series)
            else replace(train, id=name, series=series)
        )
    ready, due = train.earliest_departure, train.latest_arrival
    return replace(
        train,
        id=name,
        series=series,
        calls=tuple(call.shifted(by_s) for call in train.calls),
        earliest_departure=None if ready is None else ready + by_s,
        latest_arrival=None if due is None else due + by_s,
    )


class _Placed:
    """The records of one day, for each place in a stack. Stacks mostly grow at their ends."""

    def __init__(self, day: Project) -> None:
        self._day = day
        self._known: dict[tuple[int, int], dict[str, list[Any]]] = {}

    def __call__(self, place: int, apart_s: int) -> dict[str, list[Any]]:
        if (place, apart_s) not in self._known:
            self._known[place, apart_s] = self._records(place, apart_s)
        return self._known[place, apart_s]

    def _records(self, place: int, apart_s: int) -> dict[str, list[Any]]:
        day, by_s = self._day, place * apart_s

        def name(old: str) -> str:
            return _name_on(place, old)

        events = (each for each in day.restrictions if not each.train)
        return {
            "trains": [moved(t, name(t.id), name(t.series), by_s=by_s) for t in day.trains],
            "restrictions": list(_within_day(events, by_s, apart_s)),
            "links": [
                replace(link, from_train=name(link.from_train), to_train=name(link.to_train))
                for link in day.links
            ],
            "yards": list(_within_day(iter(day.yards), by_s, apart_s)),
            "accepted": [
                replace(n, trains=tuple(sorted(map(name, n.trains)))) for n in day.accepted
            ],
            "series": [replace(each, id=name(each.id)) for each in day.series],
        }


_placed = Memo(_Placed, size=16)


def _within_day(records: Iterator[_Timed], by_s: int, apart_s: int) -> Iterator[_Timed]:
    """What has no start or no end holds for as long as its own day."""
    first, last = DAY_S - apart_s // 2, DAY_S + apart_s // 2
    for each in records:
        if isinstance(each, Restriction) and each.occurrences > 1:
            once = (replace(each, start=a, end=b, occurrences=1) for a, b in each.periods)
            yield from _within_day(once, by_s, apart_s)
            continue
        start = first if each.start is None else max(each.start, first)
        end = last if each.end is None else min(each.end, last)
        if start < end:
            yield replace(each, start=start + by_s, end=end + by_s)
