"""Simulated delay against observed, station by station."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from railslot.model import Project
from railslot.model.records import Journey
from railslot.rules.traffic import Ints, traffic_of
from railslot.simulation.results import Simulation

_FEWEST_PASSAGES = 3


@dataclass(frozen=True, slots=True)
class StationFit:
    """The delay of one type at one station, on leaving it or on ending there. Early counts as 0.

    Attributes:
        type: The train type's id.
        station: The station's id.
        passages: The number of records.
        observed_mean_s: The mean of the recorded delays.
        simulated_mean_s: The mean of the simulated delays.
        observed_sd_s: The standard deviation of the recorded delays.
        simulated_sd_s: The standard deviation of the simulated delays.
    """

    type: str
    station: str
    passages: int
    observed_mean_s: float
    simulated_mean_s: float
    observed_sd_s: float
    simulated_sd_s: float


class Observed:
    """Some journeys' delays, and the calls of a day's timetable that answer to them."""

    def __init__(self, day: Project, journeys: Sequence[Journey]) -> None:
        own: dict[tuple[str, str], list[int]] = {}
        of_type = defaultdict(list)
        for train, first in zip(day.trains, traffic_of(day).first_call.tolist(), strict=False):
            for call, station in enumerate(train.route, first):
                own.setdefault((train.id, station), [call])
                of_type[train.type, station].append(call)
        late_s, unknown = defaultdict(list), set()
        calls: dict[tuple[str, str], list[int]] = defaultdict(list)
        for journey in journeys:
            for passage in journey.passages:
                key, deviation_s = (journey.type, passage.station), passage.deviation_s
                if deviation_s is not None and key in of_type:
                    late_s[key].append(max(deviation_s, 0))
                    calls[key] += own.get((journey.train, passage.station), ())
                    if (journey.train, passage.station) not in own:
                        unknown.add(key)
        self._groups: list[tuple[tuple[str, str], Ints, Ints]] = [
            (key, np.array(values), np.array(of_type[key] if key in unknown else calls[key]))
            for key, values in late_s.items()
            if len(values) >= _FEWEST_PASSAGES
        ]

    def __bool__(self) -> bool:
        return bool(self._groups)

    def against(self, simulation: Simulation) -> tuple[StationFit, ...]:
        late_s, squares = (simulation.per_step(name)[:, 1] for name in ("late_s", "late_squares"))
        fits = []
        for key, observed_s, calls in self._groups:
            mean_s = float(late_s[calls].mean())
            sd_s = max(float(squares[calls].mean()) - mean_s**2, 0) ** 0.5
            observed = (float(observed_s.mean()), float(observed_s.std()))
            fits.append(StationFit(*key, len(observed_s), observed[0], mean_s, observed[1], sd_s))
        return tuple(fits)


def rmse_s(fits: Iterable[StationFit]) -> tuple[float, float]:
    """The root mean square error of the means and of the spreads, weighted by passages."""
    rows = np.array(
        [
            (f.passages, f.simulated_mean_s - f.observed_mean_s, f.simulated_sd_s - f.observed_sd_s)
            for f in fits
        ]
    ).reshape(-1, 3)
    mean_s, sd_s = np.sqrt(rows[:, 0] @ rows[:, 1:] ** 2 / max(rows[:, 0].sum(), 1)).tolist()
    return mean_s, sd_s
