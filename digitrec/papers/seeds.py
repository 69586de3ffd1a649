"""An experiment's `seeds.json`: its random variants over several seeds, so that no verdict rests on a lucky one."""

import base64
import json
import logging
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from digitrec._util.archive import to_json
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import decode, write_text
from digitrec._util.parallel import thread_map
from digitrec.papers.seed_settings import settings_of
from digitrec.runner.config.loading import Config
from digitrec.runner.job import Datasets, Job
from digitrec.runner.result import Result
from digitrec.runner.run import Run, arithmetic
from digitrec.step import REJECTED

log = logging.getLogger(__name__)

VERSION = 2  # It adds `arithmetic`.
OUTCOMES = {"accuracy": 0, "error": 1, "reject": 2}  # What became of a sample, by the rate that counts it.
# The share by which the other figures that claims rest on may drift.
DRIFTS = {"prototypes": 0.05, "pixels": 0.0, "quantisation_error": 0.01, "topographic_error": 0.15}


def _allowed_drift(metric: str, accepted: Mapping[str, float]) -> float:
    """CPUs round differently, and searches amplify that. A rate may move by one standard error of the accuracy."""
    if metric not in OUTCOMES:
        return DRIFTS[metric] * accepted[metric]
    return math.sqrt(accepted["accuracy"] * (100 - accepted["accuracy"]) / accepted["samples"])


def drifts(result: Result, accepted: Mapping[str, float]) -> list[str]:
    """The figures that have moved further than they may between machines, in words."""
    found = []
    for metric in (key for key in (*OUTCOMES, *DRIFTS) if key in accepted):
        value = result.metrics.get(metric, math.nan)
        allowed = _allowed_drift(metric, accepted) * result.variant.scored_by.noise
        if not abs(value - accepted[metric]) <= allowed + 1e-4:
            found.append(f"{metric} drifted to {value:.6g} from {accepted[metric]:.6g} ± {allowed:.2g}")
    return found


@dataclass(frozen=True)
class Trial:
    """One seed of one variant."""

    seed: int
    metrics: dict[str, float]  # Without times.
    outcomes: Array  # For each scored sample, one of OUTCOMES.

    @classmethod
    def of(cls, result: Result) -> "Trial":
        failure = np.where(result.decision.predicted == REJECTED, OUTCOMES["reject"], OUTCOMES["error"])
        metrics = {name: value for name, value in result.metrics.items() if not name.endswith("seconds")}
        outcomes = np.where(result.correct, OUTCOMES["accuracy"], failure)
        return cls(result.variant.seed, metrics, outcomes.astype(np.uint8))

    def as_json(self) -> dict[str, Any]:
        return {"metrics": self.metrics, "outcomes": base64.b64encode(zlib.compress(self.outcomes.data, 9)).decode()}

    @classmethod
    def from_json(cls, seed: str, stored: dict[str, Any]) -> "Trial":
        outcomes = np.frombuffer(zlib.decompress(base64.b64decode(stored["outcomes"])), np.uint8)
        return cls(int(seed), dict(stored["metrics"]), outcomes)


class _Stored(NamedTuple):
    """One variant's seeds."""

    settings: str
    trials: list[Trial]
    arithmetic: str | None  # Of the machine that ran them, if known.

    def as_json(self) -> dict[str, Any]:
        seeds = {str(trial.seed): trial.as_json() for trial in self.trials}
        return {"settings": self.settings, "arithmetic": self.arithmetic, "seeds": seeds}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "_Stored":
        trials = [Trial.from_json(seed, trial) for seed, trial in stored["seeds"].items()]
        return cls(stored["settings"], trials, stored.get("arithmetic"))


_COUNTING = WeakKeyDictionary[Result, list[Trial]]()  # The verdicts and several exhibits ask.


def seeds_path(config: Config) -> Path:
    return config.home / "seeds.json"


