"""Where a study's scenarios run: in this process, on the local cores or on a Dask cluster.

Each way takes the same function and tasks, and yields each task's position with its result or
its exception, as it ends.
"""

import multiprocessing
import os
import signal
import sys
import threading
import types
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from railslot.errors import InputError
from railslot.job import CancelledError, Job

# Takes what all tasks share, and one task.
Work = Callable[[bytes, Any], Any]
Ended = Iterator[tuple[int, Any]]
_LOOK_EVERY_S = 0.1
_CONNECT_S = 10
_starting = threading.Lock()


def run_here(work: Callable[..., Any], shared: bytes, tasks: Sequence[Any], job: Job) -> Ended:
    """`work` is given a job too, so that Cancel reaches into a task, and a lone one reports."""
    for position, task in enumerate(tasks):
        try:
            result = work(shared, task, job if len(tasks) == 1 else job.quiet())
        except CancelledError:
            return
        except Exception as error:
            result = error
        yield position, result
        if job.cancelled:
            return


class _Worker(SpawnProcess):
    """Starts without running the user's script again, which therefore needs no main guard."""

    def start(self) -> None:
        with _starting:
            script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = script


class _Core(SpawnContext):
    """One worker process with a pool of its own, so that its death costs one task alone."""

    def __init__(self) -> None:
        self._workers: list[_Worker] = []
        self._pool = ProcessPoolExecutor(1, self, _follow_parent)

    def Process(self, *args: Any, **keywords: Any) -> _Worker:  # type: ignore[override]
        self._workers.append(_Worker(*args, **keywords))
        return self._workers[-1]

    def submit(self, work: Work, shared: bytes, task: Any) -> "Future[Any]":
        try:
            return self._pool.submit(work, shared, task)
        except BrokenProcessPool:
            self._pool.shutdown()
            self._pool = ProcessPoolExecutor(1, self, _follow_parent)
            return self._pool.submit(work, shared, task)

    def close(self) -> None:
        for worker in self._workers:
            worker.terminate()
        self._pool.shutdown()


def _follow_parent() -> None:
    """Ctrl+C is the parent's to answer, and a worker must not outlive a parent that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_on_cores(work: Work, shared: bytes, tasks: Sequence[Any], job: Job, cores: int) -> Ended:
    waiting, everyone = deque(enumerate(tasks)), [_Core() for _ in range(min(cores, len(tasks)))]
    idle, running = list(everyone), dict[Future[Any], tuple[int, _Core]]()
    try:
        while (waiting or running) and not job.cancelled:
            while waiting and idle:
                (position, task), core = waiting.popleft(), idle.pop()
                running[core.submit(work, shared, task)] = (position, core)
            for future in wait(running, _LOOK_EVERY_S, FIRST_COMPLETED).done:
                position, core = running.pop(future)
                idle.append(core)
                # Ctrl+C ends a worker that is still starting, which is no fault of its task.
                if not (job.cancelled and future.exception()):
                    yield position, future.exception() or future.result()
    finally:
        for core in everyone:
            core.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install it with: pip install 'railslot[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler to reach at {address}: {error}") from None


def run_on_cluster(
    work: Work, shared: bytes, tasks: Sequence[Any], job: Job, address: str
) -> Ended:
    """The scheduler gives the tasks of a lost worker to the others."""
    with closing(_connect(address)) as client:
        from concurrent.futures import CancelledError as LostError

        from distributed import as_completed

        # As a task's result, it is sent once, and can be made again if its worker is lost.
        common = client.submit(bytes, shared, pure=False)
        futures = client.map(_run_task, tasks, work=work, shared=common, pure=False)
        positions = {future.key: position for position, future in enumerate(futures)}
        pending, pause = as_completed(futures, loop=client.loop), threading.Event()
        while not (pending.is_empty() or job.cancelled):
            if not pending.has_ready():
                if client.status != "running":
                    raise _lost(address)
                if not client.scheduler_info().get("workers"):
                    job.report(f"Waiting for a worker to join {address}")
                pause.wait(_LOOK_EVERY_S)
                continue
            future = next(pending)
            try:
                result = future.result()
            except LostError:
                raise _lost(address) from None
            except Exception as error:
                result = error
            yield positions[future.key], result


def _run_task(task: Any, *, work: Work, shared: bytes) -> Any:
    return work(shared, task)


def _lost(address: str) -> InputError:
    return InputError(
        f"The Dask scheduler at {address} was lost. Finished scenarios are kept: run the study "
        "again to go on."
    )
