"""What planning for works answers."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from railslot.model import Project
from railslot.model.clock import format_duration
from railslot.planning.common.result import ShortenedStop
from railslot.planning.engine.status import Status
from railslot.planning.works.terms import Strategy

Fate = Literal["rerouted", "cut_short", "cancelled"]
FATES: tuple[Fate, ...] = ("rerouted", "cut_short", "cancelled")


@dataclass(frozen=True, slots=True)
class Loss:
    """A train that does not fit on its own route. `route` is what it runs now."""

    train: str
    fate: Fate
    reason: str
    route: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        words = {
            "rerouted": f"is rerouted over {', '.join(self.route)}",
            "cut_short": f"runs only from {' to '.join((*self.route[:1], *self.route[-1:]))}",
            "cancelled": "is cancelled",
        }
        return f"{self.train} {words[self.fate]}: {self.reason}"


@dataclass(frozen=True, kw_only=True)
class StagePlan:
    """One stage's restrictions with the timetable for them. Stages of one `variant` share it.

    `added_runtime_s` and `deviation_s` are sums over the trains that keep their routes.
    `single_track_s` is a fast train's time over the single track. `before` has the restrictions
    with the old timetable.
    """

    name: str
    variant: int
    before: Project
    project: Project
    day: Project
    adjusted: tuple[str, ...]
    losses: tuple[Loss, ...]
    added_runtime_s: int
    deviation_s: int
    single_track_s: int
    conflicts: int
    note: str = ""
    # The adjusted or lost trains that the works alone would have left as they were.
    moved_for_old_conflicts: tuple[str, ...] = ()
    shortened_stops: tuple[ShortenedStop, ...] = ()
    guesses: tuple[str, ...] = ()

    def trains(self, fate: Fate) -> tuple[str, ...]:
        return tuple(loss.train for loss in self.losses if loss.fate == fate)

    @property
    def headline(self) -> str:
        count = len(self.adjusted)
        parts = [f"{count} train{'s' * (count != 1)} adjusted"]
        if others := len(self.moved_for_old_conflicts):
            parts[0] += f" ({others} only for conflicts that the works did not cause)"
        parts.append(f"{format_duration(self.added_runtime_s)} of added runtime")
        parts += [
            f"{len(self.trains(f))} {f.replace('_', ' ')}"
            for f in FATES
            if self.trains(f) or f == "cancelled"
        ]
        parts += [f"{self.conflicts} conflict{'s' * (self.conflicts != 1)} left"] * bool(
            self.conflicts
        )
        return ", ".join(parts)

    def as_json(self) -> dict[str, Any]:
        names = (
            "name",
            "variant",
            "added_runtime_s",
            "deviation_s",
            "single_track_s",
            "conflicts",
            "note",
        )
        return {
            **{name: getattr(self, name) for name in names},
            **{fate: list(self.trains(fate)) for fate in FATES},
            "adjusted": list(self.adjusted),
            "moved_for_old_conflicts": list(self.moved_for_old_conflicts),
            "shortened_stops": [asdict(stop) for stop in self.shortened_stops],
            "guesses": list(self.guesses),
            "losses": [asdict(loss) for loss in self.losses],
        }


@dataclass(frozen=True, kw_only=True)
class WorksPlan:
    """`project` has the first stage's timetable and, if there are more, each as a scenario.

    Without a timetable, `found` is false, `reason` says why, and `project` is as it was.
    """

    status: Status
    strategy: Strategy
    project: Project
    stages: tuple[StagePlan, ...] = ()
    reason: str = ""
    seconds: float = 0.0

    @property
    def found(self) -> bool:
        return bool(self.stages)

    @property
    def variants(self) -> int:
        """How many different timetables the stages need."""
        return len({stage.variant for stage in self.stages})

    @property
    def scenarios(self) -> dict[str, StagePlan]:
        """Each stage under a name for a scenario."""
        return {f"{self.strategy.capitalize()}: {stage.name}": stage for stage in self.stages}

    @property
    def cancelled(self) -> tuple[str, ...]:
        """The trains that `project` no longer has on the date."""
        return self.stages[0].trains("cancelled") if self.found else ()

    def as_json(self) -> dict[str, Any]:
        stages = [stage.as_json() for stage in self.stages]
        first = stages[0] if stages else {"cancelled": [], "reason": self.reason}
        return {
            "status": self.status,
            "strategy": self.strategy,
            **{key: value for key, value in first.items() if key not in ("name", "variant")},
            "variants": self.variants,
            "stages": stages,
            "seconds": round(self.seconds, 4),
        }


@dataclass(frozen=True, slots=True)
class Timetable:
    """A strategy's trains for one day. `reason` says why there are none, where `day` is None."""

    status: Status
    day: Project | None
    losses: tuple[Loss, ...] = ()
    note: str = ""
    reason: str = ""
    moved_for_old_conflicts: tuple[str, ...] = ()
