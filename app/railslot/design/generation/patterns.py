"""Timetables in which groups leave one origin in a repeating order, a fixed headway apart.

Trains are laid in by priority, each on its fastest path among those before it, and the same in
every cycle. So a slower train waits to be overtaken, and never hinders a faster one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from railslot.design.generation import nominal
from railslot.design.generation.groups import TrainGroup, labels, services_of
from railslot.design.generation.nominal import MOST_TRAINS, GeneratedTimetable
from railslot.errors import InputError, check_known
from railslot.model import Project, Train
from railslot.model.checks import check_range
from railslot.model.clock import format_duration
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import added_stops, runtime
from railslot.rules.conflicts import find_conflicts

_LONGEST_HEADWAY_S = 4 * 3600
# A headway that does not work is lengthened in steps of this.
_STEP_S = 5
# No path is looked for that takes more than this many times its free runtime.
_SLOWEST = 3


@dataclass(frozen=True, slots=True)
class Pattern:
    """The headway is `headway_s`, or else `headway_pct` of the least that gives a timetable.

    Of the `cycles`, the first and the last `unmeasured` do not count.
    """

    order: tuple[str, ...]
    headway_s: int | None = None
    headway_pct: float = 100.0
    cycles: int = 35
    unmeasured: int = 5
    start: int = 0

    def __post_init__(self) -> None:
        if not self.order:
            raise InputError("Pattern: the order names no group.")
        check_range(self, "Pattern", "headway_s", least=1, most=_LONGEST_HEADWAY_S)
        check_range(self, "Pattern", "headway_pct", least=100, most=10_000)
        check_range(self, "Pattern", "cycles", least=1, most=MOST_TRAINS // len(self.order))
        check_range(self, "Pattern", "unmeasured", most=(self.cycles - 1) // 2)


def ordered_services(
    day: Project, groups: Sequence[TrainGroup], pattern: Pattern
) -> list[TrainGroup]:
    by_name = {service.name: service for service in reversed(services_of(day, groups))}
    check_known("train group", pattern.order, by_name)
    services = [by_name[name] for name in pattern.order]
    if len({service.from_station for service in services}) > 1:
        raise InputError("The groups of a pattern must leave from one station.")
    return services


def pattern_timetable(
    day: Project, groups: Sequence[TrainGroup], pattern: Pattern
) -> tuple[GeneratedTimetable, int]:
    """The timetable and its headway, which is the first from the wanted one that works."""
    services = ordered_services(day, groups, pattern)
    free = tuple(nominal.nominal_path(day, service) for service in services)
    empty = nominal.without_traffic(day)
    bare = replace(empty, delays=(), restrictions=())
    headway_s = pattern.headway_s or round(_least_headway_s(bare, free) * pattern.headway_pct / 100)
    while (paths := _cycle(bare, free, headway_s)) is None:
        if pattern.headway_s or headway_s > 2 * _LONGEST_HEADWAY_S:
            headway = format_duration(headway_s)
            raise InputError(f"No timetable was found at a headway of {headway}.")
        headway_s += _STEP_S
    cycle_s, size = headway_s * len(free), len(free)
    trains = _repeated(paths, cycle_s, range(pattern.cycles), pattern.start)
    kinds, counted = list(dict.fromkeys(services)), pattern.cycles - 2 * pattern.unmeasured
    departure = pattern.start + headway_s * np.arange(len(trains))
    timetable = GeneratedTimetable(
        project=replace(empty, trains=trains),
        service=np.tile([kinds.index(service) for service in services], pattern.cycles),
        labels=labels(kinds),
        nominal_departure=departure,
        nominal_arrival=departure + np.tile([path.runtime_s for path in free], pattern.cycles),
        measured=pattern.unmeasured * size + np.arange(counted * size),
        cycles=counted,
        measured_s=counted * cycle_s,
    )
    return nominal.with_least_dwells(timetable, kinds), headway_s


# A study asks for the same one at each of its headways and delay levels.
@lru_cache(maxsize=256)
def _least_headway_s(bare: Project, free: tuple[Train, ...]) -> int:
    """By halving, to the second. A still shorter one may work by a lucky fit."""
    fails_s, works_s = 0, 256
    while _cycle(bare, free, works_s) is None:
        if works_s > _LONGEST_HEADWAY_S:
            raise InputError("No headway of up to 4 h gives this order a timetable.")
        fails_s, works_s = works_s, 2 * works_s
    while works_s - fails_s > 1:
        middle_s = (fails_s + works_s) // 2
        works = _cycle(bare, free, middle_s) is not None
        fails_s, works_s = (fails_s, middle_s) if works else (middle_s, works_s)
    return works_s


def _cycle(bare: Project, free: Sequence[Train], headway_s: int) -> list[Train] | None:
    """The paths of one cycle, which can be repeated for ever; None if a train finds none."""
    cycle_s = headway_s * len(free)
    reach = _SLOWEST * max(path.runtime_s for path in free) // cycle_s + 1
    paths: dict[int, Train] = {}
    for n in sorted(range(len(free)), key=lambda n: bare.train_type(free[n].type).priority):
        ideal = replace(free[n].shifted(n * headway_s), id=str(n))
        slower_s = _SLOWEST * ideal.runtime_s - min(path.runtime_s for path in free)
        others = _repeated(list(paths.values()), cycle_s, range(-reach, slower_s // cycle_s + 2))
        path = _fastest_among(replace(bare, trains=(*others, ideal)), ideal, cycle_s)
        if path is None:
            return None
        paths[n] = path
    cycle = [paths[n] for n in range(len(free))]
    together = max(path.arrival for path in cycle) // cycle_s + 2
    repeated = replace(bare, trains=_repeated(cycle, cycle_s, range(together)))
    return None if find_conflicts(repeated) else cycle


def _fastest_among(project: Project, ideal: Train, cycle_s: int) -> Train | None:
    from railslot.planning.engine.path.pathfinder import best_path
    from railslot.planning.engine.problem.problem import Problem
    from railslot.planning.engine.problem.solution import Solution

    freedom = Freedom(
        requested=True,
        depart=(ideal.departure, ideal.departure),
        max_runtime_s=_SLOWEST * ideal.runtime_s,
        # Its twin of the next cycle will want the same siding.
        max_dwell_s=cycle_s - 1,
    )
    problem = Problem(project, {ideal.id: freedom}, [runtime, added_stops])
    train = project.train_index[ideal.id]
    path = best_path(Solution(problem), train)
    return None if path is None else problem.domain(train).as_train(project, path)


def _repeated(
    paths: Sequence[Train], cycle_s: int, cycles: range, start: int = 0
) -> tuple[Train, ...]:
    laid = (path.shifted(start + cycle * cycle_s) for cycle in cycles for path in paths)
    return tuple(replace(train, id=f"{train.type} {n}") for n, train in enumerate(laid, 1))
