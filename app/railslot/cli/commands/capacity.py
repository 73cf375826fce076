"""Measure the occupancy (UIC 406) and the heterogeneity of a line in a time window.

Without --from and --to, show the occupancy of every section, direction and hour.
"""

import argparse

from railslot.analysis.capacity.analysis import capacity
from railslot.analysis.capacity.heat_map import OccupancyMap, occupancy_map
from railslot.analysis.capacity.saturation import saturate
from railslot.analysis.capacity.wording import capacity_lines, saturation_line
from railslot.cli import options
from railslot.errors import InputError
from railslot.model import Project
from railslot.model.clock import DAY_S, format_duration, format_time


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--from", dest="origin", metavar="A", help="where the line begins")
    parser.add_argument("--to", dest="destination", metavar="B", help="where it ends")
    parser.add_argument("--via", action="append", default=[], metavar="S")
    parser.add_argument("--start", type=options.TIME, metavar="T", help="default 0:00")
    parser.add_argument("--end", type=options.TIME, metavar="T", help="default 24:00")
    parser.add_argument("--hours", action="store_true", help="list each section hour by hour")
    parser.add_argument("--saturate", metavar="TYPE", help="add as many of this type as fit")
    parser.add_argument(
        "--slower",
        type=float,
        default=25,
        metavar="PCT",
        help="how much longer than unhindered an added train may take (default 25)",
    )
    parser.add_argument(
        "--min-buffer", type=options.DURATION, default=0, metavar="D", help="of each added train"
    )
    options.add_time_limit(parser, 60)
    options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    if args.origin and args.destination:
        return _line(args, options.read_input(args))
    of_a_line = (args.origin, args.destination, args.start, args.end, args.saturate, args.output)
    if args.via or any(each is not None for each in of_a_line):
        raise InputError("Give both ends of the line, with --from and --to.")
    hours = occupancy_map(options.read_input(args))
    fullest = (
        f"Bottleneck: {hours.bottleneck.description}" if hours.bottleneck else "No train runs."
    )
    options.show(args, hours.as_json(), "\n".join([*_table(hours), fullest]))
    return 0


def _line(args: argparse.Namespace, project: Project) -> int:
    line = (args.origin, args.destination, args.start or 0, DAY_S if args.end is None else args.end)
    found = capacity(project, *line, via=args.via)
    result, output = found.as_json(), found.compressed
    lines = capacity_lines(found) + (_table(found.hours) if args.hours else [])
    if args.saturate:
        with options.terminal_job() as job:
            filled = saturate(
                project,
                *line,
                type=args.saturate,
                via=args.via,
                slower_pct=args.slower,
                min_buffer_s=args.min_buffer,
                time_limit_s=args.time_limit,
                job=job,
            )
        result["saturation"], output = filled.as_json(), filled.project
        lines.append(saturation_line(filled, args.saturate))
        lines += [
            f"  {format_time(t.departure)}-{format_time(t.arrival)}  {format_duration(t.runtime_s)}"
            for t in filled.added
        ]
    options.write_output(args, output)
    options.show(args, result, "\n".join(lines))
    return 0


def _table(hours: OccupancyMap) -> list[str]:
    names = [f"{here}-{there}" for here, there in hours.sections]
    width = max(map(len, ["% from hour", *names]))
    lines = ["% from hour".ljust(width) + "".join(f"{t // 3600:4d}" for t in hours.edges[:-1])]
    for name, shares in zip(names, hours.occupancy.tolist(), strict=True):
        lines.append(
            name.ljust(width) + "".join(f"{100 * s:4.0f}" if s else "   ." for s in shares)
        )
    return lines
