"""Turns a request into a train at its free running times, and the windows that it must keep."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from railslot.errors import InputError
from railslot.model import Call, Project, RunningTime, Train, TrainType
from railslot.model.clock import DAY_S, NEVER, as_duration
from railslot.model.day import ServiceDay
from railslot.planning.request import Request
from railslot.planning.routes import Route, detours, route_through
from railslot.rules.physics import has_physics
from railslot.rules.running_times import known_times, planned_minimum_s, technical_times_s


@dataclass(frozen=True)
class Wish:
    """`train` runs unhindered on the first route, as near to the wished time as the windows allow.

    `kept` are the positions of the calls that every other route must have too.
    """

    request: Request
    project: Project
    train: Train
    kept: tuple[int, ...]
    depart: tuple[int, int]
    arrive: tuple[int, int]

    @cached_property
    def rerouted(self) -> list[Train]:
        """The train on each of its other routes."""
        trains = []
        for route in detours(self.project.network, self.train.route, self.kept):
            calls = _calls_along(route, [self.train.calls[n] for n in self.kept])
            try:
                trains.append(_free_run(self.project, self.train, calls, self.train.departure))
            except InputError:  # No running time is known for this route.
                continue
        return trains


def make_wish(day: ServiceDay, project: Project, request: Request) -> Wish:
    """`project` is the day, with any train types that earlier requests have added."""
    old = _starting_point(day, request)
    type_id = request.type or (old.type if old else "")
    if not type_id and len(project.types) != 1:
        raise InputError(f"Train {request.train} needs a type: {', '.join(project.type_index)}.")
    train_type = project.train_type(type_id) if type_id else project.types[0]
    if request.mass_t and request.mass_t != train_type.mass_t:
        project, train_type = with_load(project, train_type, request.mass_t)
    calls, kept = _calls(project, request, old)
    if old and not request.is_new:
        train = replace(old, type=train_type.id, operator=request.operator or old.operator)
    else:
        operator = request.operator or (old.operator if old else "")
        train = Train(request.train, train_type.id, (Call("", 0, 0), Call("", 0, 0)), operator)
    train = _free_run(project, train, calls, 0)
    free_s = train.runtime_s
    depart, arrive = _windows(request, old, free_s)
    if day.date:
        arrive = (arrive[0], min(arrive[1], latest_time(request)))
    unbounded = request.depart is None and request.arrive_by is not None
    wished = old.departure if old else arrive[1] - free_s if unbounded else depart[0]
    wished = max(min(wished, arrive[1] - free_s), arrive[0] - free_s)
    train = train.shifted(min(max(wished, depart[0]), depart[1]))
    return Wish(request, project, train, kept, depart, arrive)


def latest_time(request: Request) -> int:
    """How far a calendar's next days must be looked at for this request."""
    times = [time or 0 for time in (*request.departure_window, request.arrival_window[0])]
    return request.arrival_window[1] or max(DAY_S, *times) + DAY_S


def _starting_point(day: ServiceDay, request: Request) -> Train | None:
    """The train that is changed or copied."""
    if not request.is_new:
        if request.train not in day.project.train_index:
            day.whole.train(request.train)
            raise InputError(f"Train {request.train} does not run on {day.date}.")
        return day.project.train(request.train)
    if request.train in day.whole.train_index:
        raise InputError(f"There is a train {request.train} already. Move it, or pick another id.")
    if request.copy_of and (request.origin or request.destination):
        raise InputError(f"Train {request.train}: a copy has the ends of the train that it copies.")
    if request.copy_of:
        return day.whole.train(request.copy_of)
    if not (request.origin and request.destination):
        raise InputError(f"Train {request.train} needs both an origin and a destination.")
    return None


def _windows(
    request: Request, old: Train | None, free_s: int
) -> tuple[tuple[int, int], tuple[int, int]]:
    (depart, until), (arrive, by) = request.departure_window, request.arrival_window
    if old and (depart, until, arrive, by) == (None, None, None, None):
        depart = until = old.departure
    if depart is None:
        # From the start of the day, or from the evening before if the day is too short.
        depart = min(0, NEVER if by is None else by - 2 * free_s, NEVER if until is None else until)
    if until is None:
        until = max(DAY_S, arrive or 0) if by is None else by
    return (depart, until), (-NEVER if arrive is None else arrive, NEVER if by is None else by)


