"""The planner's speed. Set CP_SAT_PYTHON if OR-Tools is in another environment."""

import csv
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import railslot
from railslot.model.day import ServiceDay
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.path.pathfinder import best_path
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.insertion.problem import Insertion
from railslot.rules.running_times import longest_run_s
from railslot.rules.traffic import traffic_of
from tests import known_cases
from tests.bench.best_known import against_best
from tests.bench.harness import SHARED, Figures, median_s, peak_memory_mb
from tests.planning.second_by_second import least_runtime_s

LIMIT_S = 10


def _exact_path(project, request):
    return Insertion(ServiceDay(project), [request], railslot.Terms()).solve(Deadline(LIMIT_S))


def insertions(figures, example):
    rows = known_cases.answers(known_cases.LARGE, "insertions")[:12]
    whole, path, search, plain = [], [], [], []
    for row in rows:
        keywords = known_cases.request_of(row)
        request = railslot.Request("X", **keywords)
        solution = Solution(Insertion(ServiceDay(example), [request], railslot.Terms()).problem())
        route = example.network.route(row["from"], row["to"])
        baseline = (
            example,
            row["type"],
            route,
            *request.departure_window,
            request.arrival_window[1],
        )
        assert least_runtime_s(*baseline) == int(row["least_runtime_s"])
        assert railslot.add(example, "X", **keywords).runtime_s == int(row["least_runtime_s"])
        whole.append(median_s(lambda k=keywords: railslot.add(example, "X", **k), 9))
        path.append(median_s(lambda r=request: _exact_path(example, r), 9))
        search.append(median_s(lambda b=solution: best_path(b, b.problem.requested[0]), 9))
        plain.append(median_s(lambda b=baseline: least_runtime_s(*b), 3))
    whole_ms, search_ms, plain_ms = (1000 * statistics.median(t) for t in (whole, search, plain))
    figures.add(
        "One 450 km insertion among 655 trains: all of `add`, with the check of the plan",
        f"{whole_ms:.1f} ms (slowest request {1000 * max(whole):.1f} ms)",
        target="10 ms",
        met=1000 * max(whole) <= 10,
    )
    figures.add(
        "Of that, from the request to the exact path",
        f"{1000 * statistics.median(path):.1f} ms (slowest request {1000 * max(path):.1f} ms)",
    )
    figures.add(
        "Of that, the path search",
        f"{search_ms:.1f} ms, {plain_ms / search_ms:.0f} times faster",
        baseline=f"compiled search second by second: {plain_ms:.0f} ms",
        target="5 times faster",
        met=plain_ms >= 5 * search_ms,
    )


def insertions_in_stations(figures):
    project = railslot.load("hallsberg-malmo-stations")
    whole, path = [], []
    for row in known_cases.answers(known_cases.LARGE, "insertions")[:12]:
        keywords = known_cases.request_of(row)
        request = railslot.Request("X", **keywords)
        assert railslot.add(project, "X", **keywords).status in ("optimal", "infeasible")
        whole.append(1000 * median_s(lambda k=keywords: railslot.add(project, "X", **k), 9))
        path.append(1000 * median_s(lambda r=request: _exact_path(project, r), 9))
    figures.add(
        "The same requests on the example with station tracks, to the exact path with its tracks",
        f"{statistics.median(path):.1f} ms (slowest request {max(path):.1f} ms)",
        target="25 ms",
        met=max(path) <= 25,
    )
    figures.add(
        "All of `add` there",
        f"{statistics.median(whole):.1f} ms (slowest request {max(whole):.1f} ms)",
    )


def adjustments(figures, example):
    for number, row in enumerate(known_cases.answers(known_cases.LARGE, "adjustments"), 1):
        project, keywords = known_cases.adjustment(example, row)
        plans = []
        job = railslot.Job(lambda progress, plans=plans: plans.append(progress.best))
        plan = railslot.add(project, "X", time_limit_s=LIMIT_S, job=job, **keywords)
        first_s = plans[0].seconds
        figures.add(
            f"Adjustment {number}, in {LIMIT_S} s and with a first plan in 1 s",
            f"first plan in {first_s:.2f} s; deviation {plan.deviation_s} s, {plan.status} in "
            f"{plan.seconds:.1f} s",
            **against_best(
                f"adjustment {number}", plan.deviation_s, first_s <= 1 and plan.seconds <= LIMIT_S
            ),
        )


