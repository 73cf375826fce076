"""Running a study's scenarios, here or elsewhere, and gathering their rows."""

import pickle
import time
import zlib
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from railslot.design.variants.values import Table
from railslot.errors import InputError
from railslot.job import CancelledError, Job, usable_cores
from railslot.model import Project
from railslot.model.clock import format_duration
from railslot.studies import pools
from railslot.studies.journal import Journal, Rows
from railslot.studies.measuring import ALL, COLUMNS, measured_rows
from railslot.studies.recipe import Recipe, recipe_of
from railslot.studies.result import Failure, StudyResult, write_results
from railslot.studies.study_file import Study, read_study
from railslot.version import __version__

# Less than this is done before worker processes would have started.
_FEW_SCENARIOS, _FEW_TRAINS = 24, 100_000


def run_study(
    study: Study | str | Path | Table,
    output: str | Path | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    job: Job | None = None,
) -> StudyResult:
    """Runs the scenarios of a study. The numbers are the same wherever they are run.

    Args:
        study: What `read_study` takes or gives.
        output: The folder for the results. Scenarios that are finished there are not run again.
            Default: nothing is written.
        workers: The number of processes. Default: one for each core, but a small study runs in the
            calling process.
        scheduler: The address of a Dask cluster to run on, which must be on a trusted network.
            Default: this machine.
        job: A `Job` that follows the work and can cancel it. Default: none.

    Returns:
        The results. A scenario that fails is listed in `failures`, and does not end the rest.

    Raises:
        InputError: The study is wrong, the folder cannot be written, or the cluster cannot be used.
    """
    study = study if isinstance(study, Study) else read_study(study)
    job, folder = job or Job(), None if output is None else Path(output)
    if workers is not None and workers < 1:
        raise InputError(f"workers cannot be {workers}.")
    journal = Journal(folder)
    keys = [study.key(case) for case in study.cases()]
    resumed = sum(key in journal.finished for key in keys)
    # Scenarios that come to the same thing are run once.
    left = {key: n for n, key in enumerate(keys, 1) if key not in journal.finished}
    waiting, reasons = list(left), dict[str, str]()
    journal.begin()
    if left and not scheduler:
        # Once here, so that the workers find the compiled code ready.
        study.case(1).recipe.warm_up(job)
    began = time.perf_counter()
    tasks = [(__version__, study.case(number).table) for number in left.values()]
    with closing(_started(study, tasks, workers, scheduler, job)) as ended:
        for count, (position, outcome) in enumerate(ended, 1):
            if isinstance(outcome, BaseException):
                reasons[waiting[position]] = _reason(outcome)
            else:
                journal.add(waiting[position], outcome)
            rest_s = (time.perf_counter() - began) * (len(left) - count) / count
            done = len(keys) - len(left) + count
            message = f"Scenario {done} of {len(keys)}, about {format_duration(rest_s)} left"
            job.report(message, done / len(keys))
    result = _gathered(study, keys, journal, reasons, resumed, time.perf_counter() - began)
    if folder:
        write_results(result, folder)
    return result


def finished_so_far(study: Study, output: Path) -> StudyResult:
    """What the folder holds of this study. Nothing is run or written."""
    journal, keys = Journal(output), [study.key(case) for case in study.cases()]
    return _gathered(study, keys, journal, {}, sum(key in journal.finished for key in keys), 0.0)


def _started(
    study: Study, tasks: Sequence[Any], workers: int | None, scheduler: str | None, job: Job
) -> Generator[tuple[int, Any]]:
    if not tasks:
        return
    shared = zlib.compress(pickle.dumps(dict(study.bases)), 1)
    trains = study.trains * len(tasks) // study.scenarios
    is_small = len(tasks) < _FEW_SCENARIOS and trains < _FEW_TRAINS
    cores = workers or (1 if is_small else usable_cores())
    if scheduler:
        yield from pools.run_on_cluster(run_scenario, shared, tasks, job, scheduler)
    elif min(cores, len(tasks)) > 1:
        yield from pools.run_on_cores(run_scenario, shared, tasks, job, cores)
    else:
        yield from pools.run_here(partial(run_scenario, threads=workers), shared, tasks, job)


@lru_cache(maxsize=1)
def _bases(shared: bytes) -> Mapping[str, Project]:
    return pickle.loads(zlib.decompress(shared))


def run_scenario(
    shared: bytes, task: tuple[str, Table], job: Job | None = None, threads: int | None = 1
) -> Rows:
    """What a worker does. It reads no file, and its rows depend on its arguments alone."""
    version, table = task
    if version != __version__:
        raise InputError(f"A worker has Railslot {__version__}, and this study needs {version}.")
    return _rows(recipe_of(table), _bases(shared), threads, job or Job())


def _rows(recipe: Recipe, bases: Mapping[str, Project], threads: int | None, job: Job) -> Rows:
    rows, runs, seed = [], recipe.basics.runs, recipe.basics.seed
    for facts, timetable in recipe.timetables(bases, job):
        measured: Rows = [{"traffic": ALL}]
        if timetable:
            measured = measured_rows(timetable, runs, seed, threads, job)
        rows += [facts | row for row in measured]
    if job.cancelled:
        raise CancelledError
    return rows


def _reason(error: BaseException) -> str:
    if isinstance(error, BrokenProcessPool):
        return "Its worker process died. It may have run out of memory."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _gathered(
    study: Study,
    keys: Sequence[str],
    journal: Journal,
    reasons: Mapping[str, str],
    resumed: int,
    seconds: float,
) -> StudyResult:
    rows, failures = [], []
    for case, key in zip(study.cases(), keys, strict=True):
        own = journal.finished.get(key, ())
        rows += [{"scenario": case.number, **case.levels, **row} for row in own]
        if key in reasons:
            failures.append(Failure(case.number, case.label, reasons[key]))
    used = {column for row in rows for column in row}
    columns = dict.fromkeys(("scenario", *(factor.name for factor in study.factors), *COLUMNS))
    finished = sum(key in journal.finished for key in keys)
    return StudyResult(
        status="done" if finished + len(failures) == len(keys) else "cancelled",
        study=study,
        rows=tuple({name: row.get(name) for name in columns if name in used} for row in rows),
        failures=tuple(failures),
        finished=finished,
        resumed=resumed,
        seconds=seconds,
    )
