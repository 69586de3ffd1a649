"""A model's answers to users' pictures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from digitrec.data.load import load_samples
from digitrec.data.readers.pages import page_numbers, read_page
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
    row: str | None = None  # Within its file: a dataset's id, or else the row's or the page's number from 1.
    has_id: bool = False
    guess: str | None = None  # The best label, also where none is given.

    @property
    def place(self) -> str:
        return str(self.path) if self.row is None else f"{self.path}#{self.row}"


def _prepare(path: Path, page: int | None, model: Model, thumbnail: bool) -> Answer:
    answer = Answer(path, "ok", row=None if page is None else str(page))
    try:
        picture = read_page(path, page)
    except InputError as error:
        return replace(answer, status="unreadable", problem=str(error))
    answer.thumbnail = shrink(picture, 160) if thumbnail else None
    if (ink := find_ink(picture, model.style.dots)) is None:
        return replace(answer, status="blank", problem=f"{answer.place}: blank; no ink was found.")
    problem = f"{answer.place}: it seems to hold several characters. Crop it to one." if ink.several else None
    return replace(answer, problem=problem, seen=model.style.draw(ink.strength))


def recognise(
    model: Model, paths: Sequence[Path], reject_below: float = 0, thumbnails: int = 0, progress: Progress = silent
) -> list[Answer]:
    """One answer for each picture, or each page. The first `thumbnails` of them keep a small copy of it."""
    pages = [(path, page) for path in paths for page in page_numbers(path)]
    answers = thread_map(lambda n: _prepare(*pages[n], model, n < thumbnails), range(len(pages)), progress)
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
