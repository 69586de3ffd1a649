"""What `data` does and prints."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from digitrec._util.errors import InputError, Unavailable, suggest
from digitrec.api import load_data
from digitrec.cli.console import Terminal, say, show_table
from digitrec.cli.views.answers import check_drawable, write_drawing
from digitrec.datasets.account import LABELS, MOST_NAMED, WITHOUT_TEXT, by_reason
from digitrec.datasets.named import MNIST_ABOUT, REMOTE
from digitrec.report.exhibits import contact_sheet
from digitrec.report.tables import Table
from digitrec.runner.config.loading import data_source
from digitrec.runner.config.sections import NAMED
from digitrec.runner.dataset import Entry, Why
from digitrec.runner.shipped import MNIST_FOLDER

_MOST_USED = 12  # More files than this are counted, not named.


def list_named() -> None:
    rows = [["mnist", MNIST_ABOUT, f"bundled: {MNIST_FOLDER}"]]
    for name, remote in REMOTE.items():
        rows.append([name, remote.about, str(remote.location() or f"missing: `digitrec data fetch {name}`")])
    show_table(Table("data", "Datasets", ["Name", "What", "Where"], rows))


def fetch(names: list[str]) -> None:
    if unknown := [name for name in names if name not in NAMED]:
        raise InputError(f"No dataset is named '{unknown[0]}'. {suggest(unknown[0], NAMED)}")
    failures = []
    for name, remote in REMOTE.items():
        if names and name not in names:
            continue
        try:
            remote.load(Terminal())
        except Unavailable as error:
            failures.append(str(error))
    list_named()
    if failures:
        raise Unavailable("\n".join(failures))


def _whereabouts(entries: Sequence[Entry]) -> str:
    """How many files they are in, and where those lie."""
    files = list({entry.file for entry in entries})
    if len(files) == 1:
        return str(files[0])
    try:
        return f"{len(files):,} files in {os.path.commonpath(files) or '.'}"
    except ValueError:  # They lie on different drives, or only some paths are absolute.
        return f"{len(files):,} files"


def _used(use: str, entries: Sequence[Entry], most: int | None) -> list[str]:
    if use == LABELS:
        heading = "Used as labels:"
    else:
        purpose = "testing" if use == "test" else use
        heading = f"Used for {purpose}, {sum(entry.samples for entry in entries):,} samples:"
    if most is None or len(entries) <= _MOST_USED:
        return [heading, *(f"  {entry}" for entry in entries)]
    return [heading, f"  {_whereabouts(entries)}"]


def _left_out(why: Why, entries: Sequence[Entry], most: int | None) -> list[str]:
    lines = [f"Left out, as {why}", *(f"  {entry}" for entry in entries[:most])]
    if most and len(entries) > most:
        lines.append(f"  and {len(entries) - most:,} more; --all names them")
    return lines


def account_lines(account: Sequence[Entry], most: int | None) -> list[str]:
    """What became of everything. At `most` so many things are named under one heading."""
    lines = []
    for use in ("training", WITHOUT_TEXT, "test", LABELS):
        if entries := [entry for entry in account if entry.use == use]:
            lines += _used(use, entries, most)
    for why, entries in by_reason(account).items():
        lines += _left_out(why, entries, most)
    return lines


def describe(
    names: list[str], test: str | None, sets: list[str], sheet: Path | None, numbers: bool, whole: bool
) -> None:
    if sheet and len(names) > 1:
        raise InputError("--sheet takes the name of a .png file, and one dataset.")
    check_drawable("--sheet", sheet)
    kind = "lines" if numbers else "images"
    for name in names:
        data = load_data(data_source(name, test, sets), kind, Terminal())
        say(data.summary)
        if not numbers:
            training = Counter(data.train_labels.tolist())
            testing = Counter(data.test_labels.tolist())
            rows = [[label, training[label], testing[label]] for label in data.classes]
            show_table(Table("", "", ["Label", "Training", "Test"], rows))
        for line in account_lines(data.account, None if whole else MOST_NAMED):
            say(line)
        if sheet:
            write_drawing(contact_sheet(data), sheet)
