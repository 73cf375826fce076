"""The pace of a train where its running times are only inferred.

An inferred minimum is the fastest run of a type, often a rounded one, and a type may hold many
kinds of train. So it is no ground for making a train faster than its like: a moved train keeps its
own times, and a new one takes those of the trains that stop as it does.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from operator import attrgetter
from statistics import median_low
from typing import NamedTuple

from railslot.model import Call, Project, Train
from railslot.model.clock import DAY_S
from railslot.model.memo import Memo
from railslot.planning.engine.problem.present import present_on
from railslot.rules.events import stop_pattern
from railslot.rules.running_times import known_times, longest_run_s, planned_runs_s, run_keys

# The stations from one stop to the next, whether the train stops at the first and the last, and the
# parallel lines that it names.
Leg = tuple[tuple[str, ...], bool, bool, tuple[str, ...]]
# Two stations, whether the train stops at each, and the parallel line that it names.
Run = tuple[str, str, bool, bool, str]

_way_of_call = attrgetter("station", "stop", "section")


class Pace(NamedTuple):
    """What each run takes and each call lasts, at least. 0 leaves it to the rules."""

    runs_s: tuple[int, ...]
    dwells_s: tuple[int, ...]


def _legs(calls: Sequence[Call]) -> Iterator[tuple[int, Leg]]:
    """Each with the position of its first call."""
    ends = [n for n, call in enumerate(calls) if call.stops or n in (0, len(calls) - 1)]
    for first, last in pairwise(ends):
        route = tuple(call.station for call in calls[first : last + 1])
        lines = tuple(call.section for call in calls[first:last])
        yield first, (route, calls[first].stops, calls[last].stops, lines)


class _Examples:
    """Some trains' departures and times on each leg, and the median time of each run.

    A year has thousands of trains and a request asks for few legs, so times are read when needed.
    """

    def __init__(self, trains: Iterable[Train]) -> None:
        alike: dict[object, list[tuple[int, Train]]] = defaultdict(list)
        for number, train in enumerate(trains):
            alike[tuple(map(_way_of_call, train.calls))].append((number, train))
        # For each: the position at which some trains begin it, and those trains with their numbers.
        self._legs: dict[Leg, list[tuple[int, list[tuple[int, Train]]]]] = defaultdict(list)
        self._runs: dict[Run, list[tuple[int, list[tuple[int, Train]]]]] = defaultdict(list)
        for same in alike.values():
            calls = same[0][1].calls
            for first, leg in _legs(calls):
                self._legs[leg].append((first, same))
            for first, run in enumerate(_runs(calls)):
                self._runs[run].append((first, same))
        self.on, self.usual_s = cache(self._on), cache(self._usual_s)

    def _on(self, leg: Leg) -> dict[str, tuple[int, list[int]]]:
        """By train: its departure, and the time of each run."""
        found = {}
        uses = ((n, first, t) for first, same in self._legs.get(leg, ()) for n, t in same)
        for _, first, train in sorted(uses, key=lambda each: each[:2]):
            calls = train.calls[first : first + len(leg[0])]
            found[train.id] = (calls[0].end, [b.start - a.end for a, b in pairwise(calls)])
        return found

    def _usual_s(self, run: Run) -> int | None:
        uses = ((n, train.calls) for n, same in self._runs.get(run, ()) for _, train in same)
        times = [calls[n + 1].start - calls[n].end for n, calls in uses]
        return median_low(times) if times else None

    def times_s(self, leg: Leg, shared: Counter[str], departure: int | None) -> list[int] | None:
        """Of the trains that make this leg and the most of the `shared` others, the nearest to
        the departure, since railways time trains by the hour of the day; else the middle one."""
        found = self.on(leg)
        if not found:
            return None
        most = max(map(shared.__getitem__, found))
        alike = [each for name, each in found.items() if shared[name] == most]
        if departure is None:
            return sorted((times for _, times in alike), key=sum)[(len(alike) - 1) // 2]
        return min(
            alike, key=lambda each: abs((each[0] - departure + DAY_S // 2) % DAY_S - DAY_S // 2)
        )[1]


def _runs(calls: Sequence[Call]) -> Iterator[Run]:
    return ((a.station, b.station, a.stops, b.stops, a.section) for a, b in pairwise(calls))


def _or(time_s: int | None, otherwise_s: int) -> int:
    return otherwise_s if time_s is None else time_s


def _examples_among(trains: tuple[Train, ...]) -> Callable[[frozenset[str]], _Examples]:
    return cache(lambda types: _Examples(train for train in trains if train.type in types))


_examples = Memo(_examples_among, size=2)


def inferred_runs(project: Project, type_id: str, calls: Sequence[Call]) -> list[bool]:
    """For each run, whether neither a table nor physics gives its time."""
    known = known_times(project)
    keys = run_keys(project.network, type_id, calls)
    return [not (key in known.given or known.by_physics(key)) for key in keys]


def least_runs_s(project: Project, train: Train) -> tuple[int, ...]:
    """For a train that gives way: no inferred run is faster than both its own and the usual one."""
    inferred = inferred_runs(project, train.type, train.calls)
    if not any(inferred):
        return ()
    usual = _examples(project.trains)(frozenset((train.type,))).usual_s
    own = (following.start - call.end for call, following in pairwise(train.calls))
    runs = zip(_runs(train.calls), own, inferred, strict=True)
    return tuple(min(own_s, _or(usual(run), own_s)) * guessed for run, own_s, guessed in runs)


def _usual_pace(
    project: Project,
    trains: tuple[Train, ...],
    type_id: str,
    calls: Sequence[Call],
    inferred: Sequence[bool],
    departure: int | None,
) -> tuple[list[int], list[int]]:
    """What the runs of a new train take, within the range that the rules allow; and how much longer
    it stands at each stop, where its runs cannot take as long as is usual.

    The examples are the `trains` of its type or, where that type does not run, of its class. A leg
    that none of them makes is put together run by run.
    """
    planned = planned_runs_s(project, type_id, calls)
    runs_s, waits_s = list(planned), [0] * len(calls)
    legs, runs = dict(_legs(calls)), list(_runs(calls))
    keys = run_keys(project.network, type_id, calls)
    shared: dict[_Examples, Counter[str]] = {}
    own_class = project.train_type(type_id).train_class
    for first, leg in legs.items():
        span = slice(first, first + len(leg[0]) - 1)
        if not any(inferred[span]):
            continue
        examples = _examples(trains)(frozenset((type_id,)))
        runs_there = all(map(known_times(project).has, keys[span]))
        if not (runs_there or examples.on(leg)):
            alike = (each.id for each in project.types if each.train_class == own_class)
            examples = _examples(trains)(frozenset(alike))
        if examples not in shared:
            shared[examples] = Counter(name for each in legs.values() for name in examples.on(each))
        before_s = sum(runs_s[:first]) + sum(call.min_dwell_s or 0 for call in calls[1 : first + 1])
        leaves = None if departure is None else departure + before_s
        wanted = examples.times_s(leg, shared[examples], leaves) or [
            _or(examples.usual_s(run), least_s)
            for run, least_s in zip(runs[span], planned[span], strict=True)
        ]
        longest = [
            longest_run_s(least_s, project.settings.max_stretch_pct * guessed)
            for least_s, guessed in zip(planned[span], inferred[span], strict=True)
        ]
        runs_s[span] = _within(wanted, planned[span], longest)
        waits_s[span.stop] = max(sum(wanted) - sum(runs_s[span]), 0)
    return runs_s, waits_s


def _within(wanted: list[int], least: list[int], most: list[int]) -> list[int]:
    """The times within their limits, and their sum as near to the wanted one as those allow."""
    times = [min(max(time, lo), hi) for time, lo, hi in zip(wanted, least, most, strict=True)]
    for n in reversed(range(len(times))):
        times[n] = min(max(times[n] + sum(wanted) - sum(times), least[n]), most[n])
    return times


def pace_of(
    project: Project,
    trains: tuple[Train, ...],
    type_id: str,
    calls: Sequence[Call],
    own: Train | None,
    *,
    departure: int | None,
    everywhere: bool,
) -> Pace:
    """`own` is the train that is moved or copied. Its times hold where the minimums are inferred
    or, if asked for, `everywhere`."""
    inferred, runs_s = inferred_runs(project, type_id, calls), []
    usual, waits_s = [0] * len(inferred), [0] * len(calls)
    if any(inferred):
        usual, waits_s = _usual_pace(project, trains, type_id, calls, inferred, departure)
    present = present_on(project.network, calls, own)
    for run, now in enumerate(present.runs):
        as_before = now and now.pattern == stop_pattern(calls[run].stops, calls[run + 1].stops)
        takes_s = now.takes_s if now and as_before else usual[run]
        waits_s[run + 1] *= not as_before
        runs_s.append(takes_s if inferred[run] or (everywhere and as_before) else 0)
    dwells_s = [0] * len(calls)
    for n, call in enumerate(calls[1:-1], 1):
        if call.stop == "commercial" and (everywhere or call.min_dwell_inferred or waits_s[n]):
            # Its dwell may have the wait in it already, if it has been timed.
            dwells_s[n] = max(call.dwell_s, (call.min_dwell_s or 0) + waits_s[n])
    return Pace(tuple(runs_s), tuple(dwells_s))
