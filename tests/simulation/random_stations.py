"""Random projects with the inside of stations: tracks, routes, turnarounds and portions."""

import random
from dataclasses import replace
from itertools import pairwise

from railslot.model import Call, Link, Restriction, RouteConflict, StationTrack, Train
from railslot.model.directed_sections import find_section
from railslot.rules.checking import check
from railslot.rules.traffic import traffic_of
from railslot.simulation.monte_carlo import dispatched
from tests.simulation.random_projects import random_project, with_random_events


def _tracks(chance, network, station):
    beside = network.neighbours[station.id]
    for number in range(chance.choice([1, 2, 2, 3, 3, 4])):
        short = number > 0 or chance.random() < 0.15
        reaches = chance.sample(beside, chance.randint(1, len(beside)))
        yield StationTrack(
            station.id,
            str(number + 1),
            length_m=chance.choice([None, 100, 200, 800]) if short else None,
            platform_m=chance.choice([None, None, 0, 100, 200] if short else [None, None, 100]),
            reoccupation_s=chance.choice([0, 0, 60, 180]),
            reaches=tuple(reaches) if short and chance.random() < 0.4 else (),
        )


def _route_conflict(chance, network, station):
    def movement():
        event = chance.choice(["arrival", "departure", None])
        tracks = list(network.tracks_at.get(station, ()))
        return (
            event,
            chance.choice(["", *network.neighbours[station]]),
            chance.choice(["", *tracks]),
        )

    line_tracks = (chance.choice([None, None, 1, 2]) for _ in range(2))
    gap_s = chance.choice([1, 30, 90, 200])
    return RouteConflict(station, *movement(), *movement(), gap_s, *line_tracks)


def _with_layouts(chance, network):
    sections = [
        replace(each, from_side=chance.choice("aab"), to_side=chance.choice("abb"))
        if chance.random() < 0.5
        else each
        for each in network.sections
    ]
    sections += [
        replace(each, section="new", tracks=chance.choice([1, 2]))
        for each in network.sections
        if chance.random() < 0.15
    ]
    named = [each for each in network.stations if each.kind != "halt" and chance.random() < 0.7]
    tracks = [track for station in named for track in _tracks(chance, network, station)]
    network = replace(network, sections=tuple(sections), station_tracks=tuple(tracks))
    rows = [
        _route_conflict(chance, network, station.id)
        for station in network.stations
        for _ in range(chance.choice([0, 0, 2, 5]))
    ]
    return replace(network, route_conflicts=tuple(rows))


def _placed(chance, network, calls):
    """The calls on random sections and tracks, which need not suit them. Some have no track."""
    placed = []
    for call, then in pairwise([*calls, None]):
        tracks = list(network.tracks_at.get(call.station, ()))
        if tracks and chance.random() < 0.9:
            allowed = chance.sample(tracks, 1) if chance.random() < 0.05 else ()
            call = replace(call, platform=chance.choice(tracks), allowed_platforms=tuple(allowed))
        parallel = then and find_section(network, call.station, then.station, "new")
        if parallel and chance.random() < 0.5:
            call = replace(call, section="new", line_track=None)
        placed.append(call)
    return placed


def _journey(chance, network, start, now):
    """From a station to a random other one, with time to spare."""
    end = chance.choice([name for name in network.station_index if name != start])
    route = network.route(start, end, any_turn=True)
    calls = [Call(start, None, now)]
    for station in route[1:]:
        arrival, dwell_s = calls[-1].end + 600, chance.choice([0, 60])
        calls.append(Call(station, arrival, arrival + dwell_s, "commercial" if dwell_s else "pass"))
    calls[-1] = Call(route[-1], calls[-1].start, None)
    return _placed(chance, network, calls)


def _turnaround(chance, network, train, name):
    end = train.calls[-1]
    calls = _journey(chance, network, end.station, end.end + chance.choice([0, 300, 1800]))
    if chance.random() < 0.85:
        calls[0] = replace(calls[0], platform=end.platform)
    least_s = (calls[0].end - end.start) // 2
    link = Link("turnaround", train.id, name, least_s, put_away=chance.random() < 0.1)
    return Train(name, train.type, tuple(calls)), link


