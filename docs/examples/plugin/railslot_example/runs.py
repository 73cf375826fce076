"""A file format with one line for each run, such as `101;Aby;06:00:00;Bo;06:10:00`."""

from itertools import pairwise
from pathlib import Path

import railslot

HEADER = "# runs"


def recognises(path: Path, start: bytes) -> bool:
    return start.startswith(HEADER.encode())


def write(project: railslot.Project) -> bytes:
    lines = [HEADER]
    for train in project.trains:
        for here, there in pairwise(train.calls):
            leaves, arrives = railslot.format_time(here.end), railslot.format_time(there.start)
            lines.append(";".join((train.id, here.station, leaves, there.station, arrives)))
    return "".join(f"{line}\n" for line in lines).encode()


def read(path: Path, profile: railslot.Profile) -> list[railslot.Train]:
    calls: dict[str, list[railslot.Call]] = {}
    for number, line in enumerate(path.read_text("utf-8").splitlines()[1:], 2):
        if line.count(";") != 4:
            raise railslot.InputError(f"Line {number} does not have five fields.")
        train, here, leaves, there, arrives = line.split(";")
        so_far = calls.setdefault(train, [])
        arrived = so_far.pop().arrival if so_far else None
        departure = railslot.parse_time(leaves)
        stop = "pass" if arrived == departure else "commercial"
        so_far.append(railslot.Call(here, arrived, departure, stop))
        so_far.append(railslot.Call(there, railslot.parse_time(arrives), None, "commercial"))
    # Given only trains, Railslot infers the network and the train types.
    return [railslot.Train(name, "", tuple(each)) for name, each in calls.items()]


RUNS = railslot.Format("Runs", recognises, read, write, suffixes=(".runs",))
