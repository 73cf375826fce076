"""A scenario's rule on margins: a least buffer around chosen trains, or another allowance."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railslot.design.generation.nominal import GeneratedTimetable
from railslot.design.improvement.improving import set_margins
from railslot.errors import InputError, check_known
from railslot.job import CancelledError, Job
from railslot.model import Project
from railslot.model.checks import check_range
from railslot.model.clock import DAY_S
from railslot.model.timetable import deviation_s
from railslot.rules.separation import BUFFER_CAP_S


@dataclass(frozen=True, slots=True)
class MarginRule:
    """`trains` are ids, types or classes. Any train that is not locked may move to make room."""

    trains: tuple[str, ...]
    min_buffer_s: int = 0
    allowance_pct: float | None = None
    max_shift_s: int = 600

    def __post_init__(self) -> None:
        if not self.trains:
            raise InputError("Margins: choose the trains, by id, by type or by class.")
        check_range(self, "Margins", "min_buffer_s", most=BUFFER_CAP_S)
        check_range(self, "Margins", "allowance_pct", most=100)
        check_range(self, "Margins", "max_shift_s", most=DAY_S)


def check_margins(day: Project, rule: MarginRule) -> None:
    known = {*day.train_index, *day.type_index, *(each.train_class for each in day.types)}
    check_known("train, type or class", rule.trains, sorted(known))


def with_margins(
    timetable: GeneratedTimetable, rule: MarginRule, job: Job
) -> tuple[dict[str, Any], GeneratedTimetable]:
    """The trains keep their order. That makes it one linear programme with no time limit, so the
    answer does not depend on the speed of the machine.
    """
    day, after, shortfalls = timetable.project, timetable.project, set[str]()
    if rule.min_buffer_s or rule.allowance_pct is not None:
        answer = set_margins(
            day,
            rule.trains,
            max_shift_s=rule.max_shift_s,
            min_buffer_s=rule.min_buffer_s,
            allowance_pct=rule.allowance_pct,
            extra_runtime_s=DAY_S,
            keep_order=True,
            runs=2,
            time_limit_s=math.inf,
            job=job,
        )
        after, shortfalls = answer.project, {each.train for each in answer.shortfalls}
    if job.cancelled:
        raise CancelledError
    pairs = list(zip(day.trains, after.trains, strict=True))
    measured = {day.trains[n].id: deviation_s(*pairs[n]) for n in timetable.measured.tolist()}
    facts = {
        "deviation_s": sum(measured.values()) / len(measured),
        "short_of_margins": len(shortfalls.intersection(measured)),
    }
    # A train that leaves at another time is not delayed by that.
    moved_s = np.array([new.departure - old.departure for old, new in pairs], np.int64)
    departure, arrival = timetable.nominal_departure + moved_s, timetable.nominal_arrival + moved_s
    moved = replace(timetable, project=after, nominal_departure=departure, nominal_arrival=arrival)
    return facts, moved
