"""The rows of results for one timetable."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from railslot.analysis.capacity.heterogeneity import Heterogeneity, heterogeneity
from railslot.design.generation.dispatching import simulated
from railslot.design.generation.nominal import GeneratedTimetable
from railslot.job import Job
from railslot.model import Train
from railslot.simulation.results import Simulation

ALL = "all"
# Every column beside the factors, in order, with its title in a chart.
COLUMNS = {
    "scenario": "Scenario",
    "timetable": "Timetable",
    "traffic": "Traffic",
    "trains": "Measured trains",
    "runtime_s": "Planned runtime",
    "scheduled_delay_s": "Scheduled delay",
    "scheduled_delay_pct": "Scheduled delay",
    "mean_delay_s": "Mean delay",
    "delay_sd_s": "Standard deviation of delay",
    "punctuality": "Punctuality",
    "entry_delay_s": "Entry delay",
    "primary_line_s": "Primary delay on the line",
    "primary_station_s": "Primary delay at stations",
    "secondary_line_s": "Secondary delay on the line",
    "secondary_station_s": "Secondary delay at stations",
    "recovered_line_s": "Allowance used on the line",
    "recovered_station_s": "Allowance used at stations",
    "runs": "Runs",
    "deadlocks": "Deadlocks",
    "headway_s": "Headway at the origin",
    "trains_per_h": "Trains per hour",
    "sl": "Speed levels",
    "sr": "Speed ratio",
    "mdfr_s": "Mean difference in free running time",
    "mpc_s": "Mean pass coefficient",
    "sshr": "Sum of shortest headway reciprocals",
    "sahr": "Sum of arrival headway reciprocals",
    "combinations": "Departure combinations",
    "dispatched": "Dispatched timetables",
    "dispatch_deadlocks": "Deadlocks in dispatching",
    "accepted_pct": "Accepted timetables",
    "sample_score_pct": "Weighted scheduled delay of the sample",
    "score_pct": "Weighted scheduled delay",
    "irregularity_s": "Irregularity",
    "deviation_s": "Deviation for the margins",
    "short_of_margins": "Trains short of their margins",
}
_HEADWAYS_SUMMED = 6


def measured_rows(
    timetable: GeneratedTimetable, runs: int, seed: int, threads: int | None, job: Job
) -> list[dict[str, Any]]:
    """Means per train: over all, over each type, and over each group and direction."""
    day, mix, rows = timetable.project, _mix(timetable), []
    ran = simulated(day, runs, seed, threads, job) if runs else None
    runtime_s = np.array([train.runtime_s for train in day.trains])
    delay_s = timetable.scheduled_delay_s
    nominal_s = timetable.nominal_arrival - timetable.nominal_departure
    for traffic, trains in _parts(timetable).items():
        delay_pct = 100 * delay_s[trains].sum() / max(nominal_s[trains].sum(), 1)
        planned = {
            "traffic": traffic,
            "trains": len(trains),
            "runtime_s": float(runtime_s[trains].mean()),
            "scheduled_delay_s": float(delay_s[trains].mean()),
            "scheduled_delay_pct": float(delay_pct),
        }
        in_service = _in_service(ran, [day.trains[n].id for n in trains]) if ran else {}
        rows.append(planned | in_service | mix)
    return rows


def _in_service(ran: Simulation, trains: list[str]) -> dict[str, Any]:
    figures, account = ran.figures(trains), asdict(ran.account(trains))
    return {
        "mean_delay_s": figures.mean_delay_s,
        "delay_sd_s": figures.sd_s,
        "punctuality": figures.punctuality,
        "entry_delay_s": account["entry_s"],
        **{name: value for name, value in account.items() if name in COLUMNS},
        "runs": ran.runs,
        "deadlocks": ran.deadlocks,
    }


def _parts(timetable: GeneratedTimetable) -> dict[str, list[int]]:
    day, measured = timetable.project, timetable.measured.tolist()
    by_type: dict[str, list[int]] = {type_id: [] for type_id in day.type_index}
    by_service: dict[str, list[int]] = {label: [] for label in timetable.labels}
    for train in measured:
        by_type[day.trains[train].type].append(train)
        by_service[timetable.labels[timetable.service[train]]].append(train)
    parts = {ALL: measured}
    parts |= {name + " (type)" * (name == ALL): each for name, each in by_type.items() if each}
    return parts | {name: each for name, each in by_service.items() if each and name not in by_type}


def _mix(timetable: GeneratedTimetable) -> dict[str, Any]:
    """The heterogeneity of the trains that run the most used route from end to end.

    Where the traffic repeats, that of one cycle, with the headway sums taken over six headways.
    """
    day = timetable.project
    measured = [day.trains[train] for train in timetable.measured.tolist()]
    routes = Counter(t.route for t in measured if len(set(t.route)) == len(t.route))
    if not routes:
        return {}
    route = max(routes, key=lambda each: routes[each] * len(each))
    own = sorted((t for t in measured if t.route == route), key=lambda train: train.departure)

    def measures(trains: list[Train]) -> Heterogeneity:
        names = [train.id for train in trains]
        return heterogeneity(day, route[0], route[-1], via=route[1:-1], trains=names)

    whole = measures(own)
    cycle = measures(own[: max(len(own) // timetable.cycles, 1)]) if timetable.cycles else whole
    span_s = timetable.measured_s or own[-1].departure - own[0].departure
    headways = len(own) if timetable.cycles else len(own) - 1
    scale = _HEADWAYS_SUMMED / max(len(own) - 1, 1)
    return {
        "trains_per_h": 3600 * headways / span_s if span_s else None,
        **{name: getattr(cycle, name) for name in ("sl", "sr", "mdfr_s", "mpc_s")},
        "sshr": whole.sshr * scale,
        "sahr": whole.sahr * scale,
    }
