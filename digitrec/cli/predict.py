"""`predict`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from digitrec.cli import options as o
from digitrec.support.errors import InputError

if TYPE_CHECKING:
    from digitrec.recognition.characters import CharacterReader
    from digitrec.recognition.elements import Answer


def _answers(
    reader: "CharacterReader", paths: list[Path], datasets: list[Path], sets: list[str], shown: int
) -> list["Answer"]:
    """In the order of the paths. What cannot be read is named, and does not stop the rest."""
    from digitrec.cli.console import Terminal
    from digitrec.cli.views.answers import progress_of
    from digitrec.recognition.elements import Answer

    pictures = list(dict.fromkeys(path for path in paths if path not in datasets))
    with progress_of(pictures) as progress:
        found = reader.read(pictures, shown, progress)
    pages = {path: list(own) for path, own in groupby(found, lambda answer: answer.path)}
    answers = []
    for path in paths:
        if path not in datasets:
            answers += pages[path]
            continue
        from digitrec.config.loading import data_source  # Pictures need no config.

        source = data_source(str(path), None, sets)
        try:
            answers += reader.read_dataset(path, source, Terminal())
        except InputError as error:
            answers.append(Answer("unreadable", warning=str(error), path=path))
    return answers


def predict(
    inputs: Annotated[
        list[Path], Argument(metavar="IMAGE|FOLDER|DATASET...", help="One character in each image, or in each row.")
    ],
    model_path: o.ModelFile = None,
    form: o.Form = o.Format.table,
    show: o.Show = None,
    reject_below: o.RejectBelow = 0,
    template_path: Annotated[
        Path | None, Option("--template", metavar="FILE", help="Print this CSV of ids with the labels filled in.")
    ] = None,
    sets: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="How to read a dataset, as in data.ink=dark.")
    ] = None,
    details: o.Details = False,
) -> None:
    """Recognise the character in each image."""
    from digitrec.cli.console import print_data
    from digitrec.cli.views import answers as view
    from digitrec.cli.views.drawn import check_drawable
    from digitrec.models.defaults import default_model
    from digitrec.models.model import load_model
    from digitrec.recognition.characters import CharacterReader
    from digitrec.recognition.files import expanded, is_dataset
    from digitrec.support import parallel
    from digitrec.support.files import with_wildcards

    if details and template_path:
        raise InputError("--details adds columns, but a --template keeps its own. Leave one of the two out.")
    inputs = list(map(Path, with_wildcards(inputs)))
    datasets = list(filter(is_dataset, inputs))
    paths = expanded(inputs, datasets)
    check_drawable("--show", show, paths)
    template = None
    if template_path:
        from digitrec.config.loading import data_source
        from digitrec.recognition.template import Template  # It loads the readers of tables.

        template = Template.read(template_path, data_source(str(template_path), None, sets or []).encoding)
    model = load_model(model_path).require("images") if model_path else default_model("predict")
    if reject_below and not model.calibration:
        raise InputError(
            "--reject-below needs a confidence, and this model has none. "
            "Train it again with `digitrec run --data`; on a named dataset, add --set split=validation."
        )
    reader = CharacterReader(model, reject_below)
    with parallel.limit():
        answers = _answers(reader, paths, datasets, sets or [], view.MOST_SHOWN if show else 0)
    if not template:
        view.print_answers(answers, form, "label", details)
    elif unreadable := [answer for answer in answers if answer.status == "unreadable"]:
        raise InputError(str(unreadable[0].warning))
    else:
        print_data(template.filled(answers, guess=not reject_below))
    view.finish(answers, show, columns=8, inches=1.25)
