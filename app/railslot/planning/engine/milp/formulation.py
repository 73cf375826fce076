"""A few trains and the clashes between them as a mixed-integer model.

Each time is a variable. Binaries choose stops, the slot of each run among the trains that stay
fixed, and the order of two trains wherever they have been seen to clash.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations, product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railslot.planning.engine.milp.meets import Meet, link_meets
from railslot.planning.engine.milp.model import ONE, ZERO, Model, Sum, total
from railslot.planning.engine.path.pathfinder import as_path
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.problem.violations import (
    CapacityViolation,
    SeparationViolation,
    Violation,
)
from railslot.rules.events import FIXED
from railslot.rules.precedences import Precedence
from railslot.rules.separation import Separation, least_times, with_buffer

# That one time lies at least so many seconds after another: later, earlier, seconds.
Apart = tuple[Sum, Sum, int]

Key = TypeVar("Key")


@dataclass
class _TrainModel:
    times: list[Sum] = field(default_factory=list)
    stopping: list[Sum] = field(default_factory=list)
    # For each run, the flag of each option that it may take.
    options: list[dict[int, Sum]] = field(default_factory=list)
    early: dict[int, Sum] = field(default_factory=dict)
    changed: Sum | None = None


class Formulation:
    """Models the trains in `spaces`. All others stay where the board has them."""

    def __init__(self, solution: Solution, spaces: Mapping[int, SearchSpace]) -> None:
        self.solution, self.problem, self.model = solution, solution.problem, Model()
        self._trains: dict[int, _TrainModel] = {}
        for train, space in spaces.items():
            self.add_train(train, space)
        self._meets: dict[tuple[int, int], dict[tuple[int, int], Meet]] = defaultdict(dict)

    def add_train(self, train: int, space: SearchSpace) -> None:
        """Models one more train. Add all trains before any clash."""
        model, part = self.model, _TrainModel()
        windows = space.events[["lo", "hi", "target"]].tolist()

        def time(event: int) -> Sum:
            lo, hi, target = windows[event]
            return model.variable(lo - target, hi - target) + target

        for call, (may_pass, may_stop, least_s, most_s, _, _) in enumerate(space.stops.tolist()):
            stopping = model.binary() if may_pass and may_stop else Sum(may_stop)
            arrival = time(2 * call)
            if not may_stop or (least_s == most_s and not may_pass):
                departure = arrival + least_s * may_stop
            else:
                departure = time(2 * call + 1)
                most_s = min(most_s, model.span(departure - arrival)[1])
                model.require(departure - arrival - stopping * least_s, lo=0)
                model.require(departure - arrival - stopping * most_s, hi=0)
            part.times += [arrival, departure]
            part.stopping.append(stopping)
        for event in np.flatnonzero(space.events["stepped"]).tolist():
            model.require_multiple(part.times[event], *space.events[["step", "kept"]].item(event))
        run_of_slot = space.options["run"][space.slots["option"]]
        starts = np.searchsorted(run_of_slot, np.arange(len(space.stops))).tolist()
        slots = space.slots[["option", "enter_lo", "enter_hi", "exit_lo", "exit_hi"]].tolist()
        for run in range(len(space.stops) - 1):
            self._add_run(part, space, run, slots[starts[run] : starts[run + 1]])
            self._keep_lane(part, space, run)
        longest_s = self.problem.freedoms[train].max_runtime_s
        if longest_s is not None:
            model.require(part.times[-2] - part.times[1], hi=longest_s)
        self._trains[train] = part

    def _add_run(
        self, part: _TrainModel, space: SearchSpace, run: int, slots: Sequence[tuple[int, ...]]
    ) -> None:
        model, flags = self.model, self.model.one_of(len(slots))
        enter, exit_ = part.times[2 * run + 1 : 2 * run + 3]
        for time, column in ((enter, 1), (exit_, 3)):
            window = model.span(time)
            for side, (clip, sign) in enumerate(((max, 1), (min, -1))):
                bounds = [clip(slot[column + side], window[side]) for slot in slots]
                if any(bound != window[side] for bound in bounds):
                    model.require((time - total(map(Sum.__mul__, flags, bounds))) * sign, lo=0)
        options = _grouped((slot[0], flag) for flag, slot in zip(flags, slots, strict=True))
        part.options.append(options)
        least, most = space.options["least"], space.options["most"]
        tables = _grouped(((*least[o].tolist(), *most[o].tolist()), f) for o, f in options.items())
        ends = part.stopping[run : run + 2]
        modes = [(0, 1) if end.terms else (int(end.constant),) for end in ends]
        # One share for each table and stop pattern. Whole stops and slots make them whole too.
        ways = [
            (table, start, end, table[2 * start + end], table[4 + 2 * start + end])
            for table, start, end in product(tables, *modes)
            if table[2 * start + end] <= table[4 + 2 * start + end]
        ]
        shares = list(zip(ways, model.one_of(len(ways), whole=False), strict=True))
        for table, flag in list(tables.items())[1:]:
            model.require(total(share for way, share in shares if way[0] == table) - flag, 0, 0)
        for column, stopping in enumerate(ends, 1):
            if stopping.terms:
                model.require(total(share for way, share in shares if way[column]) - stopping, 0, 0)
        shortest, longest = (total(share * way[n] for way, share in shares) for n in (3, 4))
        if shortest.terms or longest.terms:
            model.require(exit_ - enter - shortest, lo=0)
            model.require(exit_ - enter - longest, hi=0)
        else:
            model.require(exit_ - enter, shortest.constant, longest.constant)

    def _keep_lane(self, part: _TrainModel, space: SearchSpace, run: int) -> None:
        if run and space.options["from_lane"].any() | space.options["to_lane"].any():
            came = _grouped((space.options["to_lane"][o], f) for o, f in part.options[-2].items())
            goes = _grouped((space.options["from_lane"][o], f) for o, f in part.options[-1].items())
            for lane in came.keys() | goes.keys():
                self.model.require(came.get(lane, ZERO) - goes.get(lane, ZERO), 0, 0)

    def measure(self, level: int, trains: Iterable[int] | None = None) -> Sum:
        """One of the problem's measures, summed over the modelled trains or some of them."""
        parts = []
        for train in self._trains if trains is None else trains:
            part, domain = self._trains[train], self.problem.domain(train)
            cost = domain.costs[level]
            parts.append(Sum(cost.constant))
            parts += [part.stopping[c] * cost.stop.item(c) for c in np.flatnonzero(cost.stop)]
            for event in np.flatnonzero(cost.earlier | cost.later).tolist():
                shift = part.times[event] - domain.events["target"].item(event)
                later, bend = (
                    cost.later.item(event),
                    cost.later.item(event) + cost.earlier.item(event),
                )
                if bend and event not in part.early:
                    part.early[event] = self.model.variable(0, max(-self.model.span(shift)[0], 0))
                    self.model.require(part.early[event] + shift, lo=0)
                parts += [shift * later, part.early.get(event, ZERO) * bend]
        return total(parts)

    def time(self, event: int) -> Sum:
        """An event of any train, counted over the whole day."""
        if event == FIXED:
            return ZERO
        train = self.problem.traffic.train.item(event // 2)
        if train in self._trains:
            return self._trains[train].times[event - 2 * self.problem.first_call[train]]
        return Sum(self.solution.calls["departure" if event % 2 else "arrival"].item(event // 2))

    def _options(self, run: int, *names: str) -> dict[tuple[int, ...], Sum]:
        """The flags of a modelled run's options, grouped by these fields."""
        train = self.problem.traffic.train.item(run)
        options = self.problem.domain(train).options
        flags = self._trains[train].options[run - self.problem.first_call[train]]
        return _grouped((tuple(options[n].item(o) for n in names), f) for o, f in flags.items())

    def _uses(self, run: int) -> dict[tuple[Any, ...], Sum]:
        names = ("track", "separation")
        if self.problem.traffic.train.item(run) in self._trains:
            return self._options(run, *names)
        return {tuple(self.solution.calls[name].item(run) for name in names): ONE}

    def forbid(self, violation: Violation) -> None:
        if isinstance(violation, SeparationViolation):
            self._separate(*violation.calls)
        elif isinstance(violation, Precedence):
            gap = self.time(violation.later_event) - self.time(violation.earlier_event)
            self.model.require(gap, lo=violation.least_s)
        else:
            self._thin_out(violation)

    def _separate(self, one: int, other: int) -> None:
        forward = self.problem.traffic.forward
        same_way = int(forward[one] == forward[other])
        for (use, flag), (their_use, their_flag) in product(
            self._uses(one).items(), self._uses(other).items()
        ):
            if use[0] != their_use[0]:
                continue
            own, their = Separation(*use[1]), Separation(*their_use[1])
            for margin_s, applies in self._margins(one, other):
                least = with_buffer(least_times(own, their, same_way), margin_s)
                back = with_buffer(least_times(their, own, same_way), margin_s)
                orders = [self._behind(one, other, *least), self._behind(other, one, *back)]
                needed = flag + their_flag + applies - 2
                flags = self._any_of(orders, needed)
                if flags and not (needed.terms or same_way) and min(least[1], back[1]) >= 0:
                    trains = self.problem.traffic.train
                    meets = self._meets[trains.item(one), trains.item(other)]
                    meets[one, other] = Meet(one, other, flags[0], min(least[1], back[1]))

    def link_meets(self) -> None:
        """Tells the model that two opposing trains meet only once. Call it after all clashes."""
        for trains, meets in self._meets.items():
            if len(meets) > 1 and all(train in self._trains for train in trains):
                link_meets(
                    self.model, [meets[key] for key in sorted(meets)], self.time, self._least_s
                )

    def _least_s(self, earlier: int, later: int) -> int:
        """The least time between two events of one modelled train."""
        train = self.problem.traffic.train.item(earlier // 2)
        first = 2 * self.problem.first_call[train]
        return int(
            self.problem.domain(train).events["least"][earlier - first : later - first].sum()
        )

    def _behind(self, first: int, second: int, after_entry: int, after_exit: int) -> list[Apart]:
        enter, exit_ = self.time(2 * first + 1), self.time(2 * first + 2)
        entering, leaving = self.time(2 * second + 1), self.time(2 * second + 2)
        apart = [(entering, exit_, after_exit)]
        if after_entry > after_exit:
            apart += [(entering, enter, after_entry), (leaving, exit_, after_entry)]
        if max(after_entry, after_exit) < 0:  # A tolerated conflict still has a first train.
            apart.append((entering, enter, 0))
        return apart

    def _margins(self, one: int, other: int) -> Iterator[tuple[int, Sum]]:
        """Each slack that two runs must keep, with the flag of when they must."""
        problem = self.problem
        trains = [problem.traffic.train.item(run) for run in (one, other)]
        for run, partner, slack_s in problem.tolerated(trains[0]).tolist():
            if (run, partner) == (one, other):
                yield slack_s, ONE
                return
        always_s, once_changed = 0, []
        for train in trains:
            if train not in self._trains or problem.freedoms[train].requested:
                always_s = max(always_s, self.solution.buffers_s.item(train))
            if train in self._trains and problem.freedoms[train].requested:
                always_s = max(always_s, problem.freedoms[train].buffer_s)
            elif train in self._trains:
                once_changed.append((problem.freedoms[train].buffer_s, train))
        yield always_s, ONE
        yield from ((s, self._changed(train)) for s, train in once_changed if s > always_s)

    def _changed(self, train: int) -> Sum:
        """A flag that is set unless the train is on its old path."""
        part, model = self._trains[train], self.model
        if part.changed is None:
            part.changed, calls = model.binary(), self.problem.calls_of(train)
            kept = ONE - part.changed
            for later, earlier, least_s in self._as_they_were(range(calls.start, calls.stop)):
                model.require_if(kept, later - earlier, least_s)
            for call, (stops, track) in enumerate(
                self.solution.old_path(train)[["stops", "track"]].tolist()
            ):
                stopping = part.stopping[call]
                model.require((stopping if stops else ONE - stopping) - kept, lo=0)
                if call < len(part.options):
                    on_track = self._options(calls.start + call, "track").get((track,), ZERO)
                    model.require(on_track - kept, lo=0)
        return part.changed

    def _as_they_were(self, calls: Sequence[int]) -> list[Apart]:
        apart = []
        for call, (side, name) in product(calls, enumerate(("arrival", "departure"))):
            now, old = self.time(2 * call + side), Sum(self.problem.calls[name].item(call))
            apart += [(now, old, 0), (old, now, 0)]
        return apart

    def _thin_out(self, crowd: CapacityViolation) -> None:
        """Holds on a line of time share no instant exactly when two of them do not overlap."""
        ways = [
            [
                (
                    self.time(later.start_event),
                    self.time(first.end_event),
                    first.end_s - later.start_s + 1,
                )
            ]
            for first, later in permutations(crowd.claims, 2)
        ]
        old = self.problem.old_overloads.get(crowd.calls[0], frozenset())
        if old.issuperset(crowd.calls):
            ways.append(self._as_they_were(sorted(old)))
        if not crowd.at_halt:
            self._any_of(ways, ONE)
            return
        lanes = [self._lanes(each) for each in crowd.calls]
        for lane in set.intersection(*map(set, lanes)):
            self._any_of(ways, total(flags[lane] for flags in lanes) - (len(lanes) - 1))

    def _lanes(self, call: int) -> dict[tuple[int, ...], Sum]:
        """The flag of each track that a call at a halt may be on."""
        train = self.problem.traffic.train.item(call)
        if train not in self._trains:
            return {(self.problem.resources[self.solution.calls["resource"][call]].number,): ONE}
        if call == self.problem.first_call[train]:
            return self._options(call, "from_lane")
        return self._options(call - 1, "to_lane")

    def _any_of(self, ways: Sequence[Sequence[Apart]], needed: Sum) -> list[Sum]:
        """Where `needed` is 1, all of one way holds. Returns each way's flag, if any is needed."""
        model = self.model
        spans = [[(model.span(a - b), least) for a, b, least in way] for way in ways]
        if any(all(span[0] >= least for span, least in way) for way in spans):
            return []
        possible = [n for n, way in enumerate(spans) if all(s[1] >= least for s, least in way)]
        if needed.terms:
            flags = [model.binary() for _ in possible]
            model.require(total(flags) - needed, lo=0)
        elif needed.constant > 0:
            flags = model.one_of(len(possible))
        else:
            return []
        for n, flag in zip(possible, flags, strict=True):
            for later, earlier, least_s in ways[n]:
                model.require_if(flag, later - earlier, least_s)
                # Implied, but far stronger in the relaxation: neither time can leave its window.
                model.require_if(flag, later, model.span(earlier)[0] + least_s)
                model.require_if(flag, earlier * -1, least_s - model.span(later)[1])
        chosen = dict(zip(possible, flags, strict=True))
        return [chosen.get(n, ZERO) for n in range(len(ways))]

    def paths(self, values: NDArray[np.float64]) -> dict[int, Path]:
        found = {}
        for train, part in self._trains.items():
            times = [time.at(values) for time in part.times]
            stopping = [flag.at(values) for flag in part.stopping]
            chosen = [max(flags, key=lambda o: flags[o].at(values)) for flags in part.options]
            rows = (np.array(row, np.int64) for row in (times, stopping, chosen))
            found[train] = as_path(self.solution, train, *rows)
        return found


def _grouped(flags: Iterable[tuple[Key, Sum]]) -> dict[Key, Sum]:
    groups: dict[Key, list[Sum]] = defaultdict(list)
    for key, flag in flags:
        groups[key].append(flag)
    return {key: total(group) if group[1:] else group[0] for key, group in groups.items()}
