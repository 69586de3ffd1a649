"""A variant's figure, or two variants' difference, with the interval that suits how they were scored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec.claims.seeds import OUTCOMES, Trial, mean_metrics, trials_of
from digitrec.claims.statistics import Estimate, over_seeds, over_splits, paired_rates, paired_spreads, wilson_interval
from digitrec.runner.result import Result
from digitrec.runner.run import Run
from digitrec.step import Array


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
