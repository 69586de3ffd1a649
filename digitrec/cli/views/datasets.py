"""What `data` does and prints."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from digitrec._util.errors import InputError, Unavailable, suggest
from digitrec.api import load_data
from digitrec.cli.console import Terminal, say, show_table
from digitrec.cli.views.answers import check_drawable, write_drawing
from digitrec.datasets.ledger import LABELS, MOST_NAMED, WITHOUT_TEXT, by_reason
from digitrec.datasets.named import MNIST_ABOUT, REMOTE
from digitrec.report.stages import SHOWN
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
    for remote in (remote for name, remote in REMOTE.items() if name in names or not names):
        try:
            remote.load(Terminal())
        except Unavailable as error:
            failures.append(str(error))
    list_named()
    if failures:
        raise Unavailable("\n".join(failures))


def _used(use: str, entries: Sequence[Entry], most: int | None) -> list[str]:
    samples = sum(entry.samples for entry in entries)
    heading = (
        "Used as labels:" if use == LABELS else f"Used for {'testing' if use == 'test' else use}, {samples:,} samples:"
    )
    if most is None or len(entries) <= _MOST_USED:
        return [heading, *(f"  {entry}" for entry in entries)]
    files = {entry.file for entry in entries}
    try:
        place = (
            f"{len(files):,} files in {os.path.commonpath(list(files)) or '.'}" if len(files) > 1 else entries[0].file
        )
    except ValueError:  # They lie on different drives, or only some paths are absolute.
        place = f"{len(files):,} files"
    return [heading, f"  {place}"]


def _left_out(why: Why, entries: Sequence[Entry], most: int | None) -> list[str]:
    rest = [f"  and {len(entries) - most:,} more; --all names them"] if most and len(entries) > most else []
    return [f"Left out, as {why}", *(f"  {entry}" for entry in entries[:most]), *rest]


def account_lines(account: Sequence[Entry], most: int | None) -> list[str]:
    """What became of everything. At `most` so many things are named under one heading."""
    lines = []
    for use in ("training", WITHOUT_TEXT, "test", LABELS):
        if entries := [entry for entry in account if entry.use == use]:
            lines += _used(use, entries, most)
    return lines + [line for why, entries in by_reason(account).items() for line in _left_out(why, entries, most)]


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
            counts = Counter(data.train_labels.tolist()), Counter(data.test_labels.tolist())
            rows = [[label, *(count[label] for count in counts)] for label in data.classes]
            show_table(Table("", "", ["Label", "Training", "Test"], rows))
        for line in account_lines(data.account, None if whole else MOST_NAMED):
            say(line)
        if sheet:
            write_drawing(SHOWN[kind].dataset(data), sheet)
