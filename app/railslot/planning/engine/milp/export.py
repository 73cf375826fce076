"""Writes each model that HiGHS solves to an MPS file, where the environment asks for that."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from railslot.errors import InputError
from railslot.rules.traffic import Traffic

FOLDER_VARIABLE = "RAILSLOT_MODEL_FOLDER"
# The family of a row or column, and then the calls that it is about: ("dwell", call). For many at
# once, the parts are arrays. A name becomes text only when a file is written.
Name = tuple[Any, ...]

_file_numbers = itertools.count(1)


def write_if_asked(
    highs: Any, title: str, traffic: Traffic, columns: Iterable[Name], rows: Iterable[Name]
) -> None:
    if not (folder := os.environ.get(FOLDER_VARIABLE)):
        return
    for names, pass_name in ((columns, highs.passColName), (rows, highs.passRowName)):
        for position, text in enumerate(_texts(traffic, names)):
            pass_name(position, text)
    path = Path(folder, f"{os.getpid()}-{next(_file_numbers):05}-{title}.mps")
    problem = f"Cannot write a model into '{folder}', which {FOLDER_VARIABLE} names"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()  # HiGHS does not say why it fails.
    except OSError as error:
        raise InputError(f"{problem}: {error.strerror}.") from error
    if highs.writeModel(str(path)).name == "kError":
        raise InputError(f"{problem}.")


def _texts(traffic: Traffic, names: Iterable[Name]) -> Iterator[str]:
    """The family with the trains and stations of the calls, such as `headway[IC1,G7,A-B]`."""
    project, seen = traffic.project, Counter[str]()
    for name in names:
        for family, *calls in np.broadcast(*name):
            calls = [call for call in calls if call >= 0]
            trains = dict.fromkeys(project.trains[n].id for n in traffic.train[calls])
            stations = dict.fromkeys(project.network.stations[n].id for n in traffic.station[calls])
            text = f"{family}[{','.join(trains)},{'-'.join(stations)}]" if calls else str(family)
            text = re.sub(r"\s", "_", text)  # In an MPS file, a space ends a name.
            seen[text] += 1
            yield text if seen[text] == 1 else f"{text}#{seen[text]}"
