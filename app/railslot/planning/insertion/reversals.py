"""The stops in which a requested train reverses."""

from collections.abc import Sequence
from dataclasses import replace

from railslot.model import Call, Project, Train, TrainType
from railslot.model.directed_sections import sections_of
from railslot.planning.engine.problem.present import present_on
from railslot.rules.legs import must_stop
from railslot.rules.station_tracks import reversal_s, reversals


def with_reversal_stops(
    project: Project, train_type: TrainType, calls: Sequence[Call], old: Train | None = None
) -> list[Call]:
    """The calls with a long enough stop wherever the train reverses. Later times are not moved.

    `old` is the train as the timetable has it. It need not stand longer than it does now, unless
    that is a conflict.
    """
    calls, positions = list(calls), reversals(sections_of(project.network, calls))
    present = present_on(project.network, calls, old if positions else None)
    for n in positions:
        call, least_s, is_kept = calls[n], reversal_s(train_type), must_stop(calls, n)
        if not is_kept:
            least_s = max(least_s, project.settings.technical_stop_s, 1)
        now = present.calls[n] if present.runs[n - 1] and present.runs[n] else None
        if now and now.dwell_s >= (train_type.reversal_s or 0):
            least_s = min(least_s, now.dwell_s)
        stands_s = call.dwell_s if now or call.min_dwell_s is None else call.min_dwell_s
        if least_s and not (is_kept and stands_s >= least_s):
            calls[n] = replace(
                call,
                departure=call.start + max(least_s, call.dwell_s),
                stop=call.stop if call.stops else "technical",
                min_dwell_s=max(least_s, call.min_dwell_s or 0),
            )
    return calls
