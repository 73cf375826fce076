"""Projects to save and open: random ones, and one that uses every table."""

import datetime
from dataclasses import is_dataclass, replace
from itertools import pairwise
from typing import get_args, get_origin

from railslot.errors import InputError
from railslot.formats.columns import columns_of
from railslot.formats.tables import schema
from railslot.model import (
    AcceptedConflict,
    Call,
    DelayRule,
    ForbiddenTurn,
    Gradient,
    Link,
    Network,
    OperatingDays,
    Project,
    Restriction,
    RouteConflict,
    RunningTime,
    Section,
    Series,
    Settings,
    SpeedLimit,
    Station,
    StationTrack,
    TractiveEffort,
    Train,
    TrainType,
    YardTracks,
)
from railslot.model.clock import format_time
from tests.builders import at, line, project, train, with_section

WORDS = ["A", "a", "Å b", "1", "007", "1.50", "x,y;z", 'q"r', "it's", "<&>", "=1+1", "'-x", "-",
         "NA", "東京", "6:05", "station", "#1", "two\nlines", "a (2)"]  # fmt: skip
NUMBERS = [0, 1, 0.5, 2.125, 30, 1 / 3, 1e-7, 87.654321987, 1200, -3.5]


def paths(found):
    """Each train's calls as text, in the notation of `tests.builders.train`."""

    def call(c):
        times = [format_time(t, seconds=bool(t % 60)) for t in dict.fromkeys((c.start, c.end))]
        return f"{c.station} {('~' if c.stop == 'technical' else '-').join(times)}"

    return {t.id: ", ".join(map(call, t.calls)) for t in found.trains}


def _value(rng, column):
    if column.optional and rng.random() < 0.3:
        return None
    if column.kind == "list":
        item = get_args(column.annotation)[0]
        items = [
            _record(rng, item) if is_dataclass(item) else _plain(rng, item)
            for _ in range(rng.randrange(3))
        ]
        return get_origin(column.annotation)(items)
    if column.kind == "time":
        return rng.randrange(-90_000, 200_000)
    return rng.choice(column.choices) if column.choices else _plain(rng, column.annotation)


def _plain(rng, kind):
    if kind is datetime.date:
        return datetime.date(2027, 1, 1) + datetime.timedelta(rng.randrange(40))
    return rng.choice(
        {str: WORDS, int: [0, 1, 2, 3, 90], float: NUMBERS, bool: [True, False]}[kind]
    )


def _varied(rng, record, keep=(), valid=lambda record: None):
    """Each field at random, where the model takes it. New fields are covered with no more work."""
    for column in columns_of(type(record)):
        if column.field not in keep and rng.random() < 0.6:
            try:
                changed = replace(record, **{column.field: _value(rng, column)})
                valid(changed)
                record = changed
            except InputError:
                pass
    return record


def _record(rng, kind):
    return _varied(rng, kind(1.0, 1.0))


def _some(rng, names):
    return tuple(rng.sample(names, rng.randint(0, min(len(names), 3))))


def _with_layout(rng, network):
    """Parallel sections, tracks, route conflicts and forbidden turns, in no tidy order."""
    sections, ends = list(network.sections), ("from_station", "to_station")
    for name in rng.sample(WORDS, rng.randrange(3)):
        first = rng.choice(network.sections)
        pair = rng.sample([first.from_station, first.to_station], 2)
        if name != first.section:
            beside = _varied(rng, Section(*pair, section=name), (*ends, "tracks", "section"))
            sections.insert(rng.randint(sections.index(first) + 1, len(sections)), beside)
    tracks, conflicts, turns = [], [], []
    for station, lines in network.neighbours.items():
        names = _some(rng, WORDS)
        for name in names:
            track = StationTrack(station, name, reaches=_some(rng, lines))
            tracks.append(_varied(rng, track, ("station", "track", "reaches")))
        for _ in range(rng.randrange(3)):
            own = {f"{n}_line": rng.choice(["", *lines]) for n in ("first", "second")}
            own |= {f"{n}_track": rng.choice(["", *names]) for n in ("first", "second")}
            kept = ("station", "first_section", "second_section", *own)
            conflicts.append(_varied(rng, RouteConflict(station, **own), kept))
        if rng.random() < 0.2:
            turns.append(ForbiddenTurn(station, rng.choice(lines), rng.choice(lines)))
    rng.shuffle(tracks)
    return Network(network.stations, *map(tuple, (sections, tracks, conflicts, turns)))


