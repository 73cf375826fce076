"""Opening a national timetable: from tables, from railML, and at ten times the size."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

from tests.bench.harness import SHARED, Figures, peak_memory_mb

TIMES_LARGER = 10


def measure(kind, path, again=""):
    """Runs in a process of its own, so that nothing is cached and its memory is its own."""
    from lxml import etree

    import railslot.formats.railml.read  # noqa: F401
    from railslot.formats.files import load
    from railslot.formats.registry import formats

    formats()
    before, began = peak_memory_mb(), time.process_time()
    # Both sides give the tree's memory back before the clock stops.
    work = load if kind == "load" else etree.parse
    work(path)
    found = [time.process_time() - began, peak_memory_mb() - before]
    repeats = timeit.repeat(
        lambda: work(path), "gc.enable()", time.process_time, 3 * bool(again), 1
    )
    print(json.dumps([*found, statistics.median(repeats or [0])]))


def measured(kind, path, repeats=3):
    command = [sys.executable, "-m", "tests.bench.files", kind, str(path)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return statistics.median(run[0] for run in runs), statistics.median(run[1] for run in runs)


def repeated_s(kind, path):
    command = [sys.executable, "-m", "tests.bench.files", kind, str(path), "again"]
    return json.loads(subprocess.check_output(command))[2]


def side_by_side(project, copies):
    """Copies of the whole network with its trains, under other names."""
    from railslot.model import Network

    def each(records, *names):
        return tuple(
            replace(record, **{name: f"{getattr(record, name)}/{n}" for name in names})
            for n in range(copies)
            for record in records
        )

    ends = ("from_station", "to_station")
    trains = tuple(
        replace(
            t,
            id=f"{t.id}/{n}",
            calls=tuple(replace(c, station=f"{c.station}/{n}") for c in t.calls),
        )
        for n in range(copies)
        for t in project.trains
    )
    network = Network(each(project.network.stations, "id"), each(project.network.sections, *ends))
    links = each(project.links, "from_train", "to_train", "station")
    runtimes = each(project.runtimes, *ends)
    return replace(
        project, network=network, trains=trains, runtimes=runtimes, links=links, accepted=()
    )


def prepare(folder):
    from railslot.formats.files import load, save

    project = load(SHARED / "cases" / "finland-day")
    save(project, Path(folder, "tables"))
    save(project, Path(folder, "one.railml"))
    save(side_by_side(project, TIMES_LARGER), Path(folder, "ten.railml"))


def main():
    figures = Figures("files", "Opening files")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.check_call([sys.executable, "-m", "tests.bench.files", "prepare", name])
        for what, path in (
            ("bare tables, with all inference", SHARED / "cases" / "finland-day"),
            ("Railslot's own tables", folder / "tables"),
        ):
            seconds, _ = measured("load", path, 3)
            figures.add(f"Finland from {what}", f"{seconds:.2f} s", target="2 s", met=seconds <= 2)
        (seconds, memory), (parse_s, _) = (
            measured(k, folder / "one.railml") for k in ("load", "parse")
        )
        again_s, parse_again_s = (repeated_s(k, folder / "one.railml") for k in ("load", "parse"))
        size_mb = (folder / "one.railml").stat().st_size / 2**20
        large_s, large_memory = measured("load", folder / "ten.railml", 1)
    figures.add(
        f"Finland from railML ({size_mb:.0f} MB)",
        f"{seconds:.2f} s",
        target="2 s",
        met=seconds <= 2,
    )
    for what, ours, bare in (("first", seconds, parse_s), ("repeated", again_s, parse_again_s)):
        figures.add(
            f"The same against parsing alone, {what} reading",
            f"{ours / bare:.1f} times",
            baseline=f"`lxml.etree.parse`: {bare:.2f} s",
            target="5 times",
            met=ours <= 5 * bare,
        )
    for what, large, small, unit in (
        ("Time", large_s, seconds, "s"),
        ("Memory", large_memory, memory, "MB"),
    ):
        figures.add(
            f"{what} for railML of ten times the size",
            f"{large:.1f} {unit}, {large / small:.1f} times",
            baseline=f"{small:.1f} {unit}",
            target="linear: up to 12 times",
            met=large <= 12 * small,
        )
    figures.note(
        "Finland is the national timetable of 30 July 2019 (Fintraffic Digitraffic, CC BY 4.0): "
        "1,862 trains, 508 stations and 36,540 calls. It is not part of this project. Each "
        "reading but the repeated one is the first in a new process, after the imports. "
        " Figures are medians of 3 "
        "processes, and of one for the large file, which is ten copies side by side. Memory is "
        "the growth of the process's peak. Times are processor time; reading uses one thread."
    )
    figures.write()


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "prepare":
        prepare(sys.argv[2])
    else:
        measure(*sys.argv[1:])
