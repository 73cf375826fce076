"""Running records: how trains were planned, and how they ran."""

from dataclasses import dataclass
from typing import NamedTuple


class Passage(NamedTuple):
    """A recorded train at a station. Times are seconds on one clock, and None if not recorded.

    Attributes:
        station: The station, by id or name.
        planned_arrival: When it was to arrive.
        planned_departure: When it was to leave.
        arrival: When it arrived.
        departure: When it left.
    """

    station: str
    planned_arrival: int | None
    planned_departure: int | None
    arrival: int | None
    departure: int | None

    @property
    def arrival_deviation_s(self) -> int | None:
        """How much later than planned it arrived. Below 0 is early."""
        planned, actual = self.planned_arrival, self.arrival
        return None if planned is None or actual is None else actual - planned

    @property
    def departure_deviation_s(self) -> int | None:
        """How much later than planned it left. Below 0 is early."""
        planned, actual = self.planned_departure, self.departure
        return None if planned is None or actual is None else actual - planned

    @property
    def deviation_s(self) -> int | None:
        """The deviation at the departure or, where there is none, at the arrival."""
        leaving = self.departure_deviation_s
        return self.arrival_deviation_s if leaving is None else leaving

    @property
    def planned(self) -> int:
        """The last planned instant at the station."""
        leaving = self.planned_departure
        return (self.planned_arrival or 0) if leaving is None else leaving


@dataclass(frozen=True, slots=True)
class Journey:
    """The record of one train on one day.

    Attributes:
        train: The train's id or number.
        type: Its train type. It may be empty.
        day: Any name for the day. Journeys with the same name ran on the same day.
        passages: Its passages, in running order.
    """

    train: str
    type: str
    day: str
    passages: tuple[Passage, ...]
