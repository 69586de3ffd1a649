"""Fits a step's size to a user's data. A paper chose its sizes for its own."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from digitrec._util.arrays import Array, hold_out
from digitrec._util.errors import ParameterError
from digitrec.step import Context, Step

_SHARE = 0.2  # Of the training samples, held out to choose by.

# From a size, the samples that train and those that are held out: which of the latter the pipeline gets right.
Score = Callable[[Any, Array, Array], Array]


def _preferred(accuracies: dict[Any, float], held: int) -> Any:
    """The first that is within one standard error of the best, so that chance alone changes no size."""
    best = max(accuracies.values())
    error = math.sqrt(best * (1 - best) / held)
    return next(size for size, accuracy in accuracies.items() if accuracy >= best - error)


def choose_size(step: Step, x: Array, y: Array, context: Context, score: Score, rng: np.random.Generator) -> None:
    """Set the size that does best on held-out training samples, and record that in the step."""
    parameter = step.size_parameter
    assert parameter is not None
    sizes = step.sizes_to_try(x, y, context)
    if sizes in ([], [getattr(step, parameter)]):
        return
    originals = len(y) // context.given.get("copies", 1)  # Distorted copies of a held-out image must not train.
    held = hold_out(y[:originals], _SHARE, rng)[1]
    kept = np.flatnonzero(~np.isin(np.arange(len(y)) % originals, held))
    accuracies = {}
    for size in sizes if len(held) else ():
        with suppress(ParameterError):  # So few samples cannot bear this size.
            accuracies[size] = float(score(size, kept, held).mean())
    chosen = _preferred(accuracies, len(held)) if accuracies else sizes[0]
    if chosen == getattr(step, parameter):
        return
    step.lower(parameter, chosen, f"{originals} training samples", context)
    if accuracies:
        scores = ", ".join(f"{size} got {100 * accuracy:.1f}%" for size, accuracy in accuracies.items())
        step.lowered[parameter]["chosen"] = f"It was chosen on {len(held)} of them, held out: {scores}"
