"""Linear discriminant analysis over subclasses (Pourmohammad, Soosahabi and Maida, Section IV)."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.parallel import thread_map
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param

RIDGE = 1e-9  # Of the mean variance, so that nothing is exactly singular.


@dataclass(frozen=True)
class Groups:
    """All that LDA and the Gaussian classifier need to know of each subclass."""

    labels: Array  # (g,) the class that each belongs to
    counts: Array  # (g,)
    means: Array  # (g, d)
    scatters: Array  # (g, d, d) sums of outer products about the mean

    @classmethod
    def of(cls, x: Array, y: Array, subclass: Array | None = None) -> "Groups":
        """Without subclasses, each class is one. An empty subclass is left out."""
        group = y if subclass is None else subclass

        def summary(number: int) -> tuple[int, int, Array, Array]:
            members = np.flatnonzero(group == number)
            centred = x[members].astype(np.float64)
            centred -= (mean := centred.mean(axis=0))
            return y[members[0]], len(members), mean, centred.T @ centred

        found = thread_map(summary, np.unique(group))
        return cls(*map(np.array, zip(*found, strict=True)))

    @classmethod
    def join(cls, parts: list["Groups"]) -> "Groups":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def projected(self, matrix: Array) -> "Groups":
        return Groups(self.labels, self.counts, self.means @ matrix, matrix.T @ self.scatters @ matrix)

    def between(self) -> Array:
        """S_B (Eq. 8)."""
        offsets = self.means - np.average(self.means, axis=0, weights=self.counts)
        return (self.counts * offsets.T) @ offsets / self.counts.sum()

    def within(self) -> Array:
        """S_W, which equals S_T − S_B (Eq. 9), made positive definite."""
        within = self.scatters.sum(axis=0) / self.counts.sum()
        scale = np.trace(within + self.between()) / len(within) or 1
        return within + RIDGE * scale * np.eye(len(within))


def discriminant_axes(groups: Groups) -> Array:
    """(d, min(C_t − 1, d)) leading solutions of S_B·v = λ·S_W·v, scaled so that S_W becomes the identity.

    Eq. 10 inverts S_B instead, which is singular unless C_t exceeds d.
    """
    whitening = np.linalg.inv(np.linalg.cholesky(groups.within()))
    axes = np.linalg.eigh(whitening @ groups.between() @ whitening.T)[1][:, ::-1]
    return whitening.T @ axes[:, : max(1, len(groups.counts) - 1)]


def printed_axes(groups: Groups) -> Array:
    """(d, min(C_t − 1, d)) leading singular vectors of Eq. 10, S_B⁻¹·S_W, with a pseudo-inverse for the inverse."""
    product = np.linalg.pinv(groups.between(), rcond=RIDGE, hermitian=True) @ groups.within()
    return np.linalg.svd(product)[0][:, : max(1, len(groups.counts) - 1)]


class LDA(Step):
    """Find the C_t − 1 directions that best part the subclasses, for `mahalanobis` to classify in."""

    takes = ("vectors",)

    solver: Literal["generalised", "pseudo_inverse"] = param(
        "generalised", "Solve S_B·v = λ·S_W·v, or follow Eq. 10 as printed, with a pseudo-inverse of S_B"
    )

    def gives(self, given: Given) -> dict[str, Any]:
        return {"projection": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        axes = discriminant_axes if self.solver == "generalised" else printed_axes
        self.projection_ = axes(Groups.of(x, y, context.given.get("subclass")))
        return self

    def measures(self) -> dict[str, float]:
        return {"lda_dimensions": self.projection_.shape[1]}
