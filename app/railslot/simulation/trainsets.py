"""Which trainset makes each movement, where sets turn, divide, join and run coupled."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from railslot.errors import InputError
from railslot.model.clock import NEVER
from railslot.rules.events import arrival_event, call_of, departure_event, exit_event, is_departure
from railslot.rules.holds import SharedHold, holds_of
from railslot.rules.precedences import precedences_of
from railslot.rules.records import Rows, zero_rows
from railslot.rules.traffic import PASS, Ints, Traffic
from railslot.simulation.engine.layout import NONE, Trainset
from railslot.simulation.links import PrecedenceRow, with_open_rings, with_terms


def _events_of(hold: SharedHold) -> list[int]:
    return [event(call) for call in hold.calls for event in (arrival_event, departure_event)]


class Trainsets:
    """The rulebook's holds as chains of events. The words are those of `engine.layout`.

    `claimed` flags the events that have a claim of their own.
    """

    def __init__(self, traffic: Traffic, claimed: NDArray[np.bool_]) -> None:
        self._traffic, self._rules = traffic, precedences_of(traffic)
        self._first, self._last = traffic.first_call[:-1], traffic.first_call[1:] - 1
        # By event: that of the train which leads the movement.
        self.leading = np.arange(len(claimed))
        for run, leading in traffic.leading_runs.items():
            for event in (departure_event, exit_event):
                self.leading[event(run)] = event(leading)
        named = claimed.copy()
        named[[event for each in self._rules for event in each[1:3]]] = True
        kept = (hold for hold in holds_of(traffic).shared if self._is_kept(hold, named))
        self.holds = [self._in_running_order(hold) for hold in kept]
        self.precedences: list[PrecedenceRow] = []
        self._chain()
        while ring := self._ring():
            self.holds.remove(self._weakest(ring))
            self._chain()
        self._number()
        self.precedences = with_open_rings(traffic, self.precedences, self.after, self.is_own)

    def _in_running_order(self, hold: SharedHold) -> SharedHold:
        """Settles which of two movements in one second counts as the first or the last."""
        traffic, moves = self._traffic, self._traffic.is_movement
        come = [(-traffic.arrival[c], -traffic.departure[c - 1], c) for c in hold.calls]
        leave = [(traffic.departure[c], traffic.exit[c], c) for c in hold.calls]
        first = self._outermost([each for each in come if moves[each[2] - 1]], arrives=True)
        last = self._outermost([each for each in leave if moves[each[2]]], arrives=False)
        return hold._replace(
            first=hold.first if first is None else first, last=hold.last if last is None else last
        )

    def _outermost(self, moves: list[tuple[int, int, int]], *, arrives: bool) -> int | None:
        """On one line, their order there decides. Otherwise a train that passes does not wait."""
        if len(moves) < 2:
            return moves[0][2] if moves else None
        traffic, sign = self._traffic, -1 if arrives else 1
        tied = [each for each in moves if each[0] == max(moves)[0]]
        lines = {(traffic.section[c - arrives], traffic.line_track[c - arrives]) for *_, c in tied}
        stopping = [each for each in tied if traffic.stop[each[2]] != PASS]
        among = stopping if stopping and len(lines) == len(tied) else tied
        return max(among, key=lambda each: (each[1], sign * each[2]))[2]

    def _is_coupled(self, hold: SharedHold) -> bool:
        return any(self.leading[event] != event for event in _events_of(hold))

    def _inner_ends(self, hold: SharedHold) -> list[int]:
        """The first arrivals and last departures of trains within a hold, which nothing marks."""
        section = self._traffic.section
        begins = [arrival_event(c) for c in hold.calls if section[c - 1] < 0 and c != hold.first]
        return begins + [
            departure_event(c) for c in hold.calls if section[c] < 0 and c != hold.last
        ]

    def _is_kept(self, hold: SharedHold, named: NDArray[np.bool_]) -> bool:
        """Otherwise the set is put away. An event that a rule names has to be dispatched."""
        one_track = hold.on_one_track and len({*self._traffic.halt_track[[*hold.calls]]}) == 1
        return self._is_coupled(hold) or (one_track and not named[self._inner_ends(hold)].any())

    def _chain(self) -> None:
        traffic, events = self._traffic, np.arange(len(self.leading))
        # By event: the dispatched one that stands for it, and its trainset's next.
        self.source, self.after = self.leading.copy(), events + 1
        self.after[departure_event(self._last)] = NONE
        # By call: the one that begins its hold, and whether the hold is handed over.
        self.holder, self.shared = np.arange(len(traffic.train)), np.zeros(len(traffic.train), bool)
        # The departures that begin a trainset, and the arrivals that end one.
        self.portions: list[int] = []
        self.joining: list[int] = []
        # The least time, by later and earlier event.
        self._firm: dict[tuple[int, int], int] = {}
        # By call: the shortest stop that the rulebook allows it, and the portions that it leads.
        self.dwell_s = np.maximum(traffic.min_dwell_s, traffic.reversal_s)
        self.dwell_s[self._first] = self.dwell_s[self._last] = 0
        for hold in self.holds:
            self._add(hold)
        self.is_own = self.source == events
        self.precedences = self._precedences()

    def _add(self, hold: SharedHold) -> None:
        begins, ends, calls = arrival_event(hold.first), departure_event(hold.last), [*hold.calls]
        self.holder[calls] = hold.first
        for event in self._inner_ends(hold):
            self.source[event] = self.source[event - 1] if is_departure(event) else begins
        others = [e for e in _events_of(hold) if self.source[e] == e and e not in (begins, ends)]
        if hold.first == hold.last and not others:
            self.dwell_s[hold.first] = self.dwell_s[calls].max()
            return
        self.shared[calls], self.after[begins] = True, ends
        for event in others:
            self._firm[event, begins] = self._firm[ends, event] = 0
            if is_departure(event):
                self.portions.append(event)
            else:
                self.joining.append(event)
                self.after[event] = NONE
        for call in calls if others or self._is_coupled(hold) else ():
            if min(self._traffic.section[[call - 1, call]]) >= 0:
                pair = (
                    self.source.item(departure_event(call)),
                    self.source.item(arrival_event(call)),
                )
                self._firm[pair] = max(self._firm.get(pair, 0), self.dwell_s.item(call))

    def _precedences(self) -> list[PrecedenceRow]:
        """One within a single stop lengthens `dwell_s`."""
        rows = []
        for rule, terms in with_terms(self._traffic, self._rules):
            later, earlier = (
                self.source.item(rule.later_event),
                self.source.item(rule.earlier_event),
            )
            call = call_of(later)
            if self.holder[call] != self.holder[call_of(earlier)]:
                rows.append(PrecedenceRow(later, earlier, rule.least_s, False, *terms))
            elif is_departure(earlier) == is_departure(later):
                continue  # `_add` has put the hold's arrivals and departures in order.
            elif self.shared[call]:
                self._firm[later, earlier] = max(self._firm.get((later, earlier), 0), rule.least_s)
            elif later > earlier:
                self.dwell_s[call] = max(self.dwell_s[call], rule.least_s)
        firm = (PrecedenceRow(*pair, s, True, True, NEVER) for pair, s in self._firm.items())
        return sorted((*rows, *firm))

    def _pieces(self) -> Ints:
        """The events from which one trainset goes on until its train ends or shares a hold."""
        return np.union1d(arrival_event(self._first), departure_event(np.flatnonzero(self.shared)))

    def _ring(self) -> list[int]:
        """Events that would each have to happen before the next and the first, if there are any."""
        if not self.shared.any():
            return []
        order = TopologicalSorter[int]()
        for later, earlier in self._firm:
            order.add(later, earlier)
        for start, end in pairwise([*self._pieces().tolist(), len(self.after)]):
            if self.is_own[start] and self.is_own[end - 1]:
                order.add(end - 1, *{start} - {end - 1})
                order.add(self.after.item(end - 1), end - 1)
        try:
            order.prepare()
        except CycleError as error:
            return list(error.args[1])
        return []

    def _weakest(self, ring: list[int]) -> SharedHold:
        """Of the holds on a ring, the one that the plan gives the least time."""
        traffic, holders = self._traffic, {self.holder[call_of(event)] for event in ring}
        holds = [h for h in self.holds if h.first in holders and not self._is_coupled(h)]
        if not holds:
            trains = sorted({traffic.project.trains[traffic.train[call_of(e)]].id for e in ring})
            raise InputError(
                f"The splits and joins of {', '.join(trains)} contradict each other: each of these "
                "trains would have to wait for the next. Check their links."
            )
        return min(holds, key=lambda h: traffic.departure[h.last] - traffic.arrival[h.first])

    def _number(self) -> None:
        """Fills `first_events` by trainset, and `of_event`."""
        entries, pieces = arrival_event(self._first), self._pieces()
        self.first_events = np.union1d(entries[self.is_own[entries]], np.array(self.portions, int))
        ends = np.append(pieces[1:], len(self.after)) - 1
        onward = dict(zip(pieces.tolist(), self.after[ends].tolist(), strict=True))
        owners: dict[int, int] = {}
        for number, event in enumerate(self.first_events.tolist()):
            while event != NONE:
                owners[event], event = number, onward[event]
        by_piece = [owners.get(event, NONE) for event in pieces.tolist()]
        self.of_event = np.repeat(by_piece, ends + 1 - pieces)[self.source]

    def rows(self) -> tuple[Rows[Trainset], Ints]:
        """The engine's trainsets, and by call the first of the portions that leave its hold."""
        rows = zero_rows(Trainset, len(self.first_events))
        rows["first_event"], rows["next_kin"] = self.first_events, np.arange(len(rows))
        first_portion, kin = np.full(len(self.holder), NONE), rows["next_kin"]
        for event in self.portions:
            holder, portion = self.holder[call_of(event)], self.of_event[event]
            rows["next_portion"][portion], first_portion[holder] = first_portion[holder], portion
            # Each portion has one parent, so the two are still on different rings.
            parent = self.of_event[arrival_event(holder)]
            kin[parent], kin[portion] = kin[portion], kin[parent]
        return rows, first_portion[self.holder]
