"""Which samples train and which are scored."""

from typing import Literal

import numpy as np

from digitrec.data.dataset import TEST_SHARE, Dataset
from digitrec.errors import InputError
from digitrec.sampling import hold_out, stratified_folds
from digitrec.step import Array, Step, at_most, param


class SplitRule(Step):
    """The `split` section of a config. Only `test` ever looks at the test set."""

    protocol: Literal["test", "validation", "repeated", "kfold", "leave_one_out"] = param(
        "test", "Score on the test set, on a held-out share of the training set, or by resampling that"
    )
    share: float = param(0.2, "Share of the training set that validation and repeated hold out", gt=0, lt=1)
    repeats: int = param(10, "Random splits, for repeated", ge=1)
    folds: int = param(5, "Folds, for kfold", ge=2)
    limit: int | None = param(None, "Score only the first so many samples, for test and validation", ge=1)

    @property
    def resamples(self) -> bool:
        return self.protocol not in ("test", "validation")

    def prepare(self, data: Dataset, seed: int) -> Dataset:
        """The dataset as the stages see it. When resampling, its test set is empty."""
        if self.resamples:
            return data.without_test()
        if not len(data.test_labels):
            data = data.holding_out(TEST_SHARE, np.random.default_rng([seed, 1]))
        if not len(data.test_labels):
            raise InputError(f"{data.name}: with one sample in each class, none is left to test on. Add samples.")
        if self.protocol == "validation":
            data = data.holding_out(self.share, np.random.default_rng([seed, 2]))
        return data

    def held_out(self, y: Array, seed: int) -> list[Array]:
        """For resampling: the indices that each split scores. The rest train."""
        if self.protocol == "leave_one_out":
            return list(np.arange(len(y))[:, None])
        if self.protocol == "kfold":
            at_most("split.folds", self.folds, len(y), "samples")
            return stratified_folds(y, self.folds, np.random.default_rng([seed, 3]))
        return [hold_out(y, self.share, np.random.default_rng([seed, 4, n]))[1] for n in range(self.repeats)]
