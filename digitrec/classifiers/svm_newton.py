"""Newton steps on the SVM dual, for problems too ill-conditioned for SMO alone."""

import numpy as np

from digitrec.step import Array

_BUDGET = 1e10  # The summed cubes of the systems' sizes in one call: about as long as a round of SMO.
_RIDGE = 1e-14  # Of the largest kernel value. Along a flat direction, the step then runs to a bound.


def _direction(gram: Array, g: Array) -> Array | None:
    """The change of these samples' β that maximises the objective and keeps Σβ. None if it has no maximum."""
    from scipy.linalg import cho_factor, cho_solve

    # The first sample makes up for the changes of all others.
    curvature = gram[1:, 1:] - gram[1:, :1] - gram[:1, 1:] + gram[0, 0]
    for ridge in (_RIDGE, 1e3 * _RIDGE):
        try:
            ridged = curvature + ridge * np.abs(gram.diagonal()).max() * np.eye(len(curvature))
            others = cho_solve(cho_factor(ridged), g[1:] - g[0])
        except ValueError:
            continue
        return np.r_[-others.sum(), others]
    return None


def newton_steps(gram: Array, g: Array, beta: Array, low: Array, high: Array) -> None:
    """Solve for the free samples, in place. One that meets its bound stays there, and the rest go on."""
    spent = 0
    while spent < _BUDGET and len(free := np.flatnonzero((beta > low) & (beta < high))) > 1:
        spent += len(free) ** 3
        among = gram[np.ix_(free, free)]
        direction = _direction(among, g[free])
        if direction is None or not (slope := direction @ g[free]) > 0:
            return
        bounds = np.where(direction > 0, high[free], low[free])
        with np.errstate(divide="ignore"):
            room = np.abs((bounds - beta[free]) / direction)
        first, curvature = room.argmin(), direction @ among @ direction
        blocked = slope >= curvature * room[first]
        change = direction * (room[first] if blocked else slope / curvature)
        beta[free] = np.clip(beta[free] + change, low[free], high[free])
        g -= change @ gram[free]
        if not blocked:
            return
        beta[free[first]] = bounds[first]
