"""Assigning station tracks."""

import random
from dataclasses import replace

from railslot import check, load, platforms
from railslot.paths import EXAMPLES
from tests.bench.harness import Figures, median_s
from tests.planning.platforms.stations import busy_station, disturbed, without_tracks

TARGET_S = 2


def retimed(day, seed):
    """Each train that does not turn, up to 10 min earlier or later. Then not all find a track."""
    draw = random.Random(seed)
    turning = {name for link in day.links for name in (link.from_train, link.to_train)}
    return day.with_trains(
        train.shifted(60 * draw.randint(-10, 10)) for train in day.trains if train.id not in turning
    )


def add(figures, what, day, target_s=None):
    plan, seconds = platforms(day), median_s(lambda: platforms(replace(day)), 3)
    assert not {"platform", "fit"} & {each.kind for each in check(plan.project)}
    figures.add(
        what,
        f"{seconds:.2f} s: {plan.status}, {plan.changed:,} changed, {plan.unassigned} unassigned",
        target=f"{target_s} s" if target_s else "",
        met=seconds < target_s and plan.status == "optimal" if target_s else None,
    )


def main():
    figures = Figures("platforms", "Platforms")
    for hours in (18, 10):
        day, title = busy_station(0, hours=hours), f"12 tracks, 600 calls in {hours} h"
        add(figures, f"{title}: none has a track", without_tracks(day), TARGET_S)
        for share in (0.05, 0.3):
            add(
                figures,
                f"{title}: {share:.0%} on a random track",
                disturbed(day, 1, share),
                TARGET_S,
            )
    day = retimed(busy_station(0), 1)
    add(figures, "12 tracks, 600 calls in 18 h: after retiming", day, TARGET_S)
    line = load(EXAMPLES / "hallsberg-malmo-stations")
    bare = [replace(t, calls=tuple(replace(c, platform="") for c in t.calls)) for t in line.trains]
    add(figures, "Hallsberg-Malmö, all stations: no call has a track", line.with_trains(bare))
    figures.note(
        """
The station is constructed: four double-track lines, tracks of different lengths and reach, 2 min of
re-occupation, and 60 to 90 s between routes that cross. Its trains are drawn at random, and kept
where a track is free for them. Some turn there, and freight trains pass or wait. Retiming moves
each train that does not turn by up to 10 min. Each time is the median of three calls of
`platforms`.
"""
    )
    figures.write()


if __name__ == "__main__":
    main()
