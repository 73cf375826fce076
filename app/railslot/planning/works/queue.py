"""The single track on its own, as a queue from each side."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from railslot.model import Train
from railslot.model.directed_sections import sections_of
from railslot.planning.works.site import BORDER_GAP_S, EXTRA_HEADWAY_S, Site, Stretch
from railslot.rules.running_times import planned_minimum_s
from railslot.rules.separation import Separation, earliest_behind, least_times

_PASSING, _FROM_A_STOP = 0, 2
_MOST_LABELS = 3
# Orders in which a train is passed over for longer than this are not worth following.
_LONGEST_WAIT_S = 4 * 3600


class Demand(NamedTuple):
    """`takes_s` allows for a stop at the border. `onward` is along the stretch's route."""

    train: str
    enters: int
    takes_s: int
    onward: bool
    passenger: bool


class _Label(NamedTuple):
    """An order so far: its cost, and its last train with that train's times."""

    cost: int
    enters: int
    leaves: int
    last: Demand | None
    before: "_Label | None"


class Queue:
    def __init__(self, site: Site, stretch: Stretch, trains: Iterable[Train]) -> None:
        self._site, self._stretch = site, stretch
        sections = [site.network.sections[each.section] for each in stretch.tracks]
        self.gap_s = max(BORDER_GAP_S, *(each.clearance_s for each in sections))
        self.headway_s = max(each.headway_s for each in sections) + EXTRA_HEADWAY_S
        one_block = int(any(each.blocks == 1 for each in sections))
        needed = Separation(self.headway_s, self.gap_s, one_block)
        self._least = [least_times(needed, needed, same_way) for same_way in (0, 1)]
        demand = (each for train in trains for each in self._demand(train))
        self.demand = sorted(demand, key=lambda each: each.enters)

    def _demand(self, train: Train) -> Iterator[Demand]:
        site, stretch = self._site, self._stretch
        onward = {each.number: each.forward for each in stretch.way}
        tracks = {each.section: each for each in stretch.tracks}
        train_type = site.day.train_type(train.type)
        for crossing in site.crossings(train):
            calls = train.calls[crossing.first : crossing.last + 1]
            runs = [run for run in sections_of(site.network, calls) if run.number in tracks]
            technical_s = 0
            for n, run in enumerate(runs):
                single = tracks[run.number]
                limits = site.limits_on(single.section, single.track, single.start, single.end)
                times_s = site.slowed_s(train.type, run, limits)
                technical_s += max(times_s[_PASSING], 0 if n else times_s[_FROM_A_STOP])
            if runs:
                takes_s = planned_minimum_s(technical_s, train_type.allowance_pct)
                takes_s += sum(call.dwell_s for call in calls[1:-1] if call.stop == "commercial")
                passenger = train_type.train_class == "passenger"
                goes_onward = runs[0].forward == onward[runs[0].number]
                yield Demand(train.id, calls[0].end, takes_s, goes_onward, passenger)

    def entries(self, weights: Mapping[str, int]) -> dict[str, int]:
        """When each train enters, in an order with little weighted waiting.

        Each side is served in the order in which it comes, so the choice is when to change sides.
        """
        sides = [[each for each in self.demand if each.onward == way] for way in (False, True)]
        labels = {(0, 0): [_Label(0, 0, 0, None, None)]}
        for served in product(range(len(sides[0]) + 1), range(len(sides[1]) + 1)):
            heads = [side[n] for side, n in zip(sides, served, strict=True) if n < len(side)]
            for label in _best(labels.pop(served, [])):
                if not heads:
                    return dict(_entries(label))
                for head in heads:
                    if head.enters - min(each.enters for each in heads) < _LONGEST_WAIT_S:
                        after = (served[0] + (not head.onward), served[1] + head.onward)
                        extended = self._next(label, head, weights.get(head.train, 1))
                        labels.setdefault(after, []).append(extended)
        return {}

    def _next(self, label: _Label, train: Demand, weight: int) -> _Label:
        enters = train.enters
        if label.last:
            least = self._least[label.last.onward == train.onward]
            enter, exit_ = earliest_behind((label.enters, label.leaves), least)
            enters = max(enters, enter, exit_ - train.takes_s)
        cost = label.cost + weight * (enters - train.enters)
        return _Label(cost, enters, enters + train.takes_s, train, label)


def _best(labels: list[_Label]) -> list[_Label]:
    """The cheapest for each side served last, and dearer ones that leave the track sooner."""
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda each: each.cost):
        way = label.last and label.last.onward
        rivals = [each for each in kept if (each.last and each.last.onward) == way]
        if len(rivals) < _MOST_LABELS and all(label.leaves < each.leaves for each in rivals):
            kept.append(label)
    return kept


def _entries(label: _Label | None) -> Iterator[tuple[str, int]]:
    while label and label.last:
        yield label.last.train, label.enters
        label = label.before
