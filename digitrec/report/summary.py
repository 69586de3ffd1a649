"""The one report over all experiments, from their output folders."""

from pathlib import Path
from typing import Any

import numpy as np

from digitrec.claims.published import read_published
from digitrec.claims.statistics import wilson_interval
from digitrec.claims.verdicts import INCONCLUSIVE, SHORT
from digitrec.claims.wording import tally
from digitrec.config.loading import character_configs, load_config
from digitrec.report.document import Document, Exhibit
from digitrec.report.exhibits import seeds_table
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.finished import Finished
from digitrec.report.tables import Table, show

WRITTEN_BY = "Written by digitrec reproduce, from the folders beside this file."


def finished_runs(results: Path) -> dict[str, Finished]:
    return {
        name: Finished.read(results / name) for name in character_configs() if (results / name / "run.json").is_file()
    }


def _in_words(claim: dict[str, Any]) -> dict[str, str]:
    """The first release's folders have only the numbers."""
    plain = {"published": show(claim["published"]), "measured": show(claim["measured"]), "interval": ""}
    return claim.get("in_words", plain)


def _accuracy(run: Finished, variant: str) -> float:
    """The mean over its seeds, where it has several."""
    seeds = run.metrics.get("seeds", {}).get(variant) or [run.metrics["variants"][variant]]
    return float(np.mean([one["accuracy"] for one in seeds]))


def _paper_row(name: str, run: Finished) -> list[Any]:
    claims, published = (
        {claim["id"]: claim for claim in run.metrics["claims"]},
        read_published(load_config(name).folder),
    )
    top = claims[run.metrics["headline"]]
    thesis = run.metrics.get("thesis") or {"says": top["says"], "verdict": top["verdict"], "claims": [top["id"]]}
    on_thesis = [claims[one] for one in thesis["claims"]]
    if len(on_thesis) == 1:
        words = _in_words(on_thesis[0])
        evidence = f"{words['measured']}; the paper says it {words['published']}"
    else:
        evidence = f"Of {len(on_thesis)} comparisons, {tally([claim['verdict'] for claim in on_thesis])}"
    method = next(claim.variant for claim in published.claims if claim.id == top["id"])
    error = published.value(method, "error")
    stated = published.value(method) or (error and 100 - error)
    counted = tally([claim["verdict"] for claim in claims.values() if claim.get("counted", True)])
    return [name, thesis["says"], thesis["verdict"], evidence, stated, _accuracy(run, method), counted]


def papers_table(runs: dict[str, Finished]) -> Table:
    rows = [_paper_row(name, run) for name, run in runs.items() if run.metrics["claims"]]
    for name, run in runs.items():
        for variant in run.metrics["variants"] if not run.metrics["claims"] else ():
            rows.append([name, f"None: our own, on {variant.upper()}", "", "", None, _accuracy(run, variant), ""])
    columns = ["Config", "Thesis", "Verdict", "Evidence", "Published correct %", "Measured correct %", "All claims"]
    note = "The accuracy is that of the paper's own method, as a mean over seeds where it is a random search."
    return Table("papers", "The papers", columns, rows, note)


def _unmet(runs: dict[str, Finished]) -> list[tuple[str, dict[str, Any]]]:
    claims = ((name, claim) for name, run in runs.items() for claim in run.metrics["claims"])
    return [(name, c) for name, c in claims if c["verdict"] in (SHORT, INCONCLUSIVE) and c.get("counted", True)]


def shortfall_tables(runs: dict[str, Finished]) -> list[Table]:
    """The claims that do not hold, and then each cause once."""
    causes: dict[tuple[str, str, bool], int] = {}
    rows = []
    for name, claim in _unmet(runs):
        cause = name, claim["reason"], claim.get("reason_measured", False)
        number = str(causes.setdefault(cause, len(causes) + 1)) if claim["reason"] else "not known"
        rows.append([name, claim["says"], *_in_words(claim).values(), claim["verdict"], number])
    columns = ["Config", "Claim", "Published", "Measured", "95% interval", "Verdict", "Cause"]
    why = [[str(n), name, text, "measured" if tested else "a guess"] for (name, text, tested), n in causes.items()]
    return [
        Table("shortfalls", "What does not hold", columns, rows, "For a comparison, the interval is the difference's."),
        Table("causes", "Why", ["Cause", "Config", "What", "Evidence"], why),
    ]


def mnist_exhibits(runs: dict[str, Finished]) -> list[Exhibit]:
    rows: list[list[Any]] = []
    for name, run in runs.items():
        for variant in read_published(load_config(name).folder).featured:
            if figures := run.metrics["variants"].get(variant):
                interval = wilson_interval(figures["accuracy"], figures["samples"])
                costs = figures["train_seconds"], figures["predict_seconds"], run.record["model_bytes"][variant] / 1e6
                rows.append([f"{name}/{variant}", figures["accuracy"], *interval, *costs])
    if not rows:
        return []
    rows.sort(key=lambda row: -row[1])
    columns = ["Method", "Correct %", "95% from", "to", "Training (s)", "Predicting 10,000 (s)", "Model (MB)"]
    names = [row[0] for row in rows]
    accuracy = Series("", names, [row[1] for row in rows], [(row[3] - row[2]) / 2 for row in rows], joined=False)
    charts = [Chart("Method", "Correct (%), with its 95% interval", [accuracy], sideways=True)] + [
        Chart(
            "Method", columns[i], [Series("", names, [row[i] for row in rows], joined=False)], log_y=True, sideways=True
        )
        for i in (4, 5, 6)
    ]
    threads = " or ".join(sorted({str(run.record["threads"]) for run in runs.values()}))
    note = (
        f"Seed 0, with Wilson intervals. Times are from images, from when each stage was computed. Threads: {threads}."
    )
    return [
        Table("mnist", "All methods on MNIST", columns, rows, note),
        Figure("mnist", "Accuracy, time and size on MNIST", charts, columns=2),
    ]


def seeds_exhibits(runs: dict[str, Finished]) -> list[Exhibit]:
    seeds: dict[str, Any] = {}
    for name, run in runs.items():
        seeds |= {f"{name}/{variant}": trials for variant, trials in run.metrics.get("seeds", {}).items()}
    return [seeds_table(seeds)] if seeds else []


def _links(results: Path, runs: dict[str, Finished]) -> list[tuple[str, str]]:
    """Every report, by its title: the papers', then the others."""
    pages = sorted(results.glob("*/report.md"), key=lambda page: (page.parent.name not in runs, page))
    titles = (page.read_text(encoding="utf-8", errors="replace").partition("\n")[0].lstrip("# ") for page in pages)
    return [(title, f"{page.parent.name}/report.md") for title, page in zip(titles, pages, strict=True)]


def summary(results: Path) -> Document:
    runs, text = finished_runs(results), [WRITTEN_BY]
    if missing := [name for name in character_configs() if name not in runs]:
        text.append(f"No whole run yet: {', '.join(missing)}.")
    exhibits = [papers_table(runs), *shortfall_tables(runs), *mnist_exhibits(runs), *seeds_exhibits(runs)]
    return Document("Replication report", text, exhibits, _links(results, runs))
