"""A diagram of a network in the manner of a metro map: even steps, in eight directions.

The network is reduced to lines between junctions and ends. Each line gets the compass direction
nearest to its own, and least squares fits the junctions to those. Branches that lead nowhere are
then laid where there is room.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Line = list[int]

_COMPASS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)], float)
_UNIT = _COMPASS / np.linalg.norm(_COMPASS, axis=1, keepdims=True)
_PIVOTS = 40
_FITS = 60
_GAP_BETWEEN_PARTS = 6.0


def diagram(count: int, ends: NDArray[np.int64], hint: Points | None = None) -> Points:
    """Places for `count` stations joined by `ends`. `hint` is a map to resemble."""
    import networkx  # Slow to load, and a network with coordinates needs no diagram at start.

    graph: networkx.Graph[int] = networkx.empty_graph(count)
    graph.add_edges_from(ends.tolist())
    neighbours = [list(graph[station]) for station in graph]
    points = np.zeros((count, 2))
    parts = sorted(map(sorted, networkx.connected_components(graph)), key=len, reverse=True)
    left = top = width = height = 0.0
    for part in parts:
        if len(part) > 1:
            _lay_out(points, _lines(part, neighbours), hint)
        points[part] -= points[part].min(axis=0)
        size = points[part].max(axis=0)
        # Small parts are stacked in columns beside the largest.
        height = height or max(size[1], 2 * math.sqrt(3 * len(parts)))
        if top and top + size[1] > height:
            left, top, width = left + width + _GAP_BETWEEN_PARTS, 0.0, 0.0
        points[part] += (left, top)
        top, width = top + size[1] + 2, max(width, size[0])
    return points.round(2)


def _lines(part: list[int], neighbours: list[list[int]]) -> list[Line]:
    """Runs of stations from one junction or end to the next. No two share both ends."""
    corners = {each for each in part if len(neighbours[each]) != 2} or {part[0]}
    found, walked = [], set()
    for corner in sorted(corners):
        for second in neighbours[corner]:
            if (corner, second) not in walked:
                line = [corner, second]
                while line[-1] not in corners:
                    line.append(next(n for n in neighbours[line[-1]] if n != line[-2]))
                walked.add((line[-1], line[-2]))
                found.append(line)
    lines, joined = [], set()
    for line in sorted(found, key=len):
        ends = frozenset((line[0], line[-1]))
        pieces = 4 if len(ends) == 1 else 3 if ends in joined else 1
        cuts = sorted({round(n * (len(line) - 1) / pieces) for n in range(pieces + 1)})
        lines += [line[a : b + 1] for a, b in pairwise(cuts)]
        joined.add(ends)
    return lines


def _lay_out(points: Points, lines: list[Line], hint: Points | None) -> None:
    corners = sorted({end for line in lines for end in (line[0], line[-1])})
    number = {station: n for n, station in enumerate(corners)}
    ends = np.array([(number[line[0]], number[line[-1]]) for line in lines])
    steps = np.array([len(line) - 1.0 for line in lines])
    degree = np.bincount(ends.ravel())
    # A step between two junctions is longer, to leave room for what branches off.
    least = steps + (degree[ends].min(axis=1) > 2)
    if len(lines) == 1:  # Names are easiest to read beside an upright line.
        rises = hint is not None and hint[corners[0], 1] > hint[corners[1], 1]
        start = np.array([(0.0, 0.0), (0.0, -1.0 if rises else 1.0)])
    elif hint is not None and np.ptp(hint[corners], axis=0).any():
        start = hint[corners]
    else:
        start = _spread(len(corners), ends, least)
    branch = (degree[ends].min(axis=1) == 1) & (len(lines) > 1)
    points[corners], ports = _fitted(start, ends, least, branch)
    for n in np.flatnonzero(~branch).tolist():
        _place_line(points, lines[n])
    taken = _traced(points, [lines[n] for n in np.flatnonzero(~branch)])
    for n in sorted(np.flatnonzero(branch).tolist(), key=lambda n: -steps[n]):
        outwards = degree[ends[n, 1]] == 1
        line = lines[n] if outwards else lines[n][::-1]
        _place_branch(points, line, ports[n] + (0 if outwards else 4), taken)
        taken = np.vstack((taken, _traced(points, [line])))


def _distances(count: int, ends: NDArray[np.int64], lengths: Points) -> tuple[list[int], Points]:
    """Some corners far from each other, and the way from each of them to every corner."""
    import networkx

    graph: networkx.Graph[int] = networkx.Graph()
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), lengths.tolist(), strict=True))
    pivots, rows, nearest = [], [], np.full(count, math.inf)
    for _ in range(count if count <= 6 * _PIVOTS else _PIVOTS):
        pivots.append(int(np.argmax(nearest)))
        far = networkx.single_source_dijkstra_path_length(graph, pivots[-1])
        rows.append([far[corner] for corner in range(count)])
        nearest = np.minimum(nearest, rows[-1])
    return pivots, np.array(rows).T


def _spread(count: int, ends: NDArray[np.int64], lengths: Points) -> Points:
    """Places whose distances resemble those along the lines, with the long axis upright."""
    pivots, far = _distances(count, ends, lengths)
    squares = far**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2] / 2)
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)
    weights = np.divide(1, squares, out=np.zeros_like(far), where=far > 0)
    as_complex = points[:, 0] + 1j * points[:, 1]
    for _ in range(120):
        apart = as_complex[:, None] - as_complex[pivots]
        wanted = as_complex[pivots] + apart * (far / np.maximum(np.abs(apart), 1e-9))
        as_complex += 0.9 * ((weights * wanted).sum(axis=1) / weights.sum(axis=1) - as_complex)
    points = np.column_stack((as_complex.real, as_complex.imag))
    points -= points.mean(axis=0)
    points = (points @ np.linalg.svd(points, full_matrices=False)[2].T)[:, ::-1]
    return -points if points[0, 1] > 0 else points


def _ports(vectors: Points, ends: NDArray[np.int64], order: list[int]) -> list[int]:
    """The compass direction of each line. Lines of one junction differ, as far as eight allow."""
    ports, used = [0] * len(ends), set[tuple[int, int]]()
    nearest = np.argsort(-(vectors @ _UNIT.T), axis=1, kind="stable").tolist()
    for n in order:
        one, other = ends[n].tolist()
        free = (p for p in nearest[n][:4] if not {(one, p), (other, (p + 4) % 8)} & used)
        ports[n] = port = next(free, nearest[n][0])
        used |= {(one, port), (other, (port + 4) % 8)}
    return ports


def _fitted(
    start: Points, ends: NDArray[np.int64], least: Points, branch: NDArray[np.bool_]
) -> tuple[Points, list[int]]:
    """The junctions, moved until each line is near a compass direction and long enough."""
    vectors = start[ends[:, 1]] - start[ends[:, 0]]
    lengths = np.linalg.norm(vectors, axis=1)
    wanted = np.maximum(least, np.sqrt(least * lengths * least.sum() / max(lengths.sum(), 1e-9)))
    ports = _ports(vectors, ends, np.argsort(-least, kind="stable").tolist())
    inner = ~branch
    junctions, numbered = np.unique(ends[inner], return_inverse=True)
    first, last = numbered.reshape(-1, 2).T
    directions, wanted, least = _UNIT[ports][inner], wanted[inner], least[inner]
    # Short lines keep their direction best, since long ones can bend.
    weights, stiffness = wanted**-1.5, np.zeros((len(junctions),) * 2)
    for rows, columns, sign in (
        (first, first, 1),
        (last, last, 1),
        (first, last, -1),
        (last, first, -1),
    ):
        np.add.at(stiffness, (rows, columns), sign * weights)
    stiffness[:1, :1] += 1  # One junction is held, since the whole could lie anywhere.
    solution, points = np.linalg.inv(stiffness), np.zeros_like(start)
    for _ in range(_FITS):
        pulls, forces = directions * (weights * wanted)[:, None], np.zeros((len(junctions), 2))
        np.add.at(forces, last, pulls)
        np.add.at(forces, first, -pulls)
        placed = points[junctions] = solution @ forces
        wanted = np.maximum(((placed[last] - placed[first]) * directions).sum(axis=1), least)
    return points, ports


def _place_line(points: Points, line: Line) -> None:
    """The stations between two corners: straight on, then one bend of 45 degrees at a station."""
    first, last, steps = points[line[0]], points[line[-1]], len(line) - 1
    way = last - first
    diagonal = np.sign(way) * np.abs(way).min()
    straight = way - diagonal
    before = round(
        steps * np.hypot(*straight) / max(np.hypot(*straight) + np.hypot(*diagonal), 1e-9)
    )
    if before in (0, steps):
        points[line] = np.linspace(first, last, steps + 1)
    else:
        bend, end = first + straight, last.copy()
        points[line[: before + 1]] = np.linspace(first, bend, before + 1)
        points[line[before:]] = np.linspace(bend, end, steps - before + 1)


def _traced(points: Points, lines: list[Line]) -> Points:
    """Points along these lines, close enough together that no branch slips between them."""
    steps = np.array([step for line in lines for step in pairwise(line)], int).reshape(-1, 2)
    first, last = points[steps[:, 0]], points[steps[:, 1]]
    return np.vstack([first + (last - first) * share for share in (0, 0.25, 0.5, 0.75, 1)])


def _place_branch(points: Points, line: Line, port: int, taken: Points) -> None:
    """A line that leads nowhere leaves its junction as near to `port` as there is room for."""
    root, reach = points[line[0]].copy(), np.arange(1, len(line))[:, None]
    near = taken[np.abs(taken[:, 0] - root[0]) < len(line)]
    near = near[np.abs(near[:, 1] - root[1]) < len(line)]
    best = (math.inf, root + reach * _UNIT[port % 8])
    for turn in (0, 1, -1, 2, -2, 3, -3, 4):
        places = root + reach * _UNIT[(port + turn) % 8]
        room = np.linalg.norm(places[:, None] - near, axis=2).min(axis=1, initial=1.0)
        cost = 20 * np.maximum(0.7 - room, 0).sum() + abs(turn)
        if cost < best[0]:
            best = (cost, places)
    points[line[1:]] = best[1]
