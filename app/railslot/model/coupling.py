"""Where trains run coupled, as their `split` and `join` links say."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from railslot.model.memo import Memo
from railslot.model.project import Project
from railslot.model.resources import COUPLING_KINDS, Link
from railslot.model.timetable import Train


class CoupledStretch(NamedTuple):
    """A portion that runs as part of a train, for `runs` runs from the given call of each."""

    train: str
    train_call: int
    portion: str
    portion_call: int
    runs: int


def stretches_of(links: Iterable[Link], train_of: Callable[[str], Train]) -> list[CoupledStretch]:
    """Where these links make trains run coupled. `train_of` finds a train by its id."""
    links = [link for link in links if link.kind in COUPLING_KINDS]
    # For each kind of link and two trains: the calls of the first at which the link lies.
    ends: dict[tuple[str, str, str], set[int]] = {}
    placed: list[tuple[Link, Train, Train, tuple[int, int]]] = []
    for link in links:
        one, other = train_of(link.from_train), train_of(link.to_train)
        if found := link.positions(one, other):
            ends.setdefault((link.kind, one.id, other.id), set()).add(found[0])
            ends.setdefault((link.kind, other.id, one.id), set()).add(found[1])
            is_split = link.kind == "split"
            placed.append(
                (link, one, other, found) if is_split else (link, other, one, found[::-1])
            )
    stretches = []
    for link, train, portion, (here, there) in placed:
        step, opposite = (-1, "join") if link.kind == "split" else (1, "split")
        limits, runs = ends.get((opposite, train.id, portion.id), ()), 0
        while _same_run(train, here + step * runs, portion, there + step * runs, step):
            runs += 1
            if here + step * runs in limits:
                break
        if runs:
            back = runs * (step < 0)
            stretches.append(CoupledStretch(train.id, here - back, portion.id, there - back, runs))
    return list(dict.fromkeys(stretches))


def _same_run(train: Train, here: int, portion: Train, there: int, step: int) -> bool:
    """Whether both have a call `step` from these, and reach it over the same section."""
    if not (0 <= here + step < len(train.calls) and 0 <= there + step < len(portion.calls)):
        return False
    leaves = min(step, 0)
    same_section = train.calls[here + leaves].section == portion.calls[there + leaves].section
    return same_section and train.calls[here + step].station == portion.calls[there + step].station


def _stretches(project: Project) -> list[CoupledStretch]:
    return stretches_of(project.links, project.train)


# For a project of one day.
coupled_stretches = Memo(_stretches, size=3)


def coupled_with(project: Project, train_id: str) -> set[str]:
    """The other trains that run coupled to this one somewhere, or to one of those."""
    found, pairs = {train_id}, [{each.train, each.portion} for each in coupled_stretches(project)]
    while more := {name for pair in pairs if pair & found for name in pair} - found:
        found |= more
    return found - {train_id}
