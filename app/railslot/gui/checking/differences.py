"""What an edit can change, and on which dates. Free of Qt."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railslot.gui.marks import alike
from railslot.model import Project, Train
from railslot.model.clock import DAY_S
from railslot.model.date_variants import days_of
from railslot.model.day import REACH_S, Run, ServiceDay, linked_runs, offsets_reaching, train_spans
from railslot.model.period import EqualDays, Flags, ServicePeriod
from railslot.planning.periods.nearby import runs_within, spans_of
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import day_conflicts

# The parts of a project that are compared date by date, and those that no rule reads.
_DATED = ("trains", "calendar", "links", "restrictions")
_UNCHECKED = ("date", "accepted", "scenarios", "name", "note", "delays", "series")


class Difference(NamedTuple):
    """On each of the `dates`, the conflicts `gone` give way to the `new` ones."""

    dates: EqualDays
    gone: set[Conflict]
    new: set[Conflict]


def plain_conflicts(day: ServiceDay) -> list[Conflict]:
    return without_notes(day_conflicts(day))


def without_notes(conflicts: Iterable[Conflict]) -> list[Conflict]:
    return [each if each.accepted is None else replace(each, accepted=None) for each in conflicts]


class Edit:
    """The step from one whole project to another, as it bears on some dates, which are in order."""

    def __init__(self, old: Project, new: Project, dates: Sequence[datetime.date]) -> None:
        self.old, self.new = old, new
        self._periods = ServicePeriod(old, dates), ServicePeriod(new, dates)
        self.changes_all = not alike(old, new, *_DATED, *_UNCHECKED)

    @cached_property
    def trains(self) -> set[str]:
        """The ids of those that come, go or differ, in their days and their links too."""
        old, new = self.old, self.new
        names = {train.id for train in new.trains_not_in(old)}
        names |= old.train_index.keys() - new.train_index.keys()
        if old.calendar is not new.calendar:
            sets = {days.id for days in new.calendar if old.days_by_id.get(days.id) != days}
            names |= {train.id for train in new.trains if train.days in sets}
        links = set(old.links) ^ set(new.links) if old.links is not new.links else ()
        return names | {name for link in links for name in (link.from_train, link.to_train)}

    @cached_property
    def _reach(self) -> tuple[int, int]:
        """The times within which the traffic of any date lies."""
        spans = [*train_spans(self.old.trains), *train_spans(self.new.trains)]
        first, last = min([0, *(s[2] for s in spans)]), max([DAY_S, *(s[3] for s in spans)])
        return first - REACH_S, last + REACH_S

    @cached_property
    def _offsets(self) -> range:
        """The days from which a train or a restriction can bear on a date."""
        found = [n for each in (self.old, self.new) for n in offsets_reaching(each, *self._reach)]
        return range(min(found), max(found) + 1)

    def _differs(self, members: list[tuple[int, str]], offsets: Iterable[int]) -> Flags:
        """Where old and new have not as many of some equal things, each a side and its days."""
        found: Flags = np.zeros(len(self._periods[0].dates), bool)
        for offset in offsets:
            counts = np.zeros((2, len(found)), int)
            for side, days in members:
                counts[side] += self._periods[side].flags(days, offset)
            found |= counts[0] != counts[1]
        return found

    def _dates_with(self, flags: list[Flags]) -> EqualDays:
        return self._periods[0].dates_with(np.logical_or.reduce(flags)) if flags else ()

    def dates_of_trains(self, *, with_neighbours: bool = True) -> EqualDays:
        """Those on which trains run otherwise. Another id alone changes nothing, but for links."""
        equal: dict[Train, list[tuple[int, str]]] = defaultdict(list)
        flags = []
        for side, whole in enumerate((self.old, self.new)):
            for train in map(whole.train, self.trains & whole.train_index.keys()):
                if with_neighbours and linked_runs(whole, Run(train.id, 0)):
                    flags.append(self._differs([(side, train.days)], self._offsets))
                else:
                    path = replace(train, id=train.label, number="", days="", series="")
                    equal[path].append((side, train.days))
        for path, members in equal.items():
            offsets = _days_later(path.calls[0].start, path.calls[-1].end, *self._reach)
            flags.append(self._differs(members, offsets if with_neighbours else [0]))
        return self._dates_with(flags)

    def dates_of_restrictions(self, *, with_neighbours: bool = True) -> EqualDays:
        wholes, equal = (self.old, self.new), defaultdict(list)
        old, new = ([(r, days_of(each, r.days)) for r in each.restrictions] for each in wholes)
        for side, whole in enumerate(wholes if old != new else ()):
            for each in whole.restrictions:
                equal[replace(each, days="")].append((side, each.days))
        offsets = self._offsets if with_neighbours and equal else [0]
        return self._dates_with([self._differs(members, offsets) for members in equal.values()])

    def differences(self, dates: Sequence[datetime.date]) -> Iterator[Difference]:
        """Of dates on which only trains differ. It checks just the trains near those, before and
        after. What it finds wrongly, far from them, it finds both times, so that cancels out."""
        if not dates:
            return
        wholes, spans = (self.old, self.new), []
        for whole in wholes:
            trains = [whole.train(name) for name in self.trains if name in whole.train_index]
            spans += spans_of(whole, trains)
        near = {run for whole in wholes for run in runs_within(whole, spans, self.trains)}
        first, last = min(span[1] for span in spans), max(span[2] for span in spans)
        own_days = {-run.days_later for run in near}
        offsets = [n for n in self._offsets if n in own_days or -last < n * DAY_S < DAY_S - first]
        runs = {Run(name, later + n) for name, later in near for n in offsets}
        sides = [_in_order(whole, runs) for whole in wholes]
        numbers: dict[datetime.date, tuple[int, ...]] = dict.fromkeys(dates, ())
        for whole, own in zip(wholes, sides, strict=True):
            for number, equal in enumerate(ServicePeriod(whole, dates).equal_days(own)):
                numbers |= {date: (*numbers[date], number) for date in equal}
        groups = defaultdict(list)
        for date, key in numbers.items():
            groups[key].append(date)
        for group in groups.values():
            before, after = (
                set(plain_conflicts(ServiceDay(whole, group[0], only=own)))
                for whole, own in zip(wholes, sides, strict=True)
            )
            yield Difference(tuple(group), before - after, after - before)


def _in_order(whole: Project, runs: Iterable[Run]) -> list[Run]:
    """Those that the project has, as a whole day has them."""
    own = (run for run in runs if run.train in whole.train_index)
    return sorted(own, key=lambda run: (run.days_later, whole.train_index[run.train]))


def _days_later(start: int, end: int, first: int, last: int) -> range:
    """By how many days these times can be shifted to meet those from `first` to `last`."""
    return range(-((end - first) // DAY_S), (last - start) // DAY_S + 1)
