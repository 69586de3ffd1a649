"""Pieces of work that run side by side, here or on a Dask cluster. A finished one is kept in the cache."""

import logging
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from digitrec._util import parallel
from digitrec._util.errors import DigitrecError, InputError, explain
from digitrec._util.parallel import Observer, Progress, thread_map
from digitrec.runner.cache import Cache, CacheUnwritable
from digitrec.runner.dataset import Dataset

log = logging.getLogger(__name__)

Score = dict[str, Any]  # Arrays and JSON values, or {"failure": why}.
_PATIENCE_SECONDS = 60  # With no worker at all on a cluster.


class Work(Protocol):
    """It travels apart from its data, which many pieces share."""

    def key(self, data: Dataset) -> str:
        """A hash of all that its score depends on."""

    def score(self, data: Dataset) -> Score:
        """Do the work."""


@dataclass(frozen=True)
class Task:
    work: Work
    data: Dataset

    @cached_property
    def name(self) -> str:
        """Of the cache entry that its score is kept in."""
        return f"point-{self.work.key(self.data)}"

    def score(self) -> Score:
        try:
            return self.work.score(self.data)
        except CacheUnwritable:
            raise
        except Exception as error:  # One task must not stop the others.
            return {"failure": explain(error)}


Finished = Callable[[Task, Score], None]


def run_tasks(tasks: Sequence[Task], what: str, scheduler: str | None, observer: Observer) -> list[Score]:
    """Each score is cached here as it arrives, wherever it was computed. Failures are tried again next time."""
    cache = Cache()
    scores = {task.name: entry for task in tasks if (entry := cache.read(task.name))}

    def finished(task: Task, score: Score) -> None:
        scores[task.name] = score
        if "failure" not in score:
            cache.write(task.name, score)

    todo = list({task.name: task for task in tasks if task.name not in scores}.values())
    observer.note(f"{len(tasks)} {what}, {sum(task.name in scores for task in tasks)} already finished")
    if todo:
        with observer.task(what) as progress:
            if scheduler:
                _run_on_cluster(scheduler, todo, finished, progress)
            else:
                thread_map(lambda task: finished(task, task.score()), todo, progress)
    return [scores[task.name] for task in tasks]


def _same(data: Dataset) -> Dataset:
    return data


def _score_remotely(work: Work, data: Dataset, name: str) -> Score:
    task = Task(work, data)
    if task.name != name:
        return {"failure": "the worker's digitrec or numerical libraries differ from this machine's; install the same"}
    with parallel.limit(1):
        return task.score()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra 'cluster'. Install it with `pip install distributed`.") from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise DigitrecError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from None


def _run_on_cluster(address: str, tasks: Sequence[Task], finished: Finished, progress: Progress) -> None:
    """Data travels with the tasks, and each worker has its own cache."""
    with _connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        staffed = time.monotonic()  # When a worker was last seen.
        warned = False
        # As tasks, not scattered: the scheduler can then hand the data out again when a worker dies.
        datasets = {task.data.digest: task.data for task in tasks}
        sent = {key: client.submit(_same, data, key=f"data-{key}") for key, data in datasets.items()}
        waiting = {}
        for task in tasks:
            future = client.submit(_score_remotely, task.work, sent[task.data.digest], task.name, pure=False)
            waiting[future] = task
        while waiting:
            for future in [future for future in waiting if future.done()]:
                try:
                    result = future.result()
                except Exception as error:
                    result = {"failure": f"on the cluster: {type(error).__name__}: {error}"}
                finished(waiting.pop(future), result)
                progress(len(tasks) - len(waiting), len(tasks))
            if waiting and client.status == "running" and client.nthreads():
                staffed = time.monotonic()
                warned = False
            elif waiting and not warned:
                log.warning(
                    "No worker is at %s. Start one with `dask worker %s`; the command waits %d seconds for it.",
                    address,
                    address,
                    _PATIENCE_SECONDS,
                )
                warned = True
            elif time.monotonic() - staffed > _PATIENCE_SECONDS:
                raise DigitrecError(f"No worker is at {address}. Start one with `dask worker`; finished work is kept.")
            time.sleep(0.2)
