"""The resources of a railway, and what each train claims of them.

To add a rule of this shape, write a function like `_entries` and name it in `CLAIM_RULES`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from railslot.model import Network
from railslot.model.clock import NEVER
from railslot.model.memo import Memo
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event, exit_event
from railslot.rules.limits import UNLIMITED, is_certain, overlaps, station_limits
from railslot.rules.resources import NO_CLAIM, RELEASE_S, Claim, Claims, Resource
from railslot.rules.tracks import halt_width
from railslot.rules.traffic import Ints, Traffic

ClaimRule = Callable[[Traffic], Iterator[tuple[Resource, Claim]]]
_YARD_NAMES = {"arrival": "Yard in", "departure": "Yard out", "both": "Yard"}


class StationTracks:
    """The first resources of every table: all tracks of a station as one, and each of a halt's.

    Those of station `s` are numbered from `first[s]` up to `first[s + 1]`. They are the only
    resources among which an engine chooses, by the line track on which a train reaches a halt.
    """

    def __init__(self, network: Network) -> None:
        found: list[Resource] = []
        for index, station in enumerate(network.stations):
            if station.kind == "halt":
                tracks = range(1, halt_width(network, station.id) + 1)
                found += [Resource("station", index, 1, f"Line track {n}", n) for n in tracks]
            else:
                found.append(Resource("station", index, station.tracks or UNLIMITED))
        self.resources = tuple(found)
        self.station = np.array([each.place for each in found], np.int64)
        self.capacities = np.array([each.capacity for each in found], np.int64)
        self.first = np.searchsorted(self.station, np.arange(len(network.stations) + 1))

    def of_calls(self, traffic: Traffic) -> Ints:
        """The resource on which each call stands."""
        return self.first[traffic.station] + np.maximum(traffic.halt_track - 1, 0)


station_tracks = Memo(StationTracks, size=3)


def _stays(traffic: Traffic, tracks: StationTracks) -> Iterator[tuple[Ints | int, Claim]]:
    """A call claims a track from its arrival to its departure. Restrictions take tracks away."""
    project, limited = traffic.project, tracks.capacities < UNLIMITED
    certain = filter(is_certain, project.restrictions)
    for station, periods in station_limits(project.network, certain).items():
        for number in range(*tracks.first[station : station + 2]):
            for start, end, left in periods:
                if (lost := tracks.capacities[number] - left) > 0:
                    limited[number] = True
                    yield number, _out_of_use(start, end, lost)
    resource = tracks.of_calls(traffic)
    calls = np.flatnonzero(limited[resource])
    yield resource[calls], Claim(arrival_event(calls), 0, departure_event(calls), 0)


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
        for call, own, claim in ((first, "departure", leaving), (last, "arrival", ending)):
            for use in (own, "both"):
                if call.stops and (call.station, use) in yards:
                    yield yards[call.station, use], claim


CLAIM_RULES: list[ClaimRule] = [_entries, _yards]


def _derive_claims(traffic: Traffic) -> Claims:
    tracks = station_tracks(traffic.project.network)
    given = list(_stays(traffic, tracks))
    further: dict[Resource, int] = {}
    for rule in CLAIM_RULES:
        for resource, claim in rule(traffic):
            further.setdefault(resource, len(tracks.resources) + len(further))
            given.append((further[resource], claim))
    parts = [np.broadcast_arrays(np.atleast_1d(number), *claim) for number, claim in given]
    number, *columns = (
        np.concatenate(column, dtype=np.int64) for column in zip(*parts, strict=True)
    )
    every = Claim(*columns)
    own_event = every.own_event
    if ((every.end_event < own_event) | (every.end_event > own_event + 1)).any():
        raise ValueError("A claim must end at its first event, or at the next one of its train.")
    times = np.append(traffic.event_times, 0)  # FIXED reads the last.
    end = times[every.end_event] + every.end_s
    # A train that leaves before it is ready still needs its track as it leaves.
    start = np.minimum(times[every.start_event] + every.start_s, end)
    previous = _previous_claims(traffic, number, own_event, len(tracks.resources))
    again = np.flatnonzero(previous != NO_CLAIM)
    start[again] = np.maximum(
        start[again], np.minimum(end[previous[again]], end[again]) + RELEASE_S
    )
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


def _previous_claims(traffic: Traffic, resource: Ints, event: Ints, first_further: int) -> Ints:
    """Stays on station tracks need none, since a run lies between any two of a train."""
    found = np.flatnonzero((resource >= first_further) & (event != FIXED))
    found = found[np.lexsort((event[found], resource[found]))]
    again = (np.diff(resource[found]) == 0) & (np.diff(traffic.train[call_of(event[found])]) == 0)
    previous = np.full(len(resource), NO_CLAIM)
    previous[found[1:][again]] = found[:-1][again]
    return previous


# The table of a day's traffic.
claims_of = Memo(_derive_claims, size=3)
