"""A day's timetable as the engine's calls and events."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.rules.buffers import close_pairs
from railslot.rules.conflicts import find_conflicts
from railslot.rules.events import arrival_event, call_of, departure_event, is_departure
from railslot.rules.holds import holds_of
from railslot.rules.limits import UNLIMITED
from railslot.rules.records import Rows, copy_rows, zero_rows
from railslot.rules.separation import least_times, reach_s
from railslot.rules.tracks import may_wait
from railslot.rules.traffic import COMMERCIAL, PASS, Ints, traffic_of
from railslot.simulation.engine.layout import NONE, Hindrance, PlannedCall, PlannedEvent, Segment
from railslot.simulation.engine.routing import directed
from railslot.simulation.event_tables import EventTables
from railslot.simulation.segments import CHOSEN_AT_ENTRY, segments_of
from railslot.simulation.track_options import TrackOptions, halt_calls

# How far ahead the dispatcher knows each train's runs.
_HORIZON_S = 1200
# A second of one rank of priority counts as this many of the next.
_RANK_RATIO = 2.5
# Lower ranks weigh the same, so that no weight is rounded to 0.
_LOWEST_RANK = 20.0
# The directed section at a last call. Its opposite is no section either.
_NO_SECTION = -2
# Times lie closer together than this, so a multiple of it keeps trains or tracks apart in a sort.
_APART_S = 4 * NEVER
# Conflicts of these kinds leave the planned order of trains possible.
_OF_TIME_ALONE = {"runtime", "dwell", "yard", "window", "reversal", "route", "turn"}


class Schedule:
    """What all simulated days of a project share. Calls are numbered as in its `Traffic`."""

    def __init__(self, project: Project) -> None:
        self.project, self.traffic = project, traffic_of(project)
        traffic = self.traffic
        self.segments, self.tables = segments_of(project.network), EventTables(traffic)
        self.first, self.last = traffic.first_call[:-1], traffic.first_call[1:] - 1
        types = np.array([project.type_index[train.type] for train in project.trains], np.int64)
        self.type = types[traffic.train]
        self.place = self.segments.station_tracks.of_calls(traffic)
        self.line = self.segments.first_line[traffic.section] + traffic.line_track - 1
        self.line[self.last] = NONE
        self.sets = self.tables.trainsets
        self.trainsets, first_portion = self.sets.rows()
        self.calls = zero_rows(PlannedCall, len(traffic.train))
        self._fill_stays()
        keeps_tracks = not self.sets.shared.any() or self.has_order
        stops = self.calls["stops"]
        self.tracks = TrackOptions(traffic, self.segments, self.sets, stops, keeps_tracks)
        self.halt_calls = halt_calls(traffic, self.segments, self.sets)
        self._fill_tracks(first_portion)
        self._fill_waiting_places()
        self._fill_runs()
        self.events = self._events()
        self.segment_rows, self.planned_order = self._planned_use()
        self.hindrances = zero_rows(Hindrance, len(self.calls))
        self.hindrances["held_until"] = -NEVER

    @cached_property
    def conflict_kinds(self) -> set[str]:
        """Not whole where trains conflict on the line, since that settles what is asked of it."""
        if len(close_pairs(self.traffic).first):
            return {"headway"}
        return {conflict.kind for conflict in find_conflicts(self.project)}

    @property
    def order_is_possible(self) -> bool:
        firm, times = (
            self.tables.precedences[self.tables.precedences["is_firm"]],
            self.events["time"],
        )
        in_order = (times[firm["earlier_event"]] <= times[firm["later_event"]]).all()
        as_checked = all(map(holds_of(self.traffic).is_one, self.sets.holds))
        return bool(in_order) and as_checked and self.has_order

    @property
    def has_order(self) -> bool:
        return self.conflict_kinds <= _OF_TIME_ALONE

    def runs_of(self, train: str) -> NDArray[np.bool_]:
        """By call: whether the run that leaves it moves this train, also as a coupled portion."""
        runs = (self.traffic.train == self.project.train_index[train]) & ~self.calls["last"]
        runs[call_of(self.sets.leading[departure_event(np.flatnonzero(runs))])] = True
        return runs & self.traffic.is_movement

    def _fill_stays(self) -> None:
        project, traffic, calls = self.project, self.traffic, self.calls
        calls["train"] = traffic.train
        calls["first"][self.first] = calls["last"][self.last] = True
        ends, dwell_s = calls["first"] | calls["last"], traffic.departure - traffic.arrival
        commercial = traffic.stop == COMMERCIAL
        freight = np.array([each.train_class == "freight" for each in project.types])[self.type]
        calls["freight"], calls["passenger_stop"] = freight, commercial & ~freight
        shared, holder = self.sets.shared, self.sets.holder
        # A train stops to reverse, and for what its portions need, even where the plan forgets it.
        needs_stop = self.sets.dwell_s > traffic.min_dwell_s
        needs_stop[list(self._waiting_for_headway())] = True
        needs_stop &= ~ends
        calls["stops"], calls["shared"] = (traffic.stop != PASS) | needs_stop, shared
        calls["stays"] = ends & ((dwell_s > 0) | shared)
        needed = commercial | ends | (traffic.reverses > 0) | (traffic.min_dwell_s > 0) | needs_stop
        coupled = np.flatnonzero((holder != np.arange(len(calls))) & ~shared)
        np.logical_or.at(needed, holder[coupled], needed[coupled])
        # A portion that begins here must not be taken along early.
        on_time = calls["passenger_stop"][coupled] | calls["first"][coupled]
        calls["passenger_stop"][holder[coupled[on_time]]] = True
        calls["must_stop"] = (calls["stops"] & needed) | shared
        briefest_s = np.minimum(dwell_s, project.settings.technical_stop_s)
        unstated = ~commercial & (traffic.min_dwell_s == 0)
        least_s = np.where(unstated, briefest_s, traffic.min_dwell_s)
        calls["least_dwell_s"] = np.maximum(least_s, self.sets.dwell_s)
        calls["least_dwell_s"][self.last] = np.minimum(traffic.min_dwell_s, dwell_s)[self.last]
        calls["tied"] = ~calls["stops"] & ~ends & ~shared & self._tied()

    def _waiting_for_headway(self) -> Iterator[int]:
        """Calls that are planned onto one line track in the same second as one of their portions.

        The engine would find out that they must stop, but only by running every day twice.
        """
        traffic, sets = self.traffic, self.sets
        for event in (*sets.joining, *sets.portions):
            first = arrival_event(sets.holder.item(call_of(event)))
            own = sets.after.item(first) if is_departure(event) else first
            run, other = call_of(own - 1), call_of(event - 1)
            at_once = traffic.event_times[own] == traffic.event_times[event]
            if at_once and self.line[run] == self.line[other] and traffic.separation.headway_s[run]:
                yield call_of(own)

    def _fill_tracks(self, first_portion: Ints) -> None:
        stays, sets = self.tracks.stays, self.sets
        self.calls["has_track"] = stays["end_option"] > stays["first_option"]
        stays["hold_arrival"], stays["first_portion"] = arrival_event(sets.holder), first_portion
        stays["arrival_source"], stays["departure_source"] = sets.source.reshape(-1, 2).T
        self.held_calls = np.array(sorted(c for hold in sets.holds for c in hold.calls), np.int64)

    def _fill_waiting_places(self) -> None:
        project, traffic, calls = self.project, self.traffic, self.calls
        waits = [
            [may_wait(project.network, s, each.length_m) for each in project.types]
            for s in project.network.stations
        ]
        calls["may_rest"] = np.array(waits)[traffic.station, self.type]
        for call in set(traffic.leading_calls.values()):
            station = project.network.stations[traffic.station[call]]
            calls["may_rest"][call] &= may_wait(project.network, station, traffic.length_m[call])
        calls["may_rest"] &= self.tracks.may_stop
        for name in ("stops", "tied", "first", "last", "shared"):
            calls["may_rest"] |= calls[name]
        roomy = self.segments.rows["capacity"][self.place] > 1
        lets_by = calls["may_rest"] & roomy
        passing = np.flatnonzero(lets_by | calls["last"] | calls["shared"])
        after = np.searchsorted(passing, np.arange(len(calls)), "right")
        calls["passing_place"] = passing[np.minimum(after, len(passing) - 1)]
        claims, stays = self.tables.claims, self.tracks.stays
        yards = [project.network.station_index[yard.station] for yard in project.yards]
        last = self.last[np.isin(traffic.station[self.last], yards)]
        ending = np.intersect1d(claims["event"], arrival_event(last))
        for name, events in (("joins_by", self.sets.joining), ("ends_by", ending.tolist())):
            stays[name] = NONE
            for event in events:
                call = call_of(event) - 1
                while not (calls["first"][call] or calls["shared"][call] or lets_by[call]):
                    call -= 1
                stays[name][call] = event
        ranks = np.unique([each.priority for each in project.types], return_inverse=True)[1]
        calls["weight"] = (_RANK_RATIO ** -np.minimum(ranks, _LOWEST_RANK))[self.type]

    def _tied(self) -> np.ndarray:
        """The runs that enter a track in the same instant as another enters or leaves it."""
        traffic = self.traffic
        # Between two trains like this one, in the same direction and in opposite ones.
        headway_s = least_times(traffic.separation, traffic.separation, 1).after_entry_s
        clearance_s = least_times(traffic.separation, traffic.separation, 0).after_exit_s
        tied = (traffic.section >= 0) & ((headway_s == 0) | (clearance_s == 0))
        if tied.any():
            enters, exits = (self.line * _APART_S + t for t in (traffic.departure, traffic.exit))
            instants = np.sort(np.concatenate((enters[traffic.runs], exits[traffic.runs])))
            tied &= instants.searchsorted(enters, "right") - instants.searchsorted(enters) > 1
        return tied

    def _fill_runs(self) -> None:
        traffic, calls = self.traffic, self.calls
        sections = np.where(calls["last"], _NO_SECTION, directed(traffic.section, traffic.forward))
        calls["directed_section"] = np.where(traffic.is_movement, sections, _NO_SECTION)
        calls["forward"], calls["trainset"] = traffic.forward, self.sets.of_event[1::2]
        for name, column in traffic.separation._asdict().items():
            calls["separation"][name] = column
        calls["technical_s"] = traffic.technical_times_s
        calls["variant"] = self._variants()
        restricted_s = traffic.restricted.technical_s
        calls["planned_loss_s"] = restricted_s - self.usual_s
        allowance_s = np.maximum(traffic.exit - traffic.departure - restricted_s, 0)
        calls["kept_s"] = allowance_s * (100 - self.project.settings.usable_allowance_pct) // 100
        calls["continuation"], came_by = NONE, np.roll(sections, 1)
        for (come, go), row in self.segments.continuation_of.items():
            calls["continuation"][(came_by == come) & (sections == go)] = row
        at_halt, wide = self.segments.is_halt[traffic.station], self.segments.tracks > 1
        calls["continuation"][calls["first"] & at_halt & wide[traffic.section]] = CHOSEN_AT_ENTRY
        # A train that takes over a hold has not come by its own run.
        calls["continuation"][calls["shared"] | ~traffic.is_movement] = NONE
        apart = traffic.train * _APART_S
        sighted = np.searchsorted(apart + traffic.departure, apart + traffic.arrival + _HORIZON_S)
        # The next two runs are always in sight.
        sighted = np.maximum(sighted, np.arange(len(calls)) + 2)
        ends = np.append(np.flatnonzero(calls["last"] | calls["shared"]), len(calls))
        end = ends[np.searchsorted(ends, np.arange(len(calls)) + ~calls["last"])]
        calls["horizon"] = np.minimum(sighted, end)

    def _variants(self) -> Ints:
        """Numbers the runs of each section, alike where a restriction bears on them alike."""
        traffic = self.traffic
        columns = (*traffic.technical_times_s.T, traffic.forward, self.type, traffic.section)
        order = np.lexsort(columns)
        differs = np.diff(np.stack(columns)[:, order], prepend=-2) != 0
        counted = np.cumsum(differs.any(axis=0))
        variants = np.empty(len(order), np.int64)
        variants[order] = counted - np.maximum.accumulate(counted * differs[-1])
        return variants

    @cached_property
    def usual_s(self) -> Ints:
        """Each run's technical minimum with its planned stops and no restriction."""
        traffic = self.traffic
        return traffic.technical_times_s[np.arange(len(traffic.train)), traffic.stop_pattern]

    def _events(self) -> Rows[PlannedEvent]:
        traffic, calls = self.traffic, self.calls
        events = zero_rows(PlannedEvent, len(traffic.event_times))
        events["time"], events["is_bound"] = traffic.event_times, self.tables.is_bound
        events["segment"] = np.column_stack((self.place, self.line)).ravel()
        run_s = np.roll(np.where(calls["last"], 0, self.usual_s + calls["kept_s"]), 1)
        dwell_s = calls["least_dwell_s"] * (calls["must_stop"] & ~calls["first"])
        fastest = np.column_stack((run_s, dwell_s)).cumsum()
        events["fastest"] = fastest - fastest[arrival_event(self.first[traffic.train])].repeat(2)
        events["after"], events["is_own"] = self.sets.after, self.sets.is_own
        if len(self.tables.movements):
            events["has_routes"] = self.tables.movements["reach_s"] > 0
        events["rank"][self._planned_sequence(traffic.event_times)] = np.arange(len(events))
        return events

    def _planned_sequence(self, time: Ints) -> Ints:
        """Within one instant, trains leave the line, then take runs of no time, then enter it."""
        traffic, calls = self.traffic, self.calls
        phase, other_end = np.zeros((2, len(calls), 2), np.int64)
        takes_time = traffic.exit > traffic.departure
        phase[:, 1], other_end[:, 1] = 1 + takes_time, traffic.exit
        phase[:, 0], other_end[:, 0] = np.roll(~takes_time, 1), np.roll(traffic.departure, 1)
        phase[self.last, 1] = 3
        for column in (phase, other_end):
            column[self.first, 0] = column[self.first, 1]
        return np.lexsort((other_end.ravel(), phase.ravel(), time))

    def _planned_use(self) -> tuple[Rows[Segment], Rows[int]]:
        """The segments with what the plan makes of them, and each one's events in planned order."""
        layout, traffic, entered = self.segments, self.traffic, self.events["segment"]
        segments, runs = copy_rows(layout.rows), traffic.runs
        order = np.flatnonzero(self.events["is_own"] & (self.events["after"] != NONE))
        arrivals = order[~is_departure(order) & self.calls["has_track"][call_of(order)]]
        entered = np.append(entered[order], self.tracks.stays["planned_track"][call_of(arrivals)])
        order = np.append(order, arrivals)
        by_segment = np.lexsort((self.events["rank"][order], entered))
        order, every = order[by_segment], np.arange(len(segments) + 1)
        needs = np.searchsorted(self.tracks.need_places, every)
        segments["first_need"], segments["end_need"] = needs[:-1], needs[1:]
        bounds = np.searchsorted(entered[by_segment], every)
        segments["first_planned"], segments["end_planned"] = bounds[:-1], bounds[1:]
        longest_s = np.zeros(len(layout.tracks), np.int64)
        np.maximum.at(longest_s, traffic.section[runs], reach_s(traffic.separation)[runs])
        segments["reach_s"][layout.lines] = longest_s[layout.section_of]
        # A track with trains one way only, and any number of them, can always take another.
        used = np.zeros((len(segments), 2), bool)
        used[self.line[runs], traffic.forward[runs]] = True
        meant_for = segments["usually_forward"].astype(int)
        used[np.arange(len(segments)), meant_for] |= segments["tracks"] > 1
        segments["is_safe"] = ~used.all(axis=1) & ~segments["one_block"]
        segments["is_safe"][layout.places] = layout.station_tracks.capacities >= UNLIMITED
        segments["is_safe"] &= segments["first_need"] == segments["end_need"]
        return segments, cast("Rows[int]", order)
