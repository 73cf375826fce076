"""Seeded random projects, on a time scale of seconds so that plain methods can check them."""

import random
from dataclasses import replace
from itertools import pairwise

from railslot.model import (
    Call,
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
from tests.random_stations import with_stations

TYPES = (
    TrainType("Fast", priority=1, length_m=100, allowance_pct=10),
    TrainType("Slow", "freight", priority=2, length_m=600),
)


def random_project(seed, *, trains=6, extras=False, stations=False):
    """A line, mostly with branches, and trains that may conflict.

    `extras` adds restrictions, links and yards. `stations` adds all that lies inside stations.
    """
    draw = random.Random(seed)
    network = _with_branches(draw, _line(draw, extras))
    runtimes = {}
    for train_type, slowness in zip(TYPES, (0, 5), strict=True):
        for ends in network.section_index:
            base, brake, start = (
                draw.randint(6, 12) + slowness,
                draw.randint(0, 3),
                draw.randint(0, 3),
            )
            both = base + max(brake, start) + draw.randint(0, 2)
            runtimes[train_type.id, *ends] = (base, base + brake, base + start, both)
    project = Project(
        network,
        TYPES,
        tuple(_train(draw, str(n), network, runtimes) for n in range(trains)),
        tuple(RunningTime(*key, *times) for key, times in runtimes.items()),
        settings=Settings(technical_stop_s=3),
    )
    project = _with_extras(draw, project) if extras else project
    return with_stations(draw, project) if stations else project


def _line(draw, extras):
    names, stations, sections = "ABCDE"[: draw.randint(3, 5)], [], []
    for name in names:
        inner = name not in (names[0], names[-1])
        kind = (
            draw.choice(("station", "station", "station", "halt", "junction")) if inner else "yard"
        )
        tracks = draw.choice((1, 2, 2, None)) if kind == "station" else None
        station = Station(name, kind=kind, tracks=tracks, siding_length_m=draw.choice((None, 300)))
        if extras:
            gap_s, crossover = draw.choice((0, 0, 4)), draw.random() < 0.8
            holds = {"arrival_hold_s": 15, "departure_hold_s": 10}
            station = replace(station, entry_gap_s=gap_s, crossover=crossover, **holds)
        stations.append(station)
    for here, there in pairwise(stations):
        tracks = sections[-1].tracks if here.kind == "halt" else draw.choice((1, 1, 2, 4))
        sections.append(_section(draw, here, there, tracks))
    return Network(tuple(stations), tuple(sections))


def _with_branches(draw, network):
    """Up to two branches, so that three or four lines meet at a station or a junction."""
    stations, sections = list(network.stations), list(network.sections)
    for names in ("FG", "HI")[: draw.choice((0, 1, 1, 2))]:
        forks = [each for each in stations if each.kind in ("station", "junction")]
        if not forks:
            break
        end = replace(stations[0], id=names[1])
        between = [replace(end, id=names[0], kind="station", tracks=2)] * draw.randint(0, 1)
        for pair in pairwise((draw.choice(forks), *between, end)):
            # A section may be defined either way round.
            one, other = draw.sample(pair, 2)
            sections.append(_section(draw, one, other, draw.choice((1, 1, 2))))
        stations += [*between, end]
    return Network(tuple(stations), tuple(sections))


def _section(draw, one, other, tracks):
    rules = {"headway_s": draw.randint(0, 6), "clearance_s": draw.randint(0, 3)}
    return Section(one.id, other.id, 0.3, tracks, blocks=draw.choice((None, None, 1)), **rules)


def line_ends(network):
    return [name for name, others in network.neighbours.items() if len(others) == 1]


def _train(draw, name, network, runtimes):
    route = network.route(*draw.sample(line_ends(network), 2))
    route = route[draw.random() < 0.2 :][:: draw.choice((1, -1))]
    type_id = draw.choice(TYPES).id
    kinds = ("pass", "pass", "pass", "commercial", "technical")
    stops = ["commercial", *(draw.choice(kinds) for _ in route[2:]), "commercial"]
    time = draw.randint(30, 200)
    calls = [Call(route[0], None, time)]
    for n in range(1, len(route)):
        pattern = 2 * (stops[n - 1] != "pass") + (stops[n] != "pass")
        time += runtimes[type_id, route[n - 1], route[n]][pattern] + draw.choice(
            (-1, 0, 2, 2, 3, 20)
        )
        dwell_s = 0 if stops[n] == "pass" else draw.randint(1, 12)
        last = n == len(route) - 1
        least_s = 3 if stops[n] == "commercial" and not last else None
        calls.append(Call(route[n], time, None if last else time + dwell_s, stops[n], least_s))
        time += dwell_s
    return Train(name, type_id, tuple(calls), draw.choice(("Red", "Blue")))


def _with_extras(draw, project):
    network, restrictions = project.network, []
    for _ in range(draw.randint(1, 3)):
        section, start = draw.choice(network.sections), draw.randint(30, 200)
        place = (section.from_station, section.to_station, start, start + draw.randint(5, 60))
        track = draw.choice((None, draw.randint(1, section.tracks)))
        restrictions.append(
            draw.choice(
                (
                    Restriction("closure", *place, track, extra_headway_s=2, clearance_s=4),
                    Restriction("speed", *place, track, speed_kmh=60),
                    Restriction("block_failure", *place, track),
                    Restriction("station_closure", place[0], "", *place[2:]),
                )
            )
        )
    one, other = sorted(draw.sample(project.trains, 2), key=lambda train: train.departure)
    yard = YardTracks(network.stations[-1].id, draw.choice(("arrival", "departure", "both")), 1)
    ready = replace(one, earliest_departure=one.departure + draw.randint(-20, 3))
    return replace(
        project.with_trains([ready]),
        restrictions=tuple(restrictions),
        links=(Link("locomotive", one.id, other.id, 5),),
        yards=(yard,),
    )
