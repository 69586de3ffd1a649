"""The output folder. A run replaces an earlier run's files all together, and touches no others."""

import logging
import os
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
from digitrec.data.dataset import Dataset
from digitrec.data.folders import files_in
from digitrec.data.source import NAMED
from digitrec.models.defaults import default_model
from digitrec.models.final import final_model
from digitrec.models.model import Model
from digitrec.report import against_default
from digitrec.report.compose import compose
from digitrec.report.ownership import (
    CHECKSUMS,
    checksum,
    checksums_text,
    is_of_a_run,
    our_files,
    refuse_to_replace,
    report_checksums,
    unchanged_files,
    unproven_files,
)
from digitrec.report.tables import csv_text
from digitrec.runner import provenance
from digitrec.runner.result import Result
from digitrec.runner.run import Run, failure_of
from digitrec.support.archive import to_json, write_arrays
from digitrec.support.arrays import Array
from digitrec.support.errors import LOCKED, DigitrecError, InputError
from digitrec.support.events import QUIET, Observer
from digitrec.support.files import encoding_for, unwritable
from digitrec.support.fingerprint import digest

log = logging.getLogger(__name__)
RESULTS = Path("results")
Content = str | bytes | Model | Mapping[str, Array]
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


def check_apart(folder: Path, config: Config) -> None:
    """Results must not go among the data. A folder of their own inside it will do: the readers pass over that."""
    named = {name for variant in config.variants.values() for name in (variant.data.source, variant.data.test)}
    for data in (Path(name) for name in named if name and name not in NAMED and os.path.isdir(name)):
        is_inside = folder.resolve().is_relative_to(data.resolve())
        holds_data = is_inside and folder.is_dir() and not our_files(folder) and files_in(folder)
        written = {(folder / name).resolve() for name in (".", "tables", "figures", *config.variants)}
        if data.resolve() in written or holds_data:
            place = folder if is_inside else data
            raise InputError(f"The results would go among the data in {place}. Give --out a folder of its own.")


def _check_unlocked(folder: Path, names: Iterable[str]) -> None:
    """Windows replaces no file that a program has open, and Excel keeps a CSV open for as long as it shows it."""
    for path in (folder / name for name in names):
        try:
            if path.is_file() and os.access(path, os.W_OK):
                path.open("r+b").close()
        except PermissionError:
            raise DigitrecError(f"{path} cannot be replaced. {LOCKED}") from None


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Before any work, so that none is wasted."""
    if nearest := unwritable(folder):
        raise InputError(f"Cannot write results to {folder}: {nearest} is not a writable folder. Choose another --out.")
    names = list(names)
    refuse_to_replace(folder, [*names, CHECKSUMS], our_files(folder), _REMEDY)
    _check_unlocked(folder, names)


def check_writable(folder: Path, variants: Iterable[str] = ()) -> None:
    """For a run or a sweep. Which tables and figures there will be is not known yet."""
    names = [f"{variant}/{name}" for variant in variants for name in ("predictions.csv", "model.npz")]
    check_free(folder, ["run.json", "report.md", "report.html", "metrics.json", *names])
    _check_unlocked(folder, filter(is_of_a_run, our_files(folder)))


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


def _save(path: Path, content: Content) -> None:
    path.parent.mkdir(exist_ok=True)
    if isinstance(content, Model):
        content.save(path)
    elif isinstance(content, Mapping):
        write_arrays(path, content)
    elif isinstance(content, str):
        path.write_bytes(content.encode(encoding_for(path, content), "backslashreplace"))
    else:
        path.write_bytes(content)


def _put_in_place(folder: Path, staging: Path, names: list[str], stale: set[str]) -> None:
    """All of the files, or none: where one cannot be replaced, the earlier ones come back."""
    earlier, done = Path(tempfile.mkdtemp(dir=staging)), list[str]()
    changed = [*sorted(stale), *names]
    for number, name in enumerate(changed):
        if (folder / name).is_file():
            try:
                os.link(folder / name, earlier / str(number))
            except OSError:  # Not every file system has links.
                shutil.copy2(folder / name, earlier / str(number))
    try:
        for name in changed:
            if name in stale:
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).parent.mkdir(exist_ok=True)
                (staging / name).replace(folder / name)
            done.append(name)
    except OSError as error:
        for number, name in enumerate(done):
            if (earlier / str(number)).exists():
                (earlier / str(number)).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        if isinstance(error, PermissionError):
            locked = folder / changed[len(done)]
            raise DigitrecError(f"{locked} cannot be replaced. {LOCKED} What was computed is cached.") from None
        raise
    for name in stale:
        with suppress(OSError):
            (folder / name).parent.rmdir()


def _keep_copies(folder: Path, staging: Path, names: Iterable[str]) -> None:
    """Of files that are about to go, where nothing shows whether the user has edited them."""
    lost = [n for n in sorted(names) if not (staging / n).is_file() or checksum(staging / n) != checksum(folder / n)]
    if lost:
        copies = Path(tempfile.mkdtemp(prefix="earlier-", dir=folder))
        for name in lost:
            (copies / name).parent.mkdir(exist_ok=True)
            shutil.copy2(folder / name, copies / name)
        log.warning("Some earlier files in %s may have been edited, so a copy is kept in %s.", folder, copies)


def publish(folder: Path, files: Mapping[str, Content], record: dict[str, Any] | None = None) -> None:
    """Write the files. With a `record`, they take the place of an earlier run's, and it is their run.json."""
    names, ours = [*files, *["run.json"] * (record is not None)], our_files(folder)
    refuse_to_replace(folder, [*names, CHECKSUMS], ours, f"{_REMEDY} What was computed is cached.")
    stale = {name for name in ours - set(names) if record is not None and is_of_a_run(name)}
    with _staging(folder) as staging:
        for name, content in files.items():
            _save(staging / name, content)
        if record is not None:
            models = [Path(name) for name in files if isinstance(files[name], Model)]
            sizes = record.get("model_bytes") or {path.parts[0]: (staging / path).stat().st_size for path in models}
            listing = {"version": provenance.RUN_VERSION, **record, "model_bytes": sizes, "files": sorted(files)}
            listing["sha256"] = report_checksums(staging, files)
            _save(staging / "run.json", to_json(listing, indent=1) + "\n")
        kept = {name: known for name, known in unchanged_files(folder).items() if name not in stale}
        _save(staging / CHECKSUMS, checksums_text(kept | {name: checksum(staging / name) for name in names}))
        _keep_copies(folder, staging, unproven_files(folder) & {*names, *stale})
        with _uninterrupted():
            _put_in_place(folder, staging, [*names, CHECKSUMS], stale)


