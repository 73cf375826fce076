"""A planning problem: a day's timetable, the trains that may change, and what to minimise."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from railslot.model import Project, Train
from railslot.model.clock import NEVER
from railslot.planning.engine.problem.domain import SCALES, Domain, build_domain
from railslot.planning.engine.problem.freedom import SETTLED, Freedom, Measure, added_stops
from railslot.planning.engine.problem.gaps import Index
from railslot.planning.engine.problem.options import RunOptions
from railslot.planning.engine.problem.records import CALL, CLOSED, TOLERATED, Records
from railslot.planning.engine.problem.resources import Resources
from railslot.rules.conflict import Conflict
from railslot.rules.holds import ENTRY_SLOT, SLOTS, closed_tracks, station_capacities
from railslot.rules.traffic import PASS, Ints, traffic_of

# Without a limit, no train is put off by more than this beyond the end of the day's traffic.
_LONGEST_WAIT_S = 2**18
_OWN_FAULTS = ("closure", "runtime", "dwell", "window")
_NOT_TOLERATED = np.zeros(0, TOLERATED)


class Problem:
    """`project` holds every train, a requested one at its wished times; `before` has the moved
    ones as they are now, and lacks the new ones. Without `time_step_s`, the project's holds.

    Trains without a `Freedom` stay as they are. The conflicts in `clear` must go; those in
    `tolerated` may stay, but get no worse. Between them they hold every conflict of the trains
    that may change. Trains are known by position.
    """

    def __init__(
        self,
        project: Project,
        freedoms: Mapping[str, Freedom],
        measures: Sequence[Measure],
        *,
        clear: Collection[Conflict] = (),
        tolerated: Collection[Conflict] = (),
        before: Project | None = None,
        time_step_s: int | None = None,
    ) -> None:
        if not 1 <= len(measures) <= len(SCALES):
            raise ValueError(f"An objective has 1 to {len(SCALES)} measures.")
        self.project, self.measures = project, tuple(measures)
        self.traffic = traffic = traffic_of(project)
        self.freedoms = {project.train_index[key]: each for key, each in freedoms.items()}
        self.requested = [train for train, each in self.freedoms.items() if each.requested]
        index = project.train_index
        # The trains that cannot all stay as they are, and those that break a rule on their own.
        self.troubled = {index[name] for each in clear for name in each.trains} & set(self.freedoms)
        self.troubled.update(self.requested)
        self.faulty = {index[each.trains[0]] for each in clear if each.kind in _OWN_FAULTS}
        self.first_call: list[int] = traffic.first_call.tolist()
        # Each search sorts a train's neighbours by time, which is quick if they nearly are.
        order = (
            np.argsort(traffic.departure) if len(freedoms) > 1 else np.arange(len(traffic.train))
        )
        self.sections = _index(traffic.section, len(project.network.sections), order)
        self.stations = _index(traffic.station, len(project.network.stations), order)
        self.capacities = station_capacities(project)
        closed = [row[:4] for row in closed_tracks(project) if row[0] % SLOTS < ENTRY_SLOT]
        self.closed = np.array(closed, CLOSED)
        self.calls = self._calls()
        # A wish is no evidence of how fast its type can run.
        self._before, self._runs = before, RunOptions(before or project)
        self.time_step_s = time_step_s or project.settings.time_step_s
        self._domains: dict[int, Domain] = {}
        self._kept: dict[int, set[tuple[str, int]]] = defaultdict(set)
        self._pairs: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        # For each call in a tolerated crowd: all the calls of that crowd and those that it touches.
        self.old_crowds: dict[int, frozenset[int]] = {}
        shortened_links: dict[tuple[int, ...], int] = {}
        for conflict in tolerated:
            self._tolerate(conflict, shortened_links)
        self._tolerated = {train: np.array(rows, TOLERATED) for train, rows in self._pairs.items()}
        self.resources = Resources(traffic, shortened_links)

    def _calls(self) -> Records:
        traffic, rules = self.traffic, self.traffic.restricted
        earlier, later = np.zeros((2, len(self.project.trains)), np.int64)
        for train, each in self.freedoms.items():
            earlier[train] = 0 if each.never_early else each.earlier_s
            later[train] = each.later_s
        columns = {
            "train": traffic.train,
            "section": traffic.section,
            "forward": traffic.forward,
            "arrival": traffic.arrival,
            "departure": traffic.departure,
            "stops": traffic.stop != PASS,
            "track": traffic.line_track,
            "place": traffic.station * SLOTS + traffic.halt_track,
            "headway": rules.headway_s,
            "clearance": rules.clearance_s,
            "one_block": rules.one_block,
            "earliest": traffic.departure - earlier[traffic.train],
            "latest": traffic.departure + later[traffic.train],
        }
        rows = np.stack([columns[name] for name in CALL.names or ()], axis=1, dtype=np.int64)
        return rows.view(CALL).reshape(-1)

    def _tolerate(self, conflict: Conflict, links: dict[tuple[int, ...], int]) -> None:
        members = [
            (train, self.first_call[train] + position)
            for name, position in zip(conflict.trains, conflict.calls, strict=True)
            if (train := self.project.train_index[name]) not in self.requested
        ]
        calls = tuple(call for _, call in members)
        if conflict.kind in ("station", "yard", "entry"):
            crowd = frozenset(calls).union(*(self.old_crowds.get(call, ()) for call in calls))
            self.old_crowds.update(dict.fromkeys(crowd, crowd))
        elif len(members) < len(conflict.trains):
            return
        elif conflict.kind in ("headway", "opposing"):
            for (train, run), (_, other) in (members, members[::-1]):
                self._pairs[train].append((run, other, -conflict.shortfall_s))
        elif conflict.kind == "link":
            links[calls] = conflict.shortfall_s
        else:
            self._kept[members[0][0]].add((conflict.kind, conflict.calls[0]))

    @cached_property
    def old_is_best(self) -> bool:
        """Whether a train that was not requested costs nothing as it is, and never less."""
        return all(measure in SETTLED for measure in self.measures)

    @property
    def main_levels(self) -> int:
        """How many measures are worth the time of a search for improvements."""
        return len([measure for measure in self.measures if measure is not added_stops]) or 1

    def tolerated(self, train: int) -> Records:
        return self._tolerated.get(train, _NOT_TOLERATED)

    def calls_of(self, train: int) -> slice:
        return slice(self.first_call[train], self.first_call[train + 1])

    def domain(self, train: int) -> Domain:
        if train not in self._domains:
            own = (self.project.trains[train], self.freedoms[train], self.measures)
            now = (self._kept[train], self._present(train), self.time_step_s)
            domain = build_domain(self._runs, self.capacities, *own, *now)
            events = domain.events
            # No train is moved into the day before, unless it is asked for.
            depart_lo = domain.freedom.depart[0] - events["most"][0]
            day_start = min(0, events["target"][0], depart_lo if depart_lo > -NEVER else 0)
            events["lo"] = np.maximum(events["lo"], day_start)
            events["hi"] = np.minimum(events["hi"], self._horizon)
            self._domains[train] = domain
        return self._domains[train]

    def _present(self, train: int) -> Train | None:
        """The train as the timetable has it; None if it is new."""
        own, before = self.project.trains[train], self._before
        if not self.freedoms[train].requested:
            return own
        return before.train(own.id) if before and own.id in before.train_index else None

    @cached_property
    def _horizon(self) -> int:
        """A time by which the trains that may change could all have run alone, one by one."""
        project, traffic = self.project, self.traffic
        times = [traffic.departure.max(initial=0)]
        times += [time for each in project.restrictions for time in each.periods[-1]]
        times += [time or 0 for yard in project.yards for time in (yard.start, yard.end)]
        times += [t for each in self.freedoms.values() for t in (*each.depart, *each.arrive)]
        times += [project.trains[train].earliest_departure or 0 for train in self.freedoms]
        alone_s = sum(3 * project.trains[train].runtime_s + 7200 for train in self.freedoms)
        alone_s += self.time_step_s * sum(len(project.trains[t].calls) for t in self.freedoms)
        alone_s += sum(link.min_time_s for link in project.links)
        return int(max(time for time in times if time < NEVER)) + min(alone_s, _LONGEST_WAIT_S)


def _index(groups: Ints, count: int, order: Ints) -> Index:
    narrow = groups.astype(np.int16 if count < 2**15 else np.int64)  # These sort in linear time.
    members = order[np.argsort(narrow[order], kind="stable")]
    return Index(members, np.searchsorted(groups[members], np.arange(count + 1)))
