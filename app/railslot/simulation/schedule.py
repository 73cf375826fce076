"""A day's timetable as the engine's calls and steps."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.rules.buffers import close_pairs
from railslot.rules.claims import claims_of
from railslot.rules.conflicts import find_conflicts
from railslot.rules.limits import UNLIMITED
from railslot.rules.precedences import linked_calls
from railslot.rules.tracks import may_wait
from railslot.rules.traffic import COMMERCIAL, PASS, Ints, traffic_of
from railslot.simulation.engine.layout import CALL, HINDRANCE, LINK, NONE, STEP, Records
from railslot.simulation.spots import spots_of

# How far ahead the dispatcher knows each train's runs.
_HORIZON_S = 1200
# A second of one rank of priority counts as this many of the next.
_RANK_RATIO = 2.5
_NO_WAY = -4
# Conflicts of these kinds leave the planned order of trains possible.
_OF_TIME_ALONE = {"runtime", "dwell", "yard", "window"}


class Schedule:
    """What all simulated days of a project share. Calls are numbered as in its `Traffic`."""

    def __init__(self, project: Project) -> None:
        self.project, self.traffic = project, traffic_of(project)
        self.spots = spots_of(project.network)
        traffic = self.traffic
        self.first, self.last = traffic.first_call[:-1], traffic.first_call[1:] - 1
        types = np.array([project.type_index[train.type] for train in project.trains], np.int64)
        self.type = types[traffic.train]
        self.place = self.spots.first_place[traffic.station] + np.maximum(traffic.halt_track - 1, 0)
        self.line = self.spots.first_line[traffic.section] + traffic.line_track - 1
        self.line[self.last] = NONE
        self.turnarounds = self._turnarounds()
        self.calls = np.zeros(len(traffic.train), CALL)
        self._fill_stays()
        self._fill_runs()
        self._fill_movers()
        self.steps = self._steps()
        self.spot_records, self.planned_order = self._planned_use()
        self.links, self.hindrances = self._links()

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
        traffic, found = self.traffic, dict[int, int]()
        for link, arriving, departing in linked_calls(traffic):
            ends = arriving in self.last and departing in self.first
            in_place = ends and self.place[arriving] == self.place[departing]
            stops = traffic.stop[arriving] != PASS and traffic.stop[departing] != PASS
            in_time = traffic.departure[arriving] < traffic.arrival[departing]
            free = (
                departing not in found.values()
                and not self.spots.is_halt[traffic.station[arriving]]
            )
            if link.kind == "turnaround" and in_place and stops and in_time and free:
                found.setdefault(arriving, departing)
        if not found:
            return found
        # The rulebook does not count this wait, so the plan may have no track for it.
        holds = claims_of(traffic)
        end, stay = (
            holds.end.copy(),
            (holds.resource < len(self.spots.station_of)) & (holds.call >= 0),
        )
        for arriving, departing in found.items():
            end[(holds.call == arriving) & stay] = traffic.arrival[departing] - 1
        crowded = {
            call for crowd in replace(holds, end=end).overloads() for call in holds.call[crowd]
        }
        limited = set(holds.call[stay].tolist()) - crowded
        return {arriving: found[arriving] for arriving in found if arriving in limited}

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
        waits = [[may_wait(s, each) for each in project.types] for s in project.network.stations]
        calls["may_rest"] = np.array(waits)[traffic.station, self.type]
        calls["may_rest"] |= calls["stops"] | calls["tied"] | ends
        roomy = self.spots.records["capacity"][self.place] > 1
        refuges = np.flatnonzero((calls["may_rest"] & roomy) | calls["last"])
        after = np.searchsorted(refuges, np.arange(len(calls)), "right")
        calls["refuge"] = refuges[np.minimum(after, len(refuges) - 1)]
        ranks = np.unique([each.priority for each in project.types], return_inverse=True)[1]
        calls["weight"] = (_RANK_RATIO ** -np.minimum(ranks, 20.0))[self.type]

    def _tied(self) -> np.ndarray:
        """The runs that enter a track in the same instant as another enters or leaves it."""
        traffic = self.traffic
        tied = (traffic.section >= 0) & (
            (traffic.separation.headway_s == 0) | (traffic.separation.clearance_s == 0)
        )
        if tied.any():
            enters, exits = (self.line * (4 * NEVER) + t for t in (traffic.departure, traffic.exit))
            instants = np.sort(np.concatenate((enters[traffic.runs], exits[traffic.runs])))
            tied &= (
                np.searchsorted(instants, enters, "right") - np.searchsorted(instants, enters) > 1
            )
        return tied

    def _fill_runs(self) -> None:
        traffic, calls = self.traffic, self.calls
        calls["way"] = np.where(calls["last"], _NO_WAY, 2 * traffic.section + traffic.forward)
        for name in ("headway_s", "clearance_s", "one_block"):
            calls[name] = getattr(traffic.separation, name)
        calls["technical_s"] = traffic.technical_times_s
        calls["variant"] = self._variants()
        restricted_s = traffic.restricted.technical_s
        calls["planned_loss_s"] = restricted_s - self.usual_s
        allowance_s = np.maximum(traffic.exit - traffic.departure - restricted_s, 0)
        calls["kept_s"] = allowance_s * (100 - self.project.settings.usable_allowance_pct) // 100
        calls["turn"] = NONE
        come = np.roll(calls["way"], 1)
        for (before, onto), turn in self.spots.turn_of.items():
            calls["turn"][(come == before) & (calls["way"] == onto)] = turn
        wide = self.spots.tracks[traffic.section] > 1
        calls["turn"][calls["first"] & wide & self.spots.is_halt[traffic.station]] = 0
        apart = traffic.train * (4 * NEVER)
        sighted = np.searchsorted(apart + traffic.departure, apart + traffic.arrival + _HORIZON_S)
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

    def _fill_movers(self) -> None:
        train = self.traffic.train
        head = np.arange(len(self.first))
        for arriving in sorted(self.turnarounds, key=self.traffic.arrival.__getitem__):
            head[train[self.turnarounds[arriving]]] = head[train[arriving]]
        heads, mover = np.unique(head, return_inverse=True)
        self.calls["mover"], self.first_steps = mover[train], 2 * self.first[heads]

    def _steps(self) -> Records:
        traffic, calls = self.traffic, self.calls
        steps = np.zeros(2 * len(calls), STEP)
        arrivals, departures = steps[0::2], steps[1::2]
        arrivals["time"], departures["time"] = traffic.arrival, traffic.departure
        arrivals["spot"], departures["spot"] = self.place, self.line
        arrivals["fastest"] = np.roll(np.where(calls["last"], 0, self.usual_s + calls["kept_s"]), 1)
        departures["fastest"] = calls["least_dwell_s"] * (calls["must_stop"] & ~calls["first"])
        fastest = np.cumsum(steps["fastest"], dtype=np.int64)
        steps["fastest"] = fastest - fastest[2 * self.first[traffic.train]].repeat(2)
        steps["after"] = np.arange(1, len(steps) + 1)
        departures["after"][self.last] = NONE
        for arriving, departing in self.turnarounds.items():
            arrivals["after"][arriving] = 2 * departing + 1
        steps["rank"][self._planned_sequence(steps["time"].astype(np.int64))] = np.arange(
            len(steps)
        )
        return steps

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

    def _planned_use(self) -> tuple[Records, Ints]:
        """The spots with what the plan makes of them, and each one's steps in planned order."""
        spots, calls, steps = self.spots.records.copy(), self.calls, self.steps
        taken = steps["spot"] != NONE
        taken[[2 * call for call in self.turnarounds.values()]] = False
        order = np.flatnonzero(taken)
        order = order[np.lexsort((steps["rank"][order], steps["spot"][order]))]
        bounds = np.searchsorted(steps["spot"][order], np.arange(len(spots) + 1))
        spots["first_planned"], spots["end_planned"] = bounds[:-1], bounds[1:]
        runs, traffic = self.traffic.runs, self.traffic
        reach_s = np.zeros(len(self.spots.tracks), np.int64)
        apart_s = np.maximum(traffic.separation.headway_s, traffic.separation.clearance_s)
        np.maximum.at(reach_s, traffic.section[runs], apart_s[runs])
        lines = spots[self.spots.lines]
        lines["reach_s"] = reach_s[self.spots.section_of]
        one_block = np.array([each.blocks == 1 for each in self.project.network.sections])
        lines["one_block"] = one_block[self.spots.section_of]
        # A track with trains one way only, and any number of them, can always take another.
        used = np.zeros((len(spots), 2), bool)
        used[self.line[runs], calls["way"][runs] & 1] = True
        track = np.arange(len(spots)) - spots["first_track"]
        used[np.arange(len(spots)), 1 - (track & 1)] |= spots["tracks"] > 1
        spots["haven"] = ~used.all(axis=1) & ~spots["one_block"]
        spots["haven"][self.spots.places] = spots["capacity"][self.spots.places] >= UNLIMITED
        return spots, order

    def _links(self) -> tuple[Records, Records]:
        rows = sorted(
            (
                departing,
                2 * arriving,
                max(link.min_time_s, int(self.turnarounds.get(arriving) == departing)),
            )
            for link, arriving, departing in linked_calls(self.traffic)
        )
        hindrances = np.zeros(len(self.calls), HINDRANCE)
        hindrances["held_until"] = -NEVER
        bounds = np.searchsorted([row[0] for row in rows], np.arange(len(self.calls) + 1))
        hindrances["first_link"], hindrances["end_link"] = bounds[:-1], bounds[1:]
        return np.array([row[1:] for row in rows], LINK), hindrances
