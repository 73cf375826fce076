"""Merging maps: lengths beside an independent computation, and the time beside a plain parser."""

import json
import time
from itertools import pairwise

import networkx
import numpy as np
import osmium

import railslot
from railslot.model.directed_sections import sections_along
from tests.bench.harness import SHARED, Figures

MAPS = SHARED / "data" / "osm"
LINES = (("Joensuu asema", "Nurmes"), ("Seinäjoki asema", "Oulu asema"))
STEP_KM, BESIDE_KM = 0.05, 0.06


def haversine_km(one, other):
    (lon, lat), (other_lon, other_lat) = np.radians(one).T, np.radians(other).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return 2 * 6371.0 * np.arcsin(np.sqrt(np.sin((other_lat - lat) / 2) ** 2 + across))


class ShortestWays:
    """Plain Dijkstra on a point every 50 m, with any turn. It shares no code with Railslot."""

    def __init__(self, path):
        self.graph = networkx.Graph()
        for feature in json.loads(path.read_text("utf-8"))["features"]:
            for one, other in pairwise(map(tuple, feature["geometry"]["coordinates"])):
                km = float(haversine_km(one, other))
                steps = int(km / STEP_KM) + 1
                between = map(tuple, np.linspace(one, other, steps + 1)[1:-1].tolist())
                networkx.add_path(self.graph, (one, *between, other), weight=km / steps)
        self.nodes = np.array(sorted(self.graph, key=lambda node: node[1]))

    def at(self, station):
        """The nearest point of each track beside the station."""
        first, last = np.searchsorted(self.nodes[:, 1], (station.lat - 0.01, station.lat + 0.01))
        nodes = self.nodes[first:last]
        away = haversine_km(nodes, (station.lon, station.lat))
        by_node = dict(zip(map(tuple, nodes.tolist()), away.tolist(), strict=True))
        return {
            node
            for node, km in by_node.items()
            if km <= away.min() + BESIDE_KM
            and all(by_node.get(other, np.inf) >= km for other in self.graph[node])
        }

    def km(self, one, other, most_km):
        found = networkx.multi_source_dijkstra_path_length(self.graph, self.at(one), most_km)
        return min((found[node] for node in self.at(other) if node in found), default=None)


def cpu_s(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def finland(figures):
    path = MAPS / "finland-tracks.geojson"
    project = railslot.load(SHARED / "cases" / "finland-day")
    seconds, merge = cpu_s(lambda: railslot.merge_map(project, path))
    network, peer = merge.project.network, ShortestWays(path)
    figures.add("Finland: merging, with both checks", f"{seconds:.1f} s")
    figures.add("Finland: what is found", merge.summary[0])
    figures.add("Finland: conflicts", merge.summary[2])
    for ends in LINES:
        km = sum(each.section.length_km for each in sections_along(network, network.route(*ends)))
        shortest = peer.km(*map(network.station, ends), 2 * km)
        met = abs(km / shortest - 1) <= 0.01
        name = " – ".join(ends)
        figures.add(name, f"{km:.1f} km", baseline=f"{shortest:.1f} km", target="1%", met=met)
    mapped = [each for each in network.sections if "length_km" in each.openstreetmap]
    pairs = [
        (each.length_km, shortest, each.name)
        for each in mapped
        for ends in [map(network.station, (each.from_station, each.to_station))]
        if (shortest := peer.km(*ends, 1.5 * each.length_km + 1))
    ]
    ours, theirs = (sum(pair[n] for pair in pairs) for n in (0, 1))
    figures.add(
        f"The sum of {len(pairs)} sections",
        f"{ours:,.1f} km",
        baseline=f"{theirs:,.1f} km",
        target="1%",
        met=abs(ours / theirs - 1) <= 0.01,
    )
    off = [f"{n} ({a:.2f} km, {b:.2f})" for a, b, n in pairs if abs(a - b) > max(b / 100, STEP_KM)]
    figures.add("Sections within 1%, or within the peer's step of 50 m", len(pairs) - len(off))
    figures.note(
        "The peer is Dijkstra's search on a point every 50 m. It allows any turn, and closes no "
        f"gap, so it finds no way on {len(mapped) - len(pairs)} further sections. The two differ "
        f"by more on: {', '.join(off) or 'none'}. There the peer goes round a gap, or begins "
        "on another of the station's tracks. All times are processor times."
    )


def germany(figures):
    project = railslot.load(SHARED / "data" / "gtfs" / "germany-long-distance.zip")
    for name in ("cologne-railway.osm.pbf", "vde8.2-rail.osm.pbf"):
        seconds, merge = cpu_s(lambda name=name: railslot.merge_map(project, MAPS / name))
        figures.add(f"The German feed with {name}", f"{seconds:.1f} s. {' '.join(merge.summary)}")


def opening(figures):
    def parse(path):
        if path.suffix == ".pbf":
            return sum(1 for _ in osmium.FileProcessor(path))
        return json.loads(path.read_bytes())

    for path in sorted(MAPS.iterdir()):
        seconds, project = cpu_s(lambda path=path: railslot.read(path).project)
        network, plain_s = project.network, cpu_s(lambda path=path: parse(path))[0]
        found = f"{len(network.stations)} stations, {len(network.sections)} sections"
        figures.add(
            f"Opening {path.name}: {found}",
            f"{seconds:.2f} s",
            baseline=f"parsing alone {plain_s:.2f} s",
            target="10 s",
            met=seconds <= 10,
        )


def main():
    figures = Figures("maps", "Maps")
    finland(figures)
    germany(figures)
    opening(figures)
    figures.write()


if __name__ == "__main__":
    main()
