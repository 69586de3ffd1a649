"""Which samples train and which are scored. Every method gets the same."""

from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array, complement, stratified_folds, stratified_part
from digitrec._util.errors import InputError
from digitrec.runner.config.sections import SplitRule
from digitrec.runner.dataset import Dataset, Provenance

_FOLDS = 5
_ENOUGH_SCORED = 5000  # Samples. More folds would narrow the intervals by little.
_MOST_PROBED = 2000  # Of the scored samples. Each point of a curve scores these again.
_SAMPLES_A_CLASS = (3, 10, 30, 100, 300, 1000, 3000, 10000)  # The points of the learning curve.
# Where writers' folds are worse than this, the scores would tell of the folds and not of the methods.
_LEAST_TRAINED = 0.25  # Of all samples.
_MOST_UNSEEN = 0.1  # The share of the samples whose class only their own fold has.


@dataclass(frozen=True, eq=False)
class Fold:
    train: Array  # Positions in the training set.
    scored: Array  # Positions in the test set, or else in the training set.
    probed: Array  # Positions in `scored`: the samples that the curves use.


@dataclass(frozen=True, eq=False)
class Folds:
    folds: list[Fold]
    rule: SplitRule
    about: str  # For the report.
    writers: Array | None = None  # Of each scored sample, if the folds keep writers apart.


def _by_writer(y: Array, writers: Array) -> list[Array] | None:
    from sklearn.model_selection import GroupKFold  # Slow to import.

    splits = list(GroupKFold(min(_FOLDS, writers.max() + 1)).split(y, y, writers))
    unseen = sum(np.isin(y[held], y[kept], invert=True).sum() for kept, held in splits)
    if unseen > _MOST_UNSEEN * len(y) or min(len(kept) for kept, _ in splits) < _LEAST_TRAINED * len(y):
        return None
    return [held for _, held in splits]


def _probed(count: int, most: int, seed: int) -> Array:
    return np.sort(np.random.default_rng([seed, 8]).permutation(count)[:most])


def _cross_validation(data: Dataset, provenance: Provenance, seed: int) -> Folds:
    y, writers = data.strata, provenance.writers
    if len(y) < max(_FOLDS, 2 * len(data.classes)):
        raise InputError(f"{data.name}: {len(y)} samples are too few to hold some out. Add samples, or --test-data.")
    parts = None if writers is None else _by_writer(y, writers)
    on_writers = ""
    if writers is not None and parts:
        on_writers = f" Each of the {writers.max() + 1} writers, known {provenance.writers_from}, is in one fold."
    elif writers is not None:
        on_writers = " The folds mix the writers, as too few wrote each class. So expect less of a new writer."
        writers = None
    parts = parts or stratified_folds(y, _FOLDS, np.random.default_rng([seed, 3]))
    rule = SplitRule(protocol="kfold", folds=len(parts))
    parts = parts[: np.searchsorted(np.cumsum([len(held) for held in parts]), _ENOUGH_SCORED) + 1]
    most = _MOST_PROBED // len(parts)
    folds = [Fold(complement(held, len(y)), held, _probed(len(held), most, seed)) for held in parts]
    scored = np.concatenate(parts)
    which = f"all {rule.folds}" if len(parts) == rule.folds else f"{len(parts)} of {rule.folds}"
    about = f"Every method is scored on the same {len(scored):,} held-out images: {which} folds.{on_writers}"
    return Folds(folds, rule, about, None if writers is None else writers[scored])


def folds_of(data: Dataset, provenance: Provenance, seed: int) -> Folds:
    """The test set if there is one, and else folds of the training set."""
    tested = len(data.test_labels)
    if not tested:
        return _cross_validation(data, provenance, seed)
    whole = Fold(np.arange(len(data.train_labels)), np.arange(tested), _probed(tested, _MOST_PROBED, seed))
    return Folds([whole], SplitRule(), f"Every method is scored on the test set of {tested:,} images.")


def smaller_sizes(data: Dataset, folds: Folds) -> list[int]:
    """Of training sets, for the learning curve."""
    smallest = min(len(fold.train) for fold in folds.folds)
    sizes = (each * len(np.unique(data.train_labels)) for each in _SAMPLES_A_CLASS)
    return [size for size in sizes if size <= smallest / 2]


def part_of(fold: Fold, size: int, data: Dataset, seed: int) -> Array:
    """Of a fold's training samples. A smaller part lies within a larger one."""
    return fold.train[stratified_part(data.strata[fold.train], size, np.random.default_rng([seed, 9]))]
