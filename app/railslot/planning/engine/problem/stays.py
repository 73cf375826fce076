"""The ways in which a train may make each of its calls."""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from railslot.model import Call
from railslot.model.clock import NEVER
from railslot.planning.engine.problem.occupancy import ClaimTable, holds_by_call
from railslot.planning.engine.problem.options import OwnConflicts
from railslot.planning.engine.problem.records import ANY_LANE, Flags, RunOption, StayOption
from railslot.planning.engine.problem.usual_tracks import UsualTracks
from railslot.rules.claims import NO_RESOURCE, station_tracks, stay_resources, too_long_for_siding
from railslot.rules.events import arrival_event, departure_event, movement_on
from railslot.rules.holds import holds_of
from railslot.rules.movements import NO_MOVEMENT, first_movements, route_gaps
from railslot.rules.records import Rows, from_columns
from railslot.rules.station_tracks import NO_TRACK, is_open_to, named_tracks, reversal_s
from railslot.rules.station_words import own_calls
from railslot.rules.traffic import COMMERCIAL, PASS, Ints, Traffic

# Among equal paths, a call keeps its track. Another costs more by its rank among the usual ones, up
# to the last. A requested train goes without a track only where that gains something.
_OTHER_TRACK_COST, _LAST_RANK, _NO_TRACK_COST = 1, 2, 3
# A longest dwell that no stop keeps.
_NO_STOP = -1


class _Lanes(NamedTuple):
    """A way through a station: the lanes and line tracks in and out, and the halt's track."""

    from_lane: int = ANY_LANE
    to_lane: int = ANY_LANE
    from_track: int = 1
    to_track: int = 1
    halt_track: int = 1


class _Dwells(NamedTuple):
    may_pass: bool = True
    least_s: int = 0
    most_s: int = NEVER


class _Track(NamedTuple):
    platform: int = NO_TRACK
    may_stop: bool = True
    pass_cost: int = 0
    stop_cost: int = 0


