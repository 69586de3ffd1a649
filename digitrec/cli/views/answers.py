"""How `predict` and `read` print their answers, and how any command writes the picture of `--show`."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NoReturn

import numpy as np
from typer import Exit

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write, unwritable
from digitrec._util.ownership import is_ours, sealed
from digitrec._util.parallel import QUIET, Progress
from digitrec.cli.console import Terminal, print_data, show_table
from digitrec.cli.options import OutputFormat
from digitrec.report.figures import Figure, Picture
from digitrec.report.tables import Table, csv_text, printable
from digitrec.runner.answers import Answer

log = logging.getLogger(__name__)

MOST_SHOWN = 60  # More would make --show too tall to look through.
_WORTH_A_BAR = 100  # Fewer pictures are read within seconds.
_LETTERS_AN_INCH = 12.5  # Of a file's name, above its picture.
_DETAILS = ("status", "warning", "box")


def check_output(option: str, path: Path) -> None:
    """That the file which an option names can be written, and is not the user's."""
    if os.path.lexists(path) and not is_ours(path):
        raise InputError(
            f"{option} {path}: that file exists, and nothing in it shows that it is as digitrec wrote it. "
            f"{option} names a file to write. Move it, or give a new name."
        )
    if blocked := unwritable(path.parent):
        raise InputError(f"{option} {path}: {blocked} is not a writable folder. Choose another.")


def check_drawable(option: str, path: Path | None, inputs: Sequence[Path] = ()) -> None:
    """Before any work."""
    if path is None:
        return
    if "*" in path.name or "?" in path.name:
        raise InputError(f"{option} {path}: it takes the name of one picture to write, as in {option} seen.png.")
    if path.suffix.lower() != ".png" or path.resolve() in {one.resolve() for one in inputs}:
        raise InputError(f"{option} {path}: name a .png file that is not one of the inputs.")
    check_output(option, path)


def write_drawing(figure: Figure, path: Path) -> None:
    from digitrec.report.drawing import draw  # It loads matplotlib.

    with atomic_write(path) as file:
        file.write(sealed(draw(figure), ".png"))


def progress_of(paths: Sequence[Path]) -> AbstractContextManager[Progress]:
    return (Terminal() if len(paths) > _WORTH_A_BAR else QUIET).task(f"{len(paths)} images")


def _cell(value: str | list[int] | None) -> str:
    return " ".join(map(str, value)) if isinstance(value, list) else printable(value or "")


def print_answers(answers: Sequence[Answer], form: OutputFormat, column: str, details: bool) -> None:
    """`column` is what an answer's text is called. The JSON always has the details."""
    records = [answer.record(column) for answer in answers]
    header = ["path", column, "confidence"]
    if details:
        header += _DETAILS
    if form is OutputFormat.json:
        print(json.dumps(records, indent=1))
    elif form is OutputFormat.csv:
        rows = [[one[key] if key == "confidence" else _cell(one[key]) for key in header] for one in records]
        print_data(csv_text([header, *rows]))
    else:
        for one in records:
            one[column] = one[column] or f"({one['status']})"
            one["confidence"] = "" if one["confidence"] is None else f"{one['confidence']:.4f}"
        rows = [[_cell(one[key]) for key in header] for one in records]
        show_table(Table("answers", "", [key.title() for key in header], rows))


def photograph(answer: Answer, longest_name: int = 18) -> Picture:
    """The picture as it was given, under its file's name."""
    assert answer.thumbnail is not None
    pixels = answer.thumbnail if answer.thumbnail.ndim == 3 else 255 - answer.thumbnail
    return Picture(pixels, Path(answer.place).name[-longest_name:])


def warn_of(answers: Sequence[Answer]) -> None:
    for warning in filter(None, (answer.warning for answer in answers)):
        log.warning("%s", warning)


def _panels(answer: Answer, longest_name: int) -> list[Picture]:
    """The picture, and what the model saw."""
    caption = answer.text or answer.status
    if answer.confidence:
        caption += f" ({min(answer.confidence, 0.99):.2f})"
    seen = np.zeros((1, 1)) if answer.seen is None else answer.seen
    ticks = [] if answer.columns is None else list(zip(answer.columns.tolist(), answer.guess or "", strict=True))
    return [photograph(answer, longest_name), Picture(seen, caption, ticks=ticks)]


def finish(
    answers: Sequence[Answer], show: Path | None, columns: int, inches: float, tall: float | None = None
) -> NoReturn:
    """Give the warnings, draw --show with panels of this size, and end with the exit code."""
    warn_of(answers)
    shown = [answer for answer in answers[:MOST_SHOWN] if answer.thumbnail is not None]
    if show and len(answers) > MOST_SHOWN:
        log.warning("--show draws only the first %d images.", MOST_SHOWN)
    if show and shown:
        panels = [panel for answer in shown for panel in _panels(answer, round(_LETTERS_AN_INCH * inches))]
        write_drawing(Figure("", "", panels, columns=columns, inches=inches, tall=tall), show)
    raise Exit(2 if any(answer.status == "unreadable" for answer in answers) else 0)
