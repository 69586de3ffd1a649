"""The one report over all experiments, from their output folders."""

import logging
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write
from digitrec._util.ownership import checksum_for_git, is_ours, refuse_to_replace, sealed
from digitrec.papers.benchmark.entrants import EXPERIMENT
from digitrec.papers.findings import cause_link
from digitrec.papers.verdicts import INCONCLUSIVE, SHORT
from digitrec.papers.wording import NO_FIGURE, OF_A_THESIS, rewording, tally
from digitrec.report.comparison import Finished
from digitrec.report.document import Document, Exhibit, Paragraph, page
from digitrec.report.exhibits import seeds_table
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.folder import publish
from digitrec.report.statistics import wilson_interval
from digitrec.report.tables import Link, Table, csv_text, show
from digitrec.runner.config.loading import character_configs
from digitrec.runner.run import made_by

log = logging.getLogger(__name__)

_WRITTEN_BY = "Written by digitrec reproduce, from the folders beside this file."
_MOST_QUOTED = 2  # Claims of a thesis. More are only counted.
_PAGES = ("README.md", "index.html")
_FIGURE_FILES = ("figures/mnist.csv", "figures/mnist.png")


def finished_runs(results: Path) -> dict[str, Finished]:
    """Those of the bundled configs, and of any other paper: a run with claims, in the folder of its own name."""
    bundled = character_configs()
    runs = {name: Finished.read(results / name) for name in bundled if (results / name / "run.json").is_file()}
    for folder in _report_folders(results):
        with suppress(InputError):  # As a sweep's folder, which has no metrics.json.
            run = Finished.read(folder)
            if run.metrics["claims"] and run.metrics["experiment"] == folder.name:
                runs[folder.name] = run
    return runs


def _in_words(claim: dict[str, Any]) -> dict[str, str]:
    """The first release's folders have only the numbers."""
    plain = {"published": show(claim["published"]), "measured": show(claim["measured"]), "interval": ""}
    return claim.get("in_words", plain)


def _accuracy(run: Finished, variant: str) -> float:
    """The mean over its seeds, where it has several."""
    seeds = run.metrics.get("seeds", {}).get(variant) or [run.metrics["variants"][variant]]
    return float(np.mean([one["accuracy"] for one in seeds]))


def _headline(run: Finished) -> dict[str, Any]:
    claims = run.metrics["claims"]
    return next((claim for claim in claims if claim["id"] == run.metrics["headline"]), claims[0])


def _thesis(run: Finished) -> dict[str, Any]:
    """Where a paper has none, its headline claim stands in."""
    top = _headline(run)
    return run.metrics.get("thesis") or {"says": top["says"], "verdict": top["verdict"], "claims": [top["id"]]}


def _rewording(thesis: dict[str, Any]) -> str:
    earlier = thesis.get("earlier")
    return rewording(earlier["says"], earlier["verdict"]) if earlier else ""


def _quoted(claim: dict[str, Any], is_named: bool) -> str:
    words = _in_words(claim)
    figures = words["measured"]
    if words["published"] != NO_FIGURE:
        figures += f"; published: {words['published']}"
    return f"{claim['says']}: {figures}" if is_named else figures


def _paper_row(name: str, run: Finished) -> list[Any]:
    claims = {claim["id"]: claim for claim in run.metrics["claims"]}
    thesis = _thesis(run)
    on_thesis = [claims[one] for one in thesis["claims"]]
    if len(on_thesis) <= _MOST_QUOTED:
        evidence = ". ".join(_quoted(claim, is_named=len(on_thesis) > 1) for claim in on_thesis)
    else:
        evidence = f"Of {len(on_thesis)} claims, {tally([claim['verdict'] for claim in on_thesis])}"
    counted = tally([claim["verdict"] for claim in claims.values() if claim.get("counted", True)])
    says = ". ".join(filter(None, [thesis["says"], _rewording(thesis)]))
    rate = run.metrics.get("headline_rate") or _in_words(_headline(run))
    return [name, says, thesis["verdict"], evidence, rate["published"], rate["measured"], counted]


