"""Minimum running times and dwells, from how quick late trains were."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from railslot.model import Project, RunningTime, Train
from railslot.rules.running_times import key_of, run_keys, template
from railslot.simulation.calibration.growth import growth_of, rounding_variance
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.schedule import Schedule
from railslot.simulation.statistics import Floats

# A minimum time is the one that this share of the hurrying trains beat. For a normal distribution,
# that lies so many standard deviations below the mean.
_FASTEST_SHARE, _FASTEST_SDS = 0.1, 1.28
_FEWEST_TIMES = 8
# No stop is made briefer than this.
_LEAST_DWELL_S = 30


def with_recorded_minimums(day: Project, seen: Observations) -> Project:
    """Shortens the inferred running times and minimum dwells that late trains often beat."""
    growth = growth_of(Schedule(day), seen)
    over_s = (growth.after_s - growth.before_s + growth.spare_s) * growth.part
    keys: list[object] = []
    for train in day.trains:
        runs = [None, *run_keys(day.network, train.type, train.calls)]
        for run, call in zip(runs, train.calls, strict=True):
            keys += [run, (train.type, call.station)]
    entries = defaultdict(list)
    for entry, event in enumerate(growth.event.tolist()):
        entries[keys[event]].append(entry)
    noise = rounding_variance(seen.clock_step_s) * growth.part**2
    gains_s = {
        key: _gain_s(over_s[own], growth.before_s[own] > 0, noise[own].mean())
        for key, own in entries.items()
    }

    def quicker(row: RunningTime) -> RunningTime:
        key = key_of(day.network, row)
        gain_s = min(gains_s.get(key, 0), min(row.times) // 2) if row.inferred else 0
        return (
            template(key, [time - gain_s for time in row.times], inferred=True) if gain_s else row
        )

    def briefer(train: Train) -> Train:
        calls = tuple(
            replace(
                call,
                min_dwell_s=max(call.min_dwell_s - gain_s, min(call.min_dwell_s, _LEAST_DWELL_S)),
            )
            if call.min_dwell_inferred
            and call.min_dwell_s
            and (gain_s := gains_s.get((train.type, call.station)))
            else call
            for call in train.calls
        )
        return train if calls == train.calls else replace(train, calls=calls)

    runtimes, trains = tuple(map(quicker, day.runtimes)), tuple(map(briefer, day.trains))
    return replace(day, runtimes=runtimes, trains=trains)


def _gain_s(over_s: Floats, hurried: Mask, noise: float) -> int:
    """Rounding makes some trains look quicker than they were, so its spread is taken out."""
    over_s = over_s[hurried] if hurried.sum() >= _FEWEST_TIMES else over_s
    if len(over_s) < _FEWEST_TIMES:
        return 0
    low, high = np.quantile(over_s, [_FASTEST_SHARE, 1 - _FASTEST_SHARE])
    usual = over_s.clip(low, high).mean()
    fastest = usual - max((usual - low) ** 2 - _FASTEST_SDS**2 * noise, 0) ** 0.5
    return max(round(-fastest), 0)
