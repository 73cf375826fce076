"""Trains of other dates that stand in a plan's way. A day's search cannot move them."""

from collections.abc import Iterable

from railslot.model import Train
from railslot.model.day import Run, ServiceDay
from railslot.planning.common.adjustable import EVERYONE
from railslot.planning.common.request import Terms


def may_move(train: Train, terms: Terms) -> bool:
    is_listed = EVERYONE in terms.adjust or train.operator in terms.adjust
    return is_listed and not (train.locked or train.id in terms.locked)


def held_by_date(day: ServiceDay, names: Iterable[str], terms: Terms) -> list[Run]:
    """Those of these trains that could give way, if they did not belong to another date."""
    runs = dict.fromkeys(day.visitors[name] for name in names if name in day.visitors)
    return [run for run in runs if may_move(day.whole.train(run.train), terms)]


def date_words(run: Run) -> str:
    days, side = abs(run.days_later), "later" if run.days_later > 0 else "earlier"
    neighbour = "the next date" if run.days_later > 0 else "the date before"
    date = neighbour if days == 1 else f"the date {days} days {side}"
    return f"Train {run.train} might give way, but it belongs to {date}."
