"""The `split` section of a config."""

from typing import Literal

from digitrec.step import Step, param


class SplitRule(Step):
    """The `split` section of a config. Only `test` ever looks at the test set."""

    protocol: Literal["test", "validation", "repeated", "kfold", "leave_one_out"] = param(
        "test", "Score on the test set, on a held-out share of the training set, or by resampling that"
    )
    share: float = param(0.2, "Share of the training set that validation and repeated hold out", gt=0, lt=1)
    repeats: int = param(10, "Random splits, for repeated", ge=1)
    folds: int = param(5, "Folds, for kfold", ge=2)
    limit: int | None = param(None, "Score only the first so many samples, for test and validation", ge=1)
    train_limit: int | None = param(None, "Use only so many training samples, with the classes in proportion", ge=2)

    @property
    def resamples(self) -> bool:
        return self.protocol not in ("test", "validation")
