"""A train's speed, allowance and buffers along its way. Free of Qt."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from railslot.model import Call, Project, Train
from railslot.rules import physics
from railslot.rules.buffers import close_pairs
from railslot.rules.running_times import known_times
from railslot.rules.separation import BUFFER_CAP_S
from railslot.rules.traffic import Ints, traffic_of

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Profile:
    """`at_km` has a value for each call, and the other arrays one for each run.

    Sections of unknown length get the usual one on the axis, and no speed. `fastest` is rows of
    km and km/h, with a gap of NaN where the physics is not known. `nearest` names the train that
    each buffer is to.
    """

    train: Train
    at_km: Floats
    mean_kmh: Floats
    fastest: Floats
    technical_s: Ints
    allowance_s: Ints
    buffer_s: Ints
    nearest: tuple[str, ...]


def profile_of(day: Project, train_id: str) -> Profile:
    traffic, index, train = traffic_of(day), day.train_index[train_id], day.train(train_id)
    calls = traffic.calls_of(index)
    runs = slice(calls.start, calls.stop - 1)
    sections = [day.network.sections[n] for n in traffic.section[runs].tolist()]
    km = np.array([np.nan if each.length_km is None else each.length_km for each in sections])
    usual_km = float(np.median(km[km > 0])) if (km > 0).any() else 1.0
    at_km = np.append(0.0, np.cumsum(np.maximum(np.nan_to_num(km, nan=usual_km), usual_km / 100)))
    run_s = (traffic.exit - traffic.departure)[runs]
    technical_s = traffic.restricted.technical_s[runs]
    buffer_s, nearest = np.full(len(km), BUFFER_CAP_S), [""] * len(km)
    pairs = close_pairs(traffic, BUFFER_CAP_S, [index])
    own_first = traffic.train[pairs.first] == index
    own = np.where(own_first, pairs.first, pairs.second) - calls.start
    other = traffic.train[np.where(own_first, pairs.second, pairs.first)]
    by_slack = np.argsort(pairs.slack_s, kind="stable")
    for pair in by_slack[np.unique(own[by_slack], return_index=True)[1]].tolist():
        buffer_s[own[pair]], nearest[own[pair]] = pairs.slack_s[pair], day.trains[other[pair]].id
    pieces = (
        _fastest(day, train, here, there) + np.array((start, 0))
        for (here, there), start in zip(pairwise(train.calls), at_km.tolist(), strict=False)
    )
    return Profile(
        train,
        at_km,
        np.divide(3600 * km, run_s, out=np.full(len(km), np.nan), where=run_s > 0),
        np.vstack(list(pieces)),
        technical_s,
        run_s - technical_s,
        buffer_s,
        tuple(nearest),
    )


def _fastest(day: Project, train: Train, here: Call, there: Call) -> Floats:
    train_type, ends = day.train_type(train.type), (here.station, there.station)
    index, forward = day.network.section_index[ends]
    section, known = day.network.sections[index], known_times(day)
    if not (physics.has_physics(train_type, section) and section.length_km):
        return np.full((1, 2), np.nan)
    entry_kmh = 0.0 if here.stops else known.passing_kmh(*ends)
    exit_kmh = 0.0 if there.stops else known.passing_kmh(*ends[::-1])
    at_m, speeds_ms = physics.speed_profile(train_type, section, forward, entry_kmh, exit_kmh)
    # The points of a level stretch add nothing to the picture.
    bends = np.diff(speeds_ms, prepend=np.nan) != 0
    bends[:-1] |= bends[1:]
    bends[-1] = True
    return np.column_stack((at_m / 1000, speeds_ms / physics.KMH))[bends]
