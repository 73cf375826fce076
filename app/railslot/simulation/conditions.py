"""What the project's restrictions make of one simulated day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from railslot.errors import InputError
from railslot.model import DelayRule, Restriction, TrainType
from railslot.model.clock import LATEST_TIME_S, NEVER
from railslot.model.restrictions import LINE_KINDS
from railslot.rules.limits import LineLimit, closed_tracks, is_certain, line_limits, station_limits
from railslot.rules.records import Rows, copy_rows, rows_of, zero_rows
from railslot.rules.running_times import known_times, planned_minimum_s
from railslot.rules.separation import Separation, reach_s
from railslot.rules.station_tracks import named_tracks
from railslot.rules.traffic import Ints, under_limits
from railslot.simulation.distributions import key_of, rule_records
from railslot.simulation.disturbances import Occasions
from railslot.simulation.engine.days import draw_once
from railslot.simulation.engine.draws import Chance, Draw
from railslot.simulation.engine.layout import (
    NONE,
    Fault,
    Hindrance,
    RestrictedRun,
    Segment,
    SegmentLimit,
)

_NO_DRAWS = zero_rows(Draw, 0)
# A segment, and then the fields of `SegmentLimit`.
_LimitRow = tuple[int, int, int, int, int, int, bool]


@dataclass(frozen=True, eq=False)
class Conditions:
    """One day's restrictions as the engine reads them. `restrictions` are those that struck."""

    restrictions: tuple[Restriction, ...]
    segments: Rows[Segment]
    limits: Rows[SegmentLimit]
    restricted_runs: Rows[RestrictedRun]
    hindrances: Rows[Hindrance]
    faults: Rows[Fault]
    # Whether a late train could meet a limit that no waiting gets it past in the planned order.
    binds_order: bool


def _varies(restriction: Restriction) -> bool:
    if restriction.kind == "fault":
        return restriction.random_place
    return not is_certain(restriction) or restriction.mean_s is not None


def _draw_rule(restriction: Restriction, share: float = 1.0) -> DelayRule:
    size = (restriction.distribution, restriction.mean_s, restriction.sd_s)
    return DelayRule("run", "", share, *size, min_s=0)


