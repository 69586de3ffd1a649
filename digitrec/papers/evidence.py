"""A variant's figure, or two variants' difference, with the interval that suits how they were scored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec.papers.seeds import OUTCOMES, Trial, trials_of
from digitrec.report.statistics import (
    Estimate,
    difference_over_seeds,
    over_seeds,
    over_splits,
    paired_spreads,
    paired_test,
    rates_by_split,
    wilson_interval,
)
from digitrec.runner.result import Result
from digitrec.runner.run import Run


@dataclass(frozen=True)
class Measurement:
    """A variant's result in this run, and its trials over all the seeds that there are."""

    result: Result
    trials: Sequence[Trial]

    @property
    def metrics(self) -> dict[str, float]:
        """The means over the seeds, and this run's times."""
        if len(self.trials) == 1:
            return self.result.metrics
        shared = [name for name in self.trials[0].metrics if all(name in trial.metrics for trial in self.trials)]
        means = {name: float(np.mean([trial.metrics[name] for trial in self.trials])) for name in shared}
        return self.result.metrics | means

    @property
    def splits(self) -> int:
        return int(self.result.metrics.get("splits", 1))

    @property
    def tested(self) -> float:
        """Samples in one split's test set."""
        return len(self.result.y) / self.splits

    @property
    def trained(self) -> float:
        """Samples in one split's training set."""
        held_out = self.tested if self.result.variant.split.resamples else 0
        return len(self.result.data.train_labels) - held_out

    def hits(self, rate: str) -> Array:
        """(seeds, samples) bool."""
        return np.array([trial.outcomes == OUTCOMES[rate] for trial in self.trials])

    def by_split(self, metric: str) -> Array | None:
        """None unless every split has the figure."""
        if metric in OUTCOMES:
            return rates_by_split(self.hits(metric)[0], self.result.repeat)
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

    def minus(self, other: "Measurement", metric: str) -> Estimate:
        """Both must have scored the same samples."""
        if metric in OUTCOMES:
            split = self.result.repeat if self.splits > 1 else None
            return paired_test(self.hits(metric), other.hits(metric), split, self.trained)
        if self.splits > 1 and (own := self.by_split(metric)) is not None:
            return over_splits(own - other.by_split(metric), self.tested / self.trained)
        if metric == "class_spread":
            return paired_spreads(self.hits("accuracy"), other.hits("accuracy"), self.result.y)
        return difference_over_seeds(self.by_seed(metric), other.by_seed(metric))

    def errors_apart(self, label: str) -> tuple[Array, Array]:
        """For each sample of one class, and then of the others: the percentage of the seeds that missed it."""
        missed = 100 - 100 * self.hits("accuracy").mean(axis=0)
        is_own = self.result.y == self.result.data.classes.index(label)
        return missed[is_own], missed[~is_own]

    @property
    def accuracy_by_class(self) -> dict[str, float]:
        """The means over the seeds."""
        return {label: 100 - self.errors_apart(label)[0].mean() for label in self.result.accuracy_by_class}

    def scored_alike(self, other: "Measurement") -> bool:
        ours, theirs = self.result, other.result
        same_samples = np.array_equal(ours.index, theirs.index) and np.array_equal(ours.repeat, theirs.repeat)
        return same_samples and ours.data.digest == theirs.data.digest


def evidence_of(run: Run) -> dict[str, Measurement]:
    """By the variants' names."""
    return {name: Measurement(run[name], trials) for name, trials in trials_of(run).items()}
