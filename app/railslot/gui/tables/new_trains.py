"""Trains at their planned minimum times, laid in with no regard to other trains."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from railslot.errors import InputError
from railslot.model import Call, Project, Train
from railslot.rules.running_times import planned_minimum_s, technical_times_s

USUAL_DWELL_S = 60


def planned_run_s(project: Project, type_id: str, here: Call, there: Call) -> int:
    times = technical_times_s(project, type_id, here.station, there.station)
    technical_s = times[2 * here.stops + there.stops]
    return planned_minimum_s(technical_s, project.train_type(type_id).allowance_pct)


def timed_calls(
    project: Project,
    type_id: str,
    route: Sequence[str],
    departure: int,
    stops: Collection[str] = (),
    dwell_s: int = USUAL_DWELL_S,
) -> tuple[Call, ...]:
    """Calls along a route, with stops at both ends and at `stops`."""
    if len(route) < 2:
        raise InputError("A train runs between two different stations.")
    calls = [Call(route[0], None, departure)]
    for position, station in enumerate(route[1:], 2):
        last = position == len(route)
        call = Call(station, 0, 0, "commercial" if last or station in stops else "pass")
        arrival = calls[-1].end + planned_run_s(project, type_id, calls[-1], call)
        leaves = None if last else arrival + dwell_s * call.stops
        calls.append(replace(call, arrival=arrival, departure=leaves))
    return tuple(calls)


def extended(project: Project, train: Train, *, at_start: bool = False) -> Train:
    """The train one station further at one end, on the first line that does not lead back."""
    end, before = train.calls[:2] if at_start else train.calls[:-3:-1]
    beyond = [name for name in project.network.neighbours[end.station] if name != before.station]
    new = Call(beyond[0] if beyond else before.station, 0, 0)
    dwell_s = USUAL_DWELL_S * end.stops
    if at_start:
        end = replace(end, arrival=end.end - dwell_s if end.arrival is None else end.arrival)
        leaves = end.start - planned_run_s(project, train.type, new, end)
        return replace(train, calls=(Call(new.station, None, leaves), end, *train.calls[1:]))
    end = replace(end, departure=end.start + dwell_s if end.departure is None else end.departure)
    arrives = end.end + planned_run_s(project, train.type, end, new)
    return replace(train, calls=(*train.calls[:-1], end, Call(new.station, arrives, None)))
