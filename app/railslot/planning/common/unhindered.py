"""How a train would run with the line to itself."""

from itertools import pairwise

from railslot.model import Call, Project, Train
from railslot.model.memo import Memo
from railslot.rules.events import stop_pattern
from railslot.rules.running_times import planned_minimum_s, run_times_s


def _shortest_dwells_s(project: Project) -> dict[tuple[str, str], int]:
    shortest: dict[tuple[str, str], int] = {}
    for train in project.trains:
        for call in train.calls[1:-1]:
            if call.stop == "commercial":
                key = (train.type, call.station)
                shortest[key] = min(shortest.get(key, call.dwell_s), call.dwell_s)
    return shortest


_shortest_dwells = Memo(_shortest_dwells_s, size=2)


def _types_without_data(project: Project) -> set[str]:
    """Such a type may lump fast and slow trains together, so its fastest run says little."""
    guessed = {each.id for each in project.types if "train_class" in each.inferred}
    return guessed & {row.type for row in project.runtimes if row.inferred}


_undescribed_types = Memo(_types_without_data, size=2)


def usual_dwell_s(project: Project, train: Train, call: Call) -> int:
    """A call's dwell without waiting: the shortest that the type has at this commercial stop."""
    key = (train.type, call.station)
    booked_s = _shortest_dwells(project).get(key, 0) if call.stop == "commercial" else 0
    return max(booked_s, call.min_dwell_s or 0)


def free_runtime_s(project: Project, train: Train, first: int, last: int) -> int:
    """From the departure at one call to the arrival at another, with no stop that only waits."""
    calls, ends = train.calls, (0, len(train.calls) - 1)
    train_type = project.train_type(train.type)

    def stops(n: int) -> bool:
        call = calls[n]
        return call.stops and (n in ends or call.stop == "commercial" or bool(call.min_dwell_s))

    total_s = sum(usual_dwell_s(project, train, call) for call in calls[first + 1 : last])
    technical_s = run_times_s(project, train.type, calls)
    for here, there in pairwise(range(first, last + 1)):
        if train.type in _undescribed_types(project):
            total_s += calls[there].start - calls[here].end
            continue
        pattern = stop_pattern(stops(here), stops(there))
        total_s += planned_minimum_s(technical_s[here][pattern], train_type.allowance_pct)
    return min(total_s, calls[last].start - calls[first].end)
