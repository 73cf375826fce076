"""A project as a file gives it: with gaps, which `inference` fills."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from itertools import starmap
from operator import attrgetter
from typing import Any, NamedTuple

from railslot.errors import InputError
from railslot.formats.report import ImportReport, placed
from railslot.formats.rows import Sheet
from railslot.model import Call, Project, Section, StationTrack, Train
from railslot.model.clock import DAY_S

Given = dict[str, Any]
Ends = tuple[str, str]
# These fields of the `Network` stand in `Draft.rest`, with those of the project.
LAYOUT_FIELDS = ("station_tracks", "route_conflicts", "forbidden_turns")
# The names come from `Call`, so a field that `DraftCall` lacks is an error and is never lost.
_call_fields = attrgetter(*(each.name for each in fields(Call)))


@dataclass(slots=True)
class DraftCall:
    """A call that may lack its times, and whose `stop` is empty if the file does not say."""

    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: str = ""
    min_dwell_s: int | None = None
    line_track: int | None = None
    platform: str = ""
    inferred: bool = False
    min_dwell_inferred: bool = False
    allowed_platforms: tuple[str, ...] = ()
    section: str = ""
    # Both of its times were interpolated: in this import, or by the tool that wrote the file.
    interpolated: bool = False
    # Where the file has it, for messages.
    line: int = 0
    # The technical minimum of the run to the next call, where the file has it.
    least_run_s: int | None = None
    # How much later than planned a simulated or recorded run arrived and left.
    arrival_delay_s: int | None = None
    departure_delay_s: int | None = None
    # The file says that the train reverses here.
    reverses: bool = False
    # The file's name for its line track towards the next call. Tracks are numbered in this order.
    line_name: str = ""

    def note_simulated(self, arrival: int | None, departure: int | None) -> None:
        self.arrival_delay_s = _delay_s(self.start, arrival)
        self.departure_delay_s = _delay_s(self.end, departure)

    @property
    def guessed(self) -> bool:
        """Whether the file gives no time for it, so that its times are no evidence."""
        return self.interpolated or (self.inferred and self.stop == "pass")

    @property
    def start(self) -> int | None:
        return self.departure if self.arrival is None else self.arrival

    @property
    def end(self) -> int | None:
        return self.arrival if self.departure is None else self.departure

    @property
    def dwell_s(self) -> int:
        return (self.end or 0) - (self.start or 0)


def _delay_s(planned: int | None, actual: int | None) -> int | None:
    """Either clock may have wrapped at midnight. A train is late by more than it is early."""
    if planned is None or actual is None:
        return None
    return (actual - planned + DAY_S // 3) % DAY_S - DAY_S // 3


@dataclass(slots=True)
class DraftTrain:
    """`given` holds the other fields of a `Train` that the file gives."""

    id: str
    calls: list[DraftCall]
    given: Given = field(default_factory=dict)
    source: str = ""
    # Trains with the same block are run by the same vehicles, one after the other.
    block: str = ""
    # The ids of trains that have its times for a while, but on a line track of their own.
    beside: frozenset[str] = frozenset()

    @property
    def start(self) -> int | None:
        return next((call.start for call in self.calls if call.start is not None), None)

    @property
    def route(self) -> tuple[str, ...]:
        return tuple(call.station for call in self.calls)

    def shift(self, by_s: int) -> None:
        for call in self.calls if by_s else ():
            call.arrival = None if call.arrival is None else call.arrival + by_s
            call.departure = None if call.departure is None else call.departure + by_s

    def place(self, call: DraftCall | None = None) -> str:
        line = f"line {call.line}" if call and call.line else ""
        return ", ".join(filter(None, (self.source, line)))


class ParallelSection(NamedTuple):
    """A section between two stations that have one already. `given` has its name, as `section`."""

    # Among all sections.
    position: int
    ends: Ends
    given: Given


@dataclass
class Draft:
    """What a reader found. Records are fields by name, and a field that is absent is inferred.

    `sections` has the first section between each two neighbours, and `parallel` any others. `rest`
    holds the other fields of the `Project` and its `Network`, as finished records.
    """

    stations: dict[str, Given] = field(default_factory=dict)
    sections: dict[Ends, Given] = field(default_factory=dict)
    types: dict[str, Given] = field(default_factory=dict)
    trains: list[DraftTrain] = field(default_factory=list)
    rest: Given = field(default_factory=dict)
    # For those that came from a table, the file and line of each record.
    places: dict[str, list[str]] = field(default_factory=dict)
    report: ImportReport = field(default_factory=ImportReport)
    # Railslot saved it, so its running times are the ones that the planner had.
    own: bool = False
    # The source holds something that saving over it would lose.
    lossy: bool = False
    # The tables of its scenarios, which are differences from the finished project.
    scenarios: dict[str, Sheet] = field(default_factory=dict)
    # Another tool may have removed trains or stations that the other records still name.
    prunes: bool = False
    # Its calls may have simulated or recorded times too.
    as_run: bool = False
    # The format cannot say which line track a run takes, so an empty one is not the default.
    free_line_tracks: bool = False
    # Sections where that holds, though it does not elsewhere.
    free_sections: set[frozenset[str]] = field(default_factory=set)
    # The file gives the setting `time_step_s`.
    has_time_step: bool = False
    # The file says which stops have a minimum dwell, so the others have none.
    has_min_dwells: bool = False
    # Trains are listed only where they stop.
    stops_only: bool = False
    # Its trains meet only where they can, so even one crossing on the line shows a second track.
    crossings_are_meant: bool = False
    # Times that run backwards are mended and reported, where a table's would be refused.
    lenient: bool = False
    # A distance in km for pairs of stations, which need not be neighbours.
    distances: dict[frozenset[str], float] = field(default_factory=dict)
    parallel: list[ParallelSection] = field(default_factory=list)
    # It is a project in Railslot's own form, with its sections. So it has no coupled trains, sides
    # or named tracks but those that it states.
    states_stations: bool = False
    # It has a table of station tracks, so `platform` is a label at the other stations.
    has_station_tracks: bool = False
    # Its sides and reversal times are inferred where they are absent, though it is a project.
    free_sides: bool = False
    # By station: the platforms that the file lists, though no train uses them.
    spare_platforms: dict[str, list[str]] = field(default_factory=dict)
    # By their ends: sections as they were inferred before, from some of the trains. More trains
    # can show more tracks and a shorter headway, but never the opposite.
    inferred_before: dict[frozenset[str], list[Section]] = field(default_factory=dict)

    def section(self, one: str, other: str, name: str = "") -> Given | None:
        found = self.find_section(one, other, name)
        return found[0] if found else None

    def find_section(self, one: str, other: str, name: str = "") -> tuple[Given, bool] | None:
        """The section with this name, or without a name the first; and if it begins at `one`."""
        forward = (one, other) in self.sections
        first = self.sections.get((one, other) if forward else (other, one))
        if first is None or not name or name == first.get("section"):
            return None if first is None else (first, forward)
        for _, ends, given in self.parallel:
            if given.get("section") == name and {one, other} == set(ends):
                return given, ends[0] == one
        return None

    def add_section(self, ends: Ends, given: Given) -> None:
        """Adds a section, beside any that the two stations have."""
        if self.section(*ends) is None:
            self.sections[ends] = given
        else:
            position = len(self.sections) + len(self.parallel)
            self.parallel.append(ParallelSection(position, ends, given))

    def all_sections(self) -> list[tuple[Ends, Given]]:
        """In the order in which they were added."""
        found = list(self.sections.items())
        for position, ends, given in self.parallel:
            found.insert(position, (ends, given))
        return found

    def add_records(self, name: str, records: Iterable[Any]) -> None:
        """Adds to one of the lists in `rest`, such as `station_tracks` or `links`."""
        self.rest[name] = (*self.rest.get(name, ()), *records)

    def tracks_at(self) -> dict[str, dict[str, StationTrack]]:
        """As `Network.tracks_at`."""
        found: dict[str, dict[str, StationTrack]] = {}
        for track in self.rest.get("station_tracks", ()):
            found.setdefault(track.station, {})[track.track] = track
        return found

    def add_train(self, train: DraftTrain, taken: set[str]) -> None:
        """Adds a train, under a new id if its own is `taken`. Its number stays."""
        wanted, train.id = train.id, free_id(train.id, taken)
        if train.id != wanted and not train.given.get("number"):
            train.given["number"] = wanted
        self.trains.append(train)


def free_id(wanted: str, taken: set[str]) -> str:
    """This id or, if it is taken, one such as `12 (2)`. It is then taken too."""
    found, copy = wanted, 1
    while found in taken:
        copy += 1
        found = f"{wanted} ({copy})"
    taken.add(found)
    return found


def exact_train(train: DraftTrain, new_call: Callable[..., Call] = Call) -> Train:
    """The train of a draft that has no gaps left."""
    whole = (call if call.stop else replace(call, stop="commercial") for call in train.calls)
    calls = tuple(starmap(new_call, map(_call_fields, whole)))
    try:
        return Train(train.id, calls=calls, **{"type": "", **train.given})
    except InputError as error:
        raise placed(train.place(*train.calls[:1]), error) from None


def given_fields(record: Any, *, without: tuple[str, ...] = ()) -> Given:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.name not in without}


def draft_trains(trains: Iterable[Train]) -> list[DraftTrain]:
    return [
        DraftTrain(
            train.id,
            [DraftCall(**given_fields(call)) for call in train.calls],
            given_fields(train, without=("id", "calls")),
        )
        for train in trains
    ]


def draft_of(project: Project) -> Draft:
    """A project as a draft in which everything is given."""
    ends = ("from_station", "to_station")
    network = project.network
    draft = Draft(
        {s.id: given_fields(s, without=("id",)) for s in network.stations},
        {},
        {t.id: given_fields(t, without=("id",)) for t in project.types},
        draft_trains(project.trains),
        given_fields(project, without=("network", "types", "trains"))
        | {name: getattr(network, name) for name in LAYOUT_FIELDS},
        own=True,
    )
    for each in network.sections:
        draft.add_section((each.from_station, each.to_station), given_fields(each, without=ends))
    return draft


def infer(given: Given, name: str, value: Any) -> bool:
    """Sets a field and marks it as inferred, unless it is given. Says whether it did."""
    if name in given:
        return False
    given[name] = value
    if value is not None:
        given["inferred"] = given.get("inferred", frozenset()) | {name}
    return True
