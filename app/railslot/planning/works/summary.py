"""What a strategy's timetable changes on one day."""

from dataclasses import replace
from typing import NamedTuple

from railslot.model.series_following import with_true_series
from railslot.planning.common.consequences import consequences
from railslot.planning.common.dated_result import DateWithoutPath
from railslot.planning.common.guesses import guesses, spare_tracks
from railslot.planning.common.result import all_shortened_stops
from railslot.planning.common.track_changes import all_track_changes, whole_deviation_s
from railslot.planning.works.result import StagePlan, Timetable
from railslot.planning.works.stages import WorkStage


class Failure(NamedTuple):
    reason: str
    dates: tuple[DateWithoutPath, ...] = ()


def stage_plan(stage: WorkStage, variant: int, timetable: Timetable) -> StagePlan:
    """The caller fills in `project` and `conflicts`.

    Works last some hours, so a member that must give way leaves its series, which keeps its times.
    """
    before, planned = stage.day.project, timetable.day
    assert planned is not None
    gone = before.train_index.keys() - planned.train_index.keys()
    day = before.without_trains(gone).with_trains(planned.trains)
    day = replace(day, links=tuple(link for link in day.links if link in planned.links))
    lost = {loss.train for loss in timetable.losses}
    kept = ((before.train(train.id), train) for train in day.trains if train.id not in lost)
    pairs = [(old, new) for old, new in kept if new != old]
    regular, left_series = with_true_series(before, day)
    return StagePlan(
        name=stage.name,
        variant=variant,
        before=stage.day.whole,
        project=stage.day.whole,
        day=replace(regular, series=day.series) if day.series else day,
        adjusted=tuple(new.id for _, new in pairs),
        losses=timetable.losses,
        added_runtime_s=sum(new.runtime_s - old.runtime_s for old, new in pairs),
        deviation_s=sum(whole_deviation_s(day, old, new) for old, new in pairs),
        single_track_s=stage.site.longest_s,
        conflicts=0,
        note=" ".join(filter(None, (timetable.note, *left_series))),
        moved_for_old_conflicts=timetable.moved_for_old_conflicts,
        shortened_stops=all_shortened_stops(before, day),
        track_changes=all_track_changes(before, day),
        consequences=consequences(before, day, stage.day.visitors),
        guesses=(*spare_tracks(before), *guesses(before, day.trains_not_in(before))),
    )
