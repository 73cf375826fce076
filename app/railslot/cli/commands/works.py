"""Make a timetable for the possessions in a project's restrictions, or for those given here.

Exits with 1 if none is found.
"""

import argparse
from typing import Any

from railslot.cli import options
from railslot.cli.text import aligned, listed, shortened_lines
from railslot.errors import InputError
from railslot.model import Project, Restriction
from railslot.model.clock import parse_duration
from railslot.planning.works.api import works
from railslot.planning.works.result import WorksPlan
from railslot.planning.works.terms import STRATEGIES, Stage, WorksKeywords, WorksTerms


def _parse_recovery(text: str) -> WorksKeywords:
    if not text.endswith("%"):
        return {"recovery_s": parse_duration(text)}
    try:
        return {"recovery_pct": float(text[:-1])}
    except ValueError:
        raise InputError(f"'{text}' is not a share. Write it as 50%, or as a time: 5min.") from None


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "--strategy", default="reschedule", choices=STRATEGIES, help="default reschedule"
    )
    _add_possessions(parser.add_argument_group("the possessions"))
    _add_terms(parser.add_argument_group("the timetable"))
    group = parser.add_argument_group("simulation")
    study = group.add_mutually_exclusive_group()
    study.add_argument("--compare", action="store_true", help="all three strategies, side by side")
    study.add_argument(
        "--find-recovery", action="store_true", help="the recovery time that restores punctuality"
    )
    group.add_argument("--runs", type=options.COUNT, default=100, metavar="N", help="default 100")
    options.add_time_limit(parser, round(WorksTerms.time_limit_s))
    options.add_seed(parser)
    options.add_output(parser)


def _add_possessions(group: Any) -> None:
    repeated = {"action": "append", "default": []}
    group.add_argument(
        "--stage", metavar="NAME", help="the restrictions of this name are a stage", **repeated
    )
    group.add_argument(
        "--close", nargs=2, metavar=("A", "B"), help="a further stage, from A to B", **repeated
    )
    group.add_argument("--track", type=options.COUNT, metavar="N", help="to close (default: all)")
    group.add_argument("--during", type=options.SPAN, metavar="T-T", help="default: all day")
    group.add_argument("--speed", type=float, metavar="KMH", help="on the tracks that stay open")
    group.add_argument(
        "--single-track-time",
        type=options.DURATION,
        metavar="D",
        help="lower the speed until a fast train needs so long over the single track",
    )


def _add_terms(group: Any) -> None:
    group.add_argument(
        "--recovery",
        type=options.argument_type(_parse_recovery),
        default={},
        metavar="D|N%",
        help="after the single track: a time, or a share of a fast train's time over it",
    )
    group.add_argument(
        "--max-shift",
        type=options.DURATION,
        default=WorksTerms.max_shift_s,
        metavar="D",
        help="how late a train may be before it is rerouted, cut short or cancelled (default 2h)",
    )
    group.add_argument(
        "--cycle", type=options.DURATION, metavar="D", help="in which the groups repeat"
    )
    group.add_argument(
        "--move-meets", action="store_true", help="with supplements: those that recur every hour"
    )
    options.add_time_step(group)
    group.add_argument("--keep-conflicts", action="store_true", help="that the works do not cause")
    group.add_argument(
        "--lock",
        type=options.names,
        action="extend",
        default=[],
        metavar="ID,...",
        help="must not move",
    )


def _stages(args: argparse.Namespace, project: Project) -> list[Stage]:
    if not args.close and any(each is not None for each in (args.track, args.during, args.speed)):
        raise InputError("--track, --during and --speed describe a closure. Give it with --close.")
    start, end = args.during or (None, None)
    ends = [[project.network.station(name).id for name in pair] for pair in args.close]
    return [
        *args.stage,
        *(Restriction("closure", a, b, start, end, args.track, args.speed) for a, b in ends),
    ]


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project = options.read_input(args)
    terms = WorksKeywords(
        stages=_stages(args, project),
        single_track_s=args.single_track_time,
        max_shift_s=args.max_shift,
        cycle_s=args.cycle,
        move_meets=args.move_meets,
        keep_conflicts=args.keep_conflicts,
        locked=args.lock,
        time_limit_s=args.time_limit,
        seed=args.seed,
        time_step_s=args.time_step,
    )
    terms.update(args.recovery)
    if args.compare or args.find_recovery:
        return _study(args, project, terms)
    with options.terminal_job() as job:
        plan = works(project, args.strategy, job=job, **terms)
    return _finish(args, plan, {}, [])


def _study(args: argparse.Namespace, project: Project, terms: WorksKeywords) -> int:
    from railslot.design.works_strategies.strategies import compare_strategies, find_recovery

    if args.find_recovery:
        with options.terminal_job() as job:
            found = find_recovery(project, args.strategy, runs=args.runs, job=job, **terms)
        lines = ["", *aligned(found.table(), figures=True), found.headline]
        return _finish(args, found.plan, {"recovery": found.as_json()}, lines)
    with options.terminal_job() as job:
        compared = compare_strategies(project, runs=args.runs, job=job, **terms)
    any_found = any(each.plan.found for each in compared.trials)
    if any_found:
        options.write_output(args, compared.project)
    reasons = [f"{each.plan.strategy}: {each.reason}" for each in compared.trials if each.reason]
    options.show(
        args, compared.as_json(), "\n".join([*aligned(compared.table(), figures=True), *reasons])
    )
    return 0 if any_found else 1


def _finish(
    args: argparse.Namespace, plan: WorksPlan, more: dict[str, Any], more_lines: list[str]
) -> int:
    if plan.found:
        options.write_output(args, plan.project)
    variants = f"{plan.variants} timetable{'s' * (plan.variants != 1)} ({plan.seconds:.1f} s)"
    lines = [f"{plan.status}: {plan.reason or variants}"]
    for stage in plan.stages:
        lines += [f"{stage.name}: {stage.headline}.", *[stage.note] * bool(stage.note)]
        lines += [f"  {loss.description}" for loss in stage.losses]
        if stage.moved_for_old_conflicts:
            lines.append("--keep-conflicts leaves the conflicts that the works did not cause.")
        lines += shortened_lines(stage.shortened_stops, stage.project)
    rests_on = dict.fromkeys(each for stage in plan.stages for each in stage.guesses)
    lines += listed("This rests on guesses", list(rests_on))
    options.show(args, plan.as_json() | more, "\n".join([*lines, *more_lines]))
    return 0 if plan.found else 1
