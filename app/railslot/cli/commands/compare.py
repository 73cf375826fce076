"""Compares two timetables, or two scenarios of one project: the changed trains and the figures."""

import argparse
from dataclasses import replace

from railslot.analysis.comparison import Comparison, compare
from railslot.cli import options
from railslot.cli.text import aligned
from railslot.errors import InputError
from railslot.model.clock import format_duration


def configure(add: options.Arguments) -> None:
    add.input()
    add("other", nargs="?", metavar="OTHER", help="the timetable after the change")
    add("--with", dest="other_scenario", metavar="NAME", help="the scenario after the change")


def run(args: argparse.Namespace) -> int:
    if not (args.other or args.other_scenario):
        raise InputError("Say what to compare with: another file, or a scenario with --with NAME.")
    before = options.read_input(args)
    after = args.imported.project
    if args.other:
        other = argparse.Namespace(**vars(args) | {"file": args.other, "scenario": None})
        after = options.read_input(other)
    if args.other_scenario:
        after = replace(after.scenario(args.other_scenario), date=after.date)
    comparison = compare(before, after, date=args.date)
    return options.show(args, comparison.as_json(), _report(comparison))


def _report(comparison: Comparison) -> str:
    rows = [("", "Before", "After", "Change"), *comparison.table()]
    lines = aligned(rows, figures=True)
    count, deviation = len(comparison.changes), format_duration(comparison.deviation_s)
    summary = f"{count} train{' differs' if count == 1 else 's differ'}, deviation {deviation}"
    changes = [f"  {change.train}: {change.description}" for change in comparison.changes]
    return "\n".join([*lines, "", summary if count else "No train differs.", *changes])
