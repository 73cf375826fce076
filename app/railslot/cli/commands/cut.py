"""Keep one line, one date or one time span of a project."""

import argparse

from railslot.cli import options
from railslot.errors import InputError
from railslot.formats.files import save, summary
from railslot.model.cut import cut


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--from", dest="origin", metavar="A", help="one end of the line")
    parser.add_argument("--to", dest="destination", metavar="B", help="its other end")
    parser.add_argument(
        "--via", action="append", default=[], metavar="S", help="a station on the way"
    )
    parser.add_argument(
        "--start", type=options.TIME, metavar="T", help="keep trains from this time"
    )
    parser.add_argument("--end", type=options.TIME, metavar="T", help="keep trains until this time")
    options.add_output(parser, required=True)


def run(args: argparse.Namespace) -> int:
    line = [args.origin, *args.via, args.destination]
    if any(line) and not all(line):
        raise InputError("A line needs both --from and --to.")
    if not any(line) and not args.date and args.start is None and args.end is None:
        raise InputError("Say what to keep: --from and --to, --date, --start or --end.")
    whole = options.read_input(args)
    if args.date and not whole.calendar:
        options.warn("The project has no calendar, so --date keeps all its trains.")
    part = cut(
        whole, route=line if any(line) else (), date=args.date, start=args.start, end=args.end
    )
    save(part, args.output)
    result = {"stations": len(part.network.stations), "trains": len(part.trains)}
    options.show(args, result, f"Wrote {args.output}: {summary(part)}")
    return 0
