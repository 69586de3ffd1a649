"""The one source of parallelism: threads over pieces of work whose size is fixed, and their progress."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

# --- How many threads suit the place where we run.


def _share(folder: Path) -> float:
    """The CPUs' worth of time that one control group allows, in either version of Linux's files."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):  # No limit is written as "max", or as −1.
            allowed, period = map(int, " ".join((folder / name).read_text() for name in names).split())
            return allowed / period if allowed > 0 else math.inf
    return math.inf


@cache
def quota(root: Path = Path("/")) -> float:
    """The tightest CPU limit on this process, as a container or a batch system sets it. Infinite if there is none."""
    groups = {"/"}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {group, *map(str, Path(group).parents)}
    mounts = root / "sys/fs/cgroup", root / "sys/fs/cgroup/cpu"
    return min(_share(mount / group.lstrip("/")) for mount in mounts for group in groups)


def cores() -> int:
    """Those that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(count, quota()))


def _is_joblib_worker() -> bool:
    joblib = sys.modules.get("joblib.parallel")
    return bool(joblib and joblib.get_active_backend()[0].nesting_level)


def default_threads() -> int:
    """All the cores, unless the caller shares them out. Pools of processes say so by OMP_NUM_THREADS."""
    with suppress(ValueError):
        if (asked := int(os.environ.get("OMP_NUM_THREADS", "").partition(",")[0])) > 0:
            return min(asked, cores())
    return 1 if _is_joblib_worker() else cores()


# --- The one source of parallelism: threads over pieces of work whose size is fixed.
#
# BLAS is held to one thread inside a piece, so no sum changes its order with the number of workers.

Item = TypeVar("Item")
Value = TypeVar("Value")
Progress = Callable[[int, int | None], None]  # Done, and the total if it is known.

_local = threading.local()


def silent(done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""


def workers() -> int:
    return getattr(_local, "workers", None) or default_threads()


def _set_shared(pool: Any, count: int) -> None:
    """Newer threadpoolctl obeys only the thread that spoke first, but any of our callers may be the last."""
    release = getattr(pool, "clear_controlling_thread", lambda force: None)
    release(force=True)
    pool.set_num_threads(count)
    release(force=True)


class _SharedPools:
    """BLAS and OpenCV have one thread count for the whole process, however many threads call us.

    So the first caller to arrive notes each count, and only the last to leave puts it back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._restorers: dict[str, Callable[[], None]] = {}

    @contextmanager
    def held_to_one(self, blas: list[Any]) -> Iterator[None]:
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
                    self._restorers.popitem()[1]()


_SHARED = _SharedPools()


@lru_cache(maxsize=1)
def _libraries(modules: int) -> tuple[list[Any], ThreadpoolController]:
    """(BLAS, OpenMP). Finding them takes milliseconds, so it is done again only when more modules are loaded."""
    controller = ThreadpoolController()
    # OpenMP's count belongs to each thread, and MKL and some builds of OpenBLAS follow it.
    blas = [
        pool
        for pool in controller.select(user_api="blas").lib_controllers
        if pool.internal_api != "mkl" and getattr(pool, "threading_layer", None) != "openmp"
    ]
    return blas, controller.select(user_api="openmp")


@contextmanager
def limit(jobs: int | None = None) -> Iterator[None]:
    """Use at most `jobs` threads in this block, all of them ours. None keeps the current number."""
    before = dict(vars(_local))
    blas, _local.openmp = _libraries(len(sys.modules))
    _local.workers = jobs or before.get("workers")
    try:
        with _SHARED.held_to_one(blas), _local.openmp.limit(limits=1):
            yield
    finally:
        _local.workers, _local.openmp = before.get("workers"), before.get("openmp")


def _start_worker(openmp: ThreadpoolController | None) -> None:
    _local.workers = 1  # Nested maps run in place, so threads are never oversubscribed.
    _local.pooled = True
    for pool in openmp.lib_controllers if openmp else ():
        pool.set_num_threads(1)


def cpu_time() -> float:
    """CPU seconds of the caller's own work: its thread in a pool, else the whole process."""
    return time.thread_time() if getattr(_local, "pooled", False) else time.process_time()


def thread_map(function: Callable[[Item], Value], items: Iterable[Item], progress: Progress = silent) -> list[Value]:
    """`function` of each item, in order."""
    todo = list(items)
    count = min(workers(), len(todo))
    start = partial(_start_worker, getattr(_local, "openmp", None))
    pool = ThreadPoolExecutor(count, initializer=start) if count > 1 else None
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
    with ThreadPoolExecutor(1, initializer=partial(_start_worker, getattr(_local, "openmp", None))) as partner:

        def both(function: Callable[[Item], Value], a: Item, b: Item) -> tuple[Value, Value]:
            second = partner.submit(function, b)
            return function(a), second.result()

        yield both


def pieces(length: int, size: int) -> list[slice]:
    """Slices that cover a length. There is always one, so that empty input gives empty output."""
    return [slice(start, start + size) for start in range(0, max(length, 1), size)]


# --- How the runner tells whoever is watching what it does.


class Observer:
    """Shows nothing. The command line has one that does."""

    @contextmanager
    def task(self, label: str) -> Iterator[Progress]:
        yield silent

    def note(self, text: str) -> None:
        pass


QUIET = Observer()
