"""Bringing a retimed timetable onto the project's time step, within all its limits.

Each limit bounds one time, or the time between two. So if two timetables keep the limits, the one
with the later of each pair of times keeps them too, and so does the one with the earlier. The first
timetable keeps them. Pulling times back towards it, until nothing is broken, therefore always ends.
"""

import numpy as np

from railslot.design.improvement.limits import ImprovementLimits, retimed
from railslot.model import Project
from railslot.planning.engine.milp.activities import Activities, joined
from railslot.rules.traffic import Ints, traffic_of


def on_time_step(
    limits: ImprovementLimits, after: Project, extra_runtime_s: int, *, outwards: bool = False
) -> Project:
    """Each contract time that has moved goes to the nearest multiple, or `outwards` to the next."""
    step_s = after.settings.time_step_s
    shifted_s = traffic_of(after).event_times - limits.times
    if step_s == 1 or not shifted_s.any():
        return after
    # Other times may go as much further as the contract times beside them may need.
    beyond_s = np.where(limits.contract, step_s - 1 if outwards else step_s // 2, step_s)
    wanted_s = np.append(shifted_s + np.sign(shifted_s) * beyond_s, 0)  # The last is for FIXED.
    network = limits.network(limits.traffic, int(np.abs(wanted_s).max()))
    wanted_s = np.clip(wanted_s, network.least_s, network.most_s)
    grown_s = np.maximum(shifted_s[limits.ends] - shifted_s[limits.starts], 0)
    # In the last try no train takes longer, so that it keeps the limit on the total runtime.
    for may_grow_s in (grown_s + step_s - 1, grown_s, 0 * grown_s):
        runtimes = Activities.of("runtime", limits.ends, limits.starts, may_grow_s)
        activities = joined((network.activities, runtimes))
        later_s = _pulled_back(limits, np.maximum(wanted_s, 0), activities, 1)
        earliest_s = np.where(wanted_s < 0, wanted_s, later_s)
        shifts_s = -_pulled_back(limits, -earliest_s, activities, -1)[:-1]
        if limits.added_runtime_s(limits.times + shifts_s) <= extra_runtime_s:
            break
    return retimed(limits.traffic, shifts_s)


def _pulled_back(
    limits: ImprovementLimits, most_s: Ints, activities: Activities, sign: int
) -> Ints:
    """The largest shifts up to `most_s` that keep the activities and the time step.

    With `sign` -1, time runs backwards.
    """
    step_s = limits.traffic.project.settings.time_step_s
    contract = np.flatnonzero(limits.contract)
    times, shifts_s = sign * limits.times[contract], most_s.copy()
    earlier, later = (activities.earlier, activities.later)[::sign]
    while True:
        own_s = shifts_s[contract]
        on_step_s = (times + own_s) // step_s * step_s - times
        shifts_s[contract] = np.where(own_s >= 0, np.maximum(on_step_s, 0), on_step_s)
        allowed_s = shifts_s[later] + activities.slack_s
        broken = shifts_s[earlier] > allowed_s
        if not broken.any():
            return shifts_s
        np.minimum.at(shifts_s, earlier[broken], allowed_s[broken])
