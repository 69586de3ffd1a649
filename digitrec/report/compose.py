"""A judged run, laid out as a report."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from types import ModuleType

from digitrec.claims.judgement import Judgement
from digitrec.claims.published import Published
from digitrec.claims.verdicts import EXCEEDS, MATCHES, NOT_RUN, SHORT
from digitrec.report import exhibits
from digitrec.report.document import Document, Exhibit
from digitrec.runner.result import Absent
from digitrec.runner.run import Run, failure_of

Maker = Callable[[Run, Published], Exhibit]

_GENERIC: Sequence[Maker] = (
    lambda run, _: exhibits.class_accuracy(exhibits.among(run, list(run.results)[:10])),
    lambda run, _: exhibits.confusion(exhibits.first(run)),
    lambda run, _: exhibits.misclassified(exhibits.first(run)),
)


def tally(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    words = {MATCHES: "match", EXCEEDS: "exceed", SHORT: "fall short", NOT_RUN: "not run"}
    return ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict])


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


def _introduction(judged: Judgement) -> list[str]:
    text = [judged.published.citation]
    if judged.run.config.options.quick:
        text.append("Quick run: searches are shorter and repeats fewer, so its verdicts are only indicative.")
    setups = {
        f"{r.data.name}, split by '{r.variant.split.protocol}', seed {r.variant.seed}": None
        for r in judged.run.results.values()
    }
    text.append(f"Data: {'; '.join(setups) or 'none'}.")
    if judged.run.not_run:
        text.append(f"These variants have no result: {', '.join(judged.run.not_run)}. The table of variants says why.")
    if judged.verdicts:
        text.append(f"Claims: {tally([verdict.verdict for verdict in judged.verdicts])}.")
    return text


def compose(judged: Judgement) -> Document:
    run = judged.run
    shown: list[Exhibit] = [exhibits.variants_table(run)]
    if any(result.lowered for result in run.results.values()):
        shown.append(exhibits.lowered_table(run))
    if judged.verdicts:
        shown.insert(0, exhibits.claims_table(judged.verdicts, run.config.options.quick))
    for makers in (_own_makers(run), _GENERIC):
        before = len(shown)
        for make in makers:
            try:
                shown.append(make(run, judged.published))
            except Absent:
                continue
            except Exception as error:
                run.failures.append(failure_of("A table or figure was left out", error))
        if len(shown) > before:
            break
    return Document(run.config.title, _introduction(judged), shown)
