"""Draw the train graph to a PDF, SVG or PNG file. It needs no window and no display."""

import argparse
import re

from railslot.cli import options
from railslot.errors import InputError


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,6})[x×](\d{1,6})", text.strip().lower())):
        raise InputError(f"'{text}' is not a size. Write it as 1600x900.")
    return int(match[1]), int(match[2])


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", required=True, help="a .pdf, .svg or .png file")
    add("--from", dest="origin", metavar="A", help="the top station (default: the busiest route)")
    add("--to", dest="destination", metavar="B", help="the bottom station")
    add("--via", action="append", default=[], metavar="S", help="a station on the way; repeatable")
    add("--start", type=options.TIME, metavar="T", help="default: before the first train")
    add("--end", type=options.TIME, metavar="T", help="default: after the last train")
    add("--before", metavar="FILE", help="make the trains that differ from this file stand out")
    add("--spacing", choices=("distance", "time", "even"), default="distance", help="of stations")
    add("--colour-by", choices=("type", "operator"), default="type", help="of trains")
    add("--per-page", type=options.DURATION, metavar="D", help="PDF: time on each page, such as 3h")
    add("--route-pages", type=options.COUNT, default=1, metavar="N", help="PDF: parts of the route")
    add("--paper", default="A3", help="PDF: A4 to A0, Letter or Tabloid (default A3)")
    add("--size", type=options.argument_type(_parse_size), metavar="WxH", help="SVG and PNG")


def run(args: argparse.Namespace) -> int:
    from railslot.drawing.api import plot
    from railslot.formats.files import load

    route = [name for name in (args.origin, *args.via, args.destination) if name is not None]
    if route and None in (args.origin, args.destination):
        raise InputError("A route needs both --from and --to.")
    project = options.read_input(args)
    with options.terminal_job() as job:
        pages = plot(
            project,
            args.output,
            route=route,
            start=args.start,
            end=args.end,
            before=load(args.before) if args.before else None,
            spacing=args.spacing,
            colour_by=args.colour_by,
            per_page_s=args.per_page,
            route_pages=args.route_pages,
            paper=args.paper,
            size=args.size,
            job=job,
        )
    counted = f", {pages} pages" * (pages > 1)
    options.show(args, {"output": args.output, "pages": pages}, f"Wrote {args.output}{counted}.")
    return 0
