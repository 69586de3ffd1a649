"""Pixels as features, and the removal of inactive ones (Pourmohammad, Soosahabi and Maida, Section III)."""

from typing import Any, Literal, Self

import numpy as np

from digitrec.step import ALONE, LEARNT, Array, Context, Given, Step, Transformer, param
from digitrec.support.errors import ParameterError


class ActivePixels(Step):
    """Choose the pixels that `pixels` keeps: those whose training mean reaches a threshold (Eq. 4)."""

    takes = ("images",)

    threshold: float = param(0.078, "t_r, as a share of full ink", ge=0, le=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"active": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.activity_ = x.mean(axis=0) / 255
        self.active_ = self.activity_ >= self.threshold
        if not self.active_.any():
            raise ParameterError("threshold", f"too large: the most active pixel reaches {self.activity_.max():.3f}")
        return self

    def measures(self) -> dict[str, float]:
        return {"pixels": int(self.active_.sum())}


class Pixels(Transformer):
    """An image's pixels in a row: the active ones if a step chose them, else all."""

    takes = ("images",)
    makes = "vectors"
    piece = 4096

    values: Literal["ink", "paper", "bytes"] = param(
        "ink", "0 to 1 with ink as 1; 0 to 1 with paper as 1; or 0 to 255, in a quarter of the memory"
    )

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.active_ = context.given.get("active", np.ones(x.shape[1:], bool))
        return self

    def apply(self, x: Array) -> Array:
        kept = x.reshape(len(x), self.active_.size).take(np.flatnonzero(self.active_), axis=1)
        if self.values == "bytes":
            return kept
        return (kept if self.values == "ink" else 255 - kept) / np.float32(255)
