"""The one report over all experiments, from their output folders."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write, write_text
from digitrec._util.fingerprint import digest
from digitrec.papers.findings import OUTCOMES, cause_link
from digitrec.papers.published import read_published
from digitrec.papers.verdicts import EXCEEDS, INCONCLUSIVE, MATCHES, NOT_RUN, SHORT, tally
from digitrec.report.comparison import Finished
from digitrec.report.document import Document, Exhibit, Paragraph, page
from digitrec.report.exhibits import seeds_table
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.folder import publish, refuse_to_replace
from digitrec.report.statistics import wilson_interval
from digitrec.report.tables import Link, Table, csv_text, show
from digitrec.runner.config.loading import character_configs, load_config
from digitrec.runner.run import made_by

log = logging.getLogger(__name__)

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


def _thesis(run: Finished) -> dict[str, Any]:
    """The first release's folders have none, so their headline claim stands in."""
    top = next(claim for claim in run.metrics["claims"] if claim["id"] == run.metrics["headline"])
    return run.metrics.get("thesis") or {"says": top["says"], "verdict": top["verdict"], "claims": [top["id"]]}


def _headline_figures(name: str, run: Finished) -> tuple[str, str]:
    """The rate of the paper's own method, as the paper prints it and as we measure it."""
    top = next(one for one in read_published(load_config(name).folder).claims if one.id == run.metrics["headline"])
    accuracy = _accuracy(run, top.variant)
    measured, unit = (100 - accuracy, "% error") if top.metric == "error" else (accuracy, "% correct")
    stated = "" if top.published is None else f"{top.printed or f'{top.published:g}'}{unit}"
    return stated, f"{measured:.2f}{unit}"


def _paper_row(name: str, run: Finished) -> list[Any]:
    claims, thesis = {claim["id"]: claim for claim in run.metrics["claims"]}, _thesis(run)
    on_thesis = [claims[one] for one in thesis["claims"]]
    if len(on_thesis) == 1:
        words = _in_words(on_thesis[0])
        evidence = f"{words['measured']}; published: {words['published']}"
    else:
        evidence = f"Of {len(on_thesis)} claims, {tally([claim['verdict'] for claim in on_thesis])}"
    counted = tally([claim["verdict"] for claim in claims.values() if claim.get("counted", True)])
    return [name, thesis["says"], thesis["verdict"], evidence, *_headline_figures(name, run), counted]


def papers_table(runs: dict[str, Finished]) -> Table:
    rows = [_paper_row(name, run) for name, run in runs.items() if run.metrics["claims"]]
    for name, run in runs.items():
        for variant in run.metrics["variants"] if not run.metrics["claims"] else ():
            measured = f"{_accuracy(run, variant):.2f}% correct"
            rows.append([name, f"None: our own, on {variant.upper()}", "", "", "", measured, ""])
    columns = ["Config", "Thesis", "Verdict", "Evidence", "Published", "Measured", "All claims"]
    note = "The rate is that of the paper's own method, as a mean over the seeds where several are stored."
    return Table("papers", "The papers", columns, rows, note)


def shortfalls_table(runs: dict[str, Finished]) -> Table:
    rows = []
    for name, run in runs.items():
        for claim in run.metrics["claims"]:
            if claim["verdict"] in (SHORT, INCONCLUSIVE) and claim.get("counted", True):
                cause = cause_link(claim["reason"], f"{name}/report.md") if claim["reason"] else "not known"
                evidence = "" if not claim["reason"] else "measured" if claim.get("reason_measured") else "a guess"
                words = [*_in_words(claim).values(), claim.get("our_margin", "")]
                rows.append([claim["says"], name, *words, claim["verdict"], cause, evidence])
    columns = ["Claim", "Config", "Published", "Measured", "95% interval", "Our margin", "Verdict", "Cause", "Evidence"]
    return Table(
        "shortfalls", "What does not hold", columns, rows, "For a comparison, the interval is the difference's."
    )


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


def report_folders(results: Path) -> list[Path]:
    return sorted(page.parent for page in results.glob("*/report.md"))


def _link(folder: Path) -> Link:
    title = (folder / "report.md").read_text(encoding="utf-8", errors="replace").partition("\n")[0].lstrip("# ")
    return Link(title, f"{folder.name}/report.md")


def _sentence(run: Finished) -> Paragraph:
    """What holds, what does not and why. Without a finding of the paper's own, the verdict on its thesis."""
    thesis = _thesis(run)
    outcome = {**OUTCOMES, EXCEEDS: OUTCOMES[MATCHES], NOT_RUN: "was not judged"}[thesis["verdict"]]
    plain = f"Its thesis {outcome}: “{thesis['says']}”."
    link = _link(run.folder)
    return [Link(link.partition(" (")[0], link.target), f". {run.metrics.get('finding') or plain}"]


