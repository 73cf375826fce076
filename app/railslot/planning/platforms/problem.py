"""The tracks of one station as a choice among placements.

A *placement* puts a stay on a track, or on none. Each stay gets exactly one. A *row* is a set of
placements of which only so many can be chosen, and the rows state every rule. Where a set is
shunted from one track to another, a further placement has both its stays on one track, as one hold.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.planning.platforms.preferences import SHUNTING, Preferences
from railslot.planning.platforms.stays import (
    Stay,
    platform_of,
    shared_stay,
    stays_at,
    suitable_tracks,
)
from railslot.rules.claims import claims_of, station_tracks, stay_resources
from railslot.rules.conflict import Conflict
from railslot.rules.events import FIXED, call_of
from railslot.rules.holds import holds_of
from railslot.rules.movements import movements_of, near_movements, route_gaps
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import Traffic

Obstacle = Literal["closed", "route", "platform", "station"]


class Placement(NamedTuple):
    # Positions in `StationProblem.stays`.
    stays: tuple[int, ...]
    track: int
    # The first and the last second of its claim on the track.
    start: int
    end: int
    # What is minimised, in this order. The first two count calls.
    unplaced: int
    changed: int
    tie_break: int


class Row(NamedTuple):
    kind: Obstacle
    placements: list[int]
    room: int = 1


class StationProblem:
    """The calls flagged in `fixed` keep their tracks. The `tolerated` conflicts may stay as is."""

    def __init__(
        self,
        traffic: Traffic,
        station: int,
        fixed: NDArray[np.bool_],
        tolerated: Collection[Conflict] = (),
    ) -> None:
        self.traffic, self.station = traffic, station
        network = traffic.project.network
        self.names = [*network.tracks_at[network.stations[station].id], ""]  # NO_TRACK is the last.
        self.stays = stays_at(traffic, station)
        self._stay_of = {call: n for n, stay in enumerate(self.stays) for call in stay.calls}
        self.now = [traffic.station_track.item(stay.calls[0]) for stay in self.stays]
        self.fixed = [any(fixed.item(call) for call in stay.calls) for stay in self.stays]
        self._tolerated = {
            (each.kind, frozenset(self._stays_in(each)))
            for each in tolerated
            if each.stations == (network.stations[station].id,)
        }
        # For a stay and a track that suits it: what keeps it off whatever the others do, and whose.
        self.barred: dict[tuple[int, int], tuple[Obstacle, int]] = {}
        self.placements: list[Placement] = []
        self.rows: list[Row] = []
        # The stays that could be one hold, each group in order of time.
        self.groups: list[tuple[int, ...]] = []
        crossings = self._crossings()
        self._add_placements()
        # By stay and track.
        self.on: list[dict[int, list[int]]] = [defaultdict(list) for _ in self.stays]
        for number, placement in enumerate(self.placements):
            for stay in placement.stays:
                self.on[stay][placement.track].append(number)
        self._add_track_rows()
        self._add_route_rows(crossings)
        self._add_shunting_rows()
        self.rows_of: list[list[int]] = [[] for _ in self.placements]
        for number, row in enumerate(self.rows):
            for each in row.placements:
                self.rows_of[each].append(number)

    def _stays_in(self, conflict: Conflict) -> Iterator[int]:
        index, first_call = self.traffic.project.train_index, self.traffic.first_call.item
        for train, position in zip(conflict.trains, conflict.calls, strict=True):
            if (call := first_call(index[train]) + position) in self._stay_of:
                yield self._stay_of[call]

    def _tolerates(self, kind: str, *stays: int) -> bool:
        return (kind, frozenset(stays)) in self._tolerated

    def _crossings(self) -> dict[tuple[int, int], NDArray[np.bool_]]:
        """For two stays: the pairs of tracks on which their routes cross, NO_TRACK first."""
        traffic, found = self.traffic, dict[tuple[int, int], NDArray[np.bool_]]()
        gaps = route_gaps(traffic.project.network)
        if not gaps.reach_s[self.station] or not self.stays:
            return found
        first, second, gap_s, slack_s = near_movements(traffic, 0, traffic.station == self.station)
        tracks = np.arange(NO_TRACK, len(self.names) - 1)
        one, other = (
            (movements_of(traffic, events) - traffic.station_track[call_of(events)])[:, None]
            + tracks
            for events in (first, second)
        )
        crosses = gaps.between_s(one[:, :, None], other[:, None]) > (gap_s + slack_s)[:, None, None]
        for n in np.flatnonzero(crosses.any(axis=(1, 2))).tolist():
            a, b = self._stay_of[call_of(first.item(n))], self._stay_of[call_of(second.item(n))]
            # A movement without a track crosses least. If even that does, no choice helps.
            least = tuple((self.now[s] if self.fixed[s] else NO_TRACK) + 1 for s in (a, b))
            if not crosses[n][least]:
                key, square = ((a, b), crosses[n]) if a <= b else ((b, a), crosses[n].T)
                found[key] = found[key] | square if key in found else square
        for (a, b), square in found.items():
            stands = self._tolerates("route", a, b)
            if a == b:
                alone = [(a, b, square.diagonal())]
            else:
                alone = [(a, b, square[:, 0]), (b, a, square[0])]
            for stay, crossed, flags in alone:
                for track in np.flatnonzero(flags[1:]).tolist():
                    if not (stands and track == self.now[stay]):
                        self.barred[stay, track] = ("route", crossed)
            if stands:
                here, there = self.now[a] + 1, self.now[b] + 1
                # Where one's track alone makes the conflict, the other's makes no difference.
                square[here] &= ~square[here, 0]
                square[:, there] &= ~square[0, there]
                square[here, there] = False
        return {(a, b): square for (a, b), square in found.items() if a != b}

    def _add_placements(self) -> None:
        traffic, claims = self.traffic, claims_of(self.traffic)
        resources = stay_resources(traffic.project.network)
        first, count = resources.named.item(self.station), len(self.names) - 1
        self._after_s = [*resources.after_s[first : first + count].tolist(), 0]
        self._closed: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for n in np.flatnonzero(claims.call == FIXED).tolist():
            if 0 <= (track := claims.resource.item(n) - first) < count:
                self._closed[track].append((claims.start.item(n), claims.end.item(n)))
        preferences = Preferences(traffic)
        costs = [self._costs(n, preferences) for n in range(len(self.stays))]
        holds = holds_of(traffic)
        self._links = [
            (self._stay_of[arriving], self._stay_of[departing])
            for arriving, departing in holds.apart
            if arriving in self._stay_of
            and self._stay_of[arriving] != self._stay_of[departing]
            and holds.is_one(holds.as_hold([arriving, departing]))
        ]
        group_of: dict[int, tuple[int, ...]] = {n: (n,) for n in range(len(self.stays))}
        for a, b in self._links:
            united = tuple(sorted({*group_of[a], *group_of[b]}))
            group_of.update(dict.fromkeys(united, united))
        self.groups = sorted(set(group_of.values()))
        for group in self.groups:
            for stays in self._joinable(group):
                stay = self.stays[stays[0]]
                if len(stays) > 1:
                    calls = sorted(call for n in stays for call in self.stays[n].calls)
                    stay = shared_stay(traffic, holds.as_hold(calls))
                self._place(stays, stay, [costs[n] for n in stays], SHUNTING * (stays != group))

    def _costs(self, n: int, preferences: Preferences) -> dict[int, int]:
        """The tie-break of each track that a stay may take."""
        stay, now = self.stays[n], self.now[n]
        if self.fixed[n]:
            return {now: 0}
        suits = suitable_tracks(self.traffic, stay)
        if self._tolerates("fit", n):
            suits[now] = True
        tracks = [t for t in np.flatnonzero(suits).tolist() if (n, t) not in self.barred]
        return preferences.costs(stay, tracks)

    def _joinable(self, group: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Each stay of a group, and each set of them that links join."""
        found: list[tuple[int, ...]] = [(n,) for n in group]
        for stays in found if len(group) > 1 else ():
            for link in self._links:
                more = tuple(sorted({*stays, *link}))
                if len(more) == len(stays) + 1 and more not in found:
                    found.append(more)
        return found

    def _place(
        self, stays: tuple[int, ...], stay: Stay, costs: list[dict[int, int]], extra: int
    ) -> None:
        given = [platform_of(self.traffic, call) for call in stay.calls]
        for track in costs[0]:
            if len(stays) > 1 and (track == NO_TRACK or any(track not in own for own in costs)):
                continue
            end = stay.end + self._after_s[track]
            if track in self._closed and any(
                a <= end and stay.start <= b for a, b in self._closed[track]
            ):
                (n, *more) = stays
                stands = self.fixed[n] or (track == self.now[n] and self._tolerates("platform", n))
                if more:
                    continue
                if not stands:
                    self.barred[n, track] = ("closed", n)
                    continue
            changed = len(given) - given.count(self.names[track])
            figures = (
                len(given) * (track == NO_TRACK),
                changed,
                sum([c[track] for c in costs]) + extra,
            )
            self.placements.append(Placement(stays, track, stay.start, end, *figures))

    def _add_track_rows(self) -> None:
        """One row for each largest set of claims on a track that have an instant in common."""
        by_track: dict[int, list[int]] = defaultdict(list)
        for number, placement in enumerate(self.placements):
            by_track[placement.track].append(number)
        by_track.pop(NO_TRACK, None)
        self._trains = [{self.traffic.train.item(call) for call in s.calls} for s in self.stays]
        for numbers in by_track.values():
            present: list[int] = []
            for number in sorted(numbers, key=lambda each: self.placements[each].start):
                start = self.placements[number].start
                staying = [each for each in present if self.placements[each].end >= start]
                if len(staying) < len(present):
                    self._exclude(present)
                present = [*staying, number]
            self._exclude(present)

    def _exclude(self, numbers: list[int]) -> None:
        pairs = list(combinations(numbers, 2))
        clashing = [pair for pair in pairs if not self._may_overlap(*pair)]
        if len(clashing) < len(pairs):
            self.rows += [Row("platform", list(pair)) for pair in clashing]
        elif pairs:
            self.rows.append(Row("platform", numbers))

    def _may_overlap(self, number: int, other_number: int) -> bool:
        one, other = self.placements[number], self.placements[other_number]
        if len(one.stays) + len(other.stays) > 2:
            return False
        (a,), (b,) = one.stays, other.stays
        if not self._trains[a].isdisjoint(self._trains[b]):  # No train is in its own way.
            return True
        as_now = one.track == self.now[a] == self.now[b]
        return as_now and ((self.fixed[a] and self.fixed[b]) or self._tolerates("platform", a, b))

    def _add_route_rows(self, crossings: dict[tuple[int, int], NDArray[np.bool_]]) -> None:
        for (a, b), square in crossings.items():
            here, there = self.on[a], self.on[b]
            for own, others in _blocks(square.tobytes(), len(square)):
                one = [number for track in own for number in here.get(track, ())]
                other = [number for track in others for number in there.get(track, ())]
                if one and other:
                    # A placement of both stays crosses its own route.
                    if both := set(one).intersection(other):
                        self.rows.append(Row("route", sorted(both), 0))
                    self.rows.append(Row("route", [*{*one, *other}] if both else one + other))

    def _add_shunting_rows(self) -> None:
        """On one track, the stays of a set are one hold, which the station must have room for."""
        for a, b in self._links:
            for track in (self.on[a].keys() & self.on[b].keys()) - {NO_TRACK}:
                self.rows.append(
                    Row("platform", sorted({*self.on[a][track]} ^ {*self.on[b][track]}))
                )
        joined = [n for n, each in enumerate(self.placements) if len(each.stays) > 1]
        if not joined:
            return
        claims, tracks = claims_of(self.traffic), station_tracks(self.traffic.project.network)
        resource_of = tracks.of_calls(self.traffic)
        by_resource: dict[int, list[int]] = defaultdict(list)
        for n in joined:
            by_resource[resource_of.item(self.stays[self.placements[n].stays[0]].calls[0])].append(
                n
            )
        for resource, numbers in by_resource.items():
            own = claims.resource == resource
            start, end, units = claims.start[own], claims.end[own], claims.units[own]
            for instant in np.union1d(start, end + 1).tolist():
                waiting = list(self._waiting(numbers, instant))
                room = (
                    claims.capacities[resource] - units[(start <= instant) & (instant <= end)].sum()
                )
                if waiting and room < len({self.placements[n].stays for n in waiting}):
                    self.rows.append(Row("station", waiting, max(int(room), 0)))

    def _waiting(self, joined: Iterable[int], instant: int) -> Iterator[int]:
        """Those that hold a track at an instant when none of their stays does so alone."""
        for number in joined:
            stays, track, start, end, *_ = self.placements[number]
            if start <= instant <= end - self._after_s[track] and not any(
                self.stays[n].start <= instant <= self.stays[n].end for n in stays
            ):
                yield number


@lru_cache(maxsize=4096)
def _blocks(square: bytes, size: int) -> list[tuple[list[int], list[int]]]:
    """Covers the flags of a square of `_crossings` with full blocks, each as its tracks."""
    flags = np.frombuffer(square, bool).reshape(size, size)
    return [
        (
            (np.flatnonzero(flags[:, line].all(axis=1)) - 1).tolist(),
            (np.flatnonzero(line) - 1).tolist(),
        )
        for line in np.unique(flags[flags.any(axis=1)], axis=0)
    ]
