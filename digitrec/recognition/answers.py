"""A model's answers to users' pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from digitrec.data.load import load_samples
from digitrec.data.readers.pictures import read_picture
from digitrec.data.source import DataSource
from digitrec.imaging.contrast import shrink
from digitrec.imaging.ink import find_ink
from digitrec.models.model import Model
from digitrec.step import REJECTED, Array
from digitrec.support.errors import InputError
from digitrec.support.events import QUIET, Observer
from digitrec.support.parallel import Progress, silent, thread_map


@dataclass
class Answer:
    path: Path
    status: str  # ok, rejected, blank or unreadable
    label: str | None = None
    confidence: float | None = None
    problem: str | None = None
    thumbnail: Array | None = None
    seen: Array | None = None  # What the model was given.
    row: str | None = None  # Within a dataset's file: the row's id, or else its number from 1.
    has_id: bool = False
    guess: str | None = None  # The best label, also where none is given.

    @property
    def place(self) -> str:
        return str(self.path) if self.row is None else f"{self.path}#{self.row}"


def _prepare(path: Path, model: Model, thumbnail: bool) -> Answer:
    try:
        picture = read_picture(path)
    except InputError as error:
        return Answer(path, "unreadable", problem=str(error))
    small, ink = shrink(picture, 160) if thumbnail else None, find_ink(picture, model.style.dots)
    if ink is None:
        return Answer(path, "blank", problem=f"{path}: blank; no ink was found.", thumbnail=small)
    problem = f"{path}: it seems to hold several characters. Crop it to one." if ink.several else None
    return Answer(path, "ok", problem=problem, thumbnail=small, seen=model.style.draw(ink.strength))


def recognise(
    model: Model, paths: Sequence[Path], reject_below: float = 0, thumbnails: int = 0, progress: Progress = silent
) -> list[Answer]:
    """One answer for each path. The first `thumbnails` of them keep a small copy of their picture."""
    answers = thread_map(lambda item: _prepare(item[1], model, item[0] < thumbnails), enumerate(paths), progress)
    return _decided(model, answers, reject_below)


def recognise_dataset(
    model: Model, path: Path, source: DataSource, reject_below: float = 0, observer: Observer = QUIET
) -> list[Answer]:
    """One answer for each row of a dataset's file."""
    part = load_samples(path, source, model.style, observer)
    observer.note(f"{path}: {len(part.images):,} images{''.join(f'; {note}' for note in part.notes)}.")
    rows = part.ids or map(str, range(1, len(part.images) + 1))
    answers = [
        Answer(
            path, "ok" if image.any() else "blank", thumbnail=255 - image, seen=image, row=row, has_id=bool(part.ids)
        )
        for row, image in zip(rows, part.images, strict=True)
    ]
    return _decided(model, answers, reject_below)


def _decided(model: Model, answers: list[Answer], reject_below: float) -> list[Answer]:
    if not (seen := [answer for answer in answers if answer.seen is not None]):
        return answers
    decision = model.decide(np.array([answer.seen for answer in seen]))
    for answer, guess, predicted, margin in zip(seen, decision.guess, decision.predicted, decision.margin, strict=True):
        answer.guess = model.classes[guess]
        if answer.status == "blank":
            continue
        if model.calibration:
            answer.confidence = float(model.calibration.confidence(margin))
        if predicted == REJECTED or (answer.confidence or 0) < reject_below:
            answer.status = "rejected"
        else:
            answer.label = answer.guess
    return answers
