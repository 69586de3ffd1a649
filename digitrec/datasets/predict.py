"""The reader of single characters."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec._util.parallel import QUIET, Observer
from digitrec.pictures.character import find_character
from digitrec.pictures.ink import Field
from digitrec.runner.answers import Answer, Reader
from digitrec.runner.config.sections import DataSource
from digitrec.step import REJECTED, Decision

_SURE = 0.9  # With this confidence, a model that knows rows of digits overrules the ink's shape, as for a 4 in two.
_LIKELY = 0.5  # A declined picture holds several characters if that is likelier than all else.
_SEVERAL = "it holds several characters. For a whole number, use `digitrec read`."


@dataclass(frozen=True)
class CharacterReader(Reader):
    """Finds one character in each field, and redraws it as the model's training images look.

    Parameters
    ----------
    model, reject_below
        As in `Reader`.
    dots : bool, default False
        Keep small marks near the character, even if the model's training images have none.
    """

    dots: bool = False

    def look(self, field: Field, answer: Answer) -> Answer:
        """Find the character. The model sees it later, together with the others."""
        found = find_character(field.ink, self.dots or self.model.style.dots)
        if found is None:
            return answer.warning_that("blank; no ink was found.", status="blank")
        seen, box = self.model.style.draw(found.strength), field.in_original(found.box)
        return replace(answer, seen=seen, box=box, several=found.several, crowded=found.crowded)

    def _by_shape(self, answer: Answer) -> Answer:
        """For ink that looks like several characters, where the model has seen no rows of them."""
        in_parts = self.model.in_parts
        if in_parts is not None and answer.guess not in in_parts:
            return answer.warning_that(_SEVERAL, status="several", confidence=None)
        # This character may well have several parts, so it keeps its answer.
        return answer.warning_that("it seems to hold several characters. Crop it to one.")

    def _judged(self, answer: Answer, decision: Decision, number: int, declined: bool) -> Answer:
        answer = replace(answer, guess=self.model.classes[decision.guess[number]])
        if answer.status == "blank":
            return answer
        calibration = self.model.calibration
        confidence = float(calibration.confidence(decision.margin[number])) if calibration else None
        answer = replace(answer, confidence=confidence, status="rejected" if declined else "ok")
        if "several" not in decision.extras:
            return self._by_shape(answer) if answer.several else answer
        is_refused = declined or (confidence or 0) < self.reject_below
        by_shape = answer.crowded or (answer.several and (confidence or 0) < _SURE)
        if by_shape or (is_refused and decision.extras["several"][number] > _LIKELY):
            return answer.warning_that(_SEVERAL, status="several", confidence=None)
        return answer.warning_that("this does not look like a digit.") if declined else answer

    def decide(self, answers: list[Answer]) -> list[Answer]:
        """Classify all that was seen in one batch, which is far quicker than one at a time."""
        if seen := [place for place, answer in enumerate(answers) if answer.seen is not None]:
            decision, answers = self.model.decide(np.array([answers[place].seen for place in seen])), list(answers)
            for number, (place, label) in enumerate(zip(seen, decision.predicted, strict=True)):
                answers[place] = self._judged(answers[place], decision, number, label == REJECTED)
        return super().decide(answers)

    def read_dataset(self, path: Path, source: DataSource, observer: Observer = QUIET) -> list[Answer]:
        """One answer for each row of a dataset. Its images are samples already, so they have no box."""
        from digitrec.datasets.load import load_samples  # One picture should not wait for every format to load.

        part = load_samples(path, source, self.model.style, observer)
        observer.note(f"{path}: {len(part.images):,} images{''.join(f'; {note}' for note in part.notes)}.")
        rows, answer = part.ids or map(str, range(1, len(part.images) + 1)), Answer(path=path, has_id=bool(part.ids))
        answers = [
            replace(answer, status="ok" if image.any() else "blank", row=row, thumbnail=255 - image, seen=image)
            for row, image in zip(rows, part.images, strict=True)
        ]
        return self.decide(answers)
