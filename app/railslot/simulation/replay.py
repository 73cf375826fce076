"""One simulated day as a timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railslot.errors import InputError
from railslot.model import Call, Project
from railslot.model.records import Journey, Passage
from railslot.rules.events import arrival_event, call_of, is_departure
from railslot.rules.resources import RELEASE_S
from railslot.rules.running_times import with_timetable_runtimes
from railslot.rules.traffic import Ints
from railslot.simulation.conditions import Conditions
from railslot.simulation.engine.layout import Day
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
    """The trains as they ran, under the restrictions as they fell out."""
    if day.state["unfinished"].item():
        raise InputError("This run ended in a deadlock, so it has no timetable.")
    calls = _actual_calls(schedule, day)
    trains = (
        replace(train, calls=tuple(calls[schedule.traffic.calls_of(number)]))
        for number, train in enumerate(schedule.project.trains)
    )
    # Running times that only the plan gives must not follow the simulated times.
    planned = with_timetable_runtimes(schedule.project)
    return replace(
        planned, trains=tuple(trains), restrictions=conditions.restrictions, scenarios=()
    )


def _call_times(schedule: Schedule, day: Day) -> tuple[Ints, Ints]:
    """The arrival and the departure of each call, as a timetable should show them."""
    traffic = schedule.traffic
    arrival, departure = day.done["time"].reshape(-1, 2).T.astype(np.int64)
    for arriving, departing in schedule.turnarounds.items():
        # The two trains share one track, so the first one's stay ends before the second's begins.
        ends = min(traffic.departure[arriving], departure[departing] - RELEASE_S)
        departure[arriving] = max(ends, arrival[arriving])
        arrival[departing] = departure[arriving] + RELEASE_S
    # A train stands at its first call no longer than planned, unless a rule names its arrival.
    dwell_s, last = traffic.departure - traffic.arrival, schedule.last
    first = schedule.first[~schedule.tables.is_bound[arrival_event(schedule.first)]]
    arrival[first] = np.maximum(arrival[first], departure[first] - dwell_s[first])
    departure[last] = np.where(dwell_s[last], departure[last], arrival[last])
    return arrival, departure


def _actual_calls(schedule: Schedule, day: Day) -> list[Call]:
    """The calls of all trains, in order. A train that changed track has all its tracks stated."""
    traffic, stops, line = schedule.traffic, day.visits["stops"], day.visits["line"]
    planned = [call for train in schedule.project.trains for call in train.calls]
    arrival, departure = _call_times(schedule, day)
    tracks, runs = line - schedule.segment_rows["first_track"][line] + 1, ~schedule.calls["last"]
    states_track = runs & np.isin(traffic.train, traffic.train[runs & (line != schedule.line)])
    # Most calls only move, which is much quicker than `replace`.
    shifts_s = arrival - traffic.arrival
    calls = list(map(Call.shifted, planned, shifts_s.tolist()))
    differs = (departure - traffic.departure != shifts_s) | (stops != schedule.calls["stops"])
    for n in np.flatnonzero(differs | states_track).tolist():
        call = calls[n]
        calls[n] = replace(
            call,
            departure=None if call.departure is None else departure.item(n),
            stop=call.stop if call.stops == stops[n] else "pass" if call.stops else "technical",
            line_track=tracks.item(n) if states_track[n] else call.line_track,
        )
    return calls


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
        return network.sections[section].name
    return network.stations[traffic.station[call_of(event)]].id
