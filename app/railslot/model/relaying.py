"""A network with other sections, and what becomes of all that names the old ones.

Every edit of the sections says what each old one becomes. The rest follows from that.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, product

from railslot.model import splicing
from railslot.model.directed_sections import name_on, place_of
from railslot.model.network import Network, Station, given_route_conflicts
from railslot.model.project import AcceptedConflict, Project
from railslot.model.restrictions import LINE_KINDS, Restriction
from railslot.model.rolling_stock import RunningTime
from railslot.model.section import DirectedSection, Section, by_ends
from railslot.model.station_layout import ForbiddenTurn, RouteConflict, StationTrack
from railslot.model.timetable import Call, Train

# A new section's position, and whether it is defined in the same direction as the old one.
Heir = tuple[int, bool]
# As a route conflict names a line: the neighbour, the section and the line track.
_Cells = tuple[str, str, int | None]


class Relaying:
    """`heirs` has, by the position of each old section, the new ones that take its place, in order
    from its `from_station`. One that has none is gone."""

    def __init__(
        self,
        old: Network,
        stations: Iterable[Station],
        sections: Iterable[Section],
        heirs: Mapping[int, Sequence[Heir]],
    ) -> None:
        self.old, self._heirs = old, heirs
        self._bare = Network(tuple(stations), tuple(sections))
        tracks = tuple(filter(None, map(self._track, old.station_tracks)))
        # Each as its station and its name.
        self._lost_tracks = {(t.station, t.track) for t in old.station_tracks}
        self._lost_tracks -= {(t.station, t.track) for t in tracks}
        rows = (new for row in given_route_conflicts(old) for new in self._route_conflicts(row))
        turns = (new for turn in old.forbidden_turns for new in self._turns(turn))
        self.network = replace(
            self._bare,
            station_tracks=tracks,
            route_conflicts=tuple(dict.fromkeys(rows)),
            forbidden_turns=tuple(dict.fromkeys(turns)),
        )

    @classmethod
    def keeping(cls, old: Network, stations: Iterable[Station], kept: Iterable[int]) -> "Relaying":
        """With only the sections at these positions."""
        heirs = {number: [(new, True)] for new, number in enumerate(kept)}
        return cls(old, stations, (old.sections[number] for number in heirs), heirs)

    def way(self, number: int, forward: bool) -> list[DirectedSection]:
        """What a run over an old section has become."""
        heirs, sections = self._heirs.get(number, ()), self._bare.sections
        found = [DirectedSection(n, forward == alike, sections[n]) for n, alike in heirs]
        return found if forward else found[::-1]

    def _leaving(
        self, station: str, neighbour: str
    ) -> list[tuple[DirectedSection, DirectedSection]]:
        """Each old line to a neighbour, with the one that now leaves the station in its place."""
        lines = by_ends(self.old.sections)[station, neighbour]
        pairs = ((old, new) for old in lines for new in self.way(*old[:2])[:1])
        return [(old, new) for old, new in pairs if new.ends[0] == station]

    def _neighbours(self, station: str, names: Iterable[str]) -> tuple[str, ...]:
        lines = (new for name in names for _, new in self._leaving(station, name))
        return tuple(dict.fromkeys(each.ends[1] for each in lines))

    def _track(self, track: StationTrack) -> StationTrack | None:
        """A track goes with the last line that it reaches, since empty `reaches` would mean all."""
        reaches = self._neighbours(track.station, track.reaches)
        if track.station not in self._bare.station_index or (track.reaches and not reaches):
            return None
        return track if reaches == track.reaches else replace(track, reaches=reaches)

    def _turns(self, turn: ForbiddenTurn) -> Iterator[ForbiddenTurn]:
        ends = (
            self._neighbours(turn.station, [end]) for end in (turn.from_station, turn.to_station)
        )
        return (ForbiddenTurn(turn.station, *pair) for pair in product(*ends))

    def _route_conflicts(self, row: RouteConflict) -> Iterator[RouteConflict]:
        tracks = {(row.station, row.first_track), (row.station, row.second_track)}
        if row.station not in self._bare.station_index or tracks & self._lost_tracks:
            return
        firsts = self._cells(row.station, row.first_line, row.first_section, row.first_line_track)
        seconds = self._cells(
            row.station, row.second_line, row.second_section, row.second_line_track
        )
        for (line, name, track), other in product(firsts, seconds):
            new = replace(row, first_line=line, first_section=name, first_line_track=track)
            yield replace(
                new, second_line=other[0], second_section=other[1], second_line_track=other[2]
            )

    def _cells(self, station: str, line: str, name: str, track: int | None) -> list[_Cells]:
        if not line:
            return [(line, name, track)]
        found = []
        for old, new in self._leaving(station, line):
            turn = old.forward != new.forward
            number = splicing.same_track(track, old.section, new.section, turn=turn)
            # On what has become a single track, or was one, the movement is still there.
            merged = 1 in (old.section.tracks, new.section.tracks)
            if name in ("", old.section.section, old.section.name) and (
                number or merged or not track
            ):
                is_parallel = len(by_ends(self._bare.sections)[new.ends]) > 1
                new_name = new.section.section or new.section.name
                found.append((new.ends[1], new_name if name and is_parallel else "", number))
        return found

    def name(self, here: str, there: str, name: str) -> str | None:
        """What a call now gives for a section between two neighbours, or None if it is gone."""
        way = self.way(*self.old.sections_between(here, there, name)[0])
        if len(way) != 1 or way[0].ends != (here, there):
            return None
        new = way[0].section.section
        return name if name == new else name_on(self._bare, here, there, new)

    def train(self, train: Train) -> Train:
        """Without the station tracks that are gone. Its calls must be those of the new network."""
        if not self._lost_tracks:
            return train
        calls = tuple(map(self._call, train.calls))
        return train if calls == train.calls else replace(train, calls=calls)

    def _call(self, call: Call) -> Call:
        names = (call.platform, *call.allowed_platforms)
        platform, *allowed = (n * ((call.station, n) not in self._lost_tracks) for n in names)
        if (platform, *allowed) == names:
            return call
        return replace(call, platform=platform, allowed_platforms=tuple(filter(None, allowed)))

    def accepted(self, notes: Iterable[AcceptedConflict]) -> tuple[AcceptedConflict, ...]:
        old, new = self.old, self._bare
        gone: dict[str, list[str]] = {
            n: [] for n in old.station_index if n not in new.station_index
        }
        places = gone | {
            place_of(old, number): [place_of(new, each.number) for each in self.way(number, True)]
            for number in range(len(old.sections))
        }
        moved = (replace(n, place=place) for n in notes for place in places.get(n.place, [n.place]))
        return tuple(dict.fromkeys(moved))

    def restrictions(self, restrictions: Iterable[Restriction]) -> tuple[Restriction, ...]:
        """On the same stretches of line and the same tracks, as far as those are still there."""
        kept: list[Restriction] = []
        for each in restrictions:
            if each.kind in LINE_KINDS:
                kept += self._on_line(each)
            elif (each.from_station, each.station_track) not in self._lost_tracks:
                kept += [each] * all(end in self._bare.station_index for end in each.ends if end)
        return tuple(kept)

    def _on_line(self, restriction: Restriction) -> Iterator[Restriction]:
        """Cut up where its line is broken, or is no longer the shortest way between its ends."""
        new, old = self._bare, self.old.sections_between(*restriction.ends, restriction.section)
        ways: list[Sequence[DirectedSection | None]] = [self.way(*run) or (None,) for run in old]
        steps = [each for each, _ in groupby(chain(*ways))]
        # A stretch may name a line track that only some of its sections have.
        is_cut, track = None in steps, restriction.line_track or 1
        for exists, group in groupby(steps, bool):
            way = [*filter(None, group)] if exists else []
            ends = (way[0].ends[0], way[-1].ends[1]) if way else ("", "")
            if len(way) > 1 and new.sections_between(*ends) == [each[:2] for each in way]:
                if not is_cut or track <= max(each.section.tracks for each in way):
                    yield replace(restriction, from_station=ends[0], to_station=ends[1], section="")
                continue
            for each in way:
                name = each.section.section
                name = name if name == restriction.section else name_on(new, *each.ends, name)
                if len(steps) == 1 or track <= each.section.tracks:
                    yield replace(
                        restriction,
                        from_station=each.ends[0],
                        to_station=each.ends[1],
                        section=name,
                    )


def renamed_runtimes(project: Project, change: Relaying) -> Iterator[RunningTime]:
    """The templates of the sections that are still there."""
    for times in project.runtimes:
        name = change.name(times.from_station, times.to_station, times.section)
        if name is not None:
            yield times if name == times.section else replace(times, section=name)


def relaid(
    project: Project, change: Relaying, trains: Iterable[Train], runtimes: Iterable[RunningTime]
) -> Project:
    """The project on the new network, with these trains and templates, which must fit it."""
    stations = {"", *change.network.station_index}
    return replace(
        project,
        network=change.network,
        trains=tuple(map(change.train, trains)),
        runtimes=tuple(runtimes),
        restrictions=change.restrictions(project.restrictions),
        delays=tuple(
            rule
            for rule in project.delays
            if stations.issuperset((rule.from_station, rule.to_station, rule.towards))
        ),
        links=tuple(link for link in project.links if link.station in stations),
        yards=tuple(yard for yard in project.yards if yard.station in stations),
        accepted=change.accepted(project.accepted),
    )
