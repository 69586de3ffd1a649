"""A model's answers to users' pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from digitrec.data.readers.pictures import read_picture
from digitrec.imaging.contrast import shrink
from digitrec.imaging.ink import find_ink
from digitrec.models.model import Model
from digitrec.step import REJECTED, Array
from digitrec.support.errors import InputError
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


def _prepare(path: Path, model: Model, thumbnail: bool) -> Answer:
    try:
        picture = read_picture(path)
    except InputError as error:
        return Answer(path, "unreadable", problem=str(error))
    small, ink = shrink(picture, 160) if thumbnail else None, find_ink(picture)
    if ink is None:
        return Answer(path, "blank", problem=f"{path}: blank; no ink was found.", thumbnail=small)
    problem = f"{path}: it seems to hold several characters. Crop it to one." if ink.several else None
    return Answer(path, "ok", problem=problem, thumbnail=small, seen=model.style.draw(ink.strength))


def recognise(
    model: Model, paths: Sequence[Path], reject_below: float = 0, thumbnails: int = 0, progress: Progress = silent
) -> list[Answer]:
    """One answer for each path. The first `thumbnails` of them keep a small copy of their picture."""
    answers = thread_map(lambda item: _prepare(item[1], model, item[0] < thumbnails), enumerate(paths), progress)
    if not (inked := [answer for answer in answers if answer.seen is not None]):
        return answers
    decision = model.decide(np.array([answer.seen for answer in inked]))
    for answer, predicted, margin in zip(inked, decision.predicted, decision.margin, strict=True):
        if model.calibration:
            answer.confidence = float(model.calibration.confidence(margin))
        if predicted == REJECTED or (answer.confidence or 0) < reject_below:
            answer.status = "rejected"
        else:
            answer.label = model.classes[predicted]
    return answers
