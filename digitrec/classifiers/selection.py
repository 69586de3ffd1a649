"""Choosing k and the edit costs by cross-validation (Bernard, Fromont, Habrard and Sebban, Section 3.4)."""

from itertools import product
from typing import Any, Self

import numpy as np

from digitrec.classifiers.knn import vote
from digitrec.distances.edit_costs import MAX_COST, Substitution, cost_table, edit_metric
from digitrec.distances.metrics import build_search, metric_of, search_all
from digitrec.step import ALONE, LEARNT, Array, Context, Given, Step, at_most, param
from digitrec.support.errors import ParameterError
from digitrec.support.sampling import complement, stratified_folds, stratified_order


class CrossValidate(Step):
    """Choose k for `knn`, and perhaps the edit costs, on the training set. The first of equals wins."""

    random = True

    ks: list[int] = param([1, 3, 5, 7, 9], "The values of k to try", ge=1, le=1000)
    substitutions: list[Substitution] | None = param(None, "Substitution costs to try; null keeps the distance")
    indels: list[float] = param([1.0], "Insertion and deletion costs to try with each", gt=0, le=MAX_COST)
    folds: int = param(5, "Cross-validation folds", ge=2)
    subsample: int | None = param(None, "Use so many training samples, not all", ge=2)

    def gives(self, given: Given) -> dict[str, Any]:
        if self.substitutions and metric_of(given)["name"] != "edit":
            raise ParameterError("substitutions", "they need edit_distance earlier in the pipeline")
        return {"k": LEARNT, **({"metric": LEARNT} if self.substitutions else {})}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if self.subsample:
            chosen = np.sort(stratified_order(y, context.rng(0))[: self.subsample])
            x, y = x[chosen], y[chosen]
        self.cap("folds", len(y), "training samples", context)
        folds = stratified_folds(y, self.folds, context.rng(1))
        if max(self.ks) > (outside := len(y) - len(folds[0])):
            possible = [k for k in self.ks if k <= outside] or [outside]
            self.lower("ks", possible, f"{outside} samples outside a fold", context)
        at_most("ks", max(self.ks), outside, "samples outside a fold")
        grid = product(self.substitutions or [], self.indels)
        metrics = {f"{s}, indel {indel:g}": edit_metric(cost_table(s, indel)) for s, indel in grid}
        metrics = metrics or {"as configured": metric_of(context.given)}
        correct = np.zeros((len(metrics), len(self.ks)))
        for number, ((row, metric), held) in enumerate(product(enumerate(metrics.values()), folds), 1):
            kept = complement(held, len(y))
            labels = y[kept][search_all(build_search(metric, x[kept]), x[held], max(self.ks)).index]
            correct[row] += [(vote(labels[:, :k], "never")[0] == y[held]).sum() for k in self.ks]
            context.progress(number, len(metrics) * len(folds))
        row, column = divmod(int(correct.argmax()), len(self.ks))
        self.names_, self.accuracies_ = list(metrics), 100 * correct / len(y)
        self.chosen_, self.metric_, self.k_ = self.names_[row], metrics[self.names_[row]], self.ks[column]
        return self

    def measures(self) -> dict[str, float]:
        return {"cv_accuracy": self.accuracies_.max()}
