"""The arguments and the report that the planning commands share."""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from railslot.cli import options
from railslot.cli.text import aligned, listed, shortened_lines
from railslot.design.improvement.ranking import RankedPlan, rank_by_punctuality
from railslot.errors import InputError
from railslot.model import Project
from railslot.model.clock import format_duration, format_time
from railslot.planning.common.request import Request, TermKeywords, Terms, parse_stop
from railslot.planning.common.result import Plan


def add_train(parser: argparse.ArgumentParser, *, new: bool) -> None:
    """What the train is, and its window."""
    group = parser.add_argument_group("the train")
    group.add_argument("--train", metavar="ID")
    group.add_argument("--type", default="", metavar="T")
    if new:
        group.add_argument("--from", dest="origin", default="", metavar="A")
        group.add_argument("--to", dest="destination", default="", metavar="B")
        group.add_argument("--copy-of", default="", metavar="ID", help="a train of any day to copy")
        group.add_argument("--pass-origin", action="store_true", help="enter at speed")
        group.add_argument("--pass-destination", action="store_true", help="leave at speed")
        group.add_argument(
            "--pattern",
            type=options.COUNT,
            metavar="N",
            help="stop as trains of its type do: 1 is the commonest; see railslot patterns",
        )
    group.add_argument(
        "--keep-times",
        action="store_true",
        help="a moved or copied train runs no faster, and stops no shorter, than it does now",
    )
    group.add_argument("--via", action="append", default=[], metavar="S")
    stop = options.argument_type(parse_stop)
    group.add_argument("--stop", action="append", default=[], type=stop, metavar="S=10min")
    group.add_argument("--operator", default="", metavar="NAME")
    group.add_argument(
        "--mass-t", type=float, metavar="TONNES", help="another load than the type's"
    )
    group = parser.add_argument_group("the window")
    group.add_argument("--depart", type=options.TIME, metavar="T", help="alone: exactly then")
    for name in ("--depart-until", "--arrive-from", "--arrive-by"):
        group.add_argument(name, type=options.TIME, metavar="T")


def add_adjusting(group: Any, *, shift_help: str) -> None:
    """The limits that planning and regulation have in common."""
    names = {"type": options.names, "action": "extend", "default": []}
    group.add_argument(
        "--adjust", metavar="OPERATOR,...", help="whose trains may move; * is all", **names
    )
    group.add_argument(
        "--frame", type=options.SPAN, metavar="T-T", help="only trains in this span move"
    )
    group.add_argument("--max-shift", type=options.DURATION, metavar="D", help=shift_help)
    group.add_argument("--lock", metavar="ID,...", help="trains that must not move", **names)
    options.add_time_step(group)
    add_wrong_line(group)


def add_wrong_line(group: Any) -> None:
    group.add_argument(
        "--wrong-line", action="store_true", help="allow the other direction's tracks"
    )


def add_min_buffer(group: Any) -> None:
    group.add_argument("--min-buffer", type=options.DURATION, default=0, metavar="D")


def configure(parser: argparse.ArgumentParser, *, new: bool) -> None:
    options.add_input(parser)
    add_train(parser, new=new)
    parser.add_argument("--requests", metavar="TABLE", help="plan the rows of a table together")
    group = parser.add_argument_group("the plan")
    group.add_argument("--objective", default="runtime", help="runtime, robustness or deviation")
    add_adjusting(group, shift_help="of any contract time (default 10min)")
    add_min_buffer(group)
    several = group.add_mutually_exclusive_group()
    several.add_argument(
        "--alternatives", type=options.COUNT, metavar="N", help="list N different plans"
    )
    several.add_argument("--trade-off", action="store_true", help="list what each buffer costs")
    group.add_argument(
        "--rank-by-punctuality",
        action="store_true",
        help="simulate the listed plans, and put the most punctual first (alone: 4 alternatives)",
    )
    group.add_argument(
        "--choose", type=options.COUNT, default=1, metavar="K", help="the listed plan to take"
    )
    options.add_time_limit(parser, round(Terms.time_limit_s))
    options.add_seed(parser)
    options.add_output(parser)


def request_from(args: argparse.Namespace, train: str) -> Request:
    given = {each.name: getattr(args, each.name) for each in fields(Request) if each.name in args}
    given.update(train=train, stops=dict(args.stop))
    return Request(**given)


def _requests(args: argparse.Namespace, *, new: bool) -> list[Request]:
    from railslot.request_table import read_requests

    requests = read_requests(args.requests) if args.requests else []
    if args.train is not None:
        requests.append(request_from(args, args.train))
        if new and not requests[-1].is_new:
            raise InputError(f"Train {args.train} needs --from and --to, or --copy-of.")
    elif requests and request_from(args, "-") != Request("-"):
        options.warn("Without --train, the options for one train and its window are not used.")
    if not requests:
        raise InputError("Give --train, or a table with --requests.")
    return requests


