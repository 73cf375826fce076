"""Whose delay counts, and what may not get worse for it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railslot.design.improvement import figures
from railslot.design.improvement.figures import Figure, Groups, Name, delay_at
from railslot.errors import InputError, check_known
from railslot.simulation.statistics import Floats

OBJECTIVES = ("last_call", "all_stops")
CLASS_WEIGHTS = {"passenger": 1.0, "freight": 0.2}
# Enough that the stops on the way do not pay for the gain at the last one.
STOP_WEIGHT = 0.25
FREIGHT_LOSS_PCT = 2.0


class Guard(NamedTuple):
    """A figure that may grow by at most this share. `words` name it in a sentence."""

    name: Name
    share: float
    words: str


def parse_weight(text: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    try:
        return name.strip(), float(weight if name else "")
    except ValueError:
        raise InputError(f"'{text}' is not a weight. Write it as freight=0.5.") from None


class Aims:
    """The arguments are those of `improve`, but `passengers` has a number for each call."""

    def __init__(
        self,
        groups: Groups,
        objective: str = "last_call",
        weights: Mapping[str, float] | None = None,
        stop_weight: float = STOP_WEIGHT,
        passengers: Floats | None = None,
        freight_loss_pct: float = FREIGHT_LOSS_PCT,
    ) -> None:
        project, given = groups.traffic.project, dict(weights or {})
        check_known("train type or class", sorted(given), [*project.type_index, *CLASS_WEIGHTS])
        for name, weight in {**given, "the stops": stop_weight}.items():
            if not 0 <= weight < math.inf:
                raise InputError(f"The weight of {name} must be 0 or more, not {weight:g}.")
        if not 0 <= freight_loss_pct < math.inf:
            raise InputError(
                f"What freight may lose must be 0% or more, not {freight_loss_pct:g}%."
            )
        self.groups, by_class = groups, CLASS_WEIGHTS | given
        by_type = [given.get(each.id, by_class[each.train_class]) for each in project.types]
        by_call = np.array(by_type, float)[groups.traffic.type] * groups.own
        if objective == "all_stops":
            by_call *= groups.arrivals * self._relative(passengers)
        else:
            train = groups.traffic.train
            stops = np.maximum(np.bincount(train, groups.on_the_way), 1)[train]
            by_call *= groups.last + stop_weight * groups.on_the_way / stops
        if not by_call.any():
            raise InputError("Every train has the weight 0, so no delay counts.")
        self._weights = by_call / by_call.max()
        self.figures = {figures.WEIGHTED: self.weighted(), **groups.figures(passengers)}
        # Unless the planner says whose delay counts, that of all trains together may not grow.
        self.spares_all = objective == "last_call" and not given
        guards = _guards(freight_loss_pct / 100) if objective == "all_stops" else []
        self.guards = [guard for guard in guards if guard.name in self.figures]

    def _relative(self, passengers: Floats | None) -> Floats | float:
        """A passenger train's mean arrival counts 1, so that the weight of freight still holds."""
        if passengers is None:
            return 1.0
        mean = passengers[self.groups.arrivals & self.groups.passenger].mean()
        return np.where(self.groups.passenger, passengers / mean, 1.0)

    def weighted(self, evenness: float = 0.0) -> Figure:
        """No weight is above 1. With an `evenness` of 1, only the mean of all trains counts."""
        ends = self.groups.last & self.groups.own
        return delay_at((1 - evenness) * self._weights + evenness * ends)


def _guards(freight_share: float) -> list[Guard]:
    return [
        Guard(figures.NEXT_STOP, 0, "the time that passengers need to the next stop"),
        Guard(figures.ANY_STOP, 0, "the time that passengers need between any two stops"),
        Guard(
            figures.LAST_STOP, 0, "the time that passengers need from the first call to the last"
        ),
        Guard(figures.FREIGHT, freight_share, "the delay of freight at its last calls"),
        Guard(figures.FREIGHT_STOPS, freight_share, "the delay of freight at its stops"),
    ]
