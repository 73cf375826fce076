"""One simulated day as a timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railslot.errors import InputError
from railslot.model import Call, Link, Project
from railslot.model.clock import NEVER
from railslot.model.directed_sections import place_of
from railslot.model.records import Journey, Passage
from railslot.model.resources import HOLDING_KINDS
from railslot.rules.claims import claims_of
from railslot.rules.events import FIXED, arrival_event, call_of, is_departure
from railslot.rules.holds import linked_calls
from railslot.rules.resources import RELEASE_S
from railslot.rules.running_times import with_timetable_runtimes
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.traffic import PASS, Ints, traffic_of
from railslot.simulation.conditions import Conditions
from railslot.simulation.engine.layout import NONE, Day
from railslot.simulation.schedule import Schedule


@dataclass(frozen=True, slots=True)
class KnockOn:
    """One secondary delay on one simulated day.

    Attributes:
        train: The id of the train that lost time.
        place: The station or section where it did.
        seconds: The time that it lost.
        caused_by: The id of the train that was in its way.
        caused_at: The station or section where that train was.
    """

    train: str
    place: str
    seconds: int
    caused_by: str
    caused_at: str


def as_project(schedule: Schedule, day: Day, conditions: Conditions) -> Project:
    """The trains as they ran, under the restrictions as they fell out. They keep no series."""
    if day.state["unfinished"].item():
        raise InputError("This run ended in a deadlock, so it has no timetable.")
    calls = _actual_calls(schedule, day)
    trains = (
        replace(train, calls=tuple(calls[schedule.traffic.calls_of(number)]), series="")
        for number, train in enumerate(schedule.project.trains)
    )
    # Running times that only the plan gives must not follow the simulated times.
    planned = with_timetable_runtimes(schedule.project)
    ran = replace(
        planned,
        trains=tuple(trains),
        links=_actual_links(schedule, calls),
        restrictions=conditions.restrictions,
        scenarios=(),
        series=(),
    )
    return _as_made_up(ran) if (schedule.tables.claims["since"] < NEVER).any() else ran


def _as_made_up(ran: Project) -> Project:
    """A train whose yard is full at its `earliest_departure` is ready only once it has a track."""
    traffic = traffic_of(ran)
    every = claims_of(traffic)
    waiting = np.flatnonzero((every.start_event == FIXED) & (every.end_event != FIXED))
    start, trains = every.start.copy(), {}
    start[waiting] = every.end[waiting]
    calls = every.call[waiting[np.argsort(every.start[waiting], kind="stable")]]
    for call in dict.fromkeys(calls.tolist()):
        own = waiting[every.call[waiting] == call]
        ready, leaves = every.start.item(own[0]), every.end.item(own[0])
        for claim in own.tolist():
            others = (every.resource == every.resource[claim]) & (every.call != call)
            begins, ends, units = start[others], every.end[others], every.units[others]
            instants = np.append(ends[ends < leaves], leaves)[:, None]
            load = ((begins <= instants) & (instants <= ends)) @ units
            full = instants[load >= every.capacities[every.resource[claim]]]
            ready = max(ready, min(int(full.max(initial=-NEVER)) + RELEASE_S, leaves))
        start[own] = ready
        train = ran.trains[traffic.train[call]]
        if ready > every.start[own[0]]:
            trains[train.id] = replace(train, earliest_departure=ready)
    return replace(ran, trains=tuple(trains.get(train.id, train) for train in ran.trains))


def _actual_links(schedule: Schedule, calls: list[Call]) -> tuple[Link, ...]:
    """A set that did not hold a track was put away, though it came back to the same one."""
    holder = schedule.sets.holder
    put_away = {
        link
        for link, arriving, departing in linked_calls(schedule.traffic)
        if link.kind in HOLDING_KINDS and holder[arriving] != holder[departing]
        if calls[arriving].station == calls[departing].station
        if calls[arriving].platform == calls[departing].platform
    }
    links = schedule.project.links
    return tuple(replace(link, put_away=True) if link in put_away else link for link in links)


def _call_times(schedule: Schedule, day: Day) -> tuple[Ints, Ints]:
    """The arrival and the departure of each call, as a timetable should show them."""
    traffic = schedule.traffic
    arrival, departure = day.done["time"].reshape(-1, 2).T.astype(np.int64)
    # A train stands at its first call no longer than planned, unless a rule names its arrival.
    dwell_s, last = traffic.departure - traffic.arrival, schedule.last
    first = schedule.first[~schedule.tables.is_bound[arrival_event(schedule.first)]]
    for hold in schedule.sets.holds:
        # Within a hold, trains begin and end with their planned dwell, as far as it lasts.
        begins, ends = arrival[hold.first], departure[hold.last]
        for call in hold.calls:
            if schedule.calls["first"][call] and (call != hold.first or schedule.sets.shared[call]):
                earliest = begins - max(traffic.arrival[hold.first] - traffic.arrival[call], 0)
                arrival[call] = max(earliest, departure[call] - dwell_s[call])
            elif schedule.calls["last"][call] and call != hold.last:
                latest = ends + max(traffic.departure[call] - traffic.departure[hold.last], 0)
                departure[call] = max(min(latest, arrival[call] + dwell_s[call]), arrival[call])
    arrival[first] = np.maximum(arrival[first], departure[first] - dwell_s[first])
    departure[last] = np.where(dwell_s[last], departure[last], arrival[last])
    return arrival, departure


def _actual_calls(schedule: Schedule, day: Day) -> list[Call]:
    """The calls of all trains, in order. A train that changed track has all its tracks stated."""
    traffic, stops, line = schedule.traffic, day.visits["stops"], day.visits["line"]
    line = line[call_of(schedule.sets.source[1::2])]
    planned = [call for train in schedule.project.trains for call in train.calls]
    arrival, departure = _call_times(schedule, day)
    tracks, runs = line - schedule.segment_rows["first_track"][line] + 1, ~schedule.calls["last"]
    states_track = runs & np.isin(traffic.train, traffic.train[runs & (line != schedule.line)])
    # Most calls only move, which is much quicker than `replace`.
    shifts_s = arrival - traffic.arrival
    calls = list(map(Call.shifted, planned, shifts_s.tolist()))
    platforms = _changed_platforms(schedule, day)
    differs = (departure - traffic.departure != shifts_s) | (stops != (traffic.stop != PASS))
    differs[list(platforms)] = True
    for n in np.flatnonzero(differs | states_track).tolist():
        call = calls[n]
        calls[n] = replace(
            call,
            departure=None if call.departure is None else departure.item(n),
            stop=call.stop if call.stops == stops[n] else "pass" if call.stops else "technical",
            line_track=tracks.item(n) if states_track[n] else call.line_track,
            platform=platforms.get(n, call.platform),
        )
    return calls


def _changed_platforms(schedule: Schedule, day: Day) -> dict[int, str]:
    """By call: the named track that it took, where that is not the planned one."""
    traffic, named = schedule.traffic, named_tracks(schedule.project.network)
    track = np.where(schedule.calls["has_track"], day.taken_tracks[schedule.sets.holder], NONE)
    position = np.where(track == NONE, NO_TRACK, schedule.segment_rows["position"][track])
    changed = np.flatnonzero(position != traffic.station_track)
    first = schedule.segments.named.start
    return {
        call: "" if track[call] == NONE else named.tracks[track[call] - first].track
        for call in changed.tolist()
    }


def as_journeys(schedule: Schedule, day: Day, name: str) -> Iterator[Journey]:
    times = day.done["time"].reshape(-1, 2).tolist()
    for train, first in zip(schedule.project.trains, schedule.first.tolist(), strict=True):
        passages = (
            Passage(call.station, call.arrival, call.departure, *times[n])
            for n, call in enumerate(train.calls, first)
        )
        yield Journey(train.id, train.type, name, tuple(passages))


def knock_ons(schedule: Schedule, day: Day) -> list[KnockOn]:
    def whose(event: int) -> str:
        return schedule.project.trains[schedule.traffic.train[call_of(event)]].id

    found = []
    for event in day.done["secondary_s"].nonzero()[0].tolist():
        lost_s, cause = day.done["secondary_s"].item(event), day.done["cause"].item(event)
        # An arrival is late for what happened on the run before it, and a departure for the stay.
        place, caused_at = place_after(schedule, event - 1), place_after(schedule, cause)
        found.append(KnockOn(whose(event), place, lost_s, whose(cause), caused_at))
    return found


def place_after(schedule: Schedule, event: int) -> str:
    """The station or section where a train is after an event."""
    traffic, network = schedule.traffic, schedule.project.network
    section = traffic.section[call_of(event)]
    if is_departure(event) and section >= 0:
        return place_of(network, int(section))
    return network.stations[traffic.station[call_of(event)]].id
