"""One section as two, and two as one: their data, their running times and the trains on them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from railslot.model.course import cut_course, joined_course
from railslot.model.rolling_stock import RunningTime
from railslot.model.section import Gradient, Section, SpeedLimit
from railslot.model.sources import MARKS
from railslot.model.timetable import Call, Train

Step = TypeVar("Step", SpeedLimit, Gradient)
# The share of a run's time that lies before the new station, given the calls at its ends. None for
# a run on another section.
TimeShare = Callable[[Train, Call, Call], float | None]
# What a section has at each of its ends, after `from_` and `to_`.
_AT_AN_END = ("side", "order", "flyover")
_PLAIN = Section("one", "other")


def _with_end(section: Section, end: str, like: Section, like_end: str) -> Section:
    """With all that lies at one end as it is at an end of another section."""
    fields = {f"{end}_{name}": f"{like_end}_{name}" for name in _AT_AN_END}
    values = {name: getattr(like, theirs) for name, theirs in fields.items()}
    for mark in MARKS:
        marked = {name for name, theirs in fields.items() if theirs in getattr(like, mark)}
        values[mark] = getattr(section, mark).difference(fields) | marked
    return replace(section, **values)


def _km(length_km: float) -> float:
    return round(length_km, 3)


def _moved(steps: Sequence[Step], by_km: float) -> tuple[Step, ...]:
    return tuple(replace(step, at_km=_km(step.at_km + by_km)) for step in steps)


def _in_order(steps: Sequence[Step]) -> list[Step]:
    return sorted(steps, key=lambda step: step.at_km)


def _for_way_back(section: Section) -> Section:
    """The section with the limits of the way back in both directions."""
    return replace(section, speed_limits=section.limits(forward=False))


def _speeds(section: Section) -> tuple[SpeedLimit, ...]:
    """The limits from km 0 on, each one a change."""
    steps = {0.0: section.speed_kmh} | {s.at_km: s.speed_kmh for s in section.speed_limits}
    changes = pairwise([(0.0, None), *sorted(steps.items())])
    return tuple(SpeedLimit(km, kmh) for (_, was), (km, kmh) in changes if kmh and kmh != was)


def with_way_back(section: Section, back: Section) -> Section:
    """The section with the speeds of `back` for the way back, where those differ."""
    limits = _speeds(back)
    return replace(section, speed_limits_back=() if limits == _speeds(section) else limits)


def halves(section: Section, station: str, share: float) -> tuple[Section, Section]:
    """The section before and after a station that lies `share` of the way along it."""
    ahead, back = (_halves(each, station, share) for each in (section, _for_way_back(section)))
    return with_way_back(ahead[0], back[0]), with_way_back(ahead[1], back[1])


def _halves(section: Section, station: str, share: float) -> tuple[Section, Section]:
    before, after = cut_course(section.course, share)
    first = _with_end(replace(section, to_station=station, course=before), "to", _PLAIN, "to")
    second = _with_end(replace(section, from_station=station, course=after), "from", _PLAIN, "from")
    if section.blocks:
        blocks = max(1, round(section.blocks * share))
        first = replace(first, blocks=blocks)
        second = replace(second, blocks=max(1, section.blocks - blocks))
    if section.length_km is None:
        return first, second
    cut_km = _km(section.length_km * share)
    limits = tuple(step for step in _in_order(section.speed_limits) if step.at_km < cut_km)
    slopes = tuple(step for step in _in_order(section.gradients) if step.at_km < cut_km)
    return (
        replace(first, length_km=cut_km, speed_limits=limits, gradients=slopes),
        replace(
            second,
            length_km=_km(section.length_km - cut_km),
            speed_kmh=limits[-1].speed_kmh if limits else section.speed_kmh,
            gradient_permille=slopes[-1].permille if slopes else section.gradient_permille,
            speed_limits=_moved(_in_order(section.speed_limits)[len(limits) :], -cut_km),
            gradients=_moved(_in_order(section.gradients)[len(slopes) :], -cut_km),
        ),
    )


def turned(section: Section) -> Section:
    """The same line, described from its other end."""
    line = with_way_back(_turned(_for_way_back(section)), _turned(section))
    return _with_end(_with_end(line, "from", section, "to"), "to", section, "from")


def _turned(section: Section) -> Section:
    limits, slopes = _in_order(section.speed_limits), _in_order(section.gradients)
    speeds = [section.speed_kmh, *(step.speed_kmh for step in limits)]
    falls = [0.0 - rise for rise in (section.gradient_permille, *(s.permille for s in slopes))]

    def from_end_km(step: SpeedLimit | Gradient) -> float:
        return _km(max((section.length_km or 0.0) - step.at_km, 0.0))

    back = zip(reversed(limits), reversed(speeds[:-1]), strict=True)
    return replace(
        section,
        from_station=section.to_station,
        to_station=section.from_station,
        course=section.course[::-1],
        speed_kmh=speeds[-1],
        gradient_permille=falls[-1],
        speed_limits=tuple(SpeedLimit(from_end_km(step), kmh) for step, kmh in back if kmh),
        gradients=tuple(map(Gradient, map(from_end_km, reversed(slopes)), reversed(falls[:-1]))),
    )


def joined(first: Section, second: Section) -> Section:
    """One section in place of two that follow each other. The stricter value of each holds."""
    back = _joined(_for_way_back(first), _for_way_back(second))
    whole = with_way_back(_joined(first, second), back)
    return _with_end(_with_end(whole, "from", first, "from"), "to", second, "to")


def _joined(first: Section, second: Section) -> Section:
    tracks = min(first.tracks, second.tracks)
    whole = replace(
        first,
        to_station=second.to_station,
        tracks=tracks,
        headway_s=max(first.headway_s, second.headway_s),
        clearance_s=max(first.clearance_s, second.clearance_s),
        blocks=first.blocks + second.blocks if first.blocks and second.blocks else None,
        inferred=first.inferred | second.inferred,
        course=joined_course(first.course, second.course),
        openstreetmap=first.openstreetmap | second.openstreetmap,
    )
    if first.length_km is None or second.length_km is None:
        speeds = filter(None, (first.speed_kmh, second.speed_kmh))
        return replace(whole, length_km=None, speed_kmh=min(speeds, default=None))
    limits, slopes = _in_order(first.speed_limits), _in_order(first.gradients)
    speed_kmh = limits[-1].speed_kmh if limits else first.speed_kmh
    if second.speed_kmh and second.speed_kmh != speed_kmh:
        limits.append(SpeedLimit(first.length_km, second.speed_kmh))
    if second.gradient_permille != (slopes[-1].permille if slopes else first.gradient_permille):
        slopes.append(Gradient(first.length_km, second.gradient_permille))
    return replace(
        whole,
        length_km=_km(first.length_km + second.length_km),
        speed_limits=(*limits, *_moved(second.speed_limits, first.length_km)),
        gradients=(*slopes, *_moved(second.gradients, first.length_km)),
    )


def halved_times(times: RunningTime, station: str, share: float) -> Iterator[RunningTime]:
    """The two templates whose sum, for a train that passes the new station, is no more."""
    braking_s = max(times.pass_stop_s - times.pass_pass_s, 0)
    starting_s = max(min(times.stop_pass_s, times.stop_stop_s - braking_s) - times.pass_pass_s, 0)
    first_s = round(times.pass_pass_s * share)
    parts = (
        (times.from_station, station, first_s),
        (station, times.to_station, times.pass_pass_s - first_s),
    )
    for here, there, run_s in parts:
        four = (run_s, run_s + braking_s, run_s + starting_s, run_s + starting_s + braking_s)
        yield RunningTime(times.type, here, there, *four, times.inferred)


def joined_times(first: RunningTime, second: RunningTime) -> RunningTime:
    """The template of a train that passes the station between two sections."""
    return RunningTime(
        first.type,
        first.from_station,
        second.to_station,
        first.pass_pass_s + second.pass_pass_s,
        first.pass_pass_s + second.pass_stop_s,
        first.stop_pass_s + second.pass_pass_s,
        first.stop_pass_s + second.pass_stop_s,
        first.inferred or second.inferred,
    )


def passing(train: Train, station: str, share: TimeShare) -> Train:
    """The train with an interpolated pass at `station` on each run that has a `share`."""
    calls = [train.calls[0]]
    for call in train.calls[1:]:
        before = calls[-1]
        if (part := share(train, before, call)) is not None:
            time = before.end + round((call.start - before.end) * part)
            calls[-1] = replace(before, section="")
            calls.append(
                Call(station, time, time, stop="pass", line_track=before.line_track, inferred=True)
            )
        calls.append(call)
    return train if len(calls) == len(train.calls) else replace(train, calls=tuple(calls))


def same_track(track: int | None, old: Section, new: Section, *, turn: bool = False) -> int | None:
    """A line track of `old` as `new` numbers it, or the default where it has no such track.

    With `turn`, the two are described from opposite ends.
    """
    if track is None or (old.tracks == 1) != (new.tracks == 1):
        return None
    if turn and new.tracks > 1:
        track += 1 if track % 2 else -1
    return track if track <= new.tracks else None
