"""Makes each stage's timetable by a strategy, and sums up what changed."""

from collections.abc import Sequence
from dataclasses import replace

from railslot.model import Project, Settings
from railslot.model.day import ServiceDay
from railslot.planning.common.consequences import consequences
from railslot.planning.common.guesses import guesses, spare_tracks
from railslot.planning.common.result import all_shortened_stops
from railslot.planning.common.track_changes import all_track_changes, whole_deviation_s
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.status import Status
from railslot.planning.works.rescheduling import Rescheduler
from railslot.planning.works.result import StagePlan, Timetable, WorksPlan
from railslot.planning.works.stages import WorkStage, in_pairs, joint_site, stages_of
from railslot.planning.works.supplements import supplemented
from railslot.planning.works.terms import WorksTerms
from railslot.rules.conflicts import day_conflicts

_WORST_FIRST: tuple[Status, ...] = ("cancelled", "feasible", "optimal")


def answer(project: Project, terms: WorksTerms, deadline: Deadline) -> WorksPlan:
    step_s = terms.time_step_s or project.settings.time_step_s
    settings = replace(project.settings, time_step_s=step_s)
    stages, plans, statuses = stages_of(replace(project, settings=settings), terms), [], set()
    nothing = WorksPlan(status="infeasible", strategy=terms.strategy, project=project)
    variants = [[stage] for stage in stages]
    if terms.strategy != "reschedule":
        variants = in_pairs(stages) if terms.strategy == "groups" else [stages]
    for number, served in enumerate(variants, 1):
        timetables = _timetables(served, terms, deadline.part(1 / (len(variants) - number + 1)))
        for stage, timetable in zip(served, timetables, strict=True):
            if timetable.day is None:
                status = timetable.status
                reason = f"{stage.name}: " * (len(stages) > 1) + timetable.reason
                return replace(nothing, status=status, reason=reason, seconds=deadline.spent_s)
            plan = _stage_plan(stage, number, timetable, timetable.day)
            plans.append(_with_settings(plan, project.settings))
            statuses.add(timetable.status)
    status, whole = min(statuses, key=_WORST_FIRST.index), plans[0].project
    result = replace(nothing, status=status, stages=tuple(plans))
    for name, plan in result.scenarios.items() if len(plans) > 1 else ():
        whole = whole.with_scenario(name, plan.project, plan.headline)
    return replace(result, project=whole, seconds=deadline.spent_s)


def _with_settings(plan: StagePlan, settings: Settings) -> StagePlan:
    """A time step that was asked for holds for this plan alone."""
    if plan.project.settings == settings:
        return plan
    projects = {name: getattr(plan, name) for name in ("before", "project", "day")}
    return replace(plan, **{name: replace(p, settings=settings) for name, p in projects.items()})


def _timetables(
    served: Sequence[WorkStage], terms: WorksTerms, deadline: Deadline
) -> list[Timetable]:
    if terms.strategy == "supplements":
        days, note = supplemented([stage.site for stage in served], terms)
        return [Timetable("feasible", day, note=note) for day in days]
    timetable = Rescheduler(joint_site(served), terms, served[0].day.visitors).run(deadline)
    if len(served) > 1 and timetable.status == "optimal":
        timetable = replace(timetable, status="feasible")
    return [timetable] * len(served)


def _stage_plan(
    stage: WorkStage, variant: int, timetable: Timetable, planned: Project
) -> StagePlan:
    before = stage.day.project
    gone = before.train_index.keys() - planned.train_index.keys()
    day = before.without_trains(gone).with_trains(planned.trains)
    day = replace(day, links=tuple(link for link in day.links if link in planned.links))
    lost = {loss.train for loss in timetable.losses}
    kept = ((before.train(train.id), train) for train in day.trains if train.id not in lost)
    pairs = [(old, new) for old, new in kept if new != old]
    whole = stage.day.merge(day)
    return StagePlan(
        name=stage.name,
        variant=variant,
        before=stage.day.whole,
        project=whole,
        day=day,
        adjusted=tuple(new.id for _, new in pairs),
        losses=timetable.losses,
        added_runtime_s=sum(new.runtime_s - old.runtime_s for old, new in pairs),
        deviation_s=sum(whole_deviation_s(day, old, new) for old, new in pairs),
        single_track_s=stage.site.longest_s,
        conflicts=sum(each.accepted is None for each in day_conflicts(ServiceDay(whole))),
        note=timetable.note,
        moved_for_old_conflicts=timetable.moved_for_old_conflicts,
        shortened_stops=all_shortened_stops(before, day),
        track_changes=all_track_changes(before, day),
        consequences=consequences(before, day, stage.day.visitors),
        guesses=(*spare_tracks(before), *guesses(before, day.trains_not_in(before))),
    )
