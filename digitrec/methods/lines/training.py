"""Fits the sliding network to lines and their texts.

It also learns from lines that have no text: it reads them, and trains on its surest readings. The lines that it
trains on are bent far more than those that it read, so it cannot just confirm what it knew.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from digitrec._util.archive import nest, unnest
from digitrec._util.arrays import Array
from digitrec._util.parallel import with_a_partner
from digitrec.methods.lines.decoding import align
from digitrec.methods.lines.frames import bent, frames, trimmed
from digitrec.methods.lines.network import Pass, rows_for
from digitrec.methods.lines.spelling import keyed
from digitrec.methods.lines.weighing import Reading
from digitrec.step import Context, State

_WORTH_OF_A_LABEL = 3  # In the network's own guesses. It is right, and it may teach what no guess would.

_PIECE = 20  # The lines in each half of a batch. Two threads share the halves.
_ROUND = 25  # Updates between two estimates of the whitening, and between checkpoints.
_WARM_UP = 30  # Updates over which the rate rises.
_MOMENTUM = 0.9
_DAMPING = 0.1  # Of the inputs' mean variance.
_DECAY = 0.5

Both = Callable[[Callable[[int], Any], int, int], tuple[Any, Any]]  # As `with_a_partner` gives it.

_FIRST, _LAST = 0.6, 0.9  # The share of the readings that is trusted, in the first round and in the last.
_DOUBTFUL = 0.3  # A reading with less chance is never trusted. The pictures may hold nothing that it can read.


@dataclass(frozen=True)
class Lessons:
    """Lines with their spellings."""

    lines: list[Array]
    spellings: list[str]
    own: list[int]  # The numbers of the data's own lines. One that is listed twice is drawn twice as often.
    composed: range

    @classmethod
    def of(cls, lines: Array, spellings: list[str], composed: int) -> "Lessons":
        """The composed lines come last."""
        own = len(lines) - composed
        return cls(list(lines), spellings, list(range(own)), range(own, len(lines)))

    def with_guesses(self, lines: Array, spellings: Sequence[str]) -> "Lessons":
        """With more of the data's own lines, spelt as the network read them."""
        added = range(len(self.lines), len(self.lines) + len(lines))
        own = [*self.own * _WORTH_OF_A_LABEL, *added]
        return Lessons([*self.lines, *lines], [*self.spellings, *spellings], own, self.composed)

    def choose(self, least_own: float, count: int, rng: np.random.Generator) -> Array:
        """The numbers of so many lines. At least that share of them are the data's own, on average."""
        if not self.own or not self.composed:
            return rng.choice(self.own or self.composed, count)
        share = max(least_own, len(self.own) / (len(self.own) + len(self.composed)))
        composed = rng.integers(self.composed.start, self.composed.stop, count)
        is_own = rng.random(count) < share
        own = np.take(self.own, rng.integers(len(self.own), size=count))
        return np.where(is_own, own, composed)


def loss_and_gradients(weights: Sequence[Array], done: Pass, texts: Sequence[Array]) -> tuple[float, list[Array]]:
    """The loss is the sum of the texts' negative log chances."""
    loss, of_scores = 0.0, np.zeros_like(done.chances)
    for place, symbols in zip(done.lines, texts, strict=True):
        log_chance, expected, _ = align(done.chances[place], symbols)
        of_scores[place] = done.chances[place] - expected
        if np.isfinite(log_chance):
            loss -= log_chance
    return loss, done.gradients(weights, of_scores)


class _Layer:
    """A matrix of weights, with what its next step depends on."""

    def __init__(self, weights: Array, velocity: Array | None = None, moments: Array | None = None) -> None:
        self.weights = weights.copy()
        self.moments = moments
        self.velocity = np.zeros_like(weights) if velocity is None else velocity

    def state(self) -> dict[str, Any]:
        return {"weights": self.weights, "velocity": self.velocity, "moments": self.moments}

    def observe(self, inputs: Array) -> None:
        fresh = inputs.T @ inputs / len(inputs)
        self.moments = moments = fresh if self.moments is None else 0.7 * self.moments + 0.3 * fresh
        ridge = _DAMPING * np.trace(moments) / len(moments)
        self._whitening = np.linalg.inv(moments + ridge * np.eye(len(moments), dtype=np.float32))

    def move(self, gradient: Array, rate: float) -> None:
        self.velocity = _MOMENTUM * self.velocity + gradient
        step = self._whitening @ (_MOMENTUM * self.velocity + gradient)
        self.weights *= np.float32(1 - _DECAY * rate)
        self.weights -= np.float32(rate * step.size**0.5 / (np.linalg.norm(step) + 1e-12)) * step


