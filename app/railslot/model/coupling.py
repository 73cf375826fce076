"""Where trains run coupled, as their `split` and `join` links say."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railslot.model.directed_sections import name_on
from railslot.model.memo import Memo
from railslot.model.project import Project
from railslot.model.resources import COUPLING_KINDS, Link
from railslot.model.timetable import Call, Train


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
    def spelt_alike(name: str) -> Train:
        """The first of parallel lines can be given by its name, or by none."""
        train = project.train(name)
        if not any(call.section for call in train.calls):
            return train
        runs = (
            (a, name_on(project.network, a.station, b.station, a.section))
            for a, b in pairwise(train.calls)
        )
        return replace(
            train, calls=(*(replace(c, section=line) for c, line in runs), train.calls[-1])
        )

    return stretches_of(project.links, spelt_alike)


# For a project of one day.
coupled_stretches = Memo(_stretches, size=3)


def coupled_with(project: Project, train_id: str) -> set[str]:
    """The other trains that run coupled to this one somewhere, or to one of those."""
    found, pairs = {train_id}, [{each.train, each.portion} for each in coupled_stretches(project)]
    while more := {name for pair in pairs if pair & found for name in pair} - found:
        found |= more
    return found - {train_id}


def retimed_together(project: Project, retimed: Iterable[Train]) -> list[Train]:
    """Trains with new times on their old routes, and after them those that are coupled to them.

    Those take the same times and stops where they run coupled, and move with that before and after.
    """
    found = {train.id: train for train in retimed}
    stretches = coupled_stretches(project) if project.links else []
    stretches = [*stretches, *(CoupledStretch(*s[2:4], *s[:2], s.runs) for s in stretches)]
    leaders = {
        n for n in found if n in project.train_index and _is_retimed(project.train(n), found[n])
    }
    while leaders:
        moved: dict[str, Train] = {}
        for each in stretches:
            if each.train not in leaders or each.portion in found:
                continue
            old, portion = project.train(each.train), project.train(each.portion)
            # A link also joins the copies that a change on one date leaves for the other days.
            if old.days == portion.days:
                portion = moved.get(portion.id, portion)
                moved[portion.id] = following(portion, each, old, found[each.train])
        leaders = {name for name, train in moved.items() if train != project.train(name)}
        found |= {name: moved[name] for name in sorted(leaders)}
    return list(found.values())


def _is_retimed(old: Train, new: Train) -> bool:
    was, now = ([(c.arrival, c.departure, c.stops) for c in each.calls] for each in (old, new))
    return old.route == new.route and was != now


def following(portion: Train, stretch: CoupledStretch, old: Train, new: Train) -> Train:
    """The portion with the times of its train on the stretch, once that has changed to `new`."""
    leading = new.calls[stretch.train_call :][: stretch.runs + 1]
    before, own = portion.calls[: stretch.portion_call], portion.calls[stretch.portion_call :]
    first, last, after = own[0], own[stretch.runs], own[stretch.runs + 1 :]
    leaves = leading[0].end
    early_s = min(leading[0].start - old.calls[stretch.train_call].start, leaves - first.start)
    late_s = leading[-1].start - last.start
    arrives = None if first.arrival is None else first.arrival + early_s
    stop = first.stop if first.stops or arrives in (None, leaves) else "technical"
    calls = [call.shifted(early_s) for call in before]
    calls.append(replace(first, arrival=arrives, departure=leaves, stop=stop))
    calls += map(_as_led, own[1 : stretch.runs], leading[1:])
    calls += [call.shifted(late_s) for call in (last, *after)]
    return replace(portion, calls=tuple(calls))


def _as_led(call: Call, leading: Call) -> Call:
    stop = call.stop if call.stops == leading.stops else leading.stop
    least_s = call.min_dwell_s if leading.stops else None
    times = (leading.arrival, leading.departure)
    return replace(call, arrival=times[0], departure=times[1], stop=stop, min_dwell_s=least_s)


def copied_couplings(project: Project, copies: Mapping[str, list[Train]]) -> list[Link]:
    """The splits and joins between the copies of trains, which are given by each original's id."""
    return [
        replace(link, from_train=one.id, to_train=other.id)
        for link in project.links
        if link.kind in COUPLING_KINDS and link.from_train in copies and link.to_train in copies
        for one, other in zip(copies[link.from_train], copies[link.to_train], strict=True)
    ]
