"""Groups: the single track serves one direction and then the other, in a fixed cycle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railslot.planning.works.queue import Queue
from railslot.planning.works.site import Site, Stretch
from railslot.rules.traffic import Ints

# These divide a day, and the short ones fit a timetable that repeats every hour or two.
_CYCLES_S = tuple(60 * minutes for minutes in (20, 30, 40, 60, 80, 120, 180, 240, 360, 720))
_GROUP_TRAINS = 3
_PEAK_S = 6 * 3600
_PHASE_STEP_S = 60
_PASSENGER_WEIGHT = 10


@dataclass(frozen=True, slots=True)
class Cycle:
    """Trains along the stretch's route have it for the first half, from `phase_s` on."""

    stretch: Stretch
    length_s: int
    phase_s: int
    gap_s: int

    def turns(self, onward: bool, start: int, end: int) -> Iterator[tuple[int, int]]:
        """A direction's first entry and last exit, for each turn that touches a time span."""
        half_s = self.length_s // 2
        first = self.phase_s + half_s * (not onward)
        first += (start - first) // self.length_s * self.length_s
        for opens in range(first, end + 1, self.length_s):
            yield opens, opens + half_s - self.gap_s


def cycle_for(
    site: Site, stretch: Stretch, length_s: int | None, longest_wait_s: int
) -> Cycle | None:
    """The shortest cycle that holds the traffic, in the phase that keeps passengers waiting least.

    None if all trains run the same way.
    """
    queue = Queue(site, stretch, site.day.trains)
    if len({each.onward for each in queue.demand}) < 2:
        return None
    rows = [(d.enters, d.takes_s, d.onward, d.passenger) for d in queue.demand]
    enters, takes_s, onward, passenger = np.array(rows, np.int64).T
    weight = np.where(passenger, _PASSENGER_WEIGHT, 1)
    gap_s, headway_s = queue.gap_s, queue.headway_s
    if length_s is None:
        peak = max(_most_within(enters[onward == way], _PEAK_S) for way in (0, 1))
        length_s = _shortest_cycle_s(takes_s + gap_s, headway_s, peak, longest_wait_s)
    phases = np.arange(0, length_s, _PHASE_STEP_S)[:, None]
    into_s = (enters - phases - length_s // 2 * (1 - onward)) % length_s
    waits_s = np.where(into_s + takes_s + gap_s <= length_s // 2, 0, length_s - into_s)
    return Cycle(stretch, length_s, int(phases[(waits_s @ weight).argmin(), 0]), gap_s)


def _most_within(times: Ints, span_s: int) -> int:
    times = np.sort(times)
    return int((np.searchsorted(times, times + span_s) - np.arange(len(times))).max())


def _shortest_cycle_s(holds_s: Ints, headway_s: int, peak: int, longest_wait_s: int) -> int:
    """A turn has room for the slowest train, and for a group as large as the peak asks for."""
    least_s = 2 * int(holds_s.max())
    for length_s in [each for each in _CYCLES_S if each >= least_s] or [least_s]:
        places = (length_s // 2 - holds_s.mean()) // headway_s + 1
        if places >= max(_GROUP_TRAINS, peak * length_s / _PEAK_S) or length_s >= longest_wait_s:
            break
    return length_s
