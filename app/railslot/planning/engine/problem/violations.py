"""The rules that a solution can break between trains. Calls and events count over the whole day."""

from dataclasses import dataclass

from railslot.rules.events import FIXED, call_of
from railslot.rules.precedences import Precedence
from railslot.rules.resources import Claim


@dataclass(frozen=True, slots=True)
class SeparationViolation:
    """Two runs that are too close on one line track, the lower number first."""

    calls: tuple[int, int]


@dataclass(frozen=True, slots=True)
class CapacityViolation:
    """Claims that together take more units than their resource has."""

    claims: tuple[Claim, ...]
    # They are on one track of a halt, so another line track would also part them.
    at_halt: bool

    @property
    def calls(self) -> tuple[int, ...]:
        return tuple(call_of(each.own_event) for each in self.claims if each.end_event != FIXED)


# A precedence stands for its own violation.
Violation = SeparationViolation | CapacityViolation | Precedence
