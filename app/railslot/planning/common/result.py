"""What the planner answers."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from railslot.model import Network, Project, Train
from railslot.model.clock import format_duration, format_time
from railslot.model.timetable import deviation_s
from railslot.planning.common.request import Request, Terms
from railslot.planning.engine.status import Status
from railslot.rules.buffers import train_buffers_s
from railslot.rules.traffic import traffic_of


@dataclass(frozen=True, slots=True)
class ShortenedStop:
    """A commercial stop at which a train now stands for less time."""

    train: str
    station: str
    before_s: int
    after_s: int

    def describe(self, network: Network) -> str:
        dwells = f"{format_duration(self.before_s)} to {format_duration(self.after_s)}"
        return f"{self.train} at {network.station(self.station).label}: {dwells}"


def shortened_stops(before: Train, after: Train) -> tuple[ShortenedStop, ...]:
    """Stops are matched by their stations in order, since the route may have changed."""
    waiting = [call for call in before.calls[1:-1] if call.stop == "commercial"]
    found = []
    for call in (call for call in after.calls[1:-1] if call.stop == "commercial"):
        position = next((n for n, old in enumerate(waiting) if old.station == call.station), None)
        if position is not None:
            old, waiting = waiting[position], waiting[position + 1 :]
            if call.dwell_s < old.dwell_s:
                found.append(ShortenedStop(after.id, call.station, old.dwell_s, call.dwell_s))
    return tuple(found)


def all_shortened_stops(before: Project, after: Project) -> tuple[ShortenedStop, ...]:
    changed = (train for train in after.trains_not_in(before) if train.id in before.train_index)
    return tuple(
        stop for train in changed for stop in shortened_stops(before.train(train.id), train)
    )


@dataclass(frozen=True, slots=True)
class Change:
    """One train before and after. A new train has no values before."""

    train: str
    operator: str
    requested: bool
    departure: int
    arrival: int
    runtime_before_s: int | None
    runtime_s: int
    buffer_before_s: int | None
    buffer_s: int
    deviation_s: int
    lateness_s: int
    technical_stops_before: int | None
    technical_stops: int
    # The stations where it now makes a technical stop and did not before.
    added_stops: tuple[str, ...]
    shortened_stops: tuple[ShortenedStop, ...] = ()


@dataclass(frozen=True, slots=True)
class OperatorChange:
    """The sums over one operator's changed trains, and their least buffer."""

    operator: str
    trains: int
    runtime_before_s: int
    runtime_s: int
    buffer_before_s: int | None
    buffer_s: int
    deviation_s: int
    added_stops: int


@dataclass(frozen=True, slots=True)
class Bound:
    """One limit on a requested train's window. It `binds` if the plan lies right on it."""

    train: str
    limit: Literal["earliest departure", "latest departure", "earliest arrival", "latest arrival"]
    time: int
    source: str
    binds: bool


