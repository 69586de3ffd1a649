"""`predict`."""

import json
import logging
from enum import StrEnum
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from digitrec.support.errors import InputError

if TYPE_CHECKING:
    from digitrec.models.model import Model
    from digitrec.recognition.answers import Answer

log = logging.getLogger(__name__)
_MOST_SHOWN = 60


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _print(answers: list["Answer"], form: Format) -> None:
    from digitrec.cli.console import show_table
    from digitrec.report.tables import Table, csv_text, printable

    # Nothing is shown as certain.
    rows = [(r.place, r.label, r.confidence and min(round(r.confidence, 4), 0.9999), r) for r in answers]
    if form is Format.json:
        records = [
            {"path": path, "label": label, "confidence": confidence, "status": r.status, "warning": r.problem}
            for path, label, confidence, r in rows
        ]
        print(json.dumps(records, indent=1))
    elif form is Format.csv:
        cells = [(printable(path), label and printable(label), confidence) for path, label, confidence, _ in rows]
        print(csv_text([("path", "label", "confidence"), *cells]), end="")
    else:
        shown = [[path, label or f"({r.status})", "" if c is None else f"{c:.4f}"] for path, label, c, r in rows]
        show_table(Table("predict", "", ["Path", "Label", "Confidence"], shown))


def _draw(answers: list["Answer"], path: Path) -> None:
    import numpy as np

    from digitrec.report.drawing import draw
    from digitrec.report.figures import Figure, Picture
    from digitrec.support.files import atomic_write

    panels: list[Picture | None] = []
    for one in (answer for answer in answers[:_MOST_SHOWN] if answer.thumbnail is not None):
        assert one.thumbnail is not None
        caption = (one.label or one.status) + (f" ({min(one.confidence, 0.99):.2f})" if one.confidence else "")
        photo = one.thumbnail if one.thumbnail.ndim == 3 else 255 - one.thumbnail
        panels += [
            Picture(photo, Path(one.place).name[-16:]),
            Picture(np.zeros((1, 1)) if one.seen is None else one.seen, caption),
        ]
    if len(answers) > _MOST_SHOWN:
        log.warning("--show draws only the first %d images.", _MOST_SHOWN)
    if panels:
        with atomic_write(path) as file:
            file.write(draw(Figure("", "", panels, columns=8, inches=1.25)))


def _is_picture(path: Path) -> bool:
    from digitrec.data.readers.pages import is_pdf
    from digitrec.data.readers.pictures import is_picture

    return is_picture(path) or is_pdf(path)


def _is_dataset(path: Path) -> bool:
    """A file of data, or a folder with no picture but such files."""
    from digitrec.data.readers.pictures import files_in

    if path.is_dir():
        return bool(files := files_in(path)) and not any(map(_is_picture, files))
    return path.is_file() and not _is_picture(path)


def _pictures_in(folder: Path) -> list[Path]:
    from digitrec.data.readers.pictures import files_in

    is_picture = {path: _is_picture(path) for path in files_in(folder)}
    if skipped := [path for path in is_picture if not is_picture[path]]:
        log.warning("%s: files skipped as no pictures: %d, such as %s.", folder, len(skipped), skipped[0].name)
    return [path for path in is_picture if is_picture[path]]


def _answers(
    model: "Model", paths: list[Path], datasets: list[Path], sets: list[str], reject_below: float, thumbnails: int
) -> list["Answer"]:
    """In the order of the paths. What cannot be read is named, and does not stop the rest."""
    from digitrec.cli.console import Terminal
    from digitrec.config.loading import data_source
    from digitrec.recognition.answers import Answer, recognise, recognise_dataset
    from digitrec.support.events import QUIET

    pictures = list(dict.fromkeys(path for path in paths if path not in datasets))
    with (Terminal() if len(pictures) > 100 else QUIET).task(f"{len(pictures)} images") as progress:
        found = recognise(model, pictures, reject_below, thumbnails, progress)
    pages = {path: list(own) for path, own in groupby(found, lambda answer: answer.path)}
    answers = []
    for path in paths:
        if path not in datasets:
            answers += pages[path]
            continue
        source = data_source(str(path), None, sets)
        try:
            answers += recognise_dataset(model, path, source, reject_below, Terminal())
        except InputError as error:
            answers.append(Answer(path, "unreadable", problem=str(error)))
    return answers


def predict(
    inputs: Annotated[
        list[Path], Argument(metavar="IMAGE|FOLDER|DATASET...", help="One character in each image, or in each row.")
    ],
    model_path: Annotated[Path | None, Option("--model", metavar="FILE", help="A run's model.npz.")] = None,
    form: Annotated[Format, Option("--format", help="How the answers are printed.")] = Format.table,
    show: Annotated[Path | None, Option(metavar="FILE", help="Draw what the model saw, as a PNG.")] = None,
    reject_below: Annotated[float, Option(min=0, max=1, metavar="P", help="Give no label below this confidence.")] = 0,
    template_path: Annotated[
        Path | None, Option("--template", metavar="FILE", help="Print this CSV of ids with the labels filled in.")
    ] = None,
    sets: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="How to read a dataset, as in data.ink=dark.")
    ] = None,
) -> None:
    """Recognise the character in each image."""
    from digitrec.models.defaults import default_model
    from digitrec.models.model import load_model
    from digitrec.recognition.template import Template
    from digitrec.support import parallel

    datasets = list(filter(_is_dataset, inputs))
    paths = [
        path
        for given in inputs
        for path in (_pictures_in(given) if given.is_dir() and given not in datasets else [given])
    ]
    if not any(path.exists() for path in paths):
        raise InputError(f"No images at {', '.join(map(str, inputs))}. Give image files, or folders that hold some.")
    if show and (show.suffix.lower() != ".png" or show.resolve() in {path.resolve() for path in paths}):
        raise InputError(f"--show {show}: name a .png file that is not one of the inputs.")
    template = Template.read(template_path) if template_path else None
    model = load_model(model_path) if model_path else default_model("predict")
    if reject_below and not model.calibration:
        raise InputError(
            "--reject-below needs a confidence, and this model has none. Train it with --set split=validation."
        )
    with parallel.limit():
        answers = _answers(model, paths, datasets, sets or [], reject_below, _MOST_SHOWN if show else 0)
    unreadable = [answer for answer in answers if answer.status == "unreadable"]
    if template and unreadable:
        raise InputError(str(unreadable[0].problem))
    if template:
        print(template.filled(answers, guess=not reject_below), end="")
    else:
        _print(answers, form)
    for problem in filter(None, (answer.problem for answer in answers)):
        log.warning("%s", problem)
    if show:
        _draw(answers, show)
    raise Exit(2 if unreadable else 0)
