"""Other routes between the stations that a train must keep."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice, pairwise
from typing import TYPE_CHECKING

from railslot.model import Network
from railslot.model.memo import Memo
from railslot.model.routing import turns_of

if TYPE_CHECKING:
    import networkx

Route = tuple[str, ...]
MOST_ROUTES = 6
# A detour is at most this many times as long as the first route.
_LONGEST_DETOUR = 2.5


def length_km(network: Network, route: Route) -> float:
    return sum(network.graph.edges[step]["km"] for step in pairwise(route))


@Memo
def _unavoidable(network: Network) -> set[frozenset[str]]:
    """The sections that no route can go around."""
    import networkx

    return set(map(frozenset, networkx.bridges(network.graph)))


def _junction_graph(network: Network, kept: set[str]) -> "networkx.DiGraph[str]":
    """The network with each plain stretch of line as one edge, on which routes are quick to list.

    A stretch keeps its first station, so that two between the same junctions stay apart.
    """
    import networkx

    neighbours = network.neighbours
    ends = kept | {name for name, beside in neighbours.items() if len(beside) != 2}
    graph: networkx.DiGraph[str] = networkx.DiGraph()
    for end in sorted(ends):
        for first in neighbours[end]:
            stretch = [end, first]
            while stretch[-1] not in ends:
                stretch.append(next(n for n in neighbours[stretch[-1]] if n != stretch[-2]))
            km = length_km(network, tuple(stretch))
            middle = first if first in ends else f"{end}\0{first}"
            graph.add_edge(end, middle, km=km, stations=stretch[1:])
            if first not in ends:
                graph.add_edge(middle, stretch[-1], km=0, stations=[])
    return graph


def detours(network: Network, route: Route, fixed: Sequence[int]) -> list[Route]:
    """Other routes that keep the stations at the `fixed` positions, the shortest first."""
    return _known_detours(network)(route, tuple(fixed))


@Memo
def _known_detours(network: Network) -> Callable[[Route, tuple[int, ...]], list[Route]]:
    """A request is posed many times: for its dates, and for each easing."""
    return lru_cache(maxsize=64)(partial(_detours, network))


def _detours(network: Network, route: Route, fixed: Sequence[int]) -> list[Route]:
    import networkx

    unavoidable, found = _unavoidable(network), set()
    legs = [
        (first, last)
        for first, last in pairwise(sorted({0, *fixed, len(route) - 1}))
        if route[first] != route[last]
        and not unavoidable.issuperset(map(frozenset, pairwise(route[first : last + 1])))
    ]
    if not legs:
        return []
    graph = _junction_graph(network, {route[position] for leg in legs for position in leg})
    turns = turns_of(network)
    # Where turns are limited, many of the shortest ways may be of no use.
    most = MOST_ROUTES if turns.are_free else 4 * MOST_ROUTES
    for first, last in legs:
        elsewhere = {*route[:first], *route[last + 1 :]} - {route[first], route[last]}
        open_part = networkx.restricted_view(graph, elsewhere, [])
        paths = networkx.shortest_simple_paths(open_part, route[first], route[last], weight="km")
        with suppress(networkx.NetworkXNoPath):
            usable = 0
            for path in islice(paths, most):
                leg = [name for step in pairwise(path) for name in graph.edges[step]["stations"]]
                detour = (*route[: first + 1], *leg, *route[last + 1 :])
                if elsewhere.isdisjoint(leg) and not turns.first_fault(detour):
                    found.add(detour)
                    if (usable := usable + 1) == MOST_ROUTES:
                        break
    longest_km = _LONGEST_DETOUR * length_km(network, route)
    ranked = sorted((length_km(network, each), each) for each in found - {route})
    return [each for km, each in ranked if km <= longest_km][: MOST_ROUTES - 1]
