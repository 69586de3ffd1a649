"""What a camera and the ink finder make of a character: small, thin, out of focus and grainy."""

from typing import Self

import cv2
import numpy as np

from digitrec.imaging.ink import character_in
from digitrec.imaging.jitter import jitter
from digitrec.imaging.style import Style, with_added
from digitrec.step import ALONE, Array, Context, Resampler, param
from digitrec.support.parallel import thread_map
from digitrec.support.sampling import sample_draws

_CELL = 56  # The side of a photographed cell, in pixels.


def photographed(image: Array, style: Style, most_blur: float, rng: np.random.Generator) -> Array | None:
    """A square bright-on-black image as a model would get it from a photograph; None if the ink is lost."""
    side = len(image)
    turn: Array = cv2.getRotationMatrix2D((side / 2, side / 2), rng.normal(0, 3), rng.uniform(0.8, 1.2))
    turn[0, :2] *= (narrowing := rng.uniform(0.75, 1.1))
    turn[0, 2] += (1 - narrowing) * side / 2
    small = cv2.resize(cv2.warpAffine(image, turn, (side, side)), (_CELL, _CELL), interpolation=cv2.INTER_AREA)
    # A shaking hand blurs one direction more than the other.
    blur, shake = rng.uniform(0.3, most_blur), np.exp(rng.uniform(-0.3, 0.4))
    soft = cv2.GaussianBlur(small.astype(np.float32), (0, 0), blur / shake, sigmaY=blur * shake)
    pressure = cv2.resize(rng.uniform(0.65, 1, (4, 4)), (_CELL, _CELL))
    grain = cv2.GaussianBlur(rng.uniform(0, 6) * rng.standard_normal((_CELL, _CELL)), (0, 0), 0.8)
    ink = character_in((soft * pressure * rng.uniform(80, 180) / (soft.max() or 1) + grain).astype(np.float32))
    return style.draw(ink.strength) if ink else None


def thinned(image: Array, rng: np.random.Generator) -> Array:
    """Enlarged, with only the core of each stroke, as a finer pen would leave it."""
    large = cv2.resize(image, (2 * _CELL, 2 * _CELL), interpolation=cv2.INTER_CUBIC)
    depth = cv2.distanceTransform((large > large.max() // 3).view(np.uint8), cv2.DIST_L2, 3)
    ridge = cv2.dilate(depth, np.ones((5, 5), np.uint8))
    return 255 * (depth > rng.uniform(0, 0.6) * ridge).view(np.uint8)


class Photograph(Resampler):
    """Add copies of the images as a camera would give them: bent, with thinner strokes, blurred and grainy."""

    takes = ("images",)
    random = True

    share: float = param(0.5, "Of the images that get a copy", gt=0, le=1)
    strength: float = param(1.3, "Of the bending, as in virtual_supports", ge=0, le=3)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.seed_ = int(context.rng().integers(2**31))
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        style, draws = Style.of(x), sample_draws(x, np.random.default_rng(self.seed_))
        chosen = np.flatnonzero(draws / 2.0**64 < self.share)

        def copy(index: int) -> Array | None:
            rng = np.random.default_rng(draws[index])
            return photographed(thinned(jitter(x[index], self.strength, rng), rng), style, 1.8, rng)

        return with_added(x, y, thread_map(copy, chosen.tolist()), y[chosen])
