"""Stations and the sections between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from railslot.errors import InputError, ambiguous, unknown
from railslot.model import checks
from railslot.model.station_layout import ForbiddenTurn, LayoutRow, RouteConflict, StationTrack

if TYPE_CHECKING:
    import networkx

StationKind = Literal["station", "yard", "junction", "halt"]
Side = Literal["a", "b"]
MOST_LINE_TRACKS = 16


@dataclass(frozen=True, slots=True)
class Station:
    """A place where trains have times: a station, a yard, a junction or a halt.

    Attributes:
        id: The short name that files and commands use.
        name: The full name. Empty means that the id is shown.
        kind: Trains can be held only at stations and yards. A halt lies on the open line.
        tracks: How many trains it holds at once. Empty means no limit. With named tracks, it is
            their number.
        siding_length_m: The longest train that can wait here. Empty means no limit. With named
            tracks, their lengths hold in its place.
        lat: The latitude, in degrees north.
        lon: The longitude, in degrees east.
        crossover: Whether trains can change line track here.
        x: Its place across the schematic view. Empty leaves the choice to Railslot.
        y: Its place along the other axis of the schematic view.
        entry_gap_s: The least time between opposing arrivals from single track. 0 means that trains
            can enter at the same time.
        arrival_hold_s: How long a train keeps a yard track after its last arrival.
        departure_hold_s: How long a train keeps a yard track before its first departure.
        inferred: The names of the fields that were not given, but worked out.
        diagram: Whether route conflicts follow from its diagram: its tracks, the lines on each
            side, and which reach which.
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
    entry_gap_s: int = 0
    arrival_hold_s: int = 0
    departure_hold_s: int = 0
    inferred: frozenset[str] = frozenset()
    diagram: bool = False

    def __post_init__(self) -> None:
        checks.check_named("station", self.id)
        label = f"Station {self.id}"
        checks.check_choice(label, "kind", self.kind, StationKind)
        checks.check_range(self, label, "tracks", least=1, most=999)
        checks.check_range(self, label, "siding_length_m", "entry_gap_s")
        checks.check_range(self, label, "arrival_hold_s", "departure_hold_s")
        checks.check_range(self, label, "lat", least=-90, most=90)
        checks.check_range(self, label, "lon", least=-180, most=180)

    @property
    def label(self) -> str:
        """The name or, if it has none, the id."""
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class SpeedLimit:
    """A change of the line speed along a section.

    Attributes:
        at_km: Where it begins, counted from the section's `from_station`.
        speed_kmh: The line speed from there to the next limit, or to the section's end.
    """

    at_km: float
    speed_kmh: float

    def __post_init__(self) -> None:
        checks.check_range(self, "Speed limit", "at_km")
        checks.check_positive(self, "Speed limit", "speed_kmh")


@dataclass(frozen=True, slots=True)
class Gradient:
    """A change of the gradient along a section.

    Attributes:
        at_km: Where it begins, counted from the section's `from_station`.
        permille: The rise towards the section's `to_station`, from there to the next gradient.
    """

    at_km: float
    permille: float

    def __post_init__(self) -> None:
        checks.check_range(self, "Gradient", "at_km")
        checks.check_range(self, "Gradient", "permille", least=-500, most=500)


