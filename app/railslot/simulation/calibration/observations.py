"""What a set of journeys says about one train type."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railslot.errors import InputError
from railslot.model import DelayRule, Project
from railslot.model.delays import DelayKind
from railslot.model.records import Journey, Passage
from railslot.rules.traffic import traffic_of
from railslot.simulation.calibration.recorded_timetable import UNTYPED

# In records to the minute, growth is measured over stretches this long: over one run, the
# rounding would be most of it.
_STRETCH_S = 1200
# A journey that loses more than this at once met a disruption, which no everyday rule describes.
DISRUPTION_S = 7200
_MOST_SAMPLES = 200


def matched(project: Project, journeys: Sequence[Journey]) -> list[Journey]:
    """The journeys under the project's names, without the passages that it has no station for."""
    trains = {train.label: train for train in project.trains} | {t.id: t for t in project.trains}
    names = {passage.station for journey in journeys for passage in journey.passages}
    stations = {name: _station_id(project, name) for name in names}
    same_names = all(name == found for name, found in stations.items())
    result = []
    for journey in journeys:
        train = trains.get(journey.train)
        type_id = train.type if train else journey.type or UNTYPED
        passages = (
            journey.passages
            if same_names
            else tuple(
                p._replace(station=stations[p.station])
                for p in journey.passages
                if stations[p.station]
            )
        )
        if passages and type_id in project.type_index:
            result.append(
                replace(journey, train=train.id if train else "", type=type_id, passages=passages)
            )
    return result


def _station_id(project: Project, name: str) -> str:
    try:
        return project.network.station(name).id
    except InputError:
        return ""


def is_disrupted(journey: Journey) -> bool:
    late_s = [max(s, 0) for p in journey.passages if (s := p.deviation_s) is not None]
    return any(after - before > DISRUPTION_S for before, after in pairwise(late_s))


def entry_rule(type_id: str, journeys: Sequence[Journey]) -> DelayRule | None:
    deviations = [s for j in journeys if (s := j.passages[0].departure_deviation_s) is not None]
    return _empirical("entry", type_id, 1.0, deviations)


def growth_rule(project: Project, type_id: str, journeys: Sequence[Journey]) -> DelayRule | None:
    """A running delay as if all growth of delay were primary.

    Where the project has no dwell rules, growth at stations is counted too.
    """
    allowances_s = _allowances_s(project, type_id)
    with_dwell = not any(r.kind == "dwell" and r.type in ("", type_id) for r in project.delays)
    actual = (p.departure for journey in journeys for p in journey.passages)
    stretch_s = 0 if any(time % 60 for time in actual if time is not None) else _STRETCH_S
    runs, sizes_s = 0, []
    for journey in journeys:
        for passages in _stretches(journey.passages, stretch_s):
            before_s, after_s = passages[0].deviation_s or 0, passages[-1].arrival_deviation_s
            if with_dwell or after_s is None:
                after_s = passages[-1].deviation_s or 0
            runs += len(passages) - 1
            growth_s = max(after_s, 0) - max(before_s, 0)
            if growth_s > 0:
                # The delay was larger than its growth by the allowance that it used up. Of a
                # stretch's allowance, a punctual train has on average half still ahead of it.
                steps = pairwise(passage.station for passage in passages)
                allowance_s = sum(allowances_s.get(step, 0.0) for step in steps)
                halved = len(passages) > 2 and before_s <= 0
                sizes_s.append(growth_s + round(allowance_s / (1 + halved)))
    return _empirical("run", type_id, len(sizes_s) / max(runs, 1), sizes_s)


def _stretches(passages: tuple[Passage, ...], least_s: int) -> Iterator[tuple[Passage, ...]]:
    timed = [n for n, passage in enumerate(passages) if passage.deviation_s is not None]
    start = timed[0] if timed else 0
    for n in timed[1:]:
        if passages[n].planned - passages[start].planned >= least_s or n == timed[-1]:
            yield passages[start : n + 1]
            start = n


def _allowances_s(project: Project, type_id: str) -> dict[tuple[str, str], float]:
    """The type's mean usable allowance between each two neighbours."""
    traffic, found = traffic_of(project), defaultdict(list)
    spare_s = (traffic.exit - traffic.departure - traffic.restricted.technical_s).clip(0).tolist()
    for train, first in zip(project.trains, traffic.first_call.tolist(), strict=False):
        for n, step in enumerate(pairwise(train.route) if train.type == type_id else ()):
            found[step].append(spare_s[first + n])
    usable = project.settings.usable_allowance_pct / 100
    return {step: usable * sum(each) / len(each) for step, each in found.items()}


def _empirical(
    kind: DelayKind, type_id: str, share: float, values_s: list[int]
) -> DelayRule | None:
    """Many values are kept as the means of equal parts, so that the mean stays."""
    if not values_s:
        return None
    ordered, parts = np.sort(values_s), min(len(values_s), _MOST_SAMPLES)
    cuts = np.linspace(0, len(ordered), parts + 1)
    sums = np.interp(cuts, np.arange(len(ordered) + 1), np.append(0, np.cumsum(ordered)))
    samples_s = tuple(np.round(np.diff(sums) / np.diff(cuts)).tolist())
    return DelayRule(kind, type_id, share, "empirical", samples_s=samples_s)
