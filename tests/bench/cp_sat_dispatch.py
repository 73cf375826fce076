"""The peer for regulation: least total lateness by OR-Tools CP-SAT, with a no-overlap model.

It runs in a process of its own, since OR-Tools ships a HiGHS that clashes with highspy. It reads
the trains as JSON on standard input, and prints its result likewise.
"""

import json
import sys
import time
from collections import defaultdict

from ortools.sat.python import cp_model

LONGEST_DELAY_S = 3 * 3600


def solve(trains, limit_s):
    began = time.perf_counter()
    model, tracks, lateness = cp_model.CpModel(), defaultdict(list), []
    for runs in trains:
        arrived = None
        for run in runs:
            enter = model.new_int_var(run["enter"], run["enter"] + LONGEST_DELAY_S, "")
            exit_ = model.new_int_var(run["exit"], run["exit"] + LONGEST_DELAY_S, "")
            taken = model.new_int_var(run["least"], run["most"], "")
            tracks[run["track"]].append(model.new_interval_var(enter, taken, exit_, ""))
            if arrived is not None:
                model.add(enter >= arrived + run["dwell"])
            arrived = exit_
        lateness.append(arrived - runs[-1]["exit"])
    for intervals in tracks.values():
        model.add_no_overlap(intervals)
    model.minimize(sum(lateness))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit_s
    status = solver.status_name(solver.solve(model))
    seconds = time.perf_counter() - began
    return {
        "status": status.lower(),
        "lateness_s": round(solver.objective_value),
        "seconds": seconds,
    }


if __name__ == "__main__":
    print(json.dumps([solve(trains, float(sys.argv[1])) for trains in json.load(sys.stdin)]))