@dataclass(frozen=True, slots=True)
class Obstacle:
    """The furthest place that a train cannot get past, and who is there at that time."""

    train: str
    place: str
    start: int
    end: int
    trains: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Relaxation:
    """Eased requests and terms that were found to have a plan."""

    description: str
    requests: tuple[Request, ...]
    terms: Terms


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Without a plan, `found` is false, `reason` says why, and `project` is as it was.

    `day` is the changed date alone. `gap` is the share of the objective's first measure that a
    better plan could still save, and `seconds` the time of the computation alone. `guesses` say
    which inferred data the answer rests on.
    """

    status: Status
    description: str
    project: Project
    day: Project | None = None
    changes: tuple[Change, ...] = ()
    gap: float | None = None
    seconds: float = 0.0
    bounds: tuple[Bound, ...] = ()
    reason: str = ""
    obstacles: tuple[Obstacle, ...] = ()
    relaxations: tuple[Relaxation, ...] = ()
    guesses: tuple[str, ...] = ()

    @property
    def found(self) -> bool:
        return self.day is not None

    @property
    def runtime_s(self) -> int | None:
        """Summed over the requested trains."""
        runtimes = [change.runtime_s for change in self.changes if change.requested]
        return sum(runtimes) if runtimes else None

    @property
    def buffer_s(self) -> int | None:
        """The least buffer of the requested trains."""
        return min((each.buffer_s for each in self.changes if each.requested), default=None)

    @property
    def adjusted(self) -> tuple[str, ...]:
        return tuple(change.train for change in self.changes if not change.requested)

    @property
    def deviation_s(self) -> int | None:
        """Summed over the adjusted trains, as is `lateness_s`."""
        return sum(c.deviation_s for c in self.changes if not c.requested) if self.found else None

    @property
    def lateness_s(self) -> int | None:
        return sum(c.lateness_s for c in self.changes if not c.requested) if self.found else None

    @property
    def shortened_stops(self) -> tuple[ShortenedStop, ...]:
        return tuple(stop for change in self.changes for stop in change.shortened_stops)

    @property
    def operators(self) -> tuple[OperatorChange, ...]:
        names = sorted({change.operator for change in self.changes})
        return tuple(_sums(name, [c for c in self.changes if c.operator == name]) for name in names)

    def as_json(self) -> dict[str, Any]:
        figures = ("runtime_s", "buffer_s", "deviation_s", "lateness_s", "gap", "description")
        result = {"status": self.status, **{name: getattr(self, name) for name in figures}}
        result |= {"adjusted": list(self.adjusted), "seconds": round(self.seconds, 4)}
        for name in ("changes", "operators", "bounds", "obstacles", "shortened_stops"):
            result[name] = [_with_clock_times(asdict(row)) for row in getattr(self, name)]
        result["guesses"] = list(self.guesses)
        if not self.found:
            result["reason"] = self.reason
            result["relaxations"] = [each.description for each in self.relaxations]
        return result


def _with_clock_times(row: dict[str, Any]) -> dict[str, Any]:
    times = ("departure", "arrival", "time", "start", "end")
    return {key: format_time(value) if key in times else value for key, value in row.items()}


def _sums(operator: str, changes: list[Change]) -> OperatorChange:
    old_buffers = [c.buffer_before_s for c in changes if c.buffer_before_s is not None]
    return OperatorChange(
        operator,
        len(changes),
        sum(change.runtime_before_s or 0 for change in changes),
        sum(change.runtime_s for change in changes),
        min(old_buffers, default=None),
        min(change.buffer_s for change in changes),
        sum(change.deviation_s for change in changes),
        sum(len(change.added_stops) for change in changes),
    )


def changes_between(
    before: Project, after: Project, requested: Sequence[str] = ()
) -> tuple[Change, ...]:
    """The trains that differ between two days, the requested ones first."""
    names = list(dict.fromkeys([*requested, *(train.id for train in after.trains_not_in(before))]))
    buffers_before, buffers = (_buffers_s(project, names) for project in (before, after))
    changes = []
    for name in names:
        was, train = before.train(name) if name in before.train_index else None, after.train(name)
        stops, old_stops = _technical_stops(train), _technical_stops(was) if was else []
        changes.append(
            Change(
                train=name,
                operator=train.operator,
                requested=name in requested,
                departure=train.departure,
                arrival=train.arrival,
                runtime_before_s=was.runtime_s if was else None,
                runtime_s=train.runtime_s,
                buffer_before_s=buffers_before.get(name),
                buffer_s=buffers[name],
                deviation_s=deviation_s(was, train) if was else 0,
                lateness_s=max(train.arrival - was.arrival, 0) if was else 0,
                technical_stops_before=len(old_stops) if was else None,
                technical_stops=len(stops),
                added_stops=tuple(station for station in stops if station not in old_stops),
                shortened_stops=shortened_stops(was, train) if was else (),
            )
        )
    return tuple(changes)


def _technical_stops(train: Train) -> list[str]:
    return [call.station for call in train.calls if call.stop == "technical"]


def _buffers_s(project: Project, names: Sequence[str]) -> dict[str, int]:
    positions = {name: project.train_index[name] for name in names if name in project.train_index}
    if not positions:
        return {}
    buffers = train_buffers_s(traffic_of(project), list(positions.values()))
    return {name: int(buffers[position]) for name, position in positions.items()}