def _with_portions(rng, made):
    """Copies of a part of a train, which run coupled to it or to each other."""
    for name in ("portion", "another portion")[: rng.randrange(3)]:
        lead = rng.choice(made.trains)
        first = rng.randrange(len(lead.calls) - 1)
        calls = lead.calls[first : rng.randint(first + 2, len(lead.calls))]
        ends = [rng.choice(["", *(call.station for call in calls)]) for _ in range(2)]
        links = [Link("join", name, lead.id, 60, ends[0]), Link("split", lead.id, name, 0, ends[1])]
        made = made.with_trains([replace(lead, id=name, calls=calls)])
        made = replace(made, links=(*made.links, *rng.sample(links, rng.randint(1, 2))))
    return made


def _train(rng, name, network, types, calendar):
    route, time, calls = [rng.choice(network.stations).id], rng.randrange(-7200, 100_000), []
    for _ in range(rng.randint(1, 5)):
        route.append(rng.choice(network.neighbours[route[-1]]))
    for here, there in pairwise([*route, None]):
        stop = rng.choice(["commercial", "technical", "pass"])
        dwell = 0 if stop == "pass" else rng.choice([0, 45, 50_000])
        beside = [s for s in network.sections if {s.from_station, s.to_station} == {here, there}]
        over = rng.choice(beside) if there else None
        named = list(network.tracks_at.get(here, WORDS))
        arrival = None if not calls and rng.random() < 0.7 else time
        departure = None if there is None and rng.random() < 0.7 else time + dwell
        extras = {
            "min_dwell_s": rng.choice([None, 0, 30, 70_000]),
            "line_track": rng.choice([None, *range(1, over.tracks + 1)]) if over else None,
            "platform": rng.choice(["", *named]),
            "inferred": rng.random() < 0.2,
            "allowed_platforms": _some(rng, named) if rng.random() < 0.3 else (),
            "section": over.section if over and (over is not beside[0] or dwell) else "",
        }
        calls.append(Call(here, arrival, departure, stop, **extras))
        time += dwell + rng.choice([0, 61, 600])
    days = rng.choice(["", *(days.id for days in calendar)])
    return _varied(
        rng,
        Train(name, rng.choice(types).id, tuple(calls), days=days),
        ("id", "type", "days", "series"),
    )