@dataclass(frozen=True)
class Trainer:
    """Gradient steps of a set length, taken as if each layer's inputs were white.

    Neighbouring features are so alike that plain steps would need several times as many lines.
    """

    lines: Sequence[Array]
    texts: Sequence[Array]  # Of each line, as symbols' numbers.
    choose: Callable[[int, np.random.Generator], Array]  # Draws so many lines.
    updates: int
    rate: float
    distortion: float
    dropout: float

    def _pass(self, weights: Sequence[Array], count: int, rng: np.random.Generator) -> tuple[Pass, list[Array]]:
        chosen = self.choose(count, rng)
        bends = (bent(trimmed(self.lines[n]), self.distortion * rng.uniform(0.3, 1), rng) for n in chosen)
        lines = [frames(line, rows_for(weights)) for line in bends]
        return Pass.of(weights, lines, self.dropout, rng), [self.texts[n] for n in chosen]

    def _update(self, layers: Sequence[_Layer], update: int, context: Context, both: Both) -> float:
        weights = [layer.weights for layer in layers]
        rate = self.rate * min((update + 1) / _WARM_UP, 1 - update / self.updates)

        def learn(half: int) -> tuple[float, list[Array]]:
            return loss_and_gradients(weights, *self._pass(weights, _PIECE, context.rng(1, update, half)))

        def move(half: int) -> None:
            for n in range(half, len(layers), 2):
                layers[n].move(gradients[0][n] + gradients[1][n], rate)

        losses, gradients = zip(*both(learn, 0, 1), strict=True)
        both(move, 0, 1)
        return sum(losses) / (2 * _PIECE)

    def _round(self, layers: Sequence[_Layer], updates: range, context: Context, both: Both) -> float:
        """Its mean loss."""
        sample, _ = self._pass([layer.weights for layer in layers], 2 * _PIECE, context.rng(2, updates.start))
        inputs = sample.all_inputs

        def observe(half: int) -> None:
            for n in range(half, len(layers), 2):
                layers[n].observe(inputs[n])

        both(observe, 0, 1)
        return float(np.mean([self._update(layers, update, context, both) for update in updates]))

    def fit(self, start: Sequence[Array], context: Context) -> tuple[list[Array], Array]:
        """The weights, and the mean loss of each round."""
        state = context.resumed or {"losses": []}
        layers = []
        for number, weights in enumerate(start):
            stored = unnest(str(number), state)
            layers.append(_Layer(**stored) if stored else _Layer(weights))
        losses = list(state["losses"])
        with with_a_partner() as both:
            for first in range(_ROUND * len(losses), self.updates, _ROUND):
                updates = range(first, min(first + _ROUND, self.updates))
                losses.append(self._round(layers, updates, context, both))
                saved: State = {"losses": losses}
                for number, layer in enumerate(layers):
                    saved |= nest(str(number), layer.state())
                context.checkpoint(saved)
                context.progress(updates.stop, self.updates)
        return [layer.weights for layer in layers], np.array(losses)


def trusted(readings: Sequence[Reading | None], progress: float) -> dict[int, str]:
    """The spellings to train on, by their lines' numbers. `progress` is 0 in the first round, and 1 in the last.

    Each length keeps the same share. Short numbers are surer, and training on those alone teaches it to drop digits.
    """
    by_length = defaultdict[int, list[tuple[float, int, str]]](list)
    for number, one in enumerate(readings):
        if one and one.chance >= _DOUBTFUL and keyed(one.spelling) is not None:
            by_length[sum(map(str.isdecimal, one.spelling))].append((one.chance, number, one.spelling))
    share = _FIRST + progress * (_LAST - _FIRST)
    surest = []
    for own in by_length.values():
        surest += sorted(own, reverse=True)[: int(np.ceil(share * len(own)))]
    return {number: spelling for _, number, spelling in surest}


def part_of(whole: Context, number: int, count: int, state: State, resumes: bool) -> Context:
    """The context of one of `count` rounds. Its checkpoints also hold the `state` that the round began with."""
    return replace(
        whole,
        seed=(*whole.seed, number),
        progress=lambda done, total: whole.progress(number * (total or 0) + done, count * (total or 0)),
        resumed=whole.resumed if resumes else None,
        checkpoint=lambda own: whole.checkpoint({**own, **state}),
    )
