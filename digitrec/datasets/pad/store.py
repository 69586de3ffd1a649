"""The collected drawings: PNG files, one subfolder a label. The folder is the only record."""

import hashlib
import io
import json
import os
import re
import threading
import time
import unicodedata
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write, sync_folders
from digitrec._util.png_notes import with_note
from digitrec.datasets.folders import label_of, labelled_pictures, subfolders, walk

VERSION = 1
_NOTE = "digitrec-drawing"  # A PNG text chunk of JSON: version and writer.
_TRASH = ".trash"


class Gone(InputError):
    """The drawing is no longer where the page saw it."""

    http_status = 404

    def __init__(self) -> None:
        super().__init__("That drawing has been moved or deleted, perhaps in another tab.")


@dataclass(frozen=True)
class Drawing:
    """One saved drawing."""

    id: str
    path: Path
    label: str
    writer: str


def writer_of(path: Path) -> str:
    """The name that the pad saved in a drawing. Any other file has none."""
    with suppress(OSError, ValueError, KeyError, TypeError), Image.open(path, formats=["PNG"]) as image:
        return str(json.loads(image.info[_NOTE])["writer"])
    return ""


def _with_writer(png: bytes, writer: str) -> bytes:
    writer = " ".join(writer.split())  # Keyboards have several kinds of space, and one name is to be one writer.
    if len(writer) > 60 or any(unicodedata.category(character) in ("Cc", "Cs") for character in writer):
        raise InputError("A writer's name is up to 60 characters, without control characters.")
    return with_note(png, _NOTE, {"version": VERSION, "writer": writer})


class Store:
    """A folder of drawings. It is read anew for each request, so other programs may change it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        self._known: dict[Path, Drawing] = {}

    def _drawing(self, path: Path, label: str) -> Drawing:
        if path not in self._known:
            name = hashlib.sha256(os.fsencode(path.relative_to(self.folder))).hexdigest()[:20]
            self._known[path] = Drawing(name, path, label, writer_of(path))
        return self._known[path]

    def drawings(self) -> list[Drawing]:
        with self._lock:
            pictures = labelled_pictures(self.folder) if self.folder.is_dir() else []
            found = [self._drawing(path, label) for path, label in pictures]
            self._known = {drawing.path: drawing for drawing in found}
            return found

    def strays(self) -> dict[Path, str]:
        """The files in the folder that are no drawings, each with the reason."""
        with self._lock:
            self.drawings()  # Under the same lock, so that one which was just moved is not taken for a stray.
            found = walk(self.folder) if self.folder.is_dir() else {}
            others = {path: why for path, why in found.items() if path not in self._known and (not why or why.warns)}
        reasons = {}
        for path, why in others.items():
            if why:
                reasons[path] = str(why)
            elif path.parent == self.folder:
                reasons[path] = "it is in no label's folder."
            else:
                reasons[path] = "it is no picture."
        return reasons

    def find(self, drawing_id: str) -> Drawing:
        with self._lock:
            for drawing in self._known.values():
                if drawing.id == drawing_id and drawing.path.is_file():
                    return drawing
        raise Gone

    def _home(self, label: str) -> Path:
        """A label's subfolder, named so that a and A differ even where case is ignored."""
        label = unicodedata.normalize("NFC", label.strip())
        if len(label) != 1 or not label.isalnum():
            raise InputError("A label is one digit or letter.")
        self.folder.mkdir(parents=True, exist_ok=True)
        present = subfolders(self.folder)
        for subfolder in present:
            if label_of(subfolder) == label:
                return subfolder
        if label.isupper():
            home = self.folder / f"{label}_upper"
        elif any(subfolder.name.casefold() == label.casefold() for subfolder in present):
            home = self.folder / f"{label}_lower"
        else:
            home = self.folder / label
        home.mkdir(exist_ok=True)
        return home

    def save(self, picture: Array, label: str, writer: str) -> Drawing:
        """Returns once the file is on disk."""
        Image.fromarray(picture).save(png := io.BytesIO(), "PNG")
        content = _with_writer(png.getvalue(), writer)
        with self._lock:
            path = self._home(label) / f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:12]}.png"
            with atomic_write(path, durable=True) as file:
                file.write(content)
            sync_folders(path.parent, self.folder, self.folder.resolve().parent)
            return self._drawing(path, label_of(path.parent))

    def _move(self, source: Path, target: Path) -> Path:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():  # The user's own files may share a name.
            target = target.with_stem(f"{target.stem}-{uuid.uuid4().hex[:8]}")
        source.rename(target)
        sync_folders(source.parent, target.parent, self.folder)
        return target

    def relabel(self, drawing_id: str, label: str) -> Drawing:
        with self._lock:
            drawing = self.find(drawing_id)
            home = self._home(label)
            if label_of(home) == drawing.label:
                return drawing
            return self._drawing(self._move(drawing.path, home / drawing.path.name), label_of(home))

    def reassign(self, drawing_id: str, writer: str) -> Drawing:
        """Give it another writer. Its pixels stay byte for byte."""
        with self._lock:
            drawing = self.find(drawing_id)
            if drawing.path.suffix.lower() != ".png" or not (png := drawing.path.read_bytes()).startswith(b"\x89PNG"):
                raise InputError(f"{drawing.path.name} is no PNG, so it has no place for a writer's name.")
            content = _with_writer(png, writer)
            with atomic_write(drawing.path, durable=True) as file:
                file.write(content)
            del self._known[drawing.path]
            return self._drawing(drawing.path, drawing.label)

    def delete(self, drawing_id: str) -> str:
        """Move it to a hidden folder, which no reader looks into. Returns the ticket that brings it back."""
        with self._lock:
            path = self.find(drawing_id).path
            ticket = uuid.uuid4().hex
            self._move(path, self.folder / _TRASH / ticket / path.relative_to(self.folder))
            return ticket

    def restore(self, ticket: str) -> None:
        with self._lock:
            if not re.fullmatch("[0-9a-f]{32}", ticket):
                raise Gone
            place = self.folder / _TRASH / ticket
            files = [path for path in place.rglob("*") if path.is_file()]
            if not files:
                raise Gone
            self._move(files[0], self.folder / files[0].relative_to(place))
