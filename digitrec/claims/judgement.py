"""A run beside its paper's claims."""

from dataclasses import dataclass
from typing import Any

from digitrec.claims.fidelity import on_own_data
from digitrec.claims.published import Published, read_published
from digitrec.claims.verdicts import Verdict, judge
from digitrec.config.loading import Config
from digitrec.runner.run import Run

METRICS_VERSION = 1


def published_for(config: Config) -> Published:
    """What applies to a run of this config: on other data, the citation alone."""
    published = read_published(config.folder)
    return published if on_own_data(config) else Published(citation=published.citation)


@dataclass(frozen=True)
class Judgement:
    run: Run
    published: Published
    verdicts: list[Verdict]

    @classmethod
    def of(cls, run: Run, published: Published) -> "Judgement":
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
