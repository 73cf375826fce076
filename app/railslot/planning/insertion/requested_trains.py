"""All the trains that some requests stand for, each on its ideal path."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railslot.model import Project, Series, Train
from railslot.model.checks import check_unique
from railslot.model.clock import NEVER
from railslot.model.day import ServiceDay
from railslot.model.stacked_days import moved
from railslot.planning.common.request import Request
from railslot.planning.insertion import series
from railslot.planning.insertion.ideal_path import IdealPath, ideal_path


class RequestedTrain(NamedTuple):
    """A member of a series, or a single train, on one of the days."""

    name: str
    series: str
    # The position of its request.
    request: int
    # It is this path, so much later. A moved member has a path of its own.
    ideal: IdealPath
    later_s: int


class RequestedTrains:
    """`ideals` has one path for each request. `base` is the day with the types and the series that
    the requests add, and `new_series` has those series."""

    def __init__(self, day: ServiceDay, requests: Sequence[Request], step_s: int) -> None:
        self._day, self._step_s, self.base = day, step_s, day.project
        self._taken = {*day.whole.train_index, *(request.train for request in requests)}
        self.ideals: list[IdealPath] = []
        self.new_series: list[Series] = []
        # The trains of the first day, and then those of the others.
        self.every: list[RequestedTrain] = []
        for number, request in enumerate(requests):
            self.ideals.append(ideal := ideal_path(day, self.base, request, step_s))
            self.base = ideal.project
            self.every += self._members(number, ideal)
        self.on_first_day = [each.name for each in self.every]
        check_unique("request for train", self.on_first_day)
        days = list(enumerate(day.origins_s))
        self.same_paths = [
            {day.name_on(n, name): by_s for n, by_s in days} for name in self.on_first_day
        ]
        self.every += [
            each._replace(
                name=day.name_on(n, each.name),
                series=day.name_on(n, each.series),
                later_s=each.later_s + by_s,
            )
            for n, by_s in days[1:]
            for each in self.every
        ]
        if self.new_series:
            added = (replace(s, id=day.name_on(n, s.id)) for n, _ in days for s in self.new_series)
            self.base = replace(self.base, series=(*self.base.series, *added))

    def _members(self, number: int, ideal: IdealPath) -> Iterator[RequestedTrain]:
        request, day = ideal.request, self._day
        if request.every_s:
            taken = [each.id for each in (*day.whole.series, *self.new_series)]
            self.new_series.append(row := series.new_series(request, taken))
            for name, later_s in series.new_members(request, self._taken, self._step_s):
                self._taken.add(name)
                yield RequestedTrain(name, row.id, number, ideal, later_s)
            return
        yield RequestedTrain(request.train, ideal.train.series, number, ideal, 0)
        if request.series:
            for member in series.present_members(day.project, day.project.train(request.train))[1:]:
                own = ideal_path(day, self.base, series.later(request, member), self._step_s)
                yield RequestedTrain(member.name, own.train.series, number, own, 0)

    def on_routes(self, trains: Sequence[Train]) -> list[tuple[RequestedTrain, Train, Train]]:
        """For one train on a route for each request: each requested train, the path that it
        repeats, and its own."""
        found = []
        for each in self.every:
            path = (
                trains[each.request]
                if each.ideal is self.ideals[each.request]
                else each.ideal.train
            )
            found.append((each, path, moved(path, each.name, each.series, by_s=each.later_s)))
        return found

    def stock_for(self, project: Project) -> Project:
        """A project with the types, running times and series that the requests add."""
        base, before = self.base, self._day.project
        if base.types is not before.types:
            project = replace(project, types=base.types, runtimes=base.runtimes)
        if self.new_series:
            project = replace(project, series=(*project.series, *self.new_series))
        return project


def later_window(window: tuple[int, int], by_s: int) -> tuple[int, int]:
    first, last = (time if abs(time) == NEVER else time + by_s for time in window)
    return first, last