def _plans(args: argparse.Namespace, project: Project, requests: Sequence[Request]) -> list[Plan]:
    from railslot.planning.insertion.alternatives import alternatives, trade_off
    from railslot.planning.insertion.api import plan

    terms = TermKeywords(
        objective=args.objective,
        adjust=args.adjust,
        frame=args.frame,
        max_shift_s=Terms.max_shift_s if args.max_shift is None else args.max_shift,
        locked=args.lock,
        min_buffer_s=args.min_buffer,
        wrong_line=args.wrong_line,
        time_limit_s=args.time_limit,
        seed=args.seed,
        time_step_s=args.time_step,
    )
    with options.terminal_job() as job:
        if args.alternatives:
            return alternatives(project, requests, count=args.alternatives, job=job, **terms)
        if args.trade_off:
            return trade_off(project, requests, job=job, **terms)
        return [plan(project, requests, job=job, **terms)]


def run(args: argparse.Namespace, *, new: bool) -> int:
    from railslot.planning.common.progress import headline

    requests = _requests(args, new=new)
    options.check_output(args)
    if args.rank_by_punctuality and not args.trade_off:
        args.alternatives = args.alternatives or 4
    project = options.read_input(args)
    plans = _plans(args, project, requests)
    ranking = _ranking(args, plans)
    plans = [each.plan for each in ranking] or plans
    if plans[0].found and args.choose > len(plans):
        raise InputError(f"--choose {args.choose}: only {len(plans)} plans were found.")
    chosen = plans[args.choose - 1] if plans[0].found else plans[0]
    if not (chosen.found and (args.alternatives or args.trade_off)):
        return finish(args, chosen, more_lines=_hints(project, requests, chosen))
    lines = [
        f"{number}. leaves {format_time(each.changes[0].departure)}, {headline(each)}"
        for number, each in enumerate(plans, 1)
    ]
    for number, each in enumerate(ranking):
        lines[number] += f"; all trains {each.punctuality:.2%} punctual"
    return finish(args, chosen, {"plans": [each.as_json() for each in ranking or plans]}, lines)


def _hints(project: Project, requests: Sequence[Request], plan: Plan) -> list[str]:
    """How to keep a moved train's stops, and to give a new passenger train those of its type."""
    from railslot.planning.insertion.patterns import stopping_patterns

    shortened = {stop.train for stop in plan.shortened_stops}
    hints = [
        f"With --keep-times, {each.train} keeps its running times and dwells."
        for each in requests
        if each.train in shortened
    ]
    for each in requests:
        if not (each.origin and each.type) or each.stops or each.pattern:
            continue
        found = stopping_patterns(project, each.type, each.origin, each.destination, via=each.via)
        if found and found[0].stops and project.train_type(each.type).train_class == "passenger":
            usual = found[0].describe(project.network)
            hints.append(f"{each.train} is non-stop. With --pattern 1, it {usual}.")
    return hints


def _ranking(args: argparse.Namespace, plans: Sequence[Plan]) -> list[RankedPlan]:
    if not args.rank_by_punctuality:
        return []
    with options.terminal_job() as job:
        return rank_by_punctuality(plans, seed=args.seed, job=job)


def finish(
    args: argparse.Namespace,
    plan: Plan,
    more: dict[str, Any] | None = None,
    more_lines: Sequence[str] = (),
) -> int:
    """Saves a plan that was found, prints it, and gives the exit status."""
    if plan.found:
        options.write_output(args, plan.project)
    report = "\n".join([*_report(plan), *([""] if more_lines else []), *more_lines])
    options.show(args, plan.as_json() | (more or {}), report)
    return 0 if plan.found else 1


def _report(plan: Plan) -> list[str]:
    from railslot.planning.common.progress import headline

    rests_on = listed("This rests on guesses", plan.guesses)
    if not plan.found:
        eased = [f"  Or {each.description}." for each in plan.relaxations[1:]]
        return [plan.description, f"{plan.status}: {plan.reason}", *eased, *rests_on]
    lines = [plan.description, f"{plan.status}: {headline(plan)} ({plan.seconds:.2f} s)"]
    rows = [
        ("train", "operator", "leaves", "arrives", "runtime", "buffer", "deviation", "added stops")
    ]
    for change in plan.changes:
        rows.append(
            (
                change.train,
                change.operator,
                format_time(change.departure),
                format_time(change.arrival),
                _before_and_after(change.runtime_before_s, change.runtime_s),
                _before_and_after(change.buffer_before_s, change.buffer_s),
                format_duration(change.deviation_s),
                ", ".join(plan.project.network.station(name).label for name in change.added_stops),
            )
        )
    for each in plan.operators if len(plan.operators) > 1 else ():
        runtime = _before_and_after(each.runtime_before_s or None, each.runtime_s)
        buffer = _before_and_after(each.buffer_before_s, each.buffer_s)
        sums = (runtime, buffer, format_duration(each.deviation_s), str(each.added_stops))
        rows.append((f"all {each.trains}", each.operator, "", "", *sums))
    if plan.changes:
        lines += aligned(rows)
    # An exact time that was asked for binds twice, which tells the planner nothing.
    asked = [(bound.train, bound.time, bound.source) for bound in plan.bounds]
    lines += [
        f"{bound.train}: its {bound.limit} {format_time(bound.time)} binds, set by {bound.source}."
        for bound in plan.bounds
        if bound.binds and asked.count((bound.train, bound.time, bound.source)) == 1
    ]
    return [*lines, *shortened_lines(plan.shortened_stops, plan.project), *rests_on]


def _before_and_after(before_s: int | None, after_s: int) -> str:
    after = format_duration(after_s)
    return after if before_s in (None, after_s) else f"{format_duration(before_s or 0)} -> {after}"
