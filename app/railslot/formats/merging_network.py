"""Bringing another project's sections, and the inside of its stations, into a draft."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from railslot.formats.draft import Draft, Ends, Given, given_fields
from railslot.formats.report import some
from railslot.model import Network, Project, RouteConflict, Section, StationTrack
from railslot.model.directed_sections import find_section
from railslot.model.sources import MARKS
from railslot.model.splicing import turned

Names = Mapping[str, str]
Row = TypeVar("Row")
EMPTY_IS_NO_LIMIT = ("tracks", "blocks", "siding_length_m")
# The fields that change along a section, and so depend on the end that it is seen from.
_ALONG = (("speed_kmh", "speed_limits", "speed_limits_back"), ("gradient_permille", "gradients"))
_OTHER_END = {"from": "to", "to": "from"}
_DIAGRAM_SETTINGS = (
    "left_hand_running",
    "arrival_to_departure_s",
    "departure_to_arrival_s",
    "same_direction_s",
)
_SIDES = ("from_side", "to_side")


def fill(given: Given, other: Given, no_limits: tuple[str, ...] = EMPTY_IS_NO_LIMIT) -> None:
    """Takes what another description of the same thing knows, and this one does not."""
    guessed = given.get("inferred", frozenset())
    for name, value in other.items():
        known = name not in other["inferred"] and value not in (None, "")
        # No limit to tracks or blocks is a value, not a gap.
        gap = given.get(name) in (None, "") and name not in no_limits
        gap |= name == "course" and not given.get(name)
        if name not in MARKS and known and (name in guessed or gap):
            given[name], guessed = value, guessed - {name}
            if name in other.get("openstreetmap", ()):
                given["openstreetmap"] = given.get("openstreetmap", frozenset()) | {name}
    given["inferred"] = guessed


def _at_other_end(field: str) -> str:
    end, _, rest = field.partition("_")
    return f"{_OTHER_END[end]}_{rest}" if end in _OTHER_END else field


def turned_section(given: Given, length_km: float | None) -> Given:
    """A section's fields, as seen from its other end."""
    line = {name: given[name] for group in _ALONG for name in group if name in given}
    other_end = turned(Section("from", "to", length_km, **line))
    stated = (group for group in _ALONG if any(line.get(name) for name in group))
    changed = {name: getattr(other_end, name) for group in stated for name in group}
    swapped = {_at_other_end(name): value for name, value in given.items()}
    swapped |= {mark: frozenset(map(_at_other_end, given[mark])) for mark in MARKS if mark in given}
    swapped |= {"course": given["course"][::-1]} if "course" in given else {}
    return swapped | {name: value for name, value in changed.items() if value or name in given}


