"""Which vehicles go empty to another station: a flow of least cost through stations and times."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from railslot.model import Train
from railslot.model.turnarounds import Ready

_END = "end of the day"


def _lines(trains: Sequence[Train]) -> Any:
    """The sections that these trains use, each with their quickest run in either direction."""
    quickest: dict[tuple[str, str], int] = {}
    for one, other in (pair for train in trains for pair in pairwise(train.calls)):
        ends, run_s = (one.station, other.station), other.start - one.end
        ends = min(ends, ends[::-1])
        quickest[ends] = min(quickest.get(ends, run_s), run_s)
    graph: Any = nx.Graph()
    graph.add_weighted_edges_from((*ends, max(run_s, 1)) for ends, run_s in quickest.items())
    return graph


def moved(
    trains: Sequence[Train], arrivals: Sequence[Ready], departures: Sequence[Train], turn_s: int
) -> list[Ready]:
    """The arrivals of one type, each at the station where its vehicle is best used.

    The most departures get a vehicle. Then comes the least time in empty runs, and then in waiting.
    """
    times: dict[str, list[int]] = defaultdict(list)
    for train in sorted(departures, key=lambda train: train.departure):
        times[train.calls[0].station].append(train.departure)
    lines, ends = _lines(trains), {each.station for each in arrivals}
    runs_s: dict[str, Any] = {
        end: nx.single_source_dijkstra_path_length(lines, end) for end in ends
    }
    span_s = max(t.arrival for t in trains) - min(t.departure for t in trains) + 1
    # Each of these outweighs all that the lesser costs can add up to.
    per_empty_s = span_s * len(trains)
    per_vehicle = (per_empty_s + 1) * span_s * len(trains)
    flows: Any = nx.DiGraph()
    flows.add_node(_END, demand=len(arrivals))
    for station, own in times.items():
        for n, time in enumerate(own):
            flows.add_edge((station, n), _END, capacity=1, weight=0)
            if n:
                flows.add_edge((station, n - 1), (station, n), weight=time - own[n - 1])
    for number, ready in enumerate(arrivals):
        flows.add_node(number, demand=-1)
        flows.add_edge(number, _END, weight=per_vehicle)
        for station in (station for station in times if station in runs_s[ready.station]):
            run_s, own = runs_s[ready.station][station], times[station]
            if (n := bisect_left(own, ready.time + (run_s and run_s + turn_s))) < len(own):
                cost = run_s * per_empty_s + own[n] - ready.time
                flows.add_edge(number, (station, n), weight=cost)
    flow, found = nx.min_cost_flow(flows), []
    for number, ready in enumerate(arrivals):
        goal = next(node for node, units in flow[number].items() if units)
        if goal == _END or goal[0] == ready.station:
            found.append(ready)
        else:
            time = ready.time + runs_s[ready.station][goal[0]] + turn_s
            found.append(Ready(ready.train, goal[0], time))
    return found
