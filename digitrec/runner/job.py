"""Runs one variant: splits its data, and drives a chain over each split."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from digitrec._util.arrays import Array, complement, hold_out, stratified_folds, stratified_part
from digitrec._util.errors import InputError, Unavailable
from digitrec._util.fingerprint import digest, source_digest
from digitrec._util.parallel import QUIET, Observer, thread_map
from digitrec.runner.cache import Cache
from digitrec.runner.chain import Chain, Fitted, Outcome, Samples, Source, add_timings
from digitrec.runner.config.plan import StepSpec, Variant
from digitrec.runner.config.sections import DataSource, SplitRule
from digitrec.runner.dataset import Dataset, hold_out_pages
from digitrec.runner.result import Result, lowered_sizes
from digitrec.step import Classifier, Decision, at_most

log = logging.getLogger(__name__)

_TEST_SHARE = 0.2  # Of the training set, where the data has no test set.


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
        data = data.holding_out(_TEST_SHARE, np.random.default_rng([seed, 1]))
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
    splits = held_out(rule, np.zeros_like(numbers), seed)  # Of the pages, as if each were one sample.
    return [np.flatnonzero(np.isin(pages, numbers[held])) for held in splits]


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


def warn_of_lowered(variant: str, steps: list[Fitted]) -> None:
    for key, change in lowered_sizes(steps).items():
        why = ". ".join(filter(None, [change["why"], change.get("chosen")]))
        message = "%s: %s was lowered from %s to %s, as there are only %s."
        log.warning(message, variant, key, change["asked"], change["used"], why)


@dataclass
class Datasets:
    """Loads and hashes each dataset once in a run. `load` gets the source, and what the pipeline takes."""

    load: Callable[[DataSource, str, Observer], Dataset]
    observer: Observer = QUIET
    _known: dict[str, Dataset] = field(default_factory=dict)
    _missing: dict[str, Unavailable] = field(default_factory=dict)

    def _describe(self, variant: Variant, data: Dataset) -> None:
        if variant.data.is_named:
            return
        lines = [data.summary]
        if data.awaits_labels:
            lines.append("The test set has no labels, so the scores are from a held-out part of the training set.")
        for line in lines:
            log.info("%s", line)
            self.observer.note(line)

    def loaded(self, variant: Variant) -> Dataset:
        """Before any split."""
        source = digest(variant.data.get_params(), variant.takes)
        if source in self._missing:
            raise self._missing[source]
        if source not in self._known:
            try:
                self._known[source] = self.load(variant.data, variant.takes, self.observer)
            except Unavailable as error:
                log.warning("%s The variants that need it will not run.", error)
                self._missing[source] = error
                raise
            self._describe(variant, self._known[source])
        return self._known[source]

    def of(self, variant: Variant) -> Dataset:
        """As the variant's stages see it."""
        split = digest(variant.data.get_params(), variant.takes, variant.split.get_params(), variant.seed)
        if split not in self._known:
            self._known[split] = prepare(variant.split, self.loaded(variant), variant.seed)
        return self._known[split]


