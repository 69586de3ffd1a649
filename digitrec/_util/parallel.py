"""The one source of parallelism: threads over pieces of work whose size is fixed, and their progress.

BLAS is held to one thread inside a piece, so no sum changes its order with the number of workers.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from typing import TypeVar

from threadpoolctl import LibController, OpenBLASController, ThreadpoolController, get_cached_controller

Item = TypeVar("Item")
Value = TypeVar("Value")
Progress = Callable[[int, int | None], None]  # Done, and the total if it is known.


class _ThreadState(threading.local):
    workers: int | None = None  # None: the default.
    openmp: ThreadpoolController | None = None  # The libraries that `limit` holds to one thread.
    compiling = 0.0  # CPU seconds that this thread has spent on it.


_local = _ThreadState()


def silent(done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""


class Observer:
    """Hears what the runner does, and shows nothing. The command line has one that shows it."""

    @contextmanager
    def task(self, label: str) -> Iterator[Progress]:
        yield silent

    def note(self, text: str) -> None:
        pass


QUIET = Observer()


@cache
def cores() -> int:
    """Those that this process may use, within its container's quota."""
    import joblib  # It takes a tenth as long as reading one picture does, which needs no count.

    return joblib.cpu_count()


def default_threads() -> int:
    """All the cores, unless the caller shares them out. Pools of processes say so by OMP_NUM_THREADS."""
    with suppress(ValueError):
        asked = int(os.environ.get("OMP_NUM_THREADS", "").partition(",")[0])
        if asked > 0:
            return min(asked, cores())
    return cores()


def workers() -> int:
    return _local.workers or default_threads()


def _set_shared(pool: LibController, count: int) -> None:
    """threadpoolctl lets only one thread control OpenBLAS, but any of our callers may be the last to leave."""
    OpenBLASController.clear_controlling_thread(force=True)
    pool.set_num_threads(count)
    OpenBLASController.clear_controlling_thread(force=True)


class _SharedPools:
    """BLAS and OpenCV have one thread count for the whole process, however many threads call us.

    So the first caller to arrive notes each count, and only the last to leave puts it back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._restorers: dict[str, Callable[[], None]] = {}

    @contextmanager
    def held_to_one(self, blas: list[LibController]) -> Iterator[None]:
        pools = [(pool.filepath, pool.get_num_threads, partial(_set_shared, pool)) for pool in blas]
        if opencv := sys.modules.get("cv2"):
            pools.append(("cv2", opencv.getNumThreads, opencv.setNumThreads))
        with self._lock:
            self._holders += 1
            for name, get, put in pools:
                if name not in self._restorers:
                    self._restorers[name] = partial(put, get())
                    put(1)
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                while self._restorers and not self._holders:
                    _, restore = self._restorers.popitem()
                    restore()


_SHARED = _SharedPools()


@lru_cache(maxsize=1)
def _libraries(controller: ThreadpoolController) -> tuple[list[LibController], ThreadpoolController]:
    """The BLAS libraries with one thread count for the process, and OpenMP, whose count belongs to each thread."""
    blas = [
        pool
        for pool in controller.select(user_api="blas").lib_controllers
        # MKL and some builds of OpenBLAS follow OpenMP's count.
        if pool.internal_api != "mkl" and pool.info().get("threading_layer") != "openmp"
    ]
    return blas, controller.select(user_api="openmp")


@contextmanager
def limit(jobs: int | None = None) -> Iterator[None]:
    """Use at most `jobs` threads in this block, all of them ours. None keeps the current number."""
    before = _local.workers, _local.openmp
    blas, openmp = _libraries(get_cached_controller())
    _local.workers = jobs or _local.workers
    _local.openmp = openmp
    try:
        with _SHARED.held_to_one(blas), openmp.limit(limits=1):
            yield
    finally:
        _local.workers, _local.openmp = before


def _start_worker(openmp: ThreadpoolController | None) -> None:
    _local.workers = 1  # Nested maps run in place, so threads are never oversubscribed.
    if openmp:
        for pool in openmp.lib_controllers:
            pool.set_num_threads(1)


def _pool_of(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=partial(_start_worker, _local.openmp))


def cpu_time() -> float:
    """CPU seconds of the caller's own work, without its compiling: of its thread if it has one, else of the process."""
    return (time.thread_time() if workers() == 1 else time.process_time()) - _local.compiling


def discount(seconds: float) -> None:
    """Leave so much of this thread's time out of `cpu_time`."""
    _local.compiling += seconds


def thread_map(function: Callable[[Item], Value], items: Iterable[Item], progress: Progress = silent) -> list[Value]:
    """`function` of each item, in order."""
    todo = list(items)
    count = min(workers(), len(todo)) if len(todo) > 1 else 1
    pool = _pool_of(count) if count > 1 else None
    results = []
    try:
        for result in pool.map(function, todo) if pool else map(function, todo):
            results.append(result)
            progress(len(results), len(todo))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results


@contextmanager
def with_a_partner() -> Iterator[Callable[[Callable[[Item], Value], Item, Item], tuple[Value, Value]]]:
    """Gives `both(function, a, b)`, which shares two calls with one waiting thread.

    It is for loops whose calls take a millisecond, where `thread_map` would spend the gain on starting threads.
    """
    if workers() == 1:
        yield lambda function, a, b: (function(a), function(b))
        return
    with _pool_of(1) as partner:

        def both(function: Callable[[Item], Value], a: Item, b: Item) -> tuple[Value, Value]:
            second = partner.submit(function, b)
            return function(a), second.result()

        yield both


def pieces(length: int, size: int) -> list[slice]:
    """Slices that cover a length. There is always one, so that empty input gives empty output."""
    return [slice(start, start + size) for start in range(0, max(length, 1), size)]
