"""How the window's check of a whole year follows edits, on the German long-distance feed."""

import time
from itertools import pairwise

import railslot
from railslot.gui.checking.period_check import PeriodCheck, shown_dates
from railslot.model.calendar import dates_of
from railslot.model.date_variants import days_of
from railslot.model.day import ServiceDay
from railslot.rules.conflicts import day_conflicts
from tests.bench.harness import SHARED, Figures

FEED = SHARED / "data" / "gtfs" / "germany-long-distance.zip"


def follow(check, whole):
    """In seconds of processor time: with the edit, afterwards, and the longest single step."""
    day = ServiceDay(whole)
    conflicts, began = day_conflicts(day), time.process_time()
    steps = check.begin(day, conflicts, shown_dates(whole, day.date))
    check.conflicts()
    times = [time.process_time()]
    times += [time.process_time() for _ in steps] + [time.process_time()]
    longest = max(b - a for a, b in pairwise(times))
    return times[0] - began, times[-1] - times[0], longest


def measure(whole):
    day, check = ServiceDay(whole), PeriodCheck()
    own = [each for each in day.project.trains if each.id not in day.visitors]
    train = max(own, key=lambda each: len(dates_of(days_of(whole, whole.train(each.id).days))))
    later = day.project.with_trains([train.shifted(300)])
    one_date = day.merge(later)
    yield "Opening the feed", follow(check, whole)
    yield "A train is moved on one date", follow(check, one_date)
    yield "That is undone", follow(check, whole)
    yield (
        "The train with most dates is moved on all",
        follow(check, day.merge(later, every_day=True)),
    )


def main():
    figures = Figures("calendar_window", "The window's check of a year")
    for what, (at_once_s, later_s, longest_s) in measure(railslot.load(FEED)):
        figures.add(
            what,
            f"{at_once_s * 1000:.0f} ms at once, then {later_s:.1f} s in steps of at most "
            f"{longest_s * 1000:.0f} ms",
        )
    figures.note(
        "Processor time on the German long-distance feed, beyond the check of the date shown. The "
        "window takes the steps while it has nothing else to do."
    )
    figures.write()


if __name__ == "__main__":
    main()