class NetworkMerger:
    """`stations` has the draft's id for each station of the other project."""

    def __init__(self, draft: Draft, other: Project, stations: Names) -> None:
        self._draft, self._other, self.stations = draft, other, stations
        self._named = set(self._named_stations())
        self._had_sides = {
            end
            for ends, given in draft.all_sections()
            for end, side in zip(ends, _SIDES, strict=True)
            if given[side] and side not in given["inferred"]
        }

    def _ends(self, section: Section) -> Ends:
        return self.stations[section.from_station], self.stations[section.to_station]

    def _match(self, section: Section) -> tuple[Given, bool] | None:
        """The draft's own section. The first of each are the same, unless their names differ."""
        ends = self._ends(section)
        if section.section and (named := self._draft.find_section(*ends, section.section)):
            return named
        first = self._draft.find_section(*ends)
        is_first = self._other.network.section(section.from_station, section.to_station) is section
        differs = first is not None and first[0].get("section") and section.section
        return first if is_first and not differs else None

    def section_name(self, section: Section) -> str:
        """What a call says to take this section of the other project."""
        found = self._match(section)
        is_first = found is None or found[0] is self._draft.section(*self._ends(section))
        return "" if is_first else section.section

    def line_track(self, track: int | None, section: Section) -> int | None:
        """Odd and even tracks change places when a section is defined the other way round."""
        given, same_way = self._match(section) or ({}, False)
        tracks = given.get("tracks", 1)
        if track is None or track > tracks:
            return None
        return track if same_way else min(track + 1, tracks) if track % 2 else track - 1

    def add_sections(self) -> None:
        """A section that was only inferred is inferred again, since it may skip stations."""
        sections, agreement = self._other.network.sections, self._agreement()
        matches = list(map(self._match, sections))
        beside = Counter(frozenset(self._ends(section)) for section in sections)
        for section, match in zip(sections, matches, strict=True):
            ends = self._ends(section)
            given = given_fields(section, without=("from_station", "to_station"))
            for end, side in zip(ends, _SIDES, strict=True):
                if given[side] and end in self._had_sides and agreement[end] <= 0:
                    # Each project calls the sides as it likes. Only a shared line can relate them.
                    given[side] = {"a": "b", "b": "a"}[given[side]] if agreement[end] else None
            is_needed = beside[frozenset(ends)] > 1 or not self._named.isdisjoint(ends)
            is_needed |= any(given[side] and side not in section.inferred for side in _SIDES)
            if match is not None:
                unnamed = given | {"section": ""}
                fill(match[0], unnamed if match[1] else turned_section(unnamed, section.length_km))
            elif is_needed or section.section or not section.inferred >= {"length_km", "tracks"}:
                self._draft.add_section(ends, given)

    def _agreement(self) -> Counter[str]:
        """For each station: above 0 if both projects call its sides the same, below if not."""
        found = Counter[str]()
        for section in self._other.network.sections:
            own, same_way = self._match(section) or ({}, True)
            for end, side in zip(self._ends(section), _SIDES, strict=True):
                ours, theirs = (
                    own.get(side if same_way else _at_other_end(side)),
                    getattr(section, side),
                )
                if ours and theirs:
                    found[end] += 1 if ours == theirs else -1
        return found

    def _named_stations(self) -> Iterator[str]:
        """Those whose sections other rows rely on."""
        network = self._other.network
        names = [end for each in self._other.restrictions for end in each.ends if end]
        guessed = _from_platforms(network)
        names += [station for station in network.tracks_at if station not in guessed]
        names += [row.station for row in network.route_conflicts]
        names += [row.station for row in network.forbidden_turns]
        return map(self.stations.__getitem__, names)

    def add_layout(self, own: Network) -> None:
        """A station gets the tracks, route conflicts and forbidden turns of both."""
        network, names, rest = self._other.network, self.stations, self._draft.rest
        rest["station_tracks"] = self._tracks(own)
        typed = {row.station for row in own.route_conflicts}
        drawn = {station.id for station in network.stations if station.diagram}
        for station in (names[station] for station in drawn if names[station] not in typed):
            self._draft.stations[station]["diagram"] = True
        if drawn and not any(station.diagram for station in own.stations):
            margins = {name: getattr(self._other.settings, name) for name in _DIAGRAM_SETTINGS}
            rest["settings"] = replace(rest["settings"], **margins)
        conflicts = (
            self._conflict(row)
            for row in network.route_conflicts
            if not (row.inferred and row.station in drawn)
        )
        turns = (
            replace(row, **{key: names[name] for key, name in given_fields(row).items()})
            for row in network.forbidden_turns
        )
        rest["route_conflicts"] = _united(own.route_conflicts, conflicts)
        rest["forbidden_turns"] = _united(own.forbidden_turns, turns)

    def _tracks(self, own: Network) -> tuple[StationTrack, ...]:
        """Tracks that only came from a timetable's platforms give way to what is given."""
        network, names = self._other.network, self.stations
        ours, theirs = _from_platforms(own), _from_platforms(network)
        given = {names[station] for station in network.tracks_at.keys() - theirs}
        relied_on = {row.station for row in own.route_conflicts}
        relied_on |= {r.from_station for r in self._draft.rest["restrictions"] if r.station_track}
        stale = (ours & given) - relied_on
        tracks = {(t.station, t.track): t for t in own.station_tracks if t.station not in stale}
        fixed = {s.id for s in own.stations if s.tracks and "tracks" not in s.inferred} - ours
        for track in network.station_tracks:
            station = names[track.station]
            if track.station in theirs and station in fixed and station not in self._named:
                continue
            new = replace(track, station=station, reaches=tuple(names[n] for n in track.reaches))
            if old := tracks.get((station, track.track)):
                reached = (names[n] for n in track.reaches or network.neighbours[track.station])
                # Only the other project knows whether it reaches the lines that are new.
                new = _one_track(old, new, [n for n in reached if n not in own.neighbours[station]])
            tracks[station, track.track] = new
        return tuple(tracks.values())

    def _conflict(self, row: RouteConflict) -> RouteConflict:
        network, changes = self._other.network, given_fields(row)
        for which in ("first", "second"):
            if line := changes[f"{which}_line"]:
                name, track = changes[f"{which}_section"], changes[f"{which}_line_track"]
                found = find_section(network, row.station, line, name)
                section = found.section if found else network.section(row.station, line)
                changes[f"{which}_line"] = self.stations[line]
                changes[f"{which}_line_track"] = self.line_track(track, section) or track
                if name and (match := self._match(section)):
                    ends = self._ends(section)[:: 1 if match[1] else -1]
                    changes[f"{which}_section"] = match[0]["section"] or "-".join(ends)
        changes["station"] = self.stations[row.station]
        return RouteConflict(**changes)


def _from_platforms(network: Network) -> set[str]:
    """The stations whose tracks were inferred, and have been given no length or reach since."""
    return {
        station
        for station, tracks in network.tracks_at.items()
        if "tracks" in network.station(station).inferred
        and not any(track.length_m or track.reaches for track in tracks.values())
        and all("reoccupation_s" in track.inferred for track in tracks.values())
    }


def _one_track(own: StationTrack, other: StationTrack, also_reaches: list[str]) -> StationTrack:
    given = given_fields(own)
    fill(given, given_fields(other), ("length_m", "platform_m"))
    given["reaches"] = own.reaches and (*own.reaches, *also_reaches)
    return StationTrack(**given)


def _united(own: tuple[Row, ...], others: Iterable[Row]) -> tuple[Row, ...]:
    known = set(own)
    return (*own, *(row for row in others if row not in known))


def forget_unknown_tracks(draft: Draft) -> list[str]:
    """Takes from each call the tracks that its station lacks. Returns a warning, if it took any.

    A station whose tracks are inferred again gets those tracks instead.
    """
    named, lost = draft.tracks_at(), []
    for station, tracks in list(named.items()):
        is_open = station not in draft.stations or "tracks" not in draft.stations[station]
        if is_open and all("reoccupation_s" in track.inferred for track in tracks.values()):
            del named[station]
    for train in draft.trains if named else ():
        for call in (call for call in train.calls if call.station in named):
            tracks = named[call.station]
            call.allowed_platforms = tuple(filter(tracks.__contains__, call.allowed_platforms))
            if call.platform and call.platform not in tracks:
                lost.append(f"'{call.platform}' of {train.id} at {call.station}")
                call.platform = ""
    return [f"These platforms are no track, and were cleared: {some(lost)}."] if lost else []
