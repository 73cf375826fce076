"""From a draft to a whole project."""

from dataclasses import replace
from itertools import pairwise

from railslot.formats import limits
from railslot.formats.draft import Draft, exact_train
from railslot.formats.inference import calls
from railslot.formats.inference.layout import lay_out
from railslot.formats.inference.occupation import Dates
from railslot.formats.inference.rolling_stock import find_types, with_usual_allowances
from railslot.formats.inference.tracks import fit_sections, fit_stations
from railslot.formats.report import counted, some
from railslot.job import CancelledError, Job
from railslot.model import Call, Network, Project, Section, Station, Train, TrainType
from railslot.rules.running_times import with_timetable_runtimes


def announce(job: Job | None, message: str, fraction: float) -> None:
    if job is not None:
        job.report(message, fraction)
        if job.cancelled:
            raise CancelledError


def complete(draft: Draft, job: Job | None = None) -> Project:
    """Infers what the draft lacks, and nothing else. The draft is used up."""
    limits.check_calls(sum(len(train.calls) for train in draft.trains))
    announce(job, "Reading the trains", 0.4)
    calls.tidy_trains(draft, mend=draft.lenient)
    _add_stations(draft)
    if _is_whole(draft):
        lengths_km = {}
    else:
        announce(job, "Working out the network", 0.55)
        lengths_km = lay_out(draft)
        calls.interpolate(draft, lengths_km)
    calls.report_instant_runs(draft)
    find_types(draft, lengths_km)
    announce(job, "Working out tracks and headways", 0.7)
    dates = Dates(draft)
    fit_sections(draft, dates)
    fit_stations(draft, dates)
    announce(job, "Checking the project", 0.85)
    project = Project(
        Network(
            tuple(Station(key, **given) for key, given in draft.stations.items()),
            tuple(Section(*ends, **given) for ends, given in draft.sections.items()),
        ),
        tuple(TrainType(key, **given) for key, given in draft.types.items()),
        tuple(map(exact_train, draft.trains)),
        **draft.rest,
    )
    return project if draft.own else _with_running_times(project, draft)


def _add_stations(draft: Draft) -> None:
    called = (call.station for train in draft.trains for call in train.calls)
    named = dict.fromkeys((*(end for ends in draft.sections for end in ends), *called))
    missing = [station for station in named if station not in draft.stations]
    if missing and draft.stations:
        draft.report.doubts.append(f"Stations that were not listed are added: {some(missing)}.")
    draft.stations.update({station: {} for station in missing})


def _is_whole(draft: Draft) -> bool:
    """Whether there is no need for distances: to add sections, lengths, times or types."""
    joined = {*draft.sections, *(ends[::-1] for ends in draft.sections)}
    return all("length_km" in given for given in draft.sections.values()) and all(
        train.given.get("type")
        and all(
            b.arrival is not None and (a.station, b.station) in joined
            for a, b in pairwise(train.calls)
        )
        for train in draft.trains
    )


def _with_running_times(project: Project, draft: Draft) -> Project:
    timed = with_timetable_runtimes(project)
    if timed is project:
        return project
    added = len(timed.runtimes) - len(project.runtimes)
    draft.report.inferred.append(
        f"{counted(added, 'technical running time')}, from the fastest train of each type."
    )
    return with_usual_allowances(timed, draft)


def simulated_project(project: Project, draft: Draft) -> Project | None:
    """The project as it ran, if the draft has such times. A delay holds until the next is known."""
    ran = []
    for train, source in zip(project.trains, draft.trains, strict=True):
        delays = [d for c in source.calls for d in (c.arrival_delay_s, c.departure_delay_s)]
        if any(delay is not None for delay in delays):
            ran.append(_delayed(train, delays))
    gone = project.train_index.keys() - {train.id for train in ran}
    return project.without_trains(gone).with_trains(ran) if ran else None


def _delayed(train: Train, delays: list[int | None]) -> Train:
    delay_s = next(delay for delay in delays if delay is not None)
    planned = [time for call in train.calls for time in (call.arrival, call.departure)]
    times: list[int | None] = []
    previous = train.calls[0].start + delay_s
    for position, (time, delay) in enumerate(zip(planned, delays, strict=True)):
        if delay is None and position % 2 == 0 and not train.calls[position // 2].stops:
            delay = delays[position + 1]
        delay_s = delay_s if delay is None else delay
        previous = previous if time is None else max(previous, time + delay_s)
        times.append(None if time is None else previous)
    return replace(train, calls=tuple(map(_call_at, train.calls, times[::2], times[1::2])))


def _call_at(call: Call, arrival: int | None, departure: int | None) -> Call:
    moved = replace(call, arrival=arrival, departure=departure)
    return replace(moved, stop="technical") if moved.dwell_s and not moved.stops else moved
