"""Vehicles, and merging and comparing issues of a feed."""

import time
from dataclasses import replace

import networkx as nx

import railslot
from railslot.job import Job
from railslot.model.day import ServiceDay
from railslot.planning.common.consequences import consequences
from railslot.planning.rotations.api import count_vehicles
from tests.bench.harness import SHARED, Figures, median_s

TURNAROUND_S = 600


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def by_matching(trains):
    """The trains, less the most pairs that can follow each other."""
    leaving = {}
    for train in trains:
        leaving.setdefault((train.type, train.route[0]), []).append(train)
    graph = nx.Graph(
        ((one.id, "ends"), (other.id, "begins"))
        for one in trains
        for other in leaving.get((one.type, one.route[-1]), ())
        if other.departure - one.arrival >= TURNAROUND_S
    )
    ends = [node for node in graph if node[1] == "ends"]
    return len(trains) - len(nx.bipartite.maximum_matching(graph, ends)) // 2


def vehicles(figures, name, project):
    day = ServiceDay(project)
    trains = [train for train in day.project.trains if train.id not in day.visitors]

    def counted(empty_runs):
        return count_vehicles(day, TURNAROUND_S, empty_runs=empty_runs, keep_links=False, job=Job())

    (plan, seconds), (least, peer_s) = (
        timed(lambda: counted(False)),
        timed(lambda: by_matching(trains)),
    )
    assert plan.vehicles == least
    what, peer = f"{name}, {len(trains):,} trains", f"{least:,} in {peer_s:.2f} s"
    figures.add(f"{what}: count", f"{plan.vehicles:,} vehicles in {seconds:.2f} s", baseline=peer)
    plan, seconds = timed(lambda: counted(True))
    figures.add(f"{what}: with empty runs", f"{plan.vehicles:,} vehicles in {seconds:.2f} s")
    plan, seconds = timed(lambda: railslot.rotations(project, TURNAROUND_S))
    figures.add(f"{what}: links, checked on all dates", f"{len(plan.links):,} in {seconds:.2f} s")
    after = day.project.with_trains([replace(trains[-1].shifted(60), id="new")])
    seconds = median_s(lambda: consequences(day.project, after, day.visitors))
    figures.add(f"{what}: what one more train costs", f"{1000 * seconds:.1f} ms")


def issues(figures, feed):
    trains = (replace(t, id=f"new {n}") for n, t in enumerate(feed.trains))
    renamed = replace(feed, trains=tuple(trains), links=(), accepted=())
    what = f"Germany, {len(feed.trains):,} trains"
    found, seconds = timed(lambda: railslot.compare(feed, renamed))
    figures.add(f"{what}: compare with new ids", f"{len(found.changes)} changes in {seconds:.1f} s")
    merged, seconds = timed(
        lambda: railslot.merge(feed, renamed, replace_trains=True, cancel_missing=True)
    )
    figures.add(f"{what}: merge with new ids", f"{len(merged.trains):,} trains in {seconds:.1f} s")
    in_utc, seconds = timed(lambda: railslot.in_time_zone(feed, "Etc/UTC"))
    figures.add(f"{what}: convert to UTC", f"{len(in_utc.trains):,} trains in {seconds:.1f} s")


def main():
    figures = Figures("rotations", "Vehicles, and issues of a feed")
    germany = railslot.load(SHARED / "data/gtfs/germany-long-distance.zip")
    vehicles(figures, "Hallsberg-Malmö", railslot.load("example"))
    vehicles(figures, "Finland", railslot.load(SHARED / "cases/finland-day"))
    vehicles(figures, "Germany", germany)
    issues(figures, germany)
    figures.note(
        "The turnaround is 10 min. The peer is a maximum matching in networkx, which gives the "
        "count alone. The second issue of the feed is constructed: the first, with other ids."
    )
    figures.write()


if __name__ == "__main__":
    main()
