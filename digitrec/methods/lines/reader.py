"""The step that learns to read lines, and how its texts are scored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import thread_map
from digitrec.methods.lines.frames import frames, other_views, trimmed
from digitrec.methods.lines.network import REACHES, Pass, random_weights, rows_for
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.spelling import SIGNS, is_usual, keyed
from digitrec.methods.lines.training import Lessons, Trainer, part_of, trusted
from digitrec.methods.lines.weighing import Reading, Scales
from digitrec.step import ALONE, Classifier, Context, Decision, Scoring, param

_SURE = 0.85  # Above this chance, other views seldom change the text. One is enough to cast any doubt on it.
_PLAIN = 0.95  # Above this chance, they seldom do even that.
_VIEWS = (2, 0, 3, 1)  # The order of `other_views`. The flatter one helps most.
_UNUSUAL = 0.03  # The weight of a text of no usual shape. The network sees too little of a line to know its shape.
_OFTEN = 0.02  # Of the training texts. If more are of no usual shape, such texts are not held back.


def edits(a: str, b: str) -> int:
    """The fewest insertions, deletions and substitutions."""
    row = list(range(len(b) + 1))
    for i, left in enumerate(a, 1):
        above, row = row, [i]
        for j, right in enumerate(b):
            row.append(min(row[j] + 1, above[j + 1] + 1, above[j] + (left != right)))
    return row[-1]


class TextScoring(Scoring):
    """For answers that are texts, in a decision's extra `text`. They need not be among the data's classes."""

    noise = 2  # Hundreds of gradient steps amplify rounding more than a search does.

    def among_classes(self, decision: Decision, classes: list[str]) -> Decision:
        """One past the last class is any other text."""
        positions = {text: position for position, text in enumerate(classes)}
        guess = [positions.get(text, len(classes)) for text in decision.extras["text"]]
        return replace(decision, guess=np.array(guess))

    def answers(self, decision: Decision, classes: list[str]) -> list[str]:
        """The texts that were read."""
        return decision.extras["text"].tolist()

    def figures(self, decision: Decision, y: Array, classes: list[str]) -> dict[str, float]:
        """The symbol error: edits, in percent of the true symbols."""
        true = [classes[label] for label in y]
        errors = sum(map(edits, true, decision.extras["text"]))
        return {"symbol_error": 100 * errors / max(1, sum(map(len, true)))}


class LineNetwork(Classifier):
    """Slide a perceptron along a line's gradient directions. It learns from each line's text alone, without boxes."""

    takes = ("lines",)
    random = True
    piece = 64
    scored_by = TextScoring()
    unusual_ = 1.0  # The weight of a text of no usual shape. Models of format 2 do not store one.

    units: int = param(192, "In each hidden layer; a pretrained network keeps its own", ge=8, le=1024)
    layers: int = param(4, "Hidden ones; a pretrained network keeps its own", ge=2, le=len(REACHES))
    channels: int = param(0, "Of a first convolution, or 0 for none; a pretrained network keeps its own", ge=0, le=128)
    updates: int = param(5000, "Gradient steps, of 40 lines each", ge=1)
    rate: float = param(0.001, "How far the first steps move a weight", gt=0, le=0.1)
    distortion: float = param(0.7, "How much a line is bent and stretched each time that it is used", ge=0, le=2)
    dropout: float = param(0.0, "The share of the units that is silenced at each step", ge=0, le=0.8)
    own_share: float = param(0.0, "The least share of a step's lines that are the data's own, not composed", ge=0, le=1)
    views: int = param(3, "Slightly stretched views that vote on a doubtful line", ge=1, le=5)
    rounds: int = param(0, "Times that it reads any pictures without a text, to train on its surest answers", ge=0)

    def _start(self, context: Context) -> list[Array]:
        start: LineNetwork | None = context.given.get("start")
        if start is None:
            return random_weights(self.units, len(self.symbols_) + 1, context.rng(), self.layers, self.channels)
        *hidden, known = start.weights
        outputs = np.zeros((len(known), len(self.symbols_) + 1), np.float32)
        outputs[:, 0] = known[:, 0]
        for column, symbol in enumerate(self.symbols_, 1):
            if symbol in start.symbols_:
                outputs[:, column] = known[:, start.symbols_.index(symbol) + 1]
            else:
                outputs[:, column] = known[:, 1:].mean(axis=1)
        return [*hidden, outputs]

    def _keep(self, weights: Sequence[Array]) -> None:
        self.shapes_ = [matrix.shape for matrix in weights]
        self.weights_ = np.concatenate([matrix.ravel() for matrix in weights]).astype(np.float16)
        vars(self).pop("weights", None)
        if not np.isfinite(self.weights_).all():
            raise ParameterError("rate", "the weights overflowed; lower it")

    def _train(self, lessons: Lessons, start: Sequence[Array], updates: int, context: Context) -> Array:
        """Gives the losses."""
        numbers = {symbol: number for number, symbol in enumerate(self.symbols_, 1)}
        encoded = [np.array([numbers[symbol] for symbol in text], np.int64) for text in lessons.spellings]
        choose = partial(lessons.choose, self.own_share)
        trainer = Trainer(lessons.lines, encoded, choose, updates, self.rate, self.distortion, self.dropout)
        weights, losses = trainer.fit(start, context)
        self._keep(weights)
        return losses

    def _train_in_rounds(self, known: Lessons, without_text: Array, context: Context) -> Array:
        """Any labels come first, so that the guesses are spelt as they are. Gives the losses."""
        saved = context.resumed or {}
        first = -1 if known.own else 0
        self._keep(self._start(context))
        self.weights_ = saved.get("teacher", self.weights_)
        losses = saved.get("earlier", np.zeros(0))
        updates = max(1, self.updates // (self.rounds - first))
        for number in range(saved.get("round", first), self.rounds):
            readings = thread_map(self.read, without_text) if number >= 0 else []
            guesses = trusted(readings, number / max(1, self.rounds - 1))
            state = {"round": number, "teacher": self.weights_, "earlier": losses}
            own = part_of(context, number - first, self.rounds - first, state, saved.get("round") == number)
            lessons = known.with_guesses(without_text[list(guesses)], list(guesses.values()))
            losses = np.r_[losses, self._train(lessons, self.weights, updates, own)]
            self.trusted_ = len(guesses)
        return losses

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        known = context.given.get("texts", context.given["classes"])
        lessons = Lessons.of(x, [known[label] for label in y], composed=context.given.get("composed", 0))
        self.symbols_: list[str] = sorted(set("".join(lessons.spellings)), key=lambda symbol: (symbol in SIGNS, symbol))
        is_unusual = [not is_usual(text) for text in map(keyed, lessons.spellings[: len(lessons.own)]) if text]
        self.unusual_ = 1.0 if sum(is_unusual) > _OFTEN * len(is_unusual) else _UNUSUAL
        without_text = context.given.get("without_text")
        if without_text is not None and self.rounds and (lessons.own or "start" in context.given):
            self.losses_ = self._train_in_rounds(lessons, without_text, context)
        elif lessons.own or without_text is None:
            self.losses_ = self._train(lessons, self._start(context), self.updates, context)
        else:
            raise ParameterError("rounds", "pictures without texts need some rounds, and the step `pretrained` before")
        return self

    def measures(self) -> dict[str, float]:
        """How many of the pictures without a text it trained on in the end."""
        return {"own_guesses": self.trusted_} if hasattr(self, "trusted_") else {}

    @cached_property
    def weights(self) -> list[Array]:
        parts = np.split(self.weights_.astype(np.float32), np.prod(self.shapes_, axis=1).cumsum()[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self.shapes_, strict=True)]

    def chances(self, lines: Sequence[Array]) -> list[Array]:
        """For each line, (frames, 1 + symbols): of a blank, and of each symbol."""
        done = Pass.of(self.weights, [frames(trimmed(line), rows_for(self.weights)) for line in lines])
        return [done.chances[place] for place in done.lines]

    @property
    def alphabet(self) -> list[str]:
        """The symbols that its texts can have."""
        return [symbol for symbol in self.symbols_ if symbol not in SIGNS]

    def with_other_views(self, line: Array, first: list[Array], most: int | None = None) -> list[Array]:
        """The chances of a line's first view, and those of its others, or of `most` of those."""
        others = other_views(trimmed(line), _VIEWS[: self.views - 1][:most])
        return first + (self.chances(others) if others else [])

    def read(self, line: Array, pattern: Pattern | None = None) -> Reading | None:
        """None if nothing that the pattern allows fits into the line."""
        views = self.chances([line])
        scales = Scales(self.symbols_, self.unusual_, pattern)
        first = scales.weigh(views)
        if first is None or first.chance >= _PLAIN or self.views == 1:
            return first
        most = 1 if first.chance >= _SURE else None
        return scales.weigh(self.with_other_views(line, views, most), first.weighed)

    def judge(self, x: Array) -> Decision:
        """The answers are in the extra `text`, since they need not be among the data's classes."""
        found = [reading for line in x if (reading := self.read(line))]
        texts = np.array([one.text or "" for one in found], str)
        return Decision(np.zeros(len(x), int), np.array([one.log_odds for one in found]), extras={"text": texts})
