"""Compiling the engines in another process, since compiling here would freeze the window."""

import multiprocessing
import os
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess

from railslot.job import CancelledError, Job

# Each has a `warm_up()` that fills the cache on disk, from which this process then loads.
ENGINES = ("railslot.planning.warm", "railslot.simulation.warm")


def _compile(engines: tuple[str, ...]) -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    for name in engines:
        # A fault shows again, and is reported, when the engine is used.
        with suppress(Exception, KeyboardInterrupt):
            import_module(name).warm_up()


class Warming:
    """Does nothing until it is started."""

    def __init__(self) -> None:
        self._process: BaseProcess | None = None

    def start(self, engines: tuple[str, ...] = ENGINES) -> None:
        spawning = multiprocessing.get_context("spawn")
        process = spawning.Process(target=_compile, args=(engines,), daemon=True)
        with suppress(OSError):
            process.start()
            self._process = process

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def wait(self, job: Job) -> None:
        """Blocks a worker thread until the engines are compiled."""
        if self.running:
            job.report("Preparing the engines, which takes longer the first time")
        while self._process and self.running:
            if job.cancelled:
                raise CancelledError
            self._process.join(0.05)

    def stop(self) -> None:
        if self._process and self.running:
            self._process.terminate()
            self._process.join(2)
