"""The one way of a picture, for every command and for Python: file → `Page` → `Field` → `Answer`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from digitrec.imaging.geometry import shrink
from digitrec.io.pages import page_numbers, read_page
from digitrec.models.model import Model
from digitrec.recognition.elements import Answer, Field, Page
from digitrec.support.errors import InputError
from digitrec.support.parallel import Progress, silent, thread_map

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
        >>> from digitrec.models.defaults import default_model
        >>> from digitrec.recognition.characters import CharacterReader
        >>> picture = np.full((60, 60), 200, np.uint8)
        >>> picture[15:45, 28:32] = 50
        >>> (answer,) = CharacterReader(default_model("predict")).read([Page(picture, (60, 60))])
        >>> answer.text, answer.box
        ('1', Box(left=28, top=15, right=32, bottom=45))
        """
        pages = [(one, n) for one in sources for n in (page_numbers(one) if isinstance(one, Path) else [None])]
        found = thread_map(lambda n: self._of_page(*pages[n], n < shown), range(len(pages)), progress)
        return self.decide([answer for own in found for answer in own])