def papers_table(runs: dict[str, Finished]) -> Table:
    rows = [_paper_row(name, run) for name, run in runs.items() if run.metrics["claims"]]
    for name, run in runs.items():
        if run.metrics["claims"]:
            continue
        for variant in run.metrics["variants"]:
            measured = f"{_accuracy(run, variant):.2f}% correct"
            rows.append([name, f"None: our own, on {variant.upper()}", "", "", "", measured, ""])
    columns = ["Config", "Thesis", "Verdict", "Evidence", "Published", "Measured", "All claims"]
    note = "The rate is that of the paper's own method, as a mean over the seeds where several are stored."
    return Table("papers", "The papers", columns, rows, note)


def _shortfalls_table(runs: dict[str, Finished]) -> Table:
    rows = []
    for name, run in runs.items():
        for claim in run.metrics["claims"]:
            if claim["verdict"] in (SHORT, INCONCLUSIVE) and claim.get("counted", True):
                cause, evidence = "not known", ""
                if claim["reason"]:
                    cause = cause_link(claim["reason"], f"{name}/report.md")
                    evidence = "measured" if claim.get("reason_measured") else "a guess"
                words = [*_in_words(claim).values(), claim.get("our_margin", "")]
                rows.append([claim["says"], name, *words, claim["verdict"], cause, evidence])
    columns = ["Claim", "Config", "Published", "Measured", "95% interval", "Our margin", "Verdict", "Cause", "Evidence"]
    return Table(
        "shortfalls", "What does not hold", columns, rows, "For a comparison, the interval is the difference's."
    )


def _mnist_exhibits(runs: dict[str, Finished]) -> list[Exhibit]:
    rows: list[list[Any]] = []
    for name, run in runs.items():
        for variant in run.metrics.get("featured", ()):
            figures = run.metrics["variants"].get(variant)
            if figures and run.record["variants"][variant]["config"]["data"]["source"] == "mnist":
                interval = wilson_interval(figures["accuracy"], figures["samples"])
                size = run.record["model_bytes"].get(variant, math.nan) / 1e6
                costs = figures["train_seconds"], figures["predict_seconds"], size
                rows.append([f"{name}/{variant}", figures["accuracy"], *interval, *costs])
    if not rows:
        return []
    rows.sort(key=lambda row: -row[1])
    columns = ["Method", "Correct %", "95% from", "to", "Training (s)", "Predicting 10,000 (s)", "Model (MB)"]
    names, accuracies, lows, highs, *by_cost = zip(*rows, strict=True)
    halves = [(high - low) / 2 for low, high in zip(lows, highs, strict=True)]
    accuracy = Series("", names, accuracies, halves, joined=False)
    charts = [Chart("Method", "Correct (%), with its 95% interval", [accuracy], sideways=True)]
    for axis, values in zip(columns[4:], by_cost, strict=True):
        charts.append(Chart("Method", axis, [Series("", names, values, joined=False)], log_y=True, sideways=True))
    threads = " or ".join(sorted({str(run.record["threads"]) for run in runs.values()}))
    note = (
        f"Seed 0, with Wilson intervals. Times are from images, from when each stage was computed. Threads: {threads}."
    )
    return [
        Table("mnist", "All methods on MNIST", columns, rows, note),
        Figure("mnist", "Accuracy, time and size on MNIST", charts),
    ]


def _seeds_exhibits(runs: dict[str, Finished]) -> list[Exhibit]:
    seeds: dict[str, Any] = {}
    for name, run in runs.items():
        seeds |= {f"{name}/{variant}": trials for variant, trials in run.metrics.get("seeds", {}).items()}
    return [seeds_table(seeds)] if seeds else []


def _report_folders(results: Path) -> list[Path]:
    return sorted(page.parent for page in results.glob("*/report.md"))


def _link(folder: Path) -> Link:
    title = (folder / "report.md").read_text(encoding="utf-8", errors="replace").partition("\n")[0].lstrip("# ")
    return Link(title, f"{folder.name}/report.md")


