"""The scorecard as a table, and as the stored file that later runs are compared with."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from digitrec._util.files import write_text
from digitrec.report.statistics import wilson_interval
from digitrec.report.tables import Table
from scorecard.outcomes import ARE_SURE, BLANK, NO_NUMBER, RIGHT, SURE, SURE_AND_WRONG, among, falls

VERSION = 3  # Version 1 has no headings and no cells from outside, and 2 has no whole tables.
_MEASURES = {  # Which letters each counts, and among which pictures. None is all but a page's words.
    "Right %": (RIGHT, None),
    "Sure %": (ARE_SURE, None),
    "Wrong among the sure %": (SURE_AND_WRONG, ARE_SURE + SURE_AND_WRONG),
    "Called blank %": (BLANK, None),
}
NOTE = (
    f"Sure is a confidence of {SURE} or more. Each share has its 95% interval. An empty cell is right if it gets no "
    "text, and a number of several digits if `predict` declines it. Where a set's labels have no marks, none count. "
    "For `table`, each cell counts as a picture, and a number is right if the workbook has its value in the right "
    "cell. A cell is sure there if it has no colour, and a sure number where the page has a word or a bound is wrong. "
    "No shipped model trains on these pictures; [the manual](../docs/scorecard.md) says which guided the design."
)


@dataclass(frozen=True)
class Score:
    """How one set fared."""

    command: str
    digest: str
    outcomes: str
    headings: str = ""  # The outcome of each, where the pages' tables are labelled whole.
    outside: int = 0  # The filled cells of such pages' workbooks that belong to no table.
    filled: int = 0
    tables: str = ""  # For each of their tables, whether all its numbers are right.

    @property
    def pictures(self) -> int:
        return len(self.outcomes) - int(among(self.outcomes, NO_NUMBER).sum())


Card = dict[str, Score]


def read_card(path: Path) -> Card:
    if not path.is_file():
        return {}
    content = json.loads(path.read_text(encoding="utf-8"))
    if content["version"] > VERSION:
        raise SystemExit(f"{path} is from a later release. Upgrade digitrec.")
    return {name: Score(**score) for name, score in content["sets"].items()}


def _share(outcomes: str, letters: str, within: str | None, interval: bool = True) -> str:
    total = (~among(outcomes, NO_NUMBER) if within is None else among(outcomes, within)).sum()
    if not total:
        return ""
    percent = 100 * among(outcomes, letters).sum() / total
    low, high = wilson_interval(percent, total)
    return f"{percent:.1f} ({abs(low):.1f} to {high:.1f})" if interval else f"{percent:.1f}"


def table(card: Card, stored: Card | None = None) -> Table:
    """With `stored`, each figure has the stored one beside it."""
    columns, rows = ["Set", "Command", "Pictures"], []
    for heading in _MEASURES:
        columns += [heading] if stored is None else [heading, "Stored"]
    for name, score in card.items():
        row: list[str | int] = [name, score.command, score.pictures]
        for measure in _MEASURES.values():
            row.append(_share(score.outcomes, *measure))
            if stored is not None:
                row.append(_share(stored[name].outcomes, *measure, interval=False) if name in stored else "")
        rows.append(row)
    return Table("scorecard", "The shipped models on real pictures", columns, rows, NOTE)


def table_of_documents(card: Card) -> Table:
    """What only the sets with whole tables can show."""
    columns = ["Set", "Headings and labels", "Right %", "Tables", "With every number right %"]
    columns += ["Filled cells", "From outside any table %"]
    rows: list[list[str | int]] = [
        [
            name,
            len(one.headings),
            _share(one.headings, RIGHT, None),
            len(one.tables),
            _share(one.tables, RIGHT, None),
            one.filled,
            f"{100 * one.outside / one.filled:.1f}",
        ]
        for name, one in card.items()
        if one.filled
    ]
    return Table("documents", "Words, and what is no table", columns, rows)


def store(card: Card, path: Path) -> None:
    """Write the outcomes, and beside them the table as Markdown."""
    content = {"version": VERSION, "sets": {name: asdict(score) for name, score in card.items()}}
    write_text(path, json.dumps(content, indent=1) + "\n")
    write_page(card, path.with_suffix(".md"), "The shipped models on real pictures", "make scorecard")


def write_page(card: Card, path: Path, title: str, command: str) -> None:
    """The tables, as Markdown."""
    documents = table_of_documents(card)
    text = f"# {title}\n\n{table(card).markdown()}\n{NOTE}\n\n"
    if documents.rows:
        text += f"## {documents.title}\n\n{documents.markdown()}\n"
    write_text(path, f"{text}From `{command}`.\n")


def problems(card: Card, stored: Card) -> list[str]:
    """Each fall, and each stored set that could not be compared."""
    found = []
    for name, before in stored.items():
        if name not in card:
            found.append(f"{name}: it has stored figures, but was not found")
        elif card[name].digest != before.digest:
            found.append(f"{name}: its files or labels are not those of the stored figures")
        else:
            found += [f"{name}: {fall}" for fall in falls(card[name].outcomes, before.outcomes)]
            found += [f"{name}, headings: {fall}" for fall in falls(card[name].headings, before.headings)]
    return found
