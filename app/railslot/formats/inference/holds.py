"""The runs and the stays of a draft that count once, since links give them the same vehicles."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from operator import or_
from typing import TypeVar

from railslot.formats.draft import Draft, DraftCall, DraftTrain, exact_train
from railslot.formats.inference.occupation import Dates, DraftStay
from railslot.formats.inference.track_names import whole_track
from railslot.model.coupling import stretches_of
from railslot.model.resources import HOLDING_KINDS

# A train's id, and the position of a call, or of the run that leaves it.
Place = tuple[str, int]
Item = TypeVar("Item", bound=Hashable)


@dataclass(slots=True, eq=False)
class DraftHold(DraftStay):
    """The time for which one set of vehicles holds a station track. `call` is one of `calls`."""

    calls: tuple[DraftCall, ...] = ()


def groups_of(pairs: Iterable[tuple[Item, Item]]) -> list[list[Item]]:
    """The items that these pairs connect."""
    group_of: dict[Item, list[Item]] = {}
    for pair in pairs:
        one, other = (group_of.setdefault(item, [item]) for item in pair)
        if one is not other:
            one += other
            group_of.update(dict.fromkeys(other, one))
    return [group for item, group in group_of.items() if item == group[0]]


class SharedVehicles:
    """What the links of a draft say. Every call must have its times."""

    def __init__(self, draft: Draft, dates: Dates) -> None:
        self._dates = dates
        self._trains = trains = {train.id: train for train in draft.trains}
        links = [
            link
            for link in draft.rest.get("links", ())
            if link.kind in HOLDING_KINDS and trains.keys() >= {link.from_train, link.to_train}
        ]
        exact = cache(lambda name: exact_train(trains[name]))
        self._runs: list[tuple[Place, Place]] = []
        self._calls: list[tuple[Place, Place]] = []
        for train, here, portion, there, runs in stretches_of(links, exact):
            places = [((train, here + n), (portion, there + n)) for n in range(runs + 1)]
            self._runs += places[:-1]
            self._calls += places
        for link in (link for link in links if not link.put_away):
            if found := link.positions(exact(link.from_train), exact(link.to_train)):
                pair = ((link.from_train, found[0]), (link.to_train, found[1]))
                at_ends = found == (len(trains[link.from_train].calls) - 1, 0)
                if (at_ends or link.kind != "turnaround") and _stays_on(*map(self._call, pair)):
                    self._calls.append(pair)

    def _call(self, place: Place) -> DraftCall:
        return self._trains[place[0]].calls[place[1]]

    def coupled_runs(self) -> list[list[Place]]:
        """The runs that are one movement, and have the same times."""

        def times(run: Place) -> tuple[int | None, int | None]:
            return self._call(run).departure, self._call((run[0], run[1] + 1)).arrival

        return groups_of(pair for pair in self._runs if times(pair[0]) == times(pair[1]))

    def holds(self, stations: Iterable[str]) -> dict[str, list[DraftHold]]:
        found: dict[str, list[DraftHold]] = {station: [] for station in stations}
        pairs = [pair for pair in self._calls if self._call(pair[0]).station in found]
        groups = groups_of(pairs)
        number_of = {place: n for n, group in enumerate(groups) for place in group}
        pairs_of = defaultdict(list)
        for pair in pairs:
            pairs_of[number_of[pair[0]]].append(pair)
        for number, group in enumerate(groups):
            found[self._call(group[0]).station] += self._shared_holds(group, pairs_of[number])
        for train in self._trains.values() if found else ():
            on = self._dates.of(train)
            for position, call in enumerate(train.calls):
                if call.station in found and (train.id, position) not in number_of:
                    found[call.station].append(_hold(train, (call,), on))
        return found

    def _shared_holds(
        self, group: list[Place], pairs: list[tuple[Place, Place]]
    ) -> Iterator[DraftHold]:
        """A link holds only on the dates on which both of its trains run."""
        on = {place: self._dates.of(self._trains[place[0]]) for place in group}
        periods = [reduce(or_, on.values())]
        for dates in set(on.values()):
            periods = [part for p in periods for part in (p & dates, p & ~dates) if part]
        for dates in periods:
            running = [(place, place) for place in group if on[place] & dates]
            linked = [pair for pair in pairs if on[pair[0]] & on[pair[1]] & dates]
            for places in groups_of([*running, *linked]):
                yield _hold(self._trains[places[0][0]], tuple(map(self._call, places)), dates)


def _stays_on(arriving: DraftCall, departing: DraftCall) -> bool:
    return (
        arriving.station == departing.station
        and whole_track(arriving.platform) == whole_track(departing.platform)
        and (arriving.start or 0) <= (departing.end or 0)
    )


def _hold(train: DraftTrain, calls: tuple[DraftCall, ...], dates: int) -> DraftHold:
    start, end = calls[0].start or 0, calls[0].end or 0
    for call in calls[1:]:
        start, end = min(start, call.start or 0), max(end, call.end or 0)
    return DraftHold(start, end, dates, train, calls[0], calls=calls)
