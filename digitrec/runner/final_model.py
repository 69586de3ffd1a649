"""The model that a run on a user's characters hands over: fitted on all training images, with a confidence."""

import logging
from dataclasses import replace

from digitrec._util.errors import ParameterError
from digitrec._util.parallel import Observer
from digitrec.runner.cache import Cache, NoCache
from digitrec.runner.config.sections import SplitRule
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Job, limited
from digitrec.runner.model import Calibration, Model
from digitrec.runner.result import Result

log = logging.getLogger(__name__)


def _calibration_without_test(result: Result, training: Dataset) -> Calibration | None:
    """From one more fit, on a part of the training set: a test set never shapes a model."""
    if len(training.train_labels) == len(training.classes):  # Each class keeps a sample, so none can be held out.
        return None
    job = Job(replace(result.variant, split=SplitRule(protocol="repeated", repeats=1)), training)
    try:
        decision, y = job.first_answers()
    except ParameterError as error:
        log.warning("%s: its model has no confidence, as no images can be held out. %s.", result.variant.name, error)
        return None
    return Calibration.fit(decision.margin, decision.guess == y)


def _refitted(result: Result, training: Dataset) -> Result:
    """With the steps fitted on all of `training`."""
    variant = replace(result.variant, split=SplitRule())
    is_cachable = all(one.step.has_plain_state for one in result.fitted)
    job = Job(variant, training, cache=Cache() if is_cachable else NoCache())
    fitted = job.fitted(len(variant.steps) - 1)
    return replace(result, variant=variant, data=training, fitted=fitted, samples=job.samples)


def is_refitted(result: Result, loaded: Dataset) -> bool:
    """Whether a user's characters were held out of training for the scores. `loaded` is the data before any split."""
    has_test_set = len(loaded.test_labels) > 0 and not loaded.awaits_labels
    return not (loaded.of_lines or (has_test_set and result.variant.split.protocol == "test"))


def final_model(name: str, result: Result, loaded: Dataset, observer: Observer) -> Model:
    """It takes one more fit: on all the images, or else on a part of them for the confidence."""
    variant = result.variant
    training = limited(variant.split, loaded.without_test())
    if not is_refitted(result, loaded):
        observer.note(f"{variant.name}: calibrating the model's confidence on a fifth of the training images")
        return replace(Model.of(name, result), calibration=_calibration_without_test(result, training))
    observer.note(f"{variant.name}: fitting the model on all {len(training.train_labels):,} training images")
    calibration = Calibration.fit(result.decision.margin, result.decision.guess == result.y)
    return replace(Model.of(name, _refitted(result, training)), calibration=calibration)
