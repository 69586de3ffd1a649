"""A judged run, laid out as a report and written with its models."""

import logging
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from digitrec._util.archive import to_json
from digitrec._util.errors import DigitrecError
from digitrec._util.fingerprint import digest
from digitrec._util.parallel import QUIET, Observer
from digitrec.papers import findings
from digitrec.papers.published import Published
from digitrec.papers.verdicts import Judgement
from digitrec.papers.wording import metrics_json
from digitrec.report import contest, exhibits, number_exhibits
from digitrec.report.document import Document, Exhibit
from digitrec.report.folder import FileContent, publish
from digitrec.report.tables import csv_text
from digitrec.runner.dataset import Dataset
from digitrec.runner.final_model import final_model, is_refitted
from digitrec.runner.model import Model
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run, failure_of, made_by
from digitrec.runner.shipped import default_model

log = logging.getLogger(__name__)

Maker = Callable[[Run, Published], Exhibit]

# For an experiment that has no exhibits of its own, by the kind of sample that it takes.
_STANDARD: dict[str, Sequence[Callable[[Run], Exhibit]]] = {
    "images": (
        findings.accuracy_of_variants,
        lambda run: exhibits.class_accuracy(exhibits.among(run, run.results)),
        lambda run: exhibits.confusion(exhibits.first(run)),
        lambda run: exhibits.misclassified(exhibits.first(run)),
    ),
    "lines": (
        number_exhibits.scores,
        number_exhibits.against_default,
        number_exhibits.by_length,
        lambda run: exhibits.error_reject(exhibits.scored(run), most=90, of_the_rest=True),
        number_exhibits.mistakes,
    ),
}


def _own_makers(run: Run) -> Sequence[Maker]:
    """The list EXHIBITS in the experiment's exhibits.py, if it has one."""
    path = run.config.exhibits
    if path is None:
        return ()
    module = ModuleType(f"exhibits_of_{run.config.experiment}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        # Not imported: that would write into the user's folder, and would miss an edit between two runs.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return list(module.EXHIBITS)
    except Exception as error:
        run.failures.append(failure_of(f"{path} was left out", error))
        return ()


def _on_users_data(run: Run) -> list[Result]:
    """One for each dataset that is not a named one."""
    results = (result for result in run.results.values() if not result.variant.data.is_named)
    return list({digest(result.variant.data.get_params()): result for result in results}.values())


def _introduction(judged: Judgement, record: Mapping[str, Any]) -> list[str]:
    text = [*findings.opening(judged), judged.published.citation]
    if judged.run.config.options.quick:
        text.append("Quick run: it has less data, shorter searches or fewer repeats, so it earns no verdicts.")
    setups = dict.fromkeys(
        f"{result.data.name}, split by '{result.variant.split.protocol}', seed {result.variant.seed}"
        for result in judged.run.results.values()
    )
    text.append(f"Data: {'; '.join(setups) or 'none'}. Made by {made_by(record)}.")
    for data in (result.data for result in _on_users_data(judged.run)):
        text += [(data.unlabelled or data).summary, *(f"Warning: {doubt}" for doubt in data.doubts)]
        if data.unlabelled:
            text.append(
                "The test set has no labels, so the scores are from a held-out part of the training set. "
                "Each variant's answers for the test set are in its folder, as unlabelled.csv."
            )
    if any(is_refitted(result, judged.run.datasets.loaded(result.variant)) for result in _on_users_data(judged.run)):
        text.append("The scores are of images that were held out. Each model.npz was then fitted on those too.")
    text += contest.sentences(judged.run)
    if judged.run.not_run:
        text.append(f"These variants have no result: {', '.join(judged.run.not_run)}. The table of variants says why.")
    return text


def _made(run: Run, makers: Iterable[Callable[[], Exhibit]]) -> list[Exhibit]:
    """Those that this run has the variants for. One that fails is noted, and does not stop the others."""
    made = []
    for make in makers:
        try:
            made.append(make())
        except Absent:
            continue
        except Exception as error:
            run.failures.append(failure_of("A table or figure was left out", error))
    return made


def _experiments_exhibits(judged: Judgement) -> list[Exhibit]:
    """Its own, or else the standard ones."""
    run = judged.run
    own = _made(run, (partial(make, run, judged.published) for make in _own_makers(run)))
    if own or run.config.bare or not run.results:
        return own
    return _made(run, (partial(make, run) for make in _STANDARD[exhibits.first(run).variant.takes]))


def compose(judged: Judgement, record: Mapping[str, Any]) -> Document:
    """`record` is the content of run.json."""
    run = judged.run
    shown: list[Exhibit] = []
    if judged.verdicts and not run.config.options.quick:
        shown.append(findings.claims_table(judged.verdicts))
        shown += filter(None, [findings.causes_table(judged.verdicts), findings.claims_figure(judged.verdicts)])
    shown.append(exhibits.variants_table(run))
    if judged.seeds:
        note = "Claims are judged on these means. Other tables and figures show this run's seed, unless they say so."
        shown.append(replace(exhibits.seeds_table(judged.seeds), note=note))
    if any(result.lowered for result in run.results.values()):
        shown.append(exhibits.lowered_table(run))
    for number, result in enumerate(_on_users_data(run), 1):
        sheet = exhibits.contact_sheet(result.data)
        shown.append(sheet if number == 1 else replace(sheet, name=f"{sheet.name}_{number}"))
    shown += _experiments_exhibits(judged)
    return Document(run.config.title, _introduction(judged, record), shown)


def _predictions_csv(result: Result) -> str:
    labels = result.data.classes
    columns: dict[str, list[Any]] = {
        "index": result.index.tolist(),
        "label": [labels[y] for y in result.y.tolist()],
        "predicted": result.answers,
    }
    if result.variant.split.resamples:
        columns["repeat"] = result.repeat.tolist()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])


def _unlabelled_csv(data: Dataset, model: Model) -> str:
    """The answers for a test set that has no labels. Without ids of its own, its rows count from 1."""
    answers = model.predict(data.test_images).tolist()
    return csv_text([("id", "predicted"), *zip(data.test_ids or range(1, len(answers) + 1), answers, strict=True)])


def _model_of(run: Run, result: Result, observer: Observer) -> Model:
    """The one to hand over."""
    name = f"{run.config.experiment}/{result.variant.name}"
    if result.variant.data.is_named:
        return Model.of(name, result)
    if result.data.of_lines:
        return default_model("read") if contest.has_lost(result) else Model.of(name, result)
    scored = Model.of(name, result)
    if not scored.savable and not result.data.unlabelled:  # Nothing would use it.
        return scored
    return final_model(name, result, run.datasets.loaded(result.variant), observer)


def write_report(judged: Judgement, folder: Path, record: dict[str, Any], observer: Observer = QUIET) -> None:
    run = judged.run
    files: dict[str, FileContent] = dict(compose(judged, record).files())
    files["metrics.json"] = to_json(metrics_json(judged), indent=1) + "\n"
    for name, result in run.results.items():
        files[f"{name}/predictions.csv"] = _predictions_csv(result)
        try:
            model = _model_of(run, result, observer)
        except DigitrecError as error:
            run.failures.append(failure_of(f"Variant '{name}' has no model", error))
            continue
        if result.data.unlabelled:
            files[f"{name}/unlabelled.csv"] = _unlabelled_csv(result.data.unlabelled, model)
        if model.savable:
            files[f"{name}/model.npz"] = model
        else:
            log.warning("%s has a step of your own, so no model.npz is written for it.", name)
    publish(folder, files, record)
