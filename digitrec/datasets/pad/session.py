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
from digitrec.pictures.ink import Field, Page, find_ink
from digitrec.report.tables import printable
from digitrec.runner.model import Model

log = logging.getLogger(__name__)

# --- The pad's state: its models, kept in step with the drawings on disk.

MAX_PIXELS = 2048 * 2048
_WORTH_A_NOTE = 20  # Fewer drawings are read within a second.


def _inked(png: bytes) -> tuple[Field, Character]:
    (field,) = Page(*read_picture(png, MAX_PIXELS)).fields()
    if (character := find_character(field.ink, dots=True)) is None:
        raise InputError("The canvas is empty. Draw a character first.")
    return field, character


def _strength(path: Path) -> Array | str:
    try:
        character = find_character(find_ink(read_picture(path).pixels), dots=True)
    except InputError as error:
        return str(error).removeprefix(f"{path}: ")
    return "it is blank." if character is None else character.strength


class Session:
    """`observer` shows the progress of the first reading, which takes a while in a large folder."""

    def __init__(self, models: Sequence[tuple[str, Model]], store: Store, observer: Observer = QUIET) -> None:
        self.models, self.store = models, store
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
        with (observer if len(new) > _WORTH_A_NOTE else QUIET).task("drawings") as progress:
            self._strengths |= zip(new, thread_map(_strength, new, progress), strict=True)
        unusable = {one.path: why for one in drawings if isinstance(why := self._strengths[one.path], str)}
        left_out = self.store.strays() | unusable
        for path in sorted(left_out.keys() - self.left_out.keys()):
            log.warning("%s is left out: %s", path, left_out[path])
        self.left_out = left_out

    def _usable(self, drawings: list[Drawing], style: Style) -> list[tuple[Drawing, Array]]:
        usable = []
        for drawing in drawings:
            if not isinstance(strength := self._strengths[drawing.path], str):
                if (drawing.path, style) not in self._images:
                    self._images[drawing.path, style] = style.draw(strength)
                usable.append((drawing, self._images[drawing.path, style]))
        return usable

    def refresh(self, observer: Observer = QUIET) -> list[Drawing]:
        """Read the folder, and rebuild the recognisers if it has changed."""
        with self._lock:
            drawings = self.store.drawings()
            self._read_new(drawings, observer)
            usable = [one for one in drawings if one.path not in self.left_out]
            if usable != self._drawings:
                recognisers = []
                for name, model in self.models:
                    saved = self._usable(usable, model.style) if isinstance(model.classifier, KNN) else []
                    recognisers.append(Recogniser(name, model, [(drawing.label, image) for drawing, image in saved]))
                self._drawings, self._recognisers = usable, recognisers
            return drawings

    def recognise(self, png: bytes) -> dict[str, Any]:
        field, character = _inked(png)
        answers = [recogniser.answer(field) for recogniser in self._recognisers]
        explanation = explain([model for _, model in self.models], character.strength)
        return {"answers": answers, "several": character.several, **explanation}

    def save(self, png: bytes, label: str, writer: str) -> Drawing:
        drawing = self.store.save(_inked(png)[0].pixels, label, writer)
        self.refresh()
        return drawing

    def analysis(self) -> dict[str, Any]:
        with self._lock:
            usable = self._usable(self.refresh(), Style())
        return analyse([one.id for one, _ in usable], [one.label for one, _ in usable], [image for _, image in usable])


# --- The pad's routes.

STATIC = PACKAGE / "datasets" / "pad" / "static"


def _described(drawing: Drawing) -> dict[str, str]:
    return {"id": drawing.id, "label": drawing.label, "writer": drawing.writer}


def handlers(session: Session) -> dict[str, Handler]:
    """For `web.server.serve`."""
    store = session.store

    def changing(handler: Handler) -> Handler:
        def change(given: dict[str, str], body: bytes) -> Any:
            result = handler(given, body)
            session.refresh()
            return result

        return change

    def thumbnail(given: dict[str, str], body: bytes) -> Response:
        png = io.BytesIO()
        Image.fromarray(shrink(read_picture(store.find(given["id"]).path).pixels, 128)).save(png, "PNG")
        return Response(png.getvalue(), media_type="image/png")

    def listing(given: dict[str, str], body: bytes) -> dict[str, Any]:
        drawings, left_out = session.refresh(), session.left_out
        return {
            "folder": str(store.folder.absolute()),
            "drawings": [_described(drawing) for drawing in drawings if drawing.path not in left_out],
            "left_out": [printable(f"{path.relative_to(store.folder)}: {why}") for path, why in left_out.items()],
        }

    return {
        "POST recognise": lambda given, png: session.recognise(png),
        "POST drawings": lambda given, png: _described(session.save(png, given["label"], given["writer"])),
        "GET drawings": listing,
        "GET drawings/{id}": thumbnail,
        "PATCH drawings/{id}": changing(lambda given, _: _described(store.relabel(given["id"], given["label"]))),
        "PUT drawings/{id}/writer": lambda given, _: _described(store.reassign(given["id"], given["writer"])),
        "DELETE drawings/{id}": changing(lambda given, _: {"ticket": store.delete(given["id"])}),
        "POST restore/{ticket}": changing(lambda given, _: store.restore(given["ticket"])),
        "GET analysis": lambda *_: session.analysis(),
    }
