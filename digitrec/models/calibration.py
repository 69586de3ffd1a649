"""From a classifier's margin to the chance that its answer is right."""

from dataclasses import dataclass

import numpy as np

from digitrec.step import Array

FEWEST = 50  # Held-out lines, from which a network's curve is adjusted.
_ENOUGH_MISTAKES = 10  # With fewer, the held-out samples do not show where the answers turn wrong.
_LEAST_SLOPE = 0.25  # Log odds for each usual margin. By chance, a few mistakes may have the widest margins.
_LEEWAY = np.array([0.15, 0.7])  # How far the slope and the offset of a network's curve usually are from the expected.


@dataclass(frozen=True)
class Calibration:
    """A logistic curve (Platt, 1999). It holds for input like the samples that it was fitted on."""

    slope: float
    offset: float

    @classmethod
    def fit(cls, margin: Array, correct: Array) -> "Calibration | None":
        """The likeliest rising curve; None with no samples.

        A margin of zero is a tie, which is right half of the time. Ties stand in for the mistakes that are lacking.
        """
        from scipy.optimize import minimize
        from scipy.special import expit

        if not len(margin):
            return None
        right, wrong = correct.sum(), (~correct).sum()
        scale = float(np.abs(margin).mean()) or 1.0
        x = np.c_[np.r_[margin / scale, 0], np.ones(len(margin) + 1)]
        # Platt's softened targets keep the curve finite when there are few errors, or none.
        target = np.r_[np.where(correct, 1 - 1 / (right + 2), 1 / (wrong + 2)), 0.5]
        weight = np.r_[np.ones(len(margin)), max(0, _ENOUGH_MISTAKES - wrong)]

        def cost(curve: Array) -> tuple[float, Array]:
            odds = x @ curve
            return weight @ (np.logaddexp(0, odds) - target * odds), (weight * (expit(odds) - target)) @ x

        slope, offset = minimize(cost, [1, 0], jac=True, bounds=[(_LEAST_SLOPE, None), (None, None)], tol=1e-12).x
        return cls(float(slope) / scale, float(offset))

    def adjusted(self, margin: Array, correct: Array) -> "Calibration":
        """The likeliest curve, given this one as what to expect."""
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
