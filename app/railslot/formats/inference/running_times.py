"""Running times, allowances and line speeds, from the runs of a timetable.

Each type's runs on a section are sorted by whether they stop at each end. A technical minimum is
no longer than any such run. With the type's allowance on top, it comes to their usual time, so a
new train runs as those do that stop as it does. The times of a pattern that no train shows follow
from what braking and starting cost.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from statistics import fmean, median, median_low

from railslot.formats.report import ImportReport, counted, some
from railslot.model import Network, Project, RunningTime, Train, TrainType
from railslot.rules import physics
from railslot.rules.running_times import Key, known_times, planned_minimum_s

PASS_PASS, PASS_STOP, STOP_PASS, STOP_STOP = PATTERNS = range(4)
# For each stop pattern of a run: a time, or None where no train shows it.
Seen = list[float | None]
# The runs from one stop to the next, each as its key and its stop pattern.
Leg = tuple[tuple[Key, int], ...]

# With fewer trains than this, a type shows no usual pace.
_ENOUGH_TRAINS = 10
_MOST_ALLOWANCE_PCT = 50
# Where a timetable shows two patterns, it may put this much less between them than a stop costs.
_LEAST_SHARE_OF_COST = 0.5
_USUAL_SPEED_MS = 80 * physics.KMH
_SPEED_RISE, _SPEED_TRIES = 1.1, 6


class _Runs:
    """The runs of some trains: the shortest and the usual time of each, by key and pattern."""

    def __init__(self, trains: Iterable[Train], wanted: Callable[[Key], bool]) -> None:
        taken: dict[tuple[Key, int], list[int]] = defaultdict(list)
        self.legs: dict[Leg, list[int]] = defaultdict(list)
        self.journeys: dict[str, list[tuple[list[tuple[Key, int]], int]]] = defaultdict(list)
        for train in trains:
            runs: list[tuple[Key, int]] = []
            first, leg_s, total_s, whole = 0, 0, 0, True
            for call, following in pairwise(train.calls):
                key, stops = (train.type, call.station, following.station), following.stops
                if wanted(key):
                    runs.append(run := (key, 2 * call.stops + stops))
                    taken[run].append(run_s := following.start - call.end)
                    leg_s, total_s = leg_s + run_s, total_s + run_s
                else:
                    whole = False
                if stops:
                    if whole:
                        self.legs[tuple(runs[first:])].append(leg_s)
                    first, leg_s, whole = len(runs), 0, True
            if total_s:
                self.journeys[train.type].append((runs, total_s))
        self.shortest = {run: min(times) for run, times in taken.items()}
        self.usual = {run: _middle_mean(times) for run, times in taken.items()}

    def by_key(self, times: dict[tuple[Key, int], int]) -> dict[Key, Seen]:
        found: dict[Key, Seen] = defaultdict(lambda: [None] * len(PATTERNS))
        for (key, pattern), time in times.items():
            found[key][pattern] = time
        return found

    def allowance_pct(self, type_id: str) -> int:
        """The least that brings the fastest runs up to the usual pace, also where times are
        rounded to minutes."""
        journeys = self.journeys[type_id]
        if len(journeys) < _ENOUGH_TRAINS:
            return 0
        ratios = [
            total_s / max(sum(map(self.shortest.__getitem__, runs)), 1)
            for runs, total_s in journeys
        ]
        return min(math.ceil(100 * median(ratios) - 100 - 1e-9), _MOST_ALLOWANCE_PCT)

    def planned_s(
        self, allowances_pct: dict[str, float], step_s: int
    ) -> dict[tuple[Key, int], int]:
        """The shortest times with the allowance, cut back where a leg would take longer than usual.

        Runs that are slower than usual give way. Where legs share a run, the commonest decides.
        """
        most = {
            run: planned_minimum_s(shortest_s, allowances_pct[run[0][0]])
            for run, shortest_s in self.shortest.items()
        }
        planned = {run: min(most_s, self.usual[run]) for run, most_s in most.items()}
        settled: set[tuple[Key, int]] = set()
        for leg, times in sorted(self.legs.items(), key=lambda each: -len(each[1])):
            spare_s = median_low(times) - sum(map(planned.__getitem__, leg))
            room = {run: most[run] - planned[run] for run in leg if run not in settled}
            if spare_s > 0 and (room_s := sum(room.values())):
                for run, own_s in room.items():
                    planned[run] += own_s * min(spare_s, room_s) // room_s
            elif -step_s / 2 - len(leg) < spare_s < 0:
                # A few seconds too many would cost a new train a whole time step.
                longest = max(leg, key=planned.__getitem__)
                planned[longest] = max(planned[longest] + spare_s, 0)
            settled.update(leg)
        return planned


def _middle_mean(times: list[int]) -> int:
    """Of the middle half. A median would keep the rounding of the times, and a mean the waits."""
    if len(times) < 4:
        return median_low(times)
    quarter = len(times) // 4
    return round(fmean(sorted(times)[quarter : len(times) - quarter]))


def _cruising_ms(train_type: TrainType, length_km: float | None, seen: Seen) -> float:
    """At the speed that the fastest pattern shows."""
    if not length_km:
        return _USUAL_SPEED_MS
    braking, starting = _costs_s(train_type, 1.0)
    return max(
        physics.cruising_ms(1000 * length_km, time, pattern % 2 * braking + pattern // 2 * starting)
        for pattern, time in enumerate(seen)
        if time is not None
    )


def _costs_s(train_type: TrainType, speed_ms: float) -> tuple[float, float]:
    """What braking from this speed loses, and what starting to it does."""
    starting = min(
        physics.starting_ms2(train_type), physics.acceleration_ms2(train_type, speed_ms / 2)
    )
    return speed_ms / (2 * physics.braking_ms2(train_type)), speed_ms / (2 * max(starting, 0.05))


def four_times(
    train_type: TrainType, length_km: float | None, seen: Seen, *, exact: bool = False
) -> list[int]:
    """All four times from those that are seen. None comes out longer than it is seen.

    Times that are `exact` are only made shorter where a stop would make a run faster.
    """
    speed_ms = _cruising_ms(train_type, length_km, seen)
    braking_s, starting_s = _costs_s(train_type, speed_ms)
    least_s = min(time for time in seen if time is not None)
    if least_s and seen[PASS_PASS] is None and braking_s + starting_s > least_s / 2:
        # Passing a short section still takes half as long as stopping at its ends.
        shrink = least_s / 2 / (braking_s + starting_s)
        braking_s, starting_s = braking_s * shrink, starting_s * shrink
    costs = (0, braking_s, starting_s, braking_s + starting_s)
    passing_s = fmean(
        time - cost for time, cost in zip(seen, costs, strict=True) if time is not None
    )
    passing_s = passing_s if seen[PASS_PASS] is None else seen[PASS_PASS] or 0
    times = [
        round(passing_s + cost) if time is None else int(time)
        for time, cost in zip(seen, costs, strict=True)
    ]
    steps = (
        (PASS_PASS, PASS_STOP, braking_s),
        (PASS_PASS, STOP_PASS, starting_s),
        (PASS_STOP, STOP_STOP, starting_s),
        (STOP_PASS, STOP_STOP, braking_s),
    )
    for faster, slower, cost_s in steps:
        if seen[slower] is None:
            times[slower] = max(times[slower], times[faster] + math.ceil(cost_s))
    for faster, slower, cost_s in reversed(steps):
        given = exact and seen[faster] is not None
        apart_s = 0 if given else math.ceil(min(cost_s * _LEAST_SHARE_OF_COST, times[slower] / 4))
        times[faster] = max(min(times[faster], times[slower] - apart_s), 0)
    return times


def _row(key: Key, times: Sequence[int], *, inferred: bool) -> RunningTime:
    return RunningTime(*key, times[0], times[1], times[2], times[3], inferred)


def _length_km(network: Network, key: Key) -> float | None:
    return network.sections[network.section_index[key[1:]][0]].length_km


def stated_rows(project: Project, fastest: Iterable[Train], stated: set[Key]) -> list[RunningTime]:
    """Templates from trains at the minimum times that a file states."""
    runs = _Runs(fastest, stated.__contains__)
    return [
        _row(
            key,
            four_times(
                project.train_type(key[0]), _length_km(project.network, key), seen, exact=True
            ),
            inferred=False,
        )
        for key, seen in runs.by_key(runs.shortest).items()
    ]


def lacks_running_times(project: Project) -> bool:
    return bool(known_times(project).unknown_runs(project.trains))


def with_running_times(
    project: Project, open_types: Collection[str], report: ImportReport
) -> Project:
    """With templates for the runs that neither a table nor physics gives a time.

    The `open_types` get an allowance too. The templates are kept, since otherwise they would follow
    every edit, and no run could ever be too short.
    """
    known = known_times(project)
    runs = _Runs(project.trains, cache(lambda key: not known.has(key)))
    allowances = {name: runs.allowance_pct(name) for name in runs.journeys if name in open_types}
    allowances = {name: percent for name, percent in allowances.items() if percent}
    types = {
        t.id: replace(t, allowance_pct=allowances[t.id], inferred=t.inferred | {"allowance_pct"})
        if t.id in allowances
        else t
        for t in project.types
    }
    percents = {name: each.allowance_pct for name, each in types.items()}
    technical = {
        run: min(_less_allowance(planned_s, percents[run[0][0]]), runs.shortest[run])
        for run, planned_s in runs.planned_s(percents, project.settings.time_step_s).items()
    }
    rows = [
        _row(key, four_times(types[key[0]], _length_km(project.network, key), seen), inferred=True)
        for key, seen in runs.by_key(technical).items()
    ]
    if rows:
        report.inferred.append(
            f"{counted(len(rows), 'technical running time')}, from the trains of each type."
        )
    if allowances:
        listed = some([f"{name} {percent}%" for name, percent in allowances.items()], 8)
        report.inferred.append(f"Allowances, from the usual pace of the trains: {listed}.")
    return replace(project, types=tuple(types.values()), runtimes=(*project.runtimes, *rows))


def _less_allowance(planned_s: int, allowance_pct: float) -> int:
    """The longest technical minimum whose planned minimum is no more than this."""
    technical_s = math.ceil(planned_s / (1 + allowance_pct / 100))
    while planned_minimum_s(technical_s, allowance_pct) > planned_s:
        technical_s -= 1
    return technical_s


def with_seen_speeds(project: Project, sections: Collection[int], report: ImportReport) -> Project:
    """Gives these sections the highest speed at which any type usually runs there.

    That keeps a faster type to what the line is seen to allow.
    """
    network, given = project.network, known_times(project).given

    @cache
    def wanted(key: Key) -> bool:
        return network.section_index[key[1:]][0] in sections and key not in given

    runs = _Runs(project.trains if sections else (), wanted)
    speeds: dict[int, float] = {}
    for key, seen in runs.by_key(runs.usual).items():
        index = network.section_index[key[1:]][0]
        if length_km := network.sections[index].length_km:
            speed_kmh = _cruising_ms(project.train_type(key[0]), length_km, seen) / physics.KMH
            speeds[index] = max(speeds.get(index, 0), speed_kmh)
    speeds = {index: kmh for index, kmh in speeds.items() if kmh >= 1}
    # A train whose times come from physics may need more speed than its mean speed suggests.
    for attempt in range(_SPEED_TRIES + 1):
        slowed = _with_speeds(project, sections, speeds)
        too_slow = speeds.keys() & _held_back(slowed, project)
        if not too_slow:
            break
        last = attempt == _SPEED_TRIES - 1
        speeds = {
            n: kmh * _SPEED_RISE if n in too_slow else kmh
            for n, kmh in speeds.items()
            if not (last and n in too_slow)
        }
    if speeds:
        report.inferred.append(
            f"The line speed of {counted(len(speeds), 'section')}, from the fastest trains there."
        )
    return slowed


def _with_speeds(project: Project, sections: Collection[int], speeds: dict[int, float]) -> Project:
    lines = list(project.network.sections)
    for index in sections:
        marks = lines[index].inferred - {"speed_kmh"}
        if index in speeds:
            lines[index] = replace(
                lines[index],
                speed_kmh=float(math.ceil(speeds[index] - 1e-6)),
                inferred=marks | {"speed_kmh"},
            )
        elif lines[index].speed_kmh:
            lines[index] = replace(lines[index], speed_kmh=None, inferred=marks)
    if tuple(lines) == project.network.sections:
        return project
    return replace(project, network=replace(project.network, sections=tuple(lines)))


def _held_back(slowed: Project, project: Project) -> set[int]:
    """The sections of each run that the new speeds make too short, and those beside it."""
    now, before, found = known_times(slowed), known_times(project), set()
    for train in project.trains:
        if not physics.may_have_physics(project.train_type(train.type)):
            continue
        times = zip(
            *(known.of_calls(train.type, train.calls) for known in (now, before)), strict=True
        )
        for run, (new, old) in enumerate(times):
            call, following = train.calls[run : run + 2]
            pattern = 2 * call.stops + following.stops
            if new and old and new[pattern] > max(old[pattern], following.start - call.end):
                near = pairwise(train.route[max(run - 1, 0) : run + 3])
                found |= {project.network.section_index[ends][0] for ends in near}
    return found
