"""Write one HTML file on a change: the request, the changes, the graph and the simulated effect."""

import argparse

from railslot.cli import options
from railslot.errors import InputError


def _parse_runs(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f"'{text}' is not a whole number of 0 or more.")
    return int(text)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", required=True, help="an .html file")
    add(
        "--before",
        metavar="FILE",
        help="the timetable before the change; a --scenario has its base",
    )
    add("--request", default="", metavar="TEXT", help="what was asked for")
    runs = options.argument_type(_parse_runs)
    add("--runs", type=runs, metavar="N", help="simulated days; 0 for none (default 200)")
    options.add_seed(parser)


def run(args: argparse.Namespace) -> int:
    from railslot.formats.files import load
    from railslot.reports.api import USUAL_RUNS, report

    after = options.read_input(args)
    before = load(args.before) if args.before else args.imported.project
    notes = [each.note for each in args.imported.project.scenarios if each.name == args.scenario]
    with options.terminal_job() as job:
        comparison = report(
            before,
            after,
            args.output,
            request=args.request or "".join(notes),
            runs=USUAL_RUNS if args.runs is None else args.runs,
            seed=args.seed,
            date=args.date,
            job=job,
        )
    count = len(comparison.changes)
    text = f"Wrote {args.output}: {count} train{' differs' if count == 1 else 's differ'}."
    options.show(args, {"output": args.output, **comparison.as_json()}, text)
    return 0
