"""Giving a day the changes that were planned for another, as far as it needs them."""

from collections.abc import Callable, Collection

from railslot.model import Project, Restriction
from railslot.model.regularity import is_regular
from railslot.planning.periods.changes import DayChanges
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import find_conflicts


def slowing(day: Project) -> set[Restriction]:
    """The restrictions that lengthen running times. A plan holds only under those that it knew."""
    return {each for each in day.restrictions if each.speed_kmh is not None}


def changed_day(day: Project, changes: DayChanges) -> Project:
    after = day.with_trains(train for train in changes.values() if train)
    cancelled = [name for name, train in changes.items() if train is None]
    return after.without_trains(cancelled) if cancelled else after


def upset_by(before: Project, after: Project) -> set[str]:
    """The trains in conflicts that are new or worse, and in series that are no longer regular."""
    changed = after.trains_not_in(before)
    names = [train.id for train in changed]
    old: dict[object, int] = {}
    for each in find_conflicts(before, before.train_index.keys() & names):
        old[each.key] = max(old.get(each.key, 0), each.shortfall_s)
    worse = (c for c in find_conflicts(after, names) if c.shortfall_s > old.get(c.key, -1))
    found = {name for conflict in worse for name in conflict.trains}
    for series in (each for each in before.series if each.id in {t.series for t in changed}):
        was, now = ([t for t in day.trains if t.series == series.id] for day in (before, after))
        if is_regular(was, series) and not is_regular(now, series):
            found.update(train.id for train in now)
    return found


def needed(
    day: Project,
    changes: DayChanges,
    must_go: Callable[[Project], Collection[Conflict]],
    at_once: Collection[str] = (),
) -> tuple[DayChanges, set[str]]:
    """Those of the changes that the day needs, and the trains that are still in trouble then.

    It takes those of the trains `at_once`, and then those of any train in trouble, again and again.
    """
    known = {name: train for name, train in changes.items() if name in day.train_index}
    taken = {name: train for name, train in known.items() if name in at_once}
    while True:
        after = changed_day(day, taken)
        troubled = {name for each in must_go(after) for name in each.trains} | upset_by(day, after)
        more = {name: train for name, train in known.items() if name in troubled - taken.keys()}
        if not more:
            return taken, troubled
        taken |= more
