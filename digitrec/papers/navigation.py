"""What helps a reader of one report find the way: its links, its method, and what the verdicts mean."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from digitrec.papers.verdicts import EXCEEDS, INCONCLUSIVE, MATCHES, NOT_RUN, SHORT
from digitrec.report.explanation import summary_of
from digitrec.report.folder import RESULTS
from digitrec.report.tables import Link, Table, anchor
from digitrec.runner.config.loading import Config
from digitrec.runner.config.plan import Variant

VERDICTS = Table(
    "verdicts",
    "What the verdicts mean",
    ["Verdict", "Meaning"],
    [
        [MATCHES, "The figure is within our margin, or the comparison is shown to hold"],
        [EXCEEDS, "The figure is outside our margin, on the better side"],
        [SHORT, "The figure is outside it on the other side, or the data rule the comparison out"],
        [INCONCLUSIVE, "The data allow both that the comparison holds and that it does not"],
        [NOT_RUN, "There is no verdict, for the reason that its row gives"],
    ],
    "A margin follows from the claim, never from our result. "
    "A thesis matches if all its claims hold, and falls short if any does.",
)


def method_table(variant: Variant) -> Table:
    rows = []
    for spec in variant.steps:
        values = (f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in spec.params.items())
        rows.append([spec.method, summary_of(spec.cls), ", ".join(values).replace('"', "")])
    note = f"These are the steps of {variant.name}. run.json has those of every variant."
    return Table("method", "The method", ["Step", "What it does", "Parameters"], rows, note)


def _address(target: Path, folder: Path) -> str:
    return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()


def _is_within(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def is_in_the_summary(folder: Path) -> bool:
    return folder.resolve().parent == RESULTS.resolve()


def _papers_page(config: Config) -> Path | None:
    """The experiment's README. A config of readings lies beside its paper's."""
    beside = config.path.resolve().parent
    home = beside if beside.parent.name == "experiments" else config.folder
    return home / "README.md" if home and (home / "README.md").is_file() else None


def links_of(folder: Path, sections: Sequence[Table], config: Config | None = None) -> list[str]:
    """A paragraph of links, for the report in this folder. It leads to no page that the reader may lack."""
    links = []
    index = RESULTS / "README.md"
    if is_in_the_summary(folder) or (_is_within(folder, RESULTS) and (RESULTS / "index.html").is_file()):
        links.append(Link("All reports", _address(index, folder)))
    links += [Link(section.title, f"#{anchor(section.title)}") for section in sections]
    page = config and _papers_page(config)
    if page and _is_within(folder, page.parents[2]):
        links.append(Link("The paper, and our readings of it", _address(page, folder).replace(" ", "%20")))
    return [piece for link in links for piece in (" · ", link)][1:]
