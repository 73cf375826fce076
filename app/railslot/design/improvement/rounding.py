"""Bringing a retimed timetable onto the project's time step, within all its limits.

Each limit bounds one time, or the time between two. So if two timetables keep the limits, the one
with the later of each pair of times keeps them too, and so does the one with the earlier. The first
timetable keeps them. Pulling times back towards it, until nothing is broken, therefore always ends.
"""

import numpy as np

from railslot.design.improvement.room import Limits, retimed, step_times
from railslot.model import Project
from railslot.rules.traffic import Ints, traffic_of


def on_time_step(
    limits: Limits, after: Project, extra_runtime_s: int, *, outwards: bool = False
) -> Project:
    """Each contract time that has moved goes to the nearest multiple, or `outwards` to the next."""
    first = limits.traffic.project
    step_s, times = first.settings.time_step_s, limits.times
    moved_s = step_times(traffic_of(after)) - times
    if step_s == 1 or not moved_s.any():
        return after
    # Other times get as much room as the contract times beside them may need.
    beyond_s = np.where(limits.contract, step_s - 1 if outwards else step_s // 2, step_s)
    wanted_s = moved_s + np.sign(moved_s) * beyond_s
    room = limits.room(limits.traffic, int(np.abs(wanted_s).max()))
    wanted_s = np.append(np.clip(wanted_s, room.least_s, room.most_s), 0)
    grown_s = np.maximum(moved_s[limits.ends] - moved_s[limits.starts], 0)
    # In the last try no train takes longer, so that it keeps the limit on the total runtime.
    for may_grow_s in (grown_s + step_s - 1, grown_s, 0 * grown_s):
        runtimes = np.column_stack((limits.ends, limits.starts, may_grow_s))
        gaps = np.concatenate((room.gaps, runtimes))
        later_s = _pulled_back(limits, np.maximum(wanted_s, 0), gaps, 1)
        earliest_s = np.where(wanted_s < 0, wanted_s, later_s)
        moves_s = -_pulled_back(limits, -earliest_s, gaps[:, [1, 0, 2]], -1)
        if moves_s[limits.ends].sum() - moves_s[limits.starts].sum() <= extra_runtime_s:
            break
    return retimed(first, moves_s[:-1])


def _pulled_back(limits: Limits, moves_s: Ints, gaps: Ints, sign: int) -> Ints:
    """The largest moves up to these that keep the gaps and the step. With `sign` -1, time runs
    backwards. The last move is that of what never moves."""
    step_s = limits.traffic.project.settings.time_step_s
    contract = np.flatnonzero(limits.contract)
    times, (earlier, later, spare_s) = sign * limits.times[contract], gaps.T
    moves_s = moves_s.copy()
    while True:
        own_s = moves_s[contract]
        on_step_s = (times + own_s) // step_s * step_s - times
        moves_s[contract] = np.where(own_s >= 0, np.maximum(on_step_s, 0), on_step_s)
        broken = moves_s[earlier] > moves_s[later] + spare_s
        if not broken.any():
            return moves_s
        np.minimum.at(moves_s, earlier[broken], (moves_s[later] + spare_s)[broken])
