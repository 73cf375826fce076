"""Finding the conflicts of a timetable."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from railslot.model import Project
from railslot.model.clock import DAY_S
from railslot.model.day import ServiceDay
from railslot.model.directed_sections import place_of
from railslot.rules.buffers import close_pairs
from railslot.rules.claims import claims_of
from railslot.rules.conflict import RULES, Conflict, ConflictKind
from railslot.rules.events import FIXED, call_of
from railslot.rules.holds import holds_of
from railslot.rules.movements import close_movements
from railslot.rules.precedences import precedences_of
from railslot.rules.resources import RELEASE_S, Claims
from railslot.rules.station_words import fit_words, platform_words, route_words
from railslot.rules.traffic import Ints, Traffic, traffic_of


def day_conflicts(day: ServiceDay) -> list[Conflict]:
    """Leaves out what other days' trains do among themselves outside this date."""
    return [
        conflict
        for conflict in find_conflicts(day.project)
        if (conflict.end >= 0 and conflict.start < DAY_S)
        or not day.visitors.keys() >= set(conflict.trains)
    ]


def find_conflicts(project: Project, trains: Collection[str] | None = None) -> list[Conflict]:
    """The conflicts of a project of one day; with `trains`, those that involve one of them."""
    finder = _Finder(traffic_of(project), trains)
    found = {
        *finder.separations(),
        *finder.claims(),
        *finder.closures(),
        *finder.too_short(),
        *finder.precedences(),
        *finder.windows(),
        *finder.routes(),
        *finder.at_stations(),
    }
    notes = {(note.kind, note.place, note.trains): note.note for note in project.accepted}
    conflicts = sorted(found, key=lambda each: (each.start, each.kind, each.place, each.trains))
    if not notes:
        return conflicts
    return [replace(c, accepted=notes[c.key]) if c.key in notes else c for c in conflicts]


def added_conflicts(before: Project, after: Project) -> list[Conflict]:
    """The conflicts of the trains changed in `after` that `before` does not have."""
    changed = [train.id for train in after.trains_not_in(before)]
    found = find_conflicts(after, changed)
    if not found:
        return []
    old: dict[tuple[str, str], list[set[str]]] = {}
    for conflict in find_conflicts(before, before.train_index.keys() & set(changed)):
        old.setdefault((conflict.kind, conflict.place), []).append(set(conflict.trains))
    # What is left of a full station when one train has gone is not new.
    return [
        conflict
        for conflict in found
        if not any(each >= set(conflict.trains) for each in old.get(conflict.key[:2], ()))
    ]


def _pairs(claims: Claims, overload: Ints) -> list[Ints]:
    """Each claim that begins at the instant of an overload, with each one before it."""
    in_order = overload[np.lexsort((claims.end[overload], claims.start[overload]))]
    arriving = np.flatnonzero(claims.start[in_order] == claims.start[in_order[-1]]).tolist()
    return [in_order[[before, n]] for n in arriving for before in range(n)]


