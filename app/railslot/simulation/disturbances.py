"""Which primary delays may strike which calls."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railslot.model import DelayRule
from railslot.model.clock import DAY_S, NEVER
from railslot.model.directed_sections import parallel_lines
from railslot.rules.events import departure_event, exit_event
from railslot.rules.records import Rows, zero_rows
from railslot.rules.traffic import COMMERCIAL, Ints
from railslot.simulation.distributions import key_of
from railslot.simulation.engine.draws import Draw, scramble
from railslot.simulation.schedule import Schedule

Mask = NDArray[np.bool_]


class Occasions:
    """Names each call by its train and its place, so that other scenarios name it alike."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.traffic = schedule, schedule.traffic
        self.project = schedule.project

    @cached_property
    def _keys(self) -> NDArray[np.uint64]:
        traffic, project = self.traffic, self.project
        trains = np.array([key_of(train.id) for train in project.trains]).view(np.uint64)
        stations = np.array([key_of(each.id) for each in project.network.stations]).view(np.uint64)
        # Counts a train's earlier calls at the same station.
        pair = traffic.train * len(stations) + traffic.station
        order = np.argsort(pair, kind="stable")
        visit = np.empty(len(pair), np.uint64)
        visit[order] = np.arange(len(pair)) - np.searchsorted(pair[order], pair[order])
        return scramble(scramble(trains[traffic.train], stations[traffic.station]), visit)

    def keys(self, calls: Ints, purpose: str, turn: Ints | int = 0) -> Ints:
        salt = (np.full(len(calls), key_of(purpose)) ^ turn).view(np.uint64)
        return scramble(self._keys[calls], salt).view(np.int64)

    def draws(self, rules: Sequence[DelayRule]) -> Rows[Draw]:
        """A call's first rule of each kind draws by one key, its second by another, and so on."""
        parts = [zero_rows(Draw, 0)]
        earlier = {kind: np.zeros(len(self.traffic.train), np.int64) for kind in _DELAYED_EVENT}
        for number, rule in enumerate(rules):
            calls = np.flatnonzero(self.struck_by(rule))
            part = zero_rows(Draw, len(calls))
            part["event"], part["rule"] = _DELAYED_EVENT[rule.kind](calls), number
            if rule.train:
                # Coupled trains draw once, as the leading one, except by a rule for one of them.
                part["event"] = self.schedule.sets.leading[part["event"]]
            part["key"] = self.keys(calls, rule.kind, earlier[rule.kind][calls])
            earlier[rule.kind][calls] += 1
            parts.append(part)
        draws: Any = np.concatenate(parts, dtype=parts[0].dtype)
        return draws

    def struck_by(self, rule: DelayRule) -> Mask:
        """The calls where the rule holds; for a run, the call that it leaves."""
        traffic, calls, project = self.traffic, self.schedule.calls, self.project
        struck = calls["first"].copy() if rule.kind == "entry" else ~calls["last"]
        if rule.kind == "dwell":
            struck &= (traffic.stop == COMMERCIAL) & ~calls["first"]
        if rule.type:
            struck &= self.schedule.type == project.type_index[rule.type]
        if rule.train:
            struck &= traffic.train == project.train_index[rule.train]
        if rule.from_station:
            on_line = rule.kind == "run" and rule.to_station
            struck &= (self.runs_on if on_line else self.calls_at)(
                rule.from_station, rule.to_station
            )
        if rule.towards:
            struck &= self._heading_for(rule.towards)
        if rule.start is not None or rule.end is not None:
            start = rule.start or 0
            length_s = (DAY_S if rule.end is None else rule.end) - start
            struck &= (traffic.departure - start) % DAY_S < length_s + DAY_S * (length_s < 0)
        return struck

    def runs_on(self, one: str, other: str, name: str = "") -> Mask:
        """Without a name, the runs on parallel lines count too."""
        network = self.project.network
        sections = [index for index, _ in network.sections_between(one, other, name)]
        if not name:
            ends = [
                (network.sections[n].from_station, network.sections[n].to_station) for n in sections
            ]
            sections = [each.number for pair in ends for each in parallel_lines(network, *pair)]
        return np.isin(self.traffic.section, sections)

    def calls_at(self, one: str, other: str = "") -> Mask:
        network = self.project.network
        names = network.route(one, other, any_turn=True) if other else (one,)
        return np.isin(self.traffic.station, [network.station_index[name] for name in names])

    def _heading_for(self, station: str) -> Mask:
        traffic = self.traffic
        seen = np.cumsum(self.calls_at(station))
        return seen[self.schedule.last[traffic.train]] > seen

    def least_delay_s(self) -> Ints:
        """By call. Only an entry may be early, and not from a passenger stop or before a window."""
        first, least_s = self.schedule.first, np.zeros(len(self.traffic.train), np.int64)
        ready = [train.earliest_departure for train in self.project.trains]
        earliest = np.array([-NEVER if time is None else time for time in ready], np.int64)
        early_s = np.minimum(earliest - self.traffic.departure[first], 0)
        least_s[first] = np.where(self.schedule.calls["passenger_stop"][first], 0, early_s)
        return least_s


# The event that each kind of delay holds back, from the call that it strikes.
_DELAYED_EVENT = {"entry": departure_event, "dwell": departure_event, "run": exit_event}
