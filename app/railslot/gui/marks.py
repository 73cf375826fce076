"""What the views show on top of the timetable: the selection and figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from railslot.model import Network, Project, Train
from railslot.model.date_variants import stem
from railslot.model.day import ServiceDay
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
            tuple(dict.fromkeys(trains.get(name, name) for name in self.trains)),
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


def followed(
    selection: Selection, resting: list[Train], old: ServiceDay, new: ServiceDay
) -> tuple[Selection, list[Train]]:
    """The selection in a new day. Trains that do not run on its date rest until one of theirs."""
    is_other_date, index = new.date != old.date, new.project.train_index
    own = [old.project.train(name) for name in selection.trains if name not in old.visitors]
    resting = resting * is_other_date
    names = {} if is_other_date else renamings(old.project.train_index, index)
    names |= _variants_in([*own, *resting], new, loosely=is_other_date)
    wanted = replace(selection, trains=(*selection.trains, *(train.id for train in resting)))
    absent = [train for train in (*own, *resting) if names.get(train.id, train.id) not in index]
    return wanted.renamed(names, {}).within(new.project), absent * is_other_date


def _variants_in(trains: Iterable[Train], day: ServiceDay, *, loosely: bool) -> dict[str, str]:
    """For those of these trains that the day lacks, the id of the variant that it has.

    An import gives each variant an id of its own. With `loosely`, a train will also do that has the
    same number, or the same type and the same departure from the same station.
    """

    def start(train: Train) -> tuple[str, str, int]:
        return train.type, train.calls[0].station, train.departure

    found = {}
    for old in (train for train in trains if train.id not in day.project.train_index):
        own = (t for t in day.project.trains if t.label == old.label or start(t) == start(old))
        ranked = [
            (stem(t) != stem(old), t.label != old.label, abs(t.departure - old.departure), t.id)
            for t in own
            if t.id not in day.visitors and (loosely or stem(t) == stem(old))
        ]
        if ranked:
            found[old.id] = min(ranked)[-1]
    return found
