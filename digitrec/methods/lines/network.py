"""A perceptron that slides along the frames. Each layer looks at three places of the one before.

Lines lie end to end in one array, with empty frames around each, so that a layer is one matrix product.

A stem of two convolutions may come first, to find a stroke's shape wherever it lies in a frame. Its maps are
(columns, rows, channels). Each of its layers looks at 3 × 3 places, and keeps the strongest of a few neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import COLUMNS, FEATURES, FINE_ROWS, PLANES, ROWS

# The stem.
_POOLS = (COLUMNS, 2), (1, 2)  # The columns and rows that each layer merges. They leave one column for each frame.
DEPTH = len(_POOLS)
ROWS_LEFT = FINE_ROWS // 4
_WINDOW = 9

REACHES = (1, 1, 2, 3, 5, 1)  # How far each hidden layer looks to either side. A network has the first few.


def _stem_shapes(channels: int) -> list[tuple[int, int]]:
    """Each layer's inputs and outputs. The second has twice the first one's channels."""
    return [(_WINDOW * PLANES, channels), (_WINDOW * channels, 2 * channels)]


def _has_stem(weights: Sequence[Array]) -> bool:
    return len(weights[0]) == _WINDOW * PLANES + 1


def _patches(x: Array) -> Array:
    """A row for each place: its 3 × 3 neighbourhood, and a 1 for the bias."""
    columns, rows, channels = x.shape
    padded = np.zeros((columns + 2, (rows + 2) * channels), x.dtype)
    padded[1:-1, channels:-channels] = x.reshape(columns, -1)
    upright = np.lib.stride_tricks.sliding_window_view(padded, 3 * channels, axis=1)[:, ::channels]
    out = np.empty((columns, rows, _WINDOW * channels + 1), x.dtype)
    for shift in range(3):
        out[..., 3 * channels * shift : 3 * channels * (shift + 1)] = upright[shift : shift + columns]
    out[..., -1] = 1
    return out.reshape(columns * rows, -1)


def _from_patches(gradient: Array, rows: int) -> Array:
    parts = gradient.reshape(len(gradient) // rows, rows, 3, 3, -1)
    padded = np.zeros((len(parts) + 2, rows + 2, parts.shape[-1]), gradient.dtype)
    for column, row in np.ndindex(3, 3):
        padded[column : column + len(parts), row : row + rows] += parts[:, :, column, row]
    return padded[1:-1, 1:-1]


@dataclass(frozen=True)
class Stem:
    """What the convolutions made of some frames, with all that the gradient needs."""

    inputs: list[Array]  # Of each layer.
    gates: list[Array]  # (frames, merged columns, rows, merged rows, channels): which sums were kept.
    features: Array  # A row for each frame.

    @classmethod
    def of(cls, weights: Sequence[Array], frames: Array, inside: Array, learning: bool) -> "Stem":
        """`inside` is (frames, 1), and false between two lines."""
        x = frames.reshape(-1, FINE_ROWS, PLANES)
        inputs = []
        gates = []
        for matrix, (across, down) in zip(weights, _POOLS, strict=False):
            inputs.append(_patches(x))
            sums = (inputs[-1] @ matrix).reshape(len(frames), across, -1, down, matrix.shape[1])
            x = np.zeros_like(sums[:, 0, :, 0])
            for column, row in np.ndindex(across, down):
                np.maximum(x, sums[:, column, :, row], out=x)
            x[~inside[:, 0]] = 0
            if learning:
                gates.append(sums == np.where(x > 0, x, np.nan)[:, None, :, None])
        return cls(inputs, gates, x.reshape(len(frames), -1))

    def gradients(self, weights: Sequence[Array], of_features: Array) -> list[Array]:
        """For each of its matrices."""
        found, of_x = list[Array](), of_features
        for depth in reversed(range(DEPTH)):
            gate = self.gates[depth]
            count, _, rows, down, channels = gate.shape
            of_sums = (gate * of_x.reshape(count, 1, rows, 1, channels)).reshape(-1, channels)
            found.insert(0, self.inputs[depth].T @ of_sums)
            if depth:
                of_x = _from_patches(of_sums @ weights[depth][:-1].T, rows * down)
        return found


def random_weights(
    units: int, outputs: int, rng: np.random.Generator, layers: int = 4, channels: int = 0
) -> list[Array]:
    """A matrix for each layer. Its last row is the bias. With `channels`, those of a stem come first."""
    features = 2 * channels * ROWS_LEFT if channels else FEATURES
    sizes = _stem_shapes(channels) if channels else []
    sizes.append((3 * features, units))
    sizes += [(3 * units, units)] * (layers - 1)
    hidden = [rng.standard_normal((size + 1, width), np.float32) / np.float32(size**0.5) for size, width in sizes]
    return [*hidden, np.zeros((units + 1, outputs), np.float32)]


def rows_for(weights: Sequence[Array]) -> int:
    """How many zones high this network's frames are."""
    return FINE_ROWS if _has_stem(weights) else ROWS


