"""Train types and their running-time templates."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from railslot.errors import InputError
from railslot.model.checks import check_choice, check_named, check_positive, check_range
from railslot.model.clock import LATEST_TIME_S

TrainClass = Literal["passenger", "freight"]


@dataclass(frozen=True, slots=True)
class TractiveEffort:
    """One point of a traction curve: the force at the wheels at one speed."""

    speed_kmh: float
    force_kn: float

    def __post_init__(self) -> None:
        check_range(self, "Traction", "speed_kmh", "force_kn")


@dataclass(frozen=True, slots=True)
class TrainType:
    """How a kind of train runs and ranks. Priority 1 ranks highest.

    The running resistance is a + b v + c v² newtons at v m/s; without it, a usual one is assumed.
    A `traction` curve, with straight lines between its points, replaces `power_kw` and
    `acceleration_ms2`.
    """

    id: str
    train_class: TrainClass = "passenger"
    priority: int = 1
    speed_kmh: float | None = None
    mass_t: float | None = None
    power_kw: float | None = None
    acceleration_ms2: float | None = None
    braking_ms2: float | None = None
    length_m: float | None = None
    allowance_pct: float = 0.0
    resistance_a: float | None = None
    resistance_b: float | None = None
    resistance_c: float | None = None
    rotating_mass_pct: float | None = None
    cant_deficiency_mm: float | None = None
    # A headway that this type needs wherever the section's own is shorter.
    headway_s: int | None = None
    colour: str = ""
    inferred: frozenset[str] = frozenset()
    traction: tuple[TractiveEffort, ...] = ()

    def __post_init__(self) -> None:
        check_named("train type", self.id)
        label = f"Train type {self.id}"
        check_choice(label, "class", self.train_class, TrainClass)
        check_range(self, label, "priority", least=1, most=999)
        check_positive(self, label, "speed_kmh", "mass_t", "power_kw")
        check_positive(self, label, "acceleration_ms2", "braking_ms2")
        check_range(self, label, "allowance_pct", "rotating_mass_pct", most=1000)
        check_range(self, label, "length_m", "resistance_a", "resistance_b", "resistance_c")
        check_range(self, label, "cant_deficiency_mm", "headway_s", most=86_400)
        if self.traction and not self.mass_t:
            raise InputError(f"{label}: a traction curve needs the train's mass_t.")
        if any(a.speed_kmh > b.speed_kmh for a, b in pairwise(self.traction)):
            raise InputError(f"{label}: the speeds of the traction curve must be in rising order.")

    @property
    def has_engine(self) -> bool:
        """Whether the forces on the train are known, so that another mass changes its times."""
        return bool(self.mass_t and (self.power_kw or self.traction))


@dataclass(frozen=True, slots=True)
class RunningTime:
    """A type's technical minimum times over one section in one direction.

    An `inferred` one was taken from the timetable, and ranks below the type's physics.
    """

    type: str
    from_station: str
    to_station: str
    pass_pass_s: int
    pass_stop_s: int
    stop_pass_s: int
    stop_stop_s: int
    inferred: bool = False

    def __post_init__(self) -> None:
        label = f"Running time of {self.type} on {self.from_station}-{self.to_station}"
        fields = ("pass_pass_s", "pass_stop_s", "stop_pass_s", "stop_stop_s")
        check_range(self, label, *fields, most=LATEST_TIME_S)

    @property
    def times(self) -> tuple[int, int, int, int]:
        """Indexed by 2 * (stops at the start) + (stops at the end)."""
        return (self.pass_pass_s, self.pass_stop_s, self.stop_pass_s, self.stop_stop_s)
