"""A grid over parameters and seeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.fingerprint import digest
from digitrec.runner.config import yaml_reader
from digitrec.runner.config.loading import Config, Options, load_config
from digitrec.runner.config.plan import Variant
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Datasets, Job
from digitrec.runner.run import scored_digest
from digitrec.runner.tasks import Score, Task

_MAX_POINTS = 100_000
_SCORE_VERSION = 2


@dataclass(frozen=True)
class Point:
    """One variant, with one seed and these of the varied values."""

    values: dict[str, Any]
    variant: Variant

    def key(self, data: Dataset) -> str:
        outcome = Job(self.variant, data).entries()[-1][1]
        return digest(outcome, self.variant.split.get_params(), self.variant.seed, _SCORE_VERSION)

    def score(self, data: Dataset) -> Score:
        """The variant's metrics, with which samples it got right."""
        result = Job(self.variant, data).run().scored()
        sizes = np.bincount(result.repeat)
        held_out = sizes.mean() if self.variant.split.resamples else 0
        trained = len(data.train_labels) - held_out
        pairing = {"correct": np.packbits(result.correct), "scored": scored_digest(result), "split_sizes": sizes}
        return {**result.metrics, **pairing, "trained": float(trained)}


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


def tasks_for(points: Sequence[Point], datasets: Datasets) -> list[Task]:
    return [Task(point, datasets.of(point.variant)) for point in points]
