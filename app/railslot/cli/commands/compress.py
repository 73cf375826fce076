"""Push a timetable together, and clear its conflicts. Exits with 1 if the limits allow none."""

import argparse
from typing import Any

from railslot.cli import options
from railslot.cli.text import shortened_lines
from railslot.errors import InputError, unknown
from railslot.formats.cells import parse_flag
from railslot.model.clock import format_duration, parse_duration
from railslot.model.day import ServiceDay
from railslot.planning.compression.api import compress, trains_before
from railslot.planning.compression.result import Compression
from railslot.planning.compression.terms import CompressionTerms, TypeLimits


def _whole(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f"'{text}' is not a whole number.")
    return int(text)


_LIMITS = {
    "earlier": ("earlier_s", parse_duration),
    "later": ("later_s", parse_duration),
    "max-dwell": ("max_dwell_s", parse_duration),
    "min-dwell": ("min_dwell_s", parse_duration),
    "weight": ("weight", _whole),
    "added-stops": ("added_stops", parse_flag),
}


def _parse_limits(text: str) -> tuple[str, TypeLimits]:
    type_id, colon, listed = text.rpartition(":")
    if not colon:
        raise InputError(f"'{text}' has no type. Write it as Freight:later=2h,max-dwell=30min.")
    values: dict[str, Any] = {}
    for name, _, value in (part.partition("=") for part in options.names(listed)):
        if name not in _LIMITS:
            raise unknown("limit", name, _LIMITS)
        field, parse = _LIMITS[name]
        values[field] = parse(value)
    return type_id, TypeLimits(**values)


def _parse_tracks(text: str) -> tuple[str, int | list[int]]:
    train, equals, listed = text.rpartition("=")
    if not (equals and listed):
        raise InputError(f"'{text}' has no track. Write it as 4711=3, or run by run as 4711=1,3,3.")
    tracks = [_whole(each) for each in listed.split(",")]
    return train, tracks if len(tracks) > 1 else tracks[0]


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--order", default="same", choices=("same", "free"), help="default same")
    for name, words in (
        ("earlier", "how much earlier a contract time may be"),
        ("later", "how much later a contract time may be"),
        ("max-dwell", "of any added stop or lengthened dwell"),
    ):
        default_s = getattr(CompressionTerms, _LIMITS[name][0])
        words += f" (default {format_duration(default_s)})"
        parser.add_argument(
            f"--{name}", type=options.DURATION, default=default_s, metavar="D", help=words
        )
    repeated: dict[str, Any] = {"action": "append", "default": []}
    names: dict[str, Any] = {"type": options.names, "action": "extend", "default": []}
    parser.add_argument(
        "--type",
        type=options.argument_type(_parse_limits),
        metavar="TYPE:LIMIT=VALUE,...",
        help=f"one type's own limits: {', '.join(_LIMITS)}",
        **repeated,
    )
    parser.add_argument(
        "--track",
        type=options.argument_type(_parse_tracks),
        metavar="ID=N[,N...]",
        help="put a train on another line track first",
        **repeated,
    )
    parser.add_argument(
        "--wrong-line", action="store_true", help="with a free order, use any line track"
    )
    parser.add_argument("--lock", metavar="ID,...", help="trains that must not move", **names)
    parser.add_argument(
        "--early", metavar="ID,...", help="open a gap: these go early, the rest late", **names
    )
    parser.add_argument(
        "--gap-at",
        type=options.TIME,
        metavar="T",
        help="as --early, for the trains that leave before T",
    )
    parser.add_argument(
        "--model",
        default="span",
        choices=("span", "hots"),
        help="least span (default), or the published HOTS model",
    )
    whole = options.argument_type(_whole)
    parser.add_argument(
        "--dwell-weight",
        type=whole,
        default=50,
        metavar="N",
        help="of time lost on the way (default 50)",
    )
    parser.add_argument(
        "--time-weight", type=whole, default=1, metavar="N", help="of a late departure (default 1)"
    )
    options.add_time_limit(parser, round(CompressionTerms.time_limit_s))
    options.add_seed(parser)
    options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project, early = options.read_input(args), args.early
    if args.gap_at is not None:
        early = [*early, *trains_before(ServiceDay(project), args.gap_at)]
    with options.terminal_job() as job:
        result = compress(
            project,
            order=args.order,
            earlier_s=args.earlier,
            later_s=args.later,
            max_dwell_s=args.max_dwell,
            types=dict(args.type),
            model=args.model,
            dwell_weight=args.dwell_weight,
            time_weight=args.time_weight,
            tracks=dict(args.track),
            early=early,
            locked=args.lock,
            wrong_line=args.wrong_line,
            time_limit_s=args.time_limit,
            seed=args.seed,
            job=job,
        )
    if result.found:
        options.write_output(args, result.project)
    options.show(args, result.as_json(), _report(result))
    return 0 if result.found else 1


def _report(result: Compression) -> str:
    lines = [f"{result.status}: {result.headline} ({result.seconds:.2f} s)"]
    if result.found:
        rows = [("", "before", "after"), *result.table()]
        lines += [f"{name:<15}{before:>18}{after:>18}" for name, before, after in rows]
    if result.status != "optimal" and result.least_span_s is not None:
        lines.append(f"No span is shorter than {format_duration(result.least_span_s)}.")
    return "\n".join([*lines, *shortened_lines(result.shortened_stops, result.project)])
