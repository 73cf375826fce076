"""Simulated delay against that of the journeys that the fit did not see."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railslot.model import Project
from railslot.rules.events import call_of
from railslot.rules.traffic import Ints, traffic_of
from railslot.simulation.calibration.observations import Mask, Observations
from railslot.simulation.calibration.trials import Trial
from railslot.simulation.statistics import Floats

Interval = tuple[float, float]
_FEWEST_PASSAGES = 3
_RESAMPLES = 1000
_MOST_ROUTES = 4
_SIZES_MIN = (0, 1, 3, 6, 10, 15, 30, 60)
_HOUR_S = 3600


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


@dataclass(frozen=True, slots=True)
class FigureFit:
    """One figure of some journeys that were left out of the fit.

    Attributes:
        name: Which journeys or times it is of, such as a station or an hour.
        records: How many recorded times it rests on.
        observed: The figure in the records.
        interval: Its 95% interval, from drawing whole days again. With too few days to split the
            records by, whole journeys are drawn.
        simulated: The figure in the simulation.
        baseline: The same figure in the records that were fitted to, or None if they lack it.
    """

    name: str
    records: int
    observed: float
    interval: Interval
    simulated: float
    baseline: float | None


@dataclass(frozen=True, slots=True)
class Validation:
    """The simulation against the journeys that were left out. Each was left out in one round.

    Attributes:
        punctuality: At the last call, from 0 to 1.
        mean_delay_s: At the last call.
        punctuality_by_round: The same for each round alone.
        mean_delay_by_round_s: The same for each round alone.
        by_station_s: For the most travelled routes: the mean delay at each station.
        by_hour_s: The mean delay at the last call, by the hour of the planned arrival.
        by_size: The share of the journeys that end with a delay of each size.
    """

    punctuality: FigureFit
    mean_delay_s: FigureFit
    punctuality_by_round: tuple[FigureFit, ...]
    mean_delay_by_round_s: tuple[FigureFit, ...]
    by_station_s: dict[str, tuple[FigureFit, ...]]
    by_hour_s: tuple[FigureFit, ...]
    by_size: tuple[FigureFit, ...]


class _Measures(NamedTuple):
    """Each by recorded time. `sizes` has a column for each size of delay."""

    late_s: Floats
    squares: Floats
    punctual: Floats
    sizes: Floats


class Judge:
    """Gathers what each round's rules say of the recorded times that were left out of it."""

    def __init__(self, day: Project, seen: Observations, cluster: Ints, rounds: Ints) -> None:
        """`cluster` and `rounds` give each time's day or journey, and the round that judges it."""
        self.day, self.seen, self.rounds = day, seen, rounds
        self.observed = self._measures(seen.late_s[None].astype(float))
        self.simulated = _Measures(*map(np.zeros_like, self.observed))
        self.cluster = np.unique(cluster, return_inverse=True)[1]
        count = self.cluster.max() + 1
        self.draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLES)
        traffic, call = traffic_of(day), call_of(seen.event)
        self.train, self.station = traffic.train[call], traffic.station[call]
        self.hour = traffic.event_times[seen.event] // _HOUR_S % 24
        self.leaves = np.append((np.diff(call) != 0) | (np.diff(seen.journey) != 0), True)

    def _measures(self, late_s: Floats) -> _Measures:
        """The means over the rows."""
        beyond = [(late_s >= 60 * size).mean(axis=0) for size in (*_SIZES_MIN, np.inf)]
        return _Measures(
            late_s.mean(axis=0, dtype=float),
            (late_s**2).mean(axis=0, dtype=float),
            (late_s < self.day.settings.punctual_s).mean(axis=0),
            -np.diff(beyond, axis=0).T,
        )

    def add(self, number: int, trial: Trial) -> None:
        own = self.rounds == number
        for whole, by_event in zip(self.simulated, self._measures(trial.late_s), strict=True):
            whole[own] = by_event[self.seen.event[own]]

    def station_fits(self) -> Iterator[StationFit]:
        types = np.array([self.day.type_index[train.type] for train in self.day.trains])[self.train]
        keys = zip(types.tolist(), self.station.tolist(), strict=True)
        for type_number, station in dict.fromkeys(keys):
            own = self.leaves & (types == type_number) & (self.station == station)
            if own.sum() >= _FEWEST_PASSAGES:
                both = (self.observed, self.simulated)
                means_s = [float(each.late_s[own].mean()) for each in both]
                sds_s = (
                    max(float(each.squares[own].mean()) - mean_s**2, 0) ** 0.5
                    for each, mean_s in zip(both, means_s, strict=True)
                )
                names = (self.day.types[type_number].id, self.day.network.stations[station].id)
                yield StationFit(*names, int(own.sum()), *means_s, *sds_s)

    def validation(self) -> Validation | None:
        """None if no journey is recorded beyond its first station."""
        last, observed, simulated = self.seen.is_last, self.observed, self.simulated
        if not last.any():
            return None
        punctual, late_s = (observed.punctual, simulated.punctual), self._late_s
        rounds = [(f"part {n + 1}", self.rounds == n) for n in np.unique(self.rounds[last])]
        hours = [(f"{hour}", last & (self.hour == hour)) for hour in np.unique(self.hour[last])]
        sizes = [f"{a}-{b}" for a, b in pairwise(_SIZES_MIN)]
        return Validation(
            self._fit("All", last, *punctual),
            self._fit("All", last, *late_s),
            tuple(self._fit(name, last, *punctual, only=own) for name, own in rounds),
            tuple(self._fit(name, last, *late_s, only=own) for name, own in rounds),
            dict(self._along_routes()),
            tuple(self._fit(name, own, *late_s) for name, own in hours),
            tuple(
                self._fit(name, last, observed.sizes[:, n], simulated.sizes[:, n])
                for n, name in enumerate([*sizes, f"{_SIZES_MIN[-1]}+"])
            ),
        )

    @property
    def _late_s(self) -> tuple[Floats, Floats]:
        return self.observed.late_s, self.simulated.late_s

    def _along_routes(self) -> Iterator[tuple[str, tuple[FigureFit, ...]]]:
        trains, network = self.day.trains, self.day.network
        records = np.bincount(self.train, minlength=len(trains))
        by_ends = Counter[tuple[str, str]]()
        for train, count in zip(trains, records.tolist(), strict=True):
            by_ends[train.route[0], train.route[-1]] += count
        for ends, _ in (+by_ends).most_common(_MOST_ROUTES):
            numbers = [n for n, t in enumerate(trains) if (t.route[0], t.route[-1]) == ends]
            theirs = self.leaves & np.isin(self.train, numbers)
            fits = []
            for name in dict.fromkeys(trains[max(numbers, key=records.item)].route):
                own = theirs & (self.station == network.station_index[name])
                if own.sum() >= _FEWEST_PASSAGES:
                    fits.append(self._fit(network.station(name).label, own, *self._late_s))
            if len(fits) > 1:
                yield " to ".join(network.station(name).label for name in ends), tuple(fits)

    def _fit(
        self, name: str, group: Mask, observed: Floats, simulated: Floats, only: Mask | None = None
    ) -> FigureFit:
        own = group if only is None else group & only
        size = self.draws.shape[1]
        sums = self.draws @ np.bincount(self.cluster[own], observed[own], size)
        counts = self.draws @ np.bincount(self.cluster[own], minlength=size)
        low, high = np.quantile(sums[counts > 0] / counts[counts > 0], [0.025, 0.975]).tolist()
        others = [
            (observed[fitted].mean(), count)
            for number, count in zip(*np.unique(self.rounds[own], return_counts=True), strict=True)
            if (fitted := group & (self.rounds != number)).any()
        ]
        baseline = (
            float(np.average([m for m, _ in others], weights=[n for _, n in others]))
            if others
            else None
        )
        means = float(observed[own].mean()), float(simulated[own].mean())
        return FigureFit(name, int(own.sum()), means[0], (low, high), means[1], baseline)


def typical_misses(rounds: Sequence[FigureFit]) -> tuple[float, float]:
    """By how much the simulation and the baseline miss a round's figure, on average."""
    misses = [
        (abs(each.simulated - each.observed), abs(each.baseline - each.observed))
        for each in rounds
        if each.baseline is not None
    ]
    simulated, baseline = np.mean(misses or [(0, 0)], axis=0).tolist()
    return simulated, baseline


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
