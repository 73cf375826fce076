"""Where the map draws each station: by its coordinates, or in a diagram laid out for it.

Positions are arrays of x (east) and y (south), in the order of the network's stations.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from railslot.gui.network.schematic import diagram
from railslot.model import Network
from railslot.model.network_edits import distance_km

Points = NDArray[np.float64]
KM_PER_DEGREE = 111.195
_MOST_LATITUDE = 85.0
_STRAY_KM = 200.0


@dataclass(frozen=True, slots=True)
class Projection:
    """Mercator's, in kilometres that are true at the latitude `lat`."""

    lat: float = 0.0

    @property
    def _radius_km(self) -> float:
        return math.degrees(KM_PER_DEGREE) * math.cos(math.radians(self.lat))

    def forward(self, lat_lon: Points) -> Points:
        lat = np.radians(np.clip(lat_lon[:, 0], -_MOST_LATITUDE, _MOST_LATITUDE))
        return self._radius_km * np.column_stack(
            (np.radians(lat_lon[:, 1]), -np.arcsinh(np.tan(lat)))
        )

    def back(self, x: float, y: float) -> tuple[float, float]:
        """Latitude and longitude, to about a metre."""
        lat = math.degrees(math.atan(math.sinh(min(max(-y / self._radius_km, -9), 9))))
        lon = (math.degrees(x / self._radius_km) + 180) % 360 - 180
        return round(lat, 5), round(lon, 5)


def section_ends(network: Network) -> NDArray[np.int64]:
    """The positions of each section's two stations."""
    index = network.station_index
    ends = [(index[each.from_station], index[each.to_station]) for each in network.sections]
    return np.array(ends, np.int64).reshape(-1, 2)


def _given(network: Network, first: str, second: str) -> Points:
    pairs = [(getattr(each, first), getattr(each, second)) for each in network.stations]
    points = np.array(pairs, np.float64).reshape(-1, 2)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def has_geography(network: Network) -> bool:
    """Whether enough stations have coordinates for the rest to be placed among them."""
    located = sum(each.lat is not None and each.lon is not None for each in network.stations)
    return located > 0 and 4 * located >= len(network.stations)


def projection_of(network: Network) -> Projection:
    lats = [each.lat for each in network.stations if each.lat is not None]
    middle = round((min(lats) + max(lats)) / 2) if lats else 0
    return Projection(min(max(middle, -_MOST_LATITUDE), _MOST_LATITUDE))


def geographic(network: Network, projection: Projection) -> Points:
    points = projection.forward(_given(network, "lat", "lon"))
    points[strays(network)] = np.nan
    return _filled(points, section_ends(network))


def strays(network: Network) -> list[int]:
    """Stations whose coordinates must be wrong: very far from two neighbours that lie close."""
    found = []
    for index, station in enumerate(network.stations):
        beside = [network.station(name) for name in network.neighbours[station.id]]
        if len(beside) == 2 and (across_km := distance_km(*beside)) is not None:
            away_km = distance_km(station, beside[0]) or 0
            found += [index] * (away_km > max(_STRAY_KM, 10 * across_km))
    return found


def schematic(network: Network) -> Points:
    """The places that the planner has given or, with few or none of them, an automatic diagram."""
    given, ends = _given(network, "x", "y"), section_ends(network)
    if 2 * np.isfinite(given[:, 0]).sum() >= len(given):
        return _filled(given, ends)
    hint = geographic(network, projection_of(network)) if has_geography(network) else None
    return _diagram(len(given), ends.tobytes(), None if hint is None else hint.tobytes())


@lru_cache(maxsize=4)
def _diagram(count: int, ends: bytes, hint: bytes | None) -> Points:
    """Remembered, since most edits change neither the lines nor the coordinates."""
    places = None if hint is None else np.frombuffer(hint).reshape(-1, 2)
    return diagram(count, np.frombuffer(ends, np.int64).reshape(-1, 2), places)


def _filled(given: Points, ends: NDArray[np.int64]) -> Points:
    """Stations with no place lie evenly between their neighbours, or carry on their line."""
    missing = np.isnan(given[:, 0])
    if not missing.any():
        return given
    points = given.copy()
    lengths = np.hypot(*(given[ends[:, 0]] - given[ends[:, 1]]).T)
    lengths = lengths[lengths > 0]
    step = float(np.median(lengths)) if len(lengths) else 1.0
    neighbours: list[list[int]] = [[] for _ in given]
    for one, other in ends.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    _grow(points, neighbours, step)
    # Ends of lines stay where they grew to, and pull the stations before them straight.
    inner = np.flatnonzero(missing & np.array([len(each) > 1 for each in neighbours]))
    row = {station: n for n, station in enumerate(inner.tolist())}
    # A slight pull towards the grown place keeps a loop with one anchor from collapsing.
    weights, sums = 0.002 * np.eye(len(inner)), 0.002 * points[inner]
    for station, n in row.items():
        weights[n, n] += len(neighbours[station])
        for other in neighbours[station]:
            if other in row:
                weights[n, row[other]] -= 1
            else:
                sums[n] += points[other]
    points[inner] = np.linalg.solve(weights, sums)
    return points


def _grow(points: Points, neighbours: list[list[int]], step: float) -> None:
    """Places each missing station a step from a placed neighbour, in the freest direction."""
    placed = ~np.isnan(points[:, 0])
    queue = np.flatnonzero(placed).tolist()
    angles = np.arange(8) * math.pi / 4
    steps = step * np.column_stack((np.sin(angles), np.cos(angles)))
    while not placed.all():
        if not queue:  # A part with no place at all begins beside the rest.
            queue = [int(np.argmin(placed))]
            known = points[placed] if placed.any() else np.zeros((1, 2))
            points[queue[0]] = (known[:, 0].max() + 2 * step, known[:, 1].min())
            placed[queue[0]] = True
        here = queue.pop(0)
        for there in neighbours[here]:
            if not placed[there]:
                taken = points[[each for each in neighbours[here] if placed[each]] or [here]]
                options = points[here] + steps
                room = np.linalg.norm(options[:, None] - taken, axis=2).min(axis=1)
                points[there], placed[there] = options[np.argmax(room.round(9))], True
                queue.append(there)
