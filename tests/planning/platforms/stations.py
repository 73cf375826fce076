"""Constructed stations, all named S: small ones by hand, and seeded ones of any size."""

import random
from dataclasses import replace

from railslot.model import (
    Call,
    Link,
    Network,
    Restriction,
    RouteConflict,
    Section,
    Station,
    StationTrack,
    Train,
    TrainType,
)
from tests.builders import project, train

TYPES = (
    TrainType("T", train_class="passenger", length_m=150),
    TrainType("Long", train_class="passenger", length_m=300),
    TrainType("Goods", train_class="freight", length_m=600),
)
SIDES = ("AB", "CD")


def track(name, **fields):
    return StationTrack("S", str(name), **fields)


def station(tracks, *trains, routes=(), **fields):
    """Double tracks lead from A and B to S, and on to C and D. `tracks` can be their number."""
    if isinstance(tracks, int):
        tracks = [track(n + 1) for n in range(tracks)]
    line = {"tracks": 2, "length_km": 10.0, "headway_s": 1}
    sections = [Section(name, "S", **line, to_side="a") for name in SIDES[0]]
    sections += [Section("S", name, **line, from_side="b") for name in SIDES[1]]
    stations = tuple(Station(name) for name in "ABSCD")
    network = Network(
        stations, tuple(sections), station_tracks=tuple(tracks), route_conflicts=tuple(routes)
    )
    return project(network, *trains, run_s=300, types=TYPES, **fields)


def on(platform, name, path, **fields):
    """A train as `builders.train` makes it, on this track at S."""
    made = train(name, path, **fields)
    calls = [replace(c, platform=str(platform)) if c.station == "S" else c for c in made.calls]
    return replace(made, calls=tuple(calls))


def tracks_of(day):
    """By train: its track at S."""
    return {t.id: c.platform for t in day.trains for c in t.calls if c.station == "S"}


def with_tracks(day, names):
    return day.with_trains(
        replace(
            t,
            calls=tuple(
                replace(c, platform=names[t.id]) if c.station == "S" else c for c in t.calls
            ),
        )
        for t in day.trains
        if t.id in names
    )


def _train(name, kind, origin, arrival, departure, destination, platform=""):
    stop = "pass" if arrival == departure else "technical" if kind == "Goods" else "commercial"
    here = Call("S", origin and arrival, destination and departure, stop, platform=platform)
    before = [Call(origin, None, arrival - 300)] if origin else []
    after = [Call(destination, departure + 300, None)] if destination else []
    return Train(name, kind, (*before, here, *after))


def small_station(seed, count=5):
    """A few trains at three tracks, with some of everything that bears on the choice of track."""
    draw = random.Random(seed)
    pick, names = draw.choice, ("", "1", "2", "3")
    tracks = [
        track(
            name,
            length_m=pick((None, None, 400)),
            platform_m=pick((None, None, None, 200, 0)),
            reoccupation_s=pick((0, 60, 120)),
            reaches=pick(((), (), (), ("A", "C"), ("A", "B", "C"))),
        )
        for name in names[1:]
    ]
    events = (None, "arrival", "departure")
    routes = [
        RouteConflict(
            "S",
            pick(events),
            pick(("", "A", "C")),
            pick(names),
            pick(events),
            "",
            pick(names),
            pick((60, 120)),
        )
        for _ in range(draw.randrange(5))
    ]
    trains, links = [], []
    while len(trains) < count:
        name, kind = str(len(trains)), pick(("T", "T", "T", "Long", "Goods"))
        arrival = 28_800 + 60 * draw.randrange(3 * count)
        departure = arrival + 60 * pick((0, 1, 2, 5))
        origin, destination = map(pick, SIDES[:: pick((1, -1))])
        way, platform, other = draw.random(), pick(names), str(len(trains) + 1)
        if way < 0.2:
            trains.append(_train(name, kind, origin, arrival, arrival + 1, None, platform))
            platform = pick((platform, pick(names)))
            trains.append(_train(other, kind, None, departure, departure + 180, origin, platform))
            links.append(Link("turnaround", name, other, put_away=draw.random() < 0.2))
        elif way < 0.3:
            trains.append(_train(name, "T", "A", arrival, departure + 60, "C", platform))
            trains.append(_train(other, "T", "A", arrival, departure + 180, "D", platform))
            links.append(Link("split", name, other, station="S"))
        else:
            made = _train(name, kind, origin, arrival, departure, destination, platform)
            trains.append(replace(made, locked=draw.random() < 0.15))
    closure = Restriction("station_closure", "S", start=29_100, end=29_400, station_track="2")
    closures = (closure,) * (draw.random() < 0.3)
    return station(tracks, *trains, routes=routes, links=tuple(links), restrictions=closures)


