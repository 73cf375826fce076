"""Coupled portions as one movement.

One train *leads* each coupled run, and stands for all: only it keeps the separation and takes
tracks, with the length and the running time of them all. The portions have its times.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project, Train, TrainType
from railslot.model.coupling import coupled_stretches
from railslot.rules.legs import profiles_of
from railslot.rules.physics import with_mass

Ints = NDArray[np.int64]


def leading_runs(project: Project, first_call: Ints) -> dict[int, int]:
    """For each run that a portion makes as part of another train: that train's run."""
    leaders: dict[int, int] = {}

    def leader(run: int) -> int:
        while run in leaders:
            run = leaders[run]
        return run

    for each in coupled_stretches(project) if project.links else ():
        leading = first_call.item(project.train_index[each.train]) + each.train_call
        following = first_call.item(project.train_index[each.portion]) + each.portion_call
        for n in range(each.runs):
            if (one := leader(following + n)) != (other := leader(leading + n)):
                leaders[one] = other
    return {run: leader(run) for run in leaders}


def leading_calls(runs: dict[int, int]) -> dict[int, int]:
    """For each call at which a portion stands coupled to another train: that train's call.

    Where one train leads the arrival and another the departure, the first stands for all.
    """
    leaders = runs | {run + 1: leading + 1 for run, leading in runs.items()}
    for call, leading in leaders.items():
        seen = {call}
        while leading in leaders and leading not in seen:
            seen.add(leading)
            leading = leaders[leading]
        leaders[call] = leading
    return {call: leading for call, leading in leaders.items() if call != leading}


def hauling_times_s(
    project: Project, first_call: Ints, train_of: Ints, runs: dict[int, int]
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The four times of each leading run that hauls portions which have a mass and no engine."""
    if all(each.has_engine or not each.mass_t for each in project.types):
        return
    types = [project.train_type(train.type) for train in project.trains]
    hauled_t: dict[int, float] = defaultdict(float)
    for run, leading in runs.items():
        portion = types[train_of[run]]
        if portion.mass_t and not portion.has_engine and types[train_of[leading]].has_engine:
            hauled_t[leading] += portion.mass_t
    by_load: dict[tuple[int, float], dict[int, tuple[int, ...]]] = {}
    for run, mass_t in hauled_t.items():
        train = train_of.item(run)
        if (train, mass_t) not in by_load:
            by_load[train, mass_t] = _loaded(project, project.trains[train], types[train], mass_t)
        if times_s := by_load[train, mass_t].get(run - first_call.item(train)):
            yield run, times_s


def _loaded(
    project: Project, train: Train, train_type: TrainType, mass_t: float
) -> dict[int, tuple[int, ...]]:
    loaded = with_mass(train_type, (train_type.mass_t or 0) + mass_t)
    return {
        leg.first + run: profile.times_s(run)
        for leg, profile in profiles_of(project.network, loaded, train.calls)
        for run in range(len(leg.route) - 1)
    }
