"""Paths for requests on some dates of a period, and which other dates those paths serve."""

import datetime
import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from railslot.job import without_collecting
from railslot.model import Project, Train
from railslot.model.clock import NEVER
from railslot.model.day import Run, ServiceDay
from railslot.model.period import EqualDays, Flags, ServicePeriod
from railslot.model.stacked_days import StackedDays, most_days, spacing_s
from railslot.planning.common.adjustable import checked_day
from railslot.planning.common.request import Request, Terms
from railslot.planning.common.track_changes import whole_deviation_s
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.problem.measures import deviation
from railslot.planning.engine.solver import Outcome
from railslot.planning.insertion.ideal_path import latest_time_of_all
from railslot.planning.insertion.problem import Insertion
from railslot.planning.periods.day_terms import on_days
from railslot.planning.periods.nearby import Span, runs_within, spans_of
from railslot.planning.periods.reuse import slowing, upset_by
from railslot.rules.buffers import train_buffers_s
from railslot.rules.conflicts import find_conflicts
from railslot.rules.running_times import known_times
from railslot.rules.separation import BUFFER_CAP_S
from railslot.rules.traffic import traffic_of

# The first searches know the trains near paths that lose up to so much time, and later ones more.
_FIRST_SLACK_S, _MORE_SLACK = 1800, 3
# Each group of equal days is known by its position. A stack is some of them, planned together.
Stack = tuple[int, ...]


class Fit(NamedTuple):
    """How the requested trains' paths do on a day. `changes` is None if they do not serve it."""

    changes: dict[str, Train] | None
    buffer_s: int = 0
    in_the_way: tuple[str, ...] = ()
    # Whether a restriction or a limit, and no other train, stands against them.
    restricted: bool = False


@dataclass(eq=False)
class Paths:
    """The outcome for a stack. `fits` says, as far as it is known, how they do on each day."""

    stack: Stack
    insertion: Insertion
    outcome: Outcome
    fits: dict[int, Fit] = field(default_factory=dict)
    # The runs near the paths, or None for all. And for each day, what it has at each place: a
    # number that equal days share. `cleared` has those that were seen to leave room.
    near: list[Run] | None = None
    # Whether each of those runs takes place on each day.
    running: Flags = field(default_factory=lambda: np.zeros((0, 0), bool))
    surroundings: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    cleared: set[tuple[int, int]] = field(default_factory=set)

    @property
    def trains(self) -> dict[str, Train]:
        """The requested trains, on any of its days."""
        changes = self.fits[self.stack[0]].changes or {}
        return {name: changes[name] for name in self.insertion.requested.on_first_day}


