"""What restrictions mean for each section and station."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from railslot.model import Network, Project, Restriction
from railslot.model.restrictions import LINE_KINDS

# The capacity of a place without a limit, so that it can still be closed.
UNLIMITED = 1_000_000


@dataclass(frozen=True, slots=True)
class LineLimit:
    """One occurrence of a restriction on one section."""

    section: int
    start: int
    end: int
    restriction: Restriction
    # Whether it goes on beyond the section's `from_station`, and beyond its `to_station`.
    goes_on: tuple[bool, bool] = (False, False)

    def covers(self, track: int) -> bool:
        return self.restriction.line_track in (None, track)

    def closes(self, track: int) -> bool:
        return self.restriction.kind in ("closure", "single_track") and self.covers(track)

    def bears_on(self, track: int) -> bool:
        """Whether its speed, headway and clearance hold here: for a closure, on the open tracks."""
        if self.restriction.kind in ("closure", "single_track"):
            return not self.covers(track)
        return self.covers(track)

    @property
    def one_block(self) -> bool:
        return self.restriction.kind == "block_failure"


def is_certain(restriction: Restriction) -> bool:
    """A restriction that only may strike is the simulator's business, and no conflict."""
    return restriction.share == 1 and not restriction.random_place


def line_limits(network: Network, restrictions: Iterable[Restriction]) -> list[LineLimit]:
    return [
        LineLimit(section, start, end, restriction, _goes_on(network, section, restriction))
        for restriction in restrictions
        if restriction.kind in LINE_KINDS
        for section, _ in network.sections_between(*restriction.ends, restriction.section)
        if (restriction.line_track or 1) <= network.sections[section].tracks
        for start, end in restriction.periods
    ]


def _goes_on(network: Network, section: int, restriction: Restriction) -> tuple[bool, bool]:
    line = network.sections[section]
    return line.from_station not in restriction.ends, line.to_station not in restriction.ends


def certain_line_limits(project: Project) -> list[LineLimit]:
    return line_limits(project.network, filter(is_certain, project.restrictions))


def station_limits(
    network: Network, restrictions: Iterable[Restriction]
) -> dict[int, list[tuple[int, int, int]]]:
    """By station: each start, end and number of tracks while it has fewer than usual."""
    caps: dict[int, list[tuple[int, int, int]]] = {}
    closed: dict[int, list[tuple[int, int, int]]] = {}
    restrictions = list(restrictions)
    for (station, _), periods in closed_tracks(network, restrictions).items():
        closed.setdefault(station, []).extend((*period, 1) for period in periods)
    for restriction in restrictions:
        if restriction.kind == "station_closure":
            rows = closed.setdefault(network.station_index[restriction.from_station], [])
            lost = 0 if restriction.station_track else restriction.tracks or UNLIMITED
            rows += [(*period, lost) for period in restriction.periods]
        elif restriction.kind == "single_track":
            for name in inner_stations(network, restriction):
                rows = caps.setdefault(network.station_index[name], [])
                rows += [(*period, 1) for period in restriction.periods]
    for station, rows in closed.items():
        usual = network.stations[station].tracks or UNLIMITED
        left = [(start, end, max(usual - sum(lost), 0)) for start, end, lost in overlaps(rows)]
        caps.setdefault(station, []).extend(left)
    return {
        station: [(start, end, min(tracks)) for start, end, tracks in overlaps(rows)]
        for station, rows in caps.items()
    }


def closed_tracks(
    network: Network, restrictions: Iterable[Restriction]
) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """By station and the position of a named track: the disjoint periods when it is closed."""
    found: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for each in restrictions:
        if each.station_track:
            track = list(network.tracks_at[each.from_station]).index(each.station_track)
            rows = found.setdefault((network.station_index[each.from_station], track), [])
            rows += [(*period, 1) for period in each.periods]
    return {key: [(start, end) for start, end, _ in overlaps(rows)] for key, rows in found.items()}


def inner_stations(network: Network, restriction: Restriction) -> tuple[str, ...]:
    """The stations that lie within a restriction on several sections."""
    if restriction.ends in network.section_index:
        return ()
    return network.route(*restriction.ends, any_turn=True)[1:-1]


def overlaps(rows: list[tuple[int, int, int]]) -> Iterator[tuple[int, int, list[int]]]:
    """Cuts periods with values into disjoint ones, each with all the values that hold in it."""
    for start, end in pairwise(sorted({time for row in rows for time in row[:2]})):
        values = [value for first, last, value in rows if first <= start and end <= last]
        if values:
            yield start, end, values
