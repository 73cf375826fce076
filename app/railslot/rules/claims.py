"""The resources of a railway, and what each train claims of them.

To add a rule of this shape, write a function like `_entries` and name it in `CLAIM_RULES`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from railslot.model import Network
from railslot.model.clock import NEVER
from railslot.model.memo import Memo
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event, exit_event
from railslot.rules.holds import holds_of
from railslot.rules.limits import UNLIMITED, closed_tracks, is_certain, overlaps, station_limits
from railslot.rules.resources import NO_CLAIM, RELEASE_S, Claim, Claims, Resource
from railslot.rules.station_tracks import NO_TRACK, UNKNOWN_LENGTH_M, named_tracks
from railslot.rules.tracks import main_tracks
from railslot.rules.traffic import Ints, Traffic

ClaimRule = Callable[[Traffic], Iterator[tuple[Resource, Claim]]]
NO_RESOURCE = -1
_YARD_NAMES = {"arrival": "Yard in", "departure": "Yard out", "both": "Yard"}


class StationTracks:
    """The first resources of every table: all tracks of a station as one, and each of a halt's.

    Those of station `s` are numbered from `first[s]` up to `first[s + 1]`. An engine chooses
    among those of a halt by the line track on which a train reaches it.
    """

    def __init__(self, network: Network) -> None:
        found: list[Resource] = []
        for index, station in enumerate(network.stations):
            if station.kind == "halt":
                tracks = range(1, main_tracks(network, station.id) + 1)
                found += [Resource("station", index, 1, f"Line track {n}", n) for n in tracks]
            else:
                found.append(Resource("station", index, station.tracks or UNLIMITED))
        self.resources = tuple(found)
        self.station = np.array([each.place for each in found], np.int64)
        self.capacities = np.array([each.capacity for each in found], np.int64)
        self.numbers = np.array([each.number for each in found], np.int64)
        self.first = np.searchsorted(self.station, np.arange(len(network.stations) + 1))

    def of_calls(self, traffic: Traffic) -> Ints:
        """The resource on which each call stands."""
        return self.first[traffic.station] + np.maximum(traffic.halt_track - 1, 0)


station_tracks = Memo(StationTracks, size=3)


class StayResources:
    """All that a call claims while it stands: those of `StationTracks`, then each named track, and
    then, for trains that are longer than the sidings of a station, its main tracks.

    `named[s]` is the resource of the first named track of station `s`, and `siding[s]` that of its
    main tracks. Each is NO_RESOURCE where there is none.
    """

    def __init__(self, network: Network) -> None:
        found, tracks = list(station_tracks(network).resources), named_tracks(network)
        self.named = np.where(tracks.counts > 0, len(found) + tracks.first[:-1], NO_RESOURCE)
        for number, track in enumerate(tracks.tracks):
            place = network.station_index[track.station]
            found.append(Resource("platform", place, 1, track.track, number))
        # By resource: how long a claim goes on after the departure.
        after_s = [0] * (len(found) - len(tracks.tracks)) + [*(tracks.reoccupation_s - RELEASE_S)]
        self.siding = np.full(len(network.stations), NO_RESOURCE)
        self.siding_m = np.full(len(network.stations), np.inf)
        for index, station in enumerate(network.stations):
            exempt = station.kind == "halt" or tracks.counts[index]
            if station.siding_length_m is not None and not exempt:
                self.siding[index], self.siding_m[index] = len(found), station.siding_length_m
                found.append(Resource("siding", index, main_tracks(network, station.id)))
        self.resources = tuple(found)
        self.capacities = np.array([each.capacity for each in found], np.int64)
        self.after_s = np.array(after_s + [0] * (len(found) - len(after_s)), np.int64)


stay_resources = Memo(StayResources, size=3)


def _stays(traffic: Traffic, *, by_call: bool) -> Iterator[tuple[Ints | int, Claim]]:
    """A hold claims a track from its arrival to its departure. Restrictions take tracks away."""
    project, network = traffic.project, traffic.project.network
    tracks, stays = station_tracks(network), stay_resources(network)
    limited, certain = tracks.capacities < UNLIMITED, [*filter(is_certain, project.restrictions)]
    for station, periods in station_limits(network, certain).items():
        for number in range(*tracks.first[station : station + 2]):
            for start, end, left in periods:
                if (lost := tracks.capacities[number] - left) > 0:
                    limited[number] = True
                    yield number, _out_of_use(start, end, lost)
    for (station, track), closed in closed_tracks(network, certain).items():
        number = stays.named[station] + track
        # A train may leave until the closure begins, though its claim goes on for longer.
        yield from ((number, _out_of_use(a + stays.after_s[number], b, 1)) for a, b in closed)
    claiming, last = _claiming_calls(traffic, by_call=by_call)
    resource = tracks.of_calls(traffic)
    claimed = [(limited[resource], resource)]
    if network.station_tracks:
        on_track = traffic.station_track != NO_TRACK
        claimed.append((on_track, stays.named[traffic.station] + traffic.station_track))
    if stays.siding_m.min(initial=np.inf) < _longest_m(traffic):
        claimed.append((too_long_for_siding(traffic), stays.siding[traffic.station]))
    for flags, resource in claimed:
        calls = np.flatnonzero(flags & claiming)
        after_s = stays.after_s[resource[calls]]
        yield resource[calls], Claim(arrival_event(calls), 0, departure_event(last[calls]), after_s)


def _claiming_calls(traffic: Traffic, *, by_call: bool) -> tuple[NDArray[np.bool_], Ints]:
    """Whether each call claims tracks itself, and the call at whose departure that ends."""
    claiming, last = np.ones(len(traffic.train), bool), np.arange(len(traffic.train))
    holds = holds_of(traffic)
    claiming[holds.inner_calls] = False
    if holds.shared and not by_call:
        firsts, lasts = holds.firsts, holds.lasts
        as_one = holds.on_one_track & (firsts != lasts) & holds.are_one(firsts, lasts)
        claiming[lasts[as_one]], last[firsts[as_one]] = False, lasts[as_one]
    return claiming, last


def _longest_m(traffic: Traffic) -> float:
    if traffic.leading_calls:
        return float(traffic.length_m.max())
    return max((each.length_m or 0 for each in traffic.project.types), default=0)


def too_long_for_siding(traffic: Traffic) -> NDArray[np.bool_]:
    """By call. Calls that share a hold count with the longest of their trains."""
    siding_m = np.maximum(stay_resources(traffic.project.network).siding_m, UNKNOWN_LENGTH_M)
    too_long, holds = traffic.length_m > siding_m[traffic.station], holds_of(traffic)
    too_long[holds.firsts] = too_long[holds.lasts] = too_long[holds.firsts] | too_long[holds.lasts]
    for hold in holds.larger:
        too_long[list(hold.calls)] = any(too_long[call] for call in hold.calls)
    return too_long


def _out_of_use(start: int, end: int, units: int) -> Claim:
    return Claim(FIXED, start, FIXED, end - RELEASE_S, units)


def _entries(traffic: Traffic) -> Iterator[tuple[Resource, Claim]]:
    """Without simultaneous entry, an arrival from single track keeps the next one out."""
    network = traffic.project.network
    gaps_s = {n: each.entry_gap_s for n, each in enumerate(network.stations) if each.entry_gap_s}
    if not gaps_s:
        return
    single = np.array([section.tracks == 1 for section in network.sections], bool)
    runs = traffic.runs[single[traffic.section[traffic.runs]]]
    reached = traffic.station[runs + 1]
    for station, gap_s in gaps_s.items():
        arrivals = exit_event(runs[reached == station])
        yield Resource("entry", station, 1), Claim(arrivals, 0, arrivals, gap_s - RELEASE_S)


def _yards(traffic: Traffic) -> Iterator[tuple[Resource, Claim]]:
    """A train claims a yard track before its first departure and after its last arrival."""
    project, network = traffic.project, traffic.project.network
    periods: dict[tuple[str, str], list[tuple[int, int, int]]] = defaultdict(list)
    for yard in project.yards:
        start = -NEVER if yard.start is None else yard.start
        end = NEVER if yard.end is None else yard.end
        periods[yard.station, yard.use].append((start, end, yard.tracks))
    # A yard has a limit only in the periods that are given for it.
    yards = {
        (name, use): Resource("yard", network.station_index[name], UNLIMITED, _YARD_NAMES[use])
        for name, use in periods
    }
    for key, resource in yards.items():
        for start, end, tracks in overlaps(periods[key]):
            yield resource, _out_of_use(start, end, UNLIMITED - min(tracks))
    for index, train in enumerate(project.trains if yards else ()):
        first, last, calls = train.calls[0], train.calls[-1], traffic.calls_of(index)
        leaves, ends = departure_event(calls.start), arrival_event(calls.stop - 1)
        if train.earliest_departure is None:
            leaving = Claim(leaves, -network.station(first.station).departure_hold_s, leaves, 0)
        else:
            leaving = Claim(FIXED, train.earliest_departure, leaves, 0)
        ending = Claim(ends, 0, ends, network.station(last.station).arrival_hold_s)
        # Portions that begin or end coupled stand on one track.
        first_run, last_run = (traffic.leading_runs.get(n) for n in (calls.start, calls.stop - 2))
        begins_alone = first_run is None or traffic.section[first_run - 1] >= 0
        ends_alone = last_run is None or traffic.section[last_run + 1] >= 0
        uses = ((first, "departure", leaving, begins_alone), (last, "arrival", ending, ends_alone))
        for call, own, claim, alone in uses:
            for use in (own, "both"):
                if alone and call.stops and (call.station, use) in yards:
                    yield yards[call.station, use], claim


CLAIM_RULES: list[ClaimRule] = [_entries, _yards]


def _derive_claims(traffic: Traffic, *, by_call: bool = False) -> Claims:
    tracks = stay_resources(traffic.project.network)
    given = list(_stays(traffic, by_call=by_call))
    further: dict[Resource, int] = {}
    for rule in CLAIM_RULES:
        for resource, claim in rule(traffic):
            further.setdefault(resource, len(tracks.resources) + len(further))
            given.append((further[resource], claim))
    parts = [(number, *claim) for number, claim in given]
    ends = np.cumsum([np.broadcast(*part).size for part in parts]).tolist()
    number, *columns = table = np.empty((1 + len(Claim._fields), ends[-1]), np.int64)
    for part, first, last in zip(parts, [0, *ends], ends, strict=False):
        for column, values in zip(table, part, strict=True):
            column[first:last] = values
    every = Claim(*columns)
    own_event = every.own_event
    if further:
        too_far = (every.end_event < own_event) | (every.end_event > own_event + 1)
        if (too_far & (number >= len(tracks.resources))).any():
            raise ValueError(
                "A claim must end at its first event, or at the next one of its train."
            )
    times = np.append(traffic.event_times, 0)  # FIXED reads the last.
    end = times[every.end_event] + every.end_s
    # A train that leaves before it is ready still needs its track as it leaves.
    start = np.minimum(times[every.start_event] + every.start_s, end)
    previous = np.full(len(number), NO_CLAIM)
    if further:
        again, before = _claimed_again(traffic, number, own_event, len(tracks.resources))
        previous[again] = before
        start[again] = np.maximum(start[again], np.minimum(end[before], end[again]) + RELEASE_S)
    return Claims(
        resources=(*tracks.resources, *further),
        capacities=np.append(tracks.capacities, np.array([r.capacity for r in further], np.int64)),
        resource=number,
        **every._asdict(),
        call=call_of(own_event),
        previous=previous,
        start=start,
        end=end,
    )


def _claimed_again(
    traffic: Traffic, resource: Ints, event: Ints, first_further: int
) -> tuple[Ints, Ints]:
    """The claims that follow one of the same train on their resource, and those before them.

    Stays on station tracks are left out, since a run lies between any two of a train.
    """
    found = np.flatnonzero((resource >= first_further) & (event != FIXED))
    found = found[np.lexsort((event[found], resource[found]))]
    again = (np.diff(resource[found]) == 0) & (np.diff(traffic.train[call_of(event[found])]) == 0)
    return found[1:][again], found[:-1][again]


# The table of a day's traffic.
claims_of = Memo(_derive_claims, size=3)
_claims_by_call = Memo(partial(_derive_claims, by_call=True), size=2)


def claims_by_call(traffic: Traffic) -> Claims:
    """As `claims_of`, but the first and the last call of a shared hold each have their own."""
    return _claims_by_call(traffic) if holds_of(traffic).shared else claims_of(traffic)
