"""The rules that a solution can break between trains. Calls and events count over the whole day."""

from dataclasses import dataclass

from railslot.rules.conflict import ConflictKind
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
    kind: ConflictKind
    resource: int
    # As in `occupancy.ClaimRow`. Unless it is AS_GIVEN, another track would also part them.
    placed: int
    # The first and last call of each shared hold among them: where they make one claim, and
    # where each has its own.
    as_one: tuple[tuple[int, int], ...] = ()
    as_two: tuple[tuple[int, int], ...] = ()

    @property
    def calls(self) -> tuple[int, ...]:
        own = [call_of(each.own_event) for each in self.claims if each.end_event != FIXED]
        return (*own, *(last for _, last in self.as_one))


@dataclass(frozen=True, slots=True)
class RouteViolation:
    """Two movements that are too close in a station, the lower event first."""

    events: tuple[int, int]

    @property
    def calls(self) -> tuple[int, ...]:
        return tuple(map(call_of, self.events))


@dataclass(frozen=True, slots=True)
class TrackViolation:
    """Two calls of the same vehicles on different tracks, the lower number first."""

    calls: tuple[int, int]


@dataclass(frozen=True, slots=True)
class TieViolation:
    """The first calls of two trains that do not keep their `ties.Tie`, the lower number first."""

    calls: tuple[int, int]
    whole_path: bool


# A precedence stands for its own violation.
Violation = (
    SeparationViolation
    | CapacityViolation
    | RouteViolation
    | TrackViolation
    | TieViolation
    | Precedence
)
