"""The trains that a request stands for: the members of a series, on each date that is planned."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from railslot.errors import InputError
from railslot.model import Call, Project, Series, Train
from railslot.model.clock import as_time, format_duration
from railslot.model.regularity import (
    member_count,
    member_ids,
    mirrored_departure,
    offsets_s,
    pattern_of,
    return_id,
)
from railslot.planning.common.request import Request


class Member(NamedTuple):
    """A train that a request stands for, so much later than the train that the request names."""

    name: str
    later_s: int


@dataclass(frozen=True, kw_only=True)
class ReturnRequest(Request):
    """A series that mirrors the `outward` train. A time of the one and the same event of the other
    add up to `sum_s`."""

    outward: Train
    sum_s: int


def new_members(request: Request, taken: Collection[str], step_s: int) -> list[Member]:
    assert request.every_s and request.depart is not None and request.until is not None
    if request.every_s % step_s:
        raise InputError(
            f"Train {request.train}: the interval of {format_duration(request.every_s)} is no "
            f"multiple of the time step, {format_duration(step_s)}. Change one of the two."
        )
    count = member_count(as_time(request.depart), request.every_s, as_time(request.until))
    names = member_ids(request.train, count, taken)
    return [Member(name, n * request.every_s) for n, name in enumerate(names)]


def new_series(request: Request, taken: Collection[str]) -> Series:
    """It is named after its first train."""
    assert request.every_s
    names = (request.train + f" ({n})" * (n > 1) for n in range(1, len(taken) + 2))
    return Series(next(name for name in names if name not in taken), request.every_s)


def present_members(day: Project, train: Train) -> list[Member]:
    """The train, and then the other members of its series on this day."""
    series = next((each for each in day.series if each.id == train.series), None)
    if series is None:
        raise InputError(f"Train {train.id} is in no series, so there is none to move with it.")
    others = [each for each in day.trains if each.series == series.id and each.id != train.id]
    for each in others:
        if pattern_of(each) != pattern_of(train):
            raise InputError(
                f"Train {each.id} is in series {series.id}, but its type, route or stops are not "
                f"those of {train.id}. Take it out of the series first."
            )
    members = [train, *others]
    return list(map(Member, (each.id for each in members), offsets_s(members, series.interval_s)))


def later(request: Request, member: Member) -> Request:
    """The request for another member, with its window so much later."""
    times = (*request.departure_window, *request.arrival_window)
    depart, until, arrive, by = (None if t is None else t + member.later_s for t in times)
    window = {"depart": depart, "depart_until": until, "arrive_from": arrive, "arrive_by": by}
    return replace(request, train=member.name, **window)  # type: ignore[arg-type]


def return_request(
    request: Request, outward: Train, count: int, taken: Collection[str]
) -> ReturnRequest:
    """Its first train is the first that mirrors the series and leaves no earlier than `outward`."""
    assert request.every_s
    every_s, minute = request.every_s, request.symmetry_minute
    leaves = mirrored_departure(outward.arrival, outward.departure, every_s, minute)
    opens = max(leaves - every_s // 2, min(leaves, 0))
    return ReturnRequest(
        return_id(request.train, taken),
        type=outward.type,
        operator=outward.operator,
        origin=outward.route[-1],
        destination=outward.route[0],
        depart=opens,
        depart_until=opens + every_s - 1,
        pass_origin=not outward.calls[-1].stops,
        pass_destination=not outward.calls[0].stops,
        every_s=every_s,
        until=opens + (count - 1) * every_s,
        outward=outward,
        sum_s=leaves + outward.arrival,
    )


def mirrored(request: ReturnRequest, calls: tuple[Call, ...]) -> tuple[Call, ...]:
    """A return train's calls at the times that it would ideally have."""
    theirs, sum_s = request.outward.calls[::-1], request.sum_s
    if [call.station for call in calls] != [call.station for call in theirs]:
        return tuple(call.shifted(sum_s - theirs[0].start - calls[0].end) for call in calls)
    timed = []
    for call, other in zip(calls[1:-1], theirs[1:-1], strict=True):
        departure = sum_s - other.start
        timed.append(
            replace(call, arrival=departure - other.dwell_s * call.stops, departure=departure)
        )
    first = calls[0].shifted(sum_s - theirs[0].start - calls[0].end)
    return (first, *timed, calls[-1].shifted(sum_s - theirs[-1].end - calls[-1].start))
