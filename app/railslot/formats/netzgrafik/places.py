"""Where the editor draws each station, in its pixels."""

import math
from statistics import median

from railslot.formats.netzgrafik.hours import Point
from railslot.model import Network

# Neighbours need this much room for their boxes and the minutes between them.
_STEP, _LEAST_STEP = 320, 128


def _given(network: Network) -> dict[str, Point]:
    """The schematic places or else the geographic ones, if most stations have them."""
    stations = network.stations
    drawn = {s.id: (s.x, s.y) for s in stations if s.x is not None and s.y is not None}
    located = {s.id: (s.lon, s.lat) for s in stations if s.lat is not None and s.lon is not None}
    if 2 * len(drawn) >= len(stations):
        return drawn
    if 2 * len(located) < len(stations):
        return {}
    squeeze = math.cos(math.radians(median(lat for _, lat in located.values())))
    return {name: (lon * squeeze, -lat) for name, (lon, lat) in located.items()}


def places_of(network: Network) -> dict[str, Point]:
    given = _given(network)
    ends = ((s.from_station, s.to_station) for s in network.sections)
    lengths = [math.dist(given[a], given[b]) for a, b in ends if a in given and b in given]
    usual = median([length for length in lengths if length] or [_STEP])
    scale = _STEP / usual if usual < _LEAST_STEP else 1
    places: dict[str, Point] = {
        n: (round(x * scale), round(y * scale)) for n, (x, y) in given.items()
    }
    taken, neighbours = set(places.values()), network.neighbours

    def place(name: str, x: float, y: float) -> None:
        while (x, y) in taken:
            y += _STEP
        places[name] = (x, y)
        taken.add((x, y))

    # The others follow their lines to the right, from a placed station or from a line's end.
    names = (station.id for station in network.stations)
    for start in sorted(names, key=lambda name: (name not in given, len(neighbours[name]) != 1)):
        if start not in places:
            place(start, 0, max((y + _STEP for _, y in taken), default=0))
        waiting = [(start, name) for name in neighbours[start]]
        while waiting:
            before, name = waiting.pop()
            if name not in places:
                place(name, places[before][0] + _STEP, places[before][1])
                waiting += [(name, onward) for onward in neighbours[name]]
    return places
