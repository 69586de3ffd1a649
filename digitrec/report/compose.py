"""A judged run, laid out as a report."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any

from digitrec.claims.judgement import Judgement
from digitrec.claims.published import Published
from digitrec.models.final import is_refitted
from digitrec.report import against_default, exhibits, findings
from digitrec.report.document import Document, Exhibit
from digitrec.report.kinds import SHOWN
from digitrec.runner.provenance import made_by
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run, failure_of
from digitrec.support.fingerprint import digest

Maker = Callable[[Run, Published], Exhibit]


def _own_makers(run: Run) -> Sequence[Maker]:
    """The list EXHIBITS in the experiment's exhibits.py, if it has one."""
    if (path := run.config.exhibits) is None:
        return ()
    module = ModuleType(f"exhibits_of_{run.config.experiment}")
    module.__file__, sys.modules[module.__name__] = str(path), module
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
    setups = {
        f"{r.data.name}, split by '{r.variant.split.protocol}', seed {r.variant.seed}": None
        for r in judged.run.results.values()
    }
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
    text += against_default.sentences(judged.run)
    if judged.run.not_run:
        text.append(f"These variants have no result: {', '.join(judged.run.not_run)}. The table of variants says why.")
    return text


def compose(judged: Judgement, record: Mapping[str, Any]) -> Document:
    """`record` is the content of run.json."""
    run = judged.run
    shown: list[Exhibit] = []
    if (verdicts := judged.verdicts) and not run.config.options.quick:
        table = findings.claims_table(verdicts)
        shown += filter(None, [table, findings.causes_table(verdicts), findings.claims_figure(verdicts)])
    shown.append(exhibits.variants_table(run))
    if seeds := judged.metrics["seeds"]:
        note = "Claims are judged on these means. Other tables and figures show this run's seed, unless they say so."
        shown.append(replace(exhibits.seeds_table(seeds), note=note))
    if any(result.lowered for result in run.results.values()):
        shown.append(exhibits.lowered_table(run))
    for number, result in enumerate(_on_users_data(run), 1):
        sheet = SHOWN[result.variant.takes].dataset(result.data)
        shown.append(sheet if number == 1 else replace(sheet, name=f"{sheet.name}_{number}"))
    own = [partial(make, run, judged.published) for make in _own_makers(run)]
    kind = next(iter(run.results.values())).variant.takes if run.results else "images"
    for makers in (own, [partial(make, run) for make in SHOWN[kind].run if not run.config.bare]):
        before = len(shown)
        for make in makers:
            try:
                shown.append(make())
            except Absent:
                continue
            except Exception as error:
                run.failures.append(failure_of("A table or figure was left out", error))
        if len(shown) > before:
            break
    return Document(run.config.title, _introduction(judged, record), shown)