def _runs_for_peer(project):
    traffic, trains = traffic_of(project), []
    for train in range(len(project.trains)):
        calls, runs = traffic.calls_of(train), []
        for run in range(calls.start, calls.stop - 1):
            least = int(traffic.restricted.technical_s[run])
            runs.append(
                {
                    "track": f"{traffic.section[run]}/{traffic.line_track[run]}",
                    "enter": int(traffic.departure[run]),
                    "exit": int(traffic.exit[run]),
                    "dwell": int(traffic.min_dwell_s[run]),
                    "least": least,
                    "most": longest_run_s(least, project.settings.max_stretch_pct),
                }
            )
        trains.append(runs)
    return trains


def cp_sat(projects, limit_s):
    python = os.environ.get("CP_SAT_PYTHON", sys.executable)
    command = [python, Path(__file__).with_name("cp_sat_dispatch.py"), str(limit_s)]
    cases = json.dumps([_runs_for_peer(project) for project in projects])
    return json.loads(
        subprocess.run(command, input=cases, stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def dispatching(figures):
    folder = SHARED / "cases" / "dispatch"
    with (folder / "expected.csv").open() as file:
        optima = {row["case"]: int(row["least_total_lateness_s"]) for row in csv.DictReader(file)}
    projects = [railslot.load(folder / name) for name in optima]
    plans = [railslot.regulate(p, objective="lateness", time_limit_s=LIMIT_S) for p in projects]
    peers = cp_sat(projects, 3 * LIMIT_S)
    ours_s, theirs_s = sum(p.seconds for p in plans), sum(p["seconds"] for p in peers)
    proved = sum(
        p.status == "optimal" and p.lateness_s == best
        for p, best in zip(plans, optima.values(), strict=True)
    )
    slowest_s = max(plan.seconds for plan in plans)
    they_proved = sum(peer["status"] == "optimal" for peer in peers)
    figures.add(
        f"{len(plans)} real dispatching cases, least lateness",
        f"{proved} proved optimal, slowest {slowest_s:.1f} s, total {ours_s:.1f} s",
        baseline=f"CP-SAT, 30 s a case at most: {they_proved} proved, total {theirs_s:.1f} s",
        target=f"all in {LIMIT_S} s each, and less in total",
        met=proved == len(plans) and ours_s < theirs_s,
    )
    lines = ["| Case | Railslot | CP-SAT |", "|---|---|---|"]
    for name, plan, peer in zip(optima, plans, peers, strict=True):
        theirs = f"{peer['status']}, {peer['seconds']:.2f} s"
        lines.append(f"| {name} | {plan.status}, {plan.seconds:.2f} s | {theirs} |")
    figures.note(
        "The dispatching cases are from the benchmark in luteberget/maxsattrainscheduling, and are "
        "not part of this project. CP-SAT has all cores and its default settings, and proves the "
        "lateness only. Railslot uses one core, and also proves the least deviation after it."
    )
    figures.note("\n".join(lines))


def regulation(figures, example):
    project = known_cases.shifted(example)
    plans = []
    plan = railslot.regulate(
        project, time_limit_s=30, job=railslot.Job(lambda p: plans.append(p.best))
    )
    assert railslot.check(plan.project) == []
    figures.add(
        f"Regulating the example with 40 trains moved ({len(railslot.check(project))} conflicts), "
        "in 30 s",
        f"first timetable in {plans[0].seconds:.1f} s; deviation {plan.deviation_s} s after "
        f"{plan.seconds:.1f} s, {plan.status}, gap {plan.gap:.0%}",
        **against_best("regulation", plan.deviation_s, plan.seconds <= 30),
    )


def main():
    figures, example = Figures("planner", "The planner"), known_cases.case(known_cases.LARGE)
    insertions(figures, example)
    insertions_in_stations(figures)
    adjustments(figures, example)
    regulation(figures, example)
    dispatching(figures)
    memory_mb = peak_memory_mb()
    figures.add(
        "Peak memory over all of these", f"{memory_mb:.0f} MB", target="1 GB", met=memory_mb < 1000
    )
    figures.note(
        "Insertion times are medians over the twelve Freight100 requests of `insertions.csv` in "
        "`tests/cases`, with the project loaded and the code compiled. The rest of `add` builds "
        "the new project, checks it and works out the figures of the answer. The baseline is the "
        "plain search that the tests compare with, and has not been tuned."
    )
    figures.write()


if __name__ == "__main__":
    main()
