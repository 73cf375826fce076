"""What can stand between two paths on the board. Calls and events count over the whole day."""

from dataclasses import dataclass
from typing import NamedTuple

FIXED = -1


class Span(NamedTuple):
    """A hold on a track, each end as an event plus seconds, or as FIXED plus a time."""

    start_event: int
    start_s: int
    end_event: int
    end_s: int
    tracks: int = 1

    @property
    def call(self) -> int:
        return FIXED if self.end_event == FIXED else self.end_event // 2


@dataclass(frozen=True, slots=True)
class SeparationViolation:
    """Two runs on one line track."""

    calls: tuple[int, int]


@dataclass(frozen=True, slots=True)
class CapacityViolation:
    """Holds that together need more tracks than their place has."""

    spans: tuple[Span, ...]

    @property
    def calls(self) -> tuple[int, ...]:
        return tuple(span.call for span in self.spans if span.call != FIXED)


@dataclass(frozen=True, slots=True)
class PrecedenceViolation:
    """An arriving and a departing call."""

    calls: tuple[int, int]
    least_s: int


Violation = SeparationViolation | CapacityViolation | PrecedenceViolation
