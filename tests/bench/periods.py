"""Checking and planning for a year, and adding a series: `python -m tests.bench.periods`."""

import datetime
import logging
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import railslot
from railslot.model.period import period_of
from railslot.planning.common.warm import warm_up
from tests.bench.harness import SHARED, Figures, median_s

FEED = SHARED / "data" / "gtfs" / "germany-long-distance.zip"
CHECK_S, YEAR_S, SERIES_S = 10, 2, 0.5
TRAINS = (
    ("Köln Hbf", "Frankfurt(Main)Hbf", {"depart": "7:00", "depart_until": "7:30"}),
    ("Berlin Hbf", "Hannover Hbf", {"depart": "16:10"}),
    ("Hamburg Hbf", "München Hbf", {"depart": "8:00", "depart_until": "9:00"}),
    ("Hamburg Hbf", "München Hbf", {"depart": "10:00", "depart_until": "11:00", "pattern": 1}),
)
SERIES = (
    ("Local", "Av", "Hm", {"pattern": 1}),
    ("Regional", "Lu", "Mc", {"pattern": 1}),
    ("Freight100", "My", "Av", {}),
    ("HighSpeed", "My", "Mc", {"pattern": 1}),
)


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def in_a_new_process(saved, *words):
    """So that nothing is remembered from another measurement."""
    command = [sys.executable, "-m", "tests.bench.periods", str(saved), *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split("|")


def child(saved, task, number=0):
    whole = pickle.loads(Path(saved).read_bytes())
    check = railslot.check
    if task == "check":
        found, seconds = timed(lambda: check(whole, all_dates=True))
        print(seconds, len(found), sep="|")
        return
    warm_up()
    origin, destination, window = TRAINS[int(number)]
    asked = {"type": "ICE", "origin": origin, "destination": destination, **window}
    plan, seconds = timed(lambda: railslot.add(whole, "X", weekdays="Mon-Fri", **asked))
    again_s = timed(lambda: railslot.add(whole, "X", weekdays="Mon-Fri", **asked))[1]
    dates = [date for each in plan.date_variants for date in each.dates]
    one_s = median_s(lambda: railslot.add(whole, "X", date=dates[0], **asked), 3)
    added = [c for c in check(plan.project, dates=dates[::7]) if "X" in " ".join(c.trains)]
    assert not added
    words = f"{plan.status}, {len(plan.date_variants)} variant on {len(dates)} dates"
    print(seconds, again_s, one_s, len(dates), words, sep="|")


def measure_year(figures, saved):
    whole = railslot.load(FEED)
    saved.write_bytes(pickle.dumps(whole))
    period = period_of(whole, None, all_dates=True)
    some = period.dates[::12]
    each_s = timed(lambda: [railslot.check(whole, date=date) for date in some])[1] / len(some)
    seconds, conflicts = in_a_new_process(saved, "check")
    days = f"{len(period.dates)} dates, {len(period.equal_days())} different"
    figures.add(
        f"Checking the German feed: {days}",
        f"{float(seconds):.1f} s, {int(conflicts)} conflicts",
        baseline=f"date by date: {each_s * len(period.dates):.0f} s, from {len(some)} dates",
        target=f"{CHECK_S} s",
        met=float(seconds) <= CHECK_S,
    )
    for number, (origin, destination, window) in enumerate(TRAINS):
        first_s, again_s, one_s, dates, words = in_a_new_process(saved, "add", number)
        stops = "with stops" if "pattern" in window else "non-stop"
        figures.add(
            f"One train for all weekdays, {origin} to {destination}, {stops}",
            f"{float(first_s):.2f} s, and asked again {float(again_s):.2f} s: {words.strip()}",
            baseline=f"one date, times {dates}: {float(one_s) * int(dates):.0f} s",
            target=f"{YEAR_S} s",
            met=float(first_s) <= YEAR_S,
        )


def measure_growth(figures):
    """The example with a weekly calendar has the same few days, however long its period."""
    day, first = railslot.load("example"), datetime.date(2027, 1, 4)
    weekly = {"weekdays": "1111100", "weekend": "0000011", "Fridays": "0000100"}
    names = ["", "", *weekly]
    trains = tuple(replace(t, days=names[n % len(names)]) for n, t in enumerate(day.trains))
    found = []
    for weeks in (1, 52, 520):
        end = first + datetime.timedelta(7 * weeks - 1)
        calendar = tuple(railslot.OperatingDays(*each, first, end) for each in weekly.items())
        whole = replace(day, calendar=calendar, trains=trains)
        seconds = median_s(lambda whole=whole: railslot.check(whole, all_dates=True))
        found.append(f"{7 * weeks:,} dates: {1000 * seconds:.0f} ms")
    figures.add("Checking the example with a weekly calendar", "; ".join(found))


def measure_series(figures):
    for name in ("hallsberg-malmo", "hallsberg-malmo-stations"):
        day = railslot.load(name)
        for type_id, origin, destination, more in SERIES:
            asked = {"type": type_id, "origin": origin, "destination": destination, **more}
            asked |= {"depart": "5:00", "depart_until": "5:59"}

            def add(day=day, asked=asked, **series):
                return railslot.add(day, "90001", **asked, **series)

            plan = add(every_s=3600, until="22:59")
            seconds = median_s(lambda add=add: add(every_s=3600, until="22:59"), 3)
            figures.add(
                f"18 hourly trains, {type_id} from {origin} to {destination}, on `{name}`",
                f"{seconds:.2f} s: {plan.status}",
                baseline=f"one such train: {1000 * median_s(add):.0f} ms",
                target=f"{SERIES_S} s",
                met=seconds <= SERIES_S,
            )


def main():
    figures = Figures("periods", "Periods and series")
    warm_up()
    measure_series(figures)
    measure_growth(figures)
    with tempfile.TemporaryDirectory() as folder:
        measure_year(figures, Path(folder) / "feed")
    figures.note(
        "Each time is that of the whole function, with its answer. Each figure on the German feed "
        "(Deutsche Bahn, 2019, CC BY 4.0) is from a new process, which has the project in memory "
        "and the planner loaded. A first request also indexes the trains of the whole year. The "
        "series run among fixed trains, and the first may leave at any time within an hour. An "
        "answer without a plan includes the search for easings, which takes up to 4 s."
    )
    figures.write()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    child(*sys.argv[1:]) if sys.argv[1:] else main()
