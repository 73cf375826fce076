"""How many more trains of a type fit on a line, and where."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import TYPE_CHECKING, Any

from railslot.analysis.capacity.line import line_between, window_s
from railslot.errors import InputError
from railslot.job import Job
from railslot.model import Project, Train
from railslot.model.clock import DAY_S, format_time
from railslot.model.day import ServiceDay
from railslot.model.directed_sections import parallel_labels
from railslot.planning.common.request import Request
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import Cost, added_stops, runtime
from railslot.rules.running_times import longest_run_s

if TYPE_CHECKING:
    from railslot.planning.engine.problem.solution import Solution

_BATCH = 32


@dataclass(frozen=True, kw_only=True)
class Saturation:
    """A line that has been filled with trains of one type.

    Attributes:
        added: The new trains.
        project: The project with those trains.
        free_runtime_s: The runtime of such a train if no other is in its way.
        complete: Whether no further train fits. If not, the time ran out or the job was cancelled.
        seconds: How long the computation took, without loading and compiling.
    """

    added: tuple[Train, ...]
    project: Project
    free_runtime_s: int
    complete: bool
    seconds: float

    def as_json(self) -> dict[str, Any]:
        """The same as plain values, which `json.dumps` can write."""
        times = ((t.id, format_time(t.departure), format_time(t.arrival)) for t in self.added)
        paths = [{"train": name, "departure": start, "arrival": end} for name, start, end in times]
        figures = {"free_runtime_s": self.free_runtime_s, "complete": self.complete}
        return {"added": len(paths), "paths": paths, **figures}


def saturate(
    project: Project,
    origin: str,
    destination: str,
    start: int | str = 0,
    end: int | str = DAY_S,
    *,
    type: str,
    via: Sequence[str] = (),
    sections: Sequence[str] = (),
    slower_pct: float = 25,
    min_buffer_s: int = 0,
    date: datetime.date | str | None = None,
    time_limit_s: float = 60,
    job: Job | None = None,
) -> Saturation:
    """Adds trains until no more fit, each arriving as early as it can. No other train moves.

    Args:
        project: The project with the timetable.
        origin: The station where the line begins, by id or name.
        destination: The station where it ends.
        start: The trains leave from this time, as seconds from midnight or as text such as `6:05`.
            Default: 0:00.
        end: They leave before this time, in the same form. Default: 24:00.
        type: The id of their train type.
        via: Stations that the line runs through, in order. Default: the shortest way.
        sections: Which of parallel lines, as in a `Request`. Default: the first of each.
        slower_pct: How much longer than its free runtime a train may take, in per cent. Default:
            25.
        min_buffer_s: The least buffer that each keeps, in seconds. Default: 0.
        date: The day to work on, as a date or as text such as `2027-01-04`. It matters only with a
            calendar. Default: the project's own date, or else the first with the most trains.
        time_limit_s: The longest that the search may take, in seconds. Default: 60.
        job: A `Job` that follows the work and can cancel it. Default: none.

    Returns:
        The trains that were added, and the project with them.

    Raises:
        InputError: A name is unknown, there is no such line, the window is empty, or a value is out
            of range.
    """
    from railslot.planning.common.adjustable import checked_day
    from railslot.planning.common.warm import warm_up
    from railslot.planning.engine.deadline import Deadline
    from railslot.planning.engine.problem.problem import Problem
    from railslot.planning.engine.problem.solution import Solution
    from railslot.planning.insertion.ideal_path import ideal_path

    start, end = window_s(start, end)
    if not (0 <= slower_pct <= 1000 and min_buffer_s >= 0):
        raise InputError("The extra runtime must be from 0 to 1000%, and the buffer at least 0 s.")
    day = ServiceDay(project, date, until=end + DAY_S)
    line = line_between(project.network, origin, destination, via, sections)
    names = (name for n in count(1) if (name := f"{type}+{n}") not in project.train_index)
    request = Request("+", type=type, origin=origin, destination=destination, via=via, depart=start)
    request = replace(request, sections=parallel_labels(project.network, line))
    model = ideal_path(day, day.project, request).train
    longest_s = longest_run_s(model.runtime_s, slower_pct)
    freedom = Freedom(True, depart=(start, end - 1), buffer_s=min_buffer_s)
    warm_up()
    deadline, filled, earliest = Deadline(time_limit_s, job), day.project, start
    while earliest < end and not deadline.passed:
        batch = [replace(model, id=name) for name in islice(names, _BATCH)]
        freedoms = {train.id: freedom for train in batch}
        problem = Problem(filled.with_trains(batch), freedoms, (_arrival, runtime, added_stops))
        solution = Solution(problem)
        for train in solution.removed():
            while earliest < end and not solution.present[train] and not deadline.passed:
                earliest = _try_from(solution, train, earliest, longest_s, end)
        filled = checked_day(filled, solution)
        deadline.job.report("Filling the line", min((earliest - start) / (end - start), 1))
    return Saturation(
        added=filled.trains[len(day.project.trains) :],
        project=day.merge(filled),
        free_runtime_s=model.runtime_s,
        complete=earliest >= end,
        seconds=deadline.spent_s,
    )


def _arrival(train: Train, freedom: Freedom) -> Cost:
    cost = Cost.nothing(train, train.runtime_s)
    cost.earlier[-2], cost.later[-2] = -1, 1
    return cost


def _try_from(solution: "Solution", train: int, earliest: int, longest_s: int, end: int) -> int:
    """Puts the train on the path that arrives first, unless that is too slow.

    Returns the time before which no path that is fast enough can leave.
    """
    from railslot.planning.engine.path.pathfinder import path_in
    from railslot.planning.engine.path.space import search_space, windows

    events = windows(solution, train)
    events["lo"][1] = earliest
    events["hi"][-2] = due = min(earliest + 2 * longest_s + 3600, end - 1 + longest_s)
    space = search_space(solution, train, events)
    path = path_in(solution, train, space) if space else None
    if path is None:
        return due - longest_s + 1
    departure, arrival = int(path["departure"][0]), int(path["arrival"][-1])
    if arrival - departure <= longest_s:
        solution.put(train, path)
    return max(earliest, arrival - longest_s)
