"""What running a variant gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec.runner.chain import Fitted, Samples
from digitrec.runner.config.plan import Variant
from digitrec.runner.dataset import Dataset
from digitrec.step import REJECTED, Decision, Step

Wanted = TypeVar("Wanted", bound=Step)
UNSCORED = (
    "No accuracy was measured, as no picture or page with texts could be held out. "
    "To measure it, type the texts of some others, and give those with --test-data."
)


class Absent(LookupError):
    """A report asked for a variant or step that this run does not have."""


def lowered_sizes(steps: list[Fitted]) -> dict[str, dict[str, Any]]:
    """Each size that the data was too small for, by its key: the value `asked`, the one `used`, and `why`.

    Where several were tried, `chosen` tells how each did.
    """
    sizes = {}
    for one in steps:
        for name, change in one.step.lowered.items():
            sizes[f"{one.spec.stage}.{one.spec.method}.{name}"] = change
    return sizes


@dataclass(frozen=True, eq=False)
class Result:
    """The arrays have one item for each scored sample, split after split."""

    variant: Variant
    data: Dataset  # As the stages saw it.
    index: Array  # Position in the test set, or in the training set when resampling.
    repeat: Array
    y: Array
    decision: Decision
    per_split: list[dict[str, float]]
    fitted: list[Fitted]  # Of the first split.
    samples: Callable[[int], Samples]  # What a step received, by position; also of the first split.
    within_page: "Result | None" = None  # Where only cells of the training page could be held out: how those were read.

    def without_scores(self) -> "Result":
        """For held-out cells of the training page. They tell which model suits that page, but flatter any other."""
        extras = {name: values[:0] for name, values in self.decision.extras.items()}
        none = Decision(self.decision.guess[:0], self.decision.margin[:0], None, extras)
        return replace(
            self, index=self.index[:0], repeat=self.repeat[:0], y=self.y[:0], decision=none, within_page=self
        )

    @property
    def images(self) -> Array:
        """What `index` points into."""
        return self.data.train_images if self.variant.split.resamples else self.data.test_images

    @property
    def correct(self) -> Array:
        return self.decision.predicted == self.y

    @property
    def answers(self) -> list[str]:
        """The predicted labels or texts; an empty string for a rejection."""
        return self.variant.scored_by.answers(self.decision, self.data.classes)

    @property
    def accuracy_by_split(self) -> Array:
        return 100 * np.bincount(self.repeat, self.correct) / np.bincount(self.repeat)

    @property
    def accuracy_by_class(self) -> dict[str, float]:
        return {self.data.classes[c]: 100 * self.correct[self.y == c].mean() for c in np.unique(self.y)}

    @cached_property
    def metrics(self) -> dict[str, float]:
        """Rates in percent of all scored samples, then the steps' own figures, averaged over splits.

        Where no sample had a label to be scored by, there are no rates.
        """
        count = len(self.y)
        if not count:
            return {"samples": 0, **self.per_split[0]}
        correct = int(self.correct.sum())
        rejected = int((self.decision.predicted == REJECTED).sum())
        found: dict[str, float] = {
            "accuracy": 100 * correct / count,
            "error": 100 * (count - correct - rejected) / count,
            "reject": 100 * rejected / count,
            "samples": count,
        }
        if len(self.per_split) > 1 and self.variant.split.protocol != "leave_one_out":
            found |= {"splits": len(self.per_split), "accuracy_std": float(self.accuracy_by_split.std(ddof=1))}
        for name in self.per_split[0]:
            mean = float(np.mean([split[name] for split in self.per_split if name in split]))
            found[name] = int(mean) if mean.is_integer() else mean
        return found | self.variant.scored_by.figures(self.decision, self.y, self.data.classes)

    def scored(self) -> "Result":
        """Itself, for a command that cannot do without rates."""
        if not len(self.y):
            raise InputError(UNSCORED)
        return self

    @property
    def lowered(self) -> dict[str, dict[str, Any]]:
        return lowered_sizes(self.fitted)

    def position(self, cls: type[Step]) -> int:
        for index, one in enumerate(self.fitted):
            if isinstance(one.step, cls):
                return index
        raise Absent(cls.__name__)

    def step(self, cls: type[Wanted]) -> Wanted:
        return self.fitted[self.position(cls)].step  # type: ignore[return-value]
