"""Fit a new train into a timetable. Exits with 1 if no plan is found."""

import argparse

from railslot.cli import options, planning


def configure(add: options.Arguments) -> None:
    planning.configure(add, new=True)


def run(args: argparse.Namespace) -> int:
    return planning.run(args, new=True)
