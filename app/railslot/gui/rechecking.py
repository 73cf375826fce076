"""The conflicts of a day after an edit, without checking all of it again. Free of Qt."""

from railslot.gui.marks import alike
from railslot.model import Project, Train
from railslot.model.coupling import coupled_with
from railslot.model.day import ServiceDay
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import day_conflicts, find_conflicts

# Below this many conflicts, the whole check is as quick.
MANY = 1000


def conflicts_after(before: ServiceDay, known: list[Conflict], after: ServiceDay) -> list[Conflict]:
    """The same as `day_conflicts(after)`, given those `known` of the day before the edit."""
    old, new = before.project, after.project
    changed = {train.id for train in _only_in(old, new) + _only_in(new, old)}
    reordered = [n for n in old.train_index if n not in changed] != [
        n for n in new.train_index if n not in changed
    ]
    if (
        len(known) < MANY
        or after.visitors
        or before.visitors
        or reordered
        or 10 * len(changed) > len(new.trains)
        or not alike(old, new, "trains", "scenarios")
    ):
        return day_conflicts(after)
    # A coupled portion stands on the track of its leading train.
    changed = changed.union(*(coupled_with(day, name) for name in changed for day in (old, new)))
    # A train that comes to a full station, or leaves it, changes the others' conflicts there.
    fresh = find_conflicts(new, changed & new.train_index.keys())
    at_stations = (each.trains for each in (*known, *fresh) if len(each.stations) == 1)
    touched = changed.union(*(trains for trains in at_stations if not changed.isdisjoint(trains)))
    kept = [each for each in known if touched.isdisjoint(each.trains)]
    found = kept + find_conflicts(new, touched & new.train_index.keys())
    return sorted(found, key=lambda each: (each.start, each.kind, each.place, each.trains))


def _only_in(one: Project, other: Project) -> list[Train]:
    trains = {train.id: train for train in other.trains}
    return [t for t in one.trains if trains.get(t.id) is not t and trains.get(t.id) != t]
