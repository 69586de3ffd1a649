"""The commands that use a method on your data."""

import os
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from digitrec._util.errors import InputError
from digitrec.cli import options as o

if TYPE_CHECKING:
    from digitrec.datasets.predict import CharacterReader
    from digitrec.runner.answers import Answer


def data(
    what: Annotated[
        list[str] | None, Argument(metavar="[fetch] [NAME|PATH]...", help="Nothing: list the named datasets.")
    ] = None,
    sheet: Annotated[Path | None, Option(metavar="FILE", help="Draw a contact sheet, as a PNG.")] = None,
    numbers: Annotated[bool, Option("--numbers", help="Each picture is a whole number, as for `run numbers`.")] = False,
    whole: Annotated[bool, Option("--all", help="Name every file and row in the account.")] = False,
    test_data: o.TestData = None,
    sets: o.Sets = None,
) -> None:
    """Describe a dataset and account for its files, or list or fetch the named ones."""
    from digitrec._util.files import with_wildcards
    from digitrec.cli.views import datasets

    names = list(what or [])
    if names[:1] == ["fetch"]:
        datasets.fetch(names[1:])
    elif names:
        datasets.describe(with_wildcards(names), test_data, sets or [], sheet, numbers, whole)
    else:
        datasets.list_named()


def benchmark(
    names: Annotated[
        list[str] | None, Argument(metavar="[CONFIG]...", help="Default: every paper, and best_classical.")
    ] = None,
    data: Annotated[str, Option("--data", metavar="NAME|PATH", help="What they all train on.")] = "mnist",
    test_data: Annotated[
        str | None, Option("--test-data", metavar="PATH", help="A test set. Without one, they share five folds.")
    ] = None,
    sets: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="How to read the data, as in data.ink=dark.")
    ] = None,
    variants: Annotated[
        list[str] | None, Option("--variant", metavar="GLOB", help="Take these in place of a config's own method.")
    ] = None,
    out: o.Out = None,
    seed: Annotated[int, Option("--seed", min=0, metavar="N", help="Of the folds and of the methods.")] = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Compare the papers' methods on one dataset, and recommend one."""
    from digitrec.api import Benchmark
    from digitrec.cli.console import Terminal
    from digitrec.cli.views.papers import show_benchmark
    from digitrec.runner.config.loading import data_source

    planned = Benchmark.plan(names or [], variants or [], data_source(data, test_data, sets or []), seed)
    show_benchmark(*planned.run(out, jobs, scheduler, Terminal()))


def methods(
    names: Annotated[list[str] | None, Argument(metavar="[METHOD]...", help="Show these methods' parameters.")] = None,
) -> None:
    """List the methods, or one method's parameters."""
    from digitrec.cli.console import say, show_table
    from digitrec.report.methods import NAMES, parameter_table, summary

    if not names:
        for name in NAMES:
            say(f"{name:<17} {summary(name)}")
        say("`digitrec methods NAME` shows a method's parameters.")
    for name in names or ():
        table = parameter_table(name)
        say(f"{name}: {table.title}")
        if table.rows:
            show_table(table)
        else:
            say("")


