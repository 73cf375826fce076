"""The tracks of a map, cut at every switch: which lie near a point, and which lead on to which."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.formats.osm import tags as osm
from railslot.formats.osm.extract import Line, Point
from railslot.model.course import EARTH_RADIUS_KM

Floats = NDArray[np.float64]
METRES_A_DEGREE = math.radians(1000 * EARTH_RADIUS_KM)
# Tracks are found up to this far from a point.
REACH_M = 1000.0
_CELL_DEGREES = 0.02
_MOST_CELLS = 10_000
# A train takes no turn of a right angle, and at a switch none this much sharper than the other.
_SHARPEST_TURN = math.radians(90)
_SWITCH_TURN = math.radians(30)
# Tracks belong to one line if they lie this close, and differ this little in direction.
_BESIDE_M = 30.0
_PARALLEL = math.cos(math.radians(20))


def offsets_m(points: Floats, origin: Point | Floats) -> Floats:
    """How far north and east of `origin` these nearby points lie."""
    away = points - origin
    away[..., 1] *= np.cos(np.radians((points[..., 0] + np.asarray(origin)[..., 0]) / 2))
    return away * METRES_A_DEGREE


def steps_m(points: Floats) -> Floats:
    return np.hypot(*offsets_m(points[1:], points[:-1]).T)


@dataclass(slots=True)
class Piece:
    """A track from one switch or end to the next. `at_m` says how far along each point lies."""

    points: Floats
    at_m: Floats
    length_m: float
    ends: tuple[Point, Point]
    tags: osm.Tags

    def point_at(self, at_m: float) -> Point:
        lat, lon = (float(np.interp(at_m, self.at_m, axis)) for axis in self.points.T)
        return lat, lon

    def heading_at(self, at_m: float) -> Floats:
        """North and east, with length 1."""
        after = min(max(int(np.searchsorted(self.at_m, at_m)), 1), len(self.at_m) - 1)
        step = offsets_m(self.points[after], self.points[after - 1])
        return step / np.hypot(*step)


class Move(NamedTuple):
    """A piece, by its position, and whether a train runs on it in the direction of its points."""

    piece: int
    forward: bool


class Spot(NamedTuple):
    """Where a track comes nearest to a point, and how far from it that is."""

    away_m: float
    piece: int
    at_m: float
    is_dead_end: bool = False


class _Steps(NamedTuple):
    """The straight steps of some pieces: their ends, their piece, and how far along it they lie."""

    starts: Floats
    ends: Floats
    piece: NDArray[np.int64]
    from_m: Floats
    to_m: Floats


class Tracks:
    """Tracks join where they have a point in common."""

    def __init__(self, lines: list[Line], crossings: set[Point], rounding_m: float = 0) -> None:
        self.pieces, self._crossings = _cut(lines), crossings
        self.leaving: dict[Point, list[Move]] = defaultdict(list)
        self._cells: dict[tuple[int, int] | None, list[int]] = defaultdict(list)
        for number, piece in enumerate(self.pieces):
            self.leaving[piece.ends[0]].append(Move(number, True))
            self.leaving[piece.ends[1]].append(Move(number, False))
            for cell in _cells_around(piece):
                self._cells[cell].append(number)
        # Rounded coordinates bend short steps, so turns are judged more mildly there.
        sample = [axis for point in list(self.leaving)[:200] for axis in point]
        decimals = next((n for n in (4, 5, 6) if all(round(x, n) == x for x in sample)), 7)
        self.rounding_m = rounding_m or METRES_A_DEGREE / 10**decimals
        self._steps: dict[tuple[int, int], _Steps | None] = {}
        self._onward: dict[Move, list[Move]] = {}

    def end_of(self, move: Move) -> Point:
        return self.pieces[move.piece].ends[move.forward]

    def _first_step(self, move: Move) -> tuple[float, float]:
        """Its bearing, and by how much that may be wrong."""
        points = self.pieces[move.piece].points
        (lat, lon), (next_lat, next_lon) = (points[:2] if move.forward else points[:-3:-1]).tolist()
        north, east = next_lat - lat, (next_lon - lon) * math.cos(math.radians(lat))
        length_m = math.hypot(north, east) * METRES_A_DEGREE
        return math.atan2(east, north), math.atan2(self.rounding_m, length_m)

    def onward(self, move: Move) -> list[Move]:
        """The moves that can follow without a reversal, the straightest first."""
        if move not in self._onward:
            node, back = self.end_of(move), Move(move.piece, not move.forward)
            behind, doubt = self._first_step(back)
            turns = sorted(
                (math.pi - abs(math.remainder(bearing - behind, math.tau)), other_doubt, other)
                for other in self.leaving[node]
                if other != back
                for bearing, other_doubt in (self._first_step(other),)
            )
            self._onward[move] = [
                other
                for turn, other_doubt, other in turns[: 1 if node in self._crossings else None]
                if turn < min(_SHARPEST_TURN, turns[0][0] + _SWITCH_TURN + doubt + other_doubt)
            ]
        return self._onward[move]

    def _steps_near(self, point: Point) -> _Steps | None:
        cell = (math.floor(point[0] / _CELL_DEGREES), math.floor(point[1] / _CELL_DEGREES))
        if cell not in self._steps:
            numbers = [*self._cells.get(cell, ()), *self._cells.get(None, ())]
            rows = [
                (p.points[:-1], p.points[1:], np.full(len(p.at_m) - 1, n), p.at_m[:-1], p.at_m[1:])
                for n in numbers
                for p in (self.pieces[n],)
            ]
            columns = map(np.concatenate, zip(*rows, strict=True))
            self._steps[cell] = _Steps._make(columns) if rows else None
        return self._steps[cell]

    def spots(self, point: Point, within_m: float = REACH_M) -> list[Spot]:
        """One for each track that passes the point or ends before it, the nearest first."""
        if (steps := self._steps_near(point)) is None:
            return []
        starts = offsets_m(steps.starts, point)
        ways = offsets_m(steps.ends, point) - starts
        parts = np.clip(-(starts * ways).sum(axis=1) / (ways**2).sum(axis=1), 0, 1)
        away_m = np.hypot(*(starts + ways * parts[:, None]).T)
        at_m = steps.from_m * (1 - parts) + steps.to_m * parts
        nearest: dict[int, Spot] = {}
        near = np.flatnonzero(away_m <= within_m)
        for n in near[np.argsort(away_m[near], kind="stable")].tolist():
            if (piece := int(steps.piece[n])) not in nearest:
                nearest[piece] = Spot(float(away_m[n]), piece, float(at_m[n]))
        found = []
        for spot in nearest.values():
            own, beyond = self.pieces[spot.piece], None
            if spot.at_m in (0, own.length_m):
                beyond = self.onward(Move(spot.piece, spot.at_m > 0))
            # The end of a piece does not count if its track goes on, and comes nearer still.
            if all(nearest.get(m.piece, spot).away_m > spot.away_m - 1e-6 for m in beyond or ()):
                found.append(spot._replace(is_dead_end=beyond == []))
        return found

    def side_by_side(self, number: int, at_m: float) -> int:
        """How many line tracks lie side by side at a point of a piece, with the piece itself."""
        own = self.pieces[number]
        point, heading = own.point_at(at_m), own.heading_at(at_m)
        steps = self._steps_near(point)
        assert steps is not None
        turned = np.array((heading, (-heading[1], heading[0]))).T
        (start, start_aside), (end, end_aside) = (
            (offsets_m(points, point) @ turned).T for points in (steps.starts, steps.ends)
        )
        count = osm.count(own.tags, "tracks") or 1
        for n in np.flatnonzero(((start < 0) != (end < 0)) & (steps.piece != number)).tolist():
            along_m, across_m = end[n] - start[n], end_aside[n] - start_aside[n]
            aside_m = start_aside[n] - across_m * start[n] / along_m
            tags = self.pieces[steps.piece[n]].tags
            if (
                0.5 < abs(aside_m) <= _BESIDE_M
                and abs(along_m) >= _PARALLEL * math.hypot(along_m, across_m)
                and osm.is_running_line(tags)
                and tags.get("railway") == own.tags.get("railway")
            ):
                count += osm.count(tags, "tracks") or 1
        return count


def _cut(lines: list[Line]) -> list[Piece]:
    # A line that the file has twice would count as two tracks.
    unique = {tuple(point for point, _ in groupby(line.points)): line.tags for line in lines}
    unique = {points: tags for points, tags in unique.items() if len(points) > 1}
    uses = Counter(point for points in unique for point in points)
    pieces = []
    for points, tags in unique.items():
        cuts = [n for n in range(1, len(points) - 1) if uses[points[n]] > 1]
        whole = np.array(points)
        along_m = np.concatenate(([0], steps_m(whole).cumsum()))
        for first, last in pairwise((0, *cuts, len(points) - 1)):
            at_m = along_m[first : last + 1] - along_m[first]
            ends = (points[first], points[last])
            pieces.append(Piece(whole[first : last + 1], at_m, float(at_m[-1]), ends, tags))
    return pieces


def _cells_around(piece: Piece) -> list[tuple[int, int] | None]:
    """The cells in which a point can be in reach of the piece. None stands for all cells."""
    lats, lons = piece.points.T.tolist()
    reach = REACH_M / METRES_A_DEGREE
    rows, columns = (
        range(
            math.floor((min(axis) - margin) / _CELL_DEGREES),
            math.floor((max(axis) + margin) / _CELL_DEGREES) + 1,
        )
        for axis, margin in ((lats, reach), (lons, reach / math.cos(math.radians(lats[0]))))
    )
    return [None] if len(rows) * len(columns) > _MOST_CELLS else list(product(rows, columns))
