"""One date of a project with a calendar, as a project without one.

The rulebook, the planner and the simulator all work on one day. `ServiceDay` cuts that day out,
and puts a changed day back.
"""

import datetime
from dataclasses import replace

from railslot.errors import InputError
from railslot.model.calendar import A_MONDAY, OperatingDays, as_date
from railslot.model.clock import DAY_S
from railslot.model.project import Project
from railslot.model.resources import HOLDING_KINDS, Link
from railslot.model.restrictions import Restriction
from railslot.model.timetable import Train

# Other days' trains this close to the day's own traffic can still be within a headway of it.
_REACH_S = 3600


def working_date(project: Project) -> datetime.date | None:
    """The chosen date or, with none chosen, the first of the dates with the most trains."""
    if not project.calendar:
        return None
    if project.date:
        return project.date
    starts = {days.start for days in project.calendar if days.start}
    added = {min(days.also) for days in project.calendar if days.also}
    weeks = starts or (set() if added else {A_MONDAY})
    dates = added | {first + datetime.timedelta(n) for first in weeks for n in range(7)}
    trains = dict.fromkeys((days.id for days in project.calendar), 0)
    for train in project.trains:
        if train.days:
            trains[train.days] += 1
    return max(
        sorted(dates),
        key=lambda date: sum(trains[days.id] for days in project.calendar if days.includes(date)),
    )


