"""What an edit to a member does to its series: the others follow it, or it leaves them."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from difflib import SequenceMatcher
from functools import cache
from itertools import combinations
from typing import Any

from railslot.errors import InputError
from railslot.model.calendar import EVERY_DAY, OperatingDays, days_in_both, is_empty
from railslot.model.date_variants import days_of
from railslot.model.project import Project
from railslot.model.regularity import is_regular, pattern_of
from railslot.model.series import Series
from railslot.model.series_edits import members_by_series, out_of_series
from railslot.model.timetable import Call, Train

_log = logging.getLogger(__name__)
_CALL_FIELDS = [each.name for each in fields(Call) if each.name not in ("arrival", "departure")]
# What a member does not keep for itself, besides its calls.
_TRAIN_FIELDS = ("type", "operator", "days", "route_name")
_MOST_NAMED = 5


def with_other_members(
    project: Project, changed: Iterable[Train], on: OperatingDays = EVERY_DAY
) -> list[Train]:
    """Changed trains of the project, and then the rest of their series, changed in the same way.

    Members that run on none of the days `on` are left out.
    """
    found = {train.id: train for train in changed}
    members = members_by_series(project) if any(t.series for t in found.values()) else {}
    series = {each.id: each for each in project.series}
    for new in [train for train in found.values() if train.id in project.train_index]:
        old = project.train(new.id)
        if old.series and old.series == new.series and old != new:
            others = [each for each in members.pop(old.series, ()) if each.id not in found]
            together = {each.id for each in _on_same_dates(project, others, [old])}
            for other in _running(project, others, [on]):
                if other.id in together or is_regular([old, other], series[old.series]):
                    found[other.id] = _changed_alike(other, old, new, series[old.series])
    return list(found.values())


def _changed_alike(member: Train, old: Train, new: Train, series: Series) -> Train:
    """It keeps its own times and tracks, where it can do so and still fit the series."""
    member = replace(member, **_differences(old, new, _TRAIN_FIELDS))
    if old.calls == new.calls:
        return member
    offset_s = member.departure - old.departure
    copies = [call.shifted(offset_s) for call in new.calls]
    if member.route == old.route:
        calls = list(copies)
        blocks = SequenceMatcher(None, old.route, new.route, autojunk=False).get_matching_blocks()
        for was, now in ((a + n, b + n) for a, b, size in blocks for n in range(size)):
            calls[now] = _call_alike(member.calls[was], old.calls[was], new.calls[now])
        with suppress(InputError):
            own = replace(member, calls=tuple(calls))
            fitted = is_regular([old, replace(member, type=old.type)], series)
            if is_regular([new, own], series) or not fitted:
                return own
    return replace(member, calls=tuple(copies))


def _call_alike(own: Call, old: Call, new: Call) -> Call:
    arrival = None if new.arrival is None else own.start + new.start - old.start
    departure = None if new.departure is None else own.end + new.end - old.end
    return replace(
        own, arrival=arrival, departure=departure, **_differences(old, new, _CALL_FIELDS)
    )


def _differences(old: object, new: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(new, name) for name in names if getattr(old, name) != getattr(new, name)}


def _running(project: Project, trains: Sequence[Train], on: Sequence[OperatingDays]) -> list[Train]:
    """Those of the trains that run on a date of one of these sets."""

    @cache
    def runs(days_id: str) -> bool:
        own = days_of(project, days_id)
        return any(each in (own, EVERY_DAY) or not is_empty(days_in_both(own, each)) for each in on)

    return [train for train in trains if runs(train.days)]


def _on_same_dates(project: Project, trains: Sequence[Train], others: list[Train]) -> list[Train]:
    return _running(project, trains, [days_of(project, name) for name in {t.days for t in others}])


def strays(
    project: Project, series: Series, members: Sequence[Train], changed: Collection[str] = ()
) -> list[Train]:
    """The members without which a series is regular on each date.

    Of two sides that do not fit each other, the smaller one strays, or else the `changed` one.
    """
    if is_regular(members, series):
        return []
    alike: dict[object, list[Train]] = defaultdict(list)
    for train in members:
        times = (time - train.departure for time in train.contract_times)
        alike[pattern_of(train), train.departure % series.interval_s, *times].append(train)

    def weight(trains: list[Train]) -> tuple[int, int]:
        return len(trains), sum(train.id not in changed for train in trains)

    sides: list[list[Train]] = []
    for group in sorted(alike.values(), key=lambda each: weight(each)[::-1], reverse=True):
        side = next((each for each in sides if is_regular([*each, *group], series)), None)
        if side is None:
            sides.append(side := [])
        side += group
    found: list[Train] = []
    for one, other in combinations(sorted(sides, key=weight, reverse=True), 2):
        clashing = _on_same_dates(project, other, one), _on_same_dates(project, one, other)
        found += (leaving := min(clashing, key=weight))
        for side in (one, other) if leaving else ():
            side[:] = [train for train in side if all(train is not each for each in leaving)]
    return found


def with_true_series(before: Project, after: Project) -> tuple[Project, list[str]]:
    """An edited project, in which members that no longer fit have left their series, and series
    that lost all members are gone. The sentences say who left."""
    if not after.series:
        return after, []
    changed = {train.id: train.series for train in after.trains_not_in(before)}
    touched = {*changed.values(), *(each.id for each in set(after.series) - set(before.series))}
    members = members_by_series(after)
    left = {
        each.id: strays(after, each, members[each.id], changed)
        for each in after.series
        if each.id in touched
    }
    if any(left.values()):
        after = out_of_series(after, (train for trains in left.values() for train in trains))
    emptied = {train.series for train in before.trains} & {n for n in members if not members[n]}
    if emptied:
        after = replace(after, series=tuple(s for s in after.series if s.id not in emptied))
    return after, list(_in_words(left))


def taken_out(before: Project, after: Project) -> list[str]:
    """Sentences on the trains that have both other times and no series any more."""
    left: dict[str, list[Train]] = defaultdict(list)
    for train in after.trains_not_in(before) if before.series else ():
        old = before.train(train.id) if train.id in before.train_index else train
        if old.series and not train.series and old.calls != train.calls:
            left[old.series].append(train)
    return list(_in_words(left))


def _in_words(left: Mapping[str, list[Train]]) -> Iterator[str]:
    for series, trains in left.items():
        names = ", ".join(train.id for train in trains[:_MOST_NAMED])
        names += f" and {len(trains) - _MOST_NAMED} more" * (len(trains) > _MOST_NAMED)
        if len(trains) == 1:
            yield f"Train {names} no longer fits the series {series}, and has left it."
        elif trains:
            yield f"Trains {names} no longer fit the series {series}, and have left it."


def warning_of_strays(before: Project, after: Project) -> Project:
    """`with_true_series` for a caller whose result has no place for the sentences."""
    after, sentences = with_true_series(before, after)
    for sentence in sentences:
        _log.warning(sentence)
    return after
