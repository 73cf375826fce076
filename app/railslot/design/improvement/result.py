"""What an improvement answers."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from railslot.model import Project
from railslot.model.clock import format_duration, format_time
from railslot.planning.common.result import Change, OperatorChange, Plan, ShortenedStop

Status = Literal["improved", "changed", "unchanged", "cancelled"]


@dataclass(frozen=True, slots=True)
class DelayChange:
    """One group's mean delay on the same disturbed days, before and after.

    `change_interval_s` holds the true change with 95% confidence.
    """

    group: str
    before_s: float
    after_s: float
    change_interval_s: tuple[float, float]
    punctuality_before: float
    punctuality_after: float

    @property
    def change(self) -> float:
        """As a share of the delay before."""
        return self.after_s / self.before_s - 1 if self.before_s else 0.0


@dataclass(frozen=True, slots=True)
class Shortfall:
    """What a chosen train could not be given: of the least buffer, and of its new allowance."""

    train: str
    buffer_s: int
    allowance_s: int


@dataclass(frozen=True, kw_only=True)
class Improvement:
    """With no `changes`, `project` is as it was and `reason` says why.

    The `delays` come from `runs` days that the search never saw; `simulate` with `judging_seed`
    gives the same ones. A best so far has the search's own figures. `seconds` is the time of the
    computation alone.
    """

    status: Status
    project: Project
    delays: tuple[DelayChange, ...]
    runs: int
    judging_seed: int
    changes: tuple[Change, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    reason: str = ""
    seconds: float = 0.0

    def delay_of(self, group: str) -> DelayChange | None:
        """For `all`, `passenger`, `freight`, or a type as `type Local`; None if none runs."""
        return next((each for each in self.delays if each.group == group), None)

    @property
    def _of_all(self) -> DelayChange:
        return next(each for each in self.delays if each.group == "all")

    @property
    def mean_delay_before_s(self) -> float:
        """Of all trains at their last calls, as is `mean_delay_after_s`."""
        return self._of_all.before_s

    @property
    def mean_delay_after_s(self) -> float:
        return self._of_all.after_s

    @property
    def deviation_s(self) -> int:
        return sum(change.deviation_s for change in self.changes)

    @property
    def runtime_change_s(self) -> int:
        """Of all trains' planned runtimes together."""
        return sum(change.runtime_s - (change.runtime_before_s or 0) for change in self.changes)

    @property
    def shortened_stops(self) -> tuple[ShortenedStop, ...]:
        return tuple(stop for change in self.changes for stop in change.shortened_stops)

    @property
    def operators(self) -> tuple[OperatorChange, ...]:
        plan = Plan(status="feasible", description="", project=self.project, changes=self.changes)
        return plan.operators

    @property
    def headline(self) -> str:
        classes = filter(None, map(self.delay_of, ("passenger", "freight")))
        figures = ", ".join(f"{each.group} {each.change:+.1%}" for each in classes)
        count = len(self.changes)
        runtime = f", total runtime {'+' * (self.runtime_change_s > 0)}"
        runtime += format_duration(self.runtime_change_s)
        changed = f"{count} train{'s' * (count != 1)} changed"
        return f"Mean delay: {figures}; {changed}{runtime * bool(self.runtime_change_s)}"

    def as_json(self) -> dict[str, Any]:
        names = ["status", "mean_delay_before_s", "mean_delay_after_s", "runs", "judging_seed"]
        names += ["deviation_s", "runtime_change_s", "reason"]
        return {name: getattr(self, name) for name in names} | {
            "seconds": round(self.seconds, 4),
            "delays": [asdict(each) for each in self.delays],
            "adjusted": [change.train for change in self.changes],
            "changes": [
                asdict(each)
                | {"departure": format_time(each.departure), "arrival": format_time(each.arrival)}
                for each in self.changes
            ],
            "shortfalls": [asdict(each) for each in self.shortfalls],
            "shortened_stops": [asdict(each) for each in self.shortened_stops],
        }
