"""What restrictions and the other events make of one simulated day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from railslot.errors import InputError
from railslot.model import DelayRule, Restriction, TrainType
from railslot.model.clock import LATEST_TIME_S, NEVER
from railslot.model.restrictions import LINE_KINDS
from railslot.rules.limits import LineLimit, is_certain, line_limits, station_limits
from railslot.rules.running_times import known_times, planned_minimum_s
from railslot.rules.separation import Separation
from railslot.rules.traffic import Ints, under_limits
from railslot.simulation.distributions import key_of, rule_records
from railslot.simulation.disturbances import Occasions
from railslot.simulation.engine.days import Chance, draw_once
from railslot.simulation.engine.layout import DRAW, FAULT, LIMIT, LIMITED, Records

_NO_DRAWS = np.zeros(0, DRAW)
_LimitRow = tuple[int, int, int, int, int, int, bool]


@dataclass(frozen=True, eq=False)
class Conditions:
    """One day's events as the engine reads them. `restrictions` are those that struck."""

    restrictions: tuple[Restriction, ...]
    spots: Records
    limits: Records
    limited: Records
    hindrances: Records
    faults: Records
    # Whether a late train could meet a limit that no waiting gets it past in the planned order.
    binds_order: bool


def _varies(event: Restriction) -> bool:
    if event.kind == "fault":
        return event.random_place
    return not is_certain(event) or event.mean_s is not None


def _draw_rule(event: Restriction, share: float = 1.0) -> DelayRule:
    return DelayRule("run", "", share, event.distribution, event.mean_s, event.sd_s, min_s=0)


