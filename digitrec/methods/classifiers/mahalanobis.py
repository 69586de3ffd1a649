"""The Bayesian classifier with Mahalanobis distance (Pourmohammad, Soosahabi and Maida, Section V.B)."""

from typing import Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.features.lda import Groups
from digitrec.panels import Drawing, bar_chart
from digitrec.step import ALONE, Classifier, Context, Decision, Passage

_SAMPLES_PER_DIMENSION = 5
_DRAWN = 4  # Subclasses.


def covariances(groups: Groups) -> Array:
    """Σ_i (Eq. 14). A tiny or singular subclass borrows d samples' worth of the pooled covariance."""
    pooled, found = groups.within(), []
    whitening = np.linalg.inv(np.linalg.cholesky(pooled))
    dimensions = len(pooled)
    for count, scatter in zip(groups.counts, groups.scatters, strict=True):
        thinnest = np.linalg.eigvalsh(whitening @ scatter @ whitening.T)[0] / count
        borrowed = dimensions if count < _SAMPLES_PER_DIMENSION * dimensions or thinnest < 1e-4 else 0
        found.append((scatter + borrowed * pooled) / (count - 1 + borrowed))
    return np.array(found)


class Mahalanobis(Classifier):
    """One Gaussian for each subclass, in LDA's directions if there are any. The likeliest names the class."""

    takes = ("vectors",)
    piece = 2048

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        groups = Groups.of(x, y, context.given.get("subclass"))
        return self.fit_groups(groups, context.given.get("projection", np.eye(x.shape[1])))

    def fit_groups(self, groups: Groups, projection: Array) -> Self:
        groups = groups.projected(projection)
        roots = np.linalg.cholesky(covariances(groups))
        self.projection_ = projection
        self.labels_ = groups.labels
        self.means_ = groups.means
        self.whitenings_ = np.linalg.inv(roots)
        half_log_determinants = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        self.offsets_ = half_log_determinants - np.log(groups.counts / groups.counts.sum())
        return self

    def discriminants(self, x: Array) -> Array:
        """(n, subclasses) of Eq. 16, with the inverse on Σ that it omits."""
        z = x @ self.projection_
        whitened = ((z - mean) @ matrix.T for mean, matrix in zip(self.means_, self.whitenings_, strict=True))
        return np.column_stack([np.einsum("ij,ij->i", w, w) for w in whitened]) / 2 + self.offsets_

    def scores(self, x: Array) -> Array:
        """(n, classes): the negated discriminant of each class's likeliest subclass."""
        d = self.discriminants(x)
        return np.column_stack([-d[:, self.labels_ == c].min(axis=1) for c in np.unique(self.labels_)])

    def judge(self, x: Array) -> Decision:
        return Decision.from_scores(self.scores(x), np.unique(self.labels_))

    def measures(self) -> dict[str, float]:
        return {"subclasses": len(self.labels_)}

    def explain(self, passage: Passage) -> list[Drawing]:
        (discriminants,) = self.discriminants(passage.before[None])
        nearest = np.argsort(discriminants, kind="stable")[:_DRAWN]
        means = self.means_[nearest] @ np.linalg.pinv(self.projection_)
        titles = [f"a mean of “{passage.classes[self.labels_[n]]}”\nd = {discriminants[n]:.1f}" for n in nearest]
        likelihoods = np.exp(discriminants.min() - discriminants)
        chances = np.bincount(self.labels_, likelihoods / likelihoods.sum(), minlength=len(passage.classes))
        return [*passage.pictures(means, titles), bar_chart("Posterior", passage.classes, chances)]
