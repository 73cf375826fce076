"""Adding and moving trains on many dates."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from railslot.errors import InputError
from railslot.model import Project, Train
from railslot.model.date_variants import stem, variants_of
from railslot.model.day import run_named
from railslot.model.period import ServicePeriod
from railslot.model.regularity import pattern_of
from railslot.planning.common.consequences import consequences
from railslot.planning.common.dated_result import DateVariant, DateWithoutPath
from railslot.planning.common.request import Request, Terms
from railslot.planning.common.result import Plan, changes_between
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.status import Status
from railslot.planning.insertion.explanation.bounds import bounds_of
from railslot.planning.insertion.explanation.obstacles import held_up_by, why_not
from railslot.planning.insertion.fewest_variants import FewestVariants
from railslot.planning.insertion.ideal_path import check_id_is_free
from railslot.planning.insertion.period_paths import Paths, PeriodPaths
from railslot.planning.insertion.plans import guesses_of, in_words, notes_on
from railslot.planning.periods.changes import (
    Changes,
    joined,
    safely_changed,
    variants_in,
    with_changes,
)
from railslot.planning.periods.day_terms import for_period
from railslot.planning.periods.reuse import changed_day
from railslot.rules.conflict import listed

_MOST_NAMED = 5
_OUT_OF_TIME = "The search was stopped before it came to this date."


@dataclass
class _Part:
    """Dates on which the requests mean the same trains. `ids` gives each its id on a date."""

    finder: PeriodPaths
    search: FewestVariants
    ids: dict[tuple[str, datetime.date], str]


def answer_for_period(
    period: ServicePeriod, requests: Sequence[Request], terms: Terms, deadline: Deadline
) -> Plan:
    if not requests:
        raise InputError("There is no request to plan.")
    for request in (request for request in requests if request.is_new):
        check_id_is_free(period.whole, request, period.dates)
    terms, groups = for_period(period.whole, terms), _same_trains(period, requests)
    moved, parts = period.part(date for dates in groups for date in dates), []
    for n, dates in enumerate(groups):
        own, asked, ids = _as_one_train(moved, dates, requests)
        finder = PeriodPaths(own, moved, asked, terms)
        search = FewestVariants(finder, deadline.with_reserve().part(1 / (len(groups) - n)))
        search.run()
        finder.share_members(search.chosen, deadline.with_reserve())
        parts.append(_Part(finder, search, ids))
    return _as_plan(moved, parts, in_words(requests), deadline)


def _on_dates(period: ServicePeriod, name: str) -> dict[datetime.date, Train]:
    """The variant of a train that runs on each date."""
    found: dict[datetime.date, Train] = {}
    variants = variants_of(period.whole, name) or [period.whole.train(name)]
    for train in variants:
        for date in period.dates_with(period.flags(train.days)):
            if found.setdefault(date, train).id not in (name, train.id):
                ids = f"{found[date].id} and {train.id}"
                raise InputError(f"Both {ids} have the number {name} on {date}. Give an id.")
    if not found:
        raise InputError(
            f"Train {name} does not run on {period.in_words(period.dates, alone=True)}."
        )
    return found


def _same_trains(period: ServicePeriod, requests: Sequence[Request]) -> list[list[datetime.date]]:
    """The dates, grouped so that one path could serve each moved train's variants in a group."""
    keys: dict[datetime.date, list[object]] = {date: [] for date in period.dates}
    for request in requests:
        running = {} if request.is_new else _on_dates(period, request.train)
        has_window = any(
            t is not None for t in (*request.departure_window, *request.arrival_window)
        )
        for date, key in keys.items():
            train = running.get(date)
            if request.is_new or train is None:
                key.append(request.is_new)
            elif request.series:
                members = (t for t in period.whole.trains if t.series and t.series == train.series)
                days = period.whole.days_by_id
                key.append(
                    (
                        train.id,
                        *(t.id for t in members if not t.days or days[t.days].includes(date)),
                    )
                )
            else:
                key.append((stem(train), pattern_of(train), has_window or train.departure))
    groups: dict[tuple[object, ...], list[datetime.date]] = {}
    for date, key in keys.items():
        if any(key):
            groups.setdefault(tuple(key), []).append(date)
    return sorted(groups.values(), key=len, reverse=True)


