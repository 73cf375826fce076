"""Make a timetable free of conflicts. Exits with 1 if no such timetable is found."""

import argparse

from railslot.cli import options, planning
from railslot.planning.regulation.api import regulate
from railslot.rules.conflicts import check


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("--objective", default="deviation", choices=("deviation", "lateness"))
    planning.add_adjusting(parser, shift_help="of any contract time (default: no limit)")
    parser.add_argument(
        "--conflicts-of",
        type=options.names,
        metavar="ID,...",
        help="clear only the conflicts of these trains",
    )
    options.add_time_limit(parser, 30)
    options.add_seed(parser)
    options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project, chosen = options.read_input(args), None
    if args.conflicts_of:
        trains = {project.train(name).id for name in args.conflicts_of}
        chosen = [c for c in check(project) if trains.intersection(c.trains) and c.accepted is None]
    with options.terminal_job() as job:
        plan = regulate(
            project,
            objective=args.objective,
            max_shift_s=args.max_shift,
            frame=args.frame,
            conflicts=chosen,
            adjust=args.adjust or ("*",),
            locked=args.lock,
            wrong_line=args.wrong_line,
            time_limit_s=args.time_limit,
            seed=args.seed,
            time_step_s=args.time_step,
            job=job,
        )
    return planning.finish(args, plan)
