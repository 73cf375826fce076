"""Figures on delay, from the sums and histograms of many days."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from railslot.errors import InputError
from railslot.rules.traffic import Ints

Floats = NDArray[np.float64]
Interval = tuple[float, float]
# Student's t at 97.5%, for 1 to 19 degrees of freedom.
_T = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)
_T += (2.201, 2.179, 2.160, 2.145, 2.131, 2.120, 2.110, 2.101, 2.093)  # type: ignore[assignment]


def confidence_interval(batch_means: Floats, mean: float | None = None) -> Interval | None:
    """The 95% interval of a mean, from the means of independent batches. None for one batch."""
    if len(batch_means) < 2:
        return None
    centre = float(batch_means.mean()) if mean is None else mean
    t = _T[min(len(batch_means) - 2, len(_T) - 1)]
    half = t * float(batch_means.std(ddof=1)) / math.sqrt(len(batch_means))
    return (centre - half, centre + half)


def quantiles_s(counts: Ints, edges: Ints, least_s: Ints, most_s: Ints, share: float) -> Floats:
    """One quantile for each row of binned deviations, interpolated within its bin."""
    if not 0 <= share <= 1:
        raise InputError(f"A quantile lies from 0 to 1, not at {share:g}.")
    rows, up_to = np.arange(len(counts)), np.cumsum(counts, axis=1)
    wanted = np.maximum(share * up_to[:, -1], 1e-9)
    bins = np.minimum((up_to < wanted[:, None]).sum(axis=1), len(edges))
    low = np.maximum(np.append(-np.inf, edges)[bins], least_s)
    high = np.minimum(np.append(edges - 1, np.inf)[bins], most_s)
    within = 1 - (up_to[rows, bins] - wanted) / np.maximum(counts[rows, bins], 1)
    return np.where(up_to[:, -1] > 0, low + within * (np.maximum(high, low) - low), 0.0)


@dataclass(frozen=True, eq=False)
class DelayFigures:
    """The delay of some arrivals over all simulated days.

    Early counts as 0 in a delay, but not in a deviation.

    Attributes:
        trains: The ids of the trains that count.
        arrivals: The number of arrivals that count, over all days.
        mean_delay_s: Their mean delay.
        mean_delay_interval_s: The 95% confidence interval of that mean, or None after a single day.
        sd_s: The standard deviation of the delays.
        max_delay_s: The largest delay.
        punctuality: The share that is less late than the project's `punctual_s`, from 0 to 1.
        punctuality_interval: The 95% confidence interval of that share, or None after a single day.
        mean_deviation_s: The mean deviation from the planned time. Below 0 is early.
    """

    trains: tuple[str, ...]
    arrivals: int
    mean_delay_s: float
    mean_delay_interval_s: Interval | None
    sd_s: float
    max_delay_s: int
    punctuality: float
    punctuality_interval: Interval | None
    mean_deviation_s: float
    _range_s: tuple[int, int] = field(repr=False)
    _punctual_s: int = field(repr=False)
    _counts: Ints = field(repr=False)
    _edges: Ints = field(repr=False)

    def deviation_quantile_s(self, share: float) -> float:
        """Reads a quantile of the deviations from their histogram.

        Args:
            share: The share of the arrivals that do not exceed it, from 0 to 1.

        Returns:
            The deviation in seconds.

        Raises:
            InputError: The share is out of range.
        """
        least_s, most_s = np.array(self._range_s)[:, None]
        return float(quantiles_s(self._counts[None], self._edges, least_s, most_s, share)[0])

    def punctuality_at(self, threshold_s: int) -> float:
        """Reads the punctuality at another threshold from the histogram.

        Args:
            threshold_s: An arrival is punctual when it is less than so many seconds late.

        Returns:
            The share of punctual arrivals, from 0 to 1.
        """
        least_s, most_s = self._range_s
        if threshold_s == self._punctual_s or not self.arrivals:
            return self.punctuality
        if not least_s < threshold_s <= most_s:
            return float(threshold_s > most_s)
        inside = (least_s < self._edges) & (self._edges <= most_s)
        below = np.cumsum(self._counts)[:-1][inside] / self.arrivals
        edges = [least_s, *self._edges[inside], most_s + 1]
        return float(np.interp(threshold_s, edges, [0, *below, 1]))

    def as_json(self) -> dict[str, object]:
        """The same as plain values, which `json.dumps` can write."""
        shares = {f"{round(100 * s)}": s for s in (0.05, 0.25, 0.5, 0.75, 0.95)}
        return {
            "trains": len(self.trains),
            "mean_delay_s": self.mean_delay_s,
            "mean_delay_interval_s": self.mean_delay_interval_s,
            "sd_s": self.sd_s,
            "max_delay_s": self.max_delay_s,
            "punctuality": self.punctuality,
            "punctuality_interval": self.punctuality_interval,
            "deviation_quantiles_s": {k: self.deviation_quantile_s(s) for k, s in shares.items()},
        }


@dataclass(frozen=True, slots=True)
class DelayAccount:
    """Where delay came from and went, as means for one train on one day.

    Entry + primary + secondary - recovered = exit. What events cost counts as primary.

    Attributes:
        entry_s: The drawn shift of the first departure.
        primary_line_s: The drawn delay on the line.
        primary_station_s: The drawn delay at stations.
        secondary_line_s: The time lost to other trains on the line.
        secondary_station_s: The time lost to other trains at stations.
        recovered_line_s: The allowance that was used up on the line.
        recovered_station_s: The dwell that was used up. It is below 0 where early trains wait.
        exit_s: The deviation at the last call. Below 0 is early.
        caused_s: The secondary delay that other trains got because of this one.
    """

    entry_s: float
    primary_line_s: float
    primary_station_s: float
    secondary_line_s: float
    secondary_station_s: float
    recovered_line_s: float
    recovered_station_s: float
    exit_s: float
    caused_s: float


@dataclass(frozen=True, slots=True)
class TrackUse:
    """The use of a station, a line track or a named track on a mean day.

    Attributes:
        place: The station's id, or the section as `A-B`.
        track: The number of the line track, also at a halt. It is None at any other station.
        trains: The number of trains that use it.
        busy_s: The sum of their times there.
        station_track: The name of a named track. It is empty for a whole station and on the line.
    """

    place: str
    track: int | None
    trains: float
    busy_s: float
    station_track: str = ""


@dataclass(frozen=True, slots=True)
class Forecast:
    """When a train is likely to reach a call. Times are seconds from midnight.

    Attributes:
        station: The station's id.
        planned: The planned time.
        early: It is there by this time on 10% of the days.
        median: It is there by this time on half of the days.
        late: It is there by this time on 90% of the days.
        punctuality: The share of the days on which it is punctual there, from 0 to 1.
    """

    station: str
    planned: int
    early: int
    median: int
    late: int
    punctuality: float
