"""Add another timetable's trains, or take values from a table of stations, sections or types."""

import argparse
from pathlib import Path

from railslot.cli import options
from railslot.formats.files import read, summary
from railslot.formats.merging import merge
from railslot.formats.profile import as_profile
from railslot.formats.report import counted
from railslot.formats.updating import import_table, is_network_table


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument("others", nargs="+", type=Path, metavar="OTHER", help="what to bring in")
    parser.add_argument("--other-profile", metavar="FILE", help="an import profile for OTHER")
    parser.add_argument(
        "--replace-trains",
        action="store_true",
        help="prefer OTHER's version of a train",
    )
    options.add_output(parser, required=True)


def run(args: argparse.Namespace) -> int:
    project = before = options.read_input(args)
    profile = as_profile(args.other_profile, args.read)
    for path in args.others:
        if is_network_table(path, profile):
            imported = import_table(project, path, profile=profile)
            project = imported.project
        else:
            imported = read(path, profile=profile)
            project = merge(project, imported.project, replace_trains=args.replace_trains)
        for warning in imported.warnings:
            options.warn(f"{path}: {warning}")
    options.write_output(args, project)
    added = [train.id for train in project.trains if train.id not in before.train_index]
    result = {
        "stations": len(project.network.stations),
        "trains": len(project.trains),
        "added": added,
    }
    options.show(
        args,
        result,
        f"Wrote {args.output}, with {counted(len(added), 'new train')}: {summary(project)}",
    )
    return 0
