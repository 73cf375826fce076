"""Worker processes and a real Dask cluster, which listens on the loopback address alone."""

import json
import operator
import os
import socket
import subprocess
import sys
import time
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

import pytest

from railslot.errors import InputError
from railslot.job import Job
from railslot.studies import pools
from railslot.studies.running import run_study

MANY = ("[100, 150]", str(list(range(100, 220, 10))))


def test_processes_give_the_same_table_from_a_script_without_a_main_guard(study_file, tmp_path):
    path, script = study_file(), tmp_path / "script.py"
    run_study(path, tmp_path / "here", workers=1)
    script.write_text(
        "from railslot.studies.running import run_study\n"
        "print(run_study('small.toml', 'there', workers=2).summary)\n"
    )
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=300)
    assert (ran.stdout.strip(), ran.stderr) == (b"4 of 4 scenarios finished.", b"")
    here, there = ((tmp_path / name / "results.csv").read_bytes() for name in ("here", "there"))
    assert here == there


class Crash:
    """Ends the worker that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_costs_its_own_task_alone():
    tasks = [b"a", Crash(), b"b", Crash(), 5, b"c"]
    ended = dict(pools.run_on_cores(operator.add, b"-", tasks, Job(), 2))
    assert [ended[n] for n in (0, 2, 5)] == [b"-a", b"-b", b"-c"]
    assert [type(ended[n]) for n in (1, 3, 4)] == [BrokenProcessPool, BrokenProcessPool, TypeError]


# As `dask scheduler` and `dask worker` do, but with no web pages and no port beyond loopback.
SCHEDULER = """
import asyncio, sys, distributed
async def main():
    local = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Scheduler(scheduler_file=sys.argv[1], **local) as scheduler:
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed
async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Worker(sys.argv[1], nthreads=1, name=sys.argv[2], **local) as worker:
        await worker.finished()
asyncio.run(main())
"""


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def cluster(folder, workers):
    """Gives the scheduler's address and the processes, the scheduler first."""
    processes, written = [], folder / "scheduler.json"
    settings = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}

    def start(*words):
        command = [sys.executable, "-c", *map(str, words)]
        processes.append(subprocess.Popen(command, env=settings, stderr=subprocess.DEVNULL))

    try:
        start(SCHEDULER, written)
        wait_until(lambda: written.exists() and written.read_text().rstrip().endswith("\n}"))
        address = json.loads(written.read_text())["address"]
        for number in range(workers):
            start(WORKER, address, number)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_table(study_file, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = study_file(*MANY)
    run_study(path, tmp_path / "local", workers=1)
    with (
        cluster(tmp_path, 2) as (address, processes),
        distributed.Client(address, set_as_default=False) as watcher,
    ):
        watcher.wait_for_workers(2, timeout=180)
        lost = []

        def stop_a_busy_worker(progress):
            if (progress.fraction or 0) >= 0.2 and not lost:
                workers, busy = watcher.scheduler_info()["workers"], watcher.processing()
                busiest = max(busy, key=lambda each: len(busy[each]))
                processes[1 + int(workers[busiest]["name"])].kill()
                lost.append(len(busy[busiest]))

        result = run_study(path, tmp_path / "dask", scheduler=address, job=Job(stop_a_busy_worker))
        assert lost[0] > 0
        wait_until(lambda: len(watcher.scheduler_info()["workers"]) == 1)
    assert (result.finished, result.failures) == (24, ())
    local, dask = ((tmp_path / name / "results.csv").read_bytes() for name in ("local", "dask"))
    assert local == dask


def test_a_cluster_without_workers_is_waited_for_until_its_scheduler_is_lost(
    study_file, tmp_path, monkeypatch
):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECT_S", 3)
    with cluster(tmp_path, 0) as (address, processes):
        job = Job(
            lambda progress: "Waiting for a worker" in progress.message and processes[0].kill()
        )
        with pytest.raises(InputError, match="was lost"):
            run_study(study_file(), scheduler=address, job=job)


def test_a_scheduler_that_is_not_there_is_named(study_file, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler to reach at {address}"):
            run_study(study_file(), scheduler=address)


def test_without_dask_the_message_says_what_to_install(study_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"railslot\[cluster\]"):
        run_study(study_file(), scheduler="tcp://127.0.0.1:0")
