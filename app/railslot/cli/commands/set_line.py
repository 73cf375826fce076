"""Say what a whole line is like, such as double track with a headway of 3 min.

Without --from and --to, it holds for every section. What was inferred from the old values is worked
out again.
"""

import argparse

from railslot.cli import options
from railslot.errors import InputError
from railslot.formats.report import counted
from railslot.formats.updating import set_line
from railslot.rules.conflicts import check


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("--from", dest="origin", metavar="A", help="one end of the line")
    add("--to", dest="destination", metavar="B", help="its other end")
    add("--via", action="append", default=[], metavar="S", help="a station on the way")
    add("--tracks", type=options.COUNT, metavar="N", help="2 is double track")
    add("--headway", type=options.DURATION, metavar="D")
    add("--clearance", type=options.DURATION, metavar="D")
    add("--speed", type=float, metavar="KMH")
    options.add_output(parser, required=True)


def run(args: argparse.Namespace) -> int:
    line = [args.origin, *args.via, args.destination]
    if any(line) and not all(line):
        raise InputError("A line needs both --from and --to.")
    options.check_output(args)
    before = options.read_input(args)
    project = set_line(
        before,
        line if any(line) else (),
        tracks=args.tracks,
        headway_s=args.headway,
        clearance_s=args.clearance,
        speed_kmh=args.speed,
    )
    options.write_output(args, project)
    changed = len(set(project.network.sections) - set(before.network.sections))
    conflicts = [len(check(each)) for each in (before, project)]
    result = {"sections": changed, "conflicts_before": conflicts[0], "conflicts": conflicts[1]}
    report = (
        f"Wrote {args.output}, with {counted(changed, 'section')} changed. It has "
        f"{counted(conflicts[1], 'conflict')}, and had {conflicts[0]:,}."
    )
    options.show(args, result, report)
    return 0
