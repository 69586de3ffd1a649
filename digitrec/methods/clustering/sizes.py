"""Fits the number of centres to a user's data. A paper chose its own for other data."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from digitrec._util.arrays import Array, hold_out
from digitrec._util.errors import ParameterError
from digitrec.methods.classifiers.rbf_network import RBFNetwork
from digitrec.step import Classifier, Context, Step

_SHARE = 0.2  # Of the training samples, held out to choose by.
_SAFE = 4  # Samples for each centre. With about one, a network on the centres fits only the noise.
_TRIED = (2.5, 4, 8, 16)  # Samples for each centre.
_WIDTH = 10  # σ² of a network's Gaussians, in the samples' total variance. The RBF paper's are about so wide.


def fewer_centres(asked: int, samples: int) -> list[int]:
    """The numbers to try, the largest first. There are none if the samples can bear what was asked for."""
    if asked * _SAFE <= samples:
        return []
    return list(dict.fromkeys(min(asked, max(2, int(samples / each))) for each in _TRIED))


def network_for(x: Array) -> RBFNetwork:
    """It stands in for what will use centres without labels."""
    return RBFNetwork(variance=_WIDTH * float(x.var(axis=0).sum()) or 1)


def _preferred(accuracies: dict[Any, float], held: int) -> Any:
    """The first that is within one standard error of the best, so that chance alone changes no size."""
    best = max(accuracies.values())
    error = math.sqrt(best * (1 - best) / held)
    return next(size for size, accuracy in accuracies.items() if accuracy >= best - error)


def choose_size(
    step: Step, parameter: str, sizes: list[Any], judge: Classifier, x: Array, y: Array, context: Context
) -> None:
    """Set the size whose centres serve the `judge` best on held-out training samples, and record that in the step.

    The preferred size comes first. The pipeline's own classifier has no say, so that variants can share the step.
    """
    if sizes in ([], [getattr(step, parameter)]):
        return
    originals = len(y) // context.given.get("copies", 1)  # Distorted copies of a held-out image must not train.
    held = hold_out(y[:originals], _SHARE, context.rng(0, 0))[1]
    kept = np.flatnonzero(~np.isin(np.arange(len(y)) % originals, held))
    trying = Context(context.given, context.seed, flexible=tuple(set(context.flexible) - {parameter}))
    accuracies = {}
    for size in sizes if len(held) else ():
        with suppress(ParameterError):  # So few samples cannot bear this size.
            trial = replace(step, **{parameter: size}).fit(x[kept], y[kept], trying)
            judge.fit(x[kept], y[kept], Context(trial.handed_on(context.given)))
            accuracies[size] = float(np.mean(judge.predict(x[held]) == y[held]))
    chosen = _preferred(accuracies, len(held)) if accuracies else sizes[0]
    if chosen == getattr(step, parameter):
        return
    step.lower(parameter, chosen, f"{originals} training samples", context)
    if accuracies:
        scores = ", ".join(f"{size} got {100 * accuracy:.1f}%" for size, accuracy in accuracies.items())
        step.lowered[parameter]["chosen"] = f"It was chosen on {len(held)} of them, held out: {scores}"
