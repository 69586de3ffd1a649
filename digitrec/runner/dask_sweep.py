"""A sweep's points on a Dask cluster. Data travels with the tasks, and each worker has its own cache."""

import logging
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from digitrec.config.plan import Variant
from digitrec.data.dataset import Dataset
from digitrec.runner.sweep import Score, Task, entry_name, score
from digitrec.support import parallel
from digitrec.support.errors import DigitrecError, InputError
from digitrec.support.parallel import Progress

log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 60  # With no worker at all.


def _same(data: Dataset) -> Dataset:
    return data


def _score_remotely(variant: Variant, data: Dataset, name: str) -> Score:
    if entry_name(variant, data) != name:
        return {"failure": "the worker's digitrec or numerical libraries differ from this machine's; install the same"}
    with parallel.limit(1):
        return score(variant, data)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra 'cluster'. Install it with `pip install distributed`.") from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise DigitrecError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from None


def run_on_cluster(
    address: str, tasks: Sequence[Task], finished: Callable[[Task, Score], None], progress: Progress
) -> None:
    with _connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        staffed, warned = time.monotonic(), False
        # As tasks, not scattered: the scheduler can then hand the data out again when a worker dies.
        datasets = {task.data.digest: task.data for task in tasks}
        sent = {key: client.submit(_same, data, key=f"data-{key}") for key, data in datasets.items()}
        waiting = {client.submit(_score_remotely, t.variant, sent[t.data.digest], t.name, pure=False): t for t in tasks}
        while waiting:
            for future in [future for future in waiting if future.done()]:
                try:
                    result = future.result()
                except Exception as error:
                    result = {"failure": f"on the cluster: {type(error).__name__}: {error}"}
                finished(waiting.pop(future), result)
                progress(len(tasks) - len(waiting), len(tasks))
            if waiting and client.status == "running" and client.nthreads():
                staffed, warned = time.monotonic(), False
            elif waiting and not warned:
                log.warning(
                    "No worker is at %s. Start one with `dask worker %s`; the sweep waits %d seconds for it.",
                    address,
                    address,
                    _PATIENCE_SECONDS,
                )
                warned = True
            elif time.monotonic() - staffed > _PATIENCE_SECONDS:
                raise DigitrecError(
                    f"No worker is at {address}. Start one with `dask worker`; finished points are kept."
                )
            time.sleep(0.2)
