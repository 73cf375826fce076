"""One double-track line with mixed traffic, for Railslot and for SUMO's rail model."""

import os
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

from railslot.model import Call, Network, Project, Section, Station, Train, TrainType
from railslot.rules.running_times import planned_minimum_s, technical_times_s
from railslot.simulation.monte_carlo import dispatched

STATIONS = [f"S{n}" for n in range(21)]
SECTION_M, BLOCK_M, SPEED_KMH = 10_000, 2500, 160
_PHYSICS = {"acceleration_ms2": 0.5, "braking_ms2": 0.5, "allowance_pct": 6, "length_m": 200}
TYPES = (
    TrainType("fast", priority=1, speed_kmh=160, **_PHYSICS),
    TrainType("stopping", priority=2, speed_kmh=160, **_PHYSICS),
)
# Each hour and direction: the type, its minute, and at every how-manieth station it stops.
HOURLY = (("fast", 0, 10), ("stopping", 6, 4), ("fast", 30, 10), ("stopping", 36, 4))


def line_project():
    network = Network(
        tuple(Station(name, tracks=2) for name in STATIONS),
        tuple(
            Section(*ends, SECTION_M / 1000, 2, SPEED_KMH, block_length_m=BLOCK_M)
            for ends in pairwise(STATIONS)
        ),
    )
    empty, trains = Project(network, TYPES), []
    for hour in range(5, 23):
        for kind, minute, every in HOURLY:
            for route in (STATIONS, STATIONS[::-1]):
                calls = _calls(empty, kind, route, 3600 * hour + 60 * minute, every)
                trains.append(Train(str(len(trains)), kind, tuple(calls)))
    return dispatched(empty.with_trains(trains))


def _calls(project, kind, route, now, every):
    yield Call(route[0], None, now)
    for n, ends in enumerate(pairwise(route), 1):
        stops = n % every == 0
        technical_s = technical_times_s(project, kind, *ends)[2 * ((n - 1) % every == 0) + stops]
        now += planned_minimum_s(technical_s, 6)
        leaves = None if n == len(route) - 1 else now + 60 * stops
        yield Call(ends[1], now, leaves, "commercial" if stops else "pass", 30 * stops)
        now = leaves


def program(name):
    """On the path, or in the folder that SUMO_BIN names."""
    return shutil.which(name, path=os.environ.get("SUMO_BIN"))


def sumo_day_s(project, folder: Path):
    """The seconds that SUMO reports for one day, without loading, and the trains that arrived."""
    blocks = (len(STATIONS) - 1) * SECTION_M // BLOCK_M
    nodes, edges = [], []
    for way, y in (("e", 0), ("w", 50)):
        for n in range(blocks + 1):
            kind = "rail_signal" if 0 < n < blocks else "dead_end"
            nodes.append(f'<node id="{way}{n}" x="{n * BLOCK_M}" y="{y}" type="{kind}"/>')
        edges += [
            f'<edge id="{way}{n}" from="{way}{n}" to="{way}{n + 1}" speed="{SPEED_KMH / 3.6}" '
            'allow="rail"/>'
            for n in range(blocks)
        ]
    (folder / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    (folder / "r.xml").write_text(f"<routes>{''.join(_routes(project, blocks))}</routes>")
    _run(folder, "netconvert", "-n", "n.xml", "-e", "e.xml", "-o", "net.xml")
    options = ("--no-step-log", "--duration-log.statistics", "--tripinfo-output", "trips.xml")
    log = _run(folder, "sumo", "-n", "net.xml", "-r", "r.xml", *options)
    amount, unit = re.search(r"Duration: ([\d.]+)\s*(m?s)", log).groups()
    arrived = (folder / "trips.xml").read_text().count("<tripinfo ")
    return float(amount) / (1000 if unit == "ms" else 1), arrived


def _routes(project, blocks):
    yield (
        '<vType id="t" vClass="rail" carFollowModel="Rail" trainType="ICE1" length="200" '
        f'maxSpeed="{SPEED_KMH / 3.6}"/>'
    )
    for train in sorted(project.trains, key=lambda each: each.departure):
        way = "e" if train.route[0] == STATIONS[0] else "w"
        edges = " ".join(f"{way}{n}" for n in range(blocks))
        yield f'<vehicle id="{train.id}" type="t" depart="{train.departure}">'
        yield f'<route edges="{edges}"/>'
        for n, call in enumerate(train.calls[1:-1], 1):
            if call.stops:
                edge = f"{way}{n * SECTION_M // BLOCK_M - 1}"
                yield f'<stop edge="{edge}" duration="30" until="{call.departure}"/>'
        yield "</vehicle>"


def _run(folder, name, *words):
    done = subprocess.run(
        [program(name), *words], cwd=folder, capture_output=True, text=True, check=True
    )
    return done.stdout
