"""Trains from railML's train parts: one for each movement, however many parts it has."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from railslot.formats.columns import fields_from
from railslot.formats.draft import Draft, DraftCall, DraftTrain, Given
from railslot.formats.railml.extension import FIELDS
from railslot.formats.railml.parts import PartReader
from railslot.formats.railml.periods import Periods
from railslot.formats.railml.vehicles import RollingStock
from railslot.formats.railml.xml import Element, each, first, flag, number, place, text
from railslot.formats.report import at, counted
from railslot.model import Train
from railslot.model.clock import DAY_S

# The parts of one leg run coupled, or on different days. The first that runs leads.
Legs = list[list[Element]]


@dataclass
class Movement:
    train: Element
    parts: list[Element]
    days: str


def _period(part: Element) -> str:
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
        return sum(periods.includes(periods.of(_period(part))[0], date) for date in dates)

    return [sorted(leg, key=days_run) for leg in legs]


def movements(root: Element, periods: Periods, draft: Draft) -> list[Movement]:
    """Operational trains claim their parts first. Commercial trains count only for what is left."""
    parts = {text(part, "id"): part for part in root.iter("{*}trainPart")}
    trains = [t for path in ("timetable/trains/train", "trains/train") for t in each(root, path)]
    free, found = dict(parts), []
    dangling = cancelled = coupled = 0
    for train in sorted(trains, key=lambda train: train.get("type") == "commercial"):
        legs: Legs = []
        for leg in _in_order(train.iterchildren("{*}trainPartSequence"), "sequence"):
            references = _in_order(leg.iterchildren("{*}trainPartRef"), "position")
            keys = [text(reference, "ref") for reference in references]
            dangling += sum(key not in parts for key in keys)
            legs.append([free.pop(key) for key in keys if key in free])
        coupled += any(len(leg) > 1 for leg in legs)
        if not legs:
            legs = _nested_legs(train, periods)
            for part in (part for leg in legs for part in leg):
                free.pop(text(part, "id"), None)
        running = [
            [p for p in leg if not (flag(p, "cancellation") or flag(train, "cancellation"))]
            for leg in legs
        ]
        cancelled += running != legs
        found += _by_days(train, [leg for leg in running if leg], periods)
    if not trains:
        found = [Movement(part, [part], periods.of(_period(part))[0]) for part in free.values()]
    for count, what in (
        (len(free) if trains else 0, "{} in no train, such as shunting moves."),
        (dangling, "{} that trains refer to, but the file does not hold."),
        (cancelled, "{} marked as cancelled."),
    ):
        if count:
            draft.report.left_out.append(what.format(counted(count, "train part")))
    if coupled:
        draft.report.read.append(
            f"{counted(coupled, 'train')} with coupled parts, each as one movement."
        )
    return found


def _by_days(train: Element, legs: Legs, periods: Periods) -> list[Movement]:
    """One movement for each way in which the train runs, with the days on which it does."""
    days = {part: periods.of(_period(part))[0] for leg in legs for part in leg}
    if len(set(days.values())) <= 1:
        return [Movement(train, [leg[0] for leg in legs], key) for key in set(days.values())]
    dates, real = periods.span()
    ways = defaultdict(list)
    for date in dates:
        leading = (next((p for p in leg if periods.includes(days[p], date)), None) for leg in legs)
        ways[tuple(part for part in leading if part is not None)].append(date)
    ways.pop((), None)
    found = []
    for parts, on in ways.items():
        keys = list(dict.fromkeys(days[part] for part in parts))
        whole = [k for k in keys if on == [date for date in dates if periods.includes(k, date)]]
        key = whole[0] if whole else periods.name(on, f"{keys[0] or 'daily'} (part)", real=real)
        found.append(Movement(train, list(parts), key))
    return found


def add_trains(
    found: list[Movement], reader: PartReader, stock: RollingStock, periods: Periods, draft: Draft
) -> None:
    taken: set[str] = set()
    uses = Counter(part for movement in found for part in movement.parts)
    for movement in found:
        lead, train = movement.parts[0], movement.train
        label = text(train, "trainNumber") or text(lead, "trainNumber")
        label = label or text(train, "name", "code", "id")
        given: Given = {"type": stock.type_of(lead), "days": movement.days}
        given["operator"] = text(lead, "operator")
        if (own := next(train.iterchildren(FIELDS), None)) is not None:
            with at(place(train)):
                given |= fields_from(Train, own.attrib)
        if "id" in given:
            label, given["number"] = given.pop("id"), label
        for calls in _stretches(movement, reader, periods):
            draft.add_train(DraftTrain(label or "Train", calls, dict(given)), taken)
        # Freeing the calls while they are in the cache is faster, and their memory is used again.
        uses.subtract(movement.parts)
        for read in (c for part in movement.parts if not uses[part] for c in each(part, "ocpsTT")):
            read.clear()


def _stretches(movement: Movement, reader: PartReader, periods: Periods) -> list[list[DraftCall]]:
    """The calls of the parts, joined where one part begins at the station where the last ends."""
    stretches: list[list[DraftCall]] = []
    for part in movement.parts:
        leg = DraftTrain("", reader.calls(part))
        leg.shift(periods.of(_period(part))[1])
        if stretches and stretches[-1] and leg.calls and _continues(stretches[-1][-1], leg):
            stretches[-1] += leg.calls
        else:
            stretches.append(leg.calls)
    return stretches


def _continues(last: DraftCall, leg: DraftTrain) -> bool:
    if last.station != leg.calls[0].station:
        return False
    if last.end is not None and leg.start is not None and leg.start < last.end - DAY_S / 2:
        # A part that begins after midnight may count its days from its own start.
        leg.shift((last.end - leg.start + DAY_S // 2) // DAY_S * DAY_S)
    return True
