"""The arguments and the output that the commands share."""

import argparse
import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from railslot.errors import InputError
from railslot.job import Job, Progress
from railslot.model import Project
from railslot.model.calendar import as_date
from railslot.model.clock import parse_duration, parse_time

Value = TypeVar("Value")
_PROGRESS_EVERY_S = 0.5


def argument_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """`parse` as an argparse type that keeps its own message."""

    def convert(text: str) -> Value:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _parse_span(text: str) -> tuple[int, int]:
    start, dash, end = text[1:].partition("-")
    if not dash:
        raise InputError(f"'{text}' is not a time span. Write it as 6:00-9:30.")
    return parse_time(text[0] + start), parse_time(end)


def _parse_count(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise InputError(f"'{text}' is not a whole number of 1 or more.")
    return int(text)


TIME = argument_type(parse_time)
DURATION = argument_type(parse_duration)
SPAN = argument_type(_parse_span)
COUNT = argument_type(_parse_count)


def names(text: str) -> list[str]:
    """The names in `A,B,C`."""
    return [name.strip() for name in text.split(",") if name.strip()]


def add_input(parser: argparse.ArgumentParser) -> None:
    """`FILE`, how to read it, and `--json`."""
    parser.add_argument("file", metavar="FILE", help="railML, tables, a workbook or a GTFS feed")
    parser.add_argument(
        "--date", type=argument_type(as_date), help="the day, where there is a calendar"
    )
    parser.add_argument("--scenario", metavar="NAME", help="work on this scenario of the project")
    add_reading(parser)
    add_json(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", metavar="FILE", help="a saved import profile")
    parser.add_argument(
        "--read",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="how to read the file, such as encoding=cp1252 or column.train=Nr",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_output(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        required=required,
        help="write railML (.railml, .xml) or a folder of tables",
    )


def add_time_limit(parser: argparse.ArgumentParser, default_s: int) -> None:
    parser.add_argument(
        "--time-limit",
        type=DURATION,
        default=default_s,
        metavar="D",
        help=f"stop with the best so far (default {default_s}s)",
    )


def add_time_step(group: Any) -> None:
    group.add_argument(
        "--time-step",
        type=DURATION,
        metavar="D",
        help="set contract times to multiples of this (default: the project's setting)",
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the random draws")


def read_input(args: argparse.Namespace) -> Project:
    """The project that `add_input`'s arguments name, on the chosen date. Warnings are printed."""
    from railslot.formats.files import read
    from railslot.formats.profile import as_profile

    args.imported = imported = read(args.file, profile=as_profile(args.profile, args.read))
    for warning in imported.warnings:
        warn(warning)
    project = imported.project
    if args.scenario:
        project = project.scenario(args.scenario)
    return replace(project, date=args.date) if args.date and project.calendar else project


def check_output(args: argparse.Namespace) -> None:
    """Refuses an `-o` that cannot be saved to, before long work is spent on it."""
    from railslot.formats.files import check_target

    if args.output:
        source = getattr(args, "file", None) or getattr(args, "timetable", None)
        check_target(args.output, source)


def write_output(args: argparse.Namespace, project: Project) -> None:
    """Saves to `-o`, if given. A changed scenario goes back into the project that it came from."""
    from railslot.formats.files import save

    if not args.output:
        return
    if getattr(args, "scenario", None):
        whole: Project = args.imported.project
        note = next(each.note for each in whole.scenarios if each.name == args.scenario)
        project = whole.with_scenario(args.scenario, project, note)
    save(project, Path(args.output))


def show(args: argparse.Namespace, result: Mapping[str, Any], report: str) -> None:
    """Prints the JSON object or the report for a person, as asked."""
    print(json.dumps(result, allow_nan=False) if args.json else report)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def terminal_job() -> Iterator[Job]:
    """A job that reports to standard error. Ctrl+C cancels it, and a second one interrupts."""
    shown_at = time.monotonic()

    def report(progress: Progress) -> None:
        nonlocal shown_at
        if progress.best is not None or time.monotonic() - shown_at > _PROGRESS_EVERY_S:
            shown_at = time.monotonic()
            done = "" if progress.fraction is None else f"{progress.fraction:4.0%} "
            print(f"{done}{progress.message}", file=sys.stderr)

    def cancel(*_: object) -> None:
        if job.cancelled:
            raise KeyboardInterrupt
        job.cancel()

    job = Job(report)
    if threading.current_thread() is not threading.main_thread():
        yield job
        return
    usual = signal.signal(signal.SIGINT, cancel)
    try:
        yield job
    finally:
        signal.signal(signal.SIGINT, usual)
