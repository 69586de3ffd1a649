"""A run, judged and laid out as a report."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from digitrec.report import common
from digitrec.report.claims import EXCEEDS, MATCHES, NOT_RUN, SHORT, Verdict, judge
from digitrec.report.document import Document, Exhibit
from digitrec.report.fidelity import on_own_data
from digitrec.report.published import Published, read_published
from digitrec.runner.config import Config
from digitrec.runner.result import Absent
from digitrec.runner.run import Run, failure_of

METRICS_VERSION = 1
Maker = Callable[[Run, Published], Exhibit]

_GENERIC: Sequence[Maker] = (
    lambda run, _: common.class_accuracy(common.among(run, list(run.results)[:10])),
    lambda run, _: common.confusion(common.first(run)),
    lambda run, _: common.misclassified(common.first(run)),
)


def published_for(config: Config) -> Published:
    """What applies to a run of this config: on other data, the citation alone."""
    published = read_published(config.folder)
    return published if on_own_data(config) else Published(citation=published.citation)


def tally(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    words = {MATCHES: "match", EXCEEDS: "exceed", SHORT: "fall short", NOT_RUN: "not run"}
    return ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict])


@dataclass(frozen=True)
class Report:
    run: Run
    published: Published
    verdicts: list[Verdict]

    @classmethod
    def of(cls, run: Run, published: Published) -> "Report":
        return cls(run, published, judge(run, published))

    @property
    def metrics(self) -> dict[str, Any]:
        """The content of metrics.json."""
        return {
            "version": METRICS_VERSION,
            "experiment": self.run.config.experiment,
            "quick": self.run.config.options.quick,
            "headline": self.published.headline,
            "variants": {name: result.metrics for name, result in self.run.results.items()},
            "not_run": self.run.not_run,
            "lowered": {name: result.lowered for name, result in self.run.results.items() if result.lowered},
            "claims": [verdict.as_json() for verdict in self.verdicts],
        }

    def _introduction(self) -> list[str]:
        text = [self.published.citation]
        if self.run.config.options.quick:
            text.append("Quick run: searches are shorter and repeats fewer, so its verdicts are only indicative.")
        setups = {
            f"{r.data.name}, split by '{r.variant.split.protocol}', seed {r.variant.seed}": None
            for r in self.run.results.values()
        }
        text.append(f"Data: {'; '.join(setups) or 'none'}.")
        if self.run.not_run:
            text.append(
                f"These variants have no result: {', '.join(self.run.not_run)}. The table of variants says why."
            )
        if self.verdicts:
            text.append(f"Claims: {tally([verdict.verdict for verdict in self.verdicts])}.")
        return text

    def document(self) -> Document:
        run = self.run
        exhibits: list[Exhibit] = [common.variants_table(run)]
        if any(result.lowered for result in run.results.values()):
            exhibits.append(common.lowered_table(run))
        if self.verdicts:
            exhibits.insert(0, common.claims_table(self.verdicts, run.config.options.quick))
        paper = f"digitrec.report.papers.{run.config.experiment}"
        own = import_module(paper).EXHIBITS if run.config.experiment.isidentifier() and find_spec(paper) else ()
        for makers in (own, _GENERIC):
            before = len(exhibits)
            for make in makers:
                try:
                    exhibits.append(make(run, self.published))
                except Absent:
                    continue
                except Exception as error:
                    run.failures.append(failure_of("A table or figure was left out", error))
            if len(exhibits) > before:
                break
        return Document(run.config.title, self._introduction(), exhibits)
