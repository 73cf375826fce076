"""Seeded random networks and timetables, full of conflicts and awkward cases."""

import random
from dataclasses import replace
from itertools import pairwise

from railslot.model import (
    Call,
    DelayRule,
    Link,
    Network,
    Project,
    Restriction,
    RunningTime,
    Section,
    Settings,
    Station,
    Train,
    TrainType,
    YardTracks,
)

TYPES = (
    TrainType("fast", priority=1, length_m=150, speed_kmh=160),
    TrainType("local", priority=2, length_m=80, speed_kmh=120),
    TrainType("long", "freight", priority=3, length_m=750, speed_kmh=80),
)
HEAVY_DELAYS = (
    DelayRule("entry", "", 0.8, "normal", 300, 1200),
    DelayRule("dwell", "", 0.4, "exponential", 200),
    DelayRule("run", "", 0.2, "exponential", 400),
)


def random_network(chance, *, line):
    """A single-track line, or a network with branches, rings and up to four tracks."""
    names = [f"S{n}" for n in range(chance.randint(3, 10))]
    ends = [
        (names[n - 1] if line or chance.random() < 0.7 else chance.choice(names[:n]), names[n])
        for n in range(1, len(names))
    ]
    for _ in range(0 if line else chance.randint(0, 2)):
        pair = tuple(chance.sample(names, 2))
        if pair not in ends and pair[::-1] not in ends:
            ends.append(pair)
    tight, widths = chance.random() < 0.3, [1] if line else chance.choice([[1, 1, 2], [2, 2, 4, 3]])
    sections = [
        Section(
            *chance.sample(pair, 2),
            length_km=5.0,
            tracks=chance.choice(widths),
            headway_s=0 if tight else chance.choice([0, 60, 180]),
            clearance_s=0 if tight else chance.choice([0, 30, 60]),
            blocks=chance.choice([None, 1]),
        )
        for pair in ends
    ]
    stations = [
        Station(
            name,
            kind=chance.choice(["station"] * 6 + ["junction", "halt", "yard"]),
            tracks=chance.choice([1, 2, 2, 2, 3, None]),
            siding_length_m=chance.choice([None, 400, 800, 0]),
            crossover=chance.random() < 0.85,
            entry_gap_s=chance.choice([0] * 6 + [90]),
        )
        for name in names
    ]
    return Network(tuple(stations), tuple(sections))


def _route(chance, network):
    route = list(network.route(*chance.sample(list(network.station_index), 2)))
    if chance.random() < 0.15:
        other = chance.choice([name for name in network.station_index if name != route[-1]])
        route += network.route(route[-1], other)[1:]
    return route