def predictions_csv(result: Result) -> str:
    labels = result.data.classes
    columns: dict[str, list[Any]] = {
        "index": result.index.tolist(),
        "label": [labels[y] for y in result.y.tolist()],
        "predicted": result.answers,
    }
    if result.variant.split.resamples:
        columns["repeat"] = result.repeat.tolist()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])


def unlabelled_csv(data: Dataset, model: Model) -> str:
    """The answers for a test set that has no labels. Without ids of its own, its rows count from 1."""
    answers = model.predict(data.test_images).tolist()
    return csv_text([("id", "predicted"), *zip(data.test_ids or range(1, len(answers) + 1), answers, strict=True)])


def _model_of(run: Run, result: Result, observer: Observer) -> Model:
    """The one to hand over."""
    name = f"{run.config.experiment}/{result.variant.name}"
    if result.variant.data.is_named:
        return Model.of(name, result)
    if result.data.of_lines:
        return default_model("read") if against_default.has_lost(result) else Model.of(name, result)
    if not (scored := Model.of(name, result)).savable and not result.data.unlabelled:  # Nothing would use it.
        return scored
    return final_model(name, result, run.datasets.loaded(result.variant), observer)


def write_report(judged: Judgement, folder: Path, record: dict[str, Any], observer: Observer = QUIET) -> None:
    run = judged.run
    files: dict[str, Content] = dict(compose(judged, record).files())
    files["metrics.json"] = to_json(judged.metrics, indent=1) + "\n"
    for name, result in run.results.items():
        files[f"{name}/predictions.csv"] = predictions_csv(result)
        try:
            model = _model_of(run, result, observer)
        except DigitrecError as error:
            run.failures.append(failure_of(f"Variant '{name}' has no model", error))
            continue
        if result.data.unlabelled:
            files[f"{name}/unlabelled.csv"] = unlabelled_csv(result.data.unlabelled, model)
        if model.savable:
            files[f"{name}/model.npz"] = model
        else:
            log.warning("%s has a step of your own, so no model.npz is written for it.", name)
    publish(folder, files, record)