def busy_station(seed, calls=600, hours=18):
    """Twelve tracks, and trains that are drawn at random and kept where a track is free.

    So every call has a track. Routes that cross or merge are 60 to 90 s apart.
    """
    draw = random.Random(seed)
    platforms_m = (0, 200, 320, 320, 320, 200, 200, 320, 320, 320, 200, 0)
    tracks = [
        track(
            n + 1,
            length_m=750 if n in (0, 1, 5, 6, 10, 11) else 400,
            platform_m=platform_m,
            reoccupation_s=120,
            reaches=("A", "C", "D") if n < 2 else ("B", "C", "D") if n > 9 else (),
        )
        for n, platform_m in enumerate(platforms_m)
    ]
    gaps_s = _crossing_gaps_s(len(tracks))
    routes = [
        RouteConflict(
            "S", one[0], one[1], str(one[2] + 1), other[0], other[1], str(other[2] + 1), gap_s
        )
        for (one, other), gap_s in gaps_s.items()
    ]
    trains, links, holds, movements = [], [], [], []
    while len(trains) < calls:
        kind = draw.choice(("T", "T", "T", "Long", "Long", "Goods"))
        turns = kind != "Goods" and draw.random() < 0.2 and len(trains) < calls - 1
        origin, destination = map(draw.choice, SIDES[:: draw.choice((1, -1))])
        minutes = (8, 12, 20, 35) if turns else (0, 0, 15) if kind == "Goods" else (1, 2, 3, 5)
        arrival = 18_000 + 30 * draw.randrange(120 * hours)
        departure = arrival + 60 * draw.choice(minutes)
        destination, n = origin if turns else destination, draw.randrange(len(tracks))
        own = [(arrival, ("arrival", origin, n)), (departure, ("departure", destination, n))]
        length_m = next(each.length_m for each in TYPES if each.id == kind)
        room_m = tracks[n].length_m if kind == "Goods" else tracks[n].platform_m
        if (
            length_m > room_m
            or not {origin, destination} <= set(tracks[n].reaches or "ABCD")
            or any(m == n and a < departure + 120 and arrival < b + 120 for m, a, b in holds)
            or any(
                0 <= time - then < gaps_s.get((other, one), 0)
                or 0 <= then - time < gaps_s.get((one, other), 0)
                for time, one in own
                for then, other in movements
                if abs(time - then) < 90
            )
        ):
            continue
        holds.append((n, arrival, departure))
        movements += own
        name, other, platform = str(len(trains)), str(len(trains) + 1), str(n + 1)
        trains.append(
            _train(name, kind, origin, arrival, departure, None if turns else destination, platform)
        )
        if turns:
            trains.append(_train(other, kind, None, arrival, departure, origin, platform))
            links.append(Link("turnaround", name, other))
    return station(tracks, *trains, routes=routes, links=tuple(links))


def _crossing_gaps_s(count):
    """Each side has four line tracks. Two routes cross if their ends lie in opposite order."""
    gaps_s = {}
    for side in SIDES:
        ways = [(event, line) for line in side for event in ("arrival", "departure")]
        movements = [(across, (*way, n)) for across, way in enumerate(ways) for n in range(count)]
        for across, one in movements:
            for other_across, other in movements:
                if (across - other_across) * (one[2] - other[2]) < 0:
                    gaps_s[one, other] = 90 if one[0] == "departure" else 60
    return gaps_s


def disturbed(day, seed, share):
    """With this share of the trains on a random track, and their sets with them."""
    draw, names = random.Random(seed), list(day.network.tracks_at["S"])
    moved = {t.id: draw.choice(names) for t in day.trains if draw.random() < share}
    for link in day.links:
        moved.pop(link.to_train, None)
        if link.from_train in moved:
            moved[link.to_train] = moved[link.from_train]
    return with_tracks(day, moved)


def without_tracks(day):
    return with_tracks(day, dict.fromkeys(day.train_index, ""))
