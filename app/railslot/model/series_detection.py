"""Finding the series in a timetable that names none."""

import datetime
import heapq
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import attrgetter, neg

from railslot.model.calendar import as_date, have_same_dates
from railslot.model.date_variants import days_of
from railslot.model.project import Project
from railslot.model.regularity import pattern_of
from railslot.model.series_edits import with_new_series
from railslot.model.timetable import Train

LEAST_MEMBERS, LONGEST_INTERVAL_S = 3, 7200


def detect_series(project: Project, *, date: datetime.date | str | None = None) -> Project:
    """Finds the trains that repeat at an interval, and makes them series. No time changes.

    A series is three or more trains with the same type, days, stations and commercial stops. Their
    contract times lie exactly whole intervals apart. The interval is 2 h or less, and at most a
    quarter of the members are missing. Larger series are taken first, and then shorter intervals.
    Series that the project has already stay as they are.

    Args:
        project: The timetable.
        date: Looks only at the trains that run on this date, given as a date or as "2027-01-04".
            Default: all trains.

    Returns:
        A new project. Its `series` ends with the new ones, and each member names its `series`.

    Raises:
        InputError: The date is not a date.
    """
    free = [train for train in project.trains if not train.series]
    if date:
        day = as_date(date)
        free = [train for train in free if days_of(project, train.days).includes(day)]
    found = [each for alike in _alike(project, free) for each in _series_among(alike)]
    found.sort(key=lambda each: (-len(each[1]), each[0], each[1][0].departure))
    return with_new_series(project, found)


def _alike(project: Project, trains: Iterable[Train]) -> Iterator[list[Train]]:
    """The groups of trains whose days are the same, and whose contract times are but shifted."""
    by_pattern: dict[object, list[Train]] = defaultdict(list)
    for train in trains:
        times = tuple(time - train.departure for time in train.contract_times)
        by_pattern[pattern_of(train), times].append(train)
    for own in (own for own in by_pattern.values() if len(own) >= LEAST_MEMBERS):
        # Feeds often give the same dates several ids.
        first_id: dict[str, str] = {}
        by_days: dict[str, list[Train]] = {}
        for train in own:
            if train.days not in first_id:
                days = days_of(project, train.days)
                same = (name for name in by_days if have_same_dates(days_of(project, name), days))
                first_id[train.days] = next(same, train.days)
            by_days.setdefault(first_id[train.days], []).append(train)
        yield from by_days.values()


def _series_among(trains: Sequence[Train]) -> Iterator[tuple[int, list[Train]]]:
    """The interval and the members of each series, the largest first."""
    waiting: dict[int, list[Train]] = defaultdict(list)
    for train in sorted(trains, key=attrgetter("departure")):
        waiting[train.departure].append(train)
    times = list(waiting)
    pairs = Counter(
        later - time
        for n, time in enumerate(times)
        for later in times[n + 1 : bisect_right(times, time + LONGEST_INTERVAL_S)]
    )
    # Each interval with a size that its series cannot pass. Of three members, at most one has a gap
    # before it. Sizes only fall as trains are taken, so one that is reached is the largest.
    queue = [(-3 * (count + 1) // 2, interval_s) for interval_s, count in pairs.items()]
    heapq.heapify(queue)
    while queue and -queue[0][0] >= LEAST_MEMBERS:
        bound, interval_s = queue[0]
        departures = _most_regular(waiting, interval_s)
        heapq.heapreplace(queue, (-len(departures), interval_s))
        if len(departures) == -bound:
            yield interval_s, [waiting[time].pop(0) for time in departures]
            waiting = {time: left for time, left in waiting.items() if left}


def _most_regular(times: Collection[int], interval_s: int) -> list[int]:
    """The most of these sorted times that can be one series. Of equally many, the earliest."""
    by_phase: dict[int, list[int]] = defaultdict(list)
    for time in times:
        by_phase[time % interval_s].append(time)
    best: list[int] = []
    for own in (own for own in by_phase.values() if len(own) >= LEAST_MEMBERS):
        # A train earns 4 and each interval costs 3. A stretch is three quarters full if the balance
        # at its end is at most 1 below that at its start.
        lowest: list[int] = []
        for last, time in enumerate(own):
            balance = 4 * last - 3 * (time // interval_s)
            lowest.append(min([balance, *lowest[-1:]]))
            first = bisect_left(lowest, -balance - 1, key=neg)
            if not best or (last + 1 - first, best[0]) > (len(best), own[first]):
                best = own[first : last + 1]
    return best
