"""Every outside timetable: how fast it opens, which conflicts stay, and that the tools take it.

Words after the command keep only the files with one of them in the name, and write no page.
"""

import csv
import datetime
import io
import json
import sys
import tempfile
import time
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

from lxml import etree

import railslot
from railslot.formats.builtin import is_xml
from railslot.model.day import ServiceDay, run_named
from railslot.model.resources import runs_together
from tests.bench.harness import SHARED, Figures

DATA = SHARED / "data"
MOST_S, MOST_PAIRS, TIMES_LARGER = 10, 5, 10
# These feeds call some of their railway lines trams or buses, so they are also read whole.
WHOLE = ("gtfs/malaysia.zip", "gtfs/new-jersey.zip")
LINEAR = DATA / "gtfs/new-jersey.zip"
_COPIES = {
    "side by side": ("stop_id", "stop_name", "parent_station", "trip_id", "block_id"),
    "on one network, year after year": ("service_id", "trip_id", "block_id"),
}
_DATES, _YEAR = ("date", "start_date", "end_date"), datetime.timedelta(weeks=52)


def sources():
    """Each file or feed with a profile and a name. Maps have no trains."""
    paths = [DATA / "gtfs-caltrain", *sorted(DATA.glob("*/*"))]
    for path in (path for path in paths if path.parent.name not in ("osm", "gtfs-caltrain")):
        name = path.relative_to(DATA).as_posix()
        yield name, path, railslot.Profile()
        if name in WHOLE:
            yield f"{name}, all routes", path, railslot.Profile(routes="all")


def timed(work, *arguments, **keywords):
    began = time.process_time()
    return work(*arguments, **keywords), time.process_time() - began


def contents(path):
    """Without a feed's shapes, which Railslot does not read."""
    if path.is_dir():
        return [each.read_bytes() for each in path.iterdir() if each.name != "shapes.txt"]
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()]
    with zipfile.ZipFile(path) as archive:
        return [archive.read(n) for n in archive.namelist() if not n.endswith(("/", "shapes.txt"))]


def parse_alone(path):
    """With the usual parser for each part. Gives the name of the one for the largest."""
    for content in sorted(contents(path), key=len):
        start = content[:100].lstrip(b"\xef\xbb\xbf \r\n\t")
        if is_xml(start):
            name = "lxml"
            etree.fromstring(content.lstrip(), etree.XMLParser(recover=True))
        elif start.startswith((b"{", b"[")):
            name = "json"
            json.loads(content)
        else:
            name = "csv"
            list(csv.reader(io.StringIO(content.decode("latin-1"), newline="")))
    return name


def cause_of(project, conflicts):
    """Of the conflicts of one train, or of one pair."""
    first = conflicts[0]
    if first.kind not in ("headway", "opposing"):
        return {
            "dwell": "the file's times are shorter than its minimum dwell",
            "runtime": "the file's times are shorter than its running times",
        }.get(first.kind, f"the rule `{first.kind}`, with the file's own times")
    if len({each.place for each in conflicts}) >= 3:
        return "two trains keep nearly the same times over three sections or more"
    if "tracks" not in project.network.section(*first.stations).inferred:
        return "too close for the tracks that the file gives"
    trains = [project.train(run_named(project, name).train) for name in first.trains]
    if runs_together(*trains):
        return "two trains have equal times nearby, and differ a little on this section"
    calls = (c for t, n in zip(trains, first.calls, strict=True) for c in t.calls[n : n + 2])
    times = "with an interpolated time" if any(c.inferred for c in calls) else "by its given times"
    return f"the one odd pair of a section, {times}"


def conflicts_of(project):
    """The most pairs of trains in conflict on one date and on all, and all conflicts in words."""
    by_trains = defaultdict(list)
    for each in railslot.check(project, all_dates=True):
        by_trains[frozenset(run_named(project, name).train for name in each.trains)].append(each)
    causes = Counter(
        ("train" if len(trains) == 1 else "pair", cause_of(project, own))
        for trains, own in by_trains.items()
    )
    words = [f"{n} {what}{'s' * (n > 1)}: {why}" for (what, why), n in causes.most_common()]
    pairs = [own for trains, own in by_trains.items() if len(trains) > 1]
    by_date = Counter(date for own in pairs for date in {d for c in own for d in c.dates or [None]})
    return (max(by_date.values(), default=0), len(pairs)), "; ".join(words) or "none"


