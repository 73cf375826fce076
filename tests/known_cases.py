"""The cases in `tests/cases`, and their answers."""

import csv
from pathlib import Path

from railslot.formats.files import load
from railslot.model.clock import parse_duration
from railslot.paths import EXAMPLES

CASES = Path(__file__).parent / "cases"
SMALL = [f"small/{number}" for number in range(1, 7)]
STATIONS = [f"stations/{number}" for number in range(1, 7)]
LARGE = "hallsberg-malmo"


def case(name):
    return load(EXAMPLES / name if name == LARGE else CASES / name)


def answers(name, table):
    with (CASES / f"{name}-expected" / f"{table}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def conflict_keys(rows):
    return {(row["kind"], row["place"], tuple(sorted(row["trains"].split()))) for row in rows}


def shifted(example):
    """The example with 40 trains moved."""
    rows = answers(LARGE, "shifts")
    return example.with_trains(example.train(r["train"]).shifted(int(r["shift_s"])) for r in rows)


def request_of(row):
    """The keywords of `add` for a row of insertions or adjustments."""
    window = {name: row[name] for name in ("depart", "depart_until", "arrive_by") if name in row}
    return {"type": row["type"], "origin": row["from"], "destination": row["to"], **window}


def adjustment(example, row):
    """The project and the keywords of `add` for a row of adjustments."""
    shifts = [each.split(":") for each in row["first_shift_trains_s"].split()]
    project = example.with_trains(example.train(name).shifted(int(by)) for name, by in shifts)
    terms = {
        "adjust": row["adjust"].split(),
        "frame": tuple(row["frame"].split("-")),
        "max_shift_s": parse_duration(row["max_shift"]),
        "objective": "deviation",
    }
    return project, request_of(row) | terms
