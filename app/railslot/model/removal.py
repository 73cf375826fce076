"""A project without some sections, or without a station. No train may need them any more."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railslot.model import splicing
from railslot.model.delays import DelayRule
from railslot.model.directed_sections import parallel_lines, reverses, sections_of
from railslot.model.network import Network
from railslot.model.project import Project
from railslot.model.relaying import Relaying, relaid, renamed_runtimes
from railslot.model.restrictions import LINE_KINDS, Restriction
from railslot.model.rolling_stock import RunningTime
from railslot.model.timetable import Train


def without_sections(project: Project, numbers: Collection[int], station: str = "") -> Project:
    """Without the sections at these positions, and any station that only they lead to."""
    old = project.network
    kept = (number for number in range(len(old.sections)) if number not in numbers)
    change = Relaying.keeping(old, (each for each in old.stations if each.id != station), kept)
    parted = old.section_index.keys() - change.network.section_index.keys()
    delays = (r for r in project.delays if (r.from_station, r.to_station) not in parted)
    project = replace(project, delays=tuple(delays))
    return relaid(project, change, project.trains, renamed_runtimes(project, change))


def _sections_at(network: Network, name: str) -> list[int]:
    beside = network.neighbours[name]
    return [each.number for other in beside for each in parallel_lines(network, name, other)]


def _can_be_bridged(network: Network, name: str) -> bool:
    beside = network.neighbours[name]
    is_on_a_line = len(beside) == len(_sections_at(network, name)) == 2
    return is_on_a_line and (beside[0], beside[1]) not in network.section_index


def trains_needing(project: Project, name: str) -> list[str]:
    """Of the trains that neither begin nor end at a station, those that cannot do without it."""
    there = [train for train in project.trains if name in train.route]
    if not _can_be_bridged(project.network, name):
        return [train.id for train in there]

    def turns(train: Train) -> bool:
        runs = pairwise(sections_of(project.network, train.calls))
        return any(comes.ends[1] == name and reverses(comes, leaves) for comes, leaves in runs)

    return [train.id for train in there if turns(train)]


def without_station(project: Project, name: str) -> Project:
    """A station between two others leaves them connected."""
    if _can_be_bridged(project.network, name):
        return _bridged(project, name)
    return without_sections(project, _sections_at(project.network, name), name)


def _bridged(project: Project, name: str) -> Project:
    """With one section in place of the station and its two."""
    old = project.network
    one, other = sorted(old.neighbours[name], key=lambda end: not old.section_index[end, name][1])
    runs = {one: old.section_index[one, name], other: old.section_index[name, other]}
    parts = {end: old.sections[number] for end, (number, _) in runs.items()}
    turns = {end: not forward for end, (_, forward) in runs.items()}
    whole = splicing.joined(*(splicing.turned(s) if turns[e] else s for e, s in parts.items()))
    gone = runs[other][0]
    heirs = {n: [(n - (n > gone), True)] for n in range(len(old.sections))}
    heirs |= {number: [(heirs[runs[one][0]][0][0], forward)] for number, forward in runs.values()}
    change = Relaying(
        old,
        (station for station in old.stations if station.id != name),
        (whole if s is parts[one] else s for s in old.sections if s is not parts[other]),
        heirs,
    )
    beyond = {one: other, other: one}

    def track(number: int | None, end: str) -> int | None:
        return splicing.same_track(number, parts[end], whole, turn=turns[end])

    def past(train: Train) -> Train:
        calls = [
            replace(call, line_track=track(call.line_track, call.station), section="")
            if following.station == name
            else call
            for call, following in pairwise(train.calls)
            if call.station != name
        ]
        return replace(train, calls=(*calls, train.calls[-1]))

    def renumbered(restriction: Restriction) -> Restriction:
        ends = restriction.ends
        if name not in ends or restriction.kind not in LINE_KINDS or not restriction.line_track:
            return restriction
        first = old.sections_between(name, ends[ends[0] == name])[0][0]
        number = track(restriction.line_track, other if first == gone else one)
        return replace(restriction, line_track=number or 1)

    def stretched(rule: DelayRule) -> DelayRule:
        if rule.from_station == name and rule.to_station in beyond:
            return replace(rule, from_station=beyond[rule.to_station])
        if rule.to_station == name and rule.from_station in beyond:
            return replace(rule, to_station=beyond[rule.from_station])
        return rule

    trains = (past(train) if name in train.route else train for train in project.trains)
    runtimes = _joined_runtimes(project.runtimes, name, beyond)
    stretching = replace(project, delays=tuple(map(stretched, project.delays)), restrictions=())
    restrictions = change.restrictions(map(renumbered, project.restrictions))
    return replace(relaid(stretching, change, trains, runtimes), restrictions=restrictions)


def _joined_runtimes(
    runtimes: Sequence[RunningTime], name: str, beyond: Mapping[str, str]
) -> Iterator[RunningTime]:
    leaving = {(t.type, t.to_station): t for t in runtimes if t.from_station == name}
    for times in runtimes:
        if name not in (times.from_station, times.to_station):
            yield times
        elif times.to_station == name:
            onward = leaving.get((times.type, beyond[times.from_station]))
            if onward:
                yield splicing.joined_times(times, onward)
