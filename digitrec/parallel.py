"""The one source of parallelism: threads over pieces of work whose size is fixed.

BLAS is held to one thread inside a piece, so no sum changes its order with the number of workers.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]

_local = threading.local()


def silent(done: int, total: int) -> None:
    """The progress callback that shows nothing."""


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def workers() -> int:
    return getattr(_local, "workers", None) or cores()


@contextmanager
def limit(jobs: int | None = None) -> Iterator[None]:
    """Use at most `jobs` threads in this block, all of them ours. None keeps the current number."""
    before = getattr(_local, "workers", None)
    _local.workers = jobs or before
    try:
        with threadpool_limits(1):
            yield
    finally:
        _local.workers = before


def _start_worker() -> None:
    _local.workers = 1  # Nested maps run in place, so threads are never oversubscribed.
    _local.pooled = True


def cpu_time() -> float:
    """CPU seconds of the caller's own work: its thread in a pool, else the whole process."""
    return time.thread_time() if getattr(_local, "pooled", False) else time.process_time()


def thread_map(function: Callable[[Item], Result], items: Iterable[Item], progress: Progress = silent) -> list[Result]:
    """`function` of each item, in order."""
    todo = list(items)
    count = min(workers(), len(todo))
    pool = ThreadPoolExecutor(count, initializer=_start_worker) if count > 1 else None
    results = []
    try:
        for result in pool.map(function, todo) if pool else map(function, todo):
            results.append(result)
            progress(len(results), len(todo))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results


def pieces(length: int, size: int) -> list[slice]:
    """Slices that cover a length. There is always one, so that empty input gives empty output."""
    return [slice(start, start + size) for start in range(0, max(length, 1), size)]
