"""Ten thousand days of random networks with station data, each read by the check.

With a number as its argument, it begins at that seed and leaves the recorded page as it is.
"""

import logging
import sys
from collections import Counter

from railslot.simulation.monte_carlo import dispatched, simulate
from tests.bench.harness import Figures
from tests.simulation.impossible_plans import avoidable
from tests.simulation.random_projects import with_random_yards
from tests.simulation.random_stations import (
    new_conflicts,
    random_station_project,
    without_conflicts,
)

DAYS_OF_EACH_KIND, DAYS_A_NETWORK = 5000, 5


def add_days(found, project, seed):
    result = simulate(project, runs=DAYS_A_NETWORK, threads=1)
    found.update(networks=1, days=result.runs, deadlocks=result.deadlocks)
    for run, day in enumerate(result._runner.days(range(result.runs)), 1):
        if not day.state["unfinished"].item():
            conflicts = new_conflicts(project, result.replay(run))
            found["again"] += any(day.state[n].item() for n in ("has_lessons", "tried_order"))
            found["ordered"] += day.state["keeps_order"].item()
            found["broken"] += bool(conflicts)
            if unproved := avoidable(project, conflicts):
                found["unproved"] += 1
                print(f"Seed {seed}, day {run}: {unproved[0].description}")


def add_rows(figures, name, found):
    days = f"{found['days']:,} days of {found['networks']:,} timetables {name}"
    figures.add(f"{days}: deadlocks", found["deadlocks"], target="none", met=not found["deadlocks"])
    figures.add("Days with any conflict of a rule that the plan itself kept", found["broken"])
    figures.add("Of those, proved to be unavoidable", found["broken"] - found["unproved"])
    figures.add("Of those, not proved", found["unproved"], target="none", met=not found["unproved"])
    figures.add(
        "Days run again so that trains could meet, or keep a link or a track", found["again"]
    )
    figures.add("Days run in the planned order for that", found["ordered"])


def main(first_seed=0):
    logging.disable(logging.WARNING)
    figures, drawn, free = Figures("random_days", "Random networks"), Counter(), Counter()
    seed = first_seed
    while free["days"] < DAYS_OF_EACH_KIND:
        project = random_station_project(seed, events=seed % 4 == 1)
        project = with_random_yards(project, seed) if seed % 7 == 3 else project
        if drawn["days"] < DAYS_OF_EACH_KIND:
            add_days(drawn, project, seed)
        if planned := without_conflicts(project):
            free["moved"] += dispatched(planned).trains != planned.trains
            add_days(free, planned, seed)
        seed += 1
    add_rows(figures, "without conflicts", free)
    what = "Timetables that do not run as planned without delays"
    figures.add(what, free["moved"], target="none", met=not free["moved"])
    add_rows(figures, "full of conflicts", drawn)
    figures.note(
        """
Each network has 3 to 10 stations and up to 22 trains, with heavy delays. Its tracks differ in
length, platform and reach. It has route conflicts, reversals, parallel lines, turnarounds, splits
and joins. Every fourth has closures, every fifth connections, and every seventh yards. A timetable
without conflicts is a random one as the dispatcher runs it without delays.

The check reads every day, and every conflict counts, with one exception: a call that was planned on
an unfit track and is still on one. There are two proofs that a conflict is unavoidable. Either a
train must stop to reverse where no track suits it. Or a search of all their moves shows that some
linked trains lock each other in, even with no other train on the railway, if their portions keep
the planned order. That proof covers all conflicts of the day except unfit tracks.
"""
    )
    if not first_seed:
        figures.write()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
