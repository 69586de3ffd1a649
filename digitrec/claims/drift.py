"""How far a figure may move between machines: CPUs round differently, and searches amplify that."""

import math
from collections.abc import Mapping

from digitrec.runner.result import Result

RATES = ("accuracy", "error", "reject")
# Relative drift allowed in the other figures that claims rest on.
OTHERS = {"prototypes": 0.05, "pixels": 0.0, "quantisation_error": 0.01, "topographic_error": 0.15}


def allowed_drift(metric: str, accepted: Mapping[str, float]) -> float:
    """For a rate, one standard error of the accuracy."""
    if metric not in RATES:
        return OTHERS[metric] * accepted[metric]
    return math.sqrt(accepted["accuracy"] * (100 - accepted["accuracy"]) / accepted["samples"])


def drifts(result: Result, accepted: Mapping[str, float]) -> list[str]:
    """The figures that have moved further, in words."""
    found = []
    for metric in (key for key in (*RATES, *OTHERS) if key in accepted):
        value = result.metrics.get(metric, math.nan)
        allowed = allowed_drift(metric, accepted) * result.variant.scored_by.noise
        if not abs(value - accepted[metric]) <= allowed + 1e-4:
            found.append(f"{metric} drifted to {value:.6g} from {accepted[metric]:.6g} ± {allowed:.2g}")
    return found
