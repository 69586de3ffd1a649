"""The pad's state and its routes. Its models are kept in step with the drawings on disk."""

import io
import logging
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PIL import Image
from starlette.responses import Response

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import PACKAGE
from digitrec._util.parallel import QUIET, Observer, thread_map
from digitrec._util.server import Handler
from digitrec.datasets.pad.recogniser import Recogniser, analyse, explain
from digitrec.datasets.pad.store import Drawing, Store
from digitrec.methods.classifiers.knn import KNN
from digitrec.pictures.character import Character, Style, find_character
from digitrec.pictures.decode import read_picture
from digitrec.pictures.geometry import shrink
from digitrec.pictures.ink import Page, find_ink
from digitrec.report.tables import printable
from digitrec.runner.model import Model

log = logging.getLogger(__name__)

STATIC = PACKAGE / "datasets" / "pad" / "static"
MAX_PIXELS = 2048 * 2048
_WORTH_A_NOTE = 20  # Fewer drawings are read within a second.
_THUMBNAIL_SIDE = 128


def _inked(png: bytes) -> tuple[Page, Character]:
    page = Page(*read_picture(png, MAX_PIXELS))
    character = find_character(page.ink, dots=True)
    if character is None:
        raise InputError("The canvas is empty. Draw a character first.")
    return page, character


def _strength(path: Path) -> Array | str:
    """A saved drawing's ink, or why it has none."""
    try:
        character = find_character(find_ink(read_picture(path).pixels), dots=True)
    except InputError as error:
        return str(error).removeprefix(f"{path}: ")
    return "it is blank." if character is None else character.strength


class Session:
    """`observer` shows the progress of the first reading, which takes a while in a large folder."""

    def __init__(self, models: Sequence[tuple[str, Model]], store: Store, observer: Observer = QUIET) -> None:
        self.models = models
        self.store = store
        self._lock = threading.RLock()
        self._strengths: dict[Path, Array | str] = {}  # Each drawing's ink, or why it has none.
        self._images: dict[tuple[Path, Style], Array] = {}
        self._drawings: list[Drawing] | None = None
        self._recognisers: list[Recogniser] = []
        self.left_out: dict[Path, str] = {}
        self.refresh(observer)

    def _read_new(self, drawings: list[Drawing], observer: Observer) -> None:
        # One that could not be read may have been mended since.
        new = [one.path for one in drawings if isinstance(self._strengths.get(one.path, ""), str)]
        if len(new) > _WORTH_A_NOTE:
            observer.note(f"Reading {len(new):,} drawings.")
        else:
            observer = QUIET
        with observer.task("drawings") as progress:
            self._strengths |= zip(new, thread_map(_strength, new, progress), strict=True)
        left_out = self.store.strays()
        for drawing in drawings:
            strength = self._strengths[drawing.path]
            if isinstance(strength, str):
                left_out[drawing.path] = strength
        for path in sorted(left_out.keys() - self.left_out.keys()):
            log.warning("%s is left out: %s", path, left_out[path])
        self.left_out = left_out

    def _image(self, drawing: Drawing, style: Style) -> Array:
        key = drawing.path, style
        if key not in self._images:
            strength = self._strengths[drawing.path]
            assert not isinstance(strength, str)
            self._images[key] = style.draw(strength)
        return self._images[key]

    def _usable(self, drawings: list[Drawing]) -> list[Drawing]:
        return [drawing for drawing in drawings if drawing.path not in self.left_out]

    def _recogniser(self, name: str, model: Model, drawings: list[Drawing]) -> Recogniser:
        if not isinstance(model.classifier, KNN):
            return Recogniser(name, model)
        return Recogniser(name, model, [(drawing.label, self._image(drawing, model.style)) for drawing in drawings])

    def refresh(self, observer: Observer = QUIET) -> list[Drawing]:
        """Read the folder, and rebuild the recognisers if it has changed."""
        with self._lock:
            drawings = self.store.drawings()
            self._read_new(drawings, observer)
            usable = self._usable(drawings)
            if usable != self._drawings:
                self._recognisers = [self._recogniser(name, model, usable) for name, model in self.models]
                self._drawings = usable
            return drawings

    def recognise(self, png: bytes) -> dict[str, Any]:
        page, character = _inked(png)
        answers = [recogniser.answer(page) for recogniser in self._recognisers]
        explanation = explain([model for _, model in self.models], character.strength)
        return {"answers": answers, "several": character.several, **explanation}

    def save(self, png: bytes, label: str, writer: str) -> Drawing:
        page, _ = _inked(png)
        drawing = self.store.save(page.pixels, label, writer)
        self.refresh()
        return drawing

    def analysis(self) -> dict[str, Any]:
        with self._lock:
            usable = self._usable(self.refresh())
            images = [self._image(drawing, Style()) for drawing in usable]
        return analyse([drawing.id for drawing in usable], [drawing.label for drawing in usable], images)


def _described(drawing: Drawing) -> dict[str, str]:
    return {"id": drawing.id, "label": drawing.label, "writer": drawing.writer}


def handlers(session: Session) -> dict[str, Handler]:
    """What answers each route."""
    store = session.store

    def recognise(given: dict[str, str], png: bytes) -> dict[str, Any]:
        return session.recognise(png)

    def save(given: dict[str, str], png: bytes) -> dict[str, str]:
        return _described(session.save(png, given["label"], given["writer"]))

    def listing(given: dict[str, str], body: bytes) -> dict[str, Any]:
        drawings = session.refresh()
        left_out = session.left_out
        return {
            "folder": str(store.folder.absolute()),
            "drawings": [_described(drawing) for drawing in drawings if drawing.path not in left_out],
            "left_out": [printable(f"{path.relative_to(store.folder)}: {why}") for path, why in left_out.items()],
        }

    def thumbnail(given: dict[str, str], body: bytes) -> Response:
        pixels = read_picture(store.find(given["id"]).path).pixels
        png = io.BytesIO()
        Image.fromarray(shrink(pixels, _THUMBNAIL_SIDE)).save(png, "PNG")
        return Response(png.getvalue(), media_type="image/png")

    def relabel(given: dict[str, str], body: bytes) -> dict[str, str]:
        drawing = store.relabel(given["id"], given["label"])
        session.refresh()
        return _described(drawing)

    def reassign(given: dict[str, str], body: bytes) -> dict[str, str]:
        return _described(store.reassign(given["id"], given["writer"]))

    def delete(given: dict[str, str], body: bytes) -> dict[str, str]:
        ticket = store.delete(given["id"])
        session.refresh()
        return {"ticket": ticket}

    def restore(given: dict[str, str], body: bytes) -> None:
        store.restore(given["ticket"])
        session.refresh()

    def analysis(given: dict[str, str], body: bytes) -> dict[str, Any]:
        return session.analysis()

    return {
        "POST recognise": recognise,
        "POST drawings": save,
        "GET drawings": listing,
        "GET drawings/{id}": thumbnail,
        "PATCH drawings/{id}": relabel,
        "PUT drawings/{id}/writer": reassign,
        "DELETE drawings/{id}": delete,
        "POST restore/{ticket}": restore,
        "GET analysis": analysis,
    }
