"""Learning vector quantisation for binary centres. Ours: none of the papers does this."""

from functools import partial
from typing import Any, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.jit import kernel
from digitrec._util.parallel import pieces, with_a_partner
from digitrec.methods.distances.search import Neighbours
from digitrec.methods.distances.sokal_michener import gathered, given_sokal_michener, spread
from digitrec.step import ALONE, LEARNT, Context, Given, Step, param

_BATCH = 256
_DEPTH = 10  # A sample with no rival, or no centre of its own, this near teaches little.


@kernel
def nudge(scores: Array, bits: Array, right: Array, wrong: Array, steps: Array) -> None:
    """Move each sample's own centre towards its bits, and its rival away, in place."""
    for i in range(len(bits)):
        own, rival = scores[right[i]], scores[wrong[i]]
        for bit in range(bits.shape[1]):
            target = np.float32(bits[i, bit])
            own[bit] += steps[i] * (target - own[bit])
            rival[bit] = min(max(rival[bit] - steps[i] * (target - rival[bit]), 0), 1)


class BinaryLVQ(Step):
    """Refine labelled binary centres. Each bit has a real score, and is set while that is above ½."""

    takes = ("bits",)
    random = True

    epochs: int = param(30, "Passes over the training set", ge=1)
    rate: float = param(0.05, "First learning rate; it falls linearly to zero", gt=0, le=1)
    softness: float = param(0.1, "Relative margin over which a sample's pull fades", gt=0)

    def gives(self, given: Given) -> dict[str, Any]:
        given_sokal_michener(given)
        if given.get("centre_labels") is None:
            raise ParameterError("method", "it needs labelled centres, as from per-class kmeans, before it")
        return {"centres": LEARNT}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        metric = given_sokal_michener(context.given)
        labels = context.given["centre_labels"]
        packed = metric.pack(x)
        # No sample has a bit in the padding between levels, so the scores there must stay zero.
        scores = np.where(spread(metric.pack(context.given["centres"])), 0.75, 0.25).astype(np.float32)
        scores *= np.isin(np.arange(scores.shape[1]), metric.positions)
        depth = min(_DEPTH, len(labels))
        with with_a_partner() as both:
            for epoch in range(self.epochs):
                order = context.rng(epoch).permutation(len(x))
                for rows in pieces(len(x), _BATCH):
                    samples = packed[order[rows]]
                    centres = gathered(scores > 0.5)
                    search = partial(metric.nearest, references=centres, k=depth, terms=metric.terms(centres))
                    a, b = both(search, samples[: _BATCH // 2], samples[_BATCH // 2 :])
                    found = Neighbours(np.concatenate([a.index, b.index]), np.concatenate([a.distance, b.distance]))
                    rate = self.rate * (1 - (epoch + rows.start / len(x)) / self.epochs)
                    self._learn(scores, samples, found, labels[found.index] == y[order[rows], None], rate)
                context.progress(epoch + 1, self.epochs)
        self.centres_ = scores[:, metric.positions] > 0.5
        return self

    def _learn(self, scores: Array, samples: Array, found: Neighbours, agrees: Array, rate: float) -> None:
        """From one batch. `agrees` says which of each sample's neighbours have its label."""
        contested = np.flatnonzero(agrees.any(axis=1) & ~agrees.all(axis=1))
        right = contested, agrees[contested].argmax(axis=1)
        wrong = contested, agrees[contested].argmin(axis=1)
        own, rival = found.distance[right], found.distance[wrong]
        # The slope of a sigmoid loss on the relative margin, as in generalised LVQ.
        pull = 1 - np.tanh((rival - own) / (rival + own + 1e-12) / self.softness) ** 2
        steps = (rate * pull).astype(np.float32)
        nudge(scores, spread(samples[contested]), found.index[right], found.index[wrong], steps)
