"""Timing, and the papers' own features to time on."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from digitrec._util import parallel
from digitrec.api import load_data
from digitrec.runner.chain import Samples
from digitrec.runner.config.loading import Options, load_config
from digitrec.runner.job import Datasets
from digitrec.runner.result import Result
from digitrec.runner.run import run_config

RESULTS = Path(__file__).parent.parent / "results" / "benchmarks"
THREADS = 2
Value = TypeVar("Value")


def timed(work: Callable[[], Value], repeats: int = 1) -> tuple[float, Value]:
    """The best of several times, and the result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        best = min(best, time.perf_counter() - start)
    return best, value


def ours(work: Callable[[], Value], repeats: int = 1, threads: int = THREADS) -> tuple[float, Value]:
    with parallel.limit(threads):
        return timed(work, repeats)


def variant(config: str, name: str) -> tuple[Result, Samples]:
    """A variant's result, and the samples that its classifier received."""
    with parallel.limit(THREADS):
        result = run_config(load_config(config, Options(variants=[name])), Datasets(load_data))[name]
        return result, result.samples(len(result.fitted) - 1)