def random_project(rng, scenarios=2):
    names = rng.sample(WORDS, rng.randint(2, 5))
    stations = tuple(_varied(rng, Station(name), ("id",)) for name in names)
    joined = [rng.sample([name, rng.choice(names[:n])], 2) for n, name in enumerate(names) if n]
    ends = ("from_station", "to_station")
    sections = tuple(
        _varied(rng, Section(*pair, tracks=rng.randint(1, 4)), (*ends, "tracks")) for pair in joined
    )
    network = Network(stations, sections)
    network = _with_layout(rng, network) if rng.random() < 0.8 else network
    types = tuple(_varied(rng, TrainType(name), ("id",)) for name in rng.sample(WORDS, 2))
    calendar = tuple(
        _varied(rng, OperatingDays(name, rng.choice(["1111111", "0000011", "0000000"])), ("id",))
        for name in rng.sample(WORDS, rng.randrange(3))
    )
    ids = rng.sample(WORDS, rng.randint(2, 4))
    made = Project(
        network,
        types,
        tuple(_train(rng, i, network, types, calendar) for i in ids),
        calendar=calendar,
    )
    if rng.random() < 0.5:
        series = _varied(rng, Series("s", 3600))
        members = tuple(replace(each, series=series.id) for each in made.trains[:2])
        made = replace(made, series=(series,)).with_trains(members)
    seeds = {
        "runtimes": RunningTime(types[0].id, *joined[0], 1, 2, 3, 4),
        "restrictions": Restriction("closure", *rng.sample(names, 2), speed_kmh=40.25),
        "delays": DelayRule("entry", mean_s=60),
        "links": Link("driver", *ids[:2]),
        "yards": YardTracks(names[0], "both", 2),
        "accepted": AcceptedConflict("headway", "A-B", tuple(ids[:2])),
    }
    for field, seed in seeds.items():

        def valid(record, field=field, made=made):
            replace(made, **{field: (record,)})

        made = replace(
            made, **{field: tuple(_varied(rng, seed, (), valid) for _ in range(rng.randrange(3)))}
        )
    for track in rng.sample(network.station_tracks, len(network.station_tracks) > 0):
        closure = Restriction("station_closure", track.station, station_track=track.track)
        made = replace(made, restrictions=(*made.restrictions, closure))
    last = network.sections[-1]
    slow = Restriction(
        "speed", last.to_station, last.from_station, speed_kmh=30, section=last.section
    )
    made = _with_portions(rng, replace(made, restrictions=(*made.restrictions, slow)))
    own = {c.field: _value(rng, c) for c in schema.project_columns() if rng.random() < 0.5}
    made = replace(made, settings=_varied(rng, Settings()), **own)
    for name in rng.sample(WORDS, rng.randint(0, scenarios)):
        others = [
            made,
            random_project(rng, 0),
            made.without_trains(ids[:1]),
            replace(made, trains=made.trains[::-1], restrictions=(), name=""),
            made.with_trains([made.trains[0].shifted(60)]),
        ]
        made = made.with_scenario(name, rng.choice(others), rng.choice(["", *WORDS]))
    return made


def full_project():
    """What the saved samples of format version 1 hold. Never change it: add to a copy."""
    network = line("A B C", tracks=2, speed_kmh=120.0)
    middle = Station("B", "Böle", "station", 3, 750.0, 59.1, 15.2)
    network = replace(network, stations=(Station("A"), middle, Station("C")))
    network = with_section(
        network,
        "A-B",
        speed_limits=(SpeedLimit(4.0, 80.0),),
        gradients=(Gradient(2.5, -6.0),),
        inferred=frozenset({"headway_s"}),
    )
    made = project(
        network,
        train(
            "1", "A 23:50, B 24:00-24:02, C 24:12", days="weekdays", operator="Blue", min_dwell_s=60
        ),
        train("2", "C 8:00, B 8:10, A 8:20", number="4711", track=1, locked=True),
        types=(TrainType("T", "freight", 2, 100.0, 1200.0, 5600.0, 0.3, 0.4, 630.0, 3.0),),
        calendar=(
            OperatingDays(
                "weekdays",
                "1111100",
                datetime.date(2027, 1, 4),
                datetime.date(2027, 1, 29),
                without=frozenset({datetime.date(2027, 1, 6)}),
            ),
        ),
        date=datetime.date(2027, 1, 5),
        restrictions=(
            Restriction("closure", "A", "C", at("25:00"), at("28:00"), 2, name="Tamping"),
            Restriction("speed", "B", "C", speed_kmh=70.0),
        ),
        delays=(DelayRule("entry", "T", 0.5, mean_s=300.0),),
        links=(Link("driver", "2", "1", 600),),
        yards=(YardTracks("A", "both", 4),),
        accepted=(AcceptedConflict("headway", "A-B", ("1", "2"), "Agreed"),),
        settings=Settings(technical_stop_s=45),
        name="Sample",
        note="Constructed.",
    )
    return made.with_scenario("Later", made.with_trains([made.train("2").shifted(300)]), "By 5 min")


