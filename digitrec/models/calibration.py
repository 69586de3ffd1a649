"""From a classifier's margin to the chance that its answer is right."""

from dataclasses import dataclass

import numpy as np

from digitrec.step import Array

FEWEST = 50
_LEEWAY = np.array([0.15, 0.7])  # How far the slope and the offset of a network's curve usually are from the expected.


@dataclass(frozen=True)
class Calibration:
    """A logistic curve (Platt, 1999). It holds for input like the samples that it was fitted on."""

    slope: float
    offset: float

    @classmethod
    def fit(cls, margin: Array, correct: Array) -> "Calibration | None":
        from sklearn.linear_model import LogisticRegression

        if len(margin) < FEWEST:
            return None
        # Platt's softened targets keep the curve finite when there are few errors, or none.
        target = np.where(correct, 1 - 1 / (correct.sum() + 2), 1 / ((~correct).sum() + 2))
        scale = float(margin.std()) or 1.0
        x, y = np.tile(margin / scale, 2)[:, None], np.repeat([1, 0], len(margin))
        curve = LogisticRegression(C=1e4, tol=1e-8, max_iter=1000).fit(x, y, np.r_[target, 1 - target])
        return cls(float(curve.coef_[0, 0]) / scale, float(curve.intercept_[0]))

    def adjusted(self, margin: Array, correct: Array) -> "Calibration":
        """The likeliest curve, given this one as what to expect.

        A free fit turns flat where no answer is wrong, and then calls every later answer sure.
        """
        from scipy.optimize import minimize

        if len(margin) < FEWEST:
            return self
        expected, signs = np.array([self.slope, self.offset]), np.where(correct, -1, 1)

        def cost(curve: Array) -> float:
            surprise = np.logaddexp(0, signs * (curve[0] * margin + curve[1])).sum()
            return float(surprise + np.square((curve - expected) / _LEEWAY).sum() / 2)

        return Calibration(*minimize(cost, expected, method="Nelder-Mead").x.tolist())

    def confidence(self, margin: Array) -> Array:
        return (1 + np.tanh((self.slope * margin + self.offset) / 2)) / 2


# For a network that has trained on its own guesses. It is surer of those than
# they deserve, so its log odds are lowered.
OF_OWN_GUESSES = Calibration(1, -1)