def _parted(weights: Sequence[Array]) -> tuple[Sequence[Array], Sequence[Array]]:
    """The stem's, and the rest."""
    depth = DEPTH if _has_stem(weights) else 0
    return weights[:depth], weights[depth:]


def _windows(x: Array, reach: int) -> Array:
    """Each frame with its neighbours on both sides, and a 1 for the bias."""
    size = x.shape[1]
    out = np.zeros((len(x), 3 * size + 1), x.dtype)
    out[reach:, :size] = x[:-reach]
    out[:, size : 2 * size] = x
    out[:-reach, 2 * size : -1] = x[reach:]
    out[:, -1] = 1
    return out


def _from_windows(gradient: Array, reach: int) -> Array:
    left, own, right = np.split(gradient, 3, axis=1)
    own[:-reach] += left[reach:]
    own[reach:] += right[:-reach]
    return own


@dataclass(frozen=True)
class Pass:
    """What the network made of some lines, with all that the gradient needs."""

    lines: list[slice]
    inputs: list[Array]  # Of each layer.
    gates: list[Array]  # Of each hidden layer: the slope of its units.
    chances: Array  # (frames, outputs)
    stem: Stem | None

    @classmethod
    def of(
        cls,
        weights: Sequence[Array],
        lines: Sequence[Array],
        dropout: float = 0,
        rng: np.random.Generator | None = None,
    ) -> "Pass":
        """Only a pass with an `rng` can give gradients."""
        convolutions, weights = _parted(weights)
        reaches = REACHES[: len(weights) - 1]
        gap = max(reaches)
        starts = np.cumsum([gap if rng else 0, *(len(line) + gap for line in lines)])
        length = starts[-1] if rng else max(starts[-1] - gap, 2 * gap)  # `_windows` pads both ends by itself.
        places = [slice(start, start + len(line)) for start, line in zip(starts, lines, strict=False)]
        x = np.zeros((length, lines[0].shape[1] if lines else FEATURES), weights[0].dtype)
        inside = np.zeros((length, 1), bool)
        for place, line in zip(places, lines, strict=True):
            x[place], inside[place] = line, True
        stem = None
        if convolutions:
            stem = Stem.of(convolutions, x, inside, learning=rng is not None)
            x = stem.features
        inputs, gates = [], []
        for depth, (matrix, reach) in enumerate(zip(weights, reaches, strict=False)):
            inputs.append(_windows(x, reach))
            sums = inputs[-1] @ matrix
            if rng is None:  # Reading needs no slopes.
                np.maximum(sums, 0, out=sums)
                sums[~inside[:, 0]] = 0
            else:
                gate = (sums > 0) & inside
                if dropout:
                    gate &= np.frombuffer(rng.bytes(gate.size), np.uint8).reshape(gate.shape) >= 256 * dropout
                gates.append(gate * np.float32(1 / (1 - dropout)))
                sums *= gates[-1]
            x = x + sums if depth else sums  # Later layers only add corrections, which is quicker to learn.
        inputs.append(np.column_stack([x, inside]))
        scores = inputs[-1] @ weights[-1]
        chances = np.exp(scores - scores.max(axis=1, keepdims=True))
        return cls(places, inputs, gates, chances / chances.sum(axis=1, keepdims=True), stem)

    @property
    def all_inputs(self) -> list[Array]:
        """Of each matrix."""
        return self.stem.inputs + self.inputs if self.stem else self.inputs

    def gradients(self, weights: Sequence[Array], of_scores: Array) -> list[Array]:
        """For each matrix, from the loss's gradient with respect to the scores."""
        convolutions, weights = _parted(weights)
        found = [self.inputs[-1].T @ of_scores]
        of_x = of_scores @ weights[-1][:-1].T
        for depth in reversed(range(len(self.gates))):
            of_sums = of_x * self.gates[depth]
            found.insert(0, self.inputs[depth].T @ of_sums)
            if depth:
                of_x += _from_windows(of_sums @ weights[depth][:-1].T, REACHES[depth])
        if self.stem:
            of_features = _from_windows(of_sums @ weights[0][:-1].T, REACHES[0])
            return self.stem.gradients(convolutions, of_features) + found
        return found
