"""A day's timetable as the engine's calls and events."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.rules.buffers import close_pairs
from railslot.rules.claims import claims_of
from railslot.rules.conflicts import find_conflicts
from railslot.rules.events import arrival_event, departure_event
from railslot.rules.holds import linked_calls
from railslot.rules.limits import UNLIMITED
from railslot.rules.records import Rows, copy_rows, zero_rows
from railslot.rules.resources import RELEASE_S
from railslot.rules.separation import least_times, reach_s
from railslot.rules.tracks import may_wait
from railslot.rules.traffic import COMMERCIAL, PASS, Ints, traffic_of
from railslot.simulation.engine.layout import NONE, Hindrance, PlannedCall, PlannedEvent, Segment
from railslot.simulation.engine.routing import directed
from railslot.simulation.event_tables import EventTables
from railslot.simulation.segments import CHOSEN_AT_ENTRY, segments_of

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
_OF_TIME_ALONE = {"runtime", "dwell", "yard", "window"}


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
        self.turnarounds = self._turnarounds()
        self.calls = zero_rows(PlannedCall, len(traffic.train))
        self._fill_stays()
        self._fill_runs()
        self._fill_trainsets()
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
        return self.conflict_kinds <= _OF_TIME_ALONE

    def _turnarounds(self) -> dict[int, int]:
        """From last call to first, where a train keeps its track until it leaves as another."""
        traffic, is_halt, found = self.traffic, self.segments.is_halt, dict[int, int]()
        for link, arriving, departing in linked_calls(traffic):
            ends = arriving in self.last and departing in self.first
            in_place = ends and self.place[arriving] == self.place[departing]
            stops = traffic.stop[arriving] != PASS and traffic.stop[departing] != PASS
            in_time = traffic.departure[arriving] < traffic.arrival[departing]
            free = departing not in found.values() and not is_halt[traffic.station[arriving]]
            # The two events in between are not dispatched, so no rule may name them.
            between = [departure_event(arriving), arrival_event(departing)]
            free = free and not self.tables.is_bound[between].any()
            if link.kind == "turnaround" and in_place and stops and in_time and free:
                found.setdefault(arriving, departing)
        return self._with_a_track(found) if found else found

    def _with_a_track(self, turnarounds: dict[int, int]) -> dict[int, int]:
        """The rulebook does not count the wait in between, so the plan may have no track for it."""
        claims = claims_of(self.traffic)
        stay = (claims.resource < self.segments.places.stop) & (claims.call >= 0)
        end = claims.end.copy()
        for arriving, departing in turnarounds.items():
            end[stay & (claims.call == arriving)] = self.traffic.arrival[departing] - RELEASE_S
        overloads = replace(claims, end=end).overloads()
        overloaded = {call for rows in overloads for call in claims.call[rows]}
        limited = set(claims.call[stay].tolist()) - overloaded
        return {call: turnarounds[call] for call in turnarounds if call in limited}

    def _fill_stays(self) -> None:
        project, traffic, calls = self.project, self.traffic, self.calls
        calls["train"] = traffic.train
        calls["first"][self.first] = calls["last"][self.last] = True
        ends, dwell_s = calls["first"] | calls["last"], traffic.departure - traffic.arrival
        commercial = traffic.stop == COMMERCIAL
        freight = np.array([each.train_class == "freight" for each in project.types])[self.type]
        calls["freight"], calls["passenger_stop"] = freight, commercial & ~freight
        calls["stops"], calls["stays"] = traffic.stop != PASS, ends & (dwell_s > 0)
        reverses = np.roll(traffic.section, 1) == traffic.section
        needed = commercial | ends | reverses | (traffic.min_dwell_s > 0)
        calls["must_stop"] = calls["stops"] & needed
        briefest_s = np.minimum(dwell_s, project.settings.technical_stop_s)
        unstated = ~commercial & (traffic.min_dwell_s == 0)
        calls["least_dwell_s"] = np.where(unstated, briefest_s, traffic.min_dwell_s)
        calls["least_dwell_s"][self.last] = np.minimum(traffic.min_dwell_s, dwell_s)[self.last]
        calls["tied"] = ~calls["stops"] & ~ends & self._tied()
        waits = [
            [may_wait(project.network, s, each.length_m) for each in project.types]
            for s in project.network.stations
        ]
        calls["may_rest"] = np.array(waits)[traffic.station, self.type]
        calls["may_rest"] |= calls["stops"] | calls["tied"] | ends
        roomy = self.segments.rows["capacity"][self.place] > 1
        passing = np.flatnonzero((calls["may_rest"] & roomy) | calls["last"])
        after = np.searchsorted(passing, np.arange(len(calls)), "right")
        calls["passing_place"] = passing[np.minimum(after, len(passing) - 1)]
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
        calls["directed_section"], calls["forward"] = sections, traffic.forward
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
        apart = traffic.train * _APART_S
        sighted = np.searchsorted(apart + traffic.departure, apart + traffic.arrival + _HORIZON_S)
        # The next two runs are always in sight.
        sighted = np.maximum(sighted, np.arange(len(calls)) + 2)
        calls["horizon"] = np.minimum(sighted, self.last[traffic.train])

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

    def _fill_trainsets(self) -> None:
        train = self.traffic.train
        head = np.arange(len(self.first))
        for arriving in sorted(self.turnarounds, key=self.traffic.arrival.__getitem__):
            head[train[self.turnarounds[arriving]]] = head[train[arriving]]
        # The first train of each trainset.
        self.first_trains, trainset = np.unique(head, return_inverse=True)
        self.calls["trainset"] = trainset[train]

    def _events(self) -> Rows[PlannedEvent]:
        traffic, calls = self.traffic, self.calls
        events = zero_rows(PlannedEvent, len(traffic.event_times))
        events["time"], events["is_bound"] = traffic.event_times, self.tables.is_bound
        events["segment"] = np.column_stack((self.place, self.line)).ravel()
        run_s = np.roll(np.where(calls["last"], 0, self.usual_s + calls["kept_s"]), 1)
        dwell_s = calls["least_dwell_s"] * (calls["must_stop"] & ~calls["first"])
        fastest = np.column_stack((run_s, dwell_s)).cumsum()
        events["fastest"] = fastest - fastest[arrival_event(self.first[traffic.train])].repeat(2)
        events["after"] = np.arange(1, len(events) + 1)
        events["after"][departure_event(self.last)] = NONE
        precedences = self.tables.precedences
        for arriving, departing in self.turnarounds.items():
            arrival, departure = arrival_event(arriving), departure_event(departing)
            events["after"][arrival] = departure
            # The two trains cannot stand on their one track in the same second.
            for row in range(*self.tables.first_precedence[departure : departure + 2]):
                if precedences[row].earlier_event == arrival:
                    precedences[row].least_s = max(precedences[row].least_s, RELEASE_S)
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
        enters = entered != NONE
        enters[[arrival_event(call) for call in self.turnarounds.values()]] = False
        order = np.flatnonzero(enters)
        order = order[np.lexsort((self.events["rank"][order], entered[order]))]
        bounds = np.searchsorted(entered[order], np.arange(len(segments) + 1))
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
        return segments, cast("Rows[int]", order)
