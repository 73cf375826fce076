"""Everything that one train may do, in the rows that the search and the HiGHS model both read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railslot.model import Call, Project, Train
from railslot.model.clock import NEVER
from railslot.planning.engine.problem.freedom import (
    Cost,
    Freedom,
    Measure,
    contract_events,
    runtime,
)
from railslot.planning.engine.problem.options import RunOptions
from railslot.planning.engine.problem.present import Present, present_on
from railslot.planning.engine.problem.records import ANY_LANE, BERTH, EVENT, OPTION, STOP, Records
from railslot.rules.holds import SLOTS
from railslot.rules.legs import no_restart
from railslot.rules.tracks import line_tracks, may_wait
from railslot.rules.traffic import Ints

# The search adds the measures into one number, so far apart that they rank in order. What is left
# below the last keeps a train on its old tracks and stops.
SCALES = (2**32, 2**13, 2**6)
# A train this near to single-track working may be caught in it.
_NEAR_WORKS_S = 3600


@dataclass(frozen=True, eq=False)
class Domain:
    train: Train
    freedom: Freedom
    events: Records
    stops: Records
    options: Records
    berths: Records
    costs: tuple[Cost, ...]

    def values(self, path: Records) -> tuple[int, ...]:
        """Each measure for this train on a path."""
        shift = event_times(path) - self.events["target"]
        early, late, stops = np.maximum(-shift, 0), np.maximum(shift, 0), path["stops"]
        return tuple(
            [
                int(early @ cost.earlier + late @ cost.later + stops @ cost.stop) + cost.constant
                for cost in self.costs
            ]
        )

    def as_train(self, project: Project, path: Records) -> Train:
        """The train on a path. Line tracks are written out where they were, or must be."""
        train, calls = self.train, []
        for call, (arrival, departure, stops) in zip(
            train.calls, path[["arrival", "departure", "stops"]].tolist(), strict=True
        ):
            stop = call.stop if bool(stops) == call.stops else "technical" if stops else "pass"
            times = (call.arrival is not None, call.departure is not None)
            calls.append(
                Call(
                    call.station,
                    arrival if times[0] else None,
                    departure if times[1] else None,
                    stop,
                    call.min_dwell_s if stop == call.stop else None,
                    call.line_track,
                    call.platform,
                    call.inferred,
                    call.min_dwell_inferred,
                )
            )
        train, tracks = replace(train, calls=tuple(calls)), path["track"].tolist()[:-1]
        if tracks != line_tracks(project.network, train):
            written = [replace(c, line_track=t) for c, t in zip(calls, tracks, strict=False)]
            train = replace(train, calls=(*written, calls[-1]))
        return train


def event_times(path: Records) -> Ints:
    times = np.empty(2 * len(path), np.int64)
    times[0::2], times[1::2] = path["arrival"], path["departure"]
    return times


def build_domain(
    runs: RunOptions,
    capacities: Ints,
    train: Train,
    freedom: Freedom,
    measures: Sequence[Measure],
    kept: set[tuple[str, int]],
    old: Train | None,
    step_s: int,
) -> Domain:
    """`kept` has the kind and call of each conflict of the train's own that may stay. `old` is
    the train as the timetable has it, if it is there."""
    present = present_on(runs.network, train.route, old)
    options = np.array(runs.of(train, freedom, present, kept), OPTION)
    stops = np.array([_stop(runs, train, freedom, n, kept) for n in range(len(train.calls))], STOP)
    for n in no_restart(runs.network, runs.project.train_type(train.type), train.calls):
        stops["may_stop"][n] &= train.calls[n].stops
    events = _events(train, freedom, stops, options, kept)
    _set_steps(events, train, freedom, present, step_s)
    costs = tuple(measure(train, freedom) for measure in measures)
    if freedom.requested and runtime in measures:
        level, least_s = measures.index(runtime), int(events["least"][1:-2].sum())
        costs = (*costs[:level], replace(costs[level], least=least_s), *costs[level + 1 :])
    for scale, cost in zip(SCALES, costs, strict=False):
        events["below"] -= scale * cost.earlier
        events["above"] += scale * cost.later
        stops["stop_cost"] += scale * cost.stop
    berths = _berths(runs.project, capacities, train, options)
    return Domain(train, freedom, events, stops, options, berths, costs)


def _stop(
    runs: RunOptions, train: Train, freedom: Freedom, n: int, kept: set[tuple[str, int]]
) -> tuple[int, ...]:
    project, call = runs.project, train.calls[n]
    dwell_s, stops = call.dwell_s, call.stops
    if n in (0, len(train.calls) - 1):
        return (not stops, stops, dwell_s, dwell_s, 0, 0)
    least_s = dwell_s if ("dwell", n) in kept else call.min_dwell_s or 0
    if call.stop == "commercial":
        if freedom.requested and call.min_dwell_s is None:
            least_s = dwell_s
        if freedom.least_dwells_s:
            least_s = max(least_s, freedom.least_dwells_s[n])
        return (False, True, least_s, max(freedom.max_dwell_s, dwell_s, least_s), 0, 0)
    station = project.network.stations[project.network.station_index[call.station]]
    may_stop = stops or may_wait(station, project.train_type(train.type))
    if not may_stop and freedom.wrong_line and station.kind != "halt":
        may_stop = _borders_single_track(runs, train, n)
    usual_s = project.settings.technical_stop_s
    shortest_s = max(least_s, min(usual_s, dwell_s) if stops else usual_s)
    longest_s = max(freedom.max_dwell_s, dwell_s)
    # A technical stop with a minimum dwell is there for a purpose, such as a change of crew.
    return (
        not least_s,
        may_stop and shortest_s <= longest_s,
        shortest_s,
        longest_s,
        stops,
        not stops,
    )


def _borders_single_track(runs: RunOptions, train: Train, n: int) -> bool:
    call, network = train.calls[n], runs.network
    section = network.section_index[call.station, train.calls[n + 1].station][0]
    return any(
        limit.restriction.kind in ("closure", "single_track")
        and limit.restriction.line_track is not None
        and call.station in limit.restriction.ends
        and network.sections[section].tracks > 1
        and limit.start - _NEAR_WORKS_S < call.start < limit.end + _NEAR_WORKS_S
        for limit in runs.limits.get(section, ())
    )


def _events(
    train: Train, freedom: Freedom, stops: Records, options: Records, kept: set[tuple[str, int]]
) -> Records:
    events = np.zeros(2 * len(train.calls), EVENT)
    target, lo, hi = events["target"], events["lo"], events["hi"]
    target[:] = [time for call in train.calls for time in (call.start, call.end)]
    lo[:], hi[:] = target if freedom.never_early else -NEVER, NEVER
    if not freedom.requested:
        contract = contract_events(train)
        lo[contract] = np.maximum(lo[contract], target[contract] - freedom.earlier_s)
        hi[contract] = np.minimum(NEVER, target[contract] + freedom.later_s)
    ready, due = train.earliest_departure, train.latest_arrival
    if ready is not None:
        lo[1] = max(lo[1], train.departure if ("window", 0) in kept else ready)
    if due is not None:
        hi[-2] = min(hi[-2], train.arrival if ("window", len(train.calls) - 1) in kept else due)
    for event, (earliest, latest) in ((1, freedom.depart), (-2, freedom.arrive)):
        lo[event], hi[event] = max(lo[event], earliest), min(hi[event], latest)
    least, most = events["least"], events["most"]
    least[0::2] = np.where(stops["may_pass"], 0, stops["min_dwell"])
    most[0::2] = np.where(stops["may_stop"], stops["max_dwell"], 0)
    # Only the stop patterns that both ends of a run allow count towards its shortest and longest.
    modes = np.stack([stops["may_pass"], stops["may_stop"]], axis=1).astype(bool)
    run = options["run"]
    allowed = (modes[run][:, :, None] & modes[run + 1][:, None, :]).reshape(-1, 4)
    least[1::2] = NEVER
    np.minimum.at(least, 2 * run + 1, np.where(allowed, options["least"], NEVER).min(axis=1))
    np.maximum.at(most, 2 * run + 1, np.where(allowed, options["most"], 0).max(axis=1))
    return events


def _set_steps(
    events: Records, train: Train, freedom: Freedom, present: Present, step_s: int
) -> None:
    """Contract times lie on the step, or stay as they are, or as the request gives them."""
    events["step"], events["kept"] = step_s, NEVER
    if step_s == 1:
        return
    if any(present.calls):
        events["kept"] = events["target"]
    for event in contract_events(train):
        call = present.calls[event // 2]
        events["stepped"][event] = 1
        events["kept"][event] = NEVER if call is None else call.end if event % 2 else call.start
    for event, (earliest, latest) in ((1, freedom.depart), (-2, freedom.arrive)):
        if earliest == latest:
            events["kept"][event] = earliest


def _berths(project: Project, capacities: Ints, train: Train, options: Records) -> Records:
    network, rows = project.network, []
    for n, call in enumerate(train.calls):
        station = network.station_index[call.station]
        place, capacity = station * SLOTS, capacities[station]
        if network.stations[station].kind == "halt":
            lanes = options["to_lane" if n else "from_lane"][options["run"] == max(n - 1, 0)]
            rows += [(n, lane, place + lane, capacity) for lane in sorted(set(lanes.tolist()))]
        else:
            rows.append((n, ANY_LANE, place, capacity))
    return np.array(rows, BERTH)
