"""Whose delay counts, and the figures by which a timetable is judged."""

import math
from collections.abc import Mapping

import numpy as np

from railslot.errors import InputError, check_known
from railslot.model.day import ServiceDay
from railslot.rules.events import arrival_event
from railslot.rules.traffic import COMMERCIAL, traffic_of
from railslot.simulation.statistics import Floats

CLASS_WEIGHTS = {"passenger": 1.0, "freight": 0.2}
# Enough that the stops on the way do not pay for the gain at the last one.
STOP_WEIGHT = 0.25
ALL, WEIGHTED = "all", "weighted"
ARRIVING, LEAVING = "passenger, arriving on the way", "passenger, leaving on the way"


def parse_weight(text: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    try:
        return name.strip(), float(weight if name else "")
    except ValueError:
        raise InputError(f"'{text}' is not a weight. Write it as freight=0.5.") from None


class Aims:
    """`weights` are by train type or class. `stop_weight` is what all the arrivals at a passenger
    train's stops on the way count for together, beside 1 for its last one.
    """

    def __init__(
        self, day: ServiceDay, weights: Mapping[str, float] | None, stop_weight: float
    ) -> None:
        project, given = day.project, dict(weights or {})
        check_known("train type or class", sorted(given), [*project.type_index, *CLASS_WEIGHTS])
        for name, weight in {**given, "the stops": stop_weight}.items():
            if not 0 <= weight < math.inf:
                raise InputError(f"The weight of {name} must be 0 or more, not {weight:g}.")
        # Unless the planner says whose delay counts, that of all trains together may not grow.
        self.spares_all = not given
        self._traffic = traffic = traffic_of(project)
        types = [project.train_type(train.type) for train in project.trains]
        self._own = np.array([train.id not in day.visitors for train in project.trains])
        self._freight = np.array([each.train_class == "freight" for each in types])
        by_class = CLASS_WEIGHTS | given
        classes = np.where(self._freight, by_class["freight"], by_class["passenger"]).tolist()
        by_train = [given.get(each.id, usual) for each, usual in zip(types, classes, strict=True)]
        self._by_train = np.array(by_train) * self._own
        if not self._by_train.any():
            raise InputError("Every train has the weight 0, so no delay counts.")
        self._stops = (traffic.stop == COMMERCIAL) & (traffic.section >= 0)
        self._stops &= (self._own & ~self._freight)[traffic.train]
        self._stops[traffic.first_call[:-1]] = False
        self._stop_weight = stop_weight

    def _at_ends(self, by_train: np.ndarray) -> Floats:
        weights = np.zeros(2 * len(self._stops))
        weights[arrival_event(self._traffic.first_call[1:] - 1)] = by_train * self._own
        return weights

    def weights(self, evenness: float = 0.0) -> Floats:
        """By event, at most 1. With an `evenness` of 1, only the mean of all trains counts."""
        train, by_train = self._traffic.train, self._by_train / self._by_train.max()
        stops = np.maximum(np.bincount(train, self._stops), 1)
        weights = self._at_ends(by_train)
        on_the_way = self._stop_weight * self._stops * (by_train / stops)[train]
        weights[arrival_event(np.arange(len(train)))] += on_the_way
        return (1 - evenness) * weights / weights.max() + evenness * self._at_ends(self._own)

    def figures(self) -> dict[str, Floats]:
        """The weight of each event in each figure that has any."""
        project, none = self._traffic.project, np.zeros(len(self._stops))
        types = np.array([train.type for train in project.trains])
        figures = {
            WEIGHTED: self.weights(),
            ALL: self._at_ends(self._own),
            "passenger": self._at_ends(~self._freight),
            "freight": self._at_ends(self._freight),
            ARRIVING: np.column_stack((self._stops, none)).ravel(),
            LEAVING: np.column_stack((none, self._stops)).ravel(),
            **{f"type {name}": self._at_ends(types == name) for name in project.type_index},
        }
        return {name: weights for name, weights in figures.items() if weights.any()}