def _as_one_train(
    period: ServicePeriod, dates: Sequence[datetime.date], requests: Sequence[Request]
) -> tuple[ServicePeriod, list[Request], dict[tuple[str, datetime.date], str]]:
    """The dates in a project where each moved train is its commonest variant on all of them."""
    own, running = period.part(dates), dict[str, dict[datetime.date, Train]]()
    changes: dict[datetime.date, dict[str, Train | None]] = {}
    for name in (request.train for request in requests if not request.is_new):
        if trains := {d: t for d, t in _on_dates(period, name).items() if d in own.dates}:
            running[name] = trains
            usual = own.whole.train(Counter(t.id for t in trains.values()).most_common(1)[0][0])
            for date, train in ((d, t) for d, t in trains.items() if t is not usual):
                as_usual = replace(usual, id=train.id, number=train.number)
                changes.setdefault(date, {})[train.id] = as_usual
    own, asked, ids = (
        own.part(dates, with_changes(own, dict(changes))),
        [],
        dict[tuple[str, datetime.date], str](),
    )
    for request in requests:
        if request.train in running:
            name = _on_dates(own, stem(running[request.train][dates[0]]))[dates[0]].id
            ids |= {(name, date): train.id for date, train in running[request.train].items()}
            asked.append(replace(request, train=name))
        elif request.is_new:
            asked.append(request)
    return own, asked, ids


def _changes_of(part: _Part, whole: Project) -> Iterator[tuple[datetime.date, dict[str, Train]]]:
    for day, paths in part.search.chosen.items():
        changes = part.finder.fit(paths, day).changes or {}
        renamed: dict[tuple[str, ...], dict[str, Train]] = {}
        for date in part.finder.groups[day]:
            names = tuple(part.ids.get((name, date), name) for name in changes)
            if names not in renamed:
                renamed[names] = {
                    name: train
                    if name == train.id
                    else replace(train, id=name, number=whole.train(name).number)
                    for name, train in zip(names, changes.values(), strict=True)
                }
            yield date, renamed[names]


def _without_path(part: _Part) -> Iterator[DateWithoutPath]:
    for day, dates in enumerate(part.finder.groups):
        if day not in part.search.chosen:
            failed = part.search.failed.get(day)
            reason = why_not(failed.insertion, failed.outcome)[0] if failed else _OUT_OF_TIME
            yield from (DateWithoutPath(date, reason) for date in dates)


def _neighbour_might_yield(period: ServicePeriod, part: _Part) -> bool:
    """Whether a date has failed on a train that may be adjusted, but on another of the dates."""
    return any(
        period.date_after(date, run.days_later)
        for day, failed in part.search.failed.items()
        if failed.insertion.terms.adjust
        for run in held_up_by(failed.insertion, why_not(failed.insertion, failed.outcome)[1])
        for date in part.finder.groups[day]
    )