def _portion(chance, network, train, name):
    """It leaves the train or joins it. It may run coupled for some way, or not at all."""
    splits = chance.random() < 0.5
    at = chance.randint(1, len(train.calls) - 1) - (not splits)
    call, wait_s = train.calls[at], chance.choice([0, 120, 400])
    own = _journey(chance, network, call.station, call.end + wait_s)
    if splits:
        coupled = train.calls[chance.choice([0, chance.randint(0, at)]) : at]
        arrival = call.start if coupled else None
        calls = [*coupled, replace(own[0], arrival=arrival, platform=call.platform), *own[1:]]
        link = Link("split", train.id, name, wait_s, call.station)
    else:
        # The same journey backwards, so that it ends here.
        back = call.start + call.end + chance.choice([0, wait_s, -wait_s]) + wait_s
        back = min(back, 2 * call.end + wait_s)
        calls = [Call(c.station, back - c.end, back - c.start, c.stop) for c in own[::-1]]
        calls = _placed(chance, network, calls)
        coupled = train.calls[at + 1 : chance.choice([None, chance.randint(at, len(train.calls))])]
        calls[-1] = replace(call, arrival=calls[-1].start, departure=call.end, stop="commercial")
        calls += coupled
        calls[-1] = replace(calls[-1], line_track=None, section="")
        link = Link("join", name, train.id, 0, call.station)
    return Train(name, "local", tuple(calls)), link


def _connections(chance, trains):
    """Between any two trains whose calls are planned within half an hour, and in that order."""
    for _ in range(12):
        one, other = chance.sample(trains, 2)
        link = Link("connection", one.id, other.id, 60, chance.choice(one.route))
        at = link.positions(one, other)
        if at and 0 <= other.calls[at[1]].end - one.calls[at[0]].start <= 1800:
            yield link


def random_station_project(seed, *, events=False):
    """It is full of conflicts, among them calls that no track suits."""
    chance, project = random.Random(-seed), random_project(seed, line=seed % 3 == 0)
    network = _with_layouts(chance, project.network)
    trains = [
        replace(train, calls=tuple(_placed(chance, network, train.calls)))
        for train in project.trains[:12]
    ]
    links, turned = [], set()
    for number in range(chance.randint(0, 10)):
        train = chance.choice(trains)
        turns = chance.random() < 0.5 and train.id not in turned
        new, link = (_turnaround if turns else _portion)(chance, network, train, f"n{number}")
        turned.add(train.id if turns else "")
        trains.append(new)
        links.append(link)
    links += _connections(random.Random(seed), trains) if seed % 5 == 2 else []
    types = [replace(each, reversal_s=chance.choice([None, 120, 600])) for each in project.types]
    parallel = {
        frozenset((each.from_station, each.to_station)) for each in network.sections if each.section
    }
    runtimes = [
        replace(each, section="new")
        for each in project.runtimes
        if {each.from_station, each.to_station} in parallel
    ]
    project = replace(
        project,
        network=network,
        types=tuple(types),
        trains=tuple(trains),
        runtimes=(*project.runtimes, *runtimes),
        links=tuple(links),
    )
    return _with_closed_tracks(chance, with_random_events(project, seed)) if events else project


def _with_closed_tracks(chance, project):
    tracks, closures = project.network.station_tracks, []
    for track in chance.sample(tracks, min(len(tracks), 2)):
        start = chance.randint(0, 7200)
        when = {"start": start, "end": start + chance.choice([300, 1800, 7200])}
        closures.append(
            Restriction("station_closure", track.station, **when, station_track=track.track)
        )
    return replace(project, restrictions=(*project.restrictions, *closures))


def new_conflicts(planned, day):
    """All conflicts of a simulated day, except that a call planned on an unfit track still is."""
    traffic = traffic_of(planned)
    unfit = set(traffic.unfit_calls().tolist())
    return [c for c in check(day) if c.kind != "fit" or call_in(traffic, c) not in unfit]


def call_in(traffic, conflict):
    return traffic.first_call[traffic.project.train_index[conflict.trains[0]]] + conflict.calls[0]


def without_conflicts(project):
    """The timetable as it is dispatched, with the tracks changed that no call could fit.

    It is None if a conflict is left, since some plans allow no day without one.
    """
    day = dispatched(project)
    unfit = {conflict.place for conflict in check(day)}
    tracks = tuple(
        replace(each, length_m=None, platform_m=None, reaches=()) if each.station in unfit else each
        for each in day.network.station_tracks
    )

    def freed(call):
        return replace(call, allowed_platforms=()) if call.station in unfit else call

    day = replace(
        day,
        network=replace(day.network, station_tracks=tracks),
        trains=tuple(replace(each, calls=tuple(map(freed, each.calls))) for each in day.trains),
        restrictions=tuple(each for each in day.restrictions if each.kind not in ("fault", "hold")),
    )
    return None if check(day) else day
