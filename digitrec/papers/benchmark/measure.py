"""Plans every method's fits, runs them, and gathers what each method achieved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from digitrec._util.arrays import Array, hold_out
from digitrec._util.errors import DigitrecError
from digitrec._util.parallel import Observer
from digitrec.papers.benchmark.disturbances import DISTURBANCES
from digitrec.papers.benchmark.fit import Fit, decision_in, measures_in, training_part
from digitrec.papers.benchmark.folds import Folds, folds_of, part_of, smaller_sizes
from digitrec.papers.benchmark.standings import SAMPLES, Curves, Standings
from digitrec.runner.config.loading import Config
from digitrec.runner.config.plan import Variant
from digitrec.runner.dataset import Dataset, Provenance
from digitrec.runner.job import Datasets, Job, warn_of_lowered
from digitrec.runner.model import Calibration, Model
from digitrec.runner.result import Result
from digitrec.runner.run import Run, failure_of, raise_any
from digitrec.runner.tasks import Score, Task, run_tasks
from digitrec.step import Decision

_CALIBRATING = 0.2  # Of the training set, beside a test set. A test set never shapes a model.

Scores = Mapping[Fit, Score]


@dataclass(frozen=True)
class _Plan:
    """One method's fits."""

    variant: Variant
    scoring: list[Fit]  # One for each fold.
    final: Fit  # On all the training samples.
    calibrating: list[Fit]  # Those whose answers give the model its confidence.
    smaller: dict[int, list[Fit]]  # By the number of training samples; one for each fold.

    @classmethod
    def of(cls, variant: Variant, data: Dataset, folds: Folds) -> "_Plan":
        is_tested = not folds.rule.resamples
        scoring = [Fit(variant, one.train, one.scored, is_tested, one.probed, is_tested) for one in folds.folds]
        smaller = {}
        for size in smaller_sizes(data, folds):
            smaller[size] = [
                Fit(variant, part_of(fold, size, data, variant.seed), fold.scored[fold.probed], is_tested)
                for fold in folds.folds
            ]
        if not is_tested:
            return cls(variant, scoring, Fit(variant, np.arange(len(data.strata)), keeps_steps=True), scoring, smaller)
        kept, held = hold_out(data.strata, _CALIBRATING, np.random.default_rng([variant.seed, 4]))
        calibrating = [Fit(variant, kept, held)] if len(held) and not variant.data.is_named else []
        return cls(variant, scoring, scoring[0], calibrating, smaller)

    @property
    def fits(self) -> list[Fit]:
        on_fewer = [fit for fits in self.smaller.values() for fit in fits]
        return list(dict.fromkeys([*self.scoring, self.final, *self.calibrating, *on_fewer]))


def _answers(fits: list[Fit], scores: Scores) -> Decision | None:
    """None if one of them failed."""
    if not fits or any("failure" in scores[fit] for fit in fits):
        return None
    return Decision.join([decision_in(scores[fit]) for fit in fits])


def _result(plan: _Plan, scores: Scores, data: Dataset, folds: Folds) -> Result:
    parts = [fold.scored for fold in folds.folds]
    index = np.concatenate(parts)
    labels = data.train_labels if folds.rule.resamples else data.test_labels
    return Result(
        replace(plan.variant, split=folds.rule),
        data,
        index=index,
        repeat=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        y=data.encode(labels[index]),
        decision=Decision.join([decision_in(scores[fit]) for fit in plan.scoring]),
        per_split=[measures_in(scores[fit]) for fit in plan.scoring],
        fitted=plan.final.steps_in(scores[plan.final]),
        samples=Job(plan.variant, data.without_test()).samples,
    )


def _curves(plan: _Plan, scores: Scores, result: Result, folds: Folds) -> Curves:
    """All points are of the same samples. One is left out where the method cannot be fitted on so few."""
    starts = np.cumsum([0, *(len(fold.scored) for fold in folds.folds)])
    probed = np.concatenate([start + fold.probed for start, fold in zip(starts, folds.folds, strict=False)])

    def accuracy(predicted: Array) -> float:
        return 100 * float((predicted == result.y[probed]).mean())

    plain = accuracy(result.decision.predicted[probed])
    answers = {size: _answers(fits, scores) for size, fits in plan.smaller.items()}
    curves = {SAMPLES: {size: accuracy(own.predicted) for size, own in answers.items() if own}}
    curves[SAMPLES][round(np.mean([len(fold.train) for fold in folds.folds]))] = plain
    for disturbance in DISTURBANCES:
        curves[disturbance.name] = {0: plain}
        for amount in disturbance.amounts:
            predicted = np.concatenate([scores[fit][f"{disturbance.name}/{amount}"] for fit in plan.scoring])
            curves[disturbance.name][amount] = accuracy(predicted)
    return curves


def _model(plan: _Plan, scores: Scores, result: Result) -> Model:
    training = training_part(result.data, plan.final.train)
    model = Model.of(plan.variant.name, replace(result, variant=plan.variant, data=training))
    answers = _answers(plan.calibrating, scores)
    if answers is None:
        return model
    y = np.concatenate([result.data.strata[fit.scored] for fit in plan.calibrating])
    return replace(model, calibration=Calibration.fit(answers.margin, answers.guess == y))


def measure(
    config: Config, data: Dataset, provenance: Provenance, scheduler: str | None, observer: Observer
) -> Standings:
    """A method's failure does not stop the others. It is raised at once only if none has a result."""
    if data.awaits_labels:
        data = replace(data.without_test(), unlabelled=data)
    folds = folds_of(data, provenance, next(iter(config.variants.values())).seed)
    plans = [_Plan.of(variant, data, folds) for variant in config.variants.values()]
    # The long fits go first, so that no core waits for one at the end.
    fits = sorted((fit for plan in plans for fit in plan.fits), key=lambda fit: -len(fit.train))
    scores = dict(zip(fits, run_tasks([Task(fit, data) for fit in fits], "fits", scheduler, observer), strict=True))
    run = Run(config, Datasets(lambda *_: data, observer))
    curves, models = {}, {}
    for plan in plans:
        name = plan.variant.name
        if why := next(filter(None, (scores[fit].get("failure") for fit in [*plan.scoring, plan.final])), None):
            run.failures.append(failure_of(f"Method '{name}'", DigitrecError(why)))
            run.not_run[name] = f"It failed: {why.splitlines()[0]}"
            continue
        result = run.results[name] = _result(plan, scores, data, folds)
        warn_of_lowered(name, result.fitted)
        curves[name] = _curves(plan, scores, result, folds)
        models[name] = _model(plan, scores, result)
    if not run.results:
        raise_any(run.failures)
    return Standings(run, folds, provenance, curves, models)
