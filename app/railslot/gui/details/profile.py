"""A train's speed, allowance and buffers along its way. Free of Qt."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from railslot.model import Project, Train
from railslot.rules.buffers import close_pairs
from railslot.rules.legs import profiles_of
from railslot.rules.physics import KMH
from railslot.rules.separation import BUFFER_CAP_S
from railslot.rules.traffic import Ints, traffic_of

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class TrainProfile:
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


def profile_of(day: Project, train_id: str) -> TrainProfile:
    traffic, index, train = traffic_of(day), day.train_index[train_id], day.train(train_id)
    calls = traffic.calls_of(index)
    runs = slice(calls.start, calls.stop - 1)
    sections = [day.network.sections[n] for n in traffic.section[runs].tolist()]
    km = np.array([each.length_km for each in sections], float)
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
    return TrainProfile(
        train,
        at_km,
        np.divide(3600 * km, run_s, out=np.full(len(km), np.nan), where=run_s > 0),
        _fastest(day, train, at_km),
        technical_s,
        run_s - technical_s,
        buffer_s,
        tuple(nearest),
    )


def _fastest(day: Project, train: Train, at_km: Floats) -> Floats:
    """With every stop that the train makes, also those that it only makes to wait."""
    calls = [replace(call, stop="commercial") if call.stops else call for call in train.calls]
    pieces = [np.full((1, 2), np.nan)] * (len(calls) - 1)
    for leg, profile in profiles_of(day.network, day.train_type(train.type), calls):
        for run in range(len(leg.route) - 1):
            points = np.array(profile.points(run)).reshape(-1, 2) / (1000, KMH)
            pieces[leg.first + run] = points + np.array((at_km[leg.first + run], 0))
    return np.vstack(pieces)
