"""Random small lines, for the property tests of works and compression."""

import random
from dataclasses import replace
from itertools import pairwise

from railslot.model import Call, Network, Section, Station, Train, TrainType
from railslot.rules.conflicts import find_conflicts
from tests.builders import project

RUN_S = {"Fast": 240, "Slow": 420}
STOP_LOSS_S = 30
TYPES = (TrainType("Fast", length_m=200), TrainType("Slow", "freight", 2, length_m=700))


def random_line(seed, *, tracks=(1, 2, 2, 4), trains=6, conflicts=False):
    draw = random.Random(seed)
    names = "ABCDEF"[: draw.randint(3, 6)]
    stations = [Station(names[0]), Station(names[-1])]
    stations[1:1] = [
        Station(
            name,
            kind=draw.choice(("station",) * 4 + ("halt", "junction")),
            tracks=draw.choice((2, 2, 3, None)),
            siding_length_m=draw.choice((None, None, 500)),
            crossover=draw.random() < 0.85,
        )
        for name in names[1:-1]
    ]
    sections = tuple(
        Section(
            *ends,
            8.0,
            draw.choice(tracks),
            headway_s=120,
            clearance_s=30,
            blocks=draw.choice((None, None, 1)),
        )
        for ends in pairwise(names)
    )
    made = project(
        Network(tuple(stations), sections), run_s=RUN_S, stop_loss_s=STOP_LOSS_S, types=TYPES
    )
    for n in range(trains):
        first, last = sorted(draw.sample(range(len(names)), 2)) if n % 3 == 2 else (0, len(names))
        route = names[first : last + 1][:: draw.choice((1, -1))]
        train = _train(draw, str(n + 1), route)
        while not conflicts and find_conflicts(made.with_trains([train]), [train.id]):
            train = train.shifted(150)
        made = made.with_trains([train])
    return made


def _train(draw, name, route):
    type_id = draw.choice(list(RUN_S))
    calls = [Call(route[0], None, 8 * 3600 + draw.randrange(7200))]
    for station in route[1:]:
        stops = station == route[-1] or draw.random() < 0.3
        time = calls[-1].end + RUN_S[type_id] + STOP_LOSS_S * (calls[-1].stops + stops)
        dwell_s = draw.choice((60, 120))
        calls.append(
            Call(station, time, time + dwell_s, min_dwell_s=60)
            if stops
            else Call(station, time, time, "pass")
        )
    calls[-1] = replace(calls[-1], departure=None, min_dwell_s=None)
    return Train(name, type_id, tuple(calls))
