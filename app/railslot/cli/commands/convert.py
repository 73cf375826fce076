"""Write a timetable in another format.

The ending of OUT chooses it: .railml or .xml is railML 2.4, .xlsx a workbook, .csv one timetable
table, .zip a GTFS feed and .gtfs one in a folder. Any other name is a folder of tables.
"""

import argparse
from pathlib import Path

from railslot.cli import options
from railslot.formats.files import holds_all, load, save, summary
from railslot.formats.overwriting import OverwriteError
from railslot.model.changes import changed_trains


def configure(add: options.Arguments) -> None:
    add.input()
    add.output(required=True)
    add.flag("--plain", "railML without our extension")
    words = "write only the trains that are new or differ from this file"
    add("--changed-from", metavar="FILE", help=words)


def run(args: argparse.Namespace) -> int:
    options.check_output(args)
    project, output = options.read_input(args), Path(args.output)
    if args.changed_from:
        project = changed_trains(load(args.changed_from), project)
    partial = args.plain or args.changed_from or not holds_all(output)
    if (partial or args.scenario) and output.exists() and output.samefile(args.imported.path):
        raise OverwriteError(output, "It is the file that is being read")
    simulated = None if args.scenario else args.imported.simulated
    save(project, output, plain=args.plain, simulated=simulated)
    if partial:
        options.warn(f"{output} is an export: it holds the trains, but not the whole project.")
    return options.show(args, {"output": str(output)}, f"Wrote {output}: {summary(project)}")
