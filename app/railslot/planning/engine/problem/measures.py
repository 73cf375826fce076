"""What the planner minimises: the measures, and their costs for one train."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from railslot.model import Train
from railslot.planning.engine.problem.freedom import Freedom
from railslot.rules.events import FIRST_DEPARTURE, LAST_ARRIVAL, arrival_event, departure_event
from railslot.rules.traffic import Ints


@dataclass(frozen=True, slots=True)
class Cost:
    """A train's cost, given as rates on its events and prices on its calls.

    Event 2c is the arrival at call c, and 2c + 1 the departure. For each event, `earlier` and
    `later` must not sum to less than zero.

    Attributes:
        earlier: For each event, the cost of each second that it lies before its present time.
        later: For each event, the cost of each second that it lies after its present time.
        stop: For each call, the cost of stopping there.
        constant: What the train costs at its present times, its stops aside.
        least: The least that the whole cost can be, if that is less than `constant`.
        track_change: The cost of each second that a change of track at a commercial stop counts
            as. See `Settings.track_change_s`.
    """

    earlier: Ints
    later: Ints
    stop: Ints
    constant: int = 0
    least: int | None = None
    track_change: int = 0

    @property
    def floor(self) -> int:
        """The least that the whole cost can be."""
        return self.constant if self.least is None else self.least

    @property
    def only_rises(self) -> bool:
        """Whether no change makes the train cheaper."""
        return bool(min(self.earlier.min(), self.later.min(), self.stop.min()) >= 0)

    @classmethod
    def nothing(cls, train: Train, constant: int = 0) -> "Cost":
        """A cost with all rates and prices 0, to fill in.

        Args:
            train: The train whose events and calls the arrays stand for.
            constant: What the train costs whatever its path. Default: 0.

        Returns:
            A cost whose arrays may be changed.
        """
        earlier, later = np.zeros((2, 2 * len(train.calls)), np.int64)
        return cls(earlier, later, np.zeros(len(train.calls), np.int64), constant)


# What the planner minimises, summed over the trains. An objective is a few of these, in order.
Measure = Callable[[Train, Freedom], Cost]


def contract_events(train: Train) -> list[int]:
    """The first departure, the departure from each commercial stop, and the last arrival."""
    stops = [n for n, call in enumerate(train.calls[:-1]) if call.stop == "commercial" or not n]
    return [*map(departure_event, stops), arrival_event(len(train.calls) - 1)]


def runtime(train: Train, freedom: Freedom) -> Cost:
    """The time from first departure to last arrival, of a requested train."""
    if not freedom.requested:
        return Cost.nothing(train)
    cost = Cost.nothing(train, train.runtime_s)
    cost.earlier[FIRST_DEPARTURE], cost.later[FIRST_DEPARTURE] = 1, -1
    cost.earlier[LAST_ARRIVAL], cost.later[LAST_ARRIVAL] = -1, 1
    return cost


def asymmetry(train: Train, freedom: Freedom) -> Cost:
    """How far the contract times of a requested train are from its ideal ones, which mirror those
    of another train. The first departure counts twice."""
    cost = Cost.nothing(train)
    events = contract_events(train) * freedom.requested
    cost.earlier[events] = cost.later[events] = 1
    cost.earlier[FIRST_DEPARTURE] = cost.later[FIRST_DEPARTURE] = 2 * freedom.requested
    return cost


def deviation(train: Train, freedom: Freedom) -> Cost:
    """The change of contract times and of tracks, of a train that was not requested."""
    cost = Cost.nothing(train)
    if freedom.requested:
        return cost
    events = contract_events(train)
    cost.earlier[events] = cost.later[events] = freedom.weight
    return replace(cost, track_change=freedom.weight)


def deviation_of(names: Collection[str], train: Train, freedom: Freedom) -> Cost:
    """The deviation of these trains alone. Bind the names with `functools.partial`."""
    return deviation(train, freedom) if train.id in names else Cost.nothing(train)


def lateness(train: Train, freedom: Freedom) -> Cost:
    """How much later than planned the train reaches its last call."""
    cost = Cost.nothing(train)
    cost.later[LAST_ARRIVAL] = freedom.weight
    return cost


def added_stops(train: Train, freedom: Freedom) -> Cost:
    """The number of passes that become stops."""
    cost = Cost.nothing(train)
    cost.stop[:] = [not call.stops for call in train.calls]
    return cost


# By these, no change makes a train that was not requested cheaper than it is.
SETTLED = (runtime, asymmetry, deviation, deviation_of, lateness, added_stops)
