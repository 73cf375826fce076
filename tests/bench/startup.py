"""How soon the commands answer, each as a new process, beside a Python that does nothing."""

import subprocess
import sys
from pathlib import Path

from railslot.paths import EXAMPLES
from tests.bench.harness import Figures, median_s

RAILSLOT = Path(sys.executable).with_name("railslot")
EXAMPLE = EXAMPLES / "hallsberg-malmo"
FREIGHT = "--train 9001 --type Freight100 --from Mgb --to Hrbg --depart 6:00 --depart-until 7:00"


def process_s(*command):
    return median_s(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))


def main():
    figures = Figures("startup", "Starting a command")
    bare = f"bare Python {process_s(sys.executable, '-c', 'pass'):.2f} s"
    numpy = f"importing numpy {process_s(sys.executable, '-c', 'import numpy'):.2f} s"
    numba = f"importing numba {process_s(sys.executable, '-c', 'import numba'):.2f} s"
    cases = [
        ("`railslot --help`", ["--help"], bare, 0.3),
        ("`check` of the example", ["check", EXAMPLE], f"{bare}, {numpy}", 1.5),
        ("`add` of one train among fixed ones", ["add", EXAMPLE, *FREIGHT.split()], numba, None),
        ("`simulate` of one day", ["simulate", EXAMPLE, "--runs", "1"], numba, None),
    ]
    for what, words, baseline, target_s in cases:
        taken_s = process_s(RAILSLOT, *words)
        target = {"target": f"{target_s} s", "met": taken_s <= target_s} if target_s else {}
        figures.add(what, f"{taken_s:.2f} s", baseline=baseline, **target)
    figures.note(
        "Each time runs from the start of the process to its end, and is the median of five, "
        "after one that fills the caches. The example is Hallsberg-Malmö, as a folder of tables."
    )
    figures.write()


if __name__ == "__main__":
    main()