class PeriodPaths:
    """For requests whose trains are the same on all dates of a period.

    `moved` is the whole period that is being planned, in which these trains leave their old paths.
    """

    @without_collecting()
    def __init__(
        self, period: ServicePeriod, moved: ServicePeriod, requests: Sequence[Request], terms: Terms
    ) -> None:
        self.period, self._moved, self._requests, self._terms = period, moved, requests, terms
        self._whole, self.until = period.whole, latest_time_of_all(requests)
        shown = self._whole.date if self._whole.date in period.dates else period.dates[0]
        self.whole_day = ServiceDay(self._whole, shown, until=self.until)
        first = Insertion(self.whole_day, requests, on_days(self.whole_day, terms))
        self.requested, self._names = first.requested, set(first.names)
        self._first, self._slack_s = first, _FIRST_SLACK_S
        # The runs that can bear on any path, and those that the searches know so far.
        self._runs = self._runs_that_count(NEVER)
        self._known_runs = self._runs_that_count(self._slack_s)
        self._apart_s = spacing_s(self._whole, self.until, first.step_s)
        self.most_days = most_days(self._apart_s)
        own = [run for run in self._runs or self._any_runs() if run.train in self._names]
        self._offsets = sorted({run.days_later for run in own} - {0})
        groups = period.equal_days(self._runs, self.until)
        parted = (each for dates in groups for each in moved.by_neighbours(dates, self._offsets))
        self.groups: list[EqualDays] = sorted(parted, key=lambda dates: -len(dates))
        self._days: dict[int, ServiceDay] = {}

    def _any_runs(self) -> Iterator[Run]:
        names = self._names & self._whole.train_index.keys()
        return (Run(name, offset) for name in names for offset in (-2, -1, 1, 2))

    def _runs_that_count(self, slack_s: int) -> list[Run] | None:
        """Those near any path that is within `slack_s` of an unhindered one. None stands for all,
        where other trains may move or give the running times."""
        first, day, spans = self._first, self.whole_day.project, list[Span]()
        if self._terms.adjust or any(map(first.goes_with_portions, first.names)):
            return None
        if known_times(day).unknown_runs(day.trains):
            return None
        for each in first.requested.every:
            (opens, closes), due = each.ideal.depart, each.ideal.arrive[1]
            for train in (each.ideal.train, *first.other_routes(each.ideal)):
                by_s = each.later_s - train.departure
                for place, start, end in spans_of(self._whole, [train], self._terms.min_buffer_s):
                    # A path may be quicker or slower than this one, but keeps its windows.
                    start += opens + by_s - min(slack_s // 4, train.runtime_s + BUFFER_CAP_S)
                    end += by_s + min(closes + slack_s, due) + BUFFER_CAP_S * (slack_s == NEVER)
                    spans.append((place, start, end))
        return runs_within(self._whole, spans, self._names)

    def cut(self, date: datetime.date, runs: Sequence[Run] | None) -> ServiceDay:
        """A date without the old paths that the requested trains leave on the dates next to it."""
        is_whole_day = runs is None and date == self.whole_day.date
        day = (
            self.whole_day
            if is_whole_day
            else ServiceDay(self._whole, date, until=self.until, only=runs)
        )
        return day.without(
            [
                name
                for name, run in day.visitors.items()
                if run.train in self._names and self._moved.date_after(date, run.days_later)
            ]
        )

    def _day(self, group: int) -> ServiceDay:
        if group not in self._days:
            self._days[group] = self.cut(self.groups[group][0], self._known_runs)
        return self._days[group]

    def solve(self, stack: Stack, deadline: Deadline) -> Paths:
        """The best paths that serve all days of the stack.

        The days first have only the trains near an unhindered path. Fewer trains can only allow
        more, so a path that meets none of the others is best among all.
        """
        while True:
            paths = self._among_known_runs(stack, deadline)
            if not paths.outcome.found or self._known_runs is None:
                return paths
            paths.near = runs_within(self._whole, self._spans(paths), self._names)
            if set(self._known_runs).issuperset(paths.near):
                return paths
            self._slack_s = min(_MORE_SLACK * self._slack_s, NEVER)
            more = self._runs_that_count(self._slack_s) or ()
            self._known_runs = list(dict.fromkeys((*self._known_runs, *more, *paths.near)))
            self._days.clear()

    def _spans(self, paths: Paths) -> list[Span]:
        buffer_s = min(paths.fits[group].buffer_s for group in paths.stack)
        return spans_of(self._whole, paths.trains.values(), buffer_s)

    def _among_known_runs(self, stack: Stack, deadline: Deadline) -> Paths:
        days = StackedDays([self._day(group) for group in stack], self._apart_s)
        insertion = Insertion(days, self._requests, on_days(days, self._terms))
        paths = Paths(stack, insertion, insertion.solve(deadline))
        if paths.outcome.found:
            after = checked_day(days.project, paths.outcome.solution)
            changes = days.changes_by_day(after)
            requested = {name: after.train(name) for name in insertion.requested.on_first_day}
            buffers_s = train_buffers_s(
                traffic_of(after), [after.train_index[n] for n in insertion.names]
            )
            for n, group in enumerate(stack):
                own = [after.train_index[days.name_on(n, name)] for name in requested]
                paths.fits[group] = Fit(changes[n] | requested, int(buffers_s[own].min()))
        return paths

    def fit(self, paths: Paths, group: int) -> Fit:
        """A day needs no check if, place by place, it is like days that the paths serve."""
        if group in paths.fits:
            return paths.fits[group]
        if not paths.surroundings:
            self._look_around(paths)
        own, trains = paths.surroundings[group], paths.trains
        if paths.cleared.issuperset(own):
            fit = Fit(trains, min(each.buffer_s for each in paths.fits.values() if each.changes))
        else:
            runs = paths.near and list(compress(paths.near, paths.running[:, group].tolist()))
            fit = self._fit(paths, self.cut(self.groups[group][0], runs).project)
        if fit.changes == trains:
            paths.cleared.update(own)
        paths.fits[group] = fit
        return fit

    def unusual_first(self, paths: Paths) -> Iterator[int]:
        """All days, each time the one with most places that are not yet seen to leave room. So few
        need a check, and one that the paths do not serve comes early."""
        if not paths.surroundings:
            self._look_around(paths)
        # A day's count only falls, so one that is still first when counted anew is the right one.
        queue = [(-len(own), group) for group, own in paths.surroundings.items()]
        heapq.heapify(queue)
        while queue:
            group = heapq.heappop(queue)[1]
            entry = (-sum(each not in paths.cleared for each in paths.surroundings[group]), group)
            if queue and entry > queue[0]:
                heapq.heappush(queue, entry)
            else:
                yield group

    def _look_around(self, paths: Paths) -> None:
        number = {dates[0]: group for group, dates in enumerate(self.groups)}
        if paths.near is None:
            paths.surroundings = {group: [(0, group)] for group in number.values()}
            return
        paths.surroundings, firsts = (
            {group: [] for group in number.values()},
            self.period.part(number),
        )
        flags = [firsts.flags(self._whole.train(name).days, later) for name, later in paths.near]
        position = {date: n for n, date in enumerate(firsts.dates)}
        paths.running = np.array(flags, bool).reshape(-1, len(number))[
            :, [position[d] for d in number]
        ]
        by_place: dict[int, list[Span]] = defaultdict(list)
        for span in self._spans(paths):
            by_place[span[0]].append(span)
        for place, spans in by_place.items():
            runs = runs_within(self._whole, spans, self._names)
            offsets = sorted({run.days_later for run in runs if run.train in self._names} - {0})
            equal = firsts.equal_days(runs, self.until)
            parted = (each for dates in equal for each in self._moved.by_neighbours(dates, offsets))
            for kind, dates in enumerate(parted if offsets else equal):
                for date in dates:
                    paths.surroundings[number[date]].append((place, kind))

    def _fit(self, paths: Paths, day: Project) -> Fit:
        """Tries the paths alone, and then with the adjustments that each day of the stack has."""
        insertion, trains = paths.insertion, paths.trains
        stocked = insertion.requested.stock_for(day)
        after = stocked.with_trains(trains.values())
        conflicts = find_conflicts(after, trains)
        in_the_way = dict.fromkeys(n for each in conflicts for n in each.trains if n not in trains)
        failed = Fit(None, 0, tuple(in_the_way), not in_the_way)
        # A path may keep the technical minimums under a restriction, but not the planned ones.
        if not any(slowing(day) <= slowing(self._day(group).project) for group in paths.stack):
            return failed
        changes = dict(trains)
        for group in paths.stack if conflicts else ():
            known = (paths.fits[group].changes or {}).items()
            changes = {name: t for name, t in known if name in trains or name in day.train_index}
            after = stocked.with_trains(changes.values())
            if len(changes) > len(trains) and not (
                find_conflicts(after, trains) or upset_by(day, after)
            ):
                break
        else:
            if conflicts:
                return failed
        own = [after.train_index[name] for name in trains]
        buffer_s = int(train_buffers_s(traffic_of(after), own)[own].min())
        least_s = self._terms.min_buffer_s
        if insertion.objective.largest_buffer:
            least_s = min(paths.fits[group].buffer_s for group in paths.stack)
        return Fit(changes, buffer_s) if buffer_s >= least_s else failed

    def share_members(self, chosen: Mapping[int, Paths], deadline: Deadline) -> None:
        """One member of a series may need several paths, and the others can then often keep one."""
        found = list(dict.fromkeys(chosen.values()))
        if len(found) < 2 or len(found[0].trains) < 2:
            return
        if self._terms.min_buffer_s or found[0].insertion.objective.largest_buffer:
            return
        for name, giver in product(found[0].trains, found):
            train = giver.trains[name]
            for paths in (each for each in found if each.trains[name] != train):
                groups = [group for group, its in chosen.items() if its is paths]
                if not deadline.passed and all(self._takes(paths, g, giver, train) for g in groups):
                    for group in {*groups, *paths.stack}:
                        fit = self.fit(paths, group)
                        changes = {**(fit.changes or {}), name: train}
                        paths.fits[group] = fit._replace(changes=changes)

    def _takes(self, paths: Paths, group: int, giver: Paths, train: Train) -> bool:
        """Whether a day with these paths has room for another path of one of their trains."""
        if train.contract_times != paths.trains[train.id].contract_times:
            return False
        near = runs_within(self._whole, spans_of(self._whole, [train]), self._names)
        day = self.cut(self.groups[group][0], None if paths.near is None else near).project
        if not any(slowing(day) <= slowing(self._day(each).project) for each in giver.stack):
            return False
        changes = {**(self.fit(paths, group).changes or {}), train.id: train}
        after = paths.insertion.requested.stock_for(day).with_trains(changes.values())
        return not find_conflicts(after, [train.id])

    def cost(self, paths: Paths, group: int) -> tuple[int, ...]:
        """By the objective, on one day that the paths serve."""
        solution, trains, fit = paths.outcome.solution, paths.trains, self.fit(paths, group)
        values = list(solution.values(solution.problem.project.train_index[n] for n in trains))
        by_measure = dict(zip(solution.problem.measures, values, strict=True))
        whole, adjusted = self._whole, (fit.changes or {}).items()
        by_measure[deviation] = sum(
            whole_deviation_s(whole, whole.train(name), train)
            for name, train in adjusted
            if name not in trains
        )
        objective = paths.insertion.objective
        measures = (by_measure.get(each, 0) for each in objective.measures)
        return (-fit.buffer_s * objective.largest_buffer, *measures)