def _sentence(run: Finished) -> Paragraph:
    """What holds, what does not and why. Without a finding of the paper's own, the verdict on its thesis."""
    thesis = _thesis(run)
    plain = f"Its thesis {OF_A_THESIS[thesis['verdict']]}: “{thesis['says']}”."
    link = _link(run.folder)
    return [Link(link.partition(" (")[0], link.target), f". {run.metrics.get('finding') or plain}"]


def _reports_table(results: Path, runs: dict[str, Finished]) -> Table:
    """The papers' reports first."""
    rows = []
    for folder in sorted(_report_folders(results), key=lambda folder: folder.name not in runs):
        try:
            maker = made_by(Finished.read(folder).record)
        except InputError:  # As a sweep's folder, which has no metrics.json.
            maker = ""
        rows.append([_link(folder), maker])
    return Table("reports", "Every report, with the readings and controls", ["Report", "Made by"], rows)


def summary(results: Path) -> Document:
    runs = finished_runs(results)
    text: list[Paragraph] = [_sentence(run) for run in runs.values() if run.metrics["claims"]]
    if (results / EXPERIMENT / "report.md").is_file():
        text.append([_link(results / EXPERIMENT), " puts all the methods to one test."])
    if missing := [name for name in character_configs() if name not in runs]:
        text.append(f"No whole run yet: {', '.join(missing)}.")
    exhibits = [
        papers_table(runs),
        _shortfalls_table(runs),
        *_mnist_exhibits(runs),
        *_seeds_exhibits(runs),
        _reports_table(results, runs),
    ]
    return Document("Replication report", [*text, _WRITTEN_BY], exhibits)


def _figure_files(document: Document, pictures: dict[str, bytes]) -> dict[str, bytes]:
    files = {}
    for figure in document.exhibits:
        if isinstance(figure, Figure):
            files[f"figures/{figure.name}.csv"] = csv_text(figure.numbers()).encode()
            files[f"figures/{figure.name}.png"] = pictures[figure.name]
    return files


def _our_files(results: Path) -> set[str]:
    """The pages are sealed, and the README has the checksums of its figure's files."""
    ours = {name for name in _PAGES if is_ours(results / name)}
    if "README.md" in ours:
        recorded = re.findall(r"<!-- figures/\S+ (\w+) -->", (results / "README.md").read_text(encoding="utf-8"))
        ours |= {name for name in _FIGURE_FILES if is_ours(results / name, recorded)}
    return ours


def check_replaceable(results: Path) -> None:
    refuse_to_replace(results, [*_PAGES, *_FIGURE_FILES], _our_files(results), "Move it, and run again.")


def _write_page(folder: Path) -> None:
    """A report's HTML, which git does not keep, from its Markdown and pictures, which it does."""
    pictures = {f"figures/{path.name}": path.read_bytes() for path in folder.glob("figures/*.png")}
    content = page((folder / "report.md").read_text(encoding="utf-8", errors="replace"), pictures).encode()
    if (folder / "report.html").is_file() and (folder / "report.html").read_bytes() == content:
        return
    try:
        publish(folder, {"report.html": content})
    except InputError:
        log.warning("%s is not as digitrec wrote it, so it stays. Move it to get a new one.", folder / "report.html")


def write_summary(results: Path) -> None:
    """Write README.md, index.html and their figure, and each report's HTML."""
    check_replaceable(results)
    for folder in _report_folders(results):
        _write_page(folder)
    document = summary(results)
    pictures = document.pictures()
    files = _figure_files(document, pictures)
    checksums = "".join(f"\n<!-- {name} {checksum_for_git(content)} -->\n" for name, content in files.items())
    files["README.md"] = sealed((document.markdown() + checksums).encode(), ".md")
    files["index.html"] = sealed(document.html(pictures).encode(), ".html")
    for name in _our_files(results) - files.keys():
        (results / name).unlink()
    for name, content in files.items():
        with atomic_write(results / name) as file:
            file.write(content)
