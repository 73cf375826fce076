"""The simulator's speed and memory, beside a bare event loop and beside SUMO."""

import heapq
import statistics
import tempfile
import time
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import numba

from railslot.drawing.routes import default_route
from railslot.formats.files import load
from railslot.paths import EXAMPLES
from railslot.simulation.monte_carlo import simulate
from railslot.simulation.warm import warm_up
from tests.bench import sumo_line
from tests.bench.harness import SHARED, Figures


@numba.njit(nogil=True)
def bare_loop(trains, calls):
    """Takes the earliest of all trains from a heap and puts it back, once for each call."""
    heap = [(131 * train, train) for train in range(trains)]
    for _ in range(calls):
        now, train = heapq.heappop(heap)
        heapq.heappush(heap, (now + 60 + (now * 7 + train) % 600, train))
    return heap[0][0]


def repeated(project, days):
    """The same traffic on several days in a row, as one timetable."""
    trains = (
        replace(train.shifted(86_400 * day), id=f"{train.id}/{day}")
        for day in range(days)
        for train in project.trains
    )
    return replace(project, trains=tuple(trains), scenarios=())


def side_by_side(project, lines):
    """Several copies of the line, all running at once."""

    def copies(records, *names):
        return tuple(
            replace(each, **{name: f"{getattr(each, name)}/{n}" for name in names})
            for n in range(lines)
            for each in records
        )

    ends = ("from_station", "to_station")
    network = replace(
        project.network,
        stations=copies(project.network.stations, "id"),
        sections=copies(project.network.sections, *ends),
    )
    trains = (
        replace(
            t,
            id=f"{t.id}/{n}",
            calls=tuple(replace(c, station=f"{c.station}/{n}") for c in t.calls),
        )
        for n in range(lines)
        for t in project.trains
    )
    runtimes = copies(project.runtimes, *ends)
    return replace(project, network=network, trains=tuple(trains), runtimes=runtimes, scenarios=())


def end_to_end(project, lines):
    """The copies of `side_by_side` as one network: each begins where the one before it ends."""
    copies, route = side_by_side(project, lines), default_route(project)
    same = {f"{route[0]}/{n}": f"{route[-1]}/{n - 1}" for n in range(1, lines)}

    def joined(records, *names):
        return tuple(
            replace(each, **{n: same.get(getattr(each, n), getattr(each, n)) for n in names})
            for each in records
        )

    ends = ("from_station", "to_station")
    network = replace(
        copies.network,
        stations=tuple(each for each in copies.network.stations if each.id not in same),
        sections=joined(copies.network.sections, *ends),
    )
    trains = tuple(replace(each, calls=joined(each.calls, "station")) for each in copies.trains)
    return replace(copies, network=network, trains=trains, runtimes=joined(copies.runtimes, *ends))


