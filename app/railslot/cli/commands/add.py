"""Fit a new train into a timetable. Exits with 1 if no plan is found."""

import argparse

from railslot.cli import planning


def configure(parser: argparse.ArgumentParser) -> None:
    planning.configure(parser, new=True)


def run(args: argparse.Namespace) -> int:
    return planning.run(args, new=True)