class _Finder:
    def __init__(self, traffic: Traffic, trains: Collection[str] | None) -> None:
        self.traffic, self.project = traffic, traffic.project
        index = self.project.train_index
        self.trains = None if trains is None else [index[train_id] for train_id in trains]
        chosen = np.zeros(len(index), bool)
        chosen[slice(None) if self.trains is None else self.trains] = True
        self.chosen_call = chosen[traffic.train]

    def _conflict(
        self,
        kind: ConflictKind,
        calls: Sequence[int],
        start: int,
        end: int,
        shortfall_s: int,
        words: str = "",
    ) -> Conflict:
        traffic, network = self.traffic, self.project.network
        stations: tuple[str, ...]
        if RULES[kind].on_section:
            section = network.sections[traffic.section[calls[0]]]
            stations = (section.from_station, section.to_station)
            place = place_of(network, traffic.section.item(calls[0]))
        else:
            stations = (network.stations[traffic.station[calls[-1]]].id,)
            place = stations[0]
        trains = [traffic.train.item(call) for call in calls]
        return Conflict(
            kind,
            place,
            tuple([self.project.trains[train].id for train in trains]),
            int(start),
            int(end),
            int(shortfall_s),
            tuple([c - traffic.first_call.item(t) for c, t in zip(calls, trains, strict=True)]),
            stations,
            words=words,
        )

    def separations(self) -> Iterator[Conflict]:
        traffic = self.traffic
        first, second, slack = close_pairs(traffic, 0, self.trains)
        same_way = traffic.forward[first] == traffic.forward[second]
        end = np.maximum(traffic.exit[first], traffic.exit[second])
        columns = (same_way, first, second, traffic.departure[first], end, -slack)
        for same, one, other, *rest in zip(*(c.tolist() for c in columns), strict=True):
            yield self._conflict("headway" if same else "opposing", (one, other), *rest)

    def claims(self) -> Iterator[Conflict]:
        traffic, claims, holds = self.traffic, claims_of(self.traffic), holds_of(self.traffic)
        if self.trains is not None:
            chosen = self.chosen_call.copy()
            own = holds.of_call.keys() & np.flatnonzero(chosen).tolist() if holds.shared else ()
            chosen[[holds.of_call[call].first for call in own]] = True
            claims = claims.near(chosen)
        for overload in claims.overloads():
            kind = claims.resources[claims.resource[overload[0]]].kind
            begins = traffic.departure if RULES[kind].on_section else traffic.arrival
            is_stay = kind in ("station", "platform", "siding")
            for present in _pairs(claims, overload) if kind == "platform" else [overload]:
                firsts = [call for call in claims.call[present].tolist() if call != FIXED]
                firsts.sort(key=lambda call: (begins[call], call))
                groups = [holds.with_call(call) if is_stay else (call,) for call in firsts]
                calls = [c for group in groups for c in sorted(group, key=begins.item)]
                twice = kind == "platform" and len(set(traffic.train[calls])) < len(calls)
                if self.chosen_call[calls].any() and not twice:
                    start, end = claims.start[present].max(), claims.end[present].min()
                    last = claims.end[present[0]] if kind == "platform" else end
                    by_s = int(last - start + RELEASE_S)
                    words = platform_words(traffic, groups, by_s) if kind == "platform" else ""
                    yield self._conflict(kind, calls, start, end, by_s, words)

    def closures(self) -> Iterator[Conflict]:
        traffic = self.traffic
        shortfalls: dict[int, int] = {}
        for limit in traffic.limits:
            for run in traffic.runs_under(limit).tolist():
                if self.chosen_call[run] and limit.closes(traffic.line_track[run]):
                    by_s = min(limit.end - traffic.departure[run], traffic.exit[run] - limit.start)
                    by_s = min(by_s, max(traffic.exit[run] - traffic.departure[run], 1))
                    shortfalls[run] = max(shortfalls.get(run, 0), by_s)
        for run, by_s in shortfalls.items():
            yield self._conflict("closure", (run,), traffic.departure[run], traffic.exit[run], by_s)

    def too_short(self) -> Iterator[Conflict]:
        traffic = self.traffic
        arrival, departure, exit_ = traffic.arrival, traffic.departure, traffic.exit
        runs = self.chosen_call & traffic.is_movement
        lacking = traffic.restricted.technical_s - (exit_ - departure)
        for run in np.flatnonzero(runs & (lacking > 0)).tolist():
            yield self._conflict("runtime", (run,), departure[run], exit_[run], lacking[run])
        runs = self.chosen_call & (traffic.section >= 0)
        runs[traffic.first_call[:-1]] = False
        lacking = traffic.min_dwell_s - (departure - arrival)
        for call in np.flatnonzero(runs & (lacking > 0)).tolist():
            yield self._conflict("dwell", (call,), arrival[call], departure[call], lacking[call])

    def routes(self) -> Iterator[Conflict]:
        pairs = close_movements(self.traffic, 0, None if self.trains is None else self.chosen_call)
        for first, second, gap_s, slack_s in zip(*(each.tolist() for each in pairs), strict=True):
            start = self.traffic.event_times[first]
            calls = (call_of(first), call_of(second))
            words = route_words(self.traffic, first, second, -slack_s)
            yield self._conflict("route", calls, start, start + gap_s, -slack_s, words)

    def at_stations(self) -> Iterator[Conflict]:
        """What a call breaks by itself inside its station."""
        traffic = self.traffic
        arrival, departure = traffic.arrival, traffic.departure
        lacking_s = traffic.reversal_s - (departure - arrival)
        faults: dict[ConflictKind, Ints] = {
            "fit": traffic.unfit_calls(),
            "turn": np.flatnonzero(traffic.turn_is_forbidden),
            "reversal": np.flatnonzero(lacking_s > 0),
        }
        for kind, calls in faults.items():
            for call in calls[self.chosen_call[calls]].tolist():
                by_s = lacking_s[call] * (kind == "reversal")
                words = fit_words(traffic, call) if kind == "fit" else ""
                yield self._conflict(kind, (call,), arrival[call], departure[call], by_s, words)

    def precedences(self) -> Iterator[Conflict]:
        for each in precedences_of(self.traffic, all_kept_too=False):
            time_of = self.traffic.event_times.item
            earlier, later = time_of(each.earlier_event), time_of(each.later_event)
            lacking_s = each.least_s - (later - earlier)
            if lacking_s > 0 and self.chosen_call[list(each.calls)].any():
                start, end = sorted((earlier, later))
                yield self._conflict(each.kind, each.calls, start, end, lacking_s)

    def windows(self) -> Iterator[Conflict]:
        trains = self.project.trains
        for index in range(len(trains)) if self.trains is None else self.trains:
            train = trains[index]
            ready, due = train.earliest_departure, train.latest_arrival
            if ready is not None and train.departure < ready:
                call = self.traffic.calls_of(index).start
                early_s = ready - train.departure
                yield self._conflict("window", (call,), train.departure, ready, early_s)
            if due is not None and train.arrival > due:
                call = self.traffic.calls_of(index).stop - 1
                yield self._conflict("window", (call,), due, train.arrival, train.arrival - due)
