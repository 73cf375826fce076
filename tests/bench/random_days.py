"""Ten thousand days of random networks with station data, each read by the check."""

import logging
from collections import Counter

from railslot.rules.conflicts import check
from railslot.simulation.monte_carlo import dispatched, simulate
from tests.bench.harness import Figures
from tests.simulation.random_stations import (
    new_conflicts,
    random_station_project,
    without_conflicts,
)

DAYS_OF_EACH_KIND, DAYS_A_NETWORK = 5000, 5


def add_days(found, project):
    result = simulate(project, runs=DAYS_A_NETWORK, threads=1)
    found.update(networks=1, days=result.runs, deadlocks=result.deadlocks)
    found["ordered"] += result._tally.counts["ordered_days"].item()
    unfit = {each.key for each in check(project) if each.kind == "fit"}
    for run, day in enumerate(result._runner.days(range(result.runs)), 1):
        if day.state["shunted"].item():
            found["shunted"] += 1
        elif not day.state["unfinished"].item():
            ran = result.replay(run)
            found["again"] += day.state["attempts"].item() > 0
            found["broken"] += bool(new_conflicts(project, ran))
            found["excepted"] += any(each.key not in unfit for each in check(ran))


def add_rows(figures, name, found):
    days = f"{found['days']:,} days of {found['networks']:,} timetables {name}"
    figures.add(f"{days}: deadlocks", found["deadlocks"], target="none", met=not found["deadlocks"])
    figures.add("Days that break a rule", found["broken"], target="none", met=not found["broken"])
    figures.add("Days with another of the manual's exceptions", found["excepted"])
    figures.add("Days run again so that portions could meet", found["again"])
    figures.add("Days run in the planned order for that", found["ordered"])
    figures.add("Days with a portion shunted aside, which are not checked", found["shunted"])


def main():
    logging.disable(logging.WARNING)
    figures, drawn, free = Figures("random_days", "Random networks"), Counter(), Counter()
    seed = 0
    while free["days"] < DAYS_OF_EACH_KIND:
        project = random_station_project(seed, events=seed % 4 == 1)
        if drawn["days"] < DAYS_OF_EACH_KIND:
            add_days(drawn, project)
        if planned := without_conflicts(project):
            free["moved"] += dispatched(planned).trains != planned.trains
            add_days(free, planned)
        seed += 1
    add_rows(figures, "without conflicts", free)
    what = "Timetables that do not run as planned without delays"
    figures.add(what, free["moved"], target="none", met=not free["moved"])
    add_rows(figures, "full of conflicts", drawn)
    figures.note(
        """
Each network has 3 to 10 stations and up to 22 trains, with heavy delays. Its tracks differ in
length, platform and reach. It has route conflicts, reversals, parallel lines, turnarounds, splits
and joins, and every fourth has closures. A timetable without conflicts is a random one as the
dispatcher runs it without delays. The exceptions are those of
[the manual](../../../docs/dispatching.md#which-rules-are-kept). A call that was planned on an
unfit track, and is still on one, is not counted.
"""
    )
    figures.write()


if __name__ == "__main__":
    main()
