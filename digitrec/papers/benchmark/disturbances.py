"""What can happen to a picture between training and use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.preprocessing import warp


def _turned(images: Array, degrees: int, rng: np.random.Generator) -> Array:
    turned = np.empty_like(images)
    turned[0::2] = warp(images[0::2], degrees, 1, "bilinear")
    turned[1::2] = warp(images[1::2], -degrees, 1, "bilinear")
    return turned


def _speckled(images: Array, percent: int, rng: np.random.Generator) -> Array:
    return np.where(rng.random(images.shape) < percent / 100, np.uint8(255), images)


def _noisy(images: Array, deviation: int, rng: np.random.Generator) -> Array:
    return (images + rng.normal(0, deviation, images.shape)).round().clip(0, 255).astype(np.uint8)


@dataclass(frozen=True)
class Disturbance:
    name: str
    axis: str
    about: str
    amounts: tuple[int, ...]
    change: Callable[[Array, int, np.random.Generator], Array]

    def of(self, images: Array, amount: int, seed: int) -> Array:
        """The same for every method."""
        return self.change(images, amount, np.random.default_rng([seed, 7, amount]))


DISTURBANCES = (
    Disturbance("rotation", "Rotation (degrees)", "They turn left and right by turns.", (10, 25, 45), _turned),
    Disturbance("specks", "Specks (% of the pixels)", "A speck is a pixel of full ink.", (1, 2, 5), _speckled),
    Disturbance("noise", "Noise (σ, with full ink as 255)", "The noise is Gaussian.", (20, 40, 80), _noisy),
)
