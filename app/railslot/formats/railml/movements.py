"""Which of railML's train parts run together, one after the other, and on which days."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from railslot.formats.draft import Draft
from railslot.formats.railml.extension import FIELDS
from railslot.formats.railml.periods import Periods
from railslot.formats.railml.xml import Element, each, first, flag, number, text
from railslot.formats.report import counted

# The parts of one leg run coupled, or on different days.
Legs = list[list[Element]]


@dataclass
class Movement:
    """The parts of each leg all run on these days, coupled. The first leads."""

    train: Element
    legs: Legs
    days: str


def period_of(part: Element) -> str:
    return text(first(part, "operatingPeriodRef"), "ref") or text(part, "operatingPeriodRef")


def _in_order(elements: Iterable[Element], attribute: str) -> list[Element]:
    found = list(elements)
    return sorted(found, key=lambda e: number(e, attribute) or 0) if len(found) > 1 else found


def _ocps(part: Element) -> list[str]:
    return [text(call, "ocpRef") for call in part.iter("{*}ocpTT")]


def _nested_legs(train: Element, periods: Periods) -> Legs:
    """Parts inside a train follow each other, or else a short period replaces a longer one."""
    legs: Legs = []
    for part in each(train, "trainParts/trainPart"):
        if not legs or _ocps(legs[-1][0])[:1] != _ocps(part)[:1]:
            legs.append([])
        legs[-1].append(part)
    dates = periods.span()[0] if any(len(leg) > 1 for leg in legs) else []

    def days_run(part: Element) -> int:
        return sum(periods.includes(periods.of(period_of(part))[0], date) for date in dates)

    return [sorted(leg, key=days_run) for leg in legs]


def _legs(train: Element) -> list[list[str]]:
    return [
        [text(reference, "ref") for reference in _in_order(each(leg, "trainPartRef"), "position")]
        for leg in _in_order(each(train, "trainPartSequence"), "sequence")
    ]


def _trains(root: Element) -> list[Element]:
    return [t for path in ("timetable/trains/train", "trains/train") for t in each(root, path)]


def successors(root: Element) -> dict[str, str]:
    """For the id of a part, the one in which its passengers go on, as commercial trains say."""
    commercial = (train for train in _trains(root) if train.get("type") == "commercial")
    return {
        part: following
        for train in commercial
        for leg, next_leg in pairwise(_legs(train))
        for part, following in zip(leg, next_leg, strict=False)
    }


def _rank(train: Element) -> int:
    """Operational trains claim their parts first, and commercial ones count for what is left.

    But a commercial train with our extension is a train of the project, which runs coupled.
    """
    if train.get("type") != "commercial":
        return 1
    return 2 if next(train.iterchildren(FIELDS), None) is None else 0


def movements(root: Element, periods: Periods, draft: Draft) -> list[Movement]:
    parts = {text(part, "id"): part for part in root.iter("{*}trainPart")}
    trains, free = _trains(root), dict(parts)
    made: dict[Element, list[Movement]] = {}
    dangling = cancelled = 0
    for train in sorted(trains, key=_rank):
        listed = _legs(train)
        dangling += sum(key not in parts for keys in listed for key in keys)
        legs = [[free.pop(key) for key in keys if key in free] for keys in listed]
        if not legs:
            legs = _nested_legs(train, periods)
            for part in (part for leg in legs for part in leg):
                free.pop(text(part, "id"), None)
        running = [
            [p for p in leg if not (flag(p, "cancellation") or flag(train, "cancellation"))]
            for leg in legs
        ]
        cancelled += running != legs
        made[train] = _by_days(train, [leg for leg in running if leg], periods, bool(listed))
    found = [movement for train in (trains if draft.own else made) for movement in made[train]]
    if not trains:
        found = [Movement(p, [[p]], periods.of(period_of(p))[0]) for p in free.values()]
    for count, what in (
        (len(free) if trains else 0, "{} in no train, such as shunting moves."),
        (dangling, "{} that trains refer to, but the file does not hold."),
        (cancelled, "{} marked as cancelled."),
    ):
        if count:
            draft.report.left_out.append(what.format(counted(count, "train part")))
    return found


def _by_days(train: Element, legs: Legs, periods: Periods, coupled: bool) -> list[Movement]:
    """One movement for each way in which the train runs, with the days on which it does.

    Unless a leg's parts are `coupled`, the first that runs replaces the others.
    """
    days = {part: periods.of(period_of(part))[0] for leg in legs for part in leg}
    most = None if coupled else 1
    if len(set(days.values())) <= 1:
        return [Movement(train, [leg[:most] for leg in legs], key) for key in set(days.values())]
    dates, real = periods.span()
    ways = defaultdict(list)
    for date in dates:
        running = (tuple(p for p in leg if periods.includes(days[p], date))[:most] for leg in legs)
        ways[tuple(filter(None, running))].append(date)
    ways.pop((), None)
    found = []
    for way, on in ways.items():
        keys = list(dict.fromkeys(days[part] for leg in way for part in leg))
        whole = [k for k in keys if on == [date for date in dates if periods.includes(k, date)]]
        key = whole[0] if whole else periods.name(on, f"{keys[0] or 'daily'} (part)", real=real)
        found.append(Movement(train, [list(leg) for leg in way], key))
    return found
