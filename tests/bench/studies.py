"""Studies: the whole of Lindfeldt's experiment, dispatching a sample, and the cost of a run."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import psutil

from railslot.design.generation.generator import generate
from railslot.formats.files import load
from railslot.job import Job
from railslot.paths import EXAMPLES
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import dispatched, simulate
from railslot.studies.study_file import read_study
from tests.bench.harness import Figures, median_s

# A national study: trains a day, calls a train, scenarios and runs.
NATIONAL = (4000, 40, 200, 500)


def held_mb(process):
    try:
        return sum(p.memory_info().rss for p in (process, *process.children(True))) / 2**20
    except psutil.Error:
        return 0


def whole_study(*options):
    """The wall time of the command, the most memory of all its processes together, its JSON."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as out:
        words = [sys.executable, "-m", "railslot", "study", "lindfeldt", "-o", folder, "--json"]
        began, most_mb = time.perf_counter(), 0
        process = psutil.Popen([*words, *options], stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            most_mb = max(most_mb, held_mb(process))
            time.sleep(0.1)
        seconds = time.perf_counter() - began
        out.seek(0)
        return seconds, most_mb, json.load(out)


def experiment(figures):
    read_study("lindfeldt").case(1).recipe.warm_up(Job())
    seconds, most_mb, result = whole_study()
    alone_s, alone_mb, alone = whole_study("--workers", "1")
    assert result["finished"] == 336
    assert result["rows"] == alone["rows"]
    deadlocks = sum(row["deadlocks"] for row in result["rows"] if row["traffic"] == "all")
    figures.add(
        "`railslot study lindfeldt`: 336 scenarios of 80 runs, from start to exit",
        f"{seconds:.0f} s, {deadlocks} deadlocks",
        baseline=f"{alone_s:.0f} s in one process, with the same table",
        target="under 2 min",
        met=seconds < 120,
    )
    figures.add(
        "Its most memory, all processes together",
        f"{most_mb:.0f} MB",
        baseline=f"{alone_mb:.0f} MB in one process",
        target="under 1 GB",
        met=most_mb < 1000,
    )


def sample(figures):
    recipe = read_study("sipila-generation").case(1).recipe
    made = generate(recipe.day({}), recipe.groups, replace(recipe.terms, sample=500), runs=0)
    (stage,) = made.stages
    nominal = made._nominal
    offsets = [tuple(each.offsets_s.values()) for each in made.candidates]
    began = time.perf_counter()
    days = [dispatched(nominal.at(each, nominal.project).project) for each in offsets]
    plain_s = time.perf_counter() - began
    conflicts = sum(len(check(made.project(each.rank))) for each in made.candidates)
    figures.add(
        f"{stage.dispatched} sampled single-track timetables of {len(days[0].trains)} trains, "
        "dispatched and ranked on one core",
        f"{made.seconds:.1f} s, {stage.deadlocks} deadlocks, {conflicts} conflicts",
        baseline=f"{plain_s:.1f} s by `simulate` and a replay of each",
        target="under 5 s, no deadlock",
        met=made.seconds < 5 and not stage.deadlocks,
    )


def cost_of_a_run(figures):
    example, runs = load(EXAMPLES / "hallsberg-malmo"), 200
    calls = sum(len(train.calls) for train in example.trains)
    run_s = median_s(lambda: simulate(example, runs=runs, threads=1), 3) / runs
    figures.add(
        f"One run of Hallsberg-Malmö ({calls:,} calls) on one core",
        f"{1000 * run_s:.1f} ms, or {1e6 * run_s / calls:.2f} µs a call",
    )
    trains, each, scenarios, runs = NATIONAL
    hours = run_s / calls * trains * each * scenarios * runs / 3600
    figures.add(
        f"Estimated from that: {trains:,} trains of {each} calls, {scenarios} scenarios of "
        f"{runs} runs",
        f"{hours:.1f} core hours",
    )


def main():
    figures = Figures("studies", "Studies and timetable generation")
    load_before = psutil.getloadavg()[0]
    experiment(figures)
    sample(figures)
    cost_of_a_run(figures)
    figures.note(
        "The compiled code is cached beforehand. Memory is the resident size, sampled ten times a "
        "second, so pages that processes share count more than once. The experiment's time takes "
        "in building its lines and timetables, the regressions and the plots. The machine's load "
        f"average was {load_before:.1f} at the start."
    )
    figures.write()


if __name__ == "__main__":
    main()
