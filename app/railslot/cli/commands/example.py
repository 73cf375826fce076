"""Write out a shipped example. Without -o, list them."""

import argparse
from pathlib import Path

from railslot.cli import options
from railslot.errors import InputError, unknown
from railslot.formats.files import free_name, load, save, summary
from railslot.paths import EXAMPLE, EXAMPLES

_USUAL = EXAMPLE.name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help=f"which one (default {_USUAL})")
    options.add_output(parser)
    options.add_json(parser)


def _examples() -> dict[str, Path]:
    found = sorted(EXAMPLES.iterdir())
    return {p.stem: p for p in found if p.suffix == ".railml" or (p / "timetable.csv").is_file()}


def run(args: argparse.Namespace) -> int:
    examples = _examples()
    if args.name and args.name not in examples:
        raise unknown("example", args.name, examples)
    if not args.output:
        projects = {key: load(path) for key, path in examples.items() if args.name in (None, key)}
        listed = [{"example": key, "name": p.name, "note": p.note} for key, p in projects.items()]
        lines = [f"{key}\n  {p.name}: {summary(p)}" for key, p in projects.items()]
        hint = "Write one out with: railslot example NAME -o OUT"
        options.show(args, {"examples": listed}, "\n".join((*lines, hint)))
        return 0
    output = Path(args.output)
    if output.is_file() or (output / "timetable.csv").exists():
        raise InputError(
            f"{output} exists, and is not replaced by an example. Try {free_name(output)}."
        )
    project = load(examples[args.name or _USUAL])
    save(project, output)
    report = "\n".join(filter(None, (f"Wrote {output}: {summary(project)}", project.note)))
    options.show(args, {"output": str(output)}, report)
    return 0