def _answers(
    reader: "CharacterReader", paths: list[Path], datasets: list[Path], sets: list[str], shown: int
) -> list["Answer"]:
    """In the order of the paths. What cannot be read is named, and does not stop the rest."""
    from digitrec.cli.console import Terminal
    from digitrec.cli.views.answers import progress_of
    from digitrec.runner.answers import Answer

    pictures = list(dict.fromkeys(path for path in paths if path not in datasets))
    with progress_of(pictures) as progress:
        found = reader.read(pictures, shown, progress)
    pages = {path: list(own) for path, own in groupby(found, lambda answer: answer.path)}
    answers = []
    for path in paths:
        if path not in datasets:
            answers += pages[path]
            continue
        from digitrec.runner.config.loading import data_source  # Pictures need no config.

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
    form: o.PrintAs = o.OutputFormat.table,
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
    from digitrec._util import parallel
    from digitrec._util.files import with_wildcards
    from digitrec.cli.console import print_data
    from digitrec.cli.views import answers as view
    from digitrec.cli.views.answers import check_drawable
    from digitrec.datasets.folders import expanded, is_dataset
    from digitrec.datasets.predict import CharacterReader
    from digitrec.runner.model import load_model
    from digitrec.runner.shipped import default_model

    if details and template_path:
        raise InputError("--details adds columns, but a --template keeps its own. Leave one of the two out.")
    inputs = list(map(Path, with_wildcards(inputs)))
    datasets = list(filter(is_dataset, inputs))
    paths = expanded(inputs, datasets)
    check_drawable("--show", show, paths)
    template = None
    if template_path:
        from digitrec.datasets.template import Template  # It loads the readers of tables.
        from digitrec.runner.config.loading import data_source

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


def explain(
    picture: Annotated[Path, Argument(metavar="PICTURE", help="It holds one character.")],
    model_path: o.ModelFile = None,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The PNG to write.")] = Path("explanation.png"),
) -> None:
    """Draw what each step of a model does to one character."""
    from digitrec._util import parallel
    from digitrec.cli.console import say
    from digitrec.cli.views import answers as view
    from digitrec.datasets.predict import CharacterReader
    from digitrec.report.explanation import of_picture
    from digitrec.runner.model import load_model
    from digitrec.runner.shipped import default_model

    if picture.is_dir():
        raise InputError(f"{picture} is a folder. Name one picture in it.")
    view.check_drawable("--out", out, [picture])
    model = load_model(model_path).require("images") if model_path else default_model("predict")
    with parallel.limit():
        answer, *others = CharacterReader(model).read([picture], shown=1)
        if others:
            raise InputError(f"{picture} has {len(others) + 1} pages. Save the one that you mean as a picture.")
        if answer.seen is None or answer.status == "several":
            raise InputError(str(answer.warning))
        view.write_drawing(of_picture(model, view.photograph(answer), answer.seen), out)
    view.print_answers([answer], o.OutputFormat.table, "label", details=False)
    view.warn_of([answer])
    say(f"Wrote {out}")


def draw(
    model_paths: Annotated[
        list[Path] | None, Option("--model", metavar="FILE", help="A run's model.npz. Repeatable.")
    ] = None,
    data: Annotated[Path, Option(metavar="FOLDER", help="Where drawings are saved.")] = Path("drawings"),
    port: o.Port = 8765,
    no_browser: o.NoBrowser = False,
) -> None:
    """Draw characters in the browser, and collect a dataset."""
    import cv2
    import numpy as np

    from digitrec._util import parallel
    from digitrec._util.files import unwritable
    from digitrec._util.server import listen, serve
    from digitrec.cli.console import Terminal
    from digitrec.datasets.pad.session import STATIC, Session, handlers
    from digitrec.datasets.pad.store import Store
    from digitrec.runner.model import load_model
    from digitrec.runner.shipped import default_model

    if blocked := unwritable(data):
        raise InputError(f"Cannot save drawings in {data}: {blocked} is not a writable folder. Choose another --data.")
    with listen(port) as listener:
        models = [(model.name, model.require("images")) for model in map(load_model, model_paths or [])]
        models = models or [("edit distance, condensed MNIST", default_model("draw"))]
        with parallel.limit():
            session = Session(models, Store(data), Terminal())
            ring = cv2.circle(np.zeros((64, 64), np.uint8), (32, 32), 20, (255,), 4)
            session.recognise(cv2.imencode(".png", ring)[1].tobytes())  # So that the first stroke does not wait.
            Terminal().note(f"Drawings are saved in {os.path.abspath(data)}. Ctrl-C stops the pad.")
            serve(listener, handlers(session), STATIC, data, browser=not no_browser)
