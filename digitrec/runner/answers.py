"""The one way of a picture, for every command and for Python: file → `Page` → `Field` → `Answer`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import Progress, silent, thread_map
from digitrec.pictures.decode import page_numbers, read_page
from digitrec.pictures.geometry import Box, shrink
from digitrec.pictures.ink import Field, Page
from digitrec.runner.model import Model

# --- What a picture becomes on its way: a `Page`, its `Field`s, and an `Answer` for each.


@dataclass(frozen=True)
class Answer:
    """What a reader made of one field.

    Parameters
    ----------
    status : {"ok", "rejected", "several", "blank", "unreadable"}
    guess : str, optional
        The best label or text, also where none is given.
    confidence : float, optional
        The chance that the guess is right, if the model is calibrated.
    warning : str, optional
        What is wrong, and what to do about it.
    box : Box, optional
        Around the writing, in the pixels of the original picture. None where there is no writing, or no picture.
    path : Path, optional
    row : str, optional
        Within its file: a dataset's id, or else the row's or the page's number from 1.
    has_id : bool
        Whether `row` is an id.
    thumbnail, seen : ndarray, optional
        A small copy of the field, and what the model was given.
    columns : ndarray, optional
        Of a whole number: where in `seen` each symbol was read.
    several, crowded : bool
        Of a character: as in `detection.character.Character`.

    Examples
    --------
    >>> Answer("ok", "17", 0.8).text, Answer("rejected", "17", 0.8).text
    ('17', None)
    """

    status: str = "ok"
    guess: str | None = None
    confidence: float | None = None
    warning: str | None = None
    box: Box | None = None
    path: Path | None = None
    row: str | None = None
    has_id: bool = False
    thumbnail: Array | None = None
    seen: Array | None = None
    columns: Array | None = None
    several: bool = False
    crowded: bool = False

    @property
    def text(self) -> str | None:
        """The label or the number. Only the status `ok` comes with one."""
        return self.guess if self.status == "ok" else None

    @property
    def place(self) -> str:
        """Its file, with the page or row. Empty for a picture in memory."""
        return str(self.path or "") + ("" if self.row is None else f"#{self.row}")

    def warning_that(self, problem: str, **changes: Any) -> "Answer":
        """A changed copy, with a warning that names its place."""
        return replace(self, warning=f"{self.place or 'The picture'}: {problem}", **changes)

    def record(self, column: str) -> dict[str, Any]:
        """What the JSON holds, and what Python gets. `column` is the text's key. Nothing is shown as certain."""
        confidence = self.confidence and min(round(self.confidence, 4), 0.9999)
        found = {"path": self.place or None, column: self.text, "confidence": confidence, "status": self.status}
        return found | {"warning": self.warning, "box": self.box and list(self.box)}


# --- The one way of a picture, for every command and for Python: file → `Page` → `Field` → `Answer`.

_THUMBNAIL = 400  # Pixels: as wide as --show draws a picture.


def check_reject_below(value: float) -> None:
    """Refuse a threshold that is no confidence."""
    if not 0 <= value <= 1:
        raise InputError(f"reject_below is a confidence from 0 to 1, not {value}.")


@dataclass(frozen=True)
class Reader:
    """Gives a model's answers to pictures. A subclass says what to look for in a field.

    Parameters
    ----------
    model : Model
    reject_below : float, default 0
        An answer with less confidence is rejected.
    """

    model: Model
    reject_below: float = 0

    def look(self, field: Field, answer: Answer) -> Answer:
        """Fill in what one field shows. The answer comes with only its place."""
        raise NotImplementedError

    def decide(self, answers: list[Answer]) -> list[Answer]:
        """Finish the answers, all together. Those below `reject_below` are rejected."""
        doubtful = [one.status == "ok" and (one.confidence or 0) < self.reject_below for one in answers]
        return [replace(one, status="rejected") if no else one for one, no in zip(answers, doubtful, strict=True)]

    def _of_page(self, source: Path | Page, number: int | None, is_shown: bool) -> list[Answer]:
        answer = Answer(path=source if isinstance(source, Path) else None, row=None if number is None else str(number))
        try:
            page = source if isinstance(source, Page) else Page(*read_page(source, number))
        except InputError as error:
            return [answer.warning_that(str(error).removeprefix(f"{source}: "), status="unreadable")]
        return [
            self.look(field, replace(answer, thumbnail=shrink(field.pixels, _THUMBNAIL) if is_shown else None))
            for field in page.fields()
        ]

    def read(self, sources: Sequence[Path | Page], shown: int = 0, progress: Progress = silent) -> list[Answer]:
        """Read every field of every page. A file that cannot be read does not stop the rest.

        Parameters
        ----------
        sources : sequence of Path or Page
            Files of pictures, or pictures in memory.
        shown : int, default 0
            So many of the first pages keep a thumbnail.
        progress : callable, optional
            Gets the pages done, and their total.

        Returns
        -------
        list of Answer
            In the order of the sources, their pages and their fields.

        Examples
        --------
        >>> import numpy as np
        >>> from digitrec.runner.shipped import default_model
        >>> from digitrec.datasets.predict import CharacterReader
        >>> picture = np.full((60, 60), 200, np.uint8)
        >>> picture[15:45, 28:32] = 50
        >>> (answer,) = CharacterReader(default_model("predict")).read([Page(picture, (60, 60))])
        >>> answer.text, answer.box
        ('1', Box(left=28, top=15, right=32, bottom=45))
        """
        pages = [(one, n) for one in sources for n in (page_numbers(one) if isinstance(one, Path) else [None])]
        found = thread_map(lambda n: self._of_page(*pages[n], n < shown), range(len(pages)), progress)
        return self.decide([answer for own in found for answer in own])
