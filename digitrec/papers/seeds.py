"""An experiment's `seeds.json`: its random variants over several seeds, so that no verdict rests on a lucky one."""

import base64
import json
import logging
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from digitrec._util.archive import to_json
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import decode, write_text
from digitrec._util.fingerprint import digest
from digitrec.report.statistics import Estimate, over_seeds, over_splits, paired_rates, paired_spreads, wilson_interval
from digitrec.runner.config.loading import Config
from digitrec.runner.config.plan import Variant
from digitrec.runner.job import Job
from digitrec.runner.result import Result
from digitrec.runner.run import Run, arithmetic
from digitrec.step import REJECTED

log = logging.getLogger(__name__)

# --- How far a figure may move between machines: CPUs round differently, and searches amplify that.

RATES = ("accuracy", "error", "reject")
# Relative drift allowed in the other figures that claims rest on.
OTHERS = {"prototypes": 0.05, "pixels": 0.0, "quantisation_error": 0.01, "topographic_error": 0.15}


def allowed_drift(metric: str, accepted: Mapping[str, float]) -> float:
    """For a rate, one standard error of the accuracy."""
    if metric not in RATES:
        return OTHERS[metric] * accepted[metric]
    return math.sqrt(accepted["accuracy"] * (100 - accepted["accuracy"]) / accepted["samples"])


def drifts(result: Result, accepted: Mapping[str, float]) -> list[str]:
    """The figures that have moved further, in words."""
    found = []
    for metric in (key for key in (*RATES, *OTHERS) if key in accepted):
        value = result.metrics.get(metric, math.nan)
        allowed = allowed_drift(metric, accepted) * result.variant.scored_by.noise
        if not abs(value - accepted[metric]) <= allowed + 1e-4:
            found.append(f"{metric} drifted to {value:.6g} from {accepted[metric]:.6g} ± {allowed:.2g}")
    return found


# --- An experiment's `seeds.json`: its random variants over several seeds, so that no verdict rests on a lucky
# one.

VERSION = 2  # It adds `arithmetic`.
OUTCOMES = {"accuracy": 0, "error": 1, "reject": 2}
# Parameters that are newer than some stored seeds, with the values that leave a method as it was.
_ADDED_SINCE: dict[str, dict[str, Any]] = {
    "art": {"fold_share": None},
    "genetic": {"cross_unpaired": False},
    "lda": {"solver": "generalised"},
    "line_network": {"layers": 4, "channels": 0, "rounds": 0},
}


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
        return cls(result.variant.seed, metrics, np.where(result.correct, 0, failure).astype(np.uint8))

    def as_json(self) -> dict[str, Any]:
        return {"metrics": self.metrics, "outcomes": base64.b64encode(zlib.compress(self.outcomes.data, 9)).decode()}

    @classmethod
    def from_json(cls, seed: str, stored: dict[str, Any]) -> "Trial":
        outcomes = np.frombuffer(zlib.decompress(base64.b64decode(stored["outcomes"])), np.uint8)
        return cls(int(seed), dict(stored["metrics"]), outcomes)


class Stored(NamedTuple):
    """One variant's seeds."""

    settings: str
    trials: list[Trial]
    arithmetic: str | None  # Of the machine that ran them, if known.


_COUNTING = WeakKeyDictionary[Result, list[Trial]]()  # The verdicts and several exhibits ask.


def settings_of(variant: Variant, data_digest: str) -> str:
    """All that decides a result, apart from the seed. A seed that also draws the test set changes the data."""
    resolved = variant.resolved()
    if resolved["split"]["train_limit"] is None:
        del resolved["split"]["train_limit"]  # So seeds that were stored before this key existed still count.
    for step in (step for steps in resolved["stages"].values() for step in steps):
        for name, as_before in _ADDED_SINCE.get(step["method"], {}).items():
            if step[name] == as_before:
                del step[name]
    return digest(resolved["stages"], resolved["split"], data_digest)


def seeds_path(config: Config) -> Path:
    return config.home / "seeds.json"


def read_seeds(path: Path) -> dict[str, Stored]:
    if not path.is_file():
        return {}
    try:
        stored = json.loads(decode(path.read_bytes(), path))
        if stored["version"] <= VERSION:
            return {
                name: Stored(
                    one["settings"], [Trial.from_json(*entry) for entry in one["seeds"].items()], one.get("arithmetic")
                )
                for name, one in stored["variants"].items()
            }
    except (ValueError, KeyError, TypeError, AttributeError, zlib.error):
        raise InputError(f"{path} is damaged, or not digitrec's. Restore it, or move it away.") from None
    raise InputError(f"{path} is from a newer digitrec. Upgrade.")


