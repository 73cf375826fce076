"""Which of its variants a moved train is on each date of a period."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from railslot.errors import InputError
from railslot.model import Project, Train
from railslot.model.date_variants import days_of, stem, variants_of
from railslot.model.period import ServicePeriod
from railslot.model.regularity import pattern_of
from railslot.planning.common.request import Request
from railslot.planning.periods.changes import with_changes


class SameTrains(NamedTuple):
    """Dates in a project where each moved train is one variant on all of them."""

    period: ServicePeriod
    requests: list[Request]
    # For a train's id there and a date: the id that it has on that date in the real project.
    ids: dict[tuple[str, datetime.date], str]


def _on_dates(period: ServicePeriod, name: str) -> dict[datetime.date, Train]:
    """The variant of a train that runs on each date."""
    found: dict[datetime.date, Train] = {}
    for train in variants_of(period.whole, name) or [period.whole.train(name)]:
        for date in period.dates_with(period.flags(train.days)):
            if found.setdefault(date, train).id not in (name, train.id):
                ids = f"{found[date].id} and {train.id}"
                raise InputError(f"Both {ids} have the number {name} on {date}. Give an id.")
    if not found:
        dates = period.in_words(period.dates, alone=True)
        raise InputError(f"Train {name} does not run on {dates}.")
    return found


def dates_alike(period: ServicePeriod, requests: Sequence[Request]) -> list[list[datetime.date]]:
    """The dates, grouped so that one path could serve each moved train's variants in a group.

    Dates on which no requested train runs are left out.
    """
    keys: dict[datetime.date, list[object]] = {date: [] for date in period.dates}
    for request in requests:
        running = {} if request.is_new else _on_dates(period, request.train)
        for date, key in keys.items():
            train = running.get(date)
            key.append(_kept_by(request, period.whole, train, date) if train else request.is_new)
    groups: dict[tuple[object, ...], list[datetime.date]] = {}
    for date, key in keys.items():
        if any(key):
            groups.setdefault(tuple(key), []).append(date)
    return sorted(groups.values(), key=len, reverse=True)


def _kept_by(request: Request, whole: Project, train: Train, date: datetime.date) -> object:
    """What a move keeps of a variant: its stops, and without a window its departure."""
    if request.series:
        members = (each for each in whole.trains if each.series and each.series == train.series)
        return (train.id, *(t.id for t in members if days_of(whole, t.days).includes(date)))
    times = (*request.departure_window, *request.arrival_window)
    has_window = any(time is not None for time in times)
    return (stem(train), pattern_of(train), has_window or train.departure)


def as_same_trains(
    period: ServicePeriod, dates: Sequence[datetime.date], requests: Sequence[Request]
) -> SameTrains:
    """Each moved train becomes its commonest variant on these dates."""
    own = period.part(dates)
    running: dict[str, dict[datetime.date, Train]] = {}
    changes: dict[datetime.date, dict[str, Train | None]] = {}
    for name in (request.train for request in requests if not request.is_new):
        if trains := {d: t for d, t in _on_dates(period, name).items() if d in own.dates}:
            running[name] = trains
            usual = own.whole.train(Counter(t.id for t in trains.values()).most_common(1)[0][0])
            for date, train in ((d, t) for d, t in trains.items() if t is not usual):
                as_usual = replace(usual, id=train.id, number=train.number)
                changes.setdefault(date, {})[train.id] = as_usual
    found = SameTrains(own.part(dates, with_changes(own, dict(changes))), [], {})
    for request in requests:
        if trains := running.get(request.train, {}):
            name = _on_dates(found.period, stem(trains[dates[0]]))[dates[0]].id
            found.ids.update({(name, date): train.id for date, train in trains.items()})
            found.requests.append(replace(request, train=name))
        elif request.is_new:
            found.requests.append(request)
    return found
