"""Trains that lose time at the same place day after day, as if they waited for another.

Records seldom hold all trains. A timetable gives a train extra time where it must wait for one
that is missing, and the simulator would take that time for allowance.
"""

from collections.abc import Iterator

import numpy as np

from railslot.model import DelayRule
from railslot.simulation.calibration.evidence import missed_growth_s
from railslot.simulation.calibration.sources import Place, RecordedSources
from railslot.simulation.calibration.trials import Trial

_FEWEST_DAYS = 8
# The train's missing delay must be this long, and this many standard errors.
_LEAST_S, _SURE = 45, 3.5


def regular_waits(
    recorded: RecordedSources, trial: Trial, places: list[Place], train_ids: list[str]
) -> Iterator[tuple[int, DelayRule]]:
    """Each with the event that it holds back. `places` and `train_ids` are by event."""
    seen, growth = recorded.seen, recorded.growth
    missed_s, usual_s = missed_growth_s(seen, trial), trial.primary_s.mean(axis=0)
    direct = growth.part == 1
    for event in np.flatnonzero(np.bincount(growth.event[direct]) >= _FEWEST_DAYS).tolist():
        own, place = missed_s[seen.event == event], places[event]
        if place.kind != "run" or len(own) < 2:
            continue
        if own.mean() < max(_LEAST_S, _SURE * own.std(ddof=1) / len(own) ** 0.5):
            continue
        wait_s = round(
            np.median(recorded.delay_s[direct & (growth.event == event)]) - usual_s[event]
        )
        if wait_s >= _LEAST_S:
            yield (
                event,
                DelayRule(
                    *("run", place.type, 1.0, "empirical"),
                    samples_s=(float(wait_s),),
                    train=train_ids[event],
                    from_station=place.station,
                    to_station=place.following,
                    towards=place.following,
                ),
            )
