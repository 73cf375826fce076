"""Constructs the examples hots-a and hots-b: `python make_hots.py [FOLDER]`.

They are likenesses of the two cases in Lautala and Pouryousef (2016). The paper gives the lengths
of the lines, the numbers of stations, tracks, trains and stops, the speeds, headways and
priorities, and case A's departures. Everything else is made up here.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

from railslot.formats.files import save
from railslot.model import Call, Network, Project, Section, Settings, Station, Train, TrainType
from railslot.model.clock import parse_time
from railslot.planning.insertion.api import add
from railslot.rules.conflicts import find_conflicts
from railslot.rules.running_times import planned_minimum_s, technical_times_s

MPH = 1.609
NOTE = (
    "A constructed example: a likeness of case {} of Lautala and Pouryousef (2016), whose data is "
    "not published. {} are the paper's. Positions, station tracks, {} are made up."
)
REQUESTED = {
    "P": ("9:00 9:30 10:00 10:30", "9:20 9:50 10:20 10:50"),
    "C": ("10:00 11:30", "10:40 11:40"),
    "I": ("11:40 12:50 13:20", "11:50 13:00 13:10"),
    "F": ("12:00 12:50", "12:20 12:40"),
}
# The departures that a dispatching simulation changed.
DISPATCHED = {
    "P3E": "10:03", "P3W": "10:45", "P4E": "11:27", "I1E": "12:20", "I1W": "12:08", "I2E": "14:23",
    "I2W": "13:02", "I3E": "14:30", "F1E": "12:25", "F2E": "12:55", "F2W": "13:15",
}  # fmt: skip
# The published model has fixed running times, so runs are not stretched here either.
SETTINGS = Settings(max_stretch_pct=0)


def path(
    project: Project,
    name: str,
    type_id: str,
    route: Sequence[str],
    time: int,
    dwells: dict[str, int],
) -> Train:
    """A train at its planned minimum times."""
    calls = [Call(route[0], None, time)]
    for here, there in pairwise(route):
        stops = there in dwells or there == route[-1]
        technical = technical_times_s(project, type_id, here, there)[2 * calls[-1].stops + stops]
        time = calls[-1].end + planned_minimum_s(
            technical, project.train_type(type_id).allowance_pct
        )
        if there in dwells:
            calls.append(Call(there, time, time + dwells[there], min_dwell_s=60))
        else:
            calls.append(Call(there, time, None) if stops else Call(there, time, time, "pass"))
    return Train(name, type_id, tuple(calls))


def requested_a() -> Project:
    """Single track. The timetable is the requested one, full of conflicts."""
    stations = (
        Station("W", "West end"),
        Station("ST1", "Siding 1", tracks=2, siding_length_m=550),
        Station("Y", "Yard", "yard", tracks=4, siding_length_m=700),
        Station("ST2", "Siding 2", tracks=2, siding_length_m=670),
        Station("E", "East end"),
    )
    route = [station.id for station in stations]
    sections = tuple(
        Section(*ends, km, speed_kmh=97, headway_s=120, clearance_s=120)
        for ends, km in zip(pairwise(route), (12.0, 13.0, 13.5, 11.5), strict=True)
    )
    passenger = TrainType("P", speed_kmh=97, acceleration_ms2=0.6, braking_ms2=0.7, length_m=200)
    freight = TrainType("F", "freight", speed_kmh=80, acceleration_ms2=0.2, braking_ms2=0.35)
    types = (
        replace(passenger, id="Commuter", priority=1, length_m=150),
        replace(passenger, id="Passenger", priority=2),
        replace(freight, id="Intermodal", priority=3, length_m=676),
        replace(freight, id="Freight", priority=4, length_m=520),
    )
    given = "Length, speeds, headways, priorities and departures"
    note = NOTE.format("A", given, "running times and meets")
    project = Project(
        Network(stations, sections),
        types,
        name="HOTS case A (constructed)",
        note=note,
        settings=SETTINGS,
    )
    trains = [
        path(project, f"{each.id[0]}{n}{way}", each.id, along, parse_time(time), {})
        for each in types
        for way, along, times in zip("EW", (route, route[::-1]), REQUESTED[each.id[0]], strict=True)
        for n, time in enumerate(times.split(), 1)
    ]
    return project.with_trains(sorted(trains, key=lambda train: train.departure))


def case_a() -> Project:
    """Dispatched: by priority, each train takes the fastest path from its time, or soon after."""
    requested = requested_a()
    project = replace(requested, trains=())
    for train in sorted(requested.trains, key=lambda t: requested.train_type(t.type).priority):
        time = parse_time(DISPATCHED[train.id]) if train.id in DISPATCHED else train.departure
        ends = {"origin": train.route[0], "destination": train.route[-1]}
        plans = (
            add(project, train.id, type=train.type, depart=time + 60 * minutes, **ends)
            for minutes in count()
        )
        project = next(plan.project for plan in plans if plan.found)
    return replace(project, trains=tuple(sorted(project.trains, key=lambda t: t.departure)))


def case_b() -> Project:
    """Two to four tracks, the third used both ways. The timetable has no conflicts."""
    names = ("WAS", "S1", "S2", "S3", "S4", "S5", "BWI", "S6", "S7", "BAL")
    ends = {"WAS": "Washington", "BAL": "Baltimore", "BWI": "Airport"}
    stations = tuple(
        Station(name, ends[name], "yard")
        if name in (names[0], names[-1])
        else Station(name, ends.get(name, f"Station {name[1]}"), tracks=4)
        for name in names
    )
    layout = zip((8.0, 7.4, 8.6, 9.2, 7.8, 7.1, 6.5, 8.3, 2.4), (3,) * 7 + (4, 2), strict=True)
    sections = tuple(
        Section(*step, km, tracks, speed_kmh=220, headway_s=120, clearance_s=180)
        for step, (km, tracks) in zip(pairwise(names), layout, strict=True)
    )
    usual = TrainType("T", acceleration_ms2=0.55, braking_ms2=0.6, allowance_pct=5, headway_s=180)
    types = (
        replace(usual, id="Acela", priority=1, speed_kmh=round(137 * MPH), headway_s=120),
        replace(usual, id="Commuter", priority=2, speed_kmh=round(90 * MPH)),
        replace(usual, id="LongDistance", priority=3, speed_kmh=round(110 * MPH)),
        replace(usual, id="Regional", priority=3, speed_kmh=round(110 * MPH)),
    )
    given = "Length, the numbers of tracks, trains and stops, speeds, headways and priorities"
    note = NOTE.format("B", given, "running times and the whole timetable")
    project = Project(
        Network(stations, sections),
        types,
        name="HOTS case B (constructed)",
        note=note,
        settings=SETTINGS,
    )
    for wish in wishes_b(project, names):
        later = (project.with_trains([wish.shifted(60 * minutes)]) for minutes in count())
        project = next(each for each in later if not find_conflicts(each, [wish.id]))
    return replace(project, trains=tuple(sorted(project.trains, key=lambda t: t.departure)))


def wishes_b(project: Project, names: Sequence[str]) -> Iterator[Train]:
    """136 trains with 402 stops, the highest priority first."""
    peaks = [5.5, 6, 6.4, 6.8, 7.2, 7.6, 8, 8.4, 15.5, 16, 16.4, 16.8, 17.2, 17.6, 18, 18.5]
    hours = {
        "Acela": [5 + n for n in range(16)],
        "Commuter": sorted(
            [*peaks, 4.7, 9.2, 10.2, 11.2, 12.2, 13.2, 14.2, 19.2, 20.2, 21.2, 22.2, 23.2]
        ),
        "LongDistance": [0.2, 3.4, 7.7, 11.7, 14.7, 18.7, 21.7],
        "Regional": [5.4 + 1.1 * n for n in range(17)],
    }
    booked = {
        "Acela": ["BWI"],
        "Commuter": ["S1", "S3", "S4", "BWI", "S6"],
        "LongDistance": ["BWI"],
        "Regional": ["S1", "BWI"],
    }
    for type_id, times in hours.items():
        for n, hour in enumerate(times):
            stops = booked[type_id] + ["S2"] * (type_id == "Commuter" and n % 7 == 0)
            dwells = {
                name: 60 * (1 + (n + k) % 3 // 2 + (name == "BWI" and n % 4 == 0))
                for k, name in enumerate(stops)
            }
            for north in (True, False):
                name, time = f"{type_id[0]}{2 * n + 1 + north}", 60 * round(60 * hour + 14 * north)
                train = path(project, name, type_id, names if north else names[::-1], time, dwells)
                # Commuters have the third track: southwards in the morning, northwards after noon.
                third = type_id == "Commuter" and north == (hour > 12)
                yield on_third_track(project, train) if third else train


def on_third_track(project: Project, train: Train) -> Train:
    tracks = (project.network.section(*step).tracks for step in pairwise(train.route))
    calls = (
        replace(call, line_track=3 if n == 3 else None)
        for call, n in zip(train.calls, tracks, strict=False)
    )
    return replace(train, calls=(*calls, train.calls[-1]))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    save(case_a(), folder / "hots-a")
    save(case_b(), folder / "hots-b")
