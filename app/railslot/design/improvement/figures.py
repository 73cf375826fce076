"""The figures by which a timetable is judged: delays, and the time that journeys really take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model.day import ServiceDay
from railslot.planning.engine.milp.activities import by_event
from railslot.rules.traffic import COMMERCIAL, traffic_of
from railslot.simulation.statistics import Floats

Flags = NDArray[np.bool_]


class Name(NamedTuple):
    """A row of the answer. `table` is the field of `Improvement` that lists it."""

    table: str
    group: str


DELAYS, STOP_DELAYS, JOURNEYS = "delays", "stop_delays", "journeys"
ALL, WEIGHTED, FREIGHT = (Name(DELAYS, group) for group in ("all", "weighted", "freight"))
ARRIVING = Name(DELAYS, "passenger, arriving on the way")
LEAVING = Name(DELAYS, "passenger, leaving on the way")
FREIGHT_STOPS = Name(STOP_DELAYS, "freight")
BY_PASSENGERS = Name(STOP_DELAYS, "passenger, weighted by the table")
NEXT_STOP = Name(JOURNEYS, "passenger, to the next stop")
ANY_STOP = Name(JOURNEYS, "passenger, between any two stops")
WHOLE_JOURNEY = ", first call to last"
LAST_STOP = Name(JOURNEYS, "passenger" + WHOLE_JOURNEY)


class Figure(NamedTuple):
    """A mean over events, with these `weights`: of their delay, or of the time since `origins`.

    `origins` weigh the planned departures from which journeys count. Both have the same sum.
    """

    weights: Floats
    origins: Floats | None = None


class Groups:
    """The day's own trains and their stops, as flags by call.

    A train's first and last call count as stops, also where it enters or leaves at speed.
    """

    def __init__(self, day: ServiceDay) -> None:
        project = day.project
        self.traffic = traffic = traffic_of(project)
        self.own = np.array([train.id not in day.visitors for train in project.trains])[
            traffic.train
        ]
        freight = np.array([each.train_class == "freight" for each in project.types])[traffic.type]
        self.passenger, self.freight = self.own & ~freight, self.own & freight
        self.last = traffic.section < 0
        self.first = np.roll(self.last, 1)
        self.stops = ((traffic.stop == COMMERCIAL) | self.first | self.last) & self.own
        self.arrivals = self.stops & ~self.first
        self.on_the_way = self.arrivals & ~self.last & self.passenger

    def figures(self, passengers: Floats | None) -> dict[Name, Figure]:
        """Each figure that has any weight. `passengers` are those who arrive at each call."""
        project, traffic = self.traffic.project, self.traffic
        classes = {"passenger": self.passenger, "freight": self.freight}
        types = {f"type {name}": traffic.type == n for name, n in project.type_index.items()}
        run_by = np.array([train.operator for train in project.trains])
        operators = {
            f"operator {name}": (run_by == name)[traffic.train]
            for name in sorted(set(run_by.tolist()) - {""})
        }
        ends, counts = self.last & self.own, 1.0 if passengers is None else passengers
        figures = {ALL: delay_at(ends)}
        figures |= {Name(DELAYS, name): delay_at(ends & own) for name, own in classes.items()}
        figures[ARRIVING] = delay_at(self.on_the_way)
        figures[LEAVING] = Figure(by_event(0.0, self.on_the_way))
        figures |= {Name(DELAYS, name): delay_at(ends & own) for name, own in types.items()}
        if passengers is not None:
            figures[BY_PASSENGERS] = delay_at(self.arrivals * self.passenger * counts)
        for name, own in {**classes, "all": self.own, **types, **operators}.items():
            figures[Name(STOP_DELAYS, name)] = delay_at(self.arrivals & own)
        figures[NEXT_STOP] = self._journeys(self.passenger * counts, self.stops, to_next=True)
        figures[ANY_STOP] = self._journeys(self.passenger * counts, self.stops)
        for name, own in {**classes, **types}.items():
            whole = self._journeys(own * 1.0, (self.first | self.last) & self.own)
            figures[Name(JOURNEYS, name + WHOLE_JOURNEY)] = whole
        return {name: figure for name, figure in figures.items() if figure.weights.any()}

    def _journeys(self, counts: Floats, stops: Flags, *, to_next: bool = False) -> Figure:
        """From each of a train's `stops` to each later one. A journey has the count of its end."""
        calls = np.flatnonzero(stops)
        arriving, leaving = np.zeros((2, len(stops)))
        for own in np.split(calls, np.flatnonzero(self.first[calls])[1:]):
            ending = counts[own[1:]]
            arriving[own[1:]] = ending if to_next else ending * np.arange(1, len(own))
            leaving[own[:-1]] = ending if to_next else ending[::-1].cumsum()[::-1]
        return Figure(by_event(arriving, 0.0), by_event(0.0, leaving))


def delay_at(arrivals: Floats | Flags) -> Figure:
    """From the weight of each call's arrival."""
    return Figure(by_event(arrivals, 0.0))
