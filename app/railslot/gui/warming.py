"""Compiling the engines in other processes, since compiling here would freeze the window."""

import multiprocessing
import os
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess

from railslot.job import CancelledError, Job

# Each has a `warm_up()` that fills the cache on disk, from which this process then loads. Each
# group gets a process, which halves the first wait on two cores.
ENGINES = (
    ("railslot.planning.common.warm",),
    ("railslot.simulation.warm", "railslot.design.improvement.trials"),
)


def _compile(engines: tuple[str, ...]) -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    for name in engines:
        # A fault shows again, and is reported, when the engine is used.
        with suppress(Exception, KeyboardInterrupt):
            import_module(name).warm_up()


class Warming:
    """Does nothing until it is started."""

    def __init__(self) -> None:
        self._processes: list[BaseProcess] = []

    def start(self, groups: tuple[tuple[str, ...], ...] = ENGINES) -> None:
        spawning = multiprocessing.get_context("spawn")
        for engines in groups:
            process = spawning.Process(target=_compile, args=(engines,), daemon=True)
            with suppress(OSError):
                process.start()
                self._processes.append(process)

    @property
    def running(self) -> bool:
        return any(process.is_alive() for process in self._processes)

    def wait(self, job: Job) -> None:
        """Blocks a worker thread until the engines are compiled."""
        if self.running:
            job.report("Preparing the engines, which takes longer the first time")
        while self.running:
            if job.cancelled:
                raise CancelledError
            time.sleep(0.05)

    def stop(self) -> None:
        for process in self._processes:
            process.terminate()
            process.join(2)
