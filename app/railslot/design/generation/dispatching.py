"""Nominal timetables made conflict-free by the simulator's dispatcher, on a day without delays."""

from dataclasses import replace

from railslot.design.generation.combinations import Offsets
from railslot.design.generation.nominal import (
    GeneratedTimetable,
    NominalTimetables,
    with_least_dwells,
)
from railslot.errors import InputError
from railslot.job import CancelledError, Job
from railslot.model import Project
from railslot.rules.conflicts import find_conflicts
from railslot.rules.traffic import Ints
from railslot.simulation.monte_carlo import simulate
from railslot.simulation.results import Simulation


def keeping_margins(day: Project) -> Project:
    """While a timetable is made, a train that has waited does not use up its allowance."""
    return replace(day, settings=replace(day.settings, usable_allowance_pct=0.0))


def dispatched_arrivals(day: Project) -> Ints | None:
    """Each train's last arrival; None after a deadlock. Far quicker than making the trains."""
    from railslot.simulation.runner import Runner

    runner = Runner(day, (), day.settings.dispatching, 0)
    ran, _ = runner.one_day(0)
    return None if ran.state["unfinished"][0] else ran.done["time"][2 * runner.schedule.last]


def _dispatched(day: Project) -> Project:
    ran = simulate(day, runs=1, delays=False)
    if ran.deadlocks:
        raise InputError("The timetable cannot be dispatched: its trains end in a deadlock.")
    pairs = zip(day.trains, ran.replay(1).trains, strict=True)
    return replace(day, trains=tuple(replace(new, series=old.series) for old, new in pairs))


def without_conflicts(day: Project) -> Project:
    open_conflicts = any(conflict.accepted is None for conflict in find_conflicts(day))
    return _dispatched(day) if open_conflicts else day


def dispatched_timetable(nominal: NominalTimetables, offsets: Offsets) -> GeneratedTimetable:
    timetable = nominal.at(offsets, keeping_margins(nominal.project))
    project = replace(nominal.project, trains=_dispatched(timetable.project).trains)
    return with_least_dwells(replace(timetable, project=project), nominal.services)


def simulated(day: Project, runs: int, seed: int, threads: int | None, job: Job) -> Simulation:
    """All the runs or none, since figures from fewer could not be set beside the others."""
    result = simulate(day, runs=runs, seed=seed, threads=threads, job=job)
    if result.cancelled:
        raise CancelledError
    if result.deadlocks == runs:
        raise InputError("Every simulated day ended in a deadlock.")
    return result
