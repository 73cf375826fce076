"""A train that differs on some of its dates is several trains with one number: its *variants*.

Their ids are `12`, `12#2`, `12#3` and so on.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice, product
from typing import NamedTuple, TypeVar

from railslot.errors import InputError
from railslot.model.calendar import (
    EVERY_DAY,
    OperatingDays,
    days_in_both,
    days_in_either,
    days_shifted,
    days_without,
    have_same_dates,
    is_empty,
)
from railslot.model.delays import DelayRule
from railslot.model.project import Project
from railslot.model.resources import Link, links_without
from railslot.model.restrictions import Restriction
from railslot.model.timetable import Train

_Record = TypeVar("_Record", DelayRule, Restriction)
_SUFFIX = re.compile(r"(#\d+)+$")
# The ids that changes give to sets of days, in this and in earlier versions.
_MADE_DAYS = re.compile(r"(days \d+|(.* but )?\d{4}-\d\d-\d\d)(#\d+)*")


class DatedChange(NamedTuple):
    """On the days `on`, the train `name` is `train`, or does not run. None is all its days."""

    name: str
    train: Train | None
    on: OperatingDays | None


def stem(train: Train) -> str:
    """The id that the ids of its variants begin with."""
    if not train.number or "#" not in train.id:
        return train.id
    return train.number if train.id.startswith(f"{train.number}#") else _SUFFIX.sub("", train.id)


def variants_of(project: Project, name: str) -> list[Train]:
    """The train with this id, and its other variants. Else, the trains with this number."""
    if name not in project.train_index:
        return [train for train in project.trains if name in (train.number, stem(train))]
    own = project.train(name)
    others = (train for train in project.trains if train.label == own.label and train is not own)
    return [own, *(train for train in others if stem(train) == stem(own))]


def with_variants(project: Project, names: Iterable[str]) -> tuple[str, ...]:
    """The ids of these trains on all their dates. An unknown name is refused."""
    found = [variants_of(project, name) or [project.train(name)] for name in names]
    return tuple(train.id for variants in found for train in variants)


def variant_on(project: Project, name: str, date: datetime.date) -> Train | None:
    """The one of `variants_of` that runs on a date."""
    running = [t for t in variants_of(project, name) if days_of(project, t.days).includes(date)]
    if len(running) > 1 and running[0].id != name:
        ids = ", ".join(train.id for train in running)
        raise InputError(f"Several trains have the number {name} on {date}: {ids}. Give an id.")
    return running[0] if running else None


def days_of(project: Project, days_id: str) -> OperatingDays:
    """The set that a train or a restriction names."""
    return project.days_by_id[days_id] if days_id else EVERY_DAY


def with_days(project: Project, days: OperatingDays) -> tuple[Project, str]:
    """The project with these dates in its calendar, and the id that they have there."""
    calendar = dict(project.days_by_id)
    days_id = _id_in(calendar, days, calendar.keys())
    if len(calendar) > len(project.calendar):
        project = replace(project, calendar=tuple(calendar.values()))
    return project, days_id


def with_named_days(project: Project, days: OperatingDays) -> tuple[Project, str]:
    """As `with_days`, but every day needs no name, so it gives a project no calendar."""
    return (project, "") if have_same_dates(days, EVERY_DAY) else with_days(project, days)


def same_path(one: Train, other: Train) -> bool:
    """Whether only their ids, days and series tell two variants apart."""
    names = {name: getattr(other, name) for name in ("id", "number", "days", "series")}
    return one.calls == other.calls and replace(one, **names) == other


@dataclass
class _Variant:
    train: Train
    days: OperatingDays
    # The ids of the trains whose dates it has taken over.
    sources: list[str]
    is_changed: bool
    # Whether `days` is still the set that `train.days` names.
    keeps_days: bool


def with_dated_changes(project: Project, changes: Iterable[DatedChange]) -> Project:
    """A changed train keeps its id, and its other days go to a variant. Equal variants are joined.

    Links, delay rules and notes follow the train to its variants. Sets of days that nothing uses
    any more are dropped.
    """
    by_name: dict[str, list[DatedChange]] = defaultdict(list)
    for change in changes:
        by_name[change.name].append(change)
    families: dict[tuple[str, str], list[_Variant]] = defaultdict(list)
    for name, own in by_name.items():
        old = project.train(name) if name in project.train_index else None
        if first := old or next((each.train for each in own if each.train), None):
            families[stem(first), first.label] += _parted(project, old, own)
    labels = {label for _, label in families}
    gone = {name for name in by_name if name in project.train_index}
    for train in project.trains:
        is_sibling = train.label in labels and (stem(train), train.label) in families
        if is_sibling and train.id not in by_name:
            sibling = _Variant(train, days_of(project, train.days), [train.id], False, True)
            families[stem(train), train.label].append(sibling)
            gone.add(train.id)
    taken, calendar = project.train_index.keys() - gone, dict(project.days_by_id)
    variants = [each for family in families.values() for each in _joined(family)]
    _give_ids(variants, taken)
    used = {each.days for each in project.restrictions}
    used |= {train.days for train in project.trains if train.id not in gone}
    used |= {each.train.days for each in variants if each.keeps_days}
    ids: dict[OperatingDays, str] = {}
    for each in variants:
        if not each.keeps_days:
            if each.days not in ids:
                ids[each.days] = _id_in(calendar, each.days, used)
            each.train = replace(each.train, days=ids[each.days])
            used.add(each.train.days)
    used_before = {train.days for train in project.trains}
    kept = [
        days
        for days in calendar.values()
        if days.id in used or not (days.id in used_before or _MADE_DAYS.fullmatch(days.id))
    ]
    return _with_variants(project, variants, gone, kept or project.calendar[:1])


def _parted(project: Project, old: Train | None, changes: Sequence[DatedChange]) -> list[_Variant]:
    """One train's changes, and then what is left of its days."""
    rest, found = days_of(project, old.days) if old else None, []
    for name, train, on in changes:
        if train and on is None:
            train = replace(train, days=old.days if old else "")
            found.append(_Variant(train, days_of(project, train.days), [name], True, True))
        elif train and on:
            found.append(_Variant(train, on, [name], True, False))
        if rest and on:
            rest = days_without(rest, on)
            if rest is None:
                raise InputError(f"The days of train {name} cannot be parted at these dates.")
        else:
            rest = None
    if old and rest and not is_empty(rest):
        found.append(_Variant(old, rest, [old.id], False, False))
    return found