class Events:
    """A project's events. Faults draw by `fault_rules`, which follow `rules_before` others."""

    def __init__(self, occasions: Occasions, rules_before: int) -> None:
        self.occasions, self.schedule = occasions, occasions.schedule
        self.project, self.traffic = occasions.project, occasions.traffic
        events = self.project.restrictions
        rules = (_draw_rule(event, event.share) for event in events if event.kind == "fault")
        self.fault_rules = {rule: rules_before + n for n, rule in enumerate(dict.fromkeys(rules))}
        self.vary = any(map(_varies, events))
        self._limited: dict[tuple[object, ...], Records] = {}
        self._extra_s: dict[Restriction, Ints] = {}
        self._usual = None if self.vary else self._conditions(events)

    def on(self, seed: int, run: int) -> Conditions:
        if self._usual:
            return self._usual
        struck: list[Restriction] = []
        for event in self.project.restrictions:
            struck += self._occurrences(event, seed, run) if _varies(event) else [event]
        return self._conditions(tuple(struck))

    def _occurrences(self, event: Restriction, seed: int, run: int) -> Iterator[Restriction]:
        """An uncertain event as it falls out on one day."""
        for number, (start, end) in enumerate(event.periods):
            name = (seed, run, event.kind, event.ends, event.train, event.start, number)
            whether, where, late = (key_of.__wrapped__(*name, n) for n in range(3))
            struck = replace(event, occurrences=1, random_place=False)
            if event.occurrences > 1:
                struck = replace(struck, start=start, end=end)
            if event.random_place:
                route = self.project.network.route(*event.ends)
                places = list(pairwise(route) if event.kind in LINE_KINDS else zip(route))
                here, *there = places[int(_fraction(where) * len(places))]
                struck = replace(struck, from_station=here, to_station="".join(there))
            if event.kind == "fault":
                yield struck
            elif _fraction(whether) < event.share and self._has_track(struck):
                yield self._ending_late(replace(struck, share=1.0), late)

    def _has_track(self, event: Restriction) -> bool:
        network = self.project.network
        if event.kind == "station_closure":
            return not event.tracks or network.station(event.from_station).tracks is not None
        return event.kind not in LINE_KINDS or bool(line_limits(network, [event]))

    def _ending_late(self, event: Restriction, key: int) -> Restriction:
        end = event.end
        if event.kind == "hold" and end is None:
            held = self._held_calls(event)
            end = int(self.traffic.departure[held[0]]) if len(held) else None
        if event.mean_s is None or end is None:
            return event
        end += draw_once(
            Chance(_NO_DRAWS, *rule_records([_draw_rule(event)]), np.zeros(0, np.int64)), 0, key
        )
        end = min(max(end, -NEVER if event.start is None else event.start + 1), LATEST_TIME_S)
        return replace(event, end=end, mean_s=None, sd_s=None, distribution="constant")

    def _conditions(self, events: tuple[Restriction, ...]) -> Conditions:
        layout, spots = self.schedule.spots, self.schedule.spot_records.copy()
        on_line = line_limits(self.project.network, events)
        limited = [np.zeros(0, LIMITED)]
        rows = sorted([*self._line_rows(on_line, spots, limited), *self._station_rows(events)])
        bounds = np.searchsorted([row[0] for row in rows], np.arange(len(spots) + 1))
        spots["first_limit"], spots["end_limit"] = bounds[:-1], bounds[1:]
        places, lines = spots[layout.places], spots[layout.lines]
        lines["haven"] &= ~(lines["near_closure"] | lines["one_block"])
        # Trains can always leave a station whose lines are all havens.
        calm = np.ones(len(self.project.network.stations), bool)
        calm[layout.station_of[lines["place"][~lines["haven"]]]] = False
        places["haven"] &= places["first_limit"] == places["end_limit"]
        places["haven"] |= calm[layout.station_of]
        limits = np.array([row[1:] for row in rows], LIMIT)
        lasting = (limits["end"] == NEVER) & (limits["closes"] | (limits["row"] < 0))
        binds = lasting.any() or any(limit.one_block for limit in on_line)
        hindrances, faults = self._hindrances(events)
        return Conditions(events, spots, limits, np.concatenate(limited), hindrances, faults, binds)

    def _line_rows(
        self, on_line: list[LineLimit], spots: Records, limited: list[Records]
    ) -> Iterator[_LimitRow]:
        layout, row = self.schedule.spots, 0
        for limit in on_line:
            limited.append(self._under(limit))
            first, end = layout.first_line[limit.section : limit.section + 2].tolist()
            reach_s = max(limited[-1]["headway_s"].max(), limited[-1]["clearance_s"].max())
            spots["reach_s"][first:end] = np.maximum(spots["reach_s"][first:end], reach_s)
            for track, line in enumerate(range(first, end), 1):
                if limit.closes(track) and end - first > 1:
                    bound = layout.bound_with[layout.section_of] == layout.bound_with[limit.section]
                    spots["near_closure"][layout.lines] |= bound
                if limit.closes(track) or limit.bears_on(track):
                    spots["one_block"][line] |= limit.one_block
                    yield line, limit.start, limit.end, 0, row, 0, limit.closes(track)
            row += len(limited[-1])

    def _under(self, limit: LineLimit) -> Records:
        """The rules under a limit, for each variant of the runs there."""
        event, traffic, calls = limit.restriction, self.traffic, self.schedule.calls
        key = (limit.section, event.speed_kmh, event.length_km, limit.one_block, limit.goes_on)
        key += (event.extra_headway_s, event.clearance_s)  # type: ignore[assignment]
        if key not in self._limited:
            runs = np.flatnonzero(traffic.section == limit.section)
            rows = np.zeros(calls["variant"][runs].max(initial=0) + 1, LIMITED)
            for run in runs[np.unique(calls["variant"][runs], return_index=True)[1]].tolist():
                usual = Separation(*(column.item(run) for column in traffic.separation))
                times = tuple(traffic.technical_times_s[run].tolist())
                type_id = self.project.trains[traffic.train[run]].type
                way = (type_id, bool(traffic.forward[run]))
                separation, slowed = under_limits(self.project, *way, [limit], usual, times)
                rows[calls["variant"][run]] = (*separation, slowed)
            self._limited[key] = rows
        return self._limited[key]

    def _station_rows(self, events: Sequence[Restriction]) -> Iterator[_LimitRow]:
        layout = self.schedule.spots
        for station, periods in station_limits(self.project.network, events).items():
            for place in range(*layout.first_place[station : station + 2].tolist()):
                for start, end, tracks in periods:
                    if tracks < layout.records["capacity"][place]:
                        yield place, start, end, tracks, -1, 0, False

    def _hindrances(self, events: Sequence[Restriction]) -> tuple[Records, Records]:
        hindrances, faults = self.schedule.hindrances, list[tuple[int, ...]]()
        if any(event.kind in ("hold", "heavy_train", "fault") for event in events):
            hindrances = hindrances.copy()
        for event in events:
            if event.kind == "hold" and event.end is not None:
                held = self._held_calls(event)
                hindrances["held_until"][held] = np.maximum(
                    hindrances["held_until"][held], event.end
                )
            elif event.kind == "heavy_train":
                if event not in self._extra_s:
                    self._extra_s[event] = self._heavier_s(event)
                hindrances["extra_run_s"] += self._extra_s[event]
            elif event.kind == "fault":
                faults += self._fault_rows(event)
        if faults:
            faults.sort()
            bounds = np.searchsorted([row[0] for row in faults], np.arange(len(hindrances) + 1))
            hindrances["first_fault"], hindrances["end_fault"] = bounds[:-1], bounds[1:]
        return hindrances, np.array([row[1:] for row in faults], FAULT)

    def _of_train(self, event: Restriction) -> np.ndarray:
        """The departures of the event's train, if it names one."""
        leaves = ~self.schedule.calls["last"]
        if event.train:
            leaves &= self.traffic.train == self.project.train_index[event.train]
        return leaves

    def _held_calls(self, event: Restriction) -> Ints:
        held = self._of_train(event) & (self.traffic.departure >= event.periods[0][0])
        if event.from_station:
            held &= self.occasions.calls_at(event.from_station)
        return np.flatnonzero(held)[:1]

    def _fault_rows(self, event: Restriction) -> Iterator[tuple[int, ...]]:
        """A fault delays the run by which a train comes to it, or the first run from it."""
        first = self.schedule.calls["first"]
        there = self.occasions.calls_at(*event.ends)
        calls = np.flatnonzero(there & (first | ~np.roll(there, 1)))
        calls = calls[self._of_train(event)[calls - ~first[calls]]]
        keys = self.occasions.keys(calls, "fault")
        rule = self.fault_rules[_draw_rule(event, event.share)]
        for call, key, starts in zip(calls.tolist(), keys.tolist(), first[calls], strict=True):
            for start, end in event.periods:
                yield call - (not starts), key, start, end, rule, 0, bool(starts)

    def _heavier_s(self, event: Restriction) -> Ints:
        traffic, usual_s = self.traffic, self.schedule.usual_s
        runs = self._of_train(event)
        runs &= np.any(
            [(a <= traffic.departure) & (traffic.departure < b) for a, b in event.periods], 0
        )
        if all(event.ends):
            runs &= self.occasions.runs_on(*event.ends)
        needed_s = usual_s.copy()
        if event.mass_t or event.power_kw:
            usual = self.project.train_type(self.project.train(event.train).type)
            changed = _with_physics(event, usual)
            for run in np.flatnonzero(runs).tolist():
                needed_s[run] += max(
                    self._calculated_s(changed, run) - self._calculated_s(usual, run), 0
                )
        return runs * (planned_minimum_s(needed_s, event.extra_pct or 0) - usual_s)

    def _calculated_s(self, train_type: TrainType, run: int) -> int:
        stations = self.project.network.stations
        ends = (stations[station].id for station in self.traffic.station[run : run + 2])
        return known_times(self.project).calculate(train_type, *ends)[
            self.traffic.stop_pattern[run]
        ]


def _with_physics(event: Restriction, usual: TrainType) -> TrainType:
    if not (usual.mass_t and usual.has_engine):
        raise InputError(
            f"Restriction {event.label}: type {usual.id} has no mass_t and power_kw to change. "
            "Give them, or use extra_pct."
        )
    mass_t = event.mass_t or usual.mass_t
    # The starting force stays the same, so a heavier train also starts more slowly.
    starting = usual.acceleration_ms2 and usual.acceleration_ms2 * usual.mass_t / mass_t
    changed = replace(usual, mass_t=mass_t, acceleration_ms2=starting)
    # A power that is stated for the event replaces the type's traction curve.
    return replace(changed, power_kw=event.power_kw, traction=()) if event.power_kw else changed


def _fraction(key: int) -> float:
    return key % 2**52 / 2**52