def takes_a_train(project, _):
    """One like the day's middle train, at any time of the day."""
    day = ServiceDay(project)
    trains = [t for t in day.project.trains if t.id not in day.visitors]
    trains = sorted((t for t in trains if t.route[0] != t.route[-1]), key=lambda t: len(t.calls))
    like = trains[len(trains) // 2]
    ends = {"origin": like.route[0], "destination": like.route[-1]}
    plan = railslot.add(
        project, "added", type=like.type, **ends, depart="0:00", depart_until="24:00"
    )
    return plan.found and not any("added" in each.trains for each in railslot.check(plan.project))


def draws(project, folder):
    return railslot.plot(project, folder / "graph.png") > 0


def simulates(project, _):
    return railslot.simulate(project, runs=2, threads=1).deadlocks == 0


def reopens(project, folder):
    railslot.save(project, folder / "saved.railml")
    return railslot.load(folder / "saved.railml") == project


def failures(project):
    steps = {"draws": draws, "takes a train": takes_a_train, "simulates": simulates}
    for name, step in {**steps, "reopens whole": reopens}.items():
        try:
            with tempfile.TemporaryDirectory() as folder:
                if not step(project, Path(folder)):
                    yield name
        except railslot.InputError as error:
            yield f"{name} ({error})"


def with_copies(path, folder, copies, ids):
    """A feed with so many copies of another's rows, each under other `ids`.

    Where its services are among those, each copy runs a year after the one before.
    """

    def copied(row, names, n):
        dates = [name for name in _DATES if name in row and "service_id" in ids]
        later = {k: datetime.date.fromisoformat(row[k]) + n * _YEAR for k in dates}
        return (
            row
            | {k: row[k] and f"{row[k]}/{n}" for k in names}
            | {k: f"{date:%Y%m%d}" for k, date in later.items()}
        )

    with zipfile.ZipFile(path) as archive:
        for name in (n for n in archive.namelist() if not n.endswith("shapes.txt")):
            rows = list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))
            names = [each for each in ids if each in rows[0]]
            with (folder / name).open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                for n in range(copies if names else 1):
                    writer.writerows(copied(row, names, n) for row in rows)


def add_growth(figures):
    for how, ids in _COPIES.items():
        seconds = []
        for copies in (1, TIMES_LARGER):
            with tempfile.TemporaryDirectory() as folder:
                with_copies(LINEAR, Path(folder), copies, ids)
                profile = railslot.Profile(routes="all")
                seconds.append(timed(railslot.read, folder, profile=profile)[1])
        figures.add(
            f"Ten copies of {LINEAR.name} {how}, all routes",
            f"{seconds[1]:.1f} s, {seconds[1] / seconds[0]:.1f} times",
            baseline=f"one: {seconds[0]:.1f} s",
            target="linear: up to 12 times",
            met=seconds[1] <= 12 * seconds[0],
        )


def main(words):
    figures = Figures("every_timetable", "Every outside timetable")
    table = ["| File | Trains | Conflicts on all its dates | Tools |", "|---|---|---|---|"]
    refused, failed, feeds = [], [], {}
    for name, path, profile in sources():
        if words and not any(word in name for word in words):
            continue
        try:
            imported, seconds = timed(railslot.read, path, profile=profile)
        except railslot.InputError as error:
            refused.append(f"- `{name}`: {str(error).removeprefix(f'{path}: ')}")
            print(refused[-1], flush=True)
            continue
        parser, parse_s = timed(parse_alone, path)
        baseline = f"`{parser}` alone: {1000 * parse_s:.0f} ms"
        figures.add(
            f"Opening {name}",
            f"{seconds:.2f} s",
            baseline=baseline,
            target=f"{MOST_S} s",
            met=seconds <= MOST_S,
        )
        project = imported.project
        if not project.trains:
            refused.append(f"- `{name}`: It opens as a network, and has no trains.")
            continue
        (pairs, causes), faults = conflicts_of(project), list(failures(project))
        feeds |= {name: pairs} if imported.format == "gtfs" else {}
        failed += [name] * bool(faults)
        tools = f"**not**: {', '.join(faults)}" if faults else "all"
        table.append(f"| {name} | {len(project.trains):,} | {causes} | {tools} |")
        print(table[-1], flush=True)
    for name, (on_one_date, on_all) in feeds.items():
        figures.add(
            f"Pairs of trains in conflict in {name}",
            f"at most {on_one_date} on a date, {on_all} on all dates",
            target=f"{MOST_PAIRS} on a date",
            met=on_one_date <= MOST_PAIRS,
        )
    figures.add(
        "Timetables that draw, take a train, simulate, and save and reopen whole",
        f"{len(table) - 2 - len(failed)} of {len(table) - 2}",
        target="all",
        met=not failed,
    )
    if not words or "growth" in words:
        add_growth(figures)
    figures.note("\n".join(table))
    figures.note("These give no timetable:\n\n" + "\n".join(refused))
    figures.note(
        """
The files were written by railways and other tools, and are not part of this project. Each is
opened once, with everything missing inferred. Times are processor time. The parser alone only
splits the same bytes, and `csv` stands in for formats of plain lines. The added train has the type
and the ends of one of the day's trains, may leave at any time, and must be in no conflict. The
simulation has two runs, and must have no deadlock. The project is saved as railML, and must be
equal when it is reopened.
"""
    )
    if not words:
        figures.write()


if __name__ == "__main__":
    main(sys.argv[1:])
