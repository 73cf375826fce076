"""Rank the times of the day for a possession by their effect on traffic, and list the free ones."""

import argparse
from dataclasses import replace

from railslot.analysis.possession_times import PossessionTimes, possession_times, with_possession
from railslot.cli import options
from railslot.model.clock import DAY_S, format_duration, format_time


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--from", dest="origin", required=True, metavar="A")
    parser.add_argument("--to", dest="destination", required=True, metavar="B")
    parser.add_argument("--length", type=options.DURATION, required=True, metavar="D")
    parser.add_argument(
        "--track", type=options.COUNT, metavar="N", help="the line track to close (default: all)"
    )
    parser.add_argument("--speed", type=float, metavar="KMH", help="on the tracks that stay open")
    parser.add_argument(
        "--start", type=options.TIME, default=0, metavar="T", help="not before (default 0:00)"
    )
    parser.add_argument(
        "--end", type=options.TIME, default=DAY_S, metavar="T", help="done by (default 24:00)"
    )
    parser.add_argument(
        "--top", type=options.COUNT, default=10, metavar="N", help="windows to list (default 10)"
    )
    options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project = options.read_input(args)
    times = possession_times(
        project,
        args.origin,
        args.destination,
        args.length,
        line_track=args.track,
        speed_kmh=args.speed,
        start=args.start,
        end=args.end,
    )
    times = replace(times, ranked=times.ranked[: args.top])
    options.write_output(args, with_possession(project, times.ranked[0]))
    options.show(args, times.as_json(), _report(times))
    return 0


def _report(times: PossessionTimes) -> str:
    lines = [f"{'Window':<19}{'Trains':>6}{'Estimated delay':>20}"]
    lines += [
        f"{format_time(each.start)}-{format_time(each.end)}  "
        f"{len(each.trains):6d}{format_duration(each.delay_s):>20}"
        for each in times.ranked
    ]
    free = ", ".join(f"{format_time(start)}-{format_time(end)}" for start, end in times.free)
    return "\n".join([*lines, f"Already free: {free}." if free else "No window is free already."])
