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
from digitrec.papers.navigation import VERDICTS, links_of, method_table
from digitrec.papers.published import Published
from digitrec.papers.verdicts import Judgement
from digitrec.papers.wording import metrics_json
from digitrec.report import contest, exhibits, explanation, number_exhibits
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

# For every experiment, by the kind of sample that it takes. Each gets the run, and the result of its main variant.
_STANDARD: dict[str, Sequence[Callable[[Run, Result], Exhibit]]] = {
    "images": (
        lambda run, main: findings.accuracy_of_variants(run),
        lambda run, main: exhibits.class_accuracy({main.variant.name: main} | run.results),
        lambda run, main: exhibits.confusion(main),
        lambda run, main: exhibits.misclassified(main),
    ),
    "lines": (
        lambda run, main: number_exhibits.scores(run),
        lambda run, main: number_exhibits.against_default(run),
        lambda run, main: number_exhibits.by_length(run),
        lambda run, main: exhibits.error_reject(exhibits.scored(run), most=90, of_the_rest=True),
        lambda run, main: number_exhibits.mistakes(run),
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


def _experiments_exhibits(judged: Judgement, main: Result) -> list[Exhibit]:
    """Its own, and then the standard ones whose names those leave free."""
    run = judged.run
    own = _made(run, (partial(make, run, judged.published) for make in _own_makers(run)))
    standard = _made(run, (partial(make, run, main) for make in _STANDARD[main.variant.takes]))
    return own + [one for one in standard if one.name not in {other.name for other in own}]


def compose(judged: Judgement, folder: Path, record: Mapping[str, Any]) -> Document:
    """`record` is the content of run.json."""
    run = judged.run
    main = judged.main_result
    shown: list[Exhibit] = []
    guides = [method_table(main.variant)] if main else []
    if main and not run.config.bare:
        shown += _made(run, [partial(explanation.of_result, main)])
    if judged.verdicts and not run.config.options.quick:
        guides.append(VERDICTS)
        shown.append(findings.claims_table(judged.verdicts))
        shown += filter(None, [findings.causes_table(judged.verdicts), findings.claims_figure(judged.verdicts)])
    shown.append(exhibits.variants_table(run))
    if judged.seeds:
        note = "Claims are judged on these means. Other tables and figures show this run's seed, unless they say so."
        shown.append(replace(exhibits.seeds_table(judged.seeds), note=note))
    shown += _made(run, [partial(exhibits.lowered_table, run)])
    for number, result in enumerate(_on_users_data(run), 1):
        sheet = exhibits.contact_sheet(result.data)
        shown.append(sheet if number == 1 else replace(sheet, name=f"{sheet.name}_{number}"))
    if main and not run.config.bare:
        shown += _experiments_exhibits(judged, main)
    guides = [guide for guide in guides if guide.name not in {one.name for one in shown}]
    text = [links_of(folder, guides, run.config), *_introduction(judged, record)]
    return Document(run.config.title, text, [*shown, *guides])


def predictions_csv(result: Result) -> str:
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


def variant_model_files(result: Result, model: Model) -> dict[str, FileContent]:
    """Its model, and its answers for a test set without labels, by their paths in the output folder."""
    name = result.variant.name
    files: dict[str, FileContent] = {}
    if not model.savable:
        log.warning("%s has a step of your own, so no model.npz is written for it.", name)
    else:
        files[f"{name}/model.npz"] = model
    if result.data.unlabelled and not any(step.needs_refit for _, step in model.steps):
        files[f"{name}/unlabelled.csv"] = _unlabelled_csv(result.data.unlabelled, model)
    return files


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
    files: dict[str, FileContent] = dict(compose(judged, folder, record).files())
    files["metrics.json"] = to_json(metrics_json(judged), indent=1) + "\n"
    for name, result in run.results.items():
        files[f"{name}/predictions.csv"] = predictions_csv(result)
        try:
            model = _model_of(run, result, observer)
        except DigitrecError as error:
            run.failures.append(failure_of(f"Variant '{name}' has no model", error))
            continue
        files |= variant_model_files(result, model)
    publish(folder, files, record)
