"""The punctuality of the trains that pass the works, with and without them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from railslot.job import CancelledError, Job
from railslot.model import Project
from railslot.model.day import ServiceDay
from railslot.planning.works.recovery import long_distance_types
from railslot.planning.works.result import StagePlan
from railslot.planning.works.site import Site, is_possession
from railslot.simulation.monte_carlo import simulate

GROUPS = ("long-distance", "local", "freight")
# Stops this near along the line count as around the works.
_AROUND_KM = 75


@dataclass(frozen=True, slots=True)
class Punctuality:
    """The punctuality of the trains that pass the works.

    Passenger trains count at their commercial stops within 75 km of the works, and freight trains
    at their last calls.

    Attributes:
        overall: The share of all those arrivals that are punctual, from 0 to 1.
        groups: That share for `long-distance`, `local` and `freight` trains, where there are any.
        mean_delay_s: The mean delay of those trains at their last calls.
    """

    overall: float
    groups: dict[str, float]
    mean_delay_s: float

    @classmethod
    def mean_of(cls, stages: Sequence["Punctuality"]) -> "Punctuality":
        """Takes the mean over several stages.

        Args:
            stages: The punctuality in each stage. There is at least one.

        Returns:
            The mean of each figure.
        """
        shares = {name: [s.groups[name] for s in stages if name in s.groups] for name in GROUPS}
        return cls(
            sum(each.overall for each in stages) / len(stages),
            {name: sum(own) / len(own) for name, own in shares.items() if own},
            sum(each.mean_delay_s for each in stages) / len(stages),
        )

    def as_json(self) -> dict[str, Any]:
        """The same as plain values, which `json.dumps` can write."""
        return asdict(self)


class Gauge:
    """Simulates timetables for one stage, all under the same primary delays."""

    def __init__(self, stage: StagePlan, runs: int, seed: int) -> None:
        self._runs, self._seed, self._before = runs, seed, stage.before
        day = ServiceDay(stage.before).project
        self._stations, self._groups = _around(day), _passing(day)

    def normal(self, job: Job) -> Punctuality:
        """The old timetable with every track open."""
        events = tuple(each for each in self._before.restrictions if not is_possession(each))
        return self.measure(replace(self._before, restrictions=events), job)

    def measure(self, project: Project, job: Job) -> Punctuality:
        result = simulate(project, runs=self._runs, seed=self._seed, job=job.quiet())
        if result.cancelled:
            raise CancelledError
        running, figures = set(result.trains), {}
        for group, names in self._groups.items():
            trains = [name for name in names if name in running]
            near = result.figures(trains, stations=self._stations, commercial_only=True)
            counts_near = near.arrivals and group != "freight"
            figures[group] = near if counts_near else result.figures(trains)
        figures = {group: each for group, each in figures.items() if each.arrivals}
        arrivals = sum(each.arrivals for each in figures.values())
        punctual = sum(each.punctuality * each.arrivals for each in figures.values())
        everyone = [name for names in self._groups.values() for name in names if name in running]
        shares = {group: each.punctuality for group, each in figures.items()}
        overall = punctual / arrivals if arrivals else 1.0
        return Punctuality(overall, shares, result.figures(everyone).mean_delay_s)


def _around(day: Project) -> list[str]:
    import networkx

    ends = {name for each in day.restrictions if is_possession(each) for name in each.ends if name}
    near = networkx.multi_source_dijkstra_path_length(day.network.graph, ends, _AROUND_KM, "km")
    return list(near)


def _passing(day: Project) -> dict[str, list[str]]:
    """By group, the trains that meet a possession at their old times."""
    site, fast = Site(day), long_distance_types(day)
    groups: dict[str, list[str]] = {name: [] for name in GROUPS}
    for train in day.trains:
        if site.hindered_runs(train):
            freight = day.train_type(train.type).train_class == "freight"
            groups["freight" if freight else GROUPS[train.type not in fast]].append(train.id)
    return groups