@dataclass(frozen=True, slots=True)
class Section:
    """The line between two neighbouring stations.

    Attributes:
        from_station: The station at one end. Kilometres count from here.
        to_station: The station at the other end.
        length_km: The length. Running times cannot be calculated without it.
        tracks: The number of line tracks. With several, odd ones lead from `from_station` to
            `to_station`, and even ones back.
        speed_kmh: The line speed, up to the first of the speed limits.
        headway_s: The least time between trains in the same direction, at the entry and at the
            exit.
        clearance_s: The least time from one train's exit to an opposing train's entry.
        blocks: With 1, a line track holds one train at a time. A higher number has no effect. Empty
            means no limit.
        block_length_m: If given, the headway follows from it and from the train, in place of
            `headway_s`. 0 is moving block.
        gradient_permille: The rise from `from_station` towards `to_station`, up to the first of the
            gradients.
        speed_limits: Changes of the line speed, counted from `from_station`. A table has them as
            km:km/h, such as `2.5:80 4:160`.
        gradients: Changes of the gradient, counted from `from_station`. A table has them as km:‰,
            such as `1.2:10 3:-4`.
        curve_radius_m: The radius of the tightest curve, which limits the speed on the whole
            section. Empty means a straight line.
        cant_mm: The cant of that curve. Empty means 150 mm, or less if slow freight trains need
            that.
        inferred: The names of the fields that were not given, but worked out.
        speed_limits_back: The speed limits of trains that run towards `from_station`. Their
            kilometres also count from there. Empty means the same as in the other direction.
        from_side: The side of `from_station` on which it lies. A train reverses where it comes and
            leaves on the same side. Empty means unknown.
        to_side: The side of `to_station` on which it lies.
        section: A name that tells it from other sections between the same two stations.
        from_order: Its place across, among the lines on its side of `from_station`. The lowest lies
            next to the station's first track. Empty means last.
        to_order: Its place across, among the lines on its side of `to_station`.
        from_flyover: Whether it passes over or under the other lines at `from_station`, and so
            crosses none of them.
        to_flyover: Whether it passes over or under the other lines at `to_station`.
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
    from_side: Side | None = None
    to_side: Side | None = None
    section: str = ""
    from_order: int | None = None
    to_order: int | None = None
    from_flyover: bool = False
    to_flyover: bool = False

    def __post_init__(self) -> None:
        label = f"Section {self.label}"
        if self.from_station == self.to_station:
            raise InputError(f"{label}: a section joins two different stations.")
        checks.check_range(self, label, "tracks", least=1, most=MOST_LINE_TRACKS)
        checks.check_range(self, label, "blocks", least=1)
        checks.check_range(self, label, "length_km", most=20_000)
        checks.check_range(self, label, "headway_s", "clearance_s", most=86_400)
        checks.check_range(self, label, "block_length_m", "cant_mm")
        checks.check_range(self, label, "gradient_permille", least=-500, most=500)
        checks.check_positive(self, label, "speed_kmh", "curve_radius_m")
        for name in ("from_side", "to_side"):
            if getattr(self, name) is not None:
                checks.check_choice(label, name, getattr(self, name), Side)

    @property
    def name(self) -> str:
        """Its two stations with a dash between, such as `A-B`."""
        return f"{self.from_station}-{self.to_station}"

    @property
    def label(self) -> str:
        """Its `name` and, if it has one, its `section` in brackets."""
        return f"{self.name} ({self.section})" if self.section else self.name

    def limits(self, forward: bool) -> tuple[SpeedLimit, ...]:
        """The speed limits of one direction.

        Args:
            forward: Whether the direction is from `from_station` to `to_station`.

        Returns:
            The limits, with kilometres that count from `from_station`.
        """
        return self.speed_limits if forward else self.speed_limits_back or self.speed_limits

    def own_tracks(self, forward: bool) -> range:
        """The line tracks of one direction.

        Args:
            forward: Whether the direction is from `from_station` to `to_station`.

        Returns:
            Their numbers, which count from 1. The default track comes first.
        """
        if self.tracks == 1:
            return range(1, 2)
        return range(1 if forward else 2, self.tracks + 1, 2)


@dataclass(frozen=True)
class Network:
    """A graph of stations, and what lies inside them.

    Attributes:
        stations: The stations, each with an id of its own.
        sections: The sections between them. Of several between the same two stations, the first is
            the default.
        station_tracks: The named tracks of stations.
        route_conflicts: The least times between movements that cross or merge in a station.
        forbidden_turns: The ways through stations that no train can take.
    """

    stations: tuple[Station, ...] = ()
    sections: tuple[Section, ...] = ()
    station_tracks: tuple[StationTrack, ...] = ()
    route_conflicts: tuple[RouteConflict, ...] = ()
    forbidden_turns: tuple[ForbiddenTurn, ...] = ()

    def __post_init__(self) -> None:
        checks.check_unique("station", (station.id for station in self.stations))
        joined: set[tuple[frozenset[str], str]] = set()
        for section in self.sections:
            ends = frozenset((section.from_station, section.to_station))
            if missing := ends.difference(self.station_index):
                fault = unknown("station", min(missing), self.station_index)
                raise InputError(f"Section {section.name}: {fault}")
            if (ends, section.section) in joined:
                raise InputError(
                    f"There is more than one section {section.label}. Parallel lines need "
                    "different names in `section`."
                )
            if not section.section and self.section(*ends) is not section:
                raise InputError(
                    f"Section {section.name}: only the first one there may have no name."
                )
            joined.add((ends, section.section))
        # The project derives these rows anew, so they may still name what has been changed.
        drawn = {station.id for station in self.stations if station.diagram}
        typed = (r for r in self.route_conflicts if not (r.inferred and r.station in drawn))
        rows: list[LayoutRow] = [*self.station_tracks, *typed, *self.forbidden_turns]
        for row in rows:
            if cause := self._layout_fault(row):
                raise InputError(f"{row.label}: {cause}")
        counts = {name: len(tracks) for name, tracks in self.tracks_at.items()}
        if any(self.station(name).tracks != count for name, count in counts.items()):
            counted = (
                replace(s, tracks=counts[s.id]) if s.id in counts else s for s in self.stations
            )
            object.__setattr__(self, "stations", tuple(counted))

    def _layout_fault(self, row: LayoutRow) -> str:
        if row.station not in self.station_index:
            return str(unknown("station", row.station, self.station_index))
        beside = self.neighbours[row.station]
        if isinstance(row, StationTrack):
            if sum(each.track == row.track for each in self._rows_at[row.station]) > 1:
                return "the station has more than one track of this name."
            lines, names = row.reaches, []
        elif isinstance(row, RouteConflict):
            lines, names = (row.first_line, row.second_line), [row.first_track, row.second_track]
        else:
            lines, names = (row.from_station, row.to_station), []
        for line in lines:
            if line and line not in beside:
                known = f"Its neighbours are {', '.join(beside)}." if beside else "It has none."
                return f"{line} is not a neighbour of {row.station}. {known}"
        return next(filter(None, (self.track_fault(row.station, name) for name in names)), "")

    @cached_property
    def _rows_at(self) -> dict[str, list[StationTrack]]:
        found: dict[str, list[StationTrack]] = {}
        for track in self.station_tracks:
            found.setdefault(track.station, []).append(track)
        return found

    def track_fault(self, station: str, track: str) -> str:
        """Says why a name is not that of a station's track.

        Args:
            station: The station's id.
            track: The name.

        Returns:
            A sentence, or empty text if the name is empty or the station has such a track.
        """
        tracks = self.tracks_at.get(station, {})
        if not track or track in tracks:
            return ""
        known = f"Its tracks are {', '.join(tracks)}." if tracks else "It has no named tracks."
        return f"{station} has no track '{track}'. {known}"

    @cached_property
    def tracks_at(self) -> dict[str, dict[str, StationTrack]]:
        """For the id of each station with named tracks: those by name, in their order across."""
        return {name: {each.track: each for each in rows} for name, rows in self._rows_at.items()}

    @cached_property
    def station_index(self) -> dict[str, int]:
        """The position of each station in `stations`, by its id."""
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def section_index(self) -> dict[tuple[str, str], tuple[int, bool]]:
        """For neighbours in running order: their default section, and whether that is forward."""
        index: dict[tuple[str, str], tuple[int, bool]] = {}
        for position, section in enumerate(self.sections):
            index.setdefault((section.from_station, section.to_station), (position, True))
            index.setdefault((section.to_station, section.from_station), (position, False))
        return index

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        """For each station's id, the ids of the stations that are one section away."""
        found: dict[str, list[str]] = {station.id: [] for station in self.stations}
        for here, there in self.section_index:
            found[here].append(there)
        return found

    def station(self, name: str) -> Station:
        """Finds a station.

        Args:
            name: Its id or, failing that, its id or name in any letter case.

        Returns:
            The station.

        Raises:
            InputError: No station has this name, or several have.
        """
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
        """Finds the section between two neighbours, which may be given in either order.

        Args:
            one: The station at one end, by id or name.
            other: The station at the other end.

        Returns:
            The section.

        Raises:
            InputError: A station is unknown, or no section joins the two.
        """
        ends = (self.station(one).id, self.station(other).id)
        if ends not in self.section_index:
            raise InputError(f"There is no section between {one} and {other}.")
        return self.sections[self.section_index[ends][0]]

    def route(self, origin: str, destination: str, via: Sequence[str] = ()) -> tuple[str, ...]:
        """Finds the shortest way between two stations. A section without a length counts as 1 km.

        Args:
            origin: The first station, by id or name.
            destination: The last station.
            via: Stations to run through, in order. Default: none.

        Returns:
            The id of every station on the way, with both ends.

        Raises:
            InputError: A station is unknown, or there is no way.
        """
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
        """Finds the section between two neighbours, or else those of the shortest way.

        Args:
            one: The id of the station to start from.
            other: The id of the station to end at.

        Returns:
            For each section, its position in `sections`, and whether the way runs forward on it.

        Raises:
            InputError: A station is unknown, or there is no way.
        """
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