def _joined(family: list[_Variant]) -> list[_Variant]:
    found: list[_Variant] = []
    for each in family:
        for equal in (other for other in found if same_path(other.train, each.train)):
            days = days_in_either(equal.days, each.days)
            if days and is_empty(days_in_both(equal.days, each.days)):
                equal.days, equal.keeps_days = days, False
                equal.sources += each.sources
                equal.is_changed |= each.is_changed
                equal.train = replace(equal.train, series=equal.train.series or each.train.series)
                break
        else:
            found.append(each)
    return found


def _give_ids(variants: list[_Variant], taken: set[str]) -> None:
    """Changed variants choose first among their trains' ids. The others get the first free one."""
    lacking = []
    for each in sorted(variants, key=lambda each: not each.is_changed):
        free = [name for name in each.sources if name not in taken]
        if free:
            _rename(each, min(free, key=lambda name: (len(name), name)), taken)
        else:
            lacking.append(each)
    for each in lacking:
        ids = (stem(each.train) + f"#{n}" * (n > 1) for n in count(1))
        _rename(each, next(name for name in ids if name not in taken), taken)


def _rename(variant: _Variant, name: str, taken: set[str]) -> None:
    taken.add(name)
    if name != variant.train.id:
        label = variant.train.label
        variant.train = replace(variant.train, id=name, number=label * (label != name))


def _id_in(calendar: dict[str, OperatingDays], days: OperatingDays, used: Collection[str]) -> str:
    """The id of a set with these dates, which is added if there is none. Made ids that are not
    `used` are given anew."""
    # A national calendar has thousands of sets, and nearly all differ at one of a few dates.
    alike = list(calendar.values())
    for date in (days.start, days.end, *islice(days.also, 3), *islice(days.without, 3)):
        if date:
            has_it = days.includes(date)
            alike = [each for each in alike if each.includes(date) == has_it]
    for each in alike:
        if have_same_dates(each, days) and (each.id in used or not _MADE_DAYS.fullmatch(each.id)):
            return each.id
    if calendar and have_same_dates(days, EVERY_DAY):
        return ""
    one_date = [str(date) for date in days.also] if len(days.also) == 1 else []
    ids = chain(one_date * ("1" not in days.weekdays), (f"days {n}" for n in count(1)))
    name = next(name for name in ids if name not in used)
    calendar[name] = replace(days, id=name, name="")
    return name


def _with_variants(
    project: Project, variants: list[_Variant], gone: set[str], calendar: Sequence[OperatingDays]
) -> Project:
    """The variants take the places of the trains that are `gone`, in all that names those."""
    heirs: dict[str, list[str]] = {name: [] for name in gone}
    for each in variants:
        for name in gone.intersection(each.sources):
            heirs[name].append(each.train.id)
    new = {each.train.id: each.train for each in variants}
    trains = [new.pop(t.id, t) for t in project.trains if t.id in new or t.id not in gone]
    trains += new.values()
    by_id, sets = {train.id: train for train in trains}, {days.id: days for days in calendar}

    def named(name: str) -> list[str]:
        return heirs.get(name, [name])

    def links(link: Link) -> Iterator[Link]:
        pairs = list(product(named(link.from_train), named(link.to_train)))
        if pairs == [(link.from_train, link.to_train)] and gone.isdisjoint(pairs[0]):
            yield link
            return
        for pair in (pair for pair in pairs if pair[0] != pair[1]):
            arriving, departing = (by_id[name] for name in pair)
            copy = replace(link, from_train=pair[0], to_train=pair[1])
            first, second = (sets.get(train.days, EVERY_DAY) for train in (arriving, departing))
            first = days_shifted(first, copy.days_apart(arriving, departing))
            if len(pairs) == 1 or not is_empty(days_in_both(first, second)):
                yield copy

    cancelled = [name for name, ids in heirs.items() if not ids]
    remaining = links_without(project.links, cancelled, project.train)
    accepted = (
        replace(note, trains=tuple(sorted(ids)))
        for note in project.accepted
        for ids in product(*map(named, note.trains))
    )
    return replace(
        project,
        trains=tuple(trains),
        calendar=tuple(calendar),
        links=tuple(dict.fromkeys(copy for link in remaining for copy in links(link))),
        delays=_following(project.delays, heirs),
        restrictions=_following(project.restrictions, heirs),
        accepted=tuple(dict.fromkeys(accepted)),
    )


def _following(records: tuple[_Record, ...], heirs: dict[str, list[str]]) -> tuple[_Record, ...]:
    """The records that name a train, once for each of its variants."""
    if not any(each.train in heirs for each in records):
        return records
    found: list[_Record] = []
    for each in records:
        if each.train in heirs:
            copies = (replace(each, train=name) for name in heirs[each.train])
            found += [copy for copy in copies if copy not in found]
        else:
            found.append(each)
    return tuple(found)
