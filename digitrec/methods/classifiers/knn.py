"""k nearest neighbours with rejection, under whichever distance the pipeline has chosen.

k and the edit costs can be chosen by cross-validation (Bernard, Fromont, Habrard and Sebban, Section 3.4).
"""

from functools import cached_property
from itertools import product
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array, complement, stratified_folds, stratified_order
from digitrec._util.errors import ParameterError
from digitrec.methods.distances.alignment import alignment_text
from digitrec.methods.distances.edit import MAX_COST, Substitution, cost_table, edit_metric
from digitrec.methods.distances.metrics import Strategy, build_search, check_strategy, metric_of, search_all
from digitrec.methods.distances.search import Neighbours, Search
from digitrec.panels import Drawing, bar_chart
from digitrec.step import ALONE, LEARNT, Classifier, Context, Decision, Given, Passage, Step, at_most, param

Rejection = Literal["never", "tie", "dissent"]
REJECTION_DOC = "Reject when no class has the most votes (tie), or when any neighbour disagrees (dissent)"
_MOST_DRAWN = 3  # Neighbours.


def vote(labels: Array, reject: Rejection) -> tuple[Array, Array]:
    """(winner, rejected) from (n, k) labels, nearest first. The nearest of tied classes wins."""
    columns = np.ascontiguousarray(labels.T)
    votes = np.array([columns == column for column in columns]).sum(axis=0, dtype=np.int16)
    most, winner = votes[0], columns[0]
    for column, count in zip(columns[1:], votes[1:], strict=True):
        winner = np.where(count > most, column, winner)
        most = np.maximum(count, most)
    if reject == "tie":
        return winner, (votes == most).sum(axis=0) > most
    if reject == "dissent":
        return winner, most < len(columns)
    return winner, np.zeros(len(winner), bool)


def relative_margin(labels: Array, distance: Array, winner: Array) -> Array:
    """(rival − own) / (rival + own), for the nearest neighbour of each kind; 1 if there is no rival."""
    agrees = labels == winner[:, None]
    own = np.where(agrees, distance, np.inf).min(axis=1)
    rival = np.where(agrees, np.inf, distance).min(axis=1)
    return 1 - np.divide(2 * own, own + rival, out=np.ones(len(own)), where=own + rival > 0)


