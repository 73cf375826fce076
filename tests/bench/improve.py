"""What `improve` gains on Hallsberg-Malmö, by each objective, and who loses."""

import time
from itertools import pairwise

import numpy as np

from railslot.design.improvement import trials
from railslot.design.improvement.improving import improve, set_margins
from railslot.formats.files import load
from railslot.paths import EXAMPLES
from railslot.planning.common import warm as planner
from railslot.rules.checking import check
from railslot.rules.traffic import COMMERCIAL
from railslot.simulation import warm
from railslot.simulation.runner import Runner
from railslot.simulation.statistics import confidence_interval
from tests.bench.harness import Figures, peak_memory_mb

SHIFT_S, RUNS, SEED = 180, 1000, 20_260
AT_STOPS, AT_ENDS = "Passenger delay, all stops", "Passenger delay, last call"
FREIGHT = ("Freight delay, last call", "Freight delay, all stops")
JOURNEYS = ("Real time to the next stop", "Real time between any two stops")


def measured(project):
    """Each figure by day, on days that no search has seen. It shares no formula with `improve`."""
    runner = Runner(project, project.delays, project.settings.dispatching, SEED)
    traffic = runner.schedule.traffic
    calls = np.arange(len(traffic.train))
    freight = np.array([each.train_class == "freight" for each in project.types])[traffic.type]
    first, last = np.isin(calls, traffic.first_call), traffic.section < 0
    commercial = traffic.stop == COMMERCIAL
    arrivals = commercial & ~first
    stops = [calls[commercial & ~freight & (traffic.train == n)] for n in set(traffic.train)]
    legs = np.array([pair for own in stops for pair in pairwise(own)])
    pairs = np.array([(a, b) for own in stops for a in own for b in own if a < b])
    groups = {AT_STOPS: arrivals & ~freight, AT_ENDS: last & ~freight}
    groups |= dict(zip(FREIGHT, (last & freight, arrivals & freight), strict=True))
    for number, each in enumerate(project.types):
        groups[f"{each.id} delay, all stops"] = arrivals & (traffic.type == number)
    rows = []
    for day in runner.days(range(RUNS)):
        arrived, left = day.done["time"].reshape(-1, 2).T
        late_s = np.maximum(arrived - traffic.arrival, 0)
        row = {name: late_s[own].mean() for name, own in groups.items()}
        leaving_s = np.maximum(left - traffic.departure, 0)[arrivals & ~last & ~freight]
        row["Passenger delay, leaving on the way"] = leaving_s.mean()
        knock_on_s = day.done["secondary_s"][(~freight).repeat(2)].sum()
        row["Knock-on delay of a passenger train"] = knock_on_s / (first & ~freight).sum()
        for name, (origins, ends) in zip(JOURNEYS, (legs.T, pairs.T), strict=True):
            row[name] = (arrived[ends] - traffic.departure[origins]).mean()
        planned_s = traffic.arrival[legs[:, 1]] - traffic.departure[legs[:, 0]]
        rows.append(row | {"Planned time to the next stop": planned_s.mean()})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def change(before, after, name):
    changes = after[name] - before[name]
    low, high = confidence_interval(changes)
    if " time " in name:
        return f"{changes.mean():+.1f} s ±{(high - low) / 2:.1f}"
    mean_s = before[name].mean()
    return f"{changes.mean() / mean_s:+.1%} ±{50 * (high - low) / mean_s:.1f}"


def main():
    figures = Figures("improve", "Improving a timetable")
    project = load(EXAMPLES / "hallsberg-malmo")
    for each in (warm, trials, planner):
        each.warm_up()
    ways = {
        "All stops": {"objective": "all_stops"},
        "With meets and tracks": {"objective": "all_stops", "reorder": True, "change_tracks": True},
        "All stops in 15 s": {"objective": "all_stops", "time_limit_s": 15},
        "Last call": {},
    }
    began = time.perf_counter()
    results = {name: improve(project, max_shift_s=SHIFT_S, **way) for name, way in ways.items()}
    rule = {"min_buffer_s": 120, "keep_order": True, "runs": 2}
    results["Plain buffer"] = set_margins(project, ["HighSpeed"], max_shift_s=SHIFT_S, **rule)
    before = measured(project)
    after = {name: measured(result.project) for name, result in results.items()}

    def add(way, name, target, most):
        share = after[way][name].mean() / before[name].mean() - 1
        plain = f"plain buffer: {change(before, after['Plain buffer'], name)}"
        found = f"{before[name].mean():.1f} s, {change(before, after[way], name)}"
        figures.add(
            f"{way}: {name.lower()}", found, target=target, met=share <= most, baseline=plain
        )

    add("All stops", AT_STOPS, "-15% or more", -0.15)
    for name in FREIGHT:
        add("All stops", name, "at most +2%", 0.02)
    for name in JOURNEYS:
        add("All stops", name, "no longer", 0)
    add("Last call", AT_ENDS, "-20% or more", -0.2)
    conflicts = sum(len(check(result.project)) for result in results.values())
    figures.add("Conflicts", conflicts, target="none", met=not conflicts)
    figures.add("Peak memory", f"{peak_memory_mb():.0f} MB")
    rows = [["Change of", "Before", *results], ["---"] * (2 + len(results))]
    for name, values in before.items():
        changes = (change(before, each, name) for each in after.values())
        rows.append([name, f"{values.mean():.1f} s", *changes])
    for name, cell in {
        "Trains changed": lambda result: str(len(result.changes)),
        "Meets and tracks moved": lambda result: str(len(result.moves)),
        "Deviation": lambda result: f"{result.deviation_s / 3600:.1f} h",
        "Total runtime": lambda result: f"{result.runtime_change_s} s",
        "Computing time": lambda result: f"{result.seconds:.0f} s",
    }.items():
        rows.append([name, "", *map(cell, results.values())])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    print(table, f"\n{time.perf_counter() - began:.0f} s in all")
    figures.note(table)
    figures.note(
        "`improve --max-shift 3min` on the constructed Hallsberg-Malmö, with the default limit of "
        f"1 min. All figures are from {RUNS} days of a seed that no search used, with 95% "
        "intervals. A real time runs from the planned departure to the actual arrival, between "
        "commercial stops of passenger trains. The plain buffer is `--trains HighSpeed "
        "--min-buffer 2min --keep-order` under the same shift."
    )
    figures.write()


if __name__ == "__main__":
    main()