def read_seeds(path: Path) -> dict[str, _Stored]:
    if not path.is_file():
        return {}
    try:
        stored = json.loads(decode(path.read_bytes(), path))
        if stored["version"] <= VERSION:
            return {name: _Stored.from_json(one) for name, one in stored["variants"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, zlib.error):
        raise InputError(f"{path} is damaged, or not digitrec's. Restore it, or move it away.") from None
    raise InputError(f"{path} is from a newer digitrec. Upgrade.")


def _add_seeds(path: Path, new: dict[str, _Stored]) -> None:
    """Other variants' seeds stay."""
    variants = {name: stored.as_json() for name, stored in (read_seeds(path) | new).items()}
    write_text(path, to_json({"version": VERSION, "variants": variants}, indent=1) + "\n")


def _is_reproduced(stored: _Stored, result: Result) -> bool:
    """Whether today's code gives what is stored for one seed: this run's, or else the first, which is run for that.

    A hash of the source would also void the seeds when code only moves.
    """
    then = next((trial for trial in stored.trials if trial.seed == result.variant.seed), stored.trials[0])
    if then.seed != result.variant.seed:
        result = Job(replace(result.variant, seed=then.seed), result.data).run()
    if stored.arithmetic != arithmetic():
        return not drifts(result, then.metrics)
    now = Trial.of(result)
    figures = ((now.metrics[name], then.metrics[name]) for name in now.metrics.keys() & then.metrics.keys())
    return np.array_equal(now.outcomes, then.outcomes) and all(np.isclose(*pair, equal_nan=True) for pair in figures)


def _counting(stored: _Stored | None, result: Result) -> list[Trial]:
    if not (stored and stored.trials) or stored.settings != settings_of(result.variant, result.data.digest):
        return []
    if _is_reproduced(stored, result):
        return stored.trials
    message = (
        "%s no longer gives its stored results, so its stored seeds do not count. Renew them with `digitrec seeds`."
    )
    log.warning(message, result.variant.name)
    return []


def trials_of(run: Run) -> dict[str, list[Trial]]:
    """For each variant, this run's seed, and the other seeds that are stored for the same settings and behaviour."""
    stored = read_seeds(seeds_path(run.config))
    found = {}
    for name, result in run.results.items():
        if result not in _COUNTING:
            _COUNTING[result] = _counting(stored.get(name), result)
        by_seed = {trial.seed: trial for trial in [*_COUNTING[result], Trial.of(result)]}
        found[name] = [by_seed[seed] for seed in sorted(by_seed)]
    return found


def repeat_over_seeds(config: Config, count: int, datasets: Datasets) -> dict[str, list[Trial]]:
    """Run each random variant with so many seeds, from its own upwards, and store them."""
    path = seeds_path(config)
    read_seeds(path)  # A file that is not ours stops this before any work.
    chosen = [variant for variant in config.variants.values() if any(spec.cls.random for spec in variant.steps)]
    if not chosen:
        raise InputError("None of these variants has a random step, so every seed gives the same.")
    repeated = [replace(variant, seed=variant.seed + offset) for variant in chosen for offset in range(count)]
    jobs = [Job(variant, datasets.of(variant)) for variant in repeated]
    settings = {job.variant.name: settings_of(job.variant, job.data.digest) for job in jobs}
    for job in jobs:
        if job.variant.split.resamples or settings_of(job.variant, job.data.digest) != settings[job.variant.name]:
            raise InputError(
                "Here the seed also picks the test samples. Give a test set, or use `digitrec sweep --seeds`."
            )
    with datasets.observer.task(f"{len(jobs)} runs") as progress:
        done = thread_map(lambda job: Trial.of(job.run().scored()), jobs, progress)
    trials = {variant.name: done[n * count : (n + 1) * count] for n, variant in enumerate(chosen)}
    _add_seeds(path, {name: _Stored(settings[name], own, arithmetic()) for name, own in trials.items()})
    return trials
