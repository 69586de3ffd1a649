"""The reader of single characters."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec._util.parallel import QUIET, Observer
from digitrec.pictures.character import find_character
from digitrec.pictures.ink import Page
from digitrec.runner.answers import Answer, Reader
from digitrec.runner.config.sections import DataSource
from digitrec.step import REJECTED, Decision

_SURE = 0.9  # With this confidence, a model that knows rows of digits overrules the ink's shape, as for a 4 in two.
_LIKELY = 0.5  # A declined picture holds several characters if that is likelier than all else.
_SEVERAL = "it holds several characters. For a whole number, use `digitrec read`."


@dataclass(frozen=True)
class CharacterReader(Reader):
    """Finds one character on each page, and redraws it as the model's training images look."""

    dots: bool = False  # Keep small marks near the character, even if the model's training images have none.

    def look(self, page: Page, answer: Answer) -> Answer:
        """Find the character. The model sees it later, together with the others."""
        found = find_character(page.ink, self.dots or self.model.style.dots)
        if found is None:
            return answer.warning_that("blank; no ink was found.", status="blank")
        seen = self.model.style.draw(found.strength)
        box = page.in_original(found.box)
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
        sureness = confidence or 0
        is_refused = declined or sureness < self.reject_below
        by_shape = answer.crowded or (answer.several and sureness < _SURE)
        by_model = is_refused and decision.extras["several"][number] > _LIKELY
        if by_shape or by_model:
            return answer.warning_that(_SEVERAL, status="several", confidence=None)
        if declined:
            return answer.warning_that("this does not look like a digit.")
        return answer

    def decide(self, answers: list[Answer]) -> list[Answer]:
        """Classify all that was seen in one batch, which is far quicker than one at a time."""
        answers = list(answers)
        places = [place for place, answer in enumerate(answers) if answer.seen is not None]
        if places:
            decision = self.model.decide(np.array([answers[place].seen for place in places]))
            for number, place in enumerate(places):
                declined = decision.predicted[number] == REJECTED
                answers[place] = self._judged(answers[place], decision, number, declined)
        return super().decide(answers)

    def read_dataset(self, path: Path, source: DataSource, observer: Observer = QUIET) -> list[Answer]:
        """One answer for each row of a dataset. Its images are samples already, so they have no box."""
        from digitrec.datasets.characters import load_unanswered  # One picture should not wait for every format.

        images, ids, notes = load_unanswered(path, source, self.model.style, observer)
        observer.note("; ".join([f"{path}: {len(images):,} images", *notes]) + ".")
        rows = ids or map(str, range(1, len(images) + 1))
        of_file = Answer(path=path, has_id=bool(ids))
        answers = []
        for row, image in zip(rows, images, strict=True):
            answer = replace(of_file, row=row, thumbnail=255 - image, seen=image)
            answers.append(replace(answer, status="ok" if image.any() else "blank"))
        return self.decide(answers)
