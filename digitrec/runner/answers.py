"""The one way of a picture, for every command and for Python: file → `Page` → `Answer`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import Progress, silent, thread_map
from digitrec.pictures.decode import page_numbers, read_page
from digitrec.pictures.geometry import Box, shrink
from digitrec.pictures.ink import Page
from digitrec.runner.model import Model

_THUMBNAIL = 400  # Pixels: as wide as --show draws a picture.


@dataclass(frozen=True)
class Answer:
    """What a reader made of one picture."""

    status: str = "ok"  # Or rejected, several, blank or unreadable.
    guess: str | None = None  # The best label or text, also where none is given.
    confidence: float | None = None  # The chance that the guess is right, if the model is calibrated.
    warning: str | None = None  # What is wrong, and what to do about it.
    box: Box | None = None  # Around the writing, if there is any, in the pixels of the original picture.
    path: Path | None = None
    row: str | None = None  # Within its file: a dataset's id, or else the row's or the page's number from 1.
    has_id: bool = False  # Whether `row` is an id.
    thumbnail: Array | None = None  # A small copy of the picture.
    seen: Array | None = None  # What the model was given.
    columns: Array | None = None  # Of a whole number: where in `seen` each symbol was read.
    several: bool = False  # This and the next are of a character, as in `pictures.character.Character`.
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
        return {
            "path": self.place or None,
            column: self.text,
            "confidence": confidence,
            "status": self.status,
            "warning": self.warning,
            "box": self.box and list(self.box),
        }


def check_reject_below(value: float) -> None:
    """Refuse a threshold that is no confidence."""
    if not 0 <= value <= 1:
        raise InputError(f"reject_below is a confidence from 0 to 1, not {value}.")


@dataclass(frozen=True)
class Reader:
    """Gives a model's answers to pictures. A subclass says what to look for on a page."""

    model: Model
    reject_below: float = 0  # An answer with less confidence is rejected.

    def look(self, page: Page, answer: Answer) -> Answer:
        """Fill in what one page shows. The answer comes with only its place."""
        raise NotImplementedError

    def decide(self, answers: list[Answer]) -> list[Answer]:
        """Finish the answers, all together. Those below `reject_below` are rejected."""
        return [replace(one, status="rejected") if self._is_doubtful(one) else one for one in answers]

    def _is_doubtful(self, answer: Answer) -> bool:
        return answer.status == "ok" and (answer.confidence or 0) < self.reject_below

    def _of_page(self, source: Path | Page, number: int | None, is_shown: bool) -> Answer:
        path = source if isinstance(source, Path) else None
        answer = Answer(path=path, row=None if number is None else str(number))
        try:
            page = source if isinstance(source, Page) else Page(*read_page(source, number))
        except InputError as error:
            return answer.warning_that(str(error).removeprefix(f"{source}: "), status="unreadable")
        if is_shown:
            answer = replace(answer, thumbnail=shrink(page.pixels, _THUMBNAIL))
        return self.look(page, answer)

    def read(self, sources: Sequence[Path | Page], shown: int = 0, progress: Progress = silent) -> list[Answer]:
        """Read every page. A file that cannot be read does not stop the rest.

        The answers come in the order of the sources. The first `shown` pages keep a thumbnail.
        """
        pages: list[tuple[Path | Page, int | None]] = []
        for source in sources:
            if isinstance(source, Path):
                pages += [(source, number) for number in page_numbers(source)]
            else:
                pages.append((source, None))
        found = thread_map(lambda n: self._of_page(*pages[n], is_shown=n < shown), range(len(pages)), progress)
        return self.decide(found)