def _calls(
    project: Project, request: Request, old: Train | None
) -> tuple[list[Call], tuple[int, ...]]:
    """The calls on the first route, with dwells as their times, and which of them must stay."""
    network = project.network
    via = [network.station(name).id for name in request.via]
    stops = {network.station(name).id: as_duration(s) for name, s in request.stops.items()}
    if old:
        wanted = [_kept_call(call, n, len(old.calls)) for n, call in enumerate(old.calls)]
        served = [call for n, call in enumerate(wanted) if call.stops or n in (0, len(wanted) - 1)]
        route = old.route
        if not set(route) >= {*via, *stops}:
            route = route_through(network, [call.station for call in served], [*via, *stops])
            wanted = _calls_along(route, served)
    else:
        ends = [network.station(name).id for name in (request.origin, request.destination)]
        route = route_through(network, [ends[0], *via, ends[1]], list(stops))
        if len(route) < 2:
            raise InputError(
                f"Train {request.train} begins and ends at {ends[0]}: there is no route."
            )
        wanted = _calls_along(route, [Call(ends[0], None, 0), Call(ends[1], 0, None)])
    for name, dwell_s in stops.items():
        if name not in route[1:-1]:
            raise InputError(f"Train {request.train} begins or ends at {name}, so it stops anyway.")
        wanted[route.index(name, 1)] = Call(name, 0, dwell_s, "commercial", dwell_s)
    for n, passes in ((0, request.pass_origin), (-1, request.pass_destination)):
        if passes:
            wanted[n] = Call(route[n], 0 if n else None, None if n else 0, "pass")
    for n in range(1, len(route) - 1):
        if route[n - 1] == route[n + 1] and not wanted[n].stops:
            turning_s = max(project.settings.technical_stop_s, 1)
            wanted[n] = Call(route[n], 0, turning_s, "technical", turning_s)
    last = len(route) - 1
    kept = [n for n, c in enumerate(wanted) if c.stops or c.station in via or n in (0, last)]
    return wanted, tuple(kept)


def _kept_call(call: Call, position: int, count: int) -> Call:
    """What a changed or copied train keeps of a call."""
    if position in (0, count - 1):
        return call.shifted(-call.start)
    if call.stop != "commercial" and not call.min_dwell_s:
        return replace(call, arrival=0, departure=0, stop="pass")
    dwell_s = call.dwell_s if call.min_dwell_s is None else call.min_dwell_s
    stop = call.stop if call.stops else "technical"
    return replace(call, arrival=0, departure=dwell_s, stop=stop, min_dwell_s=dwell_s or None)


def _calls_along(route: Route, served: list[Call]) -> list[Call]:
    """Passes along a route, but for the `served` calls, which are in running order."""
    served = [replace(call, line_track=None) for call in served]
    calls, waiting = [served[0]], served[1:-1]
    for name in route[1:-1]:
        stops_here = waiting and waiting[0].station == name
        calls.append(waiting.pop(0) if stops_here else Call(name, 0, 0, "pass"))
    return [*calls, served[-1]]


def _free_run(project: Project, train: Train, calls: list[Call], departure: int) -> Train:
    """The train with these calls and dwells, at its planned minimum times."""
    allowance_pct = project.train_type(train.type).allowance_pct
    network, timed = project.network, [calls[0].shifted(departure - calls[0].end)]
    for call, following in pairwise(calls):
        index, forward = network.section_index[call.station, following.station]
        if call.line_track and call.line_track not in network.sections[index].own_tracks(forward):
            timed[-1] = replace(timed[-1], line_track=None)
        times = technical_times_s(project, train.type, call.station, following.station)
        run_s = planned_minimum_s(times[2 * call.stops + following.stops], allowance_pct)
        timed.append(following.shifted(timed[-1].end + run_s - following.start))
    return replace(train, calls=tuple(timed))


def with_load(project: Project, train_type: TrainType, mass_t: float) -> tuple[Project, TrainType]:
    """A type for another mass. Its templates differ from the old ones as its physics does."""
    if not (train_type.mass_t and train_type.power_kw):
        raise InputError(f"A new load needs the mass and power of train type {train_type.id}.")
    name = f"{train_type.id} {mass_t:g} t"
    if name in project.type_index:
        return project, project.train_type(name)
    # The same tractive force starts the new mass.
    starting = train_type.acceleration_ms2
    starting = starting and round(starting * min(train_type.mass_t / mass_t, 1), 4)
    loaded = replace(train_type, id=name, mass_t=mass_t, acceleration_ms2=starting)
    known, rows = known_times(project), []
    for row in project.runtimes:
        ends = (row.from_station, row.to_station)
        section = project.network.section(*ends)
        if row.type == train_type.id and not (row.inferred and has_physics(train_type, section)):
            old, new = (known.calculate(each, *ends) for each in (train_type, loaded))
            times = [max(t + b - a, 0) for t, a, b in zip(row.times, old, new, strict=True)]
            rows.append(
                RunningTime(name, *ends, times[0], times[1], times[2], times[3], row.inferred)
            )
    types, runtimes = (*project.types, loaded), (*project.runtimes, *rows)
    return replace(project, types=types, runtimes=runtimes), loaded
