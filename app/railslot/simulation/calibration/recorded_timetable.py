"""A timetable to simulate, for records that come without one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railslot.model import Call, Network, Project, RunningTime, Section, Station, Train, TrainType
from railslot.model.clock import DAY_S, LATEST_TIME_S
from railslot.model.records import Journey, Passage

UNTYPED = "Train"
_FREIGHT_TYPES = ("gt", "t", "freight", "cargo", "gods", "godståg")
# The technical minimum is the time that this share of the recorded runs beat.
_FASTEST_SHARE = 0.05
_APART_S = DAY_S // 2


def recorded_timetable(journeys: Sequence[Journey]) -> Project:
    """Each train's longest recorded path, and a type for each one recorded.

    Records tell neither the tracks nor the other traffic, so the trains run one after another.
    """
    longest = {j.train: j for j in sorted(journeys, key=lambda j: len(j.passages))}
    often = Counter(journey.train for journey in journeys)
    dwells_s = _shortest_dwells_s(journeys)
    trains, start = [], 0
    for name, _ in often.most_common():
        journey = longest[name]
        calls = tuple(_calls(journey, start, dwells_s)) if len(journey.passages) > 1 else ()
        if calls and calls[-1].end < LATEST_TIME_S:
            trains.append(Train(name, journey.type or UNTYPED, calls))
            start = calls[-1].end + _APART_S
    stations = dict.fromkeys(p.station for journey in journeys for p in journey.passages)
    ends = {frozenset(step): step for train in trains for step in pairwise(train.route)}
    network = Network(tuple(map(Station, stations)), tuple(Section(*e) for e in ends.values()))
    types = tuple(
        TrainType(name, "freight" if name.casefold() in _FREIGHT_TYPES else "passenger")
        for name in dict.fromkeys(journey.type or UNTYPED for journey in journeys)
    )
    return Project(network, types, tuple(trains), tuple(_running_times(journeys, trains)))


def _calls(journey: Journey, start: int, dwells_s: dict[tuple[str, str], int]) -> Iterator[Call]:
    shift_s, now, last = start - journey.passages[0].planned, start, len(journey.passages) - 1
    for n, passage in enumerate(journey.passages):
        arrival = max(_planned_arrival(passage) + shift_s, now)
        now = max(passage.planned + shift_s, arrival)
        if n in (0, last):
            yield Call(passage.station, arrival if n else None, None if n else now)
        elif now > arrival:
            least_s = min(
                dwells_s.get((journey.type, passage.station), now - arrival), now - arrival
            )
            yield Call(passage.station, arrival, now, min_dwell_s=least_s)
        else:
            yield Call(passage.station, now, now, "pass")


def _planned_arrival(passage: Passage) -> int:
    return passage.planned if passage.planned_arrival is None else passage.planned_arrival


def _shortest_dwells_s(journeys: Sequence[Journey]) -> dict[tuple[str, str], int]:
    shortest: dict[tuple[str, str], int] = {}
    for journey in journeys:
        for passage in journey.passages:
            if passage.arrival is not None and passage.departure is not None:
                key, dwell_s = (
                    (journey.type, passage.station),
                    max(passage.departure - passage.arrival, 0),
                )
                shortest[key] = min(shortest.get(key, dwell_s), dwell_s)
    return shortest


def _running_times(journeys: Sequence[Journey], trains: list[Train]) -> Iterator[RunningTime]:
    planned, taken = defaultdict(list), defaultdict(list)
    for train in trains:
        for call, following in pairwise(train.calls):
            planned[train.type, call.station, following.station].append(following.start - call.end)
    for journey in journeys:
        for here, there in pairwise(journey.passages):
            arrival = there.departure if there.planned_arrival is None else there.arrival
            if here.departure is not None and arrival is not None:
                key = (journey.type or UNTYPED, here.station, there.station)
                taken[key].append(max(arrival - here.departure, 0))
    for key, times in planned.items():
        least_s = int(min(min(times), np.quantile(taken[key] or times, _FASTEST_SHARE)))
        yield RunningTime(*key, least_s, least_s, least_s, least_s, inferred=True)
