"""Simulated days, kept event by event."""

from typing import NamedTuple

import numpy as np

from railslot.errors import InputError
from railslot.job import CancelledError, Job
from railslot.model import Project
from railslot.rules.events import arrival_event, departure_event
from railslot.simulation.statistics import Floats

# No trial keeps more times than this, to bound its memory.
_MOST_TIMES = 8_000_000


class Trial(NamedTuple):
    """A row for each day, and a column for each event."""

    late_s: Floats
    primary_s: Floats


def trial_of(day: Project, days: int, seed: int, job: Job) -> Trial:
    from railslot.simulation.runner import Runner

    runner = Runner(day, day.delays, day.settings.dispatching, seed)
    planned, first = runner.schedule.events["time"], runner.schedule.first
    days, done = min(days, max(_MOST_TIMES // len(planned), 1)), 0
    late_s, primary_s = np.zeros((2, days, len(planned)))
    for each in runner.days(range(days)):
        if job.cancelled:
            raise CancelledError
        if not each.state["unfinished"].item():
            late_s[done], primary_s[done] = each.done["time"] - planned, each.done["primary_s"]
            done += 1
    if not done:
        raise InputError("No simulated day of this timetable ends. Run simulate to see why.")
    # The engine keeps an entry delay at the first arrival.
    primary_s[:, departure_event(first)] = primary_s[:, arrival_event(first)]
    return Trial(late_s[:done].clip(0), primary_s[:done])