class KNN(Classifier):
    """Vote among the nearest labelled centres if an earlier step made some, else training samples."""

    can_leave_one_out = True

    k: int | None = param(
        None, "Neighbours that vote; null takes the choice of `cross_validate`, else 3", ge=1, le=1000
    )
    reject: Rejection = param("never", REJECTION_DOC)
    min_margin: float = param(
        0.0, "Also reject when (rival − own) / (rival + own) distance is below this; 0 is off", ge=0, le=1
    )
    depth: int = param(1, "Neighbours searched for a rival class, if more than k", ge=1, le=1000)
    search: Strategy = param(
        "auto", "For edit distance, all exact: bounded SIMD scan, brute force, Section 2.3's spheres, or LAESA"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        check_strategy(given, self.search)
        return {}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if context.given.get("centre_labels") is not None:
            x, y = context.given["centres"], context.given["centre_labels"]
        self.k_: int = self.k or context.given.get("k", 3)
        if self.k_ > len(x) and self.lower("k", len(x), f"{len(x)} references", context):
            self.k_ = len(x)
        at_most("k", self.k_, len(x), "references")
        self.references_ = x
        self.labels_ = y
        self.metric_ = metric_of(context.given)
        self._search = build_search(self.metric_, x, self.search)
        return self

    @cached_property
    def _search(self) -> Search:
        return build_search(self.metric_, self.references_, self.search)

    def neighbours(self, x: Array) -> Neighbours:
        return self._search.nearest(x, min(max(self.k_, self.depth), len(self.labels_)))

    def judge(self, x: Array) -> Decision:
        return self.weigh(self.neighbours(x))

    def leave_one_out(self) -> Decision:
        """Each training sample's answer from all the others, by one search and no refitting."""
        at_most("k", self.k_, len(self.labels_) - 1, "other samples")
        count = min(max(self.k_, self.depth), len(self.labels_) - 1)
        found = search_all(self._search, self.references_, count + 1)
        is_itself = found.index == np.arange(len(self.labels_))[:, None]
        others = np.argsort(is_itself, axis=1, kind="stable")[:, :count]
        index = np.take_along_axis(found.index, others, 1)
        distance = np.take_along_axis(found.distance, others, 1)
        return self.weigh(Neighbours(index, distance))

    def weigh(self, found: Neighbours) -> Decision:
        labels = self.labels_[found.index]
        winner, rejected = vote(labels[:, : self.k_], self.reject)
        margin = relative_margin(labels, found.distance, winner)
        if self.min_margin:
            rejected = rejected | (margin < self.min_margin)
        extras = {} if found.computed is None else {"distances": found.computed}
        return Decision(winner, margin, rejected, extras)

    def measures(self) -> dict[str, float]:
        return {"prototypes": len(self.labels_), "k": self.k_}

    def explain(self, passage: Passage) -> list[Drawing]:
        found = self.neighbours(passage.before[None])
        voters = found.index[0, : self.k_]
        shown = voters[:_MOST_DRAWN]
        titles = [
            f"“{passage.classes[label]}”, {distance:.3g} away"
            for label, distance in zip(self.labels_[shown], found.distance[0], strict=False)
        ]
        drawn = passage.pictures(self.references_[shown], titles)
        if self.metric_["name"] == "edit":
            drawn.append(alignment_text(np.array(self.metric_["table"]), passage.before, self.references_[shown[0]]))
        votes = np.bincount(self.labels_[voters], minlength=len(passage.classes))
        return [*drawn, bar_chart(f"Votes of {self.k_}", passage.classes, votes)]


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
        return {"k": LEARNT, "metric": LEARNT} if self.substitutions else {"k": LEARNT}

    def _metrics(self, given: Given) -> dict[str, dict[str, Any]]:
        """The distances to try, by name."""
        metrics = {}
        for substitution, indel in product(self.substitutions or [], self.indels):
            metrics[f"{substitution}, indel {indel:g}"] = edit_metric(cost_table(substitution, indel))
        return metrics or {"as configured": metric_of(given)}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        if self.subsample:
            chosen = np.sort(stratified_order(y, context.rng(0))[: self.subsample])
            x, y = x[chosen], y[chosen]
        self.cap("folds", len(y), "training samples", context)
        folds = stratified_folds(y, self.folds, context.rng(1))
        outside = len(y) - len(folds[0])
        if max(self.ks) > outside:
            possible = [k for k in self.ks if k <= outside] or [outside]
            self.lower("ks", possible, f"{outside} samples outside a fold", context)
        at_most("ks", max(self.ks), outside, "samples outside a fold")
        metrics = self._metrics(context.given)
        correct = np.zeros((len(metrics), len(self.ks)))
        for row, metric in enumerate(metrics.values()):
            for number, held in enumerate(folds, 1):
                kept = complement(held, len(y))
                found = search_all(build_search(metric, x[kept]), x[held], max(self.ks))
                labels = y[kept][found.index]
                correct[row] += [(vote(labels[:, :k], "never")[0] == y[held]).sum() for k in self.ks]
                context.progress(row * len(folds) + number, len(metrics) * len(folds))
        row, column = divmod(int(correct.argmax()), len(self.ks))
        self.names_ = list(metrics)
        self.accuracies_ = 100 * correct / len(y)
        self.chosen_ = self.names_[row]
        self.metric_ = metrics[self.names_[row]]
        self.k_ = self.ks[column]
        return self

    def measures(self) -> dict[str, float]:
        return {"cv_accuracy": self.accuracies_.max()}
