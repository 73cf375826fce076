"""Trains at their planned minimum times, laid in with no regard to other trains."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from railslot.errors import InputError
from railslot.model import Call, Project, Train
from railslot.model.clock import next_step
from railslot.model.timetable import laid_out
from railslot.planning.engine.problem.pace import pace_of
from railslot.rules.running_times import planned_runs_s

USUAL_DWELL_S = 60


def timed_calls(
    project: Project,
    type_id: str,
    route: Sequence[str],
    departure: int,
    stops: Collection[str] = (),
    dwell_s: int = USUAL_DWELL_S,
) -> tuple[Call, ...]:
    """Calls along a route, with stops at both ends and at `stops`. Each dwell is its minimum."""
    if len(route) < 2:
        raise InputError("A train runs between two different stations.")
    between = (
        Call(name, 0, dwell_s, min_dwell_s=dwell_s) if name in stops else Call(name, 0, 0, "pass")
        for name in route[1:-1]
    )
    calls = [Call(route[0], None, departure), *between, Call(route[-1], 0, None)]
    pace = pace_of(
        project, project.trains, type_id, calls, None, departure=departure, everywhere=False
    )
    runs_s = list(map(max, planned_runs_s(project, type_id, calls), pace.runs_s))
    return laid_out(calls, runs_s, project.settings.time_step_s)


def extended(project: Project, train: Train, *, at_start: bool = False) -> Train:
    """The train one station further at one end, on the first line that does not lead back."""
    end, before = train.calls[:2] if at_start else train.calls[:-3:-1]
    beyond = [name for name in project.network.neighbours[end.station] if name != before.station]
    new = Call(beyond[0] if beyond else before.station, 0, 0)
    dwell_s = (end.dwell_s or USUAL_DWELL_S) * end.stops
    if end.stops and end.min_dwell_s is None:
        end = replace(end, min_dwell_s=dwell_s)
    step_s = project.settings.time_step_s
    if at_start:
        end = replace(end, arrival=end.end - dwell_s)
        run_s = planned_runs_s(project, train.type, (new, end, *train.calls[1:]))[0]
        leaves = (end.start - run_s) // step_s * step_s
        return replace(train, calls=(Call(new.station, None, leaves), end, *train.calls[1:]))
    end = replace(end, departure=end.start + dwell_s)
    run_s = planned_runs_s(project, train.type, (*train.calls[:-1], end, new))[-1]
    arrives = next_step(end.end + run_s, step_s)
    return replace(train, calls=(*train.calls[:-1], end, Call(new.station, arrives, None)))
