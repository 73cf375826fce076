"""The station tracks that each call may take, as the rulebook has them."""

import numpy as np
from numpy.typing import NDArray

from railslot.rules.claims import too_long_for_siding
from railslot.rules.events import arrival_event, call_of, departure_event
from railslot.rules.records import Rows, rows_of, zero_rows
from railslot.rules.resources import allot_units
from railslot.rules.station_tracks import NO_TRACK, is_open_to, named_tracks
from railslot.rules.traffic import Ints, Traffic
from railslot.simulation.engine.layout import NONE, HaltCall, Stay, TrackOption
from railslot.simulation.segments import Segments
from railslot.simulation.trainsets import Trainsets

Mask = NDArray[np.bool_]
# The fields of `TrackOption`, in order of preference.
_Options = tuple[tuple[int, bool], ...]


class TrackOptions:
    """`stays`, `options` and `needs` are those of `Day`. `stops` flags the calls that will stop.

    A call without a track at a station with named tracks gets none, and counts only as a train.
    Unless `keeps_tracks`, trains that part or meet at a pass get a track on which they can stop.
    """

    def __init__(
        self, traffic: Traffic, segments: Segments, sets: Trainsets, stops: Mask, keeps_tracks: bool
    ) -> None:
        self._keeps_tracks = keeps_tracks
        self._traffic, self._segments, self._sets, self._stops = traffic, segments, sets, stops
        self._tracks = named_tracks(traffic.project.network)
        self._calls = [call for train in traffic.project.trains for call in train.calls]
        self._suiting: dict[tuple[object, ...], tuple[Mask, Mask]] = {}
        self._ordered: dict[tuple[object, ...], _Options] = {}
        self.stays = zero_rows(Stay, len(traffic.train))
        self.stays["planned_track"] = NONE
        # By call: whether it may stop on one of its named tracks, or needs none.
        self.may_stop = np.ones(len(traffic.train), bool)
        holders = sets.holder == np.arange(len(sets.holder))
        found = self._named(holders) | self._main(holders)
        rows: list[tuple[int, bool]] = []
        first: dict[_Options, int] = {}
        needs: dict[tuple[int, frozenset[int]], int] = {}
        for call, options in found.items():
            if options not in first:
                first[options] = len(rows)
                rows += options
                place = segments.station_tracks.first.item(traffic.station[call])
                needs.setdefault((place, frozenset(track for track, _ in options)), call)
        calls = list(found)
        self.stays["first_option"][calls] = [first[each] for each in found.values()]
        self.stays["end_option"][calls] = [first[each] + len(each) for each in found.values()]
        self.may_stop[calls] = [any(stops for _, stops in each) for each in found.values()]
        for name in ("first_option", "end_option", "planned_track"):
            self.stays[name] = self.stays[name][sets.holder]
        self.options: Rows[TrackOption] = rows_of(TrackOption, rows)
        in_order = sorted((place, call) for (place, _), call in needs.items())
        self.need_places, self.needs = np.array(in_order, np.int64).reshape(-1, 2).T.copy()

    def _named(self, holders: Mask) -> dict[int, _Options]:
        traffic, members = self._traffic, {hold.first: hold.calls for hold in self._sets.holds}
        calls = np.flatnonzero(holders & (traffic.station_track != NO_TRACK))
        first = self._segments.named.start + self._tracks.first[traffic.station[calls]]
        self.stays["planned_track"][calls] = first + traffic.station_track[calls]
        found = {}
        for call, first_track in zip(calls.tolist(), first.tolist(), strict=True):
            needs = tuple(map(self._need, members.get(call, (call,))))
            key = (needs, traffic.station_track.item(call), self._sets.shared.item(call))
            if key not in self._ordered:
                self._ordered[key] = self._in_order(call, first_track, *key)
            found[call] = self._ordered[key]
            for member, need in zip(members[call], needs, strict=True) if key[-1] else ():
                if not self._stops[member]:
                    passes, stops = self._suiting[need]
                    taken = [track - first_track for track, _ in found[call]]
                    self.stays["must_pass"][member] = (passes & ~stops)[taken].any()
        return found

    def _need(self, call: int) -> tuple[object, ...]:
        """What decides which tracks suit a call, as a key of `_suiting`."""
        traffic, own = self._traffic, self._calls[call]
        first, end = call - (traffic.section.item(call - 1) >= 0), call + 1
        calls = self._calls[first : end + (traffic.section.item(call) >= 0)]
        length_m, boards = traffic.length_m.item(call), traffic.boards.item(call)
        route, stops = tuple([each.station for each in calls]), self._stops.item(call)
        key = (own.station, route, own.allowed_platforms, length_m, stops, boards)
        if key not in self._suiting:
            station, tracks = traffic.station[call], self._tracks
            numbers = np.arange(*tracks.first[station : station + 2])
            is_open = np.array([is_open_to(tracks.tracks[n], calls, call - first) for n in numbers])
            as_planned = is_open & tracks.long_enough(numbers, length_m, stops, boards)
            stopping = is_open & tracks.long_enough(numbers, length_m, True, boards)
            self._suiting[key] = (as_planned, stopping)
        return key

    def _in_order(
        self,
        call: int,
        first: int,
        needs: tuple[tuple[object, ...], ...],
        planned: int,
        shared: bool,
    ) -> _Options:
        """A call that no track suits keeps the planned one, and the conflict that it has."""
        suits, stopping = np.all([self._suiting[need] for need in needs], axis=0)
        if not suits.any():
            return ((first + planned, shared or self._stops.item(call)),)
        if shared and stopping.any():
            # Trains that are planned to part at a pass may have to stop for each other.
            suits &= stopping | ((np.arange(len(suits)) == planned) & self._keeps_tracks)
        nearest = sorted(np.flatnonzero(suits).tolist(), key=lambda n: abs(n - planned))
        stands = shared or self._stops.item(call)
        return tuple((first + n, stands or stopping.item(n)) for n in nearest)

    def _main(self, holders: Mask) -> dict[int, _Options]:
        """Trains that are too long for the sidings share the main tracks."""
        traffic, first_main = self._traffic, self._segments.first_main
        found: dict[int, _Options] = {}
        limited = np.diff(first_main)[traffic.station] > 0
        if not limited.any():
            return {}
        calls = np.flatnonzero(holders & limited & too_long_for_siding(traffic))
        calls = calls[np.argsort(traffic.arrival[calls], kind="stable")]
        ends: Ints = traffic.departure[call_of(self._sets.after[arrival_event(calls)])]
        for station in np.unique(traffic.station[calls]).tolist():
            here, tracks = (
                traffic.station[calls] == station,
                range(*first_main[station : station + 2]),
            )
            periods = zip(traffic.arrival[calls[here]].tolist(), ends[here].tolist(), strict=True)
            units = allot_units(list(periods), len(tracks))
            self.stays["planned_track"][calls[here]] = np.add(units, tracks.start)
            orders = [
                tuple((n, True) for n in (*tracks[u:], *tracks[:u])) for u in range(len(tracks))
            ]
            found.update(zip(calls[here].tolist(), (orders[unit] for unit in units), strict=True))
        return found


def halt_calls(traffic: Traffic, segments: Segments, sets: Trainsets) -> Rows[HaltCall]:
    """As `Day.halt_calls`. A call is on the track by which it comes, or else leaves."""
    wide = segments.is_halt & (np.diff(segments.station_tracks.first) > 1)
    rows: list[tuple[int, int, int, int, bool]] = []
    for halt in np.unique(traffic.station[sets.shared & wide[traffic.station]]).tolist():
        calls, first = np.flatnonzero(traffic.station == halt).tolist(), len(rows)
        for call in calls:
            leading = traffic.leading_calls.get(call, call)
            arrives = traffic.section.item(leading - 1) >= 0
            run = call_of(sets.leading.item(departure_event(leading - arrives)))
            rows.append((call, run, first, first + len(calls), arrives))
    return rows_of(HaltCall, rows)