def reports_table(results: Path, runs: dict[str, Finished]) -> Table:
    """The papers' reports first."""
    rows = []
    for folder in sorted(report_folders(results), key=lambda folder: folder.name not in runs):
        try:
            maker = made_by(Finished.read(folder).record)
        except InputError:  # As a sweep's folder, which has no metrics.json.
            maker = ""
        rows.append([_link(folder), maker])
    return Table("reports", "Every report, with the readings and controls", ["Report", "Made by"], rows)


def summary(results: Path) -> Document:
    runs = finished_runs(results)
    text: list[Paragraph] = [_sentence(run) for run in runs.values() if run.metrics["claims"]]
    if missing := [name for name in character_configs() if name not in runs]:
        text.append(f"No whole run yet: {', '.join(missing)}.")
    exhibits: list[Exhibit] = [papers_table(runs), shortfalls_table(runs), *mnist_exhibits(runs), *seeds_exhibits(runs)]
    return Document("Replication report", [*text, WRITTEN_BY], [*exhibits, reports_table(results, runs)])


# --- Writing the summary: results/README.md, the HTML pages, and the table in the project's README.

# Only a table of ours is replaced: other people's pages may have such markers too.
_MARKED = re.compile(r"(<!-- results -->(\r?\n))\| Config \| (?:Headline|Thesis) \|.*\n(?:\|.*\n)*(<!-- /results -->)")
_SEAL = re.compile(r"<!-- digitrec (\w+) -->\n")
# The first release's summary has no seal. It ends in one of these ways.
_ENDINGS = ("minus the second's.", "(figures/mnist.png)", "The tables above use seed 0.")
_PAGES, _FIGURE_FILES = ("README.md", "index.html"), ("figures/mnist.csv", "figures/mnist.png")


def with_results(readme: str, results: Path) -> str:
    """A README with the table between its markers brought up to date."""
    table = papers_table(finished_runs(results)).markdown()
    return _MARKED.sub(lambda found: found[1] + table.replace("\n", found[2]) + found[3], readme)


def _sealed(text: str) -> str:
    """With a hash of itself, which shows later whether someone has edited it."""
    return f"{text}\n<!-- digitrec {digest(text.strip())} -->\n"


def _our_text(path: Path) -> str:
    """Empty unless the page is as digitrec wrote it."""
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() and not path.is_symlink() else ""
    if seal := _SEAL.search(text):
        return text if digest(_SEAL.sub("", text).strip()) == seal[1] else ""
    first_release = text.startswith(f"# Replication report\n\n{WRITTEN_BY}\n") and text.rstrip().endswith(_ENDINGS)
    return text if first_release else ""


def _our_files(results: Path) -> set[str]:
    pages = {name: text for name in _PAGES if (text := _our_text(results / name))}
    return {*pages, *(_FIGURE_FILES if f"({_FIGURE_FILES[1]})" in pages.get("README.md", "") else ())}


def check_replaceable(results: Path) -> None:
    refuse_to_replace(results, [*_PAGES, *_FIGURE_FILES], _our_files(results), "Move it, and run again.")


def write_page(folder: Path) -> None:
    """A report's HTML, which git does not keep, from its Markdown and pictures, which it does."""
    pictures = {f"figures/{path.name}": path.read_bytes() for path in folder.glob("figures/*.png")}
    content = page((folder / "report.md").read_text(encoding="utf-8", errors="replace"), pictures).encode()
    if (folder / "report.html").is_file() and (folder / "report.html").read_bytes() == content:
        return
    try:
        publish(folder, {"report.html": content})
    except InputError:
        log.warning("%s is not as digitrec wrote it, so it stays. Move it to get a new one.", folder / "report.html")


def write_summary(results: Path, readme: Path) -> None:
    check_replaceable(results)
    for folder in report_folders(results):
        write_page(folder)
    document = summary(results)
    pictures = document.pictures()
    for name in _our_files(results) - set(_PAGES) if not pictures else ():
        (results / name).unlink(missing_ok=True)
    write_text(results / "README.md", _sealed(document.markdown()))
    write_text(results / "index.html", _sealed(document.html(pictures)))
    for figure in (one for one in document.exhibits if isinstance(one, Figure)):
        write_text(results / "figures" / f"{figure.name}.csv", csv_text(figure.numbers()))
        with atomic_write(results / "figures" / f"{figure.name}.png") as file:
            file.write(pictures[figure.name])
    text = readme.read_bytes().decode(errors="surrogateescape") if readme.is_file() else ""
    if (updated := with_results(text, results)) != text:
        with atomic_write(readme.resolve()) as file:
            file.write(updated.encode(errors="surrogateescape"))
