"""Show a train's best runtime at each departure time, among fixed trains.

Exits with 1 if no departure has a path.
"""

import argparse

from railslot.cli import options, planning
from railslot.errors import InputError
from railslot.model.clock import format_duration, format_time
from railslot.planning.insertion.alternatives import free_paths


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    planning.add_train(parser, new=True)
    planning.add_min_buffer(parser)
    options.add_time_step(parser)
    planning.add_wrong_line(parser)


def run(args: argparse.Namespace) -> int:
    request = planning.request_from(args, args.train or "the new train")
    if args.train is None and not request.is_new:
        raise InputError("Give --from and --to, or --copy-of, or the --train to move.")
    project = options.read_input(args)
    found = free_paths(
        project,
        request,
        min_buffer_s=args.min_buffer,
        wrong_line=args.wrong_line,
        time_step_s=args.time_step,
    )
    lines, rows = [], []
    for each in found:
        first, last = format_time(each.first), format_time(each.last)
        runtimes = (each.first_runtime_s, each.last_runtime_s)
        lines.append(
            f"{first}-{last}  {' to '.join(map(format_duration, dict.fromkeys(runtimes)))}"
        )
        rows.append(
            {
                "first": first,
                "last": last,
                "first_runtime_s": runtimes[0],
                "last_runtime_s": runtimes[1],
                "step_s": each.step_s,
            }
        )
    report = ["Departure          Best runtime", *lines] if found else ["No departure has a path."]
    options.show(args, {"paths": rows}, "\n".join(report))
    return 0 if found else 1
