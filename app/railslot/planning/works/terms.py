"""How a timetable for track works is made."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict, get_args

from railslot.errors import InputError
from railslot.model import Restriction
from railslot.model.checks import check_choice, check_positive, check_range
from railslot.model.clock import DAY_S

Strategy = Literal["reschedule", "groups", "supplements"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
# One stage of the work: new restrictions, or the name of some that the project has.
Stage = str | Restriction | Sequence[Restriction]


@dataclass(frozen=True, kw_only=True)
class WorksTerms:
    """Without `stages`, the project's possessions are one stage.

    `single_track_s` lowers the speed until a fast train needs so long over the single track.
    Recovery time is `recovery_s`, or `recovery_pct` of that time, or else as published. No contract
    time is earlier than planned, or more than `max_shift_s` later. `keep_conflicts` leaves the
    conflicts that the timetable has without the works. `time_step_s` replaces the project's
    setting.
    """

    strategy: Strategy = "reschedule"
    stages: Sequence[Stage] = ()
    single_track_s: int | None = None
    recovery_s: int | None = None
    recovery_pct: float | None = None
    max_shift_s: int = 7200
    cycle_s: int | None = None
    move_meets: bool = False
    keep_conflicts: bool = False
    locked: Sequence[str] = ()
    time_limit_s: float = 30
    seed: int = 0
    date: datetime.date | str | None = None
    time_step_s: int | None = None

    def __post_init__(self) -> None:
        check_choice("Works", "strategy", self.strategy, Strategy)
        check_positive(self, "Works", "single_track_s")
        check_range(self, "Works", "single_track_s", "recovery_s", "max_shift_s", most=DAY_S)
        check_range(self, "Works", "cycle_s", least=300, most=DAY_S)
        check_range(self, "Works", "time_step_s", least=1, most=3600)
        check_range(self, "Works", "recovery_pct", most=1000)
        for name in ("stages", "locked"):
            given = getattr(self, name)
            one = isinstance(given, str | Restriction)
            object.__setattr__(self, name, (given,) if one else (*given,))
        if not self.time_limit_s >= 0:
            raise InputError(f"time_limit_s cannot be {self.time_limit_s}.")
        if self.recovery_s is not None and self.recovery_pct is not None:
            raise InputError("Give the recovery time in seconds or in per cent, not both.")


class WorksKeywords(TypedDict, total=False):
    """The fields of `WorksTerms` but the strategy, as keyword arguments."""

    stages: Sequence[Stage]
    single_track_s: int | None
    recovery_s: int | None
    recovery_pct: float | None
    max_shift_s: int
    cycle_s: int | None
    move_meets: bool
    keep_conflicts: bool
    locked: Sequence[str]
    time_limit_s: float
    seed: int
    date: datetime.date | str | None
    time_step_s: int | None