@dataclass
class Job:
    """One variant on its data. When resampling, steps that learn nothing run once, before the splits."""

    variant: Variant
    data: Dataset
    observer: Observer = QUIET
    cache: Cache = field(default_factory=Cache)

    @cached_property
    def _y(self) -> Array:
        return self.data.encode(self.data.train_labels)

    @cached_property
    def _head(self) -> Chain:
        steps = self.variant.steps
        if self.variant.split.resamples:
            first_to_learn = next(position for position, spec in enumerate(steps) if spec.cls.learns)
            steps = steps[:first_to_learn]
        samples = Samples(self.data.train_images, self._y, self.data.test_images)
        given: dict[str, Any] = {"classes": self.data.classes}
        if self.data.origins:
            given["of_pages"] = True
        if self.data.without_text is not None:
            given["without_text"] = self.data.without_text
        source = Source(digest(self.data.digest, source_digest(Chain.__module__)), lambda: samples, given.copy)
        return Chain(steps, source, self.variant.seed, self.cache, self.observer, limit=self.variant.split.limit)

    @cached_property
    def _held_out(self) -> list[Array]:
        return held_out(self.variant.split, self.data.strata, self.variant.seed, self.data.pages)

    def _tail(self, repeat: int, held: Array, observer: Observer) -> Chain:
        head = self._head
        shared = len(head.specs)

        def load() -> Samples:
            x = head.samples(shared).train_x
            kept = complement(held, len(self._y))
            return Samples(x[kept], self._y[kept], x[held])

        def given() -> dict[str, Any]:
            found = {name: value for name, value in head.given(shared).items() if name != "without_text"}
            without_text = self.data.without_text_beside(held)
            return found if without_text is None else found | {"without_text": without_text}

        source = Source(digest(head.names[-1], held.tolist()), load, given)
        steps = self.variant.steps[shared:]
        return Chain(steps, source, self.variant.seed, self.cache, observer, repeat, keep=repeat == 0)

    @cached_property
    def _first(self) -> Chain:
        """The chain that ends in the first split's outcome."""
        return self._tail(0, self._held_out[0], self.observer) if self.variant.split.resamples else self._head

    def _locate(self, position: int) -> tuple[Chain, int]:
        if self._first is self._head or position < len(self._head.specs):
            return self._head, position
        return self._first, position - len(self._head.specs)

    def entries(self) -> list[tuple[StepSpec | None, str]]:
        """Each step with its cache entry; last comes None with the outcome's. Of the first split."""
        entries = []
        for position, spec in enumerate([*self.variant.steps, None]):
            chain, index = self._locate(position)
            entries.append((spec, chain.names[index]))
        return entries

    def fit(self, position: int) -> dict[str, float]:
        """Compute one step, and so all before it. Returns its measures and its time."""
        steps = self.fitted(position)
        warn_of_lowered(self.variant.name, steps)
        return {**steps[-1].step.measures(), "seconds": steps[-1].timing["seconds"]}

    def fitted(self, last: int) -> list[Fitted]:
        """The steps up to this position, of the first split."""
        return [chain.fitted(index) for chain, index in map(self._locate, range(last + 1))]

    def first_split(self, position: int) -> tuple[Samples, Array]:
        """What a step receives in the first split, and the class of each of its test samples."""
        samples = self.samples(position)
        if not self.variant.split.resamples:
            return samples, self.data.encode(self.data.test_labels)
        held = self._held_out[0]
        if self._locate(position)[0] is self._head:  # These steps ran before the data was split.
            kept = complement(held, len(self._y))
            samples = Samples(samples.train_x[kept], self._y[kept], samples.train_x[held])
        return samples, self._y[held]

    def samples(self, position: int) -> Samples:
        chain, index = self._locate(position)
        return chain.samples(index)

    def release(self) -> None:
        """Let go of the samples, so that many jobs do not fill the memory."""
        self._head.release()
        self._first.release()

    def first_answers(self) -> tuple[Decision, Array]:
        """When resampling: the first split's answers, and the right classes."""
        return self._first.outcome().decision, self._y[self._held_out[0]]

    def _resample(self) -> list[Outcome]:
        self._head.samples(len(self._head.specs))  # Before the threads would all ask for it.
        first = self._first.specs[0].cls  # If that is the classifier, no other step learns.
        if self.variant.split.protocol == "leave_one_out" and issubclass(first, Classifier) and first.can_leave_one_out:
            whole = self._tail(0, np.arange(0), self.observer)
            return [whole.outcome(lambda classifier: classifier.leave_one_out())]
        if len(self._held_out) == 1:  # Its steps can then show their own progress.
            return [self._tail(0, self._held_out[0], self.observer).outcome()]
        with self.observer.task(f"{len(self._held_out)} splits") as progress:
            return thread_map(lambda split: self._tail(*split, QUIET).outcome(), enumerate(self._held_out), progress)

    @property
    def _scores_its_training_page(self) -> bool:
        origins = self.data.origins
        if not origins:
            return False
        if self.variant.split.resamples:
            return origins.pages is None
        return bool(np.isin(origins.test[:, 0], origins.train[:, 0]).any())

    def run(self) -> Result:
        self._head.all_fitted()
        if self.variant.split.resamples:
            y = self._y
            outcomes = self._resample()
            held = self._held_out
            shared = self._head.all_fitted()
        else:
            y = self.data.encode(self.data.test_labels[: self.variant.split.limit])
            outcomes = [self._head.outcome()]
            held = [np.arange(len(y))]
            shared = []
        index = np.concatenate(held)
        measures = {name: value for one in shared for name, value in one.step.measures().items()}
        fitted = shared + self._first.all_fitted()
        self.release()
        warn_of_lowered(self.variant.name, fitted)
        decision = Decision.join([outcome.decision for outcome in outcomes])
        result = Result(
            self.variant,
            self.data,
            index=index,
            repeat=np.repeat(np.arange(len(held)), [len(part) for part in held]),
            y=y[index],
            decision=self.variant.scored_by.among_classes(decision, self.data.classes),
            per_split=[measures | add_timings(outcome.measures, shared) for outcome in outcomes],
            fitted=fitted,
            samples=self.samples,
        )
        return result.without_scores() if len(index) and self._scores_its_training_page else result
