"""One simulated day as a timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from railslot.errors import InputError
from railslot.model import Call, Project, Train
from railslot.model.records import Journey, Passage
from railslot.model.timetable import StopKind
from railslot.rules.running_times import with_timetable_runtimes
from railslot.simulation.engine.layout import Day
from railslot.simulation.events import Conditions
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
    times, stops = day.done["time"].tolist(), day.visits["stops"].tolist()
    for arriving, departing in schedule.turnarounds.items():
        # The two trains share one track, so the first one's stay ends before the second's begins.
        planned_end, leaves = schedule.traffic.departure.item(arriving), times[2 * departing + 1]
        times[2 * arriving + 1] = max(min(planned_end, leaves - 1), times[2 * arriving])
        times[2 * departing] = times[2 * arriving + 1] + 1
    line = day.visits["line"]
    tracks = (line - schedule.spot_records["first_track"][line] + 1).tolist()
    changed = (line != schedule.line) & ~schedule.calls["last"]
    trains = []
    for train, first in zip(schedule.project.trains, schedule.first.tolist(), strict=True):
        span = slice(first, first + len(train.calls))
        ran = (times[2 * first : 2 * span.stop], stops[span])
        trains.append(_as_train(train, *ran, tracks[span] if changed[span].any() else None))
    # Running times that only the plan gives must not follow the simulated times.
    planned = with_timetable_runtimes(schedule.project)
    return replace(
        planned, trains=tuple(trains), restrictions=conditions.restrictions, scenarios=()
    )


def _as_train(train: Train, times: list[int], stops: list[bool], tracks: list[int] | None) -> Train:
    calls, last = [], len(train.calls) - 1
    for n, call in enumerate(train.calls):
        arrival, departure = times[2 * n], times[2 * n + 1]
        if not call.dwell_s and n in (0, last):
            arrival = departure = arrival if n else departure
        elif n == 0:
            arrival = max(arrival, departure - call.dwell_s)
        stop: StopKind = (
            call.stop if call.stops == stops[n] else "pass" if call.stops else "technical"
        )
        calls.append(
            Call(
                call.station,
                None if call.arrival is None else arrival,
                None if call.departure is None else departure,
                stop,
                call.min_dwell_s,
                tracks[n] if tracks and n < last else call.line_track,
                call.platform,
                call.inferred,
            )
        )
    return replace(train, calls=tuple(calls))


def as_journeys(schedule: Schedule, day: Day, name: str) -> Iterator[Journey]:
    times = day.done["time"].tolist()
    for train, first in zip(schedule.project.trains, schedule.first.tolist(), strict=True):
        passages = (
            Passage(call.station, call.arrival, call.departure, *times[2 * n : 2 * n + 2])
            for n, call in enumerate(train.calls, first)
        )
        yield Journey(train.id, train.type, name, tuple(passages))


def knock_ons(schedule: Schedule, day: Day) -> list[KnockOn]:
    def whose(step: int) -> str:
        return schedule.project.trains[schedule.traffic.train[step >> 1]].id

    found = []
    for step in day.done["secondary_s"].nonzero()[0].tolist():
        lost_s, cause = day.done[["secondary_s", "cause"]][step].item()
        # An arrival is late for what happened on the run before it, and a departure for the stay.
        place, caused_at = place_after(schedule, step - 1), place_after(schedule, cause)
        found.append(KnockOn(whose(step), place, lost_s, whose(cause), caused_at))
    return found


def place_after(schedule: Schedule, step: int) -> str:
    """The station or section where a train is once it has taken a step."""
    traffic, network = schedule.traffic, schedule.project.network
    section = traffic.section[step >> 1]
    if step & 1 and section >= 0:
        return network.sections[section].name
    return network.stations[traffic.station[step >> 1]].id
