"""The pad's state: its models, kept in step with the drawings on disk."""

import logging
import threading
from collections.abc import Sequence
from typing import Any

from digitrec.classifiers.knn import KNN
from digitrec.data.readers.class_folders import restyle
from digitrec.data.readers.pictures import read_picture
from digitrec.imaging.ink import Ink, find_ink
from digitrec.imaging.style import Style
from digitrec.models.model import Model
from digitrec.pad.analysis import analyse
from digitrec.pad.recogniser import Recogniser, explain
from digitrec.pad.store import Drawing, Store
from digitrec.step import Array
from digitrec.support.errors import InputError

log = logging.getLogger(__name__)
MAX_PIXELS = 2048 * 2048


def _inked(png: bytes) -> tuple[Array, Ink]:
    picture = read_picture(png, MAX_PIXELS)
    if (ink := find_ink(picture, dots=True)) is None:
        raise InputError("The canvas is empty. Draw a character first.")
    return picture, ink


class Session:
    def __init__(self, models: Sequence[tuple[str, Model]], store: Store) -> None:
        self.models, self.store = models, store
        self._lock = threading.RLock()
        self._images: dict[tuple[Drawing, Style], Array | None] = {}
        self._drawings: list[Drawing] | None = None
        self._recognisers: list[Recogniser] = []
        self.refresh()

    def _usable(self, drawings: list[Drawing], style: Style) -> list[tuple[Drawing, Array]]:
        for drawing in drawings:
            if (drawing, style) not in self._images:
                try:
                    self._images[drawing, style] = restyle(read_picture(drawing.path), style)
                except InputError as error:
                    log.warning("%s", error)
                    self._images[drawing, style] = None
        return [(drawing, image) for drawing in drawings if (image := self._images[drawing, style]) is not None]

    def refresh(self) -> list[Drawing]:
        """Read the folder, and rebuild the recognisers if it has changed."""
        with self._lock:
            drawings = self.store.drawings()
            if drawings != self._drawings:
                recognisers = []
                for name, model in self.models:
                    saved = self._usable(drawings, model.style) if isinstance(model.classifier, KNN) else []
                    recognisers.append(Recogniser(name, model, [(drawing.label, image) for drawing, image in saved]))
                self._drawings, self._recognisers = drawings, recognisers
            return drawings

    def recognise(self, png: bytes) -> dict[str, Any]:
        ink = _inked(png)[1]
        answers = [recogniser.answer(ink) for recogniser in self._recognisers]
        return {"answers": answers, "several": ink.several, **explain([model for _, model in self.models], ink)}

    def save(self, png: bytes, label: str, writer: str) -> Drawing:
        drawing = self.store.save(_inked(png)[0], label, writer)
        self.refresh()
        return drawing

    def analysis(self) -> dict[str, Any]:
        with self._lock:
            usable = self._usable(self.refresh(), Style())
        return analyse([one.id for one, _ in usable], [one.label for one, _ in usable], [image for _, image in usable])
