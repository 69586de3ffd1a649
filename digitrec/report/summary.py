"""The one report over all experiments, from their output folders."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from digitrec.claims.published import read_published
from digitrec.claims.statistics import wilson_interval
from digitrec.claims.verdicts import EXCEEDS, MATCHES, NOT_RUN, SHORT
from digitrec.config.loading import bundled_configs, load_config
from digitrec.report.document import Document, Exhibit, png
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.finished import Finished
from digitrec.report.ownership import refuse_to_replace
from digitrec.report.tables import Table, csv_text, show
from digitrec.support.files import atomic_write, write_text
from digitrec.support.fingerprint import digest

# Only a table of ours is replaced: other people's pages may have such markers too.
_MARKED = re.compile(r"(<!-- results -->(\r?\n))\| Config \| Headline \|.*\n(?:\|.*\n)*(<!-- /results -->)")
_WRITTEN_BY = "Written by digitrec reproduce, from the folders beside this file."
_SEAL = re.compile(r"<!-- digitrec (\w+) -->\n")
# The first release's summary has no seal. It ends in one of these ways.
_ENDINGS = ("minus the second's.", "(figures/mnist.png)", "The tables above use seed 0.")
_FIGURE_FILES = ("figures/mnist.csv", "figures/mnist.png")


def finished_runs(results: Path) -> dict[str, Finished]:
    return {
        name: Finished.read(results / name) for name in bundled_configs() if (results / name / "run.json").is_file()
    }


def papers_table(runs: dict[str, Finished]) -> Table:
    rows: list[list[Any]] = []
    for name, run in sorted(runs.items(), key=lambda item: not item[1].metrics["claims"]):
        claims = run.metrics["claims"]
        if not claims:
            for variant, figures in run.metrics["variants"].items():
                rows.append(
                    [name, f"Ours: {variant.upper()}, correct %", "", figures["accuracy"], "", None, None, None]
                )
            continue
        top, counts = (
            next(c for c in claims if c["id"] == run.metrics["headline"]),
            Counter(c["verdict"] for c in claims),
        )
        published = "gain > 0" if isinstance(top["published"], str) else show(top["published"])
        verdict = top["verdict"] + f"; {counts[NOT_RUN]} not run" * bool(counts[NOT_RUN])
        rows.append(
            [name, top["says"], published, top["measured"], verdict, *(counts[v] for v in (MATCHES, EXCEEDS, SHORT))]
        )
    columns = ["Config", "Headline", "Published", "Measured", "Verdict", "Claims that match", "Exceed", "Fall short"]
    return Table("papers", "The papers", columns, rows, "Each config's folder has its report.md, with every claim.")


def shortfalls_table(runs: dict[str, Finished]) -> Table:
    rows = [
        [name, claim["says"], claim["published"], claim["measured"], claim["reason"] or "Not known"]
        for name, run in runs.items()
        for claim in run.metrics["claims"]
        if claim["verdict"] == SHORT
    ]
    note = "For a comparison, the measured value is the first variant's figure minus the second's."
    return Table(
        "shortfalls", "What falls short", ["Config", "Claim", "Published", "Measured", "Likely cause"], rows, note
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
    note = "Wilson intervals. Times are from images, on two cores, from when each stage was computed."
    return [
        Table("mnist", "All methods on MNIST", columns, rows, note),
        Figure("mnist", "The same, drawn", charts, columns=2),
    ]


def seeds_exhibits(results: Path) -> list[Exhibit]:
    wanted, rows = ["Variant", "Correct %", "SD", "Lowest", "Highest", "Error %", "Seeds"], defaultdict(list)
    for path in sorted(results.glob("seeds/*/tables/ranking.csv")):
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            figures = [float(row[key]) if row[key] else None for key in wanted[1:-1]]
            rows[path.parts[-3]].append([row["Variant"], *figures, int(row["Seeds"])])
    flat = [[name, *row] for name, group in rows.items() for row in group]
    note = "On the test set, from `make seeds`. The tables above use seed 0."
    return [Table("seeds", "The random searches over several seeds", ["Config", *wanted], flat, note)] if flat else []


def summary(results: Path) -> Document:
    runs = finished_runs(results)
    text: Sequence[str] = [_WRITTEN_BY]
    if missing := [name for name in bundled_configs() if name not in runs]:
        text = [*text, f"No whole run yet: {', '.join(missing)}."]
    exhibits = [papers_table(runs), shortfalls_table(runs), *mnist_exhibits(runs), *seeds_exhibits(results)]
    return Document("Replication report", text, exhibits)


def with_results(readme: str, results: Path) -> str:
    """A README with the table between its markers brought up to date."""
    table = papers_table(finished_runs(results)).markdown()
    return _MARKED.sub(lambda found: found[1] + table.replace("\n", found[2]) + found[3], readme)


def sealed(text: str) -> str:
    """With a hash of itself, which shows later whether someone has edited it."""
    return f"{text}\n<!-- digitrec {digest(text.strip())} -->\n"


def _our_summary_files(results: Path) -> set[str]:
    path = results / "README.md"
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() and not path.is_symlink() else ""
    seal = _SEAL.search(text)
    first_release = text.startswith(f"# Replication report\n\n{_WRITTEN_BY}\n") and text.rstrip().endswith(_ENDINGS)
    if not (digest(_SEAL.sub("", text).strip()) == seal[1] if seal else first_release):
        return set()
    return {"README.md", *(_FIGURE_FILES if f"({_FIGURE_FILES[1]})" in text else ())}


def check_replaceable(results: Path) -> None:
    refuse_to_replace(results, ["README.md", *_FIGURE_FILES], _our_summary_files(results), "Move it, and run again.")


def write_summary(results: Path, readme: Path) -> None:
    check_replaceable(results)
    document = summary(results)
    figures = {one.name: (csv_text(one.numbers()), png(one)) for one in document.exhibits if isinstance(one, Figure)}
    for name in _our_summary_files(results) - {"README.md"} if not figures else ():
        (results / name).unlink(missing_ok=True)
    write_text(results / "README.md", sealed(document.markdown()))
    for name, (numbers, picture) in figures.items():
        write_text(results / "figures" / f"{name}.csv", numbers)
        with atomic_write(results / "figures" / f"{name}.png") as file:
            file.write(picture)
    text = readme.read_bytes().decode(errors="surrogateescape") if readme.is_file() else ""
    if (updated := with_results(text, results)) != text:
        with atomic_write(readme.resolve()) as file:
            file.write(updated.encode(errors="surrogateescape"))
