"""Run a study: every scenario of a TOML file. Without FILE, list the shipped studies.

A study that was stopped goes on where it was. Exits with 1 if any scenario is left unfinished.
"""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from railslot.cli import options
from railslot.errors import InputError
from railslot.formats.atomic import write_file
from railslot.formats.files import check_target, load, save, summary
from railslot.job import usable_cores
from railslot.studies import running
from railslot.studies.result import StudyResult, scenario_project
from railslot.studies.size import Size, is_large, size_of
from railslot.studies.study_file import (
    Study,
    parse_toml,
    read_study,
    shipped_studies,
    study_path,
    study_text,
)

_MOST_SHOWN = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a study file, or the name of a shipped study")
    add("-o", "--output", metavar="OUT", help="the folder for results (default NAME-results)")
    add("--base", metavar="PROJECT", help="use this project in place of the file's base")
    add("--runs", type=int, metavar="N", help="use this in place of the file's runs")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=options.COUNT, metavar="N", help="processes (default: all cores)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, on a trusted network")
    add("--yes", action="store_true", help="start a large study without asking")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--check", action="store_true", help="only check the file, and estimate the time")
    instead("--copy", action="store_true", help="only write the study file to OUT, to edit it")
    instead("--export", type=options.COUNT, metavar="N", help="only save scenario N to OUT")
    add("--timetable", type=options.COUNT, default=1, metavar="K", help="which one to export")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if not args.file:
        return _list(args)
    if (args.copy or args.export) and not args.output:
        raise InputError("Say where to write it, with -o OUT.")
    if args.copy:
        return _copy(args)
    study = read_study(args.file, project=load(args.base) if args.base else None, runs=args.runs)
    if args.export:
        return _export(args, study)
    folder = Path(args.output or f"{Path(args.file).stem}-results")
    left = study.scenarios - running.finished_so_far(study, folder).finished
    if args.check:
        return _check(args, study, _size(args, study, left))
    if is_large(study, left) and not _agreed(args, _size(args, study, left).text):
        return 1
    with options.terminal_job() as job:
        result = running.run_study(
            study, folder, workers=args.workers, scheduler=args.scheduler, job=job
        )
    for failure in result.failures[:_MOST_SHOWN]:
        options.warn(str(failure))
    options.show(args, result.as_json() | {"output": str(folder)}, _report(result, folder))
    return int(result.finished < study.scenarios)


def _list(args: argparse.Namespace) -> int:
    tables = {key: parse_toml(study_text(path)) for key, path in shipped_studies().items()}
    listed = [{"study": key, "name": t["name"], "note": t["note"]} for key, t in tables.items()]
    lines = [f"{key:<20}{table['name']}" for key, table in tables.items()]
    hint = "Run one with: railslot study NAME\nEdit one with: railslot study NAME --copy -o my.toml"
    options.show(args, {"studies": listed}, "\n".join((*lines, hint)))
    return 0


def _copy(args: argparse.Namespace) -> int:
    if Path(args.output).exists():
        raise InputError(f"{args.output} exists, and is not replaced by a copy.")
    write_file(Path(args.output), study_text(study_path(args.file)).encode())
    options.show(args, {"output": args.output}, f"Wrote {args.output}.")
    return 0


def _export(args: argparse.Namespace, study: Study) -> int:
    check_target(Path(args.output))
    with options.terminal_job() as job:
        project = scenario_project(study, args.export, args.timetable, job)
    save(project, Path(args.output))
    result = {"output": args.output, "levels": study.case(args.export).levels}
    options.show(args, result, f"Wrote {args.output}: {summary(project)}")
    return 0


def _size(args: argparse.Namespace, study: Study, left: int) -> Size:
    with options.terminal_job() as job:
        return size_of(study, left, args.workers or usable_cores(), job)


def _check(args: argparse.Namespace, study: Study, size: Size) -> int:
    lines = [f"{factor.name}: {', '.join(map(str, factor.levels))}" for factor in study.factors]
    report = "\n".join((study.name, *lines, size.text))
    options.show(args, {"scenarios": study.scenarios, **asdict(size)}, report)
    return 0


def _agreed(args: argparse.Namespace, size: str) -> bool:
    if not (args.yes or sys.stdin.isatty()):
        raise InputError(f"{size} Add --yes to start it.")
    print(size if args.yes else f"{size} Start? [y/N]", file=sys.stderr)
    if args.yes or sys.stdin.readline().strip().lower() in ("y", "yes"):
        return True
    options.show(args, {"status": "cancelled"}, "Not started.")
    return False


def _report(result: StudyResult, folder: Path) -> str:
    lines = [f"{result.study.name}: {result.summary}"]
    for fit in result.regressions[:_MOST_SHOWN]:
        quality = "" if fit.r_squared is None else f"  (R² {fit.r_squared:.2f})"
        lines.append(f"{fit.subset and fit.subset + ': '}{fit.equation}{quality}")
    if len(result.regressions) > _MOST_SHOWN:
        lines.append(f"... and {len(result.regressions) - _MOST_SHOWN} more regressions.")
    lines.append(f"The table, the regressions and the plots are in {folder}.")
    if result.status == "cancelled":
        lines.append("Run the same command again to go on.")
    return "\n".join(lines)