def write_seeds(path: Path, new: Mapping[str, tuple[str, list[Trial]]]) -> None:
    """From each variant's settings and trials. Other variants' seeds stay."""
    stored = read_seeds(path) | {name: Stored(*one, arithmetic()) for name, one in new.items()}
    variants = {
        name: {"settings": settings, "arithmetic": machine, "seeds": {str(one.seed): one.as_json() for one in trials}}
        for name, (settings, trials, machine) in stored.items()
    }
    write_text(path, to_json({"version": VERSION, "variants": variants}, indent=1) + "\n")


def _is_reproduced(stored: Stored, result: Result) -> bool:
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


def _counting(stored: Stored | None, result: Result) -> list[Trial]:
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
    stored, found = read_seeds(seeds_path(run.config)), {}
    for name, result in run.results.items():
        if result not in _COUNTING:
            _COUNTING[result] = _counting(stored.get(name), result)
        by_seed = {trial.seed: trial for trial in [*_COUNTING[result], Trial.of(result)]}
        found[name] = [by_seed[seed] for seed in sorted(by_seed)]
    return found


def mean_metrics(trials: Sequence[Trial]) -> dict[str, float]:
    if len(trials) == 1:
        return trials[0].metrics
    shared = [name for name in trials[0].metrics if all(name in trial.metrics for trial in trials)]
    return {name: float(np.mean([trial.metrics[name] for trial in trials])) for name in shared}


# --- A variant's figure, or two variants' difference, with the interval that suits how they were scored.


@dataclass(frozen=True)
class Evidence:
    """A variant's result in this run, and its trials over all the seeds that there are."""

    result: Result
    trials: Sequence[Trial]

    @property
    def metrics(self) -> dict[str, float]:
        return self.result.metrics | mean_metrics(self.trials)

    @property
    def splits(self) -> int:
        return int(self.result.metrics.get("splits", 1))

    @property
    def tested(self) -> float:
        """Samples in one split's test set."""
        return len(self.result.y) / self.splits

    @property
    def trained(self) -> float:
        return len(self.result.data.train_labels) - self.tested * self.result.variant.split.resamples

    def hits(self, rate: str) -> Array:
        """(seeds, samples) bool."""
        return np.array([trial.outcomes == OUTCOMES[rate] for trial in self.trials])

    def by_split(self, metric: str) -> Array | None:
        repeat = self.result.repeat
        if metric in OUTCOMES:
            return 100 * np.bincount(repeat, self.hits(metric)[0]) / np.bincount(repeat)
        known = all(metric in split for split in self.result.per_split)
        return np.array([split[metric] for split in self.result.per_split]) if known else None

    def by_seed(self, metric: str) -> Array:
        """(seeds, samples) where the figure is a mean over the samples; else (seeds, 1)."""
        if metric in OUTCOMES:
            return 100.0 * self.hits(metric)
        if metric in self.result.decision.extras and len(self.trials) == 1:
            return self.result.decision.extras[metric][None].astype(float)
        return np.array([[(self.result.metrics | trial.metrics)[metric]] for trial in self.trials])

    def figure(self, metric: str) -> Estimate:
        if self.splits > 1 and (values := self.by_split(metric)) is not None:
            return over_splits(values, self.tested / self.trained)
        if metric in OUTCOMES and len(self.trials) == 1:
            return Estimate(self.metrics[metric], wilson_interval(self.metrics[metric], self.tested))
        return over_seeds(self.by_seed(metric))

    def minus(self, other: "Evidence", metric: str) -> Estimate:
        """Both must have scored the same samples."""
        if self.splits > 1 and (own := self.by_split(metric)) is not None:
            return over_splits(own - other.by_split(metric), self.tested / self.trained)
        if metric == "class_spread":
            return paired_spreads(self.hits("accuracy"), other.hits("accuracy"), self.result.y)
        if metric in OUTCOMES and len(self.trials) == len(other.trials) == 1:
            return paired_rates(self.hits(metric)[0], other.hits(metric)[0])
        a, b = self.by_seed(metric), other.by_seed(metric)
        if len(a) != len(b):  # The seeds do not pair, so the side with fewer stands as its mean.
            a, b = (a, b.mean(axis=0)) if len(a) > len(b) else (a.mean(axis=0), b)
        return over_seeds(a - b)

    def scored_alike(self, other: "Evidence") -> bool:
        ours, theirs = self.result, other.result
        same_samples = np.array_equal(ours.index, theirs.index) and np.array_equal(ours.repeat, theirs.repeat)
        return same_samples and ours.data.digest == theirs.data.digest


def evidence_of(run: Run) -> dict[str, Evidence]:
    return {name: Evidence(run[name], trials) for name, trials in trials_of(run).items()}
