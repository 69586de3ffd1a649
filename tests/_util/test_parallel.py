import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import cv2
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from digitrec import KernelSVM
from digitrec._util import parallel
from tests.support.helpers import ROOT


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    parallel.cores.cache_clear()
    yield
    parallel.cores.cache_clear()


def test_the_default_is_every_core_but_a_number_that_is_given_stands(eight_cores):
    assert parallel.workers() == 8
    with parallel.limit(11):
        assert parallel.workers() == 11


@pytest.mark.parametrize(("value", "expected"), [("2", 2), ("4,2", 4), ("64", 8), ("", 8), ("0", 8), ("many", 8)])
def test_the_default_takes_the_share_that_a_pool_of_processes_gives(eight_cores, monkeypatch, value, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert parallel.workers() == expected


def test_reading_one_picture_does_not_wait_for_the_count_of_cores():
    code = "import sys, digitrec; digitrec.read('examples/number.png'); print('joblib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "False\n"


def counts():
    blas = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return blas | {"cv2": cv2.getNumThreads()}


@pytest.fixture
def usual():
    before = cv2.getNumThreads()
    cv2.setNumThreads(2)
    with threadpool_limits(2):
        yield counts()
    cv2.setNumThreads(before)


def test_the_last_caller_to_leave_restores_the_thread_counts(usual):
    inside, leave = threading.Event(), threading.Event()

    def other():
        with parallel.limit():
            inside.set()
            leave.wait()

    thread = threading.Thread(target=other, daemon=True)
    with parallel.limit():
        thread.start()
        inside.wait()
    while_one_is_inside = counts()
    leave.set()
    thread.join()
    assert set(while_one_is_inside.values()) == {1} and counts() == usual != while_one_is_inside


def test_concurrent_predictions_leave_the_process_as_it_was(usual, rng):
    x, y = rng.normal(size=(300, 5)), rng.integers(0, 3, 300)
    model = KernelSVM().fit(x, y)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(model.predict, [x] * 40))
    assert counts() == usual


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_partner_takes_the_second_call_only_if_a_second_thread_is_allowed(jobs):
    with parallel.limit(jobs), parallel.with_a_partner() as both:
        first, second = both(lambda name: (name, threading.get_ident()), "a", "b")
    assert first == ("a", threading.get_ident())
    assert second[0] == "b" and (second[1] != first[1]) == (jobs == 2)
