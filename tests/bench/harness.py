"""What the benchmarks share: timing, memory, and the page of figures that each one writes."""

import datetime
import os
import platform
import statistics
import sys
import time
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"
FIGURES = Path(__file__).resolve().parent / "figures"


def median_s(work, repeats=5):
    """The median time of `work()`, after one call that is not timed."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def peak_memory_mb():
    """The most memory that this process has held."""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    python = platform.python_version()
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, Python {python}"


class Figures:
    """Collects one benchmark's figures, and writes them to `figures/<area>.md`."""

    def __init__(self, area, title):
        self.area, self.title = area, title
        self.rows, self.notes = [], []

    def add(self, what, measured, *, target="", met=None, baseline=""):
        verdict = {True: " (met)", False: " (**missed**)", None: ""}[
            met if met is None else bool(met)
        ]
        self.rows.append(f"| {what} | {measured} | {baseline} | {target}{verdict} |")
        print(self.rows[-1], flush=True)

    def note(self, text):
        """A paragraph on the method, or a further table."""
        self.notes.append(text.strip())

    def write(self):
        head = (
            f"Written by `python -m tests.bench.{self.area}` on {datetime.date.today()}, "
            f"on {hardware()}."
        )
        table = ["| What | Measured | Peer or baseline | Target |", "|---|---|---|---|", *self.rows]
        parts = [f"# {self.title}", head, "\n".join(table), *self.notes]
        FIGURES.mkdir(exist_ok=True)
        (FIGURES / f"{self.area}.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
