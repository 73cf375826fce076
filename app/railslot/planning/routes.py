"""The routes that a requested train may take."""

from collections.abc import Sequence
from itertools import islice, pairwise

from railslot.model import Network
from railslot.rules.memo import Memo

Route = tuple[str, ...]
MOST_ROUTES = 6
# A detour is at most this many times as long as the first route.
_LONGEST_DETOUR = 2.5


def length_km(network: Network, route: Route) -> float:
    return sum(network.graph.edges[step]["km"] for step in pairwise(route))


def route_through(network: Network, waypoints: Sequence[str], stops: Sequence[str]) -> Route:
    """The shortest route by the waypoints in order that also serves the stops, in any order."""
    route = network.route(waypoints[0], waypoints[-1], waypoints[1:-1])
    points = list(waypoints)
    for stop in stops:
        if stop not in route:
            orders = [[*points[:n], stop, *points[n:]] for n in range(1, len(points))]
            routes = [network.route(each[0], each[-1], each[1:-1]) for each in orders]
            route, points = min(
                zip(routes, orders, strict=True), key=lambda r: length_km(network, r[0])
            )
    return route


def _is_tree(network: Network) -> bool:
    import networkx

    return networkx.is_forest(network.graph)


_has_no_loops = Memo(_is_tree)


def detours(network: Network, route: Route, fixed: Sequence[int]) -> list[Route]:
    """Other routes that keep the stations at the `fixed` positions, the shortest first."""
    if _has_no_loops(network):
        return []
    found = set()
    for first, last in pairwise(sorted({0, *fixed, len(route) - 1})):
        if route[first] == route[last]:
            continue
        elsewhere = {*route[:first], *route[last + 1 :]}
        for leg in islice(network.routes(route[first], route[last]), MOST_ROUTES):
            if elsewhere.isdisjoint(leg[1:-1]):
                found.add((*route[:first], *leg, *route[last + 1 :]))
    longest_km = _LONGEST_DETOUR * length_km(network, route)
    ranked = sorted((length_km(network, each), each) for each in found - {route})
    return [each for km, each in ranked if km <= longest_km][: MOST_ROUTES - 1]
