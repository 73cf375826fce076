"""Stations and the sections between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from railslot.errors import InputError, ambiguous, unknown
from railslot.model.checks import (
    check_choice,
    check_named,
    check_positive,
    check_range,
    check_unique,
)

if TYPE_CHECKING:
    import networkx

StationKind = Literal["station", "yard", "junction", "halt"]
MOST_LINE_TRACKS = 16


@dataclass(frozen=True, slots=True)
class Station:
    """A timing point. Empty `tracks` and `siding_length_m` mean no limit.

    `x` and `y` place it in the schematic view. `inferred` names the fields that were not given
    but worked out, as it does on the model's other records.
    """

    id: str
    name: str = ""
    kind: StationKind = "station"
    tracks: int | None = None
    siding_length_m: float | None = None
    lat: float | None = None
    lon: float | None = None
    crossover: bool = True
    x: float | None = None
    y: float | None = None
    # Least time between opposing arrivals from single track, without simultaneous entry.
    entry_gap_s: int = 0
    # How long a train holds a yard track after its last arrival, and before its first departure.
    arrival_hold_s: int = 0
    departure_hold_s: int = 0
    inferred: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        check_named("station", self.id)
        label = f"Station {self.id}"
        check_choice(label, "kind", self.kind, StationKind)
        check_range(self, label, "tracks", least=1, most=999)
        check_range(self, label, "siding_length_m", "entry_gap_s")
        check_range(self, label, "arrival_hold_s", "departure_hold_s")
        check_range(self, label, "lat", least=-90, most=90)
        check_range(self, label, "lon", least=-180, most=180)

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class SpeedLimit:
    """The line speed from `at_km`, counted from the section's `from_station`, to the next."""

    at_km: float
    speed_kmh: float

    def __post_init__(self) -> None:
        check_range(self, "Speed limit", "at_km")
        check_positive(self, "Speed limit", "speed_kmh")


@dataclass(frozen=True, slots=True)
class Gradient:
    """The rise towards the section's `to_station`, from `at_km` to the next."""

    at_km: float
    permille: float

    def __post_init__(self) -> None:
        check_range(self, "Gradient", "at_km")
        check_range(self, "Gradient", "permille", least=-500, most=500)


@dataclass(frozen=True, slots=True)
class Section:
    """The line between two neighbouring stations. Empty `blocks` means no limit.

    `speed_kmh` and `gradient_permille` hold up to the first of `speed_limits` and `gradients`.
    Where `speed_limits_back` are given, they replace `speed_limits` for trains that run towards
    `from_station`; their kilometres also count from there.
    With `block_length_m` (0 is moving block), the headway follows from it and from the train.
    """

    from_station: str
    to_station: str
    length_km: float | None = None
    tracks: int = 1
    speed_kmh: float | None = None
    headway_s: int = 180
    clearance_s: int = 60
    blocks: int | None = None
    block_length_m: float | None = None
    gradient_permille: float = 0.0
    speed_limits: tuple[SpeedLimit, ...] = ()
    gradients: tuple[Gradient, ...] = ()
    curve_radius_m: float | None = None
    cant_mm: float | None = None
    inferred: frozenset[str] = frozenset()
    speed_limits_back: tuple[SpeedLimit, ...] = ()

    def __post_init__(self) -> None:
        label = f"Section {self.name}"
        if self.from_station == self.to_station:
            raise InputError(f"{label}: a section joins two different stations.")
        check_range(self, label, "tracks", least=1, most=MOST_LINE_TRACKS)
        check_range(self, label, "blocks", least=1)
        check_range(self, label, "length_km", most=20_000)
        check_range(self, label, "headway_s", "clearance_s", most=86_400)
        check_range(self, label, "block_length_m", "cant_mm")
        check_range(self, label, "gradient_permille", least=-500, most=500)
        check_positive(self, label, "speed_kmh", "curve_radius_m")

    @property
    def name(self) -> str:
        return f"{self.from_station}-{self.to_station}"

    def limits(self, forward: bool) -> tuple[SpeedLimit, ...]:
        """The speed limits of one direction."""
        return self.speed_limits if forward else self.speed_limits_back or self.speed_limits

    def own_tracks(self, forward: bool) -> range:
        """The line tracks of one direction, the default first."""
        if self.tracks == 1:
            return range(1, 2)
        return range(1 if forward else 2, self.tracks + 1, 2)


@dataclass(frozen=True)
class Network:
    """A graph of stations, with at most one section between any two."""

    stations: tuple[Station, ...] = ()
    sections: tuple[Section, ...] = ()

    def __post_init__(self) -> None:
        check_unique("station", (station.id for station in self.stations))
        joined: set[frozenset[str]] = set()
        for section in self.sections:
            ends = frozenset((section.from_station, section.to_station))
            if missing := ends.difference(self.station_index):
                fault = unknown("station", min(missing), self.station_index)
                raise InputError(f"Section {section.name}: {fault}")
            if ends in joined:
                raise InputError(f"There is more than one section {section.name}.")
            joined.add(ends)

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def section_index(self) -> dict[tuple[str, str], tuple[int, bool]]:
        """For neighbours in running order: the section's position, and whether that is forward."""
        index = {}
        for position, section in enumerate(self.sections):
            index[section.from_station, section.to_station] = (position, True)
            index[section.to_station, section.from_station] = (position, False)
        return index

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {station.id: [] for station in self.stations}
        for here, there in self.section_index:
            found[here].append(there)
        return found

    def station(self, name: str) -> Station:
        """The station with this id or, failing that, the only one with this name in any case."""
        if name in self.station_index:
            return self.stations[self.station_index[name]]
        wanted = name.strip().casefold()
        named = [s for s in self.stations if wanted in (s.id.casefold(), s.label.casefold())]
        if len(named) == 1:
            return named[0]
        if named:
            raise ambiguous("station", name, [station.id for station in named])
        raise unknown("station", name, [*self.station_index, *(s.name for s in self.stations)])

    def section(self, one: str, other: str) -> Section:
        """The section between two neighbours, given in either order."""
        ends = (self.station(one).id, self.station(other).id)
        if ends not in self.section_index:
            raise InputError(f"There is no section between {one} and {other}.")
        return self.sections[self.section_index[ends][0]]

    def route(self, origin: str, destination: str, via: Sequence[str] = ()) -> tuple[str, ...]:
        """The shortest way through the `via` stations, as station ids."""
        import networkx

        route = [self.station(origin).id]
        for name in (*via, destination):
            ends = (route[-1], self.station(name).id)
            try:
                route += networkx.bidirectional_dijkstra(self.graph, *ends, weight="km")[1][1:]
            except networkx.NetworkXNoPath:
                raise InputError(f"There is no route from {route[-1]} to {name}.") from None
        return tuple(route)

    def sections_between(self, one: str, other: str) -> list[tuple[int, bool]]:
        """As `section_index`, for the section between two stations or the route between them."""
        if (one, other) in self.section_index:
            return [self.section_index[one, other]]
        return [self.section_index[step] for step in pairwise(self.route(one, other))]

    @cached_property
    def graph(self) -> "networkx.Graph[str]":
        """The network for networkx, with each section's length as `km`. Do not change it."""
        import networkx

        graph: networkx.Graph[str] = networkx.Graph()
        graph.add_nodes_from(self.station_index)
        for section in self.sections:
            km = 1.0 if section.length_km is None else section.length_km
            graph.add_edge(section.from_station, section.to_station, km=km)
        return graph
