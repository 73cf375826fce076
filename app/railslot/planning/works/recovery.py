"""How much recovery time a train gets after the single track, and on which runs."""

from collections.abc import Sequence

from railslot.model import Project, Train
from railslot.planning.engine.problem.pace import least_runs_s
from railslot.planning.works.site import Crossing
from railslot.planning.works.terms import WorksTerms
from railslot.rules import running_times

# What Backman and Solinen (2019) found to keep punctuality.
_LONG_DISTANCE_PCT = 50
_OTHERS_S, _OTHERS_FROM_S = 300, 600
SUPPLEMENT_PCT, SUPPLEMENT_WITH_MEETS_PCT = 100, 200


def long_distance_types(day: Project) -> set[str]:
    """Passenger types of the two highest priorities count as long-distance and regional."""
    passenger = [each for each in day.types if each.train_class == "passenger"]
    ranks = sorted({each.priority for each in passenger})[:2]
    return {each.id for each in passenger if each.priority in ranks}


def recovery_s(day: Project, terms: WorksTerms, type_id: str, fast_s: int) -> int:
    if terms.recovery_s is not None:
        return terms.recovery_s
    if terms.recovery_pct is not None:
        return round(fast_s * terms.recovery_pct / 100)
    if type_id in long_distance_types(day):
        return round(fast_s * _LONG_DISTANCE_PCT / 100)
    return _OTHERS_S if fast_s > _OTHERS_FROM_S else 0


def spread(
    day: Project,
    terms: WorksTerms,
    train: Train,
    crossings: Sequence[Crossing],
    *,
    in_full: bool = False,
) -> list[int]:
    """The recovery time of each run: as soon after each crossing as the stretch limit allows.

    What the runs cannot hold is dropped or, `in_full`, goes on the last of them.
    """
    extra_s = [0] * (len(train.calls) - 1)
    borders = [*(each.first for each in crossings), len(extra_s)]
    left_s = 0
    room_s = _room_s(day, train) if crossings else []
    for crossing, border in zip(crossings, borders[1:], strict=True):
        left_s += recovery_s(day, terms, train.type, crossing.fast_s)
        for run in range(crossing.last, border):
            extra_s[run] = min(left_s, room_s[run])
            left_s -= extra_s[run]
    if in_full and crossings and crossings[-1].last < len(extra_s):
        extra_s[-1] += left_s
    return extra_s


def _room_s(day: Project, train: Train) -> list[int]:
    """How much longer each run may take than its least, with stops at its ends or without."""
    allowance_pct, rooms_s = day.train_type(train.type).allowance_pct, []
    planned = running_times.planned_runs_s(day, train.type, train.calls)
    paced = least_runs_s(day, train) or planned
    for run, times in enumerate(running_times.run_times_s(day, train.type, train.calls)):
        least_s = running_times.planned_minimum_s(min(times), allowance_pct)
        stretch_s = running_times.longest_run_s(least_s, day.settings.max_stretch_pct) - least_s
        rooms_s.append(max(stretch_s - max(paced[run] - planned[run], 0), 0))
    return rooms_s
