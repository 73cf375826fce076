"""How far one train may be changed, and what a change costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railslot.model import Train
from railslot.model.clock import NEVER
from railslot.rules.traffic import Ints

ANY_TIME = (-NEVER, NEVER)


@dataclass(frozen=True, slots=True)
class Freedom:
    """The limits within which the planner may change a train.

    A `requested` train has no path to keep: its times in the project are only a wish. Any other
    has contract times, which move by at most `earlier_s` and `later_s`.
    """

    requested: bool = False
    earlier_s: int = NEVER
    later_s: int = NEVER
    # No time at all, not only no contract time, is earlier than planned.
    never_early: bool = False
    depart: tuple[int, int] = ANY_TIME
    arrive: tuple[int, int] = ANY_TIME
    max_runtime_s: int | None = None
    # No added stop, and no lengthened dwell, lasts longer.
    max_dwell_s: int = NEVER
    wrong_line: bool = False
    # The buffer that the train keeps once it is changed.
    buffer_s: int = 0
    weight: int = 1
    # What it costs, in the first measure, to leave the train out. None: it must run.
    cancel_cost: int | None = None
    # Where given: no run is faster, and no commercial stop shorter, than its entry here.
    least_runs_s: tuple[int, ...] = ()
    least_dwells_s: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Cost:
    """A train's cost, given as rates on its events and prices on its calls.

    Event 2c is the arrival at call c, and 2c + 1 the departure. Each second that an event lies
    after the train's present time adds `later`, and each second before it adds `earlier`; the two
    must not sum to less than zero. A stop at call c adds `stop[c]`.
    """

    earlier: Ints
    later: Ints
    stop: Ints
    constant: int = 0
    # The least that the whole cost can be, if that is less than `constant`.
    least: int | None = None

    @property
    def floor(self) -> int:
        return self.constant if self.least is None else self.least

    @property
    def only_rises(self) -> bool:
        return bool(min(self.earlier.min(), self.later.min(), self.stop.min()) >= 0)

    @classmethod
    def nothing(cls, train: Train, constant: int = 0) -> "Cost":
        earlier, later = np.zeros((2, 2 * len(train.calls)), np.int64)
        return cls(earlier, later, np.zeros(len(train.calls), np.int64), constant)


# What the planner minimises, summed over the trains. An objective is a few of these, in order.
Measure = Callable[[Train, Freedom], Cost]


def contract_events(train: Train) -> list[int]:
    inner = [
        2 * n + 1 for n, call in enumerate(train.calls[:-1]) if call.stop == "commercial" and n
    ]
    return [1, *inner, 2 * len(train.calls) - 2]


def runtime(train: Train, freedom: Freedom) -> Cost:
    """The time from first departure to last arrival, of a requested train."""
    if not freedom.requested:
        return Cost.nothing(train)
    cost = Cost.nothing(train, train.runtime_s)
    cost.earlier[1], cost.later[1] = 1, -1
    cost.earlier[-2], cost.later[-2] = -1, 1
    return cost


def deviation(train: Train, freedom: Freedom) -> Cost:
    """The change of contract times, of a train that was not requested."""
    cost = Cost.nothing(train)
    if not freedom.requested:
        events = contract_events(train)
        cost.earlier[events] = cost.later[events] = freedom.weight
    return cost


def lateness(train: Train, freedom: Freedom) -> Cost:
    cost = Cost.nothing(train)
    cost.later[-2] = freedom.weight
    return cost


def added_stops(train: Train, freedom: Freedom) -> Cost:
    cost = Cost.nothing(train)
    cost.stop[:] = [not call.stops for call in train.calls]
    return cost


# By these, no change makes a train that was not requested cheaper than it is.
SETTLED = (runtime, deviation, lateness, added_stops)
