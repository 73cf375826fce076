"""The HOTS linear programme as Lautala and Pouryousef (2016) print it, with a row for every pair.

It shares no code with the planner, and knows nothing of station tracks or the time lost at stops.
It is the baseline of the benchmark, and the tests compare `model="hots"` with it.
"""

from collections import defaultdict
from itertools import combinations, pairwise

import highspy

from railslot.planning.common.adjustable import priority_weights
from railslot.planning.compression.terms import TypeLimits
from railslot.rules.tracks import line_tracks


def _types(names, **columns):
    rows = zip(names.split(), *columns.values(), strict=True)
    return {
        name: TypeLimits(
            **{k: v * 60 if k.endswith("_s") else v for k, v in zip(columns, row, strict=True)}
        )
        for name, *row in rows
    }


_A = "Passenger Commuter Intermodal Freight"
_B = "Acela Commuter LongDistance Regional"
# The paper's runs, in minutes.
A1 = _types(_A, earlier_s=(0, 300, 300, 300), later_s=(240,) * 4, max_dwell_s=(10, 5, 20, 60))
A2 = _types(
    _A, earlier_s=(60, 60, 180, 180), later_s=(240, 300, 300, 300), max_dwell_s=(10, 10, 30, 30)
)
B1 = _types(
    _B,
    earlier_s=(30, 30, 90, 90),
    later_s=(30, 30, 90, 90),
    max_dwell_s=(2,) * 4,
    weight=(4, 2, 1, 1),
    added_stops=(False,) * 4,
)
B3 = _types(
    _B,
    earlier_s=(15, 90, 90, 90),
    later_s=(15, 90, 90, 90),
    max_dwell_s=(10,) * 4,
    weight=(4, 2, 1, 1),
)


def published_lp(project, types, order, dwell_weight=50, time_weight=1):
    """The span, the weighted excess dwell and the number of variables; None if infeasible."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    weights, on_track, ends, dwells = priority_weights(project), defaultdict(list), [], []
    for train in project.trains:
        own, last = types[train.type], len(train.calls) - 1
        weight, train_type = own.weight or weights[train.type], project.train_type(train.type)
        leaves = []
        for n, call in enumerate(train.calls):
            booked = 0 < n < last and call.stop == "commercial"
            least = (call.min_dwell_s or 0) * booked
            most = (
                max(own.max_dwell_s, least) if booked or (0 < n < last and own.added_stops) else 0
            )
            window = (max(call.end - own.earlier_s, 0), call.end + own.later_s)
            leaves.append(highs.addVariable(*window, obj=time_weight * weight))
            dwell = highs.addVariable(least, most, obj=dwell_weight * weight)
            dwells.append((dwell, least, weight))
            if n:
                highs.addConstr(
                    leaves[n] - leaves[n - 1] - dwell == call.start - train.calls[n - 1].end
                )
        ends.append((leaves[0], leaves[-1]))
        runs = zip(
            pairwise(train.calls),
            pairwise(leaves),
            line_tracks(project.network, train),
            strict=True,
        )
        for (call, following), (enter, _), track in runs:
            section = project.network.section(call.station, following.station)
            key = (call.end - own.earlier_s * (order == "free"), train_type.priority, train.id)
            headway = max(section.headway_s, train_type.headway_s or 0)
            on_track[section.name, track].append(
                (key, call.station, enter, following.start - call.end, headway)
            )
    rows = []
    for runs in on_track.values():
        for first, second in combinations(sorted(runs, key=lambda run: run[0]), 2):
            (_, start, one, run_s, owed), (_, other_start, other, other_run_s, own) = first, second
            if start != other_start:
                rows.append((one, other, run_s + owed))
            else:
                rows.append(
                    (one, other, owed + (own + run_s - other_run_s) * (run_s >= other_run_s))
                )
    if rows:
        columns = [variable.index for row in rows for variable in row[:2]]
        limits = ([row[2] for row in rows], [highspy.kHighsInf] * len(rows))
        highs.addRows(
            len(rows),
            *limits,
            len(columns),
            list(range(0, len(columns), 2)),
            columns,
            [-1, 1] * len(rows),
        )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    values = highs.getSolution().col_value
    span_s = max(values[last.index] for _, last in ends) - min(
        values[first.index] for first, _ in ends
    )
    excess_s = sum(weight * (values[dwell.index] - least) for dwell, least, weight in dwells)
    return round(span_s), round(excess_s), highs.getNumCol()
