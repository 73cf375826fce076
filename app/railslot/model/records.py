"""Running records: how trains were planned, and how they ran."""

from dataclasses import dataclass
from typing import NamedTuple


class Passage(NamedTuple):
    """A recorded train at a station. Times are seconds on one clock, and empty if not recorded."""

    station: str
    planned_arrival: int | None
    planned_departure: int | None
    arrival: int | None
    departure: int | None

    @property
    def arrival_deviation_s(self) -> int | None:
        planned, actual = self.planned_arrival, self.arrival
        return None if planned is None or actual is None else actual - planned

    @property
    def departure_deviation_s(self) -> int | None:
        planned, actual = self.planned_departure, self.departure
        return None if planned is None or actual is None else actual - planned

    @property
    def deviation_s(self) -> int | None:
        """At the departure or, where there is none, at the arrival."""
        leaving = self.departure_deviation_s
        return self.arrival_deviation_s if leaving is None else leaving

    @property
    def planned(self) -> int:
        """The last planned instant at the station."""
        return (
            (self.planned_arrival or 0)
            if self.planned_departure is None
            else self.planned_departure
        )


@dataclass(frozen=True, slots=True)
class Journey:
    """One train on one day, with its passages in running order. Equal `day`s are the same day."""

    train: str
    type: str
    day: str
    passages: tuple[Passage, ...]
