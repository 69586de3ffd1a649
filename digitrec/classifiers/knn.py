"""k nearest neighbours with rejection, under whichever distance the pipeline has chosen."""

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from digitrec.distances.metrics import Strategy, build_search, check_strategy, metric_of, search_all
from digitrec.distances.search import Neighbours, Search
from digitrec.step import ALONE, Array, Classifier, Context, Decision, Given, at_most, param

Rejection = Literal["never", "tie", "dissent"]
REJECTION_DOC = "Reject when no class has the most votes (tie), or when any neighbour disagrees (dissent)"


def vote(labels: Array, reject: Rejection) -> tuple[Array, Array]:
    """(winner, rejected) from (n, k) labels, nearest first. The nearest of tied classes wins."""
    columns = np.ascontiguousarray(labels.T)
    votes = np.array([columns == column for column in columns]).sum(axis=0, dtype=np.int16)
    most, winner = votes[0], columns[0]
    for column, count in zip(columns[1:], votes[1:], strict=True):
        winner, most = np.where(count > most, column, winner), np.maximum(count, most)
    if reject == "tie":
        return winner, (votes == most).sum(axis=0) > most
    return winner, (most < len(columns)) & (reject == "dissent")


def relative_margin(labels: Array, distance: Array, winner: Array) -> Array:
    """(rival − own) / (rival + own), for the nearest neighbour of each kind; 1 if there is no rival."""
    agrees = labels == winner[:, None]
    own = np.where(agrees, distance, np.inf).min(axis=1)
    rival = np.where(agrees, np.inf, distance).min(axis=1)
    return 1 - np.divide(2 * own, own + rival, out=np.ones(len(own)), where=own + rival > 0)


class KNN(Classifier):
    """Vote among the nearest labelled centres if an earlier step made some, else training samples."""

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
        self.references_, self.labels_, self.metric_ = x, y, metric_of(context.given)
        self._search = build_search(self.metric_, x, self.search)
        return self

    @cached_property
    def _search(self) -> Search:
        return build_search(self.metric_, self.references_, self.search)

    def __getstate__(self) -> dict[str, Any]:
        """Without the search. It is quick to build again, and its layout changes from release to release."""
        return {name: value for name, value in vars(self).items() if name != "_search"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self).pop("_search", None)  # Earlier releases pickled theirs.

    def neighbours(self, x: Array) -> Neighbours:
        return self._search.nearest(x, min(max(self.k_, self.depth), len(self.labels_)))

    def judge(self, x: Array) -> Decision:
        return self.weigh(self.neighbours(x))

    def leave_one_out(self) -> Decision:
        """Each training sample's answer from all the others, by one search and no refitting."""
        at_most("k", self.k_, len(self.labels_) - 1, "other samples")
        count = min(max(self.k_, self.depth), len(self.labels_) - 1)
        found = search_all(self._search, self.references_, count + 1)
        others = np.argsort(found.index == np.arange(len(self.labels_))[:, None], axis=1, kind="stable")[:, :count]
        return self.weigh(Neighbours(*(np.take_along_axis(part, others, 1) for part in (found.index, found.distance))))

    def weigh(self, found: Neighbours) -> Decision:
        labels = self.labels_[found.index]
        winner, rejected = vote(labels[:, : self.k_], self.reject)
        margin = relative_margin(labels, found.distance, winner)
        if self.min_margin:
            rejected = rejected | (margin < self.min_margin)
        return Decision(winner, margin, rejected, {} if found.computed is None else {"distances": found.computed})

    def measures(self) -> dict[str, float]:
        return {"prototypes": len(self.labels_), "k": self.k_}
