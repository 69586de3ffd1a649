"""Which samples train and which are scored."""

from dataclasses import replace

import numpy as np

from digitrec.config.split_rule import SplitRule
from digitrec.data.dataset import TEST_SHARE, Dataset
from digitrec.data.page_sets import hold_out_pages
from digitrec.step import Array, at_most
from digitrec.support.errors import InputError
from digitrec.support.sampling import hold_out, stratified_folds, stratified_part


def prepare(rule: SplitRule, data: Dataset, seed: int) -> Dataset:
    """The dataset as the stages see it. When resampling, its test set is empty."""
    return limited(rule, _with_test_set(rule, data, seed))


def limited(rule: SplitRule, data: Dataset) -> Dataset:
    """With no more training samples than the rule allows."""
    if rule.train_limit is None:
        return data
    rng = np.random.default_rng([0, 5])  # The same for every seed, as a dataset is.
    kept = stratified_part(data.strata, rule.train_limit, rng)
    origins = data.origins and data.origins.only(kept)
    return replace(data, train_images=data.train_images[kept], train_labels=data.train_labels[kept], origins=origins)


def _with_test_set(rule: SplitRule, data: Dataset, seed: int) -> Dataset:
    if data.awaits_labels:
        data = replace(data.without_test(), unlabelled=data)
    if rule.resamples:
        return data.without_test()
    if not len(data.train_labels) and (rule.protocol == "validation" or not len(data.test_labels)):
        raise InputError(f"{data.name}: it has no labels to split by '{rule.protocol}'. Leave split.protocol as it is.")
    if not len(data.test_labels):
        data = data.holding_out(TEST_SHARE, np.random.default_rng([seed, 1]))
    if not len(data.test_labels):
        raise InputError(f"{data.name}: with one sample in each class, none is left to test on. Add samples.")
    if rule.protocol == "validation":
        data = data.holding_out(rule.share, np.random.default_rng([seed, 2]))
    return data


def _pages_held_out(rule: SplitRule, pages: Array, seed: int) -> list[Array]:
    if rule.protocol == "repeated":
        return [hold_out_pages(pages, rule.share, np.random.default_rng([seed, 4, n])) for n in range(rule.repeats)]
    numbers = np.unique(pages)
    if rule.protocol == "kfold":
        at_most("split.folds", rule.folds, len(numbers), "pages")
    return [np.flatnonzero(np.isin(pages, numbers[own])) for own in held_out(rule, np.zeros_like(numbers), seed)]


def held_out(rule: SplitRule, y: Array, seed: int, pages: Array | None = None) -> list[Array]:
    """For resampling: the indices that each split scores. The rest train. Samples of one page stay together."""
    if pages is not None:
        return _pages_held_out(rule, pages, seed)
    if rule.protocol == "leave_one_out":
        return list(np.arange(len(y))[:, None])
    if rule.protocol == "kfold":
        at_most("split.folds", rule.folds, len(y), "samples")
        return stratified_folds(y, rule.folds, np.random.default_rng([seed, 3]))
    return [hold_out(y, rule.share, np.random.default_rng([seed, 4, n]))[1] for n in range(rule.repeats)]
