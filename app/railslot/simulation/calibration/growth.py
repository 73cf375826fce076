"""What the growth of recorded delay says about each run and dwell."""

from typing import NamedTuple

import numpy as np

from railslot.rules.events import call_of, is_departure
from railslot.rules.traffic import Ints
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.schedule import Schedule
from railslot.simulation.statistics import Floats


class Growth(NamedTuple):
    """One entry for each run or dwell that lies between two recorded times of a journey."""

    event: Ints  # The event that ends it.
    part: Floats  # Its part of the planned time between the two.
    before_s: Ints  # The deviations at the two times.
    after_s: Ints
    spare_s: Ints  # The allowance between them.


def growth_of(schedule: Schedule, seen: Observations) -> Growth:
    """Dwells count only where both their ends are recorded."""
    steps, time = seen.steps, schedule.events["time"].astype(np.int64)
    start, end = seen.event[steps], seen.event[steps + 1]
    step = np.repeat(np.arange(len(steps)), end - start)
    event = np.arange(len(step)) + (end + 1 - np.cumsum(end - start))[step]
    counts = ~is_departure(event) | (end - start == 1)[step]
    step, event = step[counts], event[counts]
    planned_s = np.maximum(time[event] - time[event - 1], 1)
    part = planned_s / np.bincount(step, planned_s)[step]
    spare_s = time - schedule.events["fastest"]
    before_s, after_s = seen.deviation_s[steps], seen.deviation_s[steps + 1]
    return Growth(event, part, before_s[step], after_s[step], (spare_s[end] - spare_s[start])[step])


def rounding_variance(clock_step_s: int) -> float:
    """Of the difference between two rounded times."""
    return clock_step_s**2 / 6


def primary_delays(schedule: Schedule, growth: Growth) -> tuple[Floats, Mask]:
    """The delay of each entry as if all growth were primary, and whether it is only a bound.

    A train that ends on time has lost at most its allowance. Only freight keeps an early lead.
    """
    freight = schedule.calls["freight"][call_of(growth.event)]
    before_s = np.where(freight, growth.before_s, growth.before_s.clip(0))
    floor_s = np.minimum(before_s, 0)
    delay_s = np.maximum(growth.after_s, floor_s) - before_s + growth.spare_s
    return delay_s.astype(float), growth.after_s <= floor_s
