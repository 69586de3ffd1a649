"""What `data` does and prints."""

from collections import Counter
from pathlib import Path

from digitrec.cli.console import Terminal, say, show_table
from digitrec.config.loading import Options, override_all, parse_override
from digitrec.config.overrides import Draft
from digitrec.config.parameters import build
from digitrec.data.dataset import Dataset
from digitrec.data.load import load_source
from digitrec.data.named import MNIST_ABOUT, MNIST_FOLDER, NAMED, REMOTE
from digitrec.data.remote import Unavailable
from digitrec.data.source import DataSource
from digitrec.report.figures import Figure, Picture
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


def _contact_sheet(data: Dataset) -> Figure:
    rows: list[Picture | None] = []
    for label in [name for name in data.classes if name in data.train_labels][:40]:
        images = data.train_images[data.train_labels == label]
        chosen = [
            Picture(image, label[:12] * (n == 0)) for n, image in enumerate(images[:: max(1, len(images) // 10)][:10])
        ]
        rows += chosen + [None] * (10 - len(chosen))
    return Figure("", "", rows, columns=10, inches=0.6)


def describe(names: list[str], test: str | None, sets: list[str], sheet: Path | None) -> None:
    if sheet and (len(names) > 1 or sheet.suffix.lower() != ".png"):
        raise InputError("--sheet takes the name of a .png file, and one dataset.")
    for name in names:
        draft = Draft()
        override_all(
            [draft], Options([parse_override(text) for text in sets], data=name, test_data=test).all_overrides()
        )
        data = load_source(build(DataSource, draft.settings["data"], "data"), Terminal())
        height, width = data.train_images.shape[1:]
        say(f"{data.name}: {len(data.train_labels)} training and {len(data.test_labels)} test images, {height}×{width}")
        say(f"Read as: {'; '.join(data.notes)}.")
        say(f"{len(data.classes)} classes:")
        counts = Counter(data.train_labels.tolist()), Counter(data.test_labels.tolist())
        show_table(Table("", "", ["Label", "Training", "Test"], [[c, *(n[c] for n in counts)] for c in data.classes]))
        if sheet:
            from digitrec.report.drawing import draw

            with atomic_write(sheet) as file:
                file.write(draw(_contact_sheet(data)))
