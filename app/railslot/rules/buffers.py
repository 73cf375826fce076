"""The slack between runs that share a line track, and each train's buffer."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from railslot.model.clock import NEVER
from railslot.model.network import MOST_LINE_TRACKS
from railslot.rules.separation import (
    BUFFER_CAP_S,
    LeastTimes,
    Separation,
    least_times,
    reach_s,
    slack_s,
)
from railslot.rules.traffic import Ints, Traffic, overlapping


class RunPairs(NamedTuple):
    """Pairs of runs by their index in `Traffic`, with the one that enters first in `first`."""

    first: Ints
    second: Ints
    slack_s: Ints


def track_number(section: Any, line_track: Any) -> Any:
    """One number for each line track of the network. Takes numbers or arrays alike."""
    return section * (MOST_LINE_TRACKS + 1) + line_track


def track_of(traffic: Traffic, runs: Ints) -> Ints:
    return track_number(traffic.section[runs], traffic.line_track[runs])


def least_times_of(
    traffic: Traffic, leaders: Ints, followers: Ints, separation: Separation | None = None
) -> LeastTimes:
    """For each pair of runs. Unless `separation` is given, restrictions count as planned."""
    columns = separation or traffic.restricted.separation
    leading, following = (Separation(*(c[runs] for c in columns)) for runs in (leaders, followers))
    same_way = (traffic.forward[leaders] == traffic.forward[followers]).astype(np.int64)
    return least_times(leading, following, same_way)


def slack_between_s(traffic: Traffic, first: Ints, second: Ints) -> Ints:
    """How much earlier the `second` runs could be, if they are to follow the `first`."""
    enter, exit_ = traffic.departure, traffic.exit
    least = least_times_of(traffic, first, second)
    return slack_s((enter[first], exit_[first]), (enter[second], exit_[second]), least)


def close_pairs(
    traffic: Traffic, below_s: int = 0, trains: Collection[int] | None = None
) -> RunPairs:
    """Every pair with less slack than `below_s`; with `trains`, those that include one of them."""
    enter, exit_ = traffic.departure, traffic.exit
    strictest = Separation(*(column.max(initial=0) for column in traffic.restricted.separation))
    within_s = reach_s(strictest) + below_s
    chosen = np.zeros(len(traffic.project.trains), bool)
    chosen[slice(None) if trains is None else list(trains)] = True
    runs = traffic.runs
    if trains is not None:
        own = np.flatnonzero(chosen[traffic.train] & traffic.is_movement)
        runs = overlapping(traffic.section, enter, exit_, own, within_s)
        runs = runs[traffic.is_movement[runs]]
    track = track_of(traffic, runs)
    order = np.lexsort((exit_[runs], track * (4 * NEVER) + enter[runs]))
    runs, track = runs[order], track[order]
    enters, exits = enter[runs], exit_[runs]
    # Pair each run with the next on its track, then with the next but one, until out of reach.
    firsts, seconds = [runs[:0]], [runs[:0]]
    ahead, step = np.arange(len(runs)), 0
    while len(ahead):
        step += 1
        ahead = ahead[ahead + step < len(runs)]
        behind = ahead + step
        ahead = ahead[(track[behind] == track[ahead]) & (enters[behind] < exits[ahead] + within_s)]
        firsts.append(runs[ahead])
        seconds.append(runs[ahead + step])
    first, second = np.concatenate(firsts), np.concatenate(seconds)
    one, other = traffic.train[first], traffic.train[second]
    wanted = (one != other) & (chosen[one] | chosen[other])
    first, second = first[wanted], second[wanted]
    slack = slack_between_s(traffic, first, second)
    close = slack < below_s
    return RunPairs(first[close], second[close], slack[close])


def run_buffers_s(traffic: Traffic, trains: Collection[int] | None = None) -> Ints:
    """Each run's least slack, capped. With `trains`, only their runs' values are whole."""
    pairs = close_pairs(traffic, BUFFER_CAP_S, trains)
    buffers = np.full(len(traffic.train), BUFFER_CAP_S, np.int64)
    np.minimum.at(buffers, pairs.first, pairs.slack_s)
    np.minimum.at(buffers, pairs.second, pairs.slack_s)
    return buffers


def train_buffers_s(traffic: Traffic, trains: Collection[int] | None = None) -> Ints:
    """Each train's buffer. With `trains`, only their values are whole."""
    if not traffic.project.trains:
        return np.zeros(0, np.int64)
    return np.minimum.reduceat(run_buffers_s(traffic, trains), traffic.first_call[:-1])
