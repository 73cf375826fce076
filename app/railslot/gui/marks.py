"""What the views show on top of the timetable: the selection, a preview and figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from railslot.model import Network, Project
from railslot.model.network_edits import Ends, section_number


def section_numbers(network: Network, keys: Iterable[Ends]) -> list[int]:
    """The positions of those of the sections that the network has."""
    return [number for key in keys if (number := section_number(network, key)) is not None]


@dataclass(frozen=True, slots=True)
class Selection:
    """Ids in the day shown. `call` is of the first train."""

    trains: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    sections: tuple[Ends, ...] = ()
    call: int | None = None

    def renamed(self, trains: Mapping[str, str], stations: Mapping[str, str]) -> "Selection":
        return Selection(
            tuple(trains.get(name, name) for name in self.trains),
            tuple(stations.get(name, name) for name in self.stations),
            tuple((stations.get(a, a), stations.get(b, b), *name) for a, b, *name in self.sections),
            self.call,
        )

    def within(self, project: Project) -> "Selection":
        """Without what the project does not have."""
        network = project.network
        trains = tuple(name for name in self.trains if name in project.train_index)
        same_train = bool(trains) and trains[0] == self.trains[0]
        has_call = same_train and (self.call or 0) < len(project.train(trains[0]).calls)
        return Selection(
            trains,
            tuple(name for name in self.stations if name in network.station_index),
            tuple(key for key in self.sections if section_number(network, key) is not None),
            self.call if has_call else None,
        )


@dataclass(frozen=True, eq=False)
class Preview:
    """A change that waits for the planner's word. `project` is whole, and `day` is its day."""

    name: str
    summary: str
    base: Project
    project: Project
    day: Project
    # The trains of the day that are new, changed or gone.
    trains: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Figures:
    """Values for the map to colour by."""

    label: str
    unit: str = ""
    # By `Ends`. Two stations alone stand for the first section between them.
    sections: Mapping[Any, float] = field(default_factory=dict)
    stations: Mapping[str, float] = field(default_factory=dict)


def alike(one: Project, other: Project, *but: str) -> bool:
    """Whether two projects are equal in all fields `but` these. Quick where they share parts."""
    names = [each.name for each in fields(Project) if each.name not in but]
    return [getattr(one, name) for name in names] == [getattr(other, name) for name in names]


def renamings(old: Mapping[str, int], new: Mapping[str, int]) -> dict[str, str]:
    """Between two indexes of equal length, the new id at each place where an old one is gone."""
    pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
    return {was: now for was, now in pairs if was not in new and now not in old}