class ConditionsByDay:
    """Faults draw by `fault_rules`, whose numbers follow those of `rules_before` others."""

    def __init__(self, occasions: Occasions, rules_before: int) -> None:
        self.occasions, self.schedule = occasions, occasions.schedule
        self.project, self.traffic = occasions.project, occasions.traffic
        restrictions = self.project.restrictions
        rules = (_draw_rule(each, each.share) for each in restrictions if each.kind == "fault")
        self.fault_rules = {rule: rules_before + n for n, rule in enumerate(dict.fromkeys(rules))}
        self.vary = any(map(_varies, restrictions))
        self._restricted: dict[tuple[object, ...], Rows[RestrictedRun]] = {}
        self._extra_s: dict[Restriction, Ints] = {}
        self._usual = None if self.vary else self._conditions(restrictions)

    def on(self, seed: int, run: int) -> Conditions:
        if self._usual:
            return self._usual
        struck: list[Restriction] = []
        for each in self.project.restrictions:
            struck += self._occurrences(each, seed, run) if _varies(each) else [each]
        return self._conditions(tuple(struck))

    def _occurrences(self, restriction: Restriction, seed: int, run: int) -> Iterator[Restriction]:
        """An uncertain restriction as it falls out on one day."""
        name = (restriction.kind, restriction.ends, restriction.train, restriction.start)
        for number, (start, end) in enumerate(restriction.periods):
            whether, where, late = (
                key_of.__wrapped__(seed, run, *name, number, n) for n in range(3)
            )
            struck = replace(restriction, occurrences=1, random_place=False)
            if restriction.occurrences > 1:
                struck = replace(struck, start=start, end=end)
            if restriction.random_place:
                route = self.project.network.route(*restriction.ends, any_turn=True)
                places = list(pairwise(route) if restriction.kind in LINE_KINDS else zip(route))
                here, *there = places[int(_fraction(where) * len(places))]
                struck = replace(struck, from_station=here, to_station="".join(there))
            if restriction.kind == "fault":
                yield struck
            elif _fraction(whether) < restriction.share and self._has_track(struck):
                yield self._ending_late(replace(struck, share=1.0), late)

    def _has_track(self, restriction: Restriction) -> bool:
        network = self.project.network
        if restriction.kind == "station_closure":
            station = network.station(restriction.from_station)
            return not restriction.tracks or station.tracks is not None
        return restriction.kind not in LINE_KINDS or bool(line_limits(network, [restriction]))

    def _ending_late(self, restriction: Restriction, key: int) -> Restriction:
        end = restriction.end
        if restriction.kind == "hold" and end is None:
            held = self._held_calls(restriction)
            end = int(self.traffic.departure[held[0]]) if len(held) else None
        if restriction.mean_s is None or end is None:
            return restriction
        chance = Chance(_NO_DRAWS, *rule_records([_draw_rule(restriction)]), np.zeros(0, np.int64))
        earliest = -NEVER if restriction.start is None else restriction.start + 1
        end = min(max(end + draw_once(chance, 0, key), earliest), LATEST_TIME_S)
        return replace(restriction, end=end, mean_s=None, sd_s=None, distribution="constant")

    def _conditions(self, restrictions: tuple[Restriction, ...]) -> Conditions:
        layout, segments = self.schedule.segments, copy_rows(self.schedule.segment_rows)
        on_line = line_limits(self.project.network, restrictions)
        restricted = [zero_rows(RestrictedRun, 0)]
        rows = [*self._line_rows(on_line, segments, restricted), *self._station_rows(restrictions)]
        rows += self._track_rows(restrictions, segments)
        rows.sort()
        bounds = np.searchsorted([row[0] for row in rows], np.arange(len(segments) + 1))
        segments["first_limit"], segments["end_limit"] = bounds[:-1], bounds[1:]
        places, lines = segments[layout.places], segments[layout.lines]
        lines["is_safe"] &= ~(lines["near_closure"] | lines["one_block"])
        # Trains can always leave a station whose lines are all safe.
        calm = np.ones(len(self.project.network.stations), bool)
        station_of = layout.station_tracks.station
        for end in ("from_place", "to_place"):
            calm[station_of[lines[end][~lines["is_safe"]]]] = False
        places["is_safe"] &= places["first_limit"] == places["end_limit"]
        places["is_safe"] |= calm[station_of]
        limits = rows_of(SegmentLimit, [row[1:] for row in rows])
        lasting = (limits["end"] == NEVER) & (limits["closes"] | (limits["first_run"] == NONE))
        binds = lasting.any() or any(limit.one_block for limit in on_line)
        runs: Any = np.concatenate(restricted, dtype=restricted[0].dtype)
        hindrances, faults = self._hindrances(restrictions)
        return Conditions(restrictions, segments, limits, runs, hindrances, faults, binds)

    def _line_rows(
        self, on_line: list[LineLimit], segments: Rows[Segment], runs: list[Rows[RestrictedRun]]
    ) -> Iterator[_LimitRow]:
        """Also adds each limit's restricted runs to `runs`, and notes its effect in `segments`."""
        layout, row = self.schedule.segments, 0
        for limit in on_line:
            runs.append(self._under(limit))
            first, end = layout.first_line[limit.section : limit.section + 2].tolist()
            needed = Separation(*(runs[-1]["separation"][name] for name in Separation._fields))
            reaches_s = segments["reach_s"][first:end]
            np.maximum(reaches_s, reach_s(needed).max(), out=reaches_s)
            for track, line in enumerate(range(first, end), 1):
                if limit.closes(track) and end - first > 1:
                    bound = layout.stretch[layout.section_of] == layout.stretch[limit.section]
                    segments["near_closure"][layout.lines] |= bound
                if limit.closes(track) or limit.bears_on(track):
                    segments["one_block"][line] |= limit.one_block
                    yield line, limit.start, limit.end, 0, row, 0, limit.closes(track)
            row += len(runs[-1])

    def _under(self, limit: LineLimit) -> Rows[RestrictedRun]:
        """The rules under a limit, for each variant of the runs there."""
        restriction, traffic, calls = limit.restriction, self.traffic, self.schedule.calls
        slowing = (restriction.speed_kmh, restriction.length_km, limit.goes_on)
        spacing = (restriction.extra_headway_s, restriction.clearance_s, limit.one_block)
        key = (limit.section, slowing, spacing)
        if key not in self._restricted:
            runs = np.flatnonzero(traffic.section == limit.section)
            rows = zero_rows(RestrictedRun, calls["variant"][runs].max(initial=0) + 1)
            for run in runs[np.unique(calls["variant"][runs], return_index=True)[1]].tolist():
                usual = Separation(*(column.item(run) for column in traffic.separation))
                times = tuple(traffic.technical_times_s[run].tolist())
                type_id = self.project.trains[traffic.train[run]].type
                forward, variant = bool(traffic.forward[run]), calls["variant"][run]
                rows[variant] = under_limits(self.project, type_id, forward, [limit], usual, times)
            self._restricted[key] = rows
        return self._restricted[key]

    def _station_rows(self, restrictions: Sequence[Restriction]) -> Iterator[_LimitRow]:
        places = self.schedule.segments.station_tracks
        for station, periods in station_limits(self.project.network, restrictions).items():
            for place in range(*places.first[station : station + 2].tolist()):
                for start, end, tracks in periods:
                    if tracks < places.capacities[place]:
                        yield place, start, end, tracks, NONE, 0, False

    def _track_rows(
        self, restrictions: Sequence[Restriction], segments: Rows[Segment]
    ) -> Iterator[_LimitRow]:
        """Also notes in `segments` the named tracks that never open again."""
        network = self.project.network
        for (station, position), periods in closed_tracks(network, restrictions).items():
            first = self.schedule.segments.named.start + named_tracks(network).first.item(station)
            segments["is_lost"][first + position] = periods[-1][1] == NEVER
            yield from ((first + position, *period, 0, NONE, 0, False) for period in periods)

    def _hindrances(
        self, restrictions: Sequence[Restriction]
    ) -> tuple[Rows[Hindrance], Rows[Fault]]:
        hindrances, faults = self.schedule.hindrances, list[tuple[int, ...]]()
        if any(each.kind in ("hold", "heavy_train", "fault") for each in restrictions):
            hindrances = copy_rows(hindrances)
        for restriction in restrictions:
            if restriction.kind == "hold" and restriction.end is not None:
                held = self._held_calls(restriction)
                np.maximum.at(hindrances["held_until"], held, restriction.end)
            elif restriction.kind == "heavy_train":
                if restriction not in self._extra_s:
                    self._extra_s[restriction] = self._heavier_s(restriction)
                hindrances["extra_run_s"] += self._extra_s[restriction]
            elif restriction.kind == "fault":
                faults += self._fault_rows(restriction)
        if faults:
            faults.sort()
            bounds = np.searchsorted([row[0] for row in faults], np.arange(len(hindrances) + 1))
            hindrances["first_fault"], hindrances["end_fault"] = bounds[:-1], bounds[1:]
        return hindrances, rows_of(Fault, [row[1:] for row in faults])

    def _of_train(self, restriction: Restriction) -> np.ndarray:
        """The departures of the restriction's train, if it names one."""
        return (
            self.schedule.runs_of(restriction.train)
            if restriction.train
            else self.traffic.is_movement
        )

    def _held_calls(self, restriction: Restriction) -> Ints:
        held = self._of_train(restriction) & (self.traffic.departure >= restriction.periods[0][0])
        if restriction.from_station:
            held &= self.occasions.calls_at(restriction.from_station)
        calls = np.flatnonzero(held)
        # A portion's runs are those of several trains, which the calls do not list in order.
        if restriction.train and self.traffic.leading_runs:
            calls = calls[np.argsort(self.traffic.departure[calls], kind="stable")]
        return calls[:1]

    def _fault_rows(self, restriction: Restriction) -> Iterator[tuple[int, ...]]:
        """A fault delays the run by which a train comes to it, or the first run from it."""
        first = self.schedule.calls["first"]
        there = self.occasions.calls_at(*restriction.ends)
        calls = np.flatnonzero(there & (first | ~np.roll(there, 1)))
        calls = calls[self._of_train(restriction)[calls - ~first[calls]]]
        keys = self.occasions.keys(calls, "fault")
        rule = self.fault_rules[_draw_rule(restriction, restriction.share)]
        for call, key, starts in zip(calls.tolist(), keys.tolist(), first[calls], strict=True):
            for start, end in restriction.periods:
                yield call - (not starts), key, start, end, rule, 0, bool(starts)

    def _heavier_s(self, restriction: Restriction) -> Ints:
        leaves, usual_s = self.traffic.departure, self.schedule.usual_s
        during = [(a <= leaves) & (leaves < b) for a, b in restriction.periods]
        runs = self._of_train(restriction) & np.any(during, 0)
        if all(restriction.ends):
            runs &= self.occasions.runs_on(*restriction.ends, restriction.section)
        needed_s = usual_s.copy()
        if restriction.mass_t or restriction.power_kw:
            usual = self.project.train_type(self.project.train(restriction.train).type)
            changed = _with_physics(restriction, usual)
            for run in np.flatnonzero(runs).tolist():
                slower_s = self._calculated_s(changed, run) - self._calculated_s(usual, run)
                needed_s[run] += max(slower_s, 0)
        return runs * (planned_minimum_s(needed_s, restriction.extra_pct or 0) - usual_s)

    def _calculated_s(self, train_type: TrainType, run: int) -> int:
        stations = self.project.network.stations
        section = self.project.network.sections[self.traffic.section[run]]
        here, there = (stations[station].id for station in self.traffic.station[run : run + 2])
        times_s = known_times(self.project).calculate(train_type, here, there, section)
        return times_s[self.traffic.stop_pattern[run]]


def _with_physics(restriction: Restriction, usual: TrainType) -> TrainType:
    if not (usual.mass_t and usual.has_engine):
        raise InputError(
            f"Restriction {restriction.label}: type {usual.id} has no mass_t and power_kw "
            "to change. Give them, or use extra_pct."
        )
    mass_t = restriction.mass_t or usual.mass_t
    # The starting force stays the same, so a heavier train also starts more slowly.
    starting = usual.acceleration_ms2 and usual.acceleration_ms2 * usual.mass_t / mass_t
    changed = replace(usual, mass_t=mass_t, acceleration_ms2=starting)
    # A power that is stated for the restriction replaces the type's traction curve.
    power_kw = restriction.power_kw
    return replace(changed, power_kw=power_kw, traction=()) if power_kw else changed


def _fraction(key: int) -> float:
    return key % 2**52 / 2**52
