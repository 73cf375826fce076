"""Rules for primary delays."""

from dataclasses import dataclass
from typing import Literal

from railslot.errors import InputError
from railslot.model.checks import check_choice, check_range
from railslot.model.clock import NEVER

DelayKind = Literal["entry", "dwell", "run"]
Distribution = Literal[
    "exponential", "lognormal", "normal", "weibull", "uniform", "constant", "empirical"
]


@dataclass(frozen=True, slots=True)
class DelayRule:
    """A primary delay that strikes with probability `share`.

    `mean_s` and `sd_s` describe the draw before it is clipped to `min_s` and `max_s`; an
    empirical rule draws from `samples_s`. The other fields narrow where the rule holds, and are
    empty for anywhere. `towards` is a station that the train has ahead of it.
    """

    kind: DelayKind
    type: str = ""
    share: float = 1.0
    distribution: Distribution = "exponential"
    mean_s: float | None = None
    sd_s: float | None = None
    min_s: float | None = None
    max_s: float | None = None
    samples_s: tuple[float, ...] = ()
    train: str = ""
    from_station: str = ""
    to_station: str = ""
    towards: str = ""
    start: int | None = None
    end: int | None = None

    def __post_init__(self) -> None:
        label = "Delay rule"
        check_choice(label, "kind", self.kind, DelayKind)
        check_choice(label, "distribution", self.distribution, Distribution)
        check_range(self, label, "share", most=1)
        check_range(self, label, "sd_s")
        check_range(self, label, "mean_s", "min_s", "max_s", least=-NEVER)
        if self.min_s is not None and self.max_s is not None and self.max_s < self.min_s:
            raise InputError(f"{label}: max_s {self.max_s:g} is below min_s {self.min_s:g}.")
