import math

import pytest
from joblib import Parallel, delayed

from digitrec._util import parallel
from digitrec._util import parallel as cpus

V1 = {"cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("group", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/job/step", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, 2),
        ("0::/job", {"other/cpu.max": "100000 100000"}, math.inf),
        ("4:cpu,cpuacct:/docker/abc", V1 | {"cpu/cpu.cfs_quota_us": "300000\n"}, 3),
        ("4:cpu,cpuacct:/", V1 | {"cpu/cpu.cfs_quota_us": "-1\n"}, math.inf),
    ],
)
def test_a_control_groups_quota(tmp_path, group, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": group}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpus.quota(tmp_path) == expected


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(cpus.os, "sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr(cpus, "quota", lambda: math.inf)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def test_the_default_obeys_a_quota_but_a_number_that_is_given_stands(eight_cores, monkeypatch):
    monkeypatch.setattr(cpus, "quota", lambda: 2.5)
    assert parallel.workers() == 3
    with parallel.limit(5):
        assert parallel.workers() == 5


@pytest.mark.parametrize(("value", "expected"), [("2", 2), ("4,2", 4), ("64", 8), ("", 8), ("0", 8), ("many", 8)])
def test_the_default_takes_the_share_that_a_pool_of_processes_gives(eight_cores, monkeypatch, value, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert parallel.workers() == expected


@pytest.mark.parametrize(("jobs", "expected"), [(2, 1), (1, 8)])
def test_a_joblib_thread_starts_no_more(eight_cores, jobs, expected):
    assert Parallel(jobs, backend="threading")([delayed(parallel.workers)()] * 2) == [expected] * 2
