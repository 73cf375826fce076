"""Make a timetable free of conflicts. Exits with 1 if no such timetable is found."""

import argparse

from railslot.cli import options, planning
from railslot.planning.regulation.api import regulate
from railslot.rules.checking import check


def configure(add: options.Arguments) -> None:
    add.input()
    add("--objective", default="deviation", choices=("deviation", "lateness"))
    planning.add_adjusting(add, shift_help="of any contract time (default: no limit)")
    add.parsed(
        "--conflicts-of", options.names, "ID,...", "clear only the conflicts of these trains"
    )
    add.time_limit(30)
    add.seed()
    add.output()


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project, chosen = options.read_input(args), None
    if args.conflicts_of:
        trains = {project.train(name).id for name in args.conflicts_of}
        chosen = [c for c in check(project) if trains.intersection(c.trains) and c.accepted is None]
    terms = options.keywords_for(regulate, args, adjust=args.adjust or ("*",))
    with options.terminal_job() as job:
        plan = regulate(project, conflicts=chosen, job=job, **terms)
    return planning.finish(args, plan)