def _train(chance, network, times, name, span_s):
    kind, route = chance.choice(TYPES).id, _route(chance, network)
    stops = [chance.choice(["pass", "pass", "commercial", "technical"]) for _ in route]
    now, calls = 60 * chance.randint(0, span_s // 60), []
    for n, (station, stop) in enumerate(zip(route, stops, strict=True)):
        first, last = n == 0, n == len(route) - 1
        dwell_s = 0 if stop == "pass" else chance.choice([0, 60, 240])
        least_s = chance.choice([None, dwell_s // 2]) if stop == "commercial" else None
        track = None
        if not last and chance.random() < 0.08:
            track = chance.randint(1, network.section(station, route[n + 1]).tracks)
        arrival = None if first and not dwell_s else now
        departure = None if last and not dwell_s else now + dwell_s
        calls.append(Call(station, arrival, departure, stop, least_s, track))
        if not last:
            pattern = 2 * (stop != "pass") + (stops[n + 1] != "pass")
            now += dwell_s + times[kind, station, route[n + 1]][pattern] + chance.choice([0, 0, 60])
    return Train(name, kind, tuple(calls))


def random_project(seed, *, line=False):
    chance = random.Random(seed)
    network, times = random_network(chance, line=line), {}
    for here, there in network.section_index:
        base_s, loss_s = chance.choice([0, 60, 180, 300, 300]), chance.choice([0, 60])
        for slower, kind in enumerate(TYPES):
            run_s = base_s and base_s + 60 * slower
            times[kind.id, here, there] = (run_s, *[run_s + loss_s] * 2, run_s + 2 * loss_s)
    span_s = chance.choice([1800, 7200, 14_400])
    trains = [_train(chance, network, times, f"t{n}", span_s) for n in range(chance.randint(2, 24))]
    return Project(
        network,
        TYPES,
        tuple(trains),
        tuple(RunningTime(*key, *each) for key, each in times.items()),
        delays=HEAVY_DELAYS,
        settings=Settings(dispatching=chance.choice(["priority", "first_come", "planned_order"])),
    )


def with_random_events(project, seed):
    chance, network, events = random.Random(seed), project.network, []
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, 7200)
        when = {"start": start, "end": start + chance.choice([300, 1800, 7200])}
        section, station = chance.choice(network.sections), chance.choice(network.stations)
        ends = (section.from_station, section.to_station)
        far = chance.sample(list(network.station_index), 2)
        track = chance.randint(1, section.tracks)
        on = {"line_track": track, "section": section.section}
        lost = station.tracks and chance.randint(1, station.tracks)
        choices = [
            Restriction("closure", *ends, **when),
            Restriction("closure", *ends, **when, **on, speed_kmh=40, clearance_s=120),
            Restriction("closure", *far, **when, line_track=1, extra_headway_s=60),
            Restriction("closure", *far, **when, random_place=True, share=0.7, mean_s=600),
            Restriction("single_track", *far, **when, line_track=1),
            Restriction("speed", *ends, **when, speed_kmh=30, occurrences=2, every_s=9000),
            Restriction("block_failure", *far, **when),
            Restriction("station_closure", station.id, **when, tracks=lost),
            Restriction("fault", station.id, **when, mean_s=300),
            Restriction("hold", train=chance.choice(project.trains).id, end=when["end"]),
        ]
        if section.tracks > 1 and not any(event.end is None for event in events):
            choices.append(Restriction("closure", *ends, start=start, **on))
        events.append(chance.choice(choices))
    return replace(project, restrictions=tuple(events))


def with_random_yards(project, seed):
    """Few tracks at most places where trains begin or end. Some trains stand ready for long."""
    chance, yards = random.Random(seed), []
    for name in sorted({train.route[end] for train in project.trains for end in (0, -1)}):
        for use in chance.sample(["arrival", "departure", "both"], chance.choice([0, 1, 1, 2])):
            start = chance.choice([None, None, chance.randint(0, 7200)])
            end = start and start + chance.choice([600, 7200])
            yards.append(YardTracks(name, use, chance.randint(start is None, 2), start, end))
    stations = tuple(
        replace(
            each,
            arrival_hold_s=chance.choice([0, 300, 1200]),
            departure_hold_s=chance.choice([0, 300, 1200]),
        )
        for each in project.network.stations
    )
    trains = tuple(
        replace(each, earliest_departure=each.departure - chance.choice([0, 600, 3000]))
        if chance.random() < 0.3
        else each
        for each in project.trains
    )
    network = replace(project.network, stations=stations)
    return replace(project, network=network, trains=trains, yards=tuple(yards))


def with_random_links(project, seed):
    """Turnarounds wherever one train ends and a later one begins, and some connections."""
    chance, links = random.Random(seed), []
    for one, other in pairwise(chance.choices(project.trains, k=60)):
        if one is not other and one.route[-1] == other.route[0] and one.arrival < other.departure:
            links.append(Link("turnaround", one.id, other.id, (other.departure - one.arrival) // 2))
        elif one is not other and chance.random() < 0.1:
            links.append(Link("connection", one.id, other.id, 60, chance.choice(one.route)))
    return replace(project, links=tuple(links))
