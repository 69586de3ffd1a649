"""A benchmark's unit of work: fit one method on some samples, and let it answer others."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from digitrec._util import parallel
from digitrec._util.archive import nest, unnest
from digitrec._util.arrays import Array, stratified_part
from digitrec._util.errors import DigitrecError
from digitrec._util.fingerprint import code_digest, digest, library_versions
from digitrec.papers.benchmark.disturbances import DISTURBANCES
from digitrec.runner.cache import Cache, NoCache
from digitrec.runner.chain import Fitted
from digitrec.runner.config.plan import Variant
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Job
from digitrec.runner.model import predicting_steps
from digitrec.runner.tasks import Score
from digitrec.step import Classifier, Decision, Transformer

_WARMING_SAMPLES = 50
_warm: set[str] = set()  # The methods whose libraries this process has loaded.


class _TimedCache(Cache):
    """Entries apart from those of other commands, whose times are of any number of threads, and of cold starts."""

    def path(self, name: str) -> Path:
        kind, _, rest = name.partition("-")
        return super().path(f"{kind}-timed-{rest}")


def training_part(data: Dataset, train: Array) -> Dataset:
    images, labels = data.train_images[train], data.train_labels[train]
    return Dataset(data.name, images, labels, images[:0], labels[:0])


def _decide(fitted: list[Fitted], x: Array) -> Decision:
    *transformers, (_, classifier) = predicting_steps(fitted)
    for _, step in transformers:
        x = cast(Transformer, step).transform(x)
    return cast(Classifier, classifier).decide(x)


def _all_fitted(variant: Variant, data: Dataset, cache: Cache) -> list[Fitted]:
    return Job(variant, data, cache=cache).fitted(len(variant.steps) - 1)


def _warm_up(variant: Variant, data: Dataset) -> None:
    """A first fit loads libraries, which can take longer than the fit."""
    name = digest([(spec.method, spec.params) for spec in variant.steps])
    with Cache().lock(name):
        if name not in _warm:
            few = training_part(data, stratified_part(data.strata, _WARMING_SAMPLES, np.random.default_rng(0)))
            with suppress(DigitrecError):
                _decide(_all_fitted(variant, few, NoCache()), few.train_images)
            _warm.add(name)


@dataclass(frozen=True, eq=False)
class Fit:
    """It runs on one thread, so that its times compare with any other's."""

    variant: Variant
    train: Array  # Positions in the training set.
    scored: Array | None = None  # The samples to answer.
    of_test_set: bool = False  # Whether `scored` are positions in the test set, and not in the training set.
    probed: Array | None = None  # Of `scored`: those to answer after each disturbance too.
    keeps_steps: bool = False

    def key(self, data: Dataset) -> str:
        steps = [(spec.method, spec.params, spec.flexible, spec.code) for spec in self.variant.steps]
        parts = (self.train, self.scored, self.probed)
        samples = [None if part is None else hashlib.sha256(part.astype("<i8").data).hexdigest() for part in parts]
        code = code_digest(__name__), library_versions()
        return digest(data.digest, steps, self.variant.seed, samples, self.of_test_set, self.keeps_steps, code)

    def _answers(self, fitted: list[Fitted], images: Array, classes: Array) -> Score:
        """`classes` has the position in the whole dataset of each class that was trained on."""
        _decide(fitted, images[:1])  # Indexing the references is no part of an answer's time.
        start = parallel.cpu_time()
        decision = _decide(fitted, images)
        seconds = parallel.cpu_time() - start
        found = {"guess": classes[decision.guess], "margin": decision.margin, "rejected": decision.predicted < 0}
        for disturbance in DISTURBANCES if self.probed is not None else ():
            for amount in disturbance.amounts:
                predicted = _decide(fitted, disturbance.of(images[self.probed], amount, self.variant.seed)).predicted
                found[f"{disturbance.name}/{amount}"] = np.where(predicted < 0, predicted, classes[predicted])
        return {**found, "predict_seconds": seconds}

    def score(self, data: Dataset) -> Score:
        """The steps' figures and times; and the answers or the fitted steps, where they are asked for."""
        training = training_part(data, self.train)
        is_cachable = all(spec.cls.has_plain_state for spec in self.variant.steps)
        with parallel.limit(1):
            _warm_up(self.variant, data)
            fitted = _all_fitted(self.variant, training, _TimedCache() if is_cachable else NoCache())
            measures = {name: value for one in fitted for name, value in one.step.measures().items()}
            found: Score = {"measures": measures, "timings": [one.timing for one in fitted]}
            if self.scored is not None:
                images = (data.test_images if self.of_test_set else data.train_images)[self.scored]
                found |= self._answers(fitted, images, data.encode(np.array(training.classes)))
        for position, one in enumerate(fitted if self.keeps_steps else ()):
            found |= nest(f"step{position}", one.step.get_state())
        return found

    def steps_in(self, score: Score) -> list[Fitted]:
        """As they were fitted, wherever that was."""
        return [
            Fitted(spec, spec.create().set_state(unnest(f"step{position}", score)), score["timings"][position])
            for position, spec in enumerate(self.variant.steps)
        ]


def decision_in(score: Score) -> Decision:
    return Decision(score["guess"], score["margin"], score["rejected"])


def measures_in(score: Score) -> dict[str, float]:
    """Under the names that a run gives them."""
    training = sum(timing["cpu_seconds"] for timing in score["timings"])
    answering = score["predict_seconds"]
    times = {"train_seconds": training, "predict_seconds": answering, "classify_seconds": answering}
    return score["measures"] | times | {"cpu_seconds": training + answering}
