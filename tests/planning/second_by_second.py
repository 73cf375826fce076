"""A plain search that visits every second: the check on the path search, and its baseline.

It knows closures and the core rules, and takes the default of everything else.
"""

from itertools import pairwise

import numpy as np

from railslot.rules.compiled import compiled
from railslot.rules.running_times import longest_run_s, planned_minimum_s, technical_times_s
from railslot.rules.tracks import may_wait
from railslot.rules.traffic import traffic_of

NONE = -(10**9)


@compiled
def _run(left, others, closures, headway, clearance, one_block, least, most, reached):
    """`left[stop, t]` is the latest first departure that lets the train enter at second t."""
    seconds = left.shape[1]
    for enter in range(seconds):
        if max(left[0, enter], left[1, enter]) == NONE:
            continue
        lo, hi = 0, seconds - 1
        for their_enter, their_exit, same_way in others:
            if same_way and enter >= their_enter + headway:
                lo = max(lo, their_exit + headway)
                if not one_block or enter >= their_exit + clearance:
                    continue
            if same_way and enter <= their_enter - headway:
                hi = min(hi, their_exit - headway, their_enter - clearance if one_block else hi)
            elif same_way or enter < their_exit + clearance:
                hi = min(hi, -1 if same_way else their_enter - clearance)
        for start, end in closures:
            hi = min(hi, start) if enter < end else hi
        for pattern in range(4):
            best = left[pattern // 2, enter]
            if best > NONE:
                for exit_ in range(
                    max(lo, enter + least[pattern]), min(hi, enter + most[pattern]) + 1
                ):
                    reached[pattern % 2, exit_] = max(reached[pattern % 2, exit_], best)


@compiled
def _stay(reached, free, may_pass, may_stop, dwell):
    left = np.full_like(reached, NONE)
    best, free_since = NONE, 0
    for second in range(len(free)):
        if not free[second]:
            best, free_since = NONE, second + 1
            continue
        if second - dwell >= free_since:
            best = max(best, reached[1, second - dwell])
        left[0, second] = reached[0, second] if may_pass else NONE
        left[1, second] = best if may_stop else NONE
    return left


def least_runtime_s(project, type_id, route, depart, depart_until, arrive_by):
    traffic, network, settings = traffic_of(project), project.network, project.settings
    train_type, seconds = project.train_type(type_id), arrive_by - depart + 1

    def free(name, track):
        station = network.station(name)
        calls = traffic.station == network.station_index[name]
        if station.kind == "halt":
            calls &= traffic.halt_track == track
        load = np.zeros(seconds + 1, np.int64)
        np.add.at(load, np.clip(traffic.arrival[calls] - depart, 0, seconds), 1)
        np.add.at(load, np.clip(traffic.departure[calls] - depart + 1, 0, seconds), -1)
        return np.cumsum(load)[:-1] < (1 if station.kind == "halt" else station.tracks or 10**6)

    start = np.full((2, seconds), NONE)
    start[1] = np.where(free(route[0], 0), np.arange(seconds), NONE)
    start[1, depart_until - depart + 1 :] = NONE
    off_step = np.arange(depart, arrive_by + 1) % settings.time_step_s > 0
    start[1, off_step & (depart_until > depart)] = NONE
    left = {0: start}  # By line track at a halt, and under 0 elsewhere.
    for here, there in pairwise(route):
        index, forward = network.section_index[here, there]
        section, station, reached = network.sections[index], network.station(there), {}
        technical = np.array(technical_times_s(project, type_id, here, there))
        least = planned_minimum_s(technical, train_type.allowance_pct)
        rules = (section.headway_s, section.clearance_s, section.blocks == 1)
        rules += (least, longest_run_s(least, settings.max_stretch_pct))
        for track in section.own_tracks(forward):
            runs = (traffic.section == index) & (traffic.line_track == track)
            runs &= (traffic.exit > depart - 3600) & (traffic.departure < arrive_by + 3600)
            times = [traffic.departure[runs] - depart, traffic.exit[runs] - depart]
            others = np.stack([*times, traffic.forward[runs] == forward], axis=1)
            closed = [
                (k.start, k.end) for k in traffic.limits if k.section == index and k.closes(track)
            ]
            closures = np.array(closed, np.int64).reshape(-1, 2) - depart
            onto = reached.setdefault(track * (station.kind == "halt"), np.full((2, seconds), NONE))
            _run(left[track if track in left else 0], others, closures, *rules, onto)
        if there == route[-1]:
            best = np.max(
                [np.where(free(there, t), each[1], NONE) for t, each in reached.items()], 0
            )
            best[off_step] = NONE
            return int((np.arange(seconds) - best).min()) if best.max() > NONE else None
        stay = (True, may_wait(network, station, train_type.length_m), settings.technical_stop_s)
        left = {track: _stay(each, free(there, track), *stay) for track, each in reached.items()}
    return None
