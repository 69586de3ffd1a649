"""The output folder. A run replaces an earlier run's files all together, and touches no others."""

import logging
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from digitrec.claims.judgement import Judgement
from digitrec.config.loading import Config
from digitrec.models.model import Model
from digitrec.report.compose import compose
from digitrec.report.ownership import CHECKSUMS, checksums_text, our_files, refuse_to_replace
from digitrec.report.tables import csv_text
from digitrec.runner import provenance
from digitrec.runner.result import Result
from digitrec.support.archive import to_json
from digitrec.support.errors import DigitrecError, InputError
from digitrec.support.files import unwritable, write_text
from digitrec.support.fingerprint import digest

log = logging.getLogger(__name__)
RUN_VERSION = 1
RESULTS = Path("results")
_REMEDY = "Move it, or choose another --out."


def scratch_folder(config: Config, kind: str) -> Path:
    """Git-ignored, and the same for the same settings."""
    settings = digest({name: variant.resolved() for name, variant in config.variants.items()})
    return RESULTS / "scratch" / f"{config.experiment}-{kind}-{settings[:8]}"


def default_folder(config: Config, whole: bool) -> Path:
    """results/<name> belongs to a whole run of the experiment's own, unmodified config."""
    if whole and config.unmodified:
        return RESULTS / config.experiment
    return scratch_folder(config, "quick" if config.options.quick else "run")


def check_writable(folder: Path, variants: Iterable[str] = ()) -> None:
    """Before any work, so that none is wasted. Which tables and figures there will be is not known yet."""
    if nearest := unwritable(folder):
        raise InputError(f"Cannot write results to {folder}: {nearest} is not a writable folder. Choose another --out.")
    names = ["run.json", "report.md", "report.html", "metrics.json", CHECKSUMS]
    names += [f"{variant}/{name}" for variant in variants for name in ("predictions.csv", "model.npz")]
    refuse_to_replace(folder, names, our_files(folder), _REMEDY)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and termination wait until the block ends."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Everything is written here first. Only renames touch the earlier results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise DigitrecError(
            f"Cannot write results to {folder} ({error.strerror}). Free some space or choose another --out; "
            "the stages are cached."
        ) from None


def publish(folder: Path, files: Mapping[str, str | bytes | Model], record: dict[str, Any]) -> None:
    """Write the files, and `record` as run.json with their names."""
    names, ours = [*files, "run.json", CHECKSUMS], our_files(folder)
    refuse_to_replace(folder, names, ours, f"{_REMEDY} What was computed is cached.")
    with _staging(folder) as staging:
        for name, content in files.items():
            for root in (staging, folder):
                (root / name).parent.mkdir(exist_ok=True)
            if isinstance(content, Model):
                content.save(staging / name)
            else:
                (staging / name).write_bytes(
                    content.encode(errors="backslashreplace") if isinstance(content, str) else content
                )
        sizes = {
            Path(name).parts[0]: (staging / name).stat().st_size for name in files if isinstance(files[name], Model)
        }
        listing = {"version": RUN_VERSION, **record, "model_bytes": sizes, "files": sorted(files)}
        write_text(staging / "run.json", to_json(listing, indent=1) + "\n")
        write_text(staging / CHECKSUMS, checksums_text(staging, [*files, "run.json"]))
        with _uninterrupted():
            for name in ours - set(names):
                (folder / name).unlink(missing_ok=True)
                with suppress(OSError):
                    (folder / name).parent.rmdir()
            for name in names:
                (staging / name).replace(folder / name)


def predictions_csv(result: Result) -> str:
    labels = [*result.data.classes, ""]
    columns: dict[str, list[Any]] = {
        "index": result.index.tolist(),
        "label": [labels[y] for y in result.y.tolist()],
        "predicted": [labels[y] for y in result.decision.predicted.tolist()],
    }
    if result.variant.split.resamples:
        columns["repeat"] = result.repeat.tolist()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])


def write_report(judged: Judgement, folder: Path) -> None:
    run = judged.run
    files: dict[str, str | bytes | Model] = dict(compose(judged).files())
    files["metrics.json"] = to_json(judged.metrics, indent=1) + "\n"
    for name, result in run.results.items():
        files[f"{name}/predictions.csv"] = predictions_csv(result)
        if (model := Model.of(f"{run.config.experiment}/{name}", result)).savable:
            files[f"{name}/model.npz"] = model
        else:
            log.warning("%s has a step of your own, so no model.npz is written for it.", name)
    publish(folder, files, provenance.describe(run))
