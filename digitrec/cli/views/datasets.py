"""What `data` does and prints."""

from collections import Counter
from pathlib import Path

from digitrec.cli.console import Terminal, say, show_table
from digitrec.config.loading import data_source
from digitrec.data.load import load_source
from digitrec.data.named import MNIST_ABOUT, MNIST_FOLDER, REMOTE
from digitrec.data.remote import Unavailable
from digitrec.data.source import NAMED
from digitrec.report.exhibits import contact_sheet
from digitrec.report.tables import Table
from digitrec.support.errors import InputError, suggest
from digitrec.support.files import atomic_write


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


def describe(names: list[str], test: str | None, sets: list[str], sheet: Path | None) -> None:
    if sheet and (len(names) > 1 or sheet.suffix.lower() != ".png"):
        raise InputError("--sheet takes the name of a .png file, and one dataset.")
    for name in names:
        data = load_source(data_source(name, test, sets), Terminal())
        say(data.summary)
        counts = Counter(data.train_labels.tolist()), Counter(data.test_labels.tolist())
        show_table(Table("", "", ["Label", "Training", "Test"], [[c, *(n[c] for n in counts)] for c in data.classes]))
        if sheet:
            from digitrec.report.drawing import draw

            with atomic_write(sheet) as file:
                file.write(draw(contact_sheet(data)))
