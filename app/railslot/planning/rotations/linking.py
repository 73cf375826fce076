"""Writing one date's turnarounds into a project, where a link holds on all its trains' dates."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from railslot.job import CancelledError, Job
from railslot.model import Link, Project
from railslot.model.calendar import dates_between
from railslot.model.day import Run, ServiceDay, run_named
from railslot.model.period import Flags, ServicePeriod, calendar_span
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import find_conflicts

Pair = tuple[str, str]


def pair_of(link: Link) -> Pair:
    return link.from_train, link.to_train


def days_apart(whole: Project, link: Link) -> int:
    if not whole.calendar:
        return 0
    return link.days_apart(whole.train(link.from_train), whole.train(link.to_train))


def _all_dates(whole: Project) -> ServicePeriod:
    return ServicePeriod(whole, dates_between(*calendar_span(whole)))


def contradicting(whole: Project, links: Iterable[Link], others: Iterable[Link]) -> set[Link]:
    """The `links` that, with one of the `others`, give a set two next trains on some date, or a
    train two sets."""
    flags = cache(_all_dates(whole).flags)

    def dates(link: Link, end: int) -> Flags:
        """Those of the train at one end on which the link holds."""
        own, other = (whole.train(pair_of(link)[n]).days for n in (end, 1 - end))
        return flags(own, 0) & flags(other, days_apart(whole, link) * (-1 if end else 1))

    at_end: dict[tuple[int, str], list[Link]] = defaultdict(list)
    for link in others:
        for end in enumerate(pair_of(link)):
            at_end[end].append(link)
    return {
        link
        for link in links
        for end, name in enumerate(pair_of(link))
        for other in at_end.get((end, name), ())
        if (dates(link, end) & dates(other, end)).any()
    }


def with_sets_put_away(whole: Project, links: Sequence[Link], job: Job) -> list[Link]:
    """`links` are to be added. A set is put away if its wait adds a conflict on any date."""
    holding = {pair_of(link) for link in links if not link.put_away}
    whole = replace(whole, links=(*whole.links, *links))
    groups = _all_dates(whole).equal_days() if whole.calendar and holding else []
    # Days on the same weekday share most trains, and the check is quicker for it.
    dates = sorted((group[0] for group in groups), key=lambda date: date.weekday())
    free = set(holding)
    for number, date in enumerate(dates or [None]):
        if job.cancelled:
            raise CancelledError
        job.report("Checking that the sets can wait on their tracks", number / (len(dates) or 1))
        free -= _in_the_way(ServiceDay(whole, date), holding, free)
    return [link if pair_of(link) in free else replace(link, put_away=True) for link in links]


def _in_the_way(day: ServiceDay, holding: set[Pair], free: set[Pair]) -> set[Pair]:
    """Of the `holding` turnarounds, those that are still `free` are tried on this day."""
    project = day.project

    def own_pair(link: Link) -> Pair:
        one, other = (
            run_named(day.whole, n) if n in day.visitors else Run(n, 0) for n in pair_of(link)
        )
        return one.train, other.train

    def conflicts(staying: set[Pair]) -> list[Conflict]:
        links = (away[n] if n in away and pairs[n] not in staying else k for n, k in numbered)
        return find_conflicts(replace(project, links=tuple(links)))

    numbered = list(enumerate(project.links))
    pairs = {n: own_pair(link) for n, link in numbered if link.kind == "turnaround"}
    pairs = {n: pair for n, pair in pairs.items() if pair in holding}
    staying = free.intersection(pairs.values())
    if not staying:
        return set()
    away = {n: replace(project.links[n], put_away=True) for n in pairs}
    # At each station: the wait of each set, with its trains on this day and in the whole project.
    waits: dict[str, list[tuple[int, int, Pair, Pair]]] = defaultdict(list)
    for n, pair in pairs.items():
        one, other = map(project.train, pair_of(project.links[n]))
        waits[one.calls[-1].station].append(
            (one.arrival, other.departure, (one.id, other.id), pair)
        )
    found, known = conflicts(staying), None
    while found:
        known = {(c.key, c.shortfall_s) for c in conflicts(set())} if known is None else known
        leaving: set[Pair] = set()
        for conflict in (c for c in found if (c.key, c.shortfall_s) not in known):
            culprits = [
                (end - start, pair)
                for start, end, names, pair in waits.get(conflict.place, ())
                if pair in staying and not set(names).isdisjoint(conflict.trains)
            ]
            if culprits and leaving.isdisjoint(pair for _, pair in culprits):
                leaving.add(max(culprits)[1])
        staying -= leaving
        found = conflicts(staying) if leaving else []
    return free.intersection(pairs.values()) - staying