class ServiceDay:
    """The traffic of one date. Without a calendar, `project` is the whole project.

    Other days' trains that reach into the day's traffic are in `project` too, shifted and locked,
    under ids such as `12 (-1 d)`. `until` widens the day, for a new train that runs past its end.
    """

    def __init__(
        self, whole: Project, date: datetime.date | str | None = None, *, until: int = DAY_S
    ) -> None:
        self.whole = whole
        chosen = as_date(date) if date else None
        self.date = (chosen or working_date(whole)) if whole.calendar else None
        # For each train of another day: its id in the whole project, and the days between.
        self.visitors: dict[str, tuple[str, int]] = {}
        self.project = whole if self.date is None else self._cut(self.date, until)

    def _running(self, date: datetime.date) -> set[str]:
        return {"", *(days.id for days in self.whole.calendar if days.includes(date))}

    def _cut(self, date: datetime.date, until: int) -> Project:
        whole, today = self.whole, self._running(date)
        trains = [replace(t, days="") if t.days else t for t in whole.trains if t.days in today]
        own = {train.id for train in trains}
        first = min([0, *(train.calls[0].start for train in trains)]) - _REACH_S
        last = max([DAY_S, until, *(train.calls[-1].end for train in trains)]) + _REACH_S
        ends = [train.calls[-1].end for train in whole.trains]
        ends += [r.periods[-1][1] for r in whole.restrictions if r.end is not None]
        earliest = min([0, *(train.calls[0].start for train in whole.trains)])
        restrictions = []
        links = [k for k in whole.links if own.issuperset((k.from_train, k.to_train))]
        for offset in range((first - max([DAY_S, *ends])) // DAY_S, (last - earliest) // DAY_S + 1):
            running, by_s = self._running(date + datetime.timedelta(offset)), offset * DAY_S
            for train in whole.trains if offset else ():
                reaches = train.calls[-1].end + by_s > first and train.calls[0].start + by_s < last
                if reaches and train.days in running:
                    trains.append(self._visitor(train, offset))
            links += self._visitors_links(offset)
            restrictions += [
                _shifted(restriction, by_s)
                for restriction in whole.restrictions
                if restriction.days in running and _carries_over(restriction, offset, own)
            ]
        return replace(
            whole,
            trains=tuple(trains),
            restrictions=tuple(restrictions),
            links=tuple(links),
            delays=tuple(rule for rule in whole.delays if not rule.train or rule.train in own),
            calendar=(),
            date=None,
            scenarios=(),
        )

    def _visitor(self, train: Train, offset: int) -> Train:
        visitor_id = f"{train.id} ({offset:+d} d)"
        self.visitors[visitor_id] = (train.id, offset)
        return replace(
            train.shifted(offset * DAY_S),
            id=visitor_id,
            number=train.label,
            days="",
            locked=True,
            earliest_departure=None,
            latest_arrival=None,
        )

    def _visitors_links(self, offset: int) -> list[Link]:
        """Another day's trains also run coupled, and hold their tracks while they turn."""
        ids = {name: visitor for visitor, (name, days) in self.visitors.items() if days == offset}
        return [
            replace(link, from_train=ids[link.from_train], to_train=ids[link.to_train])
            for link in self.whole.links
            if link.kind in HOLDING_KINDS and link.from_train in ids and link.to_train in ids
        ]

    def merge(self, changed: Project, *, every_day: bool = False) -> Project:
        """The whole project with the trains of `changed`, a changed copy of this day.

        A change holds on this date alone, since it was checked against no other. The changed train
        keeps its id, and its other days go to a copy. With `every_day`, it holds on all the
        train's days. Changes to other days' trains are refused.
        """
        if self.date is None:
            return changed
        before = {train.id: train for train in self.project.trains}
        after = {train.id: train for train in changed.trains}
        touched = [key for key in {**before, **after} if before.get(key) != after.get(key)]
        if visiting := self.visitors.keys() & touched:
            raise InputError(
                f"Train {min(visiting)} belongs to another day. Change it on that date."
            )
        calendar = {days.id: days for days in self.whole.calendar}
        this_date = OperatingDays(str(self.date), "0000000", also=frozenset((self.date,)))
        taken = {*self.whole.train_index, *after}
        trains, links, gone = [], list(self.whole.links), []
        for key in touched:
            old = self.whole.train(key) if key in self.whole.train_index else None
            keeps_days = every_day and key in before
            if old and not keeps_days and old.days != this_date.id:
                rest = replace(old, days=self._other_days(calendar, old.days))
                if key in after:
                    rest = replace(rest, id=_free_id(key, taken), number=old.label)
                    links += [replace(k, from_train=rest.id) for k in links if k.from_train == key]
                    links += [replace(k, to_train=rest.id) for k in links if k.to_train == key]
                trains.append(rest)
            elif key not in after:
                gone.append(key)
            if key in after:
                days = old.days if old and keeps_days else _add_days(calendar, this_date)
                trains.append(replace(after[key], days=days))
        stock = (changed.types, changed.runtimes)
        dated = replace(self.whole, calendar=tuple(calendar.values()), date=self.date)
        if stock != (self.project.types, self.project.runtimes):
            dated = replace(dated, types=changed.types, runtimes=changed.runtimes)
        return replace(dated.with_trains(trains), links=tuple(links)).without_trains(gone)

    def _other_days(self, calendar: dict[str, OperatingDays], days_id: str) -> str:
        assert self.date is not None
        days = calendar.get(days_id) or OperatingDays("daily")
        if not days.includes(self.date):
            return days_id
        without = days.without | {self.date}
        rest = replace(days, id=f"{days.id} but {self.date}", without=without, name="")
        return _add_days(calendar, rest)


def _add_days(calendar: dict[str, OperatingDays], days: OperatingDays) -> str:
    if calendar.get(days.id, days) != days:
        days = replace(days, id=_free_id(days.id, set(calendar)))
    calendar[days.id] = days
    return days.id


def _free_id(wanted: str, taken: set[str]) -> str:
    free = next(f"{wanted}#{n}" for n in range(2, len(taken) + 3) if f"{wanted}#{n}" not in taken)
    taken.add(free)
    return free


def _carries_over(restriction: Restriction, offset: int, own_trains: set[str]) -> bool:
    """Whether a restriction that holds `offset` days away is part of the day."""
    if restriction.train:
        return offset == 0 and restriction.train in own_trains
    if restriction.end is None:
        return offset == 0 or (bool(restriction.days) and offset > 0 and bool(restriction.start))
    return offset == 0 or restriction.periods[-1][1] + offset * DAY_S > -_REACH_S


def _shifted(restriction: Restriction, by_s: int) -> Restriction:
    start, end = restriction.start, restriction.end
    if by_s and start is None:
        start = 0
    start, end = (None if time is None else time + by_s for time in (start, end))
    return replace(restriction, start=start, end=end, days="")
