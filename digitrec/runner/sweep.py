"""A grid over parameters and seeds, run here or on a Dask cluster."""

import logging
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util import parallel
from digitrec._util.errors import DigitrecError, InputError, explain
from digitrec._util.fingerprint import digest
from digitrec._util.parallel import Progress, thread_map
from digitrec.runner.cache import Cache
from digitrec.runner.config import yaml_reader
from digitrec.runner.config.loading import Config, Options, load_config
from digitrec.runner.config.plan import Variant
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Datasets, Job
from digitrec.runner.run import scored_digest

log = logging.getLogger(__name__)

_MAX_POINTS = 100_000
Score = dict[str, Any]  # A variant's metrics with which samples it got right, or {"failure": why}.
_SCORE_VERSION = 2
_PATIENCE_SECONDS = 60  # With no worker at all on a cluster.


@dataclass(frozen=True)
class Point:
    """One variant, with one seed and these of the varied values."""

    values: dict[str, Any]
    variant: Variant


@dataclass(frozen=True)
class Task:
    """A point with its data, and the cache entry that its score is kept in."""

    variant: Variant
    data: Dataset
    name: str


def parse_vary(texts: Sequence[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"--vary {text}: expected KEY=VALUE,VALUE, such as train.k=1,3,5.")
        if key == "seed":
            raise InputError(f"--vary {text}: use --seeds.")
        if key in grid:
            raise InputError(f"--vary {text}: give each key once.")
        grid[key] = yaml_reader.parse_value(f"[{values}]", f"--vary {text}", key)
        if len(set(map(repr, grid[key]))) < len(grid[key]):
            raise InputError(f"--vary {text}: give each value once.")
    return grid


def _blind(variant: Variant) -> Variant:
    """Scored on validation data. A config's repeated splits are its test, so they go too."""
    if variant.split.protocol not in ("test", "repeated"):
        return variant
    return replace(variant, split=replace(variant.split, protocol="validation"))


def plan_sweep(
    name: str | Path, options: Options, grid: dict[str, list[Any]], seeds: int, on_test: bool
) -> tuple[Config, list[Point]]:
    """Every point, validated. A variant that lacks a varied key is not repeated for its values."""
    config = load_config(name, options)
    points = []
    seen = set()
    for combination in product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        overrides = [*options.overrides, *((key, value, f"--vary {key}") for key, value in values.items())]
        for variant in load_config(name, replace(options, overrides=overrides)).variants.values():
            identity = digest(variant.name, variant.resolved())
            if identity in seen:
                continue
            seen.add(identity)
            scored = variant if on_test else _blind(variant)
            for offset in range(min(seeds, _MAX_POINTS + 1)):
                points.append(Point(values, replace(scored, seed=variant.seed + offset)))
        if len(points) > _MAX_POINTS:
            raise InputError(f"The sweep has over {_MAX_POINTS:,} points. Vary fewer values, or use fewer seeds.")
    return config, points


def _entry_name(variant: Variant, data: Dataset) -> str:
    outcome = Job(variant, data).entries()[-1][1]
    return f"point-{digest(outcome, variant.split.get_params(), variant.seed, _SCORE_VERSION)}"


def score(variant: Variant, data: Dataset) -> Score:
    try:
        result = Job(variant, data).run().scored()
    except Exception as error:  # One point must not stop the others.
        return {"failure": explain(error)}
    sizes = np.bincount(result.repeat)
    held_out = sizes.mean() if variant.split.resamples else 0
    trained = len(data.train_labels) - held_out
    pairing = {"correct": np.packbits(result.correct), "scored": scored_digest(result), "split_sizes": sizes}
    return {**result.metrics, **pairing, "trained": float(trained)}


Executor = Callable[[Sequence[Task], Callable[[Task, Score], None], Progress], None]


def run_here(tasks: Sequence[Task], finished: Callable[[Task, Score], None], progress: Progress) -> None:
    thread_map(lambda task: finished(task, score(task.variant, task.data)), tasks, progress)


def tasks_for(points: Sequence[Point], datasets: Datasets) -> list[Task]:
    tasks = []
    for point in points:
        data = datasets.of(point.variant)
        tasks.append(Task(point.variant, data, _entry_name(point.variant, data)))
    return tasks


def run_sweep(points: Sequence[Point], datasets: Datasets, execute: Executor = run_here) -> list[Score]:
    """Each score is cached here as it arrives, wherever it was computed. Failures are tried again next time."""
    cache = Cache()
    observer = datasets.observer
    tasks = tasks_for(points, datasets)
    scores = {task.name: entry for task in tasks if (entry := cache.read(task.name))}

    def finished(task: Task, result: Score) -> None:
        scores[task.name] = result
        if "failure" not in result:
            cache.write(task.name, result)

    todo = list({task.name: task for task in tasks if task.name not in scores}.values())
    observer.note(f"{len(points)} points, {sum(task.name in scores for task in tasks)} already finished")
    if todo:
        with observer.task("sweep") as progress:
            execute(todo, finished, progress)
    return [scores[task.name] for task in tasks]


def _same(data: Dataset) -> Dataset:
    return data


def _score_remotely(variant: Variant, data: Dataset, name: str) -> Score:
    if _entry_name(variant, data) != name:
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
    """On a Dask cluster. Data travels with the tasks, and each worker has its own cache."""
    with _connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        staffed = time.monotonic()  # When a worker was last seen.
        warned = False
        # As tasks, not scattered: the scheduler can then hand the data out again when a worker dies.
        datasets = {task.data.digest: task.data for task in tasks}
        sent = {key: client.submit(_same, data, key=f"data-{key}") for key, data in datasets.items()}
        waiting = {}
        for task in tasks:
            future = client.submit(_score_remotely, task.variant, sent[task.data.digest], task.name, pure=False)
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
