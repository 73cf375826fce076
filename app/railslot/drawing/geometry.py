"""Where a day's trains lie in a train graph: seconds across, and 0 to 1 down. Free of Qt."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from railslot.model import Network, Project, Section, Station
from railslot.model.directed_sections import sections_along
from railslot.model.memo import Memo
from railslot.rules.holds import holds_of
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.traffic import PASS, Ints, Traffic, traffic_of

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Spacing = Literal["distance", "time", "even"]
# A section gets at least this share of a usual one's height, so that a run on it has a slope.
_LEAST_SHARE = 0.01
_FASTEST_KM_S = 400 / 3600
# An index that no call or run has.
_ABSENT = -2
# The share of the height for each track of an unfolded station, and the most for all together.
_TRACK_SHARE, _MOST_UNFOLDED = 0.03, 0.7
# How a piece is drawn: as a line, as a bar on a station track, or beside its leading train's line.
PLAIN, ON_TRACK, COUPLED = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Axis:
    """The stations of a route from top to bottom, and the sections between them."""

    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    y: Floats
    # The position of each station and section in the network, and whether down is forward.
    station_index: Ints
    section_index: Ints
    down_is_forward: Ints
    # For each section: its line tracks, with those of any parallel ones.
    line_tracks: tuple[int, ...]
    # For each station: how many named tracks it is unfolded into, and how far that reaches above
    # and below its `y`. Both are 0 if it is folded. Below the tracks lie the calls without one.
    tracks: Ints
    reach: Floats
    # From one track to the next.
    pitch: float

    def track_y(self, rows: Ints | int, tracks: Ints | int) -> Floats:
        """The height of calls at these stations, on these tracks or NO_TRACK."""
        count = self.tracks[rows]
        nth = np.where((tracks == NO_TRACK) | (tracks > count), count, tracks) + 1
        return self.y[rows] - self.reach[rows] + self.pitch * nth * (count > 0)

    def rows(self, station: str) -> list[int]:
        """Where a station is on the axis; on a ring, that can be twice."""
        return [row for row, each in enumerate(self.stations) if each.id == station]

    def on(self, network: Network) -> "Axis":
        """The same axis for the trains of another network, which may lack parts of it."""
        ids = [station.id for station in self.stations]
        steps = [network.section_index.get(step, (_ABSENT, True)) for step in pairwise(ids)]
        sections, forward = np.array(steps, np.int64).reshape(-1, 2).T
        stations = np.array([network.station_index.get(name, _ABSENT) for name in ids], np.int64)
        return replace(
            self, station_index=stations, section_index=sections, down_is_forward=forward
        )

    def nearest_row(self, y: float) -> int:
        return int((np.abs(self.y - y) - self.reach).argmin())


def route_axis(
    day: Project,
    route: Sequence[str],
    spacing: Spacing = "distance",
    unfolded: Collection[str] = (),
) -> Axis:
    """Sections of unknown length are spaced by their running time, and the other way round."""
    network = day.network
    steps = sections_along(network, route)
    numbers = np.array([each.number for each in steps], np.int64)
    sections = tuple(each.section for each in steps)
    heights = np.ones(len(sections))
    if spacing != "even" and sections:
        km = np.array([section.length_km for section in sections], float)
        seconds = _usual_run_s(day, numbers)
        # A length that was inferred from wrong coordinates would flatten the rest of the graph.
        inferred = np.array(["length_km" in section.inferred for section in sections])
        km[inferred & (km > (seconds + 60) * _FASTEST_KM_S)] = np.nan
        heights = _filled(km, seconds) if spacing == "distance" else _filled(seconds, km)
    edges = np.append(0.0, np.cumsum(heights))[: len(route)]
    stations = np.array([network.station_index[name] for name in route], np.int64)
    tracks = named_tracks(network).counts[stations] * np.array([n in unfolded for n in route], bool)
    gaps = (tracks + 1 + _lacks_tracks(day, stations) if tracks.any() else tracks) * (tracks > 0)
    pitch = min(_TRACK_SHARE, _MOST_UNFOLDED / max(gaps.sum(), 1))
    reach = pitch * gaps / 2
    line_tracks = np.bincount(_drawn_as(network)[0][:-1], [s.tracks for s in network.sections])
    return Axis(
        tuple(network.stations[index] for index in stations),
        sections,
        edges / (heights.sum() or 1.0) * (1 - 2 * reach.sum()) + 2 * np.cumsum(reach) - reach,
        stations,
        numbers,
        np.array([each.forward for each in steps], np.int64),
        tuple(line_tracks[numbers].astype(int).tolist()),
        tracks,
        reach,
        pitch,
    )


def _lacks_tracks(day: Project, stations: Ints) -> Flags:
    traffic = traffic_of(day)
    return np.isin(stations, traffic.station[traffic.station_track == NO_TRACK])


@Memo
def _drawn_as(network: Network) -> Ints:
    """Parallel sections share a place: for each, the first, and whether both point the same way."""
    firsts = [
        network.section_index[each.from_station, each.to_station] for each in network.sections
    ]
    return np.array([*firsts, (-1, True)], np.int64).T  # The last is for a call without a run.


def _usual_run_s(day: Project, sections: Ints) -> Floats:
    traffic = traffic_of(day)
    taken_s = traffic.exit - traffic.departure
    runs = (taken_s[traffic.section == section] for section in sections)
    return np.array([np.median(each) if len(each) else np.nan for each in runs])


def _filled(wanted: Floats, other: Floats) -> Floats:
    both = (wanted > 0) & (other > 0)
    scale = wanted[both].sum() / other[both].sum() if both.any() else 1.0
    values = np.where(np.isnan(wanted), other * scale, wanted)
    usual = float(np.median(values[values > 0])) if (values > 0).any() else 1.0
    return np.maximum(np.nan_to_num(values, nan=usual), usual * _LEAST_SHARE)


@dataclass(frozen=True, eq=False)
class Lines:
    """Straight pieces from (`t0`, `y0`) to (`t1`, `y1`), train after train in running order.

    A piece is a run, or a call at a station. `call` is its index in the traffic. A call without a
    dwell is a piece only where it is `alone`: the train has no run on the route on either side.
    At an unfolded station, a call is its way to its track, its stay there, and its way out.
    """

    t0: Floats
    y0: Floats
    t1: Floats
    y1: Floats
    train: Ints
    call: Ints
    is_run: Flags
    alone: Flags
    # PLAIN, ON_TRACK or COUPLED.
    style: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.t0)

    def only(self, chosen: Flags | Ints) -> "Lines":
        return Lines(*[column[chosen] for column in vars(self).values()])

    def of_trains(self, trains: Collection[int]) -> "Lines":
        return self.only(np.isin(self.train, list(trains)))

    def between(self, start: float, end: float) -> "Lines":
        return self.only((self.t1 >= start) & (self.t0 <= end))

    def joined(self) -> Flags:
        """For each piece, whether it goes on from the one before."""
        same = (self.train[1:] == self.train[:-1]) & (self.y0[1:] == self.y1[:-1])
        return np.append(False, same & (self.t0[1:] == self.t1[:-1]))[: len(self)]

    def polyline(self) -> tuple[Floats, Floats]:
        """All pieces as one line of times and heights, with NaN at each gap."""
        begins = ~self.joined()
        keep = np.column_stack((begins, begins, np.ones(len(self), bool)))
        gap = np.full(len(self), np.nan)
        times = np.column_stack((gap, self.t0, self.t1))[keep][1:]
        return times, np.column_stack((gap, self.y0, self.y1))[keep][1:]


def train_lines(
    traffic: Traffic,
    axis: Axis,
    times: tuple[Ints, Ints] | None = None,
    trains: Collection[int] | None = None,
) -> Lines:
    """The trains on a route, at other arrival and departure `times` if given.

    A train that leaves the route and comes back to it has a gap.
    """
    arrival, departure = times or (traffic.arrival, traffic.departure)
    wanted = np.zeros(len(traffic.project.trains), bool)
    wanted[slice(None) if trains is None else list(trains)] = True
    calls = np.flatnonzero(wanted[traffic.train])
    section, same_way = _drawn_as(traffic.project.network)
    found, step = _matches(section[traffic.section[calls]], axis.section_index)
    runs = calls[found]
    down = (traffic.forward[runs] == same_way[traffic.section[runs]]) == axis.down_is_forward[step]
    from_row, to_row = step + ~down, step + down
    found, row = _matches(traffic.station[calls], axis.station_index)
    stays, rows = calls[found], len(axis.stations)
    on_line = np.zeros(len(traffic.train) + 1, bool)
    on_line[runs] = on_line[runs + 1] = True
    touched = ~on_line[stays]
    at_its_row = ~touched
    if len(set(axis.station_index.tolist())) < rows:
        run_ends = np.append(runs * rows + from_row, (runs + 1) * rows + to_row)
        at_its_row = np.isin(stays * rows + row, run_ends)
    lasts = (departure[stays] > arrival[stays]) | (axis.tracks[row] > 0)
    drawn = touched | (at_its_row & lasts)
    stays, row, touched = stays[drawn], row[drawn], touched[drawn]
    on_track, track = axis.tracks[row] > 0, traffic.station_track
    y, until = axis.track_y(row, track[stays]), stays
    if on_track.any():
        until = np.where(on_track, _hold_ends(traffic)[stays], stays)
    outwards = np.where(down, 1, -1)
    leaves_y = axis.y[from_row] + outwards * axis.reach[from_row]
    comes_y = axis.y[to_row] - outwards * axis.reach[to_row]
    # Each kind of piece with its place among those of a call, its calls, and its two ends.
    kinds = [
        (1, stays, arrival[stays], y, departure[until], y),
        (3, runs, departure[runs], leaves_y, arrival[runs + 1], comes_y),
    ]
    if axis.tracks.any():
        comes, leaves = axis.tracks[to_row] > 0, axis.tracks[from_row] > 0
        into, out = runs[comes] + 1, runs[leaves]
        into_y = axis.track_y(to_row[comes], track[into])
        out_y = axis.track_y(from_row[leaves], track[out])
        kinds.append((0, into, arrival[into], comes_y[comes], arrival[into], into_y))
        kinds.append((2, out, departure[out], out_y, departure[out], leaves_y[leaves]))
    place = np.repeat([kind[0] for kind in kinds], [len(kind[1]) for kind in kinds])
    call, t0, y0, t1, y1 = (np.concatenate(each) for each in [*zip(*kinds, strict=True)][1:])
    alone, style = np.zeros(len(call), bool), np.zeros(len(call), np.int8)
    if traffic.leading_runs:
        coupled = (traffic.section >= 0) & ~traffic.is_movement
        style[(coupled[call] | (place == 0)) & (coupled[call - 1] | (place > 1))] = COUPLED
    alone[: len(stays)], style[np.flatnonzero(on_track)] = touched & ~on_track, ON_TRACK
    ends = (t0.astype(float), y0, t1.astype(float), y1)
    lines = Lines(*ends, traffic.train[call], call, place == 3, alone, style)
    return lines.only(np.argsort(4 * call + place, kind="stable"))


def _hold_ends(traffic: Traffic) -> Ints:
    """For each call: the one whose departure ends its bar. A set that turns waits for its next."""
    ends, holds = np.arange(len(traffic.train)), holds_of(traffic)
    for hold in filter(holds.is_one, holds.shared):
        ends[hold.first] = hold.last
    return ends


def _matches(values: Ints, among: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions at which the two arrays hold the same value."""
    order = np.argsort(among, kind="stable")
    first = np.searchsorted(among[order], values, "left")
    counts = np.searchsorted(among[order], values, "right") - first
    found = np.repeat(np.arange(len(values)), counts)
    nth = np.arange(len(found)) - np.repeat(np.cumsum(counts) - counts, counts)
    return found, order[first[found] + nth]


def station_ranks(traffic: Traffic, axis: Axis) -> Floats:
    """How much each station deserves a label: the ends most, then by the trains that stop."""
    network = traffic.project.network
    weights = (traffic.stop != PASS).astype(float)
    weights[traffic.first_call[:-1]] = weights[traffic.first_call[1:] - 1] = 3.0
    stops = np.bincount(traffic.station, weights, len(network.stations))[axis.station_index]
    kinds = {"station": 0.3, "yard": 0.3, "junction": 0.2, "halt": 0.0}
    branches = [len(network.neighbours[each.id]) > 2 for each in axis.stations]
    ranks = stops / max(stops.max(initial=0), 1) + [kinds[each.kind] for each in axis.stations]
    ranks += 0.2 * np.array(branches)
    ranks[axis.tracks > 0] = 5.0
    ranks[:1] = ranks[-1:] = 10.0
    return ranks