def version_2_project():
    """What the saved samples of format version 2 hold. Never change it: add to a copy."""
    made = full_project()
    back = (SpeedLimit(0.0, 100.0), SpeedLimit(6.0, 60.0))
    traction = (TractiveEffort(0.0, 300.0), TractiveEffort(100.0, 180.0))
    first = made.train("1")
    calls = (first.calls[0], replace(first.calls[1], min_dwell_inferred=True), first.calls[2])
    return replace(
        made.with_trains([replace(first, calls=calls)]),
        network=with_section(made.network, "B-C", speed_limits_back=back),
        types=(replace(made.types[0], traction=traction),),
        settings=replace(made.settings, time_step_s=60, inferred=frozenset({"time_step_s"})),
    )


def series_project():
    """What the saved samples with a series hold. Never change it: add to a copy."""
    made = version_2_project()
    first = replace(made.train("1"), series="S 1", route_name="RE 7")
    settings = replace(made.settings, time_zone="Europe/Stockholm")
    made = replace(made, series=(Series("S 1", 1800, 60),), settings=settings, scenarios=())
    return made.with_trains([first, replace(first.shifted(-3600), id="3")])


def station_project():
    """What the saved samples with station data hold. Never change it: add to a copy.

    Train 2 comes from D, is coupled to 1 from B to C, and goes on to E. Train 3 reverses at B.
    """
    line_ = {"length_km": 10.0, "headway_s": 120, "from_side": "b", "to_side": "a"}
    ends = ("AB", "BC", "DB", "CE")
    sections = [Section(*pair, tracks=2, **line_) for pair in ends]
    sections.insert(1, Section("B", "A", 12.0, from_side="a", to_side="b", section="old line"))
    network = Network(
        tuple(Station(name, lat=59 + n / 10, lon=15.0) for n, name in enumerate("ABCDE")),
        tuple(sections),
        (
            StationTrack("B", "1", 400.0, 250.0, 60),
            StationTrack("B", "2 west", 750.0, 0.0, 120, ("A", "C"), frozenset({"length_m"})),
            StationTrack("B", "03"),
            StationTrack("A", "1", 300.0),
        ),
        (RouteConflict("B", "arrival", "D", "1", "departure", "A", "", 90, second_line_track=1),),
        (ForbiddenTurn("B", "D", "A"),),
    )

    def on(path, *fields):
        calls = (replace(call, **own) for call, own in zip(path.calls, fields, strict=True))
        return replace(path, calls=tuple(calls))

    first, allowed = {"platform": "1"}, {"platform": "03", "allowed_platforms": ("03", "2 west")}
    trains = (
        on(train("1", "A 6:00, B 6:10-6:20, C 6:30"), first, first, {"platform": "label"}),
        on(train("2", "D 6:05, B 6:15-6:20, C 6:30-6:35, E 6:45"), {}, first, {}, {}),
        on(
            train("3", "A 7:00, B 7:10-7:16, A 7:30"),
            first,
            allowed | {"section": "old line"},
            first,
        ),
        on(train("4", "A 7:45, B 7:55"), first, {}),
    )
    return Project(
        network,
        trains=trains,
        types=(TrainType("T", length_m=100.0, mass_t=200.0, reversal_s=300),),
        runtimes=(RunningTime("T", "B", "A", 700, 720, 730, 750, section="old line"),),
        restrictions=(
            Restriction("station_closure", "B", "", at("1:00"), at("2:00"), station_track="03"),
            Restriction("closure", "A", "B", at("1:00"), at("3:00"), section="old line"),
        ),
        links=(
            Link("join", "2", "1", 180, "B"),
            Link("split", "1", "2", 120, "C"),
            Link("turnaround", "3", "4", 600),
            Link("connection", "2", "3", 60, "B"),
            Link("turnaround", "2", "3", 0, put_away=True, inferred=True),
        ),
        settings=Settings(track_change_s=90),
        name="Stations",
        note="Constructed.",
    )