def peak_mb(project, runs):
    tracemalloc.start()
    simulate(project, runs=runs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def timed(work):
    """The seconds that `work()` takes on the clock, and on all cores together."""
    clock, cores = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - cores


def speed(figures, example):
    calls = 1000 * sum(len(train.calls) for train in example.trains)
    bare_loop(1, 1)
    bare_s = min(timed(lambda: bare_loop(len(example.trains), calls))[1] for _ in range(2))
    clock_s, cores_s = timed(lambda: simulate(example, runs=1000))
    figures.add(
        "1,000 Hallsberg-Malmö days",
        f"{clock_s:.1f} s; {cores_s:.1f} core seconds, {cores_s / bare_s:.1f} times the bare loop",
        baseline=f"{bare_s:.2f} core seconds, {calls / bare_s / 1e6:.0f} million calls a second",
        target="at most 10 times",
        met=cores_s <= 10 * bare_s,
    )
    result = simulate(example, runs=10_000)
    measured = f"{result.deadlocks} deadlocks, in {result.seconds:.0f} s"
    figures.add("10,000 Hallsberg-Malmö days", measured, target="none", met=not result.deadlocks)


def inside_stations(figures, example):
    stations = load(EXAMPLES / "hallsberg-malmo-stations")
    plain_s, stations_s = (
        min(timed(partial(simulate, each, runs=1000))[1] for _ in range(2))
        for each in (example, stations)
    )
    figures.add(
        "1,000 days with station tracks, route conflicts and turnarounds",
        f"{stations_s:.1f} core seconds, {stations_s / plain_s:.2f} times",
        baseline=f"{plain_s:.1f} core seconds without",
        target="at most 1.5 times",
        met=stations_s <= 1.5 * plain_s,
    )


def in_turn(*projects):
    """The median time for 60 days of each. They take turns, so that other load bears on all."""
    times = [[] for _ in projects]
    for _ in range(5):
        for project, own in zip(projects, times, strict=True):
            simulate(project, runs=1)
            own.append(timed(partial(simulate, project, runs=60, threads=1))[1])
    return map(statistics.median, times)


def growth(figures, example):
    few, many = peak_mb(example, 40), peak_mb(example, 400)
    measured, baseline = f"{many:.1f} MB", f"{few:.1f} MB for 40"
    figures.add(
        "Memory for 400 days", measured, baseline=baseline, target="no growth", met=many < few + 1
    )
    for name, larger in (
        ("on ten days", repeated),
        ("on ten lines at once", side_by_side),
        ("on ten lines that are joined end to end", end_to_end),
    ):
        one_s, ten_s = in_turn(example, larger(example, 10))
        figures.add(
            f"60 days of 6,550 trains, {name}, one core",
            f"{ten_s:.1f} s, {ten_s / one_s:.1f} times",
            baseline=f"{one_s:.2f} s for 655 trains",
            target="linear: at most 12 times",
            met=ten_s <= 12 * one_s,
        )
    if (SHARED / "cases/finland-day").is_dir():
        finland = load(SHARED / "cases/finland-day")
        figures.add(
            "100 days of Finland, 1,862 trains", f"{simulate(finland, runs=100).seconds:.1f} s"
        )


def beside_sumo(figures):
    project = sumo_line.line_project()
    ours = 1000 / simulate(project, runs=1000, threads=1).seconds
    what = f"Days a second on a 200 km line with {len(project.trains)} trains, one core"
    if not sumo_line.program("sumo"):
        figures.add(what, f"{ours:.0f}", baseline="SUMO is not installed")
        return
    with tempfile.TemporaryDirectory() as folder:
        day_s, arrived = sumo_line.sumo_day_s(project, Path(folder))
    assert arrived == len(project.trains)
    measured = f"{ours:.0f}, {ours * day_s:.0f} times SUMO"
    figures.add(
        what,
        measured,
        baseline=f"SUMO: {1 / day_s:.2f}",
        target="500 times",
        met=ours * day_s >= 500,
    )


def main():
    began = time.perf_counter()
    warm_up()
    figures, example = Figures("simulation", "Simulation"), load(EXAMPLES / "hallsberg-malmo")
    print(f"ready after {time.perf_counter() - began:.0f} s")
    speed(figures, example)
    inside_stations(figures, example)
    growth(figures, example)
    beside_sumo(figures)
    figures.note(
        """
Times leave out compiling and reading, and use all cores unless a row says otherwise. The bare loop
is compiled too. It pops and pushes a heap of 655 trains once for each call and does nothing else.
Ratios to it, and between sizes, are of processor time, and those between sizes are of the medians
of five turns. Memory is the peak that Python and NumPy
allocate during the simulation.

SUMO (the `bench` extra; `SUMO_BIN` may name its folder) is microscopic: it moves every train each
second, past block signals 2.5 km apart. It ran one undisturbed day of the same stops and
departures, and its time is what it reports itself. Railslot ran 1,000 days with default delays.
"""
    )
    figures.write()


if __name__ == "__main__":
    main()