class StayOptions:
    """Works out `StayOption` rows for the trains of one day. Calls count over the whole day."""

    def __init__(self, traffic: Traffic, claims: ClaimTable) -> None:
        self.traffic, network = traffic, traffic.project.network
        self._stations, self._resources = station_tracks(network), stay_resources(network)
        self._named, self._holds = named_tracks(network), holds_of(traffic)
        self._hold_of = holds_by_call(traffic, claims.holds)
        self._usual = UsualTracks(traffic)
        self._by_line_track = route_gaps(network).by_line_track

    def of(
        self,
        train: int,
        options: Rows[RunOption],
        present: list[Call | None],
        kept: OwnConflicts,
        requested: bool,
    ) -> Rows[StayOption]:
        """The rows of a train, call by call. Where needed, it renumbers the lanes of `options`."""
        traffic, own = self.traffic, self.traffic.calls_of(train)
        station, calls = traffic.station[own], np.arange(own.start, own.stop)
        has_choice = (self._named.counts[station] > 0) | (
            self._stations.numbers[self._stations.first[station]] > 0
        )
        has_choice |= (traffic.reverses[own] | traffic.turn_is_forbidden[own]) > 0
        if self._by_line_track:
            has_choice |= [each in self._by_line_track for each in station.tolist()]
        ways: list[tuple[int, ...]] = []
        for n, choice in enumerate(has_choice.tolist()):
            if not choice:
                ways.append((n, *_PLAIN_WAY))
            elif not traffic.turn_is_forbidden[own.start + n] or ("turn", n) in kept:
                call, old = own.start + n, present[n]
                tracks = self._tracks(call, old, ("fit", n) in kept, requested)
                dwells = self._dwells(call, old, ("reversal", n) in kept)
                every = product(self._lanes(call, n, options), dwells, tracks)
                ways += [(n, *lanes, *dwell, *track) for lanes, dwell, track in every]
        names = ("call", *_Lanes._fields, *_Dwells._fields, *_Track._fields)
        columns = np.array(ways, np.int64).reshape(-1, len(names)).T
        return self._rows(calls, dict(zip(names, columns, strict=True)))

    def _rows(self, calls: Ints, way: dict[str, Ints]) -> Rows[StayOption]:
        traffic, calls, platform = self.traffic, calls[way["call"]], way["platform"]
        station, resources = traffic.station[calls], self._resources
        arrives, departs = np.full((2, len(calls)), NO_MOVEMENT)
        if traffic.project.network.route_conflicts:
            for movement, events, line_track in (
                (arrives, arrival_event(calls), way["from_track"]),
                (departs, departure_event(calls), way["to_track"]),
            ):
                first, tracks = first_movements(traffic)[events], self._named.counts[station]
                on_tracks = movement_on(first, tracks, line_track, platform)
                movement[first != NO_MOVEMENT] = on_tracks[first != NO_MOVEMENT]
        return from_columns(
            StayOption,
            **way,
            min_dwell=way["least_s"],
            max_dwell=np.where(way["may_stop"], way["most_s"], _NO_STOP),
            resource=self._stations.first[station] + way["halt_track"] - 1,
            claims=self._claims[calls],
            track_resource=np.where(
                platform == NO_TRACK, NO_RESOURCE, resources.named[station] + platform
            ),
            siding_resource=np.where(self._too_long[calls], resources.siding[station], NO_RESOURCE),
            hold=self._hold_of[calls],
            arrival_movement=arrives,
            departure_movement=departs,
        )

    @cached_property
    def _claims(self) -> Ints:
        claims = np.ones(len(self.traffic.train), np.int64)
        claims[self._holds.inner_calls] = 0
        return claims

    @cached_property
    def _too_long(self) -> Ints:
        return too_long_for_siding(self.traffic).astype(np.int64)

    def _lanes(self, call: int, n: int, options: Rows[RunOption]) -> list[_Lanes]:
        """`call` is the train's nth."""
        station = self.traffic.station.item(call)
        is_halt = self._stations.numbers.item(self._stations.first.item(station)) > 0
        if not is_halt and station not in self._by_line_track:
            return [_Lanes()]
        run, track = options["run"], options["track"]
        sides = [(run == n - 1, options["to_lane"]), (run == n, options["from_lane"])]
        keys = [list(zip(lane[on].tolist(), track[on].tolist(), strict=True)) for on, lane in sides]
        comes, leaves = (sorted(set(each)) for each in keys)
        if station not in self._by_line_track:
            lanes = sorted({lane for lane, _ in comes or leaves})
            return [_Lanes(lane, lane, halt_track=lane) for lane in lanes]
        for (on, lane), own, known in zip(sides, keys, (comes, leaves), strict=True):
            lane[on] = [known.index(key) for key in own]
        pairs = product(enumerate(comes or leaves), enumerate(leaves or comes))
        return [
            _Lanes(one, other, before[1], after[1], before[0] if is_halt else 1)
            for (one, before), (other, after) in pairs
            if before[0] == after[0] and (one == other or (comes and leaves))
        ]

    def _dwells(self, call: int, old: Call | None, tolerated: bool) -> list[_Dwells]:
        """A train that reverses stops for that, unless it may keep the dwell that it has."""
        traffic = self.traffic
        if not traffic.reverses[call]:
            return [_Dwells()]
        least_s = reversal_s(traffic.project.types[traffic.type[call]])
        found = [_Dwells(False, least_s)]
        may_keep = old and (tolerated or old.dwell_s >= traffic.reversal_s[call])
        if old and may_keep and (old.dwell_s < least_s or not old.stops):
            found.append(
                _Dwells(not old.stops, old.dwell_s, old.dwell_s if old.stops else _NO_STOP)
            )
        return found

    def _tracks(self, call: int, old: Call | None, unfit: bool, requested: bool) -> list[_Track]:
        """With `unfit`, the call may stay on its track though that does not suit it."""
        traffic, now = self.traffic, self.traffic.station_track.item(call)
        if not self._named.counts[traffic.station[call]]:
            return [_Track()]
        suitable, found = self._suitable(call), []
        if now == NO_TRACK and old:
            cost = _NO_TRACK_COST * requested
            found.append(_Track(NO_TRACK, old.stops or call in traffic.leading_calls, cost, cost))
        elif now in suitable or (unfit and now != NO_TRACK):
            stands = suitable.get(now) or (unfit and traffic.stop.item(call) != PASS)
            found.append(_Track(now, stands))
        if call in self._holds.pinned:
            return found
        hold, others = self._holds.of_call.get(call), suitable.keys() - {now}
        for sharing in hold.calls if hold and hold.on_one_track else ():
            must_stop = traffic.stop[sharing] == COMMERCIAL
            others &= {n for n, stands in self._suitable(sharing).items() if stands >= must_stop}
        cost = _OTHER_TRACK_COST * (now != NO_TRACK or not requested)
        passing = [n for n in self._usual.order(call, False) if n in others]
        stopping = [n for n in self._usual.order(call, True) if n in others and suitable[n]]
        for rank, track in enumerate(passing):
            ranks = (rank, stopping.index(track) if suitable[track] else 0)
            found.append(
                _Track(track, suitable[track], *(cost + min(n, _LAST_RANK) for n in ranks))
            )
        return found

    def _suitable(self, call: int) -> dict[int, bool]:
        """The position of each track that suits a call as a pass, and whether it does as a stop."""
        traffic, named, station = self.traffic, self._named, self.traffic.station.item(call)
        own = slice(named.first.item(station), named.first.item(station + 1))
        stands = named.long_enough(own, traffic.length_m[call], np.True_, traffic.boards[call])
        calls, position = own_calls(traffic, call)
        tracks = enumerate(zip(named.tracks[own], stands.tolist(), strict=True))
        return {n: fits for n, (track, fits) in tracks if is_open_to(track, calls, position)}


_PLAIN_WAY = (*_Lanes(), *_Dwells(), *_Track())


def allows(stays: Rows[StayOption], stopping: Ints, dwell_s: Ints) -> Flags:
    """Which options allow the stops and dwells that are given for each call."""
    stops, dwell_s = stopping[stays["call"]], dwell_s[stays["call"]]
    within = (stays["min_dwell"] <= dwell_s) & (dwell_s <= stays["max_dwell"])
    return np.where(stops, within, stays["may_pass"]).astype(bool)
