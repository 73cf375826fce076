"""Write a timetable in another format.

The ending of OUT chooses it: .railml or .xml is railML 2.4, .xlsx a workbook, .csv one timetable
table, .zip a GTFS feed and .gtfs one in a folder. Any other name is a folder of tables.
"""

import argparse
from pathlib import Path

from railslot.cli import options
from railslot.formats.files import holds_all, save, summary
from railslot.formats.overwriting import OverwriteError


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser, required=True)
    parser.add_argument("--plain", action="store_true", help="railML without our extension")


def run(args: argparse.Namespace) -> int:
    project, output = options.read_input(args), Path(args.output)
    partial = args.plain or not holds_all(output)
    if (partial or args.scenario) and output.exists() and output.samefile(args.file):
        raise OverwriteError(output, "It is the file that is being read")
    save(
        project,
        output,
        plain=args.plain,
        simulated=None if args.scenario else args.imported.simulated,
    )
    if partial:
        options.warn(f"{output} is an export: it holds the trains, but not the whole project.")
    options.show(args, {"output": str(output)}, f"Wrote {output}: {summary(project)}")
    return 0