def _as_plan(
    period: ServicePeriod, parts: list[_Part], description: str, deadline: Deadline
) -> Plan:
    whole, description = (
        period.whole,
        f"{description}, on {period.in_words(period.dates, alone=True)}",
    )
    changes: Changes = {date: own for part in parts for date, own in _changes_of(part, whole)}
    stocked = parts[0].finder.requested.stock_for(whole)
    after, changes, given_up = safely_changed(
        period.part(period.dates, stocked), changes, only_changes_meet=True
    )
    left = [*given_up, *(each for part in parts for each in _without_path(part))]
    left.sort(key=lambda each: each.date)
    is_proved = all(part.search.is_proved for part in parts) and not given_up
    is_proved = is_proved and not any(_neighbour_might_yield(period, part) for part in parts)
    status: Status = (
        ("optimal" if changes else "infeasible")
        if is_proved
        else "feasible"
        if changes
        else "timeout"
    )
    status = "cancelled" if deadline.job.cancelled and not is_proved else status
    plan = Plan(
        status=status, description=description, project=whole, dates_without_path=tuple(left)
    )
    if not changes:
        failed = next((each for part in parts for each in part.search.failed.values()), None)
        obstacles = why_not(failed.insertion, failed.outcome)[1] if failed else ()
        reason = f"No date has a path. On {left[0].date}: {left[0].reason}"
        return replace(plan, reason=reason, obstacles=obstacles, seconds=deadline.spent_s)
    requested = {
        part.ids.get((name, date), name)
        for part in parts
        for name in part.finder.requested.on_first_day
        for date in part.finder.period.dates
    }
    others = {name for own in changes.values() for name in own} - requested
    paths = variants_in(after, changes, requested)
    counts = Counter(after.train(name).label for name in {v.train for v in paths.values()})
    variants = joined(
        _explained(each, parts) if counts[after.train(each.train).label] > 1 else each
        for each in paths.values()
    )
    plan = replace(
        plan,
        date_variants=variants,
        adjusted_variants=joined(variants_in(after, changes, others).values()),
    )
    return replace(_shown(plan, parts, changes, after), seconds=deadline.spent_s)


def _days_of(
    parts: Sequence[_Part], dates: set[datetime.date]
) -> Iterator[tuple[_Part, int, Paths]]:
    for part in parts:
        for day, paths in part.search.chosen.items():
            if not dates.isdisjoint(part.finder.groups[day]):
                yield part, day, paths


def _explained(variant: DateVariant, parts: Sequence[_Part]) -> DateVariant:
    """With what stands in the way of the train's other paths on the variant's dates."""
    fits = [
        part.finder.fit(other, day)
        for part, day, paths in _days_of(parts, set(variant.dates))
        for other in dict.fromkeys(part.search.chosen.values())
        if other is not paths
    ]
    whole = parts[0].finder.period.whole
    names = list(dict.fromkeys(run_named(whole, n).train for fit in fits for n in fit.in_the_way))
    causes = names[:_MOST_NAMED] + ["others"] * (len(names) > _MOST_NAMED)
    causes += ["a restriction or a limit"] * any(
        fit.changes is None and fit.restricted for fit in fits
    )
    if causes:
        reason = f"In the way of its other paths on these dates: {listed(causes)}."
    else:
        reason = "This path is better than its others on these dates." * bool(fits)
    return replace(variant, reason=reason, forced_by=tuple(names))


def _shown(plan: Plan, parts: Sequence[_Part], changes: Changes, after: Project) -> Plan:
    """With the project's own date, or else the first of the commonest variant, as its day."""
    dates = plan.date_variants[0].dates
    date = after.date if after.date in dates else dates[0]
    assert date is not None
    part, day, paths = next(_days_of(parts, {date}))
    finder, insertion = part.finder, paths.insertion
    shown = finder.cut(date, None)
    before, own = shown.project, finder.fit(paths, day).changes or {}
    changed = changed_day(insertion.requested.stock_for(before), own)
    rows = list(changes_between(before, changed, insertion.requested.on_first_day))
    days = list(_days_of(parts, set(changes)))
    buffer_s = min(each.finder.fit(its, n).buffer_s for each, n, its in days if its is paths)
    if len(paths.trains) == 1:
        rows[0] = replace(rows[0], buffer_s=buffer_s)
    for each, n, its in days:  # Some trains may be adjusted on other dates only.
        theirs = each.finder.fit(its, n).changes or {}
        if more := theirs.keys() - its.trains.keys() - {row.train for row in rows}:
            old = each.finder.cut(each.finder.groups[n][0], None).project
            new = changed_day(its.insertion.requested.stock_for(old), theirs)
            rows += [row for row in changes_between(old, new) if row.train in more]
    return replace(
        plan,
        project=after if after.date in changes else replace(after, date=date),
        day=changed,
        changes=tuple(rows),
        gap=paths.outcome.gap,
        bounds=bounds_of(insertion, paths.outcome.solution),
        consequences=consequences(before, changed, shown.visitors),
        guesses=guesses_of(insertion, list(own.values())),
        notes=notes_on(insertion, changed),
    )
