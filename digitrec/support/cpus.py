"""How many threads suit the place where we run."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path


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
