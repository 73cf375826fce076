"""Move allowance and buffer to where simulated delay arises, or give chosen trains set margins."""

import argparse
from collections.abc import Callable

from railslot.cli import options
from railslot.cli.text import aligned, shortened_lines
from railslot.design.improvement.aims import STOP_WEIGHT, parse_weight
from railslot.design.improvement.improving import (
    DEFAULT_RUNS,
    DEFAULT_TIME_LIMIT_S,
    improve,
    set_margins,
)
from railslot.design.improvement.result import DelayChange, Improvement
from railslot.errors import InputError
from railslot.job import Job
from railslot.model import Project
from railslot.model.clock import format_duration, format_time
from railslot.planning.common.result import Change

_MOST_LISTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    names = {"type": options.names, "action": "extend", "default": []}
    duration = {"type": options.DURATION, "metavar": "D"}
    add = _adder(parser, "the limits")
    add("--max-shift", required=True, help="of any contract time", **duration)
    add("--extra-runtime", default=0, help="for all trains together (default 0)", **duration)
    add("--adjust", metavar="OPERATOR,...", help="whose trains may move (default all)", **names)
    add("--lock", metavar="ID,...", help="trains that must not move", **names)
    add = _adder(parser, "whose delay counts")
    add(
        "--weight",
        type=options.argument_type(parse_weight),
        action="append",
        default=[],
        metavar="TYPE=W",
        help="of a type or class (default passenger=1, freight=0.2)",
    )
    add(
        "--stop-weight",
        type=float,
        metavar="W",
        help=f"of a passenger train's stops on the way, together (default {STOP_WEIGHT})",
    )
    add = _adder(parser, "set margins, in place of the search")
    add("--trains", metavar="NAME,...", help="ids, types or classes", **names)
    add("--min-buffer", default=0, help="to keep around them", **duration)
    add("--allowance-pct", type=float, metavar="P", help="in place of their type's allowance")
    add("--keep-order", action="store_true", help="never change the order of trains for a buffer")
    parser.add_argument(
        "--runs",
        type=options.COUNT,
        default=DEFAULT_RUNS,
        metavar="N",
        help=f"the most days to judge the result on (default {DEFAULT_RUNS})",
    )
    options.add_time_limit(parser, DEFAULT_TIME_LIMIT_S)
    options.add_seed(parser)
    options.add_output(parser)


def _adder(parser: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    return parser.add_argument_group(title).add_argument


def _improved(args: argparse.Namespace, project: Project, job: Job) -> Improvement:
    limits = {
        "max_shift_s": args.max_shift,
        "extra_runtime_s": args.extra_runtime,
        "adjust": args.adjust or ("*",),
        "locked": args.lock,
        "runs": args.runs,
        "time_limit_s": args.time_limit,
        "seed": args.seed,
    }
    if not (args.trains or args.min_buffer or args.allowance_pct is not None):
        stops = STOP_WEIGHT if args.stop_weight is None else args.stop_weight
        return improve(project, weights=dict(args.weight), stop_weight=stops, job=job, **limits)
    if args.weight or args.stop_weight is not None:
        raise InputError("Weights steer the search, and set margins need none.")
    if not args.trains:
        raise InputError("Say with --trains which trains get the margins.")
    margins = {"min_buffer_s": args.min_buffer, "allowance_pct": args.allowance_pct}
    return set_margins(
        project, args.trains, keep_order=args.keep_order, job=job, **margins, **limits
    )


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project = options.read_input(args)
    with options.terminal_job() as job:
        result = _improved(args, project, job)
    options.write_output(args, result.project)
    options.show(args, result.as_json(), "\n".join(_report(result)))
    return 0


def _report(result: Improvement) -> list[str]:
    lines = [f"{result.status}: {result.headline} ({result.seconds:.1f} s)"]
    lines += [result.reason] * bool(result.reason)
    lines += ["", f"On {result.runs} fresh days, with seed {result.judging_seed}:"]
    heading = ("mean delay of", "before", "after", "change", "95% interval", "punctual")
    lines += aligned([heading, *map(_delay_row, result.delays)])
    if result.changes:
        heading = ("train", "leaves", "arrives", "runtime", "buffer", "deviation")
        lines += ["", *aligned([heading, *map(_change_row, result.changes[:_MOST_LISTED])])]
    for each in result.shortfalls[:_MOST_LISTED]:
        lacks = (("buffer", each.buffer_s), ("allowance", each.allowance_s))
        words = " and ".join(f"{format_duration(s)} of {what}" for what, s in lacks if s)
        lines.append(f"{each.train} misses {words}.")
    if max(len(result.changes), len(result.shortfalls)) > _MOST_LISTED:
        lines.append("--json lists all the trains.")
    return lines + shortened_lines(result.shortened_stops, result.project)


def _delay_row(delay: DelayChange) -> tuple[str, ...]:
    return (
        delay.group,
        f"{delay.before_s:.1f} s",
        f"{delay.after_s:.1f} s",
        f"{delay.change:+.1%}",
        "{:+.1f} to {:+.1f} s".format(*delay.change_interval_s),
        f"{delay.punctuality_before:.1%} -> {delay.punctuality_after:.1%}",
    )


def _change_row(change: Change) -> tuple[str, ...]:
    gain_s = change.runtime_s - (change.runtime_before_s or 0)
    return (
        change.train,
        format_time(change.departure),
        format_time(change.arrival),
        "+" * (gain_s > 0) + format_duration(gain_s),
        f"{format_duration(change.buffer_before_s or 0)} -> {format_duration(change.buffer_s)}",
        format_duration(change.deviation_s),
    )
