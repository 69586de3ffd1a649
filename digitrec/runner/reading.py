"""A model's reading of users' pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from digitrec.data.pictures import read_picture
from digitrec.errors import InputError
from digitrec.imaging.contrast import shrink
from digitrec.imaging.ink import find_ink
from digitrec.parallel import Progress, silent, thread_map
from digitrec.runner.model import Model
from digitrec.step import REJECTED, Array


@dataclass
class Reading:
    path: Path
    status: str  # ok, rejected, blank or unreadable
    label: str | None = None
    confidence: float | None = None
    problem: str | None = None
    thumbnail: Array | None = None
    seen: Array | None = None  # What the model was given.


def _prepare(path: Path, model: Model, thumbnail: bool) -> Reading:
    try:
        picture = read_picture(path)
    except InputError as error:
        return Reading(path, "unreadable", problem=str(error))
    small, ink = shrink(picture, 160) if thumbnail else None, find_ink(picture)
    if ink is None:
        return Reading(path, "blank", problem=f"{path}: blank; no ink was found.", thumbnail=small)
    problem = f"{path}: it seems to hold several characters. Crop it to one." if ink.several else None
    return Reading(path, "ok", problem=problem, thumbnail=small, seen=model.style.draw(ink.strength))


def read_pictures(
    model: Model, paths: Sequence[Path], reject_below: float = 0, thumbnails: int = 0, progress: Progress = silent
) -> list[Reading]:
    """One reading for each path. The first `thumbnails` of them keep a small copy of their picture."""
    readings = thread_map(lambda item: _prepare(item[1], model, item[0] < thumbnails), enumerate(paths), progress)
    if not (inked := [reading for reading in readings if reading.seen is not None]):
        return readings
    decision = model.decide(np.array([reading.seen for reading in inked]))
    for reading, predicted, margin in zip(inked, decision.predicted, decision.margin, strict=True):
        if model.calibration:
            reading.confidence = float(model.calibration.confidence(margin))
        if predicted == REJECTED or (reading.confidence or 0) < reject_below:
            reading.status = "rejected"
        else:
            reading.label = model.classes[predicted]
    return readings
