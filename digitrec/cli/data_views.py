"""What `data` does and prints."""

from digitrec.cli.console import Terminal, say, show_table
from digitrec.data.load import DataSource, load_source
from digitrec.data.named import MNIST_ABOUT, MNIST_FOLDER, NAMED, REMOTE
from digitrec.data.remote import Unavailable
from digitrec.errors import InputError, suggest
from digitrec.report.tables import Table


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


def describe(names: list[str]) -> None:
    for name in names:
        data = load_source(DataSource(source=name), Terminal())
        say(f"{data.name}: {len(data.train_labels)} training and {len(data.test_labels)} test images")
