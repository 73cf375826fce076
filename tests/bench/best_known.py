"""The best values that are known for the benchmarks' constructed cases.

Run this to search for longer than the benchmarks do. It rewrites `best_known.csv` where it finds a
better value. All values come from Railslot itself, so another solver may well beat an unproved one.
"""

import csv
import sys
from functools import partial
from pathlib import Path

import railslot
from railslot.paths import EXAMPLES
from tests import known_cases
from tests.bench import hots

FILE = Path(__file__).with_suffix(".csv")
CLOSURE = railslot.Restriction("closure", "Tun", "O", line_track=1)
MINUTES = (5, 10, 15)
TOLERANCE_PCT = 5


def best_known():
    """By case: its value in seconds, and whether that is proved."""
    with FILE.open(encoding="utf-8") as file:
        rows = csv.DictReader(file)
        return {row["case"]: (int(row["value_s"]), row["proved"] == "yes") for row in rows}


def against_best(case, value_s, in_time=True):
    """The keywords of `Figures.add`. A proved value must be reached, and any other come near."""
    best_s, proved = best_known()[case]
    return {
        "baseline": f"{'proved best' if proved else 'best known'}: {best_s:,} s",
        "target": "that value" if proved else f"within {TOLERANCE_PCT}% of it",
        "met": in_time and value_s <= best_s * (1 if proved else 1 + TOLERANCE_PCT / 100),
    }


def _adjustment(example, row, **terms):
    project, keywords = known_cases.adjustment(example, row)
    plan = railslot.add(project, "X", **keywords, **terms)
    return plan.deviation_s, plan.status


def _regulation(example, **terms):
    plan = railslot.regulate(known_cases.shifted(example), **terms)
    return plan.deviation_s, plan.status


def _works(example, strategy, minutes, **terms):
    plan = railslot.works(example, strategy, stages=[CLOSURE], single_track_s=60 * minutes, **terms)
    return plan.stages[0].deviation_s, plan.status


def _compression(name, types, **terms):
    case = railslot.load(EXAMPLES / f"hots-{name.lower()}")
    result = railslot.compress(case, order="free", types=types, **terms)
    return result.span_after_s, result.status


def cases():
    example = known_cases.case(known_cases.LARGE)
    for number, row in enumerate(known_cases.answers(known_cases.LARGE, "adjustments"), 1):
        yield f"adjustment {number}", partial(_adjustment, example, row)
    yield "regulation", partial(_regulation, example)
    for name, types in (("A", hots.A1), ("B", hots.B3)):
        yield f"compression {name}", partial(_compression, name, types)
    for strategy in ("reschedule", "groups"):
        for minutes in MINUTES:
            yield f"{strategy} {minutes}", partial(_works, example, strategy, minutes)


def main(limit_s=120, seed=1):
    known = best_known()
    for case, search in cases():
        value_s, status = search(time_limit_s=limit_s, seed=seed)
        print(f"{case}: {value_s} s, {status}", flush=True)
        if case not in known or status == "optimal" or value_s < known[case][0]:
            known[case] = (value_s, status == "optimal")
        rows = (f"{name},{s},{'yes' if proved else 'no'}\n" for name, (s, proved) in known.items())
        FILE.write_text("case,value_s,proved\n" + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
