"""Constructs the example hallsberg-malmo-stations: `python make_stations.py [FOLDER]`.

It is the example hallsberg-malmo with made-up tracks at its stations. The route conflicts follow
from the diagrams. For each station, HiGHS then gives every call a track, and decides which sets
turn at their platform. No time is changed.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np

from railslot.formats.files import load, save
from railslot.model import Link, Project, Scenario, Station, StationTrack, Train
from railslot.paths import EXAMPLE
from railslot.rules.conflicts import check
from railslot.rules.events import call_of
from railslot.rules.movements import movements_of, near_movements, route_gaps
from railslot.rules.station_tracks import is_open_to, named_tracks
from railslot.rules.traffic import Traffic, traffic_of

NAME = "Hallsberg-Malmö with station tracks (constructed)"
NOTE = (
    " So are the track layouts: the stations' tracks, lengths, platforms and margins, each train's "
    "track, and the sets that turn."
)
# The tracks from east to west, since trains keep to the left. S and N are the main tracks to the
# south and to the north, and M is the only one. L is a loop, T a track for turning, and Y a yard
# track. After it, p gives a platform, and < or > leads only to the north or to the south.
LAYOUTS = {
    "Hrbg": "Tp Tp Y Y Y Y",
    "Skms Å Skm Lmo": "M L",
    "Jho": "L M L",
    "Öna Fgl Lkn Gp Vim Utp Ahm Rk Lns Bld Tun Mud Mlb Dat": "S N",
    "Mo Diö": "Sp Np",
    "Mot": "L Sp Tp> Np L",
    "My": "L Lp Sp Tp Tp Np Lp L",
    "Tns": "Lp Sp Tp Np Lp",
    "N": "L L Lp Sp Tp Np Lp L L",
    "Av": "L Lp Sp Tp Tp Np Lp L",
    "Äh": "L Lp Sp Np Lp L",
    "O E": "Lp Sp Np Lp",
    "Hm": "L Lp Sp Tp Tp Np Lp L",
    "Hö": "Lp Sp Tp> Np Lp",
    "Skn Bx": "L Sp Np",
    "Sy": "Sp Np L",
    "Hv Sg Ö": "L Sp Np L",
    "Vs": "Lp Sp Np Lp",
    "Smn Fls Gmp Gt Grd Väd": "L S N",
    "Frd Ras Gåp Tö": "S N L",
    "D Era": "L S N L",
    "Thl": "L L S N L",
    "Lu": "L Lp Sp Tp> Tp> Tp> Np Lp L",
    "Al": "S S N N",
    "Mgb": "S S Y< Y< Y< Y< N N",
    "Mc": "Tp Tp Tp Tp Tp Tp Tp Tp Tp Tp",
}
MAIN_M, TURNING_M, SMALL_STATION_M = 850.0, 340.0, 200.0
# Where no long-distance or regional train stops, platforms are short.
LONG_PLATFORMS, LONG_PLATFORM_M, SHORT_PLATFORM_M = "My N Av Äh O Hm Hö E Lu Mc", 320.0, 160.0
MAIN_REOCCUPATION_S, OTHER_REOCCUPATION_S = 90, 120
# A set turns at its platform if the next train of its type leaves so long after it has come.
LEAST_TURN_S, USUAL_TURN_S, LONGEST_TURN_S = 240, 360, 2400
TURN_REWARD, CONFLICT_COST = 12, 1000
ROLES = {name: text.split() for names, text in LAYOUTS.items() for name in names.split()}


def tracks_of(station: Station, north: str, south: str) -> Iterator[StationTrack]:
    platform_m = LONG_PLATFORM_M if station.id in LONG_PLATFORMS.split() else SHORT_PLATFORM_M
    for number, role in enumerate(ROLES.get(station.id, ()), 1):
        main = role[0] in "SNM"
        length_m = TURNING_M if role[0] == "T" else MAIN_M
        if role[0] == "L" or station.siding_length_m == 0:
            length_m = station.siding_length_m or (SMALL_STATION_M if "p" in role else 0.0)
        yield StationTrack(
            station.id,
            str(number),
            length_m,
            platform_m if "p" in role else 0.0,
            MAIN_REOCCUPATION_S if main else OTHER_REOCCUPATION_S,
            {"<": (north,), ">": (south,)}.get(role[-1], ()),
        )


def with_layouts(project: Project) -> Project:
    old = project.network
    ids = ["", *old.station_index, ""]
    network = replace(
        old,
        stations=tuple(replace(each, diagram=each.id in ROLES) for each in old.stations),
        sections=tuple(replace(each, from_side="b", to_side="a") for each in old.sections),
        station_tracks=tuple(
            track for n, s in enumerate(old.stations) for track in tracks_of(s, ids[n], ids[n + 2])
        ),
    )
    settings = replace(project.settings, left_hand_running=True)
    return replace(project, network=network, settings=settings)


class Stay(NamedTuple):
    """One way to use a track: by a call, or by the two calls of a set that turns."""

    calls: tuple[int, ...]
    track: int
    cost: float


def track_cost(traffic: Traffic, call: int, track: int) -> float | None:
    """How far a track is from the one that a planner would choose, or None if it will not do."""
    project, tracks = traffic.project, named_tracks(traffic.project.network)
    train = project.trains[traffic.train[call]]
    position = call - traffic.first_call[traffic.train[call]]
    own, number = train.calls[position], tracks.first[traffic.station[call]] + track
    fits = tracks.long_enough(number, traffic.length_m[call], own.stops, traffic.boards[call])
    if not (fits and is_open_to(tracks.tracks[number], train.calls, position)):
        return None
    roles, run = ROLES[own.station], call - (position == len(train.calls) - 1)
    southbound, role = bool(traffic.forward[run]), roles[track]
    mains = [n for n, each in enumerate(roles) if each[0] in ("SM" if southbound else "NM")]
    # Trains take turns on tracks that are alike.
    turn = (track + traffic.train[call]) % len(roles) / 100
    if not mains:
        return turn if (role[0] == "Y") != traffic.boards[call] else None
    # The line tracks 3 and 4 lie outside 1 and 2.
    main = mains[0 if (traffic.line_track[run] > 2) == southbound else -1]
    if not own.stops:
        return 0.0 if track == main else 100.0 if role[0] == "L" or "M" in roles else None
    inwards = (track - main) * (1 if southbound else -1)
    crossed = any(
        roles[n][0] in "SN" for n in range(min(main, track), max(main, track) + 1) if n != main
    )
    ends = position in (0, len(train.calls) - 1)
    if not traffic.boards[call]:
        by_role = {"Y": 0, "L": 3 if "p" in role else 0}.get(role[0], 40)
    else:
        by_role = {"T": 0, "L": 2}.get(role[0], 5) if ends else {"T": 4, "L": 2}.get(role[0], 0)
    return by_role + 10 * (crossed and inwards > 0) + (turn if role[0] == "Y" else abs(inwards) / 4)


def stays_at(traffic: Traffic, station: int) -> list[Stay]:
    project, calls = traffic.project, np.flatnonzero(traffic.station == station).tolist()
    tracks = range(len(ROLES[project.network.stations[station].id]))
    costs = {
        (c, t): cost
        for c, t in product(calls, tracks)
        if (cost := track_cost(traffic, c, t)) is not None
    }
    stays = [Stay((call,), track, cost) for (call, track), cost in costs.items()]
    boarding = [call for call in calls if traffic.boards[call]]
    for last in (call for call in boarding if traffic.section[call] < 0):
        for first in (call for call in boarding if traffic.section[call - 1] < 0):
            one, other = (project.trains[traffic.train[call]] for call in (last, first))
            turn_s = other.departure - one.arrival
            back = one.type == other.type and one.route[-2] == other.route[1]
            if back and USUAL_TURN_S <= turn_s <= LONGEST_TURN_S:
                saved = TURN_REWARD - turn_s / 600
                stays += [
                    Stay((last, first), t, costs[last, t] + costs[first, t] - saved)
                    for t in tracks
                    if (last, t) in costs and (first, t) in costs
                ]
    return stays


def best_stays(traffic: Traffic, station: int) -> list[Stay]:
    """One for each call. A conflict that no choice avoids is left for the check to name."""
    network, stays = traffic.project.network, stays_at(traffic, station)
    model = highspy.Highs()
    model.silent()
    chosen = [model.addBinary(obj=stay.cost) for stay in stays]
    of_call = defaultdict(lambda: defaultdict(list))
    for stay, variable in zip(stays, chosen, strict=True):
        for call in stay.calls:
            of_call[call][stay.track].append(variable)
    for by_track in of_call.values():
        model.addConstr(model.qsum(chain(*by_track.values())) == 1)

    def at_most_one(variables: list) -> None:
        model.addConstr(model.qsum(variables) - model.addVariable(obj=CONFLICT_COST) <= 1)

    tracks = named_tracks(network)
    for track in range(tracks.counts[station]):
        after_s = tracks.reoccupation_s[tracks.first[station] + track]
        holds = [
            (traffic.arrival[stay.calls[0]], traffic.departure[stay.calls[-1]] + after_s, variable)
            for stay, variable in zip(stays, chosen, strict=True)
            if stay.track == track
        ]
        for time in sorted({start for start, _, _ in holds}):
            if len(there := [v for start, end, v in holds if start <= time < end]) > 1:
                at_most_one(there)
    pairs, gaps = near_movements(traffic, 0, traffic.station == station), route_gaps(network)
    for events in zip(pairs.first, pairs.second, strict=True):
        # The calls have no tracks yet, and the movement on each track follows that on none.
        first, second = movements_of(traffic, np.array(events)) + 1
        apart_s = traffic.event_times[events[1]] - traffic.event_times[events[0]]
        one, other = (of_call[call_of(event)] for event in events)
        for track, variables in one.items():
            barred = [
                v
                for t in other
                if gaps.between_s(first + track, second + t) > apart_s
                for v in other[t]
            ]
            if barred:
                at_most_one(variables + barred)
    model.run()
    return [stay for stay, value in zip(stays, model.vals(chosen), strict=True) if value > 0.5]


def with_tracks(project: Project) -> Project:
    traffic, platforms, links = traffic_of(project), {}, []
    for name in project.network.tracks_at:
        for stay in best_stays(traffic, project.network.station_index[name]):
            platforms |= dict.fromkeys(stay.calls, str(stay.track + 1))
            if len(stay.calls) == 2:
                one, other = (project.trains[traffic.train[call]].id for call in stay.calls)
                links.append(Link("turnaround", one, other, LEAST_TURN_S))

    def placed(train: Train, first: int) -> Train:
        calls = (
            replace(c, platform=platforms.get(n, "")) for n, c in enumerate(train.calls, first)
        )
        return replace(train, calls=tuple(calls))

    trains = tuple(map(placed, project.trains, traffic.first_call.tolist()))
    return replace(project, trains=trains, links=tuple(links))


def constructed() -> Project:
    first = load(EXAMPLE)
    project = with_tracks(with_layouts(replace(first, name=NAME, note=first.note + NOTE)))
    if conflicts := check(project):
        raise SystemExit("\n".join(map(str, conflicts)))
    scenarios = (
        Scenario(each.name, replace(project, restrictions=each.project.restrictions), each.note)
        for each in first.scenarios
    )
    return replace(project, scenarios=tuple(scenarios))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    save(constructed(), folder / "hallsberg-malmo-stations")
