"""Compiling the simulator, or loading it, ahead of its first use."""

import logging
import threading
import time

from railslot.job import Job
from railslot.model import Call, Network, Project, Restriction, Section, Station, Train, TrainType

_warm = threading.Event()
_log = logging.getLogger(__name__)


def warm_up(job: Job | None = None) -> None:
    if _warm.is_set():
        return
    began = time.perf_counter()
    from railslot.simulation.runner import Runner

    if job:
        job.report("Loading the simulator")
    network = Network((Station("A"), Station("B")), (Section("A", "B", 1.0),))
    train = Train("1", "T", (Call("A", None, 0), Call("B", 60, None)))
    late_works = Restriction("closure", "A", "B", 0, 1, mean_s=1)
    project = Project(network, (TrainType("T"),), (train,), restrictions=(late_works,))
    Runner(project, (), "priority", 0).one_day(0)
    _warm.set()
    _log.info("Loaded or compiled the simulator in %.1f s", time.perf_counter() - began)
